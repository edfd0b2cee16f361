//! Every consistent execution graph, once each: TruSt (Kokologiannakis, Marmanis, Gladstein and
//! Vafeiadis, POPL 2022).
//!
//! Take `x.load() || x.store(1)`. The load is added first and can only read 0. Then the store is
//! added, and besides staying where it is, it may *revisit* the load: the graph is cut back to what
//! came before the load and what the store depends on, and the load is added again, reading 1. Many
//! graphs would be cut back to the same one, so only that in which everything dropped was added
//! *maximally* may do it. That is why no graph is reached twice, with nothing remembered.
//!
//! Three things differ from the paper.
//!
//! - A revisited read moves to the end of the graph, so the graph is always in replay order.
//! - An update is one event, with its rule. Where two want the same place, the later one is never
//!   added: it only revisits. So the program is run once for each execution, and no more.
//! - A revisit may leave a read facing a value that blocks it, such as a lock that is now taken. It
//!   stays as a blocked event, which cannot be revisited, and its thread tries again once a value
//!   comes that lets it through. So no execution ends with a thread asleep on a lock that is free.

mod board;
pub(crate) mod crew;
mod dealing;
pub(crate) mod elision;
mod estimate;
mod explorer;
mod loops;
mod passes;
mod revisit;
mod sleepers;
mod steering;
mod tree;

pub(crate) use crew::Assignment;
pub(crate) use dealing::find_cut;
pub(crate) use estimate::Estimate;
pub(crate) use explorer::Explorer;
pub(crate) use loops::{BUSY_ROUNDS, Treatment, Unrolling, is_own_key};
pub(crate) use passes::{retest, search};
pub(crate) use steering::{Hand, Leg, Portion, Share, Steering};
