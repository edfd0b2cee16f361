//! Faults and endless loops in the program's code.
//!
//! A handler only decides whose doing it is. It then returns into [`land`], on the runtime's stack.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::gate::{Frame, HOST_SP};
use crate::layout::{self, region_of};

/// The program is looked in on this often, in processor time.
const TICK: Duration = Duration::from_millis(4);
/// It is stopped once it has not called the runtime for so many ticks.
const MOST_TICKS: u32 = 1250;
/// So many of its states are remembered in the meantime, and so much of its stack is part of each.
const STATES: usize = 128;
const DEEPEST: usize = 64 << 10;
const STACK_SIZE: usize = 64 << 10;
/// `jmp .`
const JUMP_TO_ITSELF: u64 = 0xfeeb;

/// The address of a fault for which the processor gives none.
pub(super) const UNKNOWN: usize = usize::MAX;

/// Whether what runs is the program, or the runtime on its behalf.
static IS_PROGRAMS: AtomicBool = AtomicBool::new(false);
static QUIET_TICKS: AtomicU32 = AtomicU32::new(0);

static SEEN: [AtomicU64; STATES] = [const { AtomicU64::new(0) }; STATES];

/// Why the program was stopped.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Fault {
        signal: i32,
        address: usize,
    },
    /// It is in an empty loop.
    Idle,
    /// It is back in a state that it was in, and has not called the runtime since.
    Endless,
    /// It has run for so long and touched no memory that another thread could see.
    Silent(Duration),
}

/// It is given where the program was, unless that was in a call of the runtime.
pub(crate) type Handler = fn(Cause, Option<(usize, Frame)>) -> !;

static mut HANDLER: Option<Handler> = None;
static mut CAUGHT: (Cause, Option<(usize, Frame)>) = (Cause::Idle, None);

/// Returns whether there has been a tick since the last call.
#[inline(always)]
pub(super) fn note_call() -> bool {
    let has_ticked = QUIET_TICKS.load(Relaxed) != 0;
    if has_ticked {
        QUIET_TICKS.store(0, Relaxed);
    }
    has_ticked
}

#[inline(always)]
pub(super) fn in_engine<R>(body: impl FnOnce() -> R) -> R {
    IS_PROGRAMS.store(false, Relaxed);
    let result = body();
    IS_PROGRAMS.store(true, Relaxed);
    result
}

pub(super) fn in_program<R>(body: impl FnOnce() -> R) -> R {
    let before = IS_PROGRAMS.swap(true, Relaxed);
    QUIET_TICKS.fetch_min(1, Relaxed);
    SEEN[0].store(0, Relaxed);
    let result = body();
    IS_PROGRAMS.store(before, Relaxed);
    result
}

pub(crate) fn end_run() {
    IS_PROGRAMS.store(false, Relaxed);
}

/// Catches them from now on, for the calling OS thread.
pub(crate) fn install(handler: Handler) {
    use libc::{SIGBUS, SIGFPE, SIGILL, SIGSEGV, SIGTRAP, SIGVTALRM};
    let stack = libc::stack_t {
        ss_sp: vec![0_u8; STACK_SIZE].leak().as_mut_ptr().cast(),
        ss_flags: 0,
        ss_size: STACK_SIZE,
    };
    let tick = libc::timespec {
        tv_sec: 0,
        tv_nsec: TICK.subsec_nanos().into(),
    };
    // SAFETY: each structure is valid as zeros, and the handler is set before any signal can come.
    unsafe {
        HANDLER = Some(handler);
        libc::sigaltstack(&stack, std::ptr::null_mut());
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        for signal in [SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGTRAP, SIGVTALRM] {
            libc::sigaction(signal, &action, std::ptr::null_mut());
        }
        let (mut event, mut timer): (libc::sigevent, _) = std::mem::zeroed();
        (event.sigev_notify, event.sigev_signo) = (libc::SIGEV_THREAD_ID, SIGVTALRM);
        event.sigev_notify_thread_id = libc::gettid();
        libc::timer_create(libc::CLOCK_THREAD_CPUTIME_ID, &mut event, &mut timer);
        let times = libc::itimerspec {
            it_interval: tick,
            it_value: tick,
        };
        libc::timer_settime(timer, 0, &times, std::ptr::null_mut());
    }
}

