//! Deadlocks that the first thread takes no part in.
//!
//! A program may end while some of its threads wait. That is no fault in a pool
//! whose workers wait for work. It is one if they wait for each other.

use super::{Own, State, own, with};

/// Runs a wait with no time limit for the object at `address`.
pub(crate) fn waiting<R>(address: usize, wait: impl FnOnce() -> R) -> R {
    own(|own| own.awaited = Some(address));
    let result = wait();
    own(|own| own.awaited = None);
    result
}

fn has(thread: &Own, address: usize) -> bool {
    thread.holds.iter().any(|it| it.address == address) || thread.permits.contains(&address)
}

/// Whether two threads or more each wait for what the next one has.
fn has_cycle(threads: &[Own]) -> bool {
    let next = |&slot: &usize| {
        let address = threads[slot].awaited?;
        (0..threads.len()).find(|&it| it != slot && has(&threads[it], address))
    };
    let is_endless = |slot| std::iter::successors(Some(slot), next).nth(threads.len());
    (0..threads.len()).any(|slot| is_endless(slot).is_some())
}

/// Whether the threads that are left at the end of a run are in a deadlock.
pub(super) fn is_deadlock() -> bool {
    with(|process| has_cycle(&process.threads) || have_all_stopped(&process.threads))
}

/// Whether the first thread has only let the others run for a while, and all of them have got stuck.
/// None has ended, so none waits for work that has run out.
fn have_all_stopped(threads: &[Own]) -> bool {
    let [first, others @ ..] = threads else {
        return false;
    };
    let is_stuck = |it: &Own| it.state == State::Running && it.awaited.is_some();
    let has_looked_on = first.has_slept && !first.has_signalled && first.holds.is_empty();
    has_looked_on && others.len() > 1 && others.iter().all(is_stuck)
}
