//! Polls one future in the calling thread, which sleeps while the future is pending.

use std::pin::pin;
use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};

use crate::graph::{Effect, Escape, ObjectId, Order, Rule, Site};
use crate::runtime::{self, Object};
use crate::sync::{attempt, rule, update};

const WOKEN: u64 = 1;
const ABORTED: u64 = 2;

static WAKE: Rule = rule("wake", |word, _| Effect::Write(word | WOKEN));
static ABORT: Rule = rule("abort", |word, _| Effect::Write(word | ABORTED));
static START: Rule = rule("start task", |_, _| Effect::Keep);
static AWAIT: Rule = rule("await", |word, _| match word {
    0 => Effect::Block,
    _ => Effect::Write(word & !WOKEN),
});

/// What the wakers of one future share.
pub(super) struct Executor {
    object: Object,
    /// Where it is blocked on or spawned. A waker cannot tell where it is called from.
    pub(super) site: Site,
}

impl Wake for Executor {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if runtime::in_model() {
            update(self.id(), &WAKE, 0, Order::Release, self.site);
        }
    }
}

impl Executor {
    #[track_caller]
    pub(super) fn new(name: &'static str) -> Arc<Self> {
        let (mut object, site) = (Object::stamped(), Site::caller());
        object.name = Some(name);
        Arc::new(Self { object, site })
    }

    fn id(&self) -> ObjectId {
        runtime::resolve(&self.object, 0)
    }

    #[track_caller]
    pub(super) fn abort(&self) {
        update(self.id(), &ABORT, 0, Order::Release, Site::caller());
    }

    /// Whether it has been aborted before its first poll.
    pub(super) fn is_aborted(&self) -> bool {
        update(self.id(), &START, 0, Order::Acquire, self.site).value & ABORTED != 0
    }

    /// Polls the future until it is ready, or is pending and has been aborted. Then drops it.
    pub(super) fn run<F: Future>(self: &Arc<Self>, future: F) -> Option<F::Output> {
        let (waker, mut future) = (Waker::from(self.clone()), pin!(future));
        let sleep = attempt(&AWAIT, 0, self.site).escaping(Escape::Spurious);
        loop {
            if let Poll::Ready(output) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
                return Some(output);
            }
            if runtime::perform(&sleep, self.id()).value & ABORTED != 0 {
                return None;
            }
        }
    }
}

/// Polls a future until it is ready, and sleeps in between until it is woken.
///
/// It may be polled spuriously too. One that is never woken is reported as a lost wakeup.
///
/// ```
/// threadbare::model(|| assert_eq!(threadbare::future::block_on(async { 6 * 7 }), 42));
/// ```
#[track_caller]
pub fn block_on<F: IntoFuture>(future: F) -> F::Output {
    let output = Executor::new("future").run(future.into_future());
    output.expect("only a task can be aborted")
}
