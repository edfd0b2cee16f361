//! Async tasks. A future that returns `Pending` promises that its latest waker will be called.

pub(super) mod cancellation;
pub(super) mod wakers;

use std::any::TypeId;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::backend::Checker;
use crate::catalogue::kit::*;

/// The waker of a task that has a thread to itself.
struct Alarm<B: Backend> {
    is_woken: Locked<B, bool>,
    bell: B::Condvar,
}

impl<B: Backend> Wake for Alarm<B> {
    fn wake(self: Arc<Self>) {
        *self.is_woken.lock() = true;
        self.bell.notify_one();
    }
}

/// Polls `future` until it is ready, and sleeps in between. threadbare has an executor of its own.
#[track_caller]
fn block_on<B: Backend>(mut future: impl Future<Output = ()> + Unpin) {
    if TypeId::of::<B>() == TypeId::of::<Checker>() {
        return threadbare::future::block_on(future);
    }
    let alarm = Arc::new(Alarm::<B> {
        is_woken: B::locked("is_woken", false),
        bell: B::condvar("bell"),
    });
    while poll(&mut future, &Waker::from(alarm.clone())).is_pending() {
        let mut is_woken = alarm.is_woken.lock();
        is_woken.wait_while(&alarm.bell, |is_woken| !*is_woken);
        *is_woken = false;
    }
}

fn poll(future: &mut (impl Future<Output = ()> + Unpin), waker: &Waker) -> Poll<()> {
    Pin::new(future).poll(&mut Context::from_waker(waker))
}
