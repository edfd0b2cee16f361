//! Carries whole crates inside a program, and builds them with the compiler of its user.
//!
//! A student's code is linked with the checker, so both must come from one compiler, on a machine
//! that may have no checkout. A build script calls [`pack`], the library names the result with
//! [`packed!`], and `Workspace::open` (feature `unpack`) builds it once into a cache.
//!
//! This serves threadbare's own crates, and is no promised API.

#[cfg(feature = "unpack")]
mod build;
#[cfg(feature = "unpack")]
mod compiler;
#[cfg(feature = "unpack")]
mod layout;
#[cfg(feature = "unpack")]
mod manifest;
mod pack;

pub use pack::{Crate, pack};
#[cfg(feature = "unpack")]
pub use {
    build::{Built, default_cache},
    compiler::find as find_compiler,
    layout::{Member, Workspace, write_file},
};
