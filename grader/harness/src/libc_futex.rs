//! As much of `libc` as a futex takes. `syscall` is a macro, since it has any number of arguments,
//! and the grader adds its `!`.

#![expect(
    non_camel_case_types,
    non_upper_case_globals,
    missing_docs,
    reason = "they are the crate's"
)]

pub use std::ffi::{c_int, c_long, c_uint, c_void};

use threadbare::sync::atomic::AtomicU32;

use crate::facade::{atomic_wait, thread};
pub use crate::futex_syscall as syscall;
use crate::watch;

pub type time_t = i64;

#[derive(Clone, Copy, Debug)]
pub struct timespec {
    pub tv_sec: time_t,
    pub tv_nsec: c_long,
}

pub const SYS_futex: c_long = 202;
pub const FUTEX_WAIT: c_int = 0;
pub const FUTEX_WAKE: c_int = 1;
pub const FUTEX_PRIVATE_FLAG: c_int = 128;
pub const INT_MAX: c_int = c_int::MAX;

/// With the real `std`, only the types matter.
#[macro_export]
macro_rules! futex_syscall {
    ($call:expr, $word:expr, $operation:expr, $value:expr $(, $limit:expr $(, $rest:expr)*)? $(,)?) => {{
        let (_word, _operation, _value) = ($word, $operation, $value);
        let _is_timed = false $(|| $limit as usize != 0)?;
        #[cfg(threadbare_checked)]
        $crate::stand_ins::futex($call, _word, _operation as i32, _value as u32, _is_timed);
        0 as $crate::stand_ins::c_long
    }};
}

/// A wait that finds another value returns as after a spurious wake, and a wake does not count.
#[track_caller]
#[expect(
    clippy::not_unsafe_ptr_arg_deref,
    reason = "the submission calls it in an `unsafe` block"
)]
pub fn futex(call: c_long, word: *const AtomicU32, operation: c_int, value: u32, is_timed: bool) {
    match (call, operation & !FUTEX_PRIVATE_FLAG) {
        // SAFETY: the submission vouches for the word.
        (SYS_futex, FUTEX_WAIT) if !is_timed => atomic_wait::wait(unsafe { &*word }, value),
        (SYS_futex, FUTEX_WAKE) if value < 8 => {
            for _ in 0..value {
                atomic_wait::wake_one(word);
            }
        }
        (SYS_futex, FUTEX_WAKE) => atomic_wait::wake_all(word),
        _ => {
            watch::say(&[
                "unsupported",
                "of all system calls, only a futex's wake and its wait with no time limit are checked",
            ]);
            watch::stop("", format_args!(""));
        }
    }
}

/// # Safety
/// It is safe.
#[track_caller]
pub unsafe fn sched_yield() -> c_int {
    thread::yield_now();
    0
}
