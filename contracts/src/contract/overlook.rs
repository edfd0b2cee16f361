//! Looking past the properties that are known to be broken, to judge the rest.
//!
//! A failure ends its execution, and would hide whatever else goes wrong there. So a client can be
//! told not to watch for some properties.

use std::cell::{Cell, RefCell};

std::thread_local! {
    static PROPERTIES: RefCell<Vec<&'static str>> = const { RefCell::new(Vec::new()) };
    static RACES: Cell<bool> = const { Cell::new(false) };
}

/// Says what the execution that is beginning overlooks.
pub(super) fn set(properties: &[&'static str], races: bool) {
    PROPERTIES.with_borrow_mut(|known| properties.clone_into(known));
    RACES.set(races);
}

pub(super) fn has(property: &str) -> bool {
    PROPERTIES.with_borrow(|known| known.contains(&property))
}

/// Whether the running client is looking past data races, which an implementation that has its own
/// memory checked should then not report.
#[doc(hidden)]
pub fn overlooks_races() -> bool {
    RACES.get()
}
