//! What a package's tests get in place of the crates `threadbare` and `loom`.
//!
//! The whole test is explored already, so a model only has to run its closure, and the types are std's.

#![allow(
    missing_docs,
    reason = "each item is the one of that name in those crates"
)]
#![allow(clippy::missing_safety_doc, reason = "as in those crates")]

pub mod cell;
pub mod future;
pub mod model;
pub mod sync;

pub use std::{hint, thread, thread_local, time};

pub use model::{assume, check_dfs, check_pct, check_random, choose, model};

pub const MAX_THREADS: usize = 5;

pub mod alloc {
    pub use std::alloc::{Layout, alloc, alloc_zeroed, dealloc};

    #[derive(Debug)]
    pub struct Track<T>(Box<T>);

    impl<T> Track<T> {
        pub fn new(value: T) -> Self {
            Self(Box::new(value))
        }

        pub fn get_ref(&self) -> &T {
            &self.0
        }

        pub fn get_mut(&mut self) -> &mut T {
            &mut self.0
        }

        pub fn into_inner(self) -> T {
            *self.0
        }
    }
}

pub mod futex {
    use std::time::Duration;

    use crate::sync::atomic::AtomicU32;

    fn futex(word: &AtomicU32, operation: usize, value: u32, timeout: *const [u64; 2]) -> isize {
        const FUTEX: usize = 202;
        unsafe extern "C" {
            fn syscall(number: usize, ...) -> isize;
        }
        // SAFETY: the word is alive, and the timeout is too, or is null.
        unsafe { syscall(FUTEX, word.as_ptr(), operation, value, timeout) }
    }

    pub fn wait(word: &AtomicU32, expected: u32) {
        futex(word, 0, expected, std::ptr::null());
    }

    pub fn wait_timeout(word: &AtomicU32, expected: u32, timeout: Duration) -> bool {
        let time = [
            timeout.as_secs().min(1 << 40),
            timeout.subsec_nanos().into(),
        ];
        futex(word, 0, expected, &time) == 0
            || std::io::Error::last_os_error().kind() != std::io::ErrorKind::TimedOut
    }

    pub fn wake_one(word: &AtomicU32) {
        try_wake_one(word);
    }

    pub fn try_wake_one(word: &AtomicU32) -> bool {
        futex(word, 1, 1, std::ptr::null()) > 0
    }

    pub fn wake_all(word: &AtomicU32) {
        futex(word, 1, i32::MAX as u32, std::ptr::null());
    }
}

pub mod trace {
    #[derive(Debug)]
    pub struct Call;

    pub fn call(_: &'static str) -> Call {
        Call
    }
}

#[macro_export]
macro_rules! lazy_static {
    ($($(#[$attr:meta])* $vis:vis static ref $name:ident: $type:ty = $init:expr;)*) => {$(
        $(#[$attr])*
        $vis static $name: $crate::sync::LazyLock<$type> = $crate::sync::LazyLock::new(|| $init);
    )*};
}

// They leave executions out, which is never needed.
pub fn explore() {}
pub fn stop_exploring() {}
pub fn skip_branch() {}
