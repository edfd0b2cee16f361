//! The handler of the signals that end a process.

use std::ffi::{c_int, c_void};
use std::sync::{Once, OnceLock};
use std::{mem, ptr};

use super::{is_guard_page, reporter};
use crate::runtime::context;
use crate::runtime::plain::Sight;

const SIGNALS: [(c_int, &str); 5] = [
    (libc::SIGSEGV, BAD_POINTER),
    (libc::SIGBUS, BAD_POINTER),
    (libc::SIGABRT, ABORT),
    (
        libc::SIGILL,
        "it came to an illegal instruction, as code that is marked unreachable is",
    ),
    (
        libc::SIGFPE,
        "it made an arithmetic fault, such as a division by zero",
    ),
];

const OVERFLOW: &str =
    "it overflowed its stack: look for endless recursion, or raise `Builder::stack_size`";
const BAD_POINTER: &str = "it followed a null or dangling pointer";
const ABORT: &str = "it aborted the process, as the allocator does on a double free, and std on a \
                     panic that cannot unwind";

static EARLIER: OnceLock<[libc::sigaction; SIGNALS.len()]> = OnceLock::new();

pub(super) fn install() {
    static INSTALL: Once = Once::new();
    // SAFETY: zeros are a valid action, and the handler does only what a handler may. It runs
    // on the spare stack that std gives each of its threads.
    INSTALL.call_once(|| unsafe {
        EARLIER.get_or_init(|| {
            SIGNALS.map(|(signal, _)| {
                let mut earlier = mem::zeroed();
                libc::sigaction(signal, ptr::null(), &raw mut earlier);
                earlier
            })
        });
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_signal as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        for (signal, _) in SIGNALS {
            libc::sigaction(signal, &raw const action, ptr::null_mut());
        }
    });
}

/// On its return the instruction faults again, and meets the earlier action.
extern "C" fn on_signal(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    let at = SIGNALS.iter().position(|(known, _)| *known == signal);
    let Some((at, earlier)) = at.zip(EARLIER.get()) else {
        return;
    };
    // A runtime that sees memory has a handler of its own, and makes the crash an ordinary failure.
    if context::is_active() && context::with_world(|world| world.settings.sight == Sight::Inferred)
    {
        let cause = match SIGNALS[at].1 {
            // SAFETY: the system passes a valid description.
            BAD_POINTER if is_guard_page(unsafe { (*info).si_addr() }.addr()) => OVERFLOW,
            cause => cause,
        };
        reporter::report(context::with_world(|world| ptr::from_ref(world)), cause);
    }
    // SAFETY: the system gave this action for this signal.
    unsafe { libc::sigaction(signal, &raw const earlier[at], ptr::null_mut()) };
    if signal == libc::SIGABRT {
        // SAFETY: it is only sent again, since no instruction will do that.
        unsafe { libc::raise(signal) };
    }
}
