//! Race detection for memory that is in no [`cell`](crate::cell), for `threadbare verify`.

use crate::graph::Site;
use crate::runtime::{self, Object, Use};

/// The history of one piece of plain memory.
#[derive(Debug)]
pub struct Shadow(Object);

impl Shadow {
    /// Memory that nobody has touched yet.
    #[track_caller]
    pub const fn new(name: &'static str) -> Self {
        let mut object = Object::new();
        object.name = Some(name);
        Self(object)
    }

    /// Checks a read.
    #[track_caller]
    pub fn read(&self) {
        access(&self.0, Use::Read);
    }

    /// Checks a write. A loop whose rounds have not `changed` anything may be a wait.
    #[track_caller]
    pub fn write(&self, changed: bool) {
        access(&self.0, Use::Write);
        runtime::touched_data(changed);
    }

    /// Checks that the memory is given back, which is a write.
    #[track_caller]
    pub fn free(&self) {
        access(&self.0, Use::Free);
        runtime::touched_data(true);
    }

    /// Checks an access to memory that overlaps this. Which overlaps are known depends on the order
    /// of the replay, so unlike the others it is no step of the thread.
    #[track_caller]
    pub fn overlap(&self, writes: bool) {
        let kind = if writes { Use::Write } else { Use::Read };
        runtime::use_cell_aside(runtime::resolve(&self.0, 0), kind, Site::caller());
    }
}

/// Finding a shadow is slow, so a thread that does nothing else pauses sooner than it would with cells.
#[track_caller]
fn access(object: &Object, kind: Use) {
    runtime::hasten_pause(15);
    runtime::use_cell(runtime::resolve(object, 0), kind);
}
