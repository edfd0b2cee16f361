// expect: mutex passes; left out because it does not build here: `report`
#![feature(negative_impls, no_such_feature)]
use crossbeam_utils::{Backoff, CachePadded};
use serde::Serialize;
use std::sync::atomic::{AtomicBool, Ordering::*};

#[derive(Default, Serialize)]
pub struct Latch(CachePadded<AtomicBool>);
pub struct Entry<'a>(&'a AtomicBool);
impl !Send for Entry<'_> {}

impl Latch {
    pub fn try_lock(&self) -> Option<Entry<'_>> {
        Backoff::new().spin();
        log::trace!("trying");
        (!self.0.swap(true, Acquire)).then(|| Entry(&self.0))
    }
    pub fn report(&self) -> String {
        serde_json::to_string(self).unwrap()
    }
}

impl Drop for Entry<'_> {
    fn drop(&mut self) {
        self.0.store(false, Release);
    }
}
