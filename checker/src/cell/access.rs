//! An access to a cell that lasts for a while.

use std::cell::Cell;

use super::bytes::{Fingerprint, as_number};
use crate::graph::{ObjectId, Site, Tid};
use crate::runtime::{self, Note, Use};

/// It is checked for races when it begins, and again when it ends if its thread has had events.
#[derive(Debug)]
pub(super) struct Access {
    cell: ObjectId,
    kind: Use,
    site: Site,
    began: Cell<(Tid, u32)>,
    /// Whether it is over with the step that comes right before its end.
    is_lenient: bool,
}

impl Access {
    pub(super) fn begin(cell: ObjectId, kind: Use, site: Site) -> Self {
        runtime::use_cell_at(cell, kind, site);
        Self {
            cell,
            kind,
            site,
            began: Cell::new(runtime::progress()),
            is_lenient: false,
        }
    }

    /// Makes it the access of a pointer. Suites for loom keep one in a guard, whose fields are dropped
    /// after its destructor has unlocked. Elsewhere that is a race, since a reference that the pointer
    /// gave out could be used up to its drop.
    pub(super) fn of_pointer(mut self) -> Self {
        self.is_lenient = runtime::inspect(|world| world.settings.habits.keeps_pointers);
        self
    }

    /// Comes with each use of a pointer.
    pub(super) fn renew(&self) {
        if self.is_lenient && runtime::in_model() && self.had_events() {
            runtime::use_cell_at(self.cell, self.kind, self.site);
            self.began.set(runtime::progress());
        }
    }

    /// Runs `f` on the bytes at `data`, and tells the runtime whether it changed them.
    ///
    /// # Safety
    ///
    /// `size` bytes at `data` must hold a value of the type of that name until the thread's next event.
    #[inline]
    pub(super) unsafe fn write<R>(
        self,
        data: *const u8,
        size: usize,
        of_type: &str,
        f: impl FnOnce() -> R,
    ) -> R {
        // SAFETY: the caller's promise.
        let before = unsafe { Fingerprint::of(data, size) };
        let result = f();
        // SAFETY: there has been no event. After one, another thread may have freed the cell.
        let differs = !self.had_events() && unsafe { before.differs(data, size) };
        runtime::touched_data(differs || self.had_events());
        // If nothing differs, `f` may have lent the value out to be changed later.
        if differs {
            // SAFETY: as above.
            unsafe { self.show(data, size, of_type) };
        }
        result
    }

    /// Puts the value in the trace, if there is one and the type is `bool` or an integer.
    ///
    /// # Safety
    ///
    /// `size` bytes at `data` must be readable, and hold a value of the type of that name.
    #[inline]
    pub(super) unsafe fn show(&self, data: *const u8, size: usize, of_type: &str) {
        if !runtime::inspect(|world| world.tracing) {
            return;
        }
        // SAFETY: the caller's promise.
        if let Some((shape, value)) = unsafe { as_number(data, size, of_type) } {
            runtime::note(|| Note::Value(self.cell, shape, value));
        }
    }

    fn had_events(&self) -> bool {
        self.began.get() != runtime::progress()
    }
}

impl Drop for Access {
    fn drop(&mut self) {
        if runtime::in_model() && self.had_events() && !runtime::panicking() {
            let ((first, began), (thread, now)) = (self.began.get(), runtime::progress());
            if !self.is_lenient || thread != first {
                runtime::use_cell_at(self.cell, self.kind, self.site);
            } else if now > began + 1 {
                runtime::use_cell_before_last_event(self.cell, self.kind, self.site);
            }
        }
    }
}
