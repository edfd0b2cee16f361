//! Deferred cancellation.
//!
//! Until a program has been seen to cancel a thread, its points of cancellation are no events. Then
//! each thread has a word, whose updates put its waits in order with the request.

use std::ffi::c_void;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use threadbare::internal::Site;
use threadbare::internal::foreign::{self, Patience, Word};

use super::{State, current, life, own, own_openly, with};
use crate::gate::{self, Call};
use crate::image::Language;
use crate::layout::poke;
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
    /// A semaphore that gets a permit when the thread ends.
    end: Option<Word>,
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

/// Takes a permit of a semaphore, within a step. If the thread `is_cancellable`, a request ends the wait.
pub(crate) fn take_permit(
    word: Word,
    is_cancellable: bool,
    patience: Patience,
    site: Site,
) -> bool {
    let slot = is_cancellable.then(foreign::slot);
    slot.inspect(|&slot| set_wait(slot, Some(Wait::Semaphore(word)), site));
    word.sem_wait(slot, patience, site)
}

/// Comes after such a wait.
pub(crate) fn end_wait(has_permit: bool) {
    step(|site| set_wait(foreign::slot(), None, site));
    if !has_permit {
        point();
    }
}

fn end_of(slot: usize, site: Site) -> Word {
    with(|it| *(it.threads[slot].cancel.end).get_or_insert_with(|| Word::new(0, site)))
}

pub(super) fn announce_end() {
    if foreign::is_refined(shortcut()) {
        step(|site| end_of(foreign::slot(), site).sem_post(site));
    }
}

/// If the current thread may be cancelled, waits for that or for the end of the thread in `slot`.
/// With no such thread, it waits as one that means to do nothing more.
pub(crate) fn await_end(slot: Option<usize>) {
    // The first thread does not announce its end, and ending it is `life::idle`'s business.
    if !is_possible() || slot.unwrap_or(current()) == 0 {
        return;
    }
    own(|own| own.state = slot.map_or(State::Idle, |_| State::Joining));
    let has_ended = step(|site| {
        let word = slot.map_or_else(|| Word::new(0, site), |slot| end_of(slot, site));
        take_permit(word, true, Patience::Endless, site)
    });
    own(|own| own.state = State::Running);
    end_wait(has_ended);
}

/// What the runtime's own frames are unwound with, before the program's are.
struct Exit;

/// Ends the current thread. In C++ its stack is unwound, so that destructors run.
pub(crate) fn exit_thread(result: usize) -> ! {
    own_openly(|own| (own.result, own.cancel.is_disabled) = (result, true));
    if current() == 0 {
        machine::with(|machine| machine.lend_frames());
    }
    match machine::with(|machine| machine.image.language) {
        Language::Cpp => resume_unwind(Box::new(Exit)),
        _ => clean_up(),
    }
}

/// Answers a call. If the thread exits in it, the call goes on to the unwinder instead of returning.
#[inline(always)]
pub(crate) fn catch(call: &mut Call, answer: impl FnOnce(&mut Call) -> usize) -> usize {
    match catch_unwind(AssertUnwindSafe(|| answer(call))) {
        Ok(result) => result,
        Err(payload) if payload.is::<Exit>() => unwind(call),
        Err(payload) => resume_unwind(payload),
    }
}

#[cold]
fn unwind(call: &mut Call) -> usize {
    const END_OF_STACK: i32 = 16;
    const EXCEPTION_SIZE: usize = 128;
    extern "C" fn stop(_: i32, actions: i32, _: u64, _: *mut c_void, _: *mut c_void) -> i32 {
        if actions & END_OF_STACK != 0 {
            life::leave();
        }
        0
    }
    unsafe extern "C" {
        fn _Unwind_ForcedUnwind();
    }
    let exception = machine::with(|machine| machine.scratch(EXCEPTION_SIZE));
    call.args[..2].copy_from_slice(&[exception, stop as *const () as usize]);
    // A hook returns to this address, and so does the function that a preface goes on to.
    call.frame.sp -= 8;
    poke(call.frame.sp, 8, _Unwind_ForcedUnwind as *const () as u64);
    gate::nothing as *const () as usize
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
