//! Deferred cancellation.
//!
//! Until a program has been seen to cancel a thread, its points of cancellation are no events. Then
//! each thread has a word, whose updates put its waits in order with the request.

use threadbare::internal::Site;
use threadbare::internal::foreign::{self, Word};

use super::{current, life, own, with};
use crate::machine::{self, key, step, threads};

const REQUESTED: u64 = 1;
/// `PTHREAD_CANCELED`
pub(crate) const CANCELLED: usize = usize::MAX;
/// A semaphore has a bit for each of so many threads.
const MOST_SLOTS: usize = 32;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Wait {
    Condition(Word),
    Semaphore(Word),
}

#[derive(Debug, Default)]
pub(crate) struct Cancel {
    word: Option<Word>,
    pub(crate) is_disabled: bool,
    pub(crate) is_asynchronous: bool,
    wait: Option<Wait>,
    /// Whether the request has ended its wait on a condition variable.
    is_dismissed: bool,
}

fn shortcut() -> u32 {
    key("cancel", 0)
}

fn word(slot: usize, site: Site) -> Word {
    with(|it| *(it.threads[slot].cancel.word).get_or_insert_with(|| Word::new(0, site)))
}

/// Whether the current thread may be cancelled.
pub(crate) fn is_possible() -> bool {
    foreign::is_refined(shortcut()) && own(|own| !own.cancel.is_disabled)
}

pub(crate) fn request(slot: usize) {
    if !foreign::is_refined(shortcut()) {
        foreign::refine(shortcut());
    }
    if slot >= MOST_SLOTS {
        machine::with(|it| it.refuse("cancellation among more than 32 threads"));
    }
    step(|site| {
        word(slot, site).cancel(REQUESTED, site);
        interrupt(slot, site);
    });
}

/// Ends the wait that a thread is in. It must come right after an update of the thread's word.
fn interrupt(slot: usize, site: Site) {
    let dismiss = || with(|process| process.threads[slot].cancel.is_dismissed = true);
    match with(|process| process.threads[slot].cancel.wait) {
        Some(Wait::Condition(word)) => word.dismiss(slot, site, dismiss),
        Some(Wait::Semaphore(word)) => word.interrupt(slot, site),
        None => {}
    }
}

/// Says, within a step, that the thread in `slot` is about to sleep, or no longer does.
pub(crate) fn set_wait(slot: usize, wait: Option<Wait>, site: Site) {
    let is_requested = word(slot, site).mark(0, site) == REQUESTED;
    with(|process| process.threads[slot].cancel.wait = wait);
    if is_requested {
        interrupt(slot, site);
    }
}

/// Whether the wait that has just ended was ended by a request.
pub(crate) fn was_dismissed() -> bool {
    own(|own| std::mem::take(&mut own.cancel.is_dismissed))
}

/// A point of cancellation.
pub(crate) fn point() {
    let slot = current();
    if is_possible() && step(|site| word(slot, site).mark(0, site)) == REQUESTED {
        exit_thread(CANCELLED);
    }
}

pub(crate) fn exit_thread(result: usize) -> ! {
    own(|own| (own.result, own.cancel.is_disabled) = (result, true));
    clean_up()
}

/// Runs the innermost handler of `pthread_cleanup_push`, which comes back here, or ends the thread.
pub(crate) fn clean_up() -> ! {
    unsafe extern "C" {
        fn _longjmp();
    }
    if let Some(buffer) = own(|own| own.cleanups.pop()) {
        threads::call(_longjmp as *const () as usize, [buffer, 1, 0]);
    }
    life::leave()
}
