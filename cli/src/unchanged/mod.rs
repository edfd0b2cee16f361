//! `threadbare run` and `cargo threadbare test`, which check code as it is.

#![cfg_attr(
    not(native),
    allow(dead_code, reason = "the flags are there for the help")
)]

mod args;
#[cfg(native)]
mod run;
#[cfg(native)]
mod settings;
#[cfg(native)]
mod suite;
#[cfg(native)]
mod worker;

pub(crate) use args::{RunArgs, TestArgs};
#[cfg(native)]
pub(crate) use {run::run, suite::test, threadbare_native::wrap_rustc};

#[cfg(not(native))]
pub(crate) use {refuse as run, refuse as test};

#[cfg(not(native))]
pub(crate) fn wrap_rustc() {}

#[cfg(not(native))]
pub(crate) fn refuse<A>(_: &A) -> crate::status::Result {
    Err(crate::status::Error(
        "checking unchanged code needs Linux on x86-64, with glibc. Elsewhere, use WSL or a container, \
         or write the test with the types of the `threadbare` library"
            .to_owned(),
    ))
}
