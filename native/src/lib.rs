//! Runs unchanged Rust, C and C++ under the threadbare model checker.
//!
//! The compiler's ThreadSanitizer pass calls a hook at each access, atomic and fence. This crate builds a
//! program that way, loads it, and is the runtime behind those hooks.
//!
//! It serves the `threadbare` command and its grader, and **is no promised API**. It is empty on any
//! platform but x86-64 Linux with glibc.

#![cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]

mod build;
mod debug;
mod gate;
mod image;
mod imports;
mod layout;
mod machine;
mod options;
mod plan;
mod process;
mod program;
mod words;

pub use build::{Build, Cargo, Facade, Runner, TestBinary, run_plainly, wrap_rustc};
pub use options::Options;
pub use plan::Plan;
pub use program::{Function, Program, Test};
