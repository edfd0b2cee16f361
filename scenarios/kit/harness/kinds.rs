//! The trait of every kind, implemented by passing calls on to the submission.

use std::cell::{Cell, RefCell};

use threadbare::thread::{self, ThreadId};
use threadbare_scenarios::contract::{Item, about_to_wait};

use crate::traits::{Barrier, Buffer, Condvar, Lock, RwLock, SeatedLock, Semaphore, Stack};
use crate::{Call, Hold, Instance, Reply, Step, Tally, memory, watch};

/// More threads than any client has.
const SEATS: usize = 8;

/// How the submission is being driven.
#[derive(Clone, Copy)]
pub(crate) struct Manner {
    pub(crate) make: fn(usize) -> Instance,
    /// No loop in it gives up after more rounds than this.
    pub(crate) rounds: u32,
    /// Each call first tries its `try_` form.
    pub(crate) tries: bool,
    /// A semaphore with no `release` starts with this many more, whose guards stand in for it.
    pub(crate) spare_permits: usize,
}

thread_local! {
    pub(crate) static MANNER: Cell<Option<Manner>> = const { Cell::new(None) };
}

/// The submission, and what each thread holds of it.
pub(crate) struct Driver {
    holds: RefCell<Vec<(Option<ThreadId>, Hold)>>,
    senses: [Cell<Option<bool>>; SEATS],
    tally: Tally,
    manner: Manner,
    instance: Instance,
}

// SAFETY: the checker runs one thread at a time, and no borrow here lasts across a call.
unsafe impl Sync for Driver {}
// SAFETY: all of a model's threads are on one thread of the process.
unsafe impl Send for Driver {}

fn me() -> Option<ThreadId> {
    Some(thread::current().id())
}

/// The calling thread's number. Clients name their threads `A`, `B` and so on.
pub fn seat() -> usize {
    match thread::current().name().map(str::as_bytes) {
        Some(&[letter]) => usize::from(letter - b'A'),
        _ => 0,
    }
}

impl Driver {
    fn of(size: usize) -> Self {
        let manner = MANNER
            .get()
            .expect("`main` says how to drive the submission");
        watch::beat();
        threadbare::internal::allow_leaks();
        threadbare::internal::expect_rounds(manner.rounds);
        memory::synchronise();
        Self {
            holds: RefCell::default(),
            senses: Default::default(),
            tally: Tally::default(),
            manner,
            instance: (manner.make)(size),
        }
    }

    /// Makes `call` until it is not refused, after one `attempt` if the manner is to try.
    fn insist(&self, attempt: Call<'_>, call: impl Fn() -> Call<'static>) -> Reply {
        let mut reply = Reply::Refused;
        if self.manner.tries {
            reply = self.instance.call(attempt);
        }
        while matches!(reply, Reply::Refused) {
            reply = self.instance.call(call());
            if matches!(reply, Reply::Refused) {
                about_to_wait();
                thread::yield_now();
            }
        }
        reply
    }

    fn keep(&self, holder: Option<ThreadId>, reply: Reply) {
        if let Reply::Held(hold) = reply {
            self.holds.borrow_mut().push((holder, hold));
        }
    }

    fn hold_of(&self, holder: Option<ThreadId>) -> Option<Hold> {
        let mut holds = self.holds.borrow_mut();
        let place = holds.iter().rposition(|(thread, _)| *thread == holder)?;
        Some(holds.remove(place).1)
    }

    fn my_hold(&self) -> Hold {
        self.hold_of(me())
            .expect("a client unlocks only what it holds")
    }

    fn enter(&self, seat: usize) {
        self.keep(me(), self.insist(Call::TryLock(seat), || Call::Lock(seat)));
    }

    fn leave(&self) {
        let mut hold = self.my_hold();
        hold.step(Step::Use(&self.tally));
        hold.step(Step::Leave);
    }
}

impl Lock for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn lock(&self) {
        self.enter(0);
    }

    fn unlock(&self) {
        self.leave();
    }
}

impl SeatedLock for Driver {
    const SEATS: usize = SEATS;

