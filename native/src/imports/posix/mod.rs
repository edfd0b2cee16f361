//! POSIX threads and semaphores, and C11's threads on top of them.

mod c11;
mod locks;
mod threads;
mod waits;

use super::args::{Import, clear, misuse};
use crate::layout::{peek, poke};
use crate::machine;

/// What glibc leaves in a mutex that has been destroyed. Here it marks any such object.
const DESTROYED: usize = u32::MAX as usize;

/// Initialising an object leaves this at `PROOF`, since gcc's hooks miss some copies of a structure.
const INITIALISED: usize = 0x5e3a;
const PROOF: usize = 20;

pub(super) fn find(name: &str) -> Option<Import> {
    let name = name
        .strip_prefix("__")
        .filter(|it| *it == "pthread_key_create")
        .unwrap_or(name);
    let families = [threads::find, locks::find, waits::find, c11::find];
    families.iter().find_map(|find| find(name))
}

/// Gives an object of `size` bytes its first value.
pub(super) fn initialise(address: usize, size: usize) {
    clear(address, size);
    poke(address + PROOF, 4, INITIALISED as u32);
}

/// Fails unless the `what` at `address` has been initialised, and has no mark of its end at `mark`.
fn expect_usable(what: &str, address: usize, mark: usize) {
    peek(address, 1);
    let is_written = machine::with(|machine| machine.is_initialised(address));
    if !is_written && peek(address + PROOF, 4) as usize != INITIALISED {
        misuse(&format!("the {what} has not been initialised"));
    }
    if peek(address + mark, 4) as usize == DESTROYED {
        misuse(&format!("the {what} has been destroyed"));
    }
}
