//! Alerts: a wait that another thread can interrupt.
//!
//! A signal goes to one waiter. If an alert reaches that waiter too, and it leaves empty-handed,
//! the signal must go on to the next.

use std::collections::VecDeque;

use crate::catalogue::kit::*;

const HASTY: usize = 0;
const PATIENT: usize = 1;

#[derive(Default)]
struct State {
    items: usize,
    /// The waiters that have not been signalled, oldest first.
    line: VecDeque<usize>,
    alerted: [bool; 2],
}

struct Alerted;

struct Queue<B: Backend> {
    state: Locked<B, State>,
    /// Each thread sleeps on its own, so that it can be woken alone.
    bells: [B::Condvar; 2],
    passes_signal_on: bool,
}

impl<B: Backend> Queue<B> {
    fn signal(&self, state: &mut State) {
        if let Some(waiter) = state.line.pop_front() {
            self.bells[waiter].notify_one();
        }
    }

    fn put(&self) {
        let mut state = self.state.lock();
        state.items += 1;
        self.signal(&mut state);
    }

    fn alert(&self, thread: usize) {
        let mut state = self.state.lock();
        state.alerted[thread] = true;
        self.bells[thread].notify_one();
    }

    fn take(&self, me: usize) -> Result<(), Alerted> {
        let mut state = self.state.lock();
        while state.items == 0 {
            state.line.push_back(me);
            state.wait_while(&self.bells[me], |state| {
                state.line.contains(&me) && !state.alerted[me]
            });
            if state.alerted[me] {
                let was_signalled = !state.line.contains(&me);
                state.line.retain(|&waiter| waiter != me);
                // BUG, if left out: the item stays, and the other waiter never hears of it.
                if was_signalled && self.passes_signal_on {
                    self.signal(&mut state);
                }
                return Err(Alerted);
            }
        }
        state.items -= 1;
        Ok(())
    }
}

fn alert_one_of_two<B: Backend>(passes_signal_on: bool) {
    let queue = B::share(Queue::<B> {
        state: B::locked("state", State::default()),
        bells: [B::condvar("hasty_bell"), B::condvar("patient_bell")],
        passes_signal_on,
    });
    let hasty = queue.spawn("hasty", |queue| queue.take(HASTY));
    let patient = queue.spawn("patient", |queue| queue.take(PATIENT));
    queue.put();
    queue.alert(HASTY);
    // Either way, there is an item for the patient one.
    if hasty.join().is_ok() {
        queue.put();
    }
    assert!(patient.join().is_ok(), "the wrong thread was alerted");
}

pub(in crate::catalogue) const SCENARIOS: &[Scenario] = &[
    Scenario::new(
        "alert-swallows-signal",
        "A waiter that is both signalled and alerted leaves, and takes the signal with it",
        program!(alert_one_of_two::<B>(false)),
    )
    .with_threads(3)
    .fails(Deadlock, "alert"),
    Scenario::new(
        "alert",
        "An alerted waiter passes on any signal that it has been given",
        program!(alert_one_of_two::<B>(true)),
    )
    .with_threads(3),
];
