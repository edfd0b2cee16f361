//! The barrier.

use std::fmt;

use crate::host::*;

pub struct Barrier {
    word: Word,
    places: usize,
}

super::debug_by_name!(Barrier);

/// Who leads is asked only when the program wants to know, since until then the order of arrival
/// makes no difference.
pub struct BarrierWaitResult(usize);

impl Barrier {
    #[inline]
    pub const fn new(places: usize) -> Self {
        let word = Word::new(0);
        Self { word, places }
    }

    pub fn wait(&self) -> BarrierWaitResult {
        BarrierWaitResult(__threadbare_arrive(&self.word, self.places))
    }
}

impl BarrierWaitResult {
    pub fn is_leader(&self) -> bool {
        __threadbare_is_leader(self.0)
    }
}

impl fmt::Debug for BarrierWaitResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = f.debug_struct("BarrierWaitResult");
        out.field("is_leader", &self.is_leader()).finish()
    }
}
