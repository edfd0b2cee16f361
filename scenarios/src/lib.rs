//! Backends, contracts and a catalogue of concurrent programs for threadbare.

pub mod backend;
#[cfg(feature = "catalogue")]
#[doc(hidden)]
pub mod catalogue;
pub mod contract;
#[cfg(feature = "verify")]
pub mod verify;

pub use threadbare as checker;
pub use threadbare_primitives as primitives;

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/contracts.md")]
struct Manual;
