//! Each kind of monitor, built on the other.

use std::collections::VecDeque;
use std::sync::Arc;

use threadbare_primitives::MutexGuard;

use super::{CONDITIONS, Inside, Monitor};
use crate::catalogue::kit::*;

/// Hansen's rule on Hoare's: a waiter that is handed the monitor hands it straight back, and
/// queues to enter like anybody else.
pub(super) struct HansenOnHoare<B: Backend>(HoareOnHansen<B>);

struct Visit<'a, B: Backend> {
    monitor: &'a HoareOnHansen<B>,
    inside: Option<Stay<'a, B>>,
}

impl<B: Backend> Monitor for HansenOnHoare<B> {
    fn new() -> Self {
        Self(HoareOnHansen::new())
    }

    fn enter(&self) -> impl Inside {
        Visit {
            monitor: &self.0,
            inside: Some(B::traced("enter", || self.0.stay())),
        }
    }
}

impl<B: Backend> Inside for Visit<'_, B> {
    fn wait(&mut self, condition: usize) {
        B::traced("wait", || {
            let mut inside = self.inside.take().expect("inside the monitor");
            inside.wait(condition);
            drop(inside);
            self.inside = Some(self.monitor.stay());
        });
    }

    fn signal(&mut self, condition: usize) {
        let inside = self.inside.as_mut().expect("inside the monitor");
        B::traced("signal", || inside.signal(condition));
    }
}

/// Hoare's rule on a lock and Hansen's condition variables. Holding the lock is not enough to be
/// inside: while the monitor is promised to a suspended thread, all others must wait.
pub(super) struct HoareOnHansen<B: Backend> {
    state: Locked<B, State<B>>,
    unpromised: B::Condvar,
}

/// A suspended thread: its number, and what it sleeps on.
type Sleeper<B> = (usize, Arc<<B as Backend>::Condvar>);

struct State<B: Backend> {
    promised_to: Option<usize>,
    waiters: [VecDeque<Sleeper<B>>; CONDITIONS],
    signallers: Vec<Sleeper<B>>,
}

struct Stay<'a, B: Backend> {
    state: MutexGuard<'a, B, State<B>, B::Lock>,
    unpromised: &'a B::Condvar,
}

impl<B: Backend> Monitor for HoareOnHansen<B> {
    fn new() -> Self {
        let state = State {
            promised_to: None,
            waiters: Default::default(),
            signallers: Vec::new(),
        };
        Self {
            state: B::locked("monitor", state),
            unpromised: B::condvar("unpromised"),
        }
    }

    fn enter(&self) -> impl Inside {
        self.stay()
    }
}

impl<B: Backend> HoareOnHansen<B> {
    fn stay(&self) -> Stay<'_, B> {
        let mut state = self.state.lock();
        state.wait_while(&self.unpromised, |state| state.promised_to.is_some());
        Stay {
            state,
            unpromised: &self.unpromised,
        }
    }
}

impl<B: Backend> Stay<'_, B> {
    fn me() -> Sleeper<B> {
        (B::thread_id(), Arc::new(B::condvar("turn")))
    }

    fn promise(&mut self, (thread, turn): Sleeper<B>) {
        self.state.promised_to = Some(thread);
        turn.notify_one();
    }

    fn suspend(&mut self, (me, turn): Sleeper<B>) {
        self.state
            .wait_while(&*turn, |state| state.promised_to != Some(me));
    }

    /// A signaller has first claim on the monitor; only if there is none may a newcomer enter.
    fn make_way(&mut self) {
        match self.state.signallers.pop() {
            Some(signaller) => self.promise(signaller),
            None => {
                self.state.promised_to = None;
                self.unpromised.notify_all();
            }
        }
    }
}

impl<B: Backend> Inside for Stay<'_, B> {
    fn wait(&mut self, condition: usize) {
        let me = Self::me();
        self.state.waiters[condition].push_back(me.clone());
        self.make_way();
        self.suspend(me);
    }

    fn signal(&mut self, condition: usize) {
        if let Some(waiter) = self.state.waiters[condition].pop_front() {
            let me = Self::me();
            self.state.signallers.push(me.clone());
            self.promise(waiter);
            self.suspend(me);
        }
    }
}

impl<B: Backend> Drop for Stay<'_, B> {
    fn drop(&mut self) {
        self.make_way();
    }
}
