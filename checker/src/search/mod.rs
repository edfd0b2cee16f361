//! Search strategies: each decides which executions are run.
//!
//! [`exhaustive`] works on graphs, and takes events back. All the others choose forward, in the
//! language of a [`Schedule`]: which thread goes next, which store it reads, where its store goes.

mod bounded;
#[cfg(test)]
mod differential;
pub(crate) mod exhaustive;
mod fair;
mod livelock;
mod news;
mod refine;
pub(crate) mod ring;
mod rng;
pub(crate) mod sample;
mod schedule;
mod tally;
mod trust;
mod walk;

pub(crate) use bounded::Bounded;
pub(crate) use fair::Fair;
pub(crate) use refine::refining;
pub(crate) use schedule::{Follow, Move, Schedule};
pub(crate) use tally::{Budget, Cuts, Halt, Shortcut, Tally};
pub(crate) use walk::Walk;
