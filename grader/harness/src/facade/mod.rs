//! `std` as a submission sees it. The compiler is given this in place of `std` and `core`, so every
//! way of naming an atomic, a lock or a thread leads to the checker's.

pub use std::*;

pub use crate::{
    quiet_dbg as dbg, quiet_print as eprint, quiet_print as eprintln, quiet_print as print,
    quiet_print as println,
};
pub use threadbare::thread_local;

/// `print!` and its like: the arguments are evaluated, and nothing is printed.
#[macro_export]
macro_rules! quiet_print {
    () => { $crate::print(::core::format_args!("")) };
    ($($argument:tt)+) => { $crate::print(::core::format_args!($($argument)+)) };
}

/// `dbg!` that prints nothing.
#[macro_export]
macro_rules! quiet_dbg {
    ($value:expr $(,)?) => { match $value { value => value } };
    ($($value:expr),* $(,)?) => { ($($value,)*) };
}

/// The preludes, with the macros above.
pub mod prelude {
    macro_rules! preludes {
        ($($name:ident)*) => {$(
            /// A prelude.
            pub mod $name {
                pub use std::prelude::$name::*;

                pub use crate::facade::cell::LocalCell as _;
                pub use crate::facade::collections::Table as _;
                pub use crate::facade::{dbg, eprint, eprintln, print, println, thread_local};
            }
        )*};
    }
    preludes!(v1 rust_2015 rust_2018 rust_2021 rust_2024);
}

/// Wraps functions that wait, so that the fairness properties know when a thread has begun to.
macro_rules! waiting {
    ($(fn $name:ident($($argument:ident: $type:ty),*) = $inner:path;)*) => {$(
        /// The checker's.
        #[track_caller]
        pub fn $name($($argument: $type),*) {
            threadbare_contracts::contract::about_to_wait();
            $inner($($argument),*);
        }
    )*};
}

/// The checker's hints.
pub mod hint {
    pub use std::hint::*;

    waiting! { fn spin_loop() = threadbare::hint::spin_loop; }
}

/// The checker's threads.
pub mod thread {
    use std::time::Duration;

    pub use threadbare::thread::*;

    waiting! {
        fn yield_now() = threadbare::thread::yield_now;
        fn sleep(time: Duration) = sleep_through;
        fn park() = threadbare::thread::park;
        fn park_timeout(time: Duration) = park_through;
    }

    #[track_caller]
    fn sleep_through(time: Duration) {
        threadbare::thread::sleep(time);
        super::time::pass(time);
    }

    /// The checker does not say what ended it, and a thread that is woken may still run late.
    #[track_caller]
    fn park_through(time: Duration) {
        threadbare::thread::park_timeout(time);
        super::time::pass(time);
    }
}

/// The `atomic-wait` crate.
pub mod atomic_wait {
    use threadbare::sync::atomic::AtomicU32;

    waiting! { fn wait(word: &AtomicU32, expected: u32) = threadbare::futex::wait; }

    macro_rules! waking {
        ($($name:ident)*) => {$(
            /// The checker's.
            #[track_caller]
            #[expect(clippy::not_unsafe_ptr_arg_deref, reason = "this is the crate's signature")]
            pub fn $name(word: *const AtomicU32) {
                // SAFETY: the word may be gone, as the crate allows, but then it was reached through
                // a raw pointer, and such memory stays as it is for the rest of the execution.
                threadbare::futex::$name(unsafe { &*word });
            }
        )*};
    }
    waking!(wake_one wake_all);
}

/// Ending the process is a failure, whatever the status.
pub mod process {
    pub use std::process::*;

    use crate::watch;

    /// Reports the call.
    #[track_caller]
    pub fn exit(status: i32) -> ! {
        watch::mark();
        watch::stop("exit", format_args!("it called process::exit({status})"))
    }

    /// Reports the call.
    #[track_caller]
    pub fn abort() -> ! {
        watch::mark();
        watch::stop("crash", format_args!("it called process::abort()"))
    }
}

pub mod cell;
pub mod collections;
pub mod sync;
pub mod time;
