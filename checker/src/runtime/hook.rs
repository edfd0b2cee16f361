//! Stopping a thread for good inside the panic hook, without keeping std's lock on the hook.
//!
//! std holds that lock for reading while the hook runs, and the test harness takes it for writing
//! before it exits. So the thread is unwound by force as far as the frame that holds it, and no
//! further: the next frames would abort the process.

use super::fiber::stay;

/// Never returns, and never lets the frames above the hook's caller go on. `in_caller` is the
/// address of something in that caller's frame, such as the hook's argument.
#[cfg(all(unix, not(target_arch = "arm")))]
pub(super) fn stay_for_good(in_caller: usize) -> ! {
    use std::ffi::{c_int, c_void};

    /// An `_Unwind_Exception` of no language, with room for any unwinder's own fields.
    #[repr(C, align(16))]
    struct Exception([u64; 16]);

    type Stop = extern "C" fn(c_int, c_int, u64, *mut Exception, *mut c_void, usize) -> c_int;
    unsafe extern "C-unwind" {
        fn _Unwind_ForcedUnwind(exception: *mut Exception, stop: Stop, argument: usize) -> c_int;
        fn _Unwind_GetCFA(frame: *mut c_void) -> usize;
    }

    /// Called before each frame is unwound.
    extern "C" fn stop(
        _: c_int,
        _: c_int,
        _: u64,
        _: *mut Exception,
        frame: *mut c_void,
        limit: usize,
    ) -> c_int {
        // SAFETY: the unwinder has just passed this frame.
        if unsafe { _Unwind_GetCFA(frame) } > limit {
            stay();
        }
        0
    }

    thread_local! {
        static EXCEPTION: std::cell::UnsafeCell<Exception> = const { std::cell::UnsafeCell::new(Exception([0; 16])) };
    }
    // SAFETY: the frames that are unwound are the hook's and std's, which have only guards and
    // strings to drop. The exception is not on this stack, and no earlier unwinding goes on with it.
    unsafe { _Unwind_ForcedUnwind(EXCEPTION.with(|it| it.get()), stop, in_caller) };
    stay()
}

#[cfg(not(all(unix, not(target_arch = "arm"))))]
pub(super) fn stay_for_good(_in_caller: usize) -> ! {
    stay()
}
