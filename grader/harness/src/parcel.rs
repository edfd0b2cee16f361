//! The item of a container that takes any type. Unlike a number, it shows being dropped twice.

use std::cell::RefCell;
use std::fmt;

use crate::Value;

/// Tells a parcel from memory that never held one.
const SEAL: u32 = 0x7a9c_e15d;

thread_local! {
    /// The number of each parcel that has been made in this execution and not dropped.
    static LIVE: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

/// Begins an execution. A container may have leaked some of the last one's.
pub(crate) fn forget_all() {
    LIVE.with_borrow_mut(Vec::clear);
}

/// A number that must be dropped at most once, as a `String` must.
#[derive(Debug, PartialEq, Eq)]
pub struct Parcel {
    number: u32,
    seal: u32,
}

impl Value for Parcel {
    fn from_number(number: usize) -> Self {
        let number = number as u32;
        LIVE.with_borrow_mut(|live| live.push(number));
        Self { number, seal: SEAL }
    }

    fn to_number(&self) -> usize {
        self.number as usize
    }
}

impl Clone for Parcel {
    fn clone(&self) -> Self {
        Self::from_number(self.to_number())
    }
}

impl Default for Parcel {
    fn default() -> Self {
        Self::from_number(0)
    }
}

impl fmt::Display for Parcel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

impl Drop for Parcel {
    fn drop(&mut self) {
        let was_live = LIVE.with_borrow_mut(|live| {
            let place = live.iter().position(|&number| number == self.number);
            place
                .filter(|_| self.seal == SEAL)
                .map(|place| live.swap_remove(place))
        });
        assert!(
            was_live.is_some() || !threadbare::internal::is_real(),
            "broke linearizable: an item was dropped twice, or memory that holds none was dropped \
             as one\nWhat `ptr::read` has copied out must not be dropped, assigned over or read again."
        );
    }
}
