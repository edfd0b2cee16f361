//! The process: its exit, its random numbers, its environment, and system calls.

use threadbare::internal::foreign::{self, Order, Trouble};

use super::args::{Import, done, fail_with, load, lossy, nothing, refuse, store};
use super::time::{self, Limit};
use crate::gate::Call;
use crate::layout::{self, c_string};
use crate::machine::words::{Atomic, atomic, futex_at};
use crate::machine::{self, Kind, step, touch_range};
use crate::process::{self, life, own, own_openly, with};
use Import::{Address, Hook};

/// What a program is told of the machine, which is the same everywhere.
const PROCESSORS: usize = 2;
const PROCESS_ID: usize = 1000;

pub(super) fn find(name: &str) -> Option<Import> {
    static IS_SINGLE_THREADED: u8 = 0;
    Some(match name {
        "exit" => Hook(|call| life::exit(call.int(0), true)),
        "_exit" | "_Exit" | "quick_exit" => Hook(|call| life::exit(call.int(0), false)),
        "abort" => Hook(|_| life::abort()),
        "atexit" | "__cxa_atexit" => {
            Hook(|call| done(with(|it| it.at_exit.push((call.args[0], call.args[1])))))
        }
        "__cxa_thread_atexit_impl" => Hook(|call| {
            done(own_openly(|it| {
                it.destructors.push((call.args[0], call.args[1]))
            }))
        }),
        "__assert_fail" => Hook(|call| {
            let message = format!("assertion failed: {}", lossy(call.args[0]));
            life::fail_assertion(message, Some((lossy(call.args[1]), call.int(2) as u32, 1)))
        }),
        "__VERIFIER_assume" => Hook(|call| {
            done((call.int(0) == 0).then(|| step(|_| foreign::fail(Trouble::Assumption))))
        }),
        "__tls_get_addr" => Hook(|call| {
            let block = own_openly(|_| machine::with(|machine| machine.thread().tls));
            block + layout::peek(call.args[0] + 8, 8) as usize
        }),
        "__libc_single_threaded" => Address((&raw const IS_SINGLE_THREADED).addr()),
        "__cxa_finalize" | "__register_atfork" | "pthread_atfork" | "sched_setaffinity"
        | "madvise" | "mlockall" | "nice" | "setpriority" | "getpriority"
        | "sched_setscheduler" | "sigprocmask" => nothing(),
        "signal" | "sigaction" | "__sysv_signal" => Hook(|_| {
            with(|process| process.has_handler = true);
            done(process::warn(
                "the program sets a handler for a signal, and no signal was sent",
            ))
        }),
        "getpid" => Hook(|_| PROCESS_ID),
        "getppid" => Hook(|_| 1),
        "localtime" | "gmtime" | "ctime" | "asctime" => Import::Watched(|_| {
            if with(|process| process.has_spawned) {
                process::warn(
                    "the one result that localtime, gmtime, ctime and asctime have for all threads was not checked for races",
                );
            }
        }),
        "gettid" => Hook(|_| thread_id()),
        "sched_getcpu" => Hook(|_| thread_id() % PROCESSORS),
        "get_nprocs" | "get_nprocs_conf" => Hook(|_| PROCESSORS),
        "sysconf" => Hook(|call| match call.int(0) {
            libc::_SC_NPROCESSORS_ONLN | libc::_SC_NPROCESSORS_CONF => PROCESSORS,
            // SAFETY: it has no conditions.
            name => unsafe { libc::sysconf(name) as usize },
        }),
        "sched_getaffinity" => Hook(|call| {
            super::args::clear(call.args[2], call.args[1]);
            done(store(call.args[2], 1, (1 << PROCESSORS) - 1))
        }),
        "getenv" | "secure_getenv" => Hook(|call| match c_string(call.args[0], usize::MAX) {
            // A backtrace would be read from this process's own file.
            b"RUST_BACKTRACE" | b"RUST_LIB_BACKTRACE" => 0,
            // SAFETY: it is a C string, and nothing changes the environment.
            _ => unsafe { libc::getenv(call.args[0] as _) }.addr(),
        }),
        "dlsym" => Hook(|call| {
            let name = lossy(call.args[1]);
            machine::with(|machine| machine.image.imports.get(&*name).copied().unwrap_or(0))
        }),
        "__threadbare_callback" => Hook(|call| life::call_back(call.args[0])),
        "syscall" => Hook(syscall),
        _ => return random(name),
    })
}

fn thread_id() -> usize {
    own_openly(|_| PROCESS_ID + machine::with(|machine| machine.thread().region))
}

