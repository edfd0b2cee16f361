//! The trait of every kind, implemented by passing calls on to the submission.

use std::cell::{Cell, RefCell};
use std::time::Duration;

use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare::thread::{self, ThreadId};
use threadbare_contracts::contract::{Item, about_to_wait};

use crate::facade::time;
use crate::manner::{Manner, manner};
use crate::traits::{Barrier, Buffer, Condvar, Lock, Queue, RwLock, SeatedLock, Semaphore, Stack};
use crate::{Call, Hold, Instance, Reply, Step, Tally, Way, memory, parcel, watch};

/// More threads than any client has.
const SEATS: usize = 8;

/// What a timed call is given. It is short, since some count it off a millisecond at a time.
pub const TIMEOUT: Duration = Duration::from_millis(3);

/// Calls `step` so many times, and counts aloud, or its rounds would look like those of a wait.
fn counted(times: usize, step: impl Fn()) {
    let count = AtomicUsize::new(0).named("count");
    for _ in 0..times {
        count.fetch_add(1, Relaxed);
        step();
    }
}

/// The submission, and what each thread holds of it.
pub(crate) struct Driver {
    holds: RefCell<Vec<(Option<ThreadId>, Hold)>>,
    senses: [Cell<Option<bool>>; SEATS],
    /// The threads that have had their timed wait on the condition variable.
    timed: RefCell<Vec<Option<ThreadId>>>,
    tally: Tally,
    manner: Manner,
    pub(crate) instance: Instance,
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
    pub(crate) fn of(size: usize) -> Self {
        let manner = manner();
        watch::beat();
        threadbare::internal::allow_leaks();
        threadbare::internal::expect_rounds(manner.rounds);
        memory::synchronise();
        parcel::forget_all();
        Self {
            holds: RefCell::default(),
            senses: Default::default(),
            timed: RefCell::default(),
            tally: Tally::default(),
            manner,
            instance: (manner.make)(size),
        }
    }

    /// The smallest buffer that it can be, or the queue, with nothing in it.
    pub(crate) fn empty() -> Self {
        Buffer::new(manner().room.least())
    }

    /// The smallest buffer that it can be, with one slot left.
    pub(crate) fn nearly_full() -> Self {
        let buffer = Self::empty();
        let _call = threadbare::trace::call("fill");
        counted(buffer.manner.room.least() - 1, || Buffer::put(&buffer, 1));
        buffer
    }

    /// Makes `call` once. In a timed one, the clock runs out after a few looks.
    pub(crate) fn attempt(&self, way: Way, call: Call<'_>) -> Reply {
        time::hurried(way == Way::Timed, || self.instance.call_in(way, call))
    }

    /// Makes `call` in the manner's way, and then plainly until it is not refused.
    pub(crate) fn insist(&self, call: impl Fn() -> Call<'static>) -> Reply {
        let mut reply = match self.manner.way {
            Way::Plain => Reply::Missing,
            way => self.attempt(way, call()),
        };
        while matches!(reply, Reply::Refused | Reply::Missing) {
            reply = self.instance.call(call());
            if matches!(reply, Reply::Refused) {
                let waiting = match call() {
                    Call::Put(_) => self.manner.waiting.put,
                    _ => self.manner.waiting.take,
                };
                if let Some(method) = waiting {
                    panic!("`{method}` waits when it has to, and yet it reported failure");
                }
                about_to_wait();
                thread::yield_now();
            }
        }
        reply
    }

    /// Remembers what the calling thread holds after `reply`.
    pub(crate) fn hold(&self, reply: Reply) {
        self.keep(me(), reply);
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
        self.hold(self.insist(|| Call::Lock(seat)));
    }

    fn leave(&self) {
        let mut hold = self.my_hold();
        hold.step(Step::Use(&self.tally));
        hold.step(Step::Leave(self.manner.way));
    }

    pub(crate) fn arrive(&self) -> Reply {
        let seat = seat();
        let mut sense = self.senses[seat].get();
        let reply = self.instance.call(Call::Arrive(seat, &mut sense));
        self.senses[seat].set(sense);
        reply
    }

    /// Waits on the condition variable, with the lock held.
    pub(crate) fn wait(&self, way: Way, is_blocked: Option<&dyn Fn() -> bool>) {
        let mut hold = self.my_hold();
        time::hurried(way == Way::Timed, || hold.step(Step::Wait(way, is_blocked)));
        self.hold(Reply::Held(hold));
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
        self.hold(self.insist(|| Call::Read(seat())));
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

impl crate::traits::ScopedRwLock for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn with_read(&self, inside: &mut dyn FnMut()) {
        self.instance.call(Call::WithRead(inside, &self.tally));
    }

    fn with_write(&self, inside: &mut dyn FnMut()) {
        self.instance.call(Call::With(inside, &self.tally));
    }
}

impl Semaphore for Driver {
    fn new(permits: usize) -> Self {
        let (size, start) = manner().permits.start(permits);
        let driver = Self::of(size);
        let _call = threadbare::trace::call("set permits aside");
        counted(start.saturating_sub(permits), || {
            driver.keep(None, driver.instance.call(Call::Acquire))
        });
        counted(permits.saturating_sub(start), || {
            _ = driver.instance.call(Call::Release)
        });
        driver
    }

    fn acquire(&self) {
        self.hold(self.insist(|| Call::Acquire));
    }

    fn release(&self) {
        match self.hold_of(me()).or_else(|| self.hold_of(None)) {
            Some(mut permit) => permit.step(Step::Leave(self.manner.way)),
            None => _ = self.instance.call(Call::Release),
        }
    }
}

impl Barrier for Driver {
    fn new(threads: usize) -> Self {
        Self::of(threads)
    }

    fn wait(&self) {
        self.arrive();
    }
}

pub(crate) fn item(reply: Reply) -> Option<Item> {
    match reply {
        Reply::Item(item) => Some(item as Item),
        _ => None,
    }
}

impl Buffer<Item> for Driver {
    fn new(capacity: usize) -> Self {
        Self::of(manner().room.size_for(capacity))
    }

    fn put(&self, item: Item) {
        self.insist(|| Call::Put(item as usize));
    }

    fn take(&self) -> Item {
        item(self.insist(|| Call::Take)).expect("`Take` gives an item")
    }
}

impl Queue<Item> for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn put(&self, item: Item) {
        Buffer::put(self, item);
    }

    fn take(&self) -> Item {
        Buffer::take(self)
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
        self.0.my_hold().step(Step::Leave(Way::Plain));
    }
}

impl Condvar for Signal {
    type Lock = Monitor;

    fn new() -> Self {
        Self(paired())
    }

    /// Only a thread's first wait is timed. To the client a timeout is a spurious wake, and the
    /// plain waits after it show whether it left the condition variable in order.
    fn wait(&self, _: &Monitor) {
        let mut way = Way::Plain;
        if self.0.manner.way == Way::Timed && !self.0.timed.borrow().contains(&me()) {
            self.0.timed.borrow_mut().push(me());
            way = Way::Timed;
        }
        self.0.wait(way, None);
    }

    fn notify_one(&self) {
        self.0.instance.call(Call::NotifyOne);
    }

    fn notify_all(&self) {
        self.0.instance.call(Call::NotifyAll);
    }
}
