//! The backend for loom.

use std::time::Duration;

use real_loom as engine;
use threadbare_primitives::prelude::*;

use super::mirror::checked_cell;
use super::peer::{peer_items, peer_objects};

/// Runs on loom, inside `loom::model`.
///
/// loom never ends a wait by a timeout or for no reason, and treats SeqCst accesses as AcqRel.
#[derive(Clone, Copy, Debug)]
pub struct Loom;

peer_objects!();
checked_cell!();

impl<T> Named for CheckedCell<T> {}

impl Backend for Loom {
    peer_items!();

    type Cell<T: Send> = CheckedCell<T>;

    /// loom has no timed park, so the time runs out at once.
    fn park_timeout(_: Duration) {
        engine::thread::yield_now();
    }
}
