//! What a checked Rust program gets in place of `std`.
//!
//! The compiled part of std has no hooks, so nothing in it may block or synchronise. This crate is
//! std with those parts replaced by calls of the runtime. Atomics, `Arc` and `UnsafeCell` stay the
//! real ones: their code is generic, so it is compiled, with hooks, in the crate that uses it.
//!
//! The same goes for this crate. Its generic functions get hooks, and the others do not.

#![allow(missing_docs, reason = "each item is the one of that name in std")]
#![allow(clippy::missing_safety_doc, reason = "as in std")]

pub use std::*;

mod host;
mod macros;
#[doc(hidden)]
pub mod runtime;
pub mod sync;
pub mod thread;

pub mod hint {
    pub use std::hint::*;

    pub fn spin_loop() {
        crate::host::__threadbare_hint();
    }
}

pub mod prelude {
    macro_rules! preludes {
        ($($edition:ident)*) => {$(
            pub mod $edition {
                pub use std::prelude::$edition::*;

                pub use crate::{eprint, eprintln, print, println, thread_local};
            }
        )*};
    }

    preludes!(v1 rust_2015 rust_2018 rust_2021 rust_2024);
}
