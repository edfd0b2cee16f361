//! Locks, semaphores and the other modelled objects, each on a [`Word`].

use super::Word;
use crate::graph::{Effect, Escape, Order, Rule, Site, Tid};
use crate::runtime::{self, Call};
use crate::sync::lock::{self, HELD};
use crate::sync::{BarrierWaitResult, attempt, barrier, cleanup, condvar, mutex, once, op};
use crate::sync::{rule, rwlock};
use crate::{futex, thread};

/// A semaphore's word counts its permits. Each of the higher bits asks one thread to give up its wait.
const PERMITS: u64 = u32::MAX as u64;

/// Its operand is the thread's bit, if it has one.
static SEM_WAIT: Rule = rule("sem_wait", |word, [bit, _]| match word & PERMITS {
    _ if word & bit != 0 => Effect::Write(word & !bit),
    0 => Effect::Block,
    _ => Effect::Write(word - 1),
});
static SEM_TRYWAIT: Rule = rule("sem_trywait", |word, _| match word & PERMITS {
    0 => Effect::Keep,
    _ => Effect::Write(word - 1),
});
static SEM_POST: Rule = cleanup("sem_post", |word, _| Effect::Write(word + 1));
static SEM_GETVALUE: Rule = rule("sem_getvalue", |_, _| Effect::Keep);
static INTERRUPT: Rule = rule("interrupt", |word, [bit, _]| Effect::Write(word | bit));
/// A writer that keeps no reader out while it waits.
static WRITE_WHEN_FREE: Rule = rule("write", |word, _| match word {
    0 => Effect::Write(HELD),
    _ => Effect::Block,
});

/// How long a call waits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Patience {
    /// Not at all.
    None,
    /// It may time out.
    Timed,
    /// For as long as it takes.
    Endless,
}

/// What a thread can take of a lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Right {
    /// A mutex.
    Lock,
    /// Shared access to a reader-writer lock.
    Read,
    /// Exclusive access to one. Readers go on coming in during the wait.
    Write,
}

/// A thread's passage through a barrier.
#[derive(Debug)]
pub struct Arrival(BarrierWaitResult);

impl Arrival {
    /// Whether it leads its round. Once this is asked, every order of arrival is explored.
    pub fn is_leader(&self) -> bool {
        self.0.is_leader()
    }
}

impl Word {
    #[inline]
    fn operate(self, rule: &'static Rule, operand: u64, order: Order, site: Site) -> u64 {
        runtime::perform(&op(rule, operand, order, site), self.0).value
    }