extern "C" fn on_signal(signal: i32, info: &libc::siginfo_t, context: &mut libc::ucontext_t) {
    let registers = &mut context.uc_mcontext.gregs;
    let [pc, sp, fp] = [libc::REG_RIP, libc::REG_RSP, libc::REG_RBP].map(|it| it as usize);
    let (at, frame) = (
        registers[pc] as usize,
        Frame {
            fp: registers[fp] as usize,
            sp: registers[sp] as usize,
        },
    );
    let is_on_own_stack = region_of(frame.sp).is_some();
    let cause = if signal == libc::SIGVTALRM {
        let ticks = QUIET_TICKS.fetch_add(1, Relaxed);
        SEEN[ticks as usize % STATES].store(0, Relaxed);
        match region_of(at) == Some(0) && is_on_own_stack {
            true if is_empty_loop(at) => Cause::Idle,
            true if is_repeated(registers, frame.sp, ticks as usize) => Cause::Endless,
            true if ticks >= MOST_TICKS => Cause::Silent(TICK * MOST_TICKS),
            _ => return,
        }
    } else if is_on_own_stack || IS_PROGRAMS.load(Relaxed) {
        // SAFETY: these signals all have an address.
        let address = unsafe { info.si_addr() }.addr();
        let address = match info.si_code {
            libc::SI_KERNEL => UNKNOWN,
            _ => address,
        };
        Cause::Fault { signal, address }
    } else {
        // SAFETY: the fault is the checker's own, and comes again on return.
        unsafe { libc::signal(signal, libc::SIG_DFL) };
        return;
    };
    // SAFETY: the code that was stopped never goes on, and nothing else runs on this OS thread.
    let free = unsafe {
        CAUGHT = (cause, is_on_own_stack.then_some((at, frame)));
        if is_on_own_stack { HOST_SP } else { frame.sp }
    };
    registers[sp] = (((free - 256) & !15) - 8) as i64;
    registers[pc] = land as *const () as i64;
}

/// Notes the registers and the stack at that tick, and says whether an earlier one had the same.
fn is_repeated(registers: &[i64], sp: usize, tick: usize) -> bool {
    let size = sp.next_multiple_of(layout::REGION) - sp;
    let (words, _) = layout::bytes(sp, size.min(DEEPEST)).as_chunks();
    let words = words.iter().map(|word| u64::from_ne_bytes(*word));
    let registers = registers[..=libc::REG_RIP as usize]
        .iter()
        .map(|&it| it as u64);
    let state = registers.chain(words).fold(0, super::sites::mix);
    let was_seen = SEEN[..tick.min(STATES)]
        .iter()
        .any(|it| it.load(Relaxed) == state);
    SEEN[tick % STATES].store(state, Relaxed);
    was_seen && size <= DEEPEST
}

/// Whether the instruction at `pc` is part of a loop that does nothing.
pub(crate) fn is_empty_loop(pc: usize) -> bool {
    /// `nop; jmp .-1`, and `jmp .` with a long distance.
    const OTHERS: [&[u8]; 2] = [&[0x90, 0xeb, 0xfd], &[0xe9, 0xfb, 0xff, 0xff, 0xff]];
    let is_at = |start: usize, code: &[u8]| layout::bytes(start, code.len()) == code;
    layout::peek(pc, 2) == JUMP_TO_ITSELF
        || OTHERS.iter().any(|code| is_at(pc, code))
        || is_at(pc - 1, OTHERS[0])
}

extern "C" fn land() -> ! {
    // SAFETY: both were set before the handler returned here.
    let ((cause, place), handler) = unsafe { (CAUGHT, HANDLER) };
    handler.expect("it has been installed")(cause, place)
}
