//! Checks for the primitives that have no contract of their own.

use std::sync::Arc;

use threadbare_primitives::monitor::Monitor;
use threadbare_primitives::prelude::*;
use threadbare_primitives::semaphore::MonitorSemaphore;
use threadbare_primitives::{AppendList, MVar, Rendezvous};

/// A semaphore that tests its condition only as often as its kind of monitor demands.
pub(crate) struct OnMonitor<B: Backend, const HOARE: bool, const RECHECK: bool>(
    Monitor<B, usize, HOARE>,
);

pub(crate) type HoareWithIf<B> = OnMonitor<B, true, false>;
pub(crate) type HansenWithWhile<B> = OnMonitor<B, false, true>;

impl<B: Backend, const HOARE: bool, const RECHECK: bool> Semaphore
    for OnMonitor<B, HOARE, RECHECK>
{
    fn new(permits: usize) -> Self {
        Self(Monitor::new(permits, 1))
    }

    fn acquire(&self) {
        let mut permits = self.0.enter();
        while *permits == 0 {
            permits.wait(0);
            if !RECHECK {
                break;
            }
        }
        *permits = permits.saturating_sub(1);
    }

    fn release(&self) {
        let mut permits = self.0.enter();
        *permits += 1;
        permits.signal(0);
    }
}

/// An MVar is a buffer of capacity 1, so it must pass those clients.
pub(crate) struct OneSlot<B: Backend>(MVar<B, u32>);

pub(crate) const ONE_SLOT_CLIENTS: [&str; 3] = [
    "capacity 1; A: put put; B: take take",
    "capacity 1; A: put put; B: take; C: take",
    "capacity 1; A: put; B: put; C: take take",
];

impl<B: Backend> Buffer<u32> for OneSlot<B> {
    fn new(capacity: usize) -> Self {
        assert_eq!(capacity, 1);
        Self(MVar::empty())
    }

    fn put(&self, item: u32) {
        self.0.put(item);
    }

    fn take(&self) -> u32 {
        self.0.take()
    }
}

fn in_parallel<B: Backend>(threads: usize, body: impl Fn(usize) + Send + Sync + 'static) {
    let body = Arc::new(body);
    let spawn = |me| {
        let body = body.clone();
        B::spawn(move || body(me))
    };
    (0..threads)
        .map(spawn)
        .collect::<Vec<_>>()
        .into_iter()
        .for_each(JoinHandle::join);
}

pub(crate) fn meet_twice<B: Backend>() {
    let rendezvous = Rendezvous::<B>::new();
    let notes = [(); 2].map(|()| [(); 2].map(|()| B::Cell::new(false)));
    in_parallel::<B>(2, move |seat| {
        for round in &notes {
            // SAFETY: the checker reports a race before it happens.
            unsafe { round[seat].set(true) };
            rendezvous.meet(seat);
            // SAFETY: as above.
            assert!(unsafe { round[1 - seat].get() });
        }
    });
}

pub(crate) fn append_and_read<B: Backend>() {
    let list = Arc::new(AppendList::<B, usize>::new());
    let shared = list.clone();
    in_parallel::<B>(3, move |me| match me {
        0 => [1, 2].into_iter().for_each(|item| shared.append(item)),
        1 => shared.append(0),
        _ => assert!(
            shared
                .iter()
                .filter(|&&item| item > 0)
                .zip(1..)
                .all(|(&item, n)| item == n)
        ),
    });
    let items: Vec<_> = list.iter().copied().collect();
    assert!(
        [[0, 1, 2], [1, 0, 2], [1, 2, 0]]
            .iter()
            .any(|order| *order == *items),
        "{items:?}"
    );
}

/// A release that woke only the thread that wants two would leave the other asleep.
pub(crate) fn unequal_requests<B: Backend>() {
    let semaphore = MonitorSemaphore::<B>::new(0);
    in_parallel::<B>(3, move |me| match me {
        0 => semaphore.acquire_many(2),
        1 => {
            semaphore.acquire();
            semaphore.release_many(2);
        }
        _ => semaphore.release(),
    });
}
