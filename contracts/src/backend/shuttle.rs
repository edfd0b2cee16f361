//! The backend for shuttle.

use std::time::Duration;

use ::shuttle as engine;
use threadbare_primitives::backend::StdCell;
use threadbare_primitives::prelude::*;

use super::peer::{peer_items, peer_objects};

/// Runs on shuttle, inside one of its `check` functions.
///
/// shuttle treats every ordering as SeqCst, and has no checked cell, so it sees no data race.
#[derive(Clone, Copy, Debug)]
pub struct Shuttle;

peer_objects!();

impl Backend for Shuttle {
    peer_items!();

    type Cell<T: Send> = StdCell<T>;

    fn park_timeout(timeout: Duration) {
        engine::thread::park_timeout(timeout);
    }
}