fn random(name: &str) -> Option<Import> {
    Some(match name {
        "rand" | "random" | "lrand48" => Hook(|_| (draw() >> 33) as usize),
        "arc4random" => Hook(|_| (draw() >> 32) as usize),
        "drand48" => Import::Jump(|call| {
            extern "C" fn fraction(bits: u64) -> f64 {
                (bits >> 11) as f64 / (1_u64 << 53) as f64
            }
            call.args[0] = draw() as usize;
            fraction as *const () as usize
        }),
        "srand" | "srandom" | "srand48" => Hook(|call| {
            let region = machine::with(|machine| machine.thread().region);
            done(own_openly(|own| {
                own.random = (region << 32 | call.args[0] as u32 as usize) as u64
            }))
        }),
        "getrandom" => Hook(|call| fill(call.args[0], call.args[1])),
        "getentropy" => Hook(|call| done(fill(call.args[0], call.args[1]))),
        _ => return None,
    })
}

/// A random number that the program's own logic is likely to turn on.
pub(super) fn draw() -> u64 {
    if !with(|process| std::mem::replace(&mut process.has_drawn, true)) {
        process::warn(
            "each thread's random numbers were one fixed sequence, and others were not tried",
        );
    }
    // The next round of a loop will draw another.
    foreign::changed_data();
    process::random()
}

fn fill(buffer: usize, size: usize) -> usize {
    touch_range(buffer, size, Kind::Write);
    (0..size).for_each(|at| layout::poke(buffer + at, 1, process::random()));
    size
}

fn syscall(call: &mut Call) -> usize {
    match call.args[0] as i64 {
        libc::SYS_futex => futex(call),
        libc::SYS_gettid => thread_id(),
        libc::SYS_getpid => PROCESS_ID,
        libc::SYS_getrandom => fill(call.args[1], call.args[2]),
        libc::SYS_sched_yield => done(step(|_| foreign::hint())),
        // Whoever asks has another way.
        libc::SYS_membarrier | libc::SYS_statx => fail_with(libc::ENOSYS),
        number => refuse(&format!("the system call number {number}")),
    }
}

fn futex(call: &Call) -> usize {
    let (address, value, timeout) = (call.args[1], call.int(3) as u32, call.args[4]);
    let operation = call.int(2) & libc::FUTEX_CMD_MASK;
    let has_mask = matches!(operation, libc::FUTEX_WAIT_BITSET | libc::FUTEX_WAKE_BITSET);
    if has_mask && call.int(6) != -1 {
        refuse("a futex with a mask");
    }
    match operation {
        libc::FUTEX_WAIT | libc::FUTEX_WAIT_BITSET if timeout == 0 => {
            wait(address, value, Limit::Never)
        }
        libc::FUTEX_WAIT => wait(address, value, Limit::after(time::timespec(timeout))),
        libc::FUTEX_WAIT_BITSET => wait(address, value, Limit::until(timeout)),
        libc::FUTEX_WAKE | libc::FUTEX_WAKE_BITSET => wake(address, value),
        _ => refuse(&format!("the futex operation number {operation}")),
    }
}

fn queue_at(address: usize) -> foreign::Word {
    with(|process| process.futexes.get(&address).copied()).unwrap_or_else(|| {
        let word = futex_at(address).unwrap_or_else(|| step(|site| foreign::Word::new(0, site)));
        with(|process| *process.futexes.entry(address).or_insert(word))
    })
}

fn wait(address: usize, expected: u32, limit: Limit) -> usize {
    if machine::with(|it| it.zone(address, 4, Kind::AtomicRead)) == machine::Zone::Unchecked {
        load(address, 4);
        refuse("a wait for one of the standard library's own locks");
    }
    let (queue, mut is_expected) = (queue_at(address), true);
    let is_in_time = step(|site| {
        queue.futex_wait(matches!(limit, Limit::For(_)), site, || {
            machine::rejoin();
            is_expected = atomic(address, 4, Atomic::Load, Order::Relaxed).0 == expected.into();
            is_expected
        })
    });
    match (is_expected, is_in_time) {
        (false, _) => fail_with(libc::EAGAIN),
        (true, false) => fail_with(limit.reach(0)),
        (true, true) => 0,
    }
}

fn wake(address: usize, count: u32) -> usize {
    /// No execution has so many sleepers.
    const ALL: u32 = 1024;
    let queue = queue_at(address);
    own(|own| own.has_signalled = true);
    step(|site| match count {
        ALL.. => queue.futex_wake(true, site) as usize,
        _ => (0..count.max(1))
            .take_while(|_| queue.futex_wake(false, site) == 1)
            .count(),
    })
}