    /// Returns the word before, if the first rule, which waits, or the second has written.
    #[inline]
    fn acquire(
        self,
        [waiting, trying]: [&'static Rule; 2],
        operand: u64,
        patience: Patience,
        site: Site,
    ) -> Option<u64> {
        let op = match patience {
            Patience::None => attempt(trying, operand, site),
            Patience::Timed => attempt(waiting, operand, site).escaping(Escape::Timeout),
            Patience::Endless => op(waiting, operand, Order::Acquire, site),
        };
        let reply = runtime::perform(&op, self.0);
        reply.wrote.then_some(reply.value)
    }

    /// Takes the lock, and returns its word before.
    #[inline]
    pub fn take(self, right: Right, patience: Patience, site: Site) -> Option<u64> {
        let rules = match right {
            Right::Lock => [&mutex::LOCK, &mutex::TRY_LOCK],
            Right::Read => [&rwlock::READ, &rwlock::TRY_READ],
            Right::Write => [&WRITE_WHEN_FREE, &rwlock::TRY_WRITE],
        };
        self.acquire(rules, 0, patience, site)
    }

    /// Takes exclusive access, and keeps new readers out while it waits. Returns the word before.
    pub fn claim(self, site: Site) -> u64 {
        let _call = Call::enter("write", self.0, site);
        match self.operate(&rwlock::WRITE, 0, Order::Acquire, site) {
            rwlock::READER.. => self.operate(&rwlock::DRAIN, 0, Order::Acquire, site),
            word => word,
        }
    }

    /// Gives the lock back.
    #[inline]
    pub fn give(self, right: Right, poisons: bool, site: Site) {
        let rule = match right {
            Right::Read => &rwlock::READ_UNLOCK,
            Right::Lock | Right::Write => &lock::UNLOCK,
        };
        let poison = if poisons { lock::POISONED } else { 0 };
        self.operate(rule, poison, Order::Release, site);
    }

    /// Turns exclusive access into shared.
    pub fn downgrade(self, site: Site) {
        self.operate(&rwlock::DOWNGRADE, 0, Order::Release, site);
    }

    /// Returns the lock's word, and then perhaps clears its poison.
    pub fn look_at_poison(self, clears: bool, site: Site) -> u64 {
        let rule = if clears {
            &lock::CLEAR_POISON
        } else {
            &lock::IS_POISONED
        };
        self.operate(rule, 0, Order::Relaxed, site)
    }

    /// Waits on a condition variable, and returns whether that timed out.
    ///
    /// `unlock` is told whether the thread has joined the sleepers. `lock` comes last.
    pub fn wait(
        self,
        mutex: Self,
        is_timed: bool,
        site: Site,
        unlock: impl FnOnce(bool),
        lock: impl FnOnce(),
    ) -> bool {
        let name = if is_timed { "wait_timeout" } else { "wait" };
        let _call = Call::enter(name, self.0, site);
        // Two mutexes are misuse only at the same time.
        if !self.has_sleepers() {
            runtime::pair_with_mutex(self.0, mutex.0);
        }
        let sleeps = condvar::begin_wait(self.0, mutex.0, is_timed);
        unlock(sleeps.is_ok());
        let timed_out = match sleeps {
            Ok(()) => !condvar::queue_of(self.0, site).sleep(is_timed),
            Err(escape) => escape == Escape::Timeout,
        };
        lock();
        timed_out
    }

    /// Wakes one or all of a condition variable's sleepers.
    pub fn notify(self, all: bool, site: Site) {
        let name = if all { "notify_all" } else { "notify_one" };
        let _call = Call::enter(name, self.0, site);
        condvar::queue_of(self.0, site).wake(all, Order::Relaxed);
    }

    /// Wakes the thread in `slot`, if it sleeps on this condition variable. `woken` comes just before.
    pub fn dismiss(self, slot: usize, site: Site, woken: impl FnOnce()) {
        condvar::queue_of(self.0, site).dismiss(Tid::new(slot), woken);
    }

    /// Sleeps on a futex, if it `is_expected` once its queue is locked. Returns false on a timeout.
    pub fn futex_wait(
        self,
        is_timed: bool,
        site: Site,
        is_expected: impl FnOnce() -> bool,
    ) -> bool {
        let _call = Call::enter("futex_wait", self.0, site);
        let open = futex::begin_wait(self.0);
        open.is_none_or(|open| !is_expected() || futex::finish_wait(open, self.0, is_timed))
    }

    /// Wakes one or all of a futex's sleepers, and returns how many that were.
    pub fn futex_wake(self, all: bool, site: Site) -> u64 {
        let name = if all {
            "futex_wake_all"
        } else {
            "futex_wake_one"
        };
        let _call = Call::enter(name, self.0, site);
        futex::queue_of(self.0).wake_counting(all, Order::Release)
    }

    /// Takes one of a semaphore's permits, and says whether it did. A thread that has a `number`, below
    /// 32, can be [interrupted](Self::interrupt).
    pub fn sem_wait(self, number: Option<usize>, patience: Patience, site: Site) -> bool {
        let bit = number.map_or(0, |number| (PERMITS + 1) << number);
        let word = self.acquire([&SEM_WAIT, &SEM_TRYWAIT], bit, patience, site);
        word.is_some_and(|word| patience == Patience::None || word & bit == 0)
    }

    /// Ends the next wait on a semaphore of the thread with that number.
    pub fn interrupt(self, number: usize, site: Site) {
        self.operate(&INTERRUPT, (PERMITS + 1) << number, Order::Release, site);
    }

    /// Gives a semaphore a permit.
    pub fn sem_post(self, site: Site) {
        self.operate(&SEM_POST, 0, Order::Release, site);
    }

    /// How many permits a semaphore has, or had.
    pub fn sem_value(self, site: Site) -> u64 {
        self.operate(&SEM_GETVALUE, 0, Order::Relaxed, site) & PERMITS
    }

    /// Begins a one-time initialisation or waits for it, and returns the state before.
    pub fn begin_once(self, force: bool, site: Site) -> u64 {
        self.operate(&once::CALL, force.into(), Order::Acquire, site)
    }

    /// Ends one, in the state given.
    pub fn finish_once(self, state: u64, site: Site) -> u64 {
        self.operate(&once::FINISH, state, Order::Release, site)
    }

    /// Waits for the end of one, and returns the state.
    pub fn await_once(self, force: bool, site: Site) -> u64 {
        self.operate(&once::WAIT, force.into(), Order::Acquire, site)
    }

    /// The state of one.
    pub fn look_at_once(self, site: Site) -> u64 {
        self.operate(&once::IS_COMPLETED, 0, Order::Acquire, site)
    }

    /// Waits at a barrier for so many threads.
    pub fn arrive(self, places: usize) -> Arrival {
        Arrival(barrier::pass(self.0, places, Site::caller()))
    }

    /// Sets bits of a word that only puts some calls in order, and returns its value before.
    pub fn mark(self, bits: u64, site: Site) -> u64 {
        static MARK: Rule = rule("mark", |word, [bits, _]| Effect::Write(word | bits));
        self.operate(&MARK, bits, Order::Relaxed, site)
    }

    /// As [`mark`](Self::mark), for a request that a thread be cancelled.
    pub fn cancel(self, bits: u64, site: Site) {
        static CANCEL: Rule = rule("pthread_cancel", |word, [bits, _]| {
            Effect::Write(word | bits)
        });
        self.operate(&CANCEL, bits, Order::Relaxed, site);
    }

    /// Whether a thread has marked its end on such a word. The answer may be out of date.
    pub fn is_finished(self, site: Site) -> bool {
        static IS_FINISHED: Rule = rule("is_finished", |_, _| Effect::Keep);
        self.operate(&IS_FINISHED, 0, Order::Relaxed, site) != 0
    }

    /// Waits for ever.
    pub fn stay(self, site: Site) {
        static STAY: Rule = rule("do nothing more", |_, _| Effect::Block);
        self.operate(&STAY, 0, Order::Relaxed, site);
    }

    /// Whether a thread is asleep on this condition variable, in this run so far.
    pub fn has_sleepers(self) -> bool {
        runtime::has_sleeper(self.0)
    }
}

/// Waits for the current thread's permit, and says whether it took it.
pub fn park(is_timed: bool) -> bool {
    thread::park_with(match is_timed {
        true => Escape::Timeout,
        false => Escape::Spurious,
    })
}

/// Gives the thread in `slot` its permit.
pub fn unpark(slot: usize, site: Site) {
    let permit = runtime::part_of(Tid::new(slot), runtime::Part::Permit);
    Word(permit).operate(&thread::UNPARK, 0, Order::Release, site);
}
