//! A deterministic model checker for concurrent Rust.
//!
//! Write a test with this crate's [`sync`] and [`thread`] in place of std's, and [`model()`] runs it
//! once for each way that its threads can interact, including the reorderings that the memory
//! model allows:
//!
//! ```
//! use threadbare::sync::Arc;
//! use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
//!
//! threadbare::model(|| {
//!     let count = Arc::new(AtomicUsize::new(0));
//!     let other = {
//!         let count = count.clone();
//!         threadbare::thread::spawn(move || count.fetch_add(1, Relaxed))
//!     };
//!     count.fetch_add(1, Relaxed);
//!     other.join().unwrap();
//!     assert_eq!(count.load(Relaxed), 2);
//! });
//! ```
//!
//! A failure is one ordinary panic, with a trace and a token that replays it. [`model::Builder`]
//! chooses the memory model, the strategy and the limits, and can return the report as a value.
//!
//! The closure must do the same whenever its threads read the same values: no hash order, and no
//! clock or synchronisation but this crate's.

pub mod alloc;
pub mod cell;
pub mod current;
pub mod futex;
pub mod future;
pub mod hint;
#[doc(hidden)]
pub mod internal;
pub mod lazy_static;
pub mod model;
pub mod rand;
pub mod scheduler;
pub mod sync;
pub mod thread;
pub mod time;
pub mod trace;

mod explain;
mod graph;
mod memory;
mod render;
mod replay;
mod report;
mod runner;
mod runtime;
mod sampled;
mod search;
mod words;

pub use model::{assume, check_dfs, check_pct, check_random, choose, model, replay};
pub use runner::{Config, MaxSteps, Runner, check, check_random_with_seed};

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/checking.md")]
struct Manual;
