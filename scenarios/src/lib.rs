//! A catalogue of concurrent programs for threadbare, with its backends, contracts and grader.

#[cfg(feature = "catalogue")]
#[doc(hidden)]
pub mod catalogue;

pub use threadbare as checker;
pub use threadbare_contracts::{backend, contract};
#[cfg(feature = "verify")]
pub use threadbare_grader as verify;
pub use threadbare_primitives as primitives;

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/contracts.md")]
struct Manual;
