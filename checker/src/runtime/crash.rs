//! Says why the process is about to end, when a model thread touches memory that it may not.
//!
//! std reports a stack overflow only on the stacks that it made. Nothing can be saved, since the
//! thread may have been anywhere, in the allocator too. So this writes a line, and leaves the fault
//! to whoever would have had it.

use std::cell::RefCell;
use std::ops::Range;

use corosensei::stack::Stack;

use super::{Fault, World};

/// Words the report of a run that cannot go on, since the process is about to end.
pub(crate) type LastWords = std::sync::Arc<dyn Fn(&World, Fault) -> String + Send + Sync>;

thread_local! {
    /// The stacks of this OS thread's fibers. Each starts with its guard page.
    static STACKS: RefCell<Vec<Range<usize>>> = const { RefCell::new(Vec::new()) };
}

/// The lowest address of the stack that `address` is in, if that is one of this OS thread's fibers'.
pub(super) fn stack_at(address: usize) -> Option<usize> {
    STACKS.with_borrow(|stacks| Some(stacks.iter().find(|stack| stack.contains(&address))?.start))
}

/// While it lives, an overflow of one stack is recognised.
pub(super) struct Watch(usize);

impl Watch {
    pub(super) fn new(stack: &impl Stack) -> Self {
        #[cfg(unix)]
        signal::install();
        let limit = stack.limit().get();
        let _ = STACKS.try_with(|stacks| stacks.borrow_mut().push(limit..stack.base().get()));
        Self(limit)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = STACKS.try_with(|stacks| stacks.borrow_mut().retain(|stack| stack.start != self.0));
    }
}

#[cfg(unix)]
mod signal {
    use std::ffi::{c_int, c_void};
    use std::sync::{Once, OnceLock};
    use std::{mem, ptr};

    use super::{Range, STACKS};

    const SIGNALS: [c_int; 2] = [libc::SIGSEGV, libc::SIGBUS];
    /// No system's guard page is larger.
    const GUARD: usize = 64 << 10;

    const OVERFLOW: &str = "\nthreadbare: a thread of a model has overflowed its stack. Look for \
        endless recursion, or raise `Builder::stack_size`.\n";
    const BAD_POINTER: &str = "\nthreadbare: a thread of a model has followed a null or dangling \
        pointer. The checker finds a use after free only if the data is in a `threadbare::cell`.\n";

    static EARLIER: OnceLock<[libc::sigaction; 2]> = OnceLock::new();

    pub(super) fn install() {
        static INSTALL: Once = Once::new();
        // SAFETY: zeros are a valid action, and the handler does only what a handler may. It runs
        // on the spare stack that std gives each of its threads.
        INSTALL.call_once(|| unsafe {
            EARLIER.get_or_init(|| {
                SIGNALS.map(|signal| {
                    let mut earlier = mem::zeroed();
                    libc::sigaction(signal, ptr::null(), &raw mut earlier);
                    earlier
                })
            });
            let mut action: libc::sigaction = mem::zeroed();
            action.sa_sigaction = on_fault as *const () as usize;
            action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
            for signal in SIGNALS {
                libc::sigaction(signal, &raw const action, ptr::null_mut());
            }
        });
    }

    /// On its return the instruction faults again, and meets the earlier action.
    extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
        if crate::runtime::in_model() {
            // SAFETY: the system passes a valid description.
            let message = describe(unsafe { (*info).si_addr() }.addr());
            // SAFETY: these are the bytes of the message.
            unsafe { libc::write(libc::STDERR_FILENO, message.as_ptr().cast(), message.len()) };
        }
        if let Some(earlier) = EARLIER.get() {
            let earlier = &earlier[usize::from(signal == SIGNALS[1])];
            // SAFETY: the system gave this action for this signal.
            unsafe { libc::sigaction(signal, earlier, ptr::null_mut()) };
        }
    }

    fn describe(address: usize) -> &'static str {
        let guards = |stack: &Range<usize>| address.wrapping_sub(stack.start) < GUARD;
        let is_overflow =
            STACKS.try_with(|stacks| stacks.try_borrow().is_ok_and(|all| all.iter().any(guards)));
        match is_overflow {
            Ok(true) => OVERFLOW,
            _ => BAD_POINTER,
        }
    }
}
