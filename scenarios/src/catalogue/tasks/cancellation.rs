//! A notification for one of several tasks. A future can be dropped at any await, as when it loses
//! a `select` to a timeout, and by then the notification may have been given to it.

use std::future::poll_fn;
use std::task::{Poll, Waker};

use super::{block_on, poll};
use crate::catalogue::kit::*;

const HASTY: usize = 0;
const PATIENT: usize = 1;

#[derive(Default)]
struct Notify {
    /// Notifications that came when nobody was waiting.
    spare: usize,
    /// The waiters, oldest first.
    line: Vec<(usize, Waker)>,
    /// The waiters that have been given one, and have not been polled since.
    chosen: [bool; 2],
}

impl Notify {
    fn notify_one(&mut self) {
        if self.line.is_empty() {
            self.spare += 1;
        } else {
            let (waiter, waker) = self.line.remove(0);
            self.chosen[waiter] = true;
            waker.wake();
        }
    }

    fn poll(&mut self, me: usize, waker: &Waker) -> Poll<()> {
        if std::mem::take(&mut self.chosen[me]) {
            return Poll::Ready(());
        }
        if self.spare > 0 {
            self.spare -= 1;
            return Poll::Ready(());
        }
        match self.line.iter_mut().find(|(waiter, _)| *waiter == me) {
            Some((_, known)) => known.clone_from(waker),
            None => self.line.push((me, waker.clone())),
        }
        Poll::Pending
    }

    /// What dropping a pending future does.
    fn cancel(&mut self, me: usize, passes_on: bool) {
        self.line.retain(|(waiter, _)| *waiter != me);
        // BUG, if left out: a notification that this future was given is dropped with it.
        if std::mem::take(&mut self.chosen[me]) && passes_on {
            self.notify_one();
        }
    }
}

fn notified<B: Backend>(notify: &Locked<B, Notify>, me: usize) -> impl Future<Output = ()> + Unpin {
    poll_fn(move |context| notify.lock().poll(me, context.waker()))
}

fn cancel_one_of_two<B: Backend>(passes_on: bool) {
    let notify = B::share(B::locked("notify", Notify::default()));
    let hasty = notify.spawn("hasty", move |notify| {
        let is_notified = poll(&mut notified::<B>(notify, HASTY), Waker::noop()).is_ready();
        if !is_notified {
            B::traced("cancel", || notify.lock().cancel(HASTY, passes_on));
        }
        is_notified
    });
    let patient = notify.spawn("patient", |notify| {
        block_on::<B>(notified::<B>(notify, PATIENT));
    });
    B::traced("notify_one", || notify.lock().notify_one());
    // Either way, there is a notification for the patient one.
    if hasty.join() {
        B::traced("notify_one", || notify.lock().notify_one());
    }
    patient.join();
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "cancel-loses-notification",
        "A future that is dropped after it was chosen takes the notification with it",
        program!(cancel_one_of_two::<B>(false)),
    )
    .with_threads(3)
    .fails(Deadlock, "cancel-passes-on")
    .because(LostWakeup),
    Scenario::new(
        "cancel-passes-on",
        "A cancelled future passes on any notification that it has been given",
        program!(cancel_one_of_two::<B>(true)),
    )
    .with_threads(3),
];