    fn new() -> Self {
        Self::of(0)
    }

    fn lock(&self, seat: usize) {
        self.enter(seat);
    }

    fn unlock(&self, _: usize) {
        self.leave();
    }
}

impl crate::traits::ScopedLock for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn with(&self, inside: &mut dyn FnMut()) {
        self.instance.call(Call::With(inside, &self.tally));
    }
}

impl RwLock for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn read_lock(&self) {
        self.keep(
            me(),
            self.insist(Call::TryRead(seat()), || Call::Read(seat())),
        );
    }

    fn read_unlock(&self) {
        self.leave();
    }

    fn write_lock(&self) {
        self.enter(seat());
    }

    fn write_unlock(&self) {
        self.leave();
    }
}

impl Semaphore for Driver {
    fn new(permits: usize) -> Self {
        let spare = MANNER.get().map_or(0, |manner| manner.spare_permits);
        let driver = Self::of(permits + spare);
        let _call = threadbare::trace::call("set permits aside");
        (0..spare).for_each(|_| driver.keep(None, driver.instance.call(Call::Acquire)));
        driver
    }

    fn acquire(&self) {
        self.keep(me(), self.insist(Call::TryAcquire, || Call::Acquire));
    }

    fn release(&self) {
        match self.hold_of(me()).or_else(|| self.hold_of(None)) {
            Some(mut permit) => permit.step(Step::Leave),
            None => _ = self.instance.call(Call::Release),
        }
    }
}

impl Barrier for Driver {
    fn new(threads: usize) -> Self {
        Self::of(threads)
    }

    fn wait(&self) {
        let seat = seat();
        let mut sense = self.senses[seat].get();
        self.instance.call(Call::Arrive(seat, &mut sense));
        self.senses[seat].set(sense);
    }
}

fn item(reply: Reply) -> Option<Item> {
    match reply {
        Reply::Item(item) => Some(item as Item),
        _ => None,
    }
}

impl Buffer<Item> for Driver {
    fn new(capacity: usize) -> Self {
        Self::of(capacity)
    }

    fn put(&self, item: Item) {
        self.insist(Call::TryPut(item as usize), || Call::Put(item as usize));
    }

    fn take(&self) -> Item {
        item(self.insist(Call::TryTake, || Call::Take)).expect("`Take` gives an item")
    }
}

impl Stack<Item> for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn push(&self, item: Item) {
        self.instance.call(Call::Put(item as usize));
    }

    fn pop(&self) -> Option<Item> {
        item(self.instance.call(Call::Take))
    }
}

/// The condition variable of the [`Driver`] that was made just before it.
pub(crate) struct Signal(std::sync::Arc<Driver>);

/// The lock that goes with a [`Signal`]. One instance holds both.
pub(crate) struct Monitor(std::sync::Arc<Driver>);

thread_local! {
    static UNPAIRED: Cell<Option<std::sync::Arc<Driver>>> = const { Cell::new(None) };
}

/// The same driver for two calls in a row, in whichever order the contract makes its pair.
fn paired() -> std::sync::Arc<Driver> {
    UNPAIRED.take().unwrap_or_else(|| {
        let driver = std::sync::Arc::new(Driver::of(0));
        UNPAIRED.set(Some(driver.clone()));
        driver
    })
}

impl Lock for Monitor {
    fn new() -> Self {
        Self(paired())
    }

    fn lock(&self) {
        self.0.enter(0);
    }

    fn unlock(&self) {
        self.0.my_hold().step(Step::Leave);
    }
}

impl Condvar for Signal {
    type Lock = Monitor;

    fn new() -> Self {
        Self(paired())
    }

    fn wait(&self, _: &Monitor) {
        let mut hold = self.0.my_hold();
        hold.step(Step::Wait);
        self.0.keep(me(), Reply::Held(hold));
    }

    fn notify_one(&self) {
        self.0.instance.call(Call::NotifyOne);
    }

    fn notify_all(&self) {
        self.0.instance.call(Call::NotifyAll);
    }
}
