//! Cells whose accesses are checked for data races, as in loom.
//!
//! Two accesses race if one is a write and neither happens before the other. Creating a cell and
//! dropping it are writes.

mod access;
pub(crate) mod bytes;
mod copying;
mod pointer;
mod unsafe_cell;

pub use copying::Cell;
pub use pointer::{ConstPtr, MutPtr};
pub use unsafe_cell::UnsafeCell;
