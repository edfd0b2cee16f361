//! The kinds of primitive that can be verified.

use std::fmt;
use std::str::FromStr;

use threadbare_harness::record::NO_BUSY_WAITING;

use super::Error;

/// A kind of primitive, which has a contract.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A mutex or a spinlock.
    Mutex,
    /// A condition variable.
    Condvar,
    /// A counting semaphore.
    Semaphore,
    /// A barrier that can be used round after round.
    Barrier,
    /// A reader-writer lock.
    RwLock,
    /// A bounded first-in, first-out buffer.
    Buffer,
    /// An unbounded first-in, first-out queue.
    Queue,
    /// An unbounded stack.
    Stack,
    /// A bounded buffer for one producer and one consumer.
    Ring,
    /// A gate that opens once it has been counted down to zero.
    Latch,
    /// A channel for one item.
    OneShot,
    /// A thread pool.
    Pool,
}

/// All that is written about a kind.
struct Words {
    name: &'static str,
    noun: &'static str,
    trait_name: &'static str,
    signatures: &'static str,
    skeleton: &'static str,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Mutex,
        Self::Condvar,
        Self::Semaphore,
        Self::Barrier,
        Self::RwLock,
        Self::Buffer,
        Self::Queue,
        Self::Stack,
        Self::Ring,
        Self::Latch,
        Self::OneShot,
        Self::Pool,
    ];

    fn words(self) -> Words {
        macro_rules! words {
            ($name:literal, $noun:literal, $trait:literal, $($signature:literal),+) => {
                Words {
                    name: $name,
                    noun: $noun,
                    trait_name: $trait,
                    signatures: concat!($("    ", $signature, "\n"),+),
                    skeleton: include_str!(concat!("../skeletons/", $name, ".rs")),
                }
            };
        }
        match self {
            Self::Mutex => words!(
                "mutex",
                "mutex",
                "Lock",
                "fn new() -> Self, or fn new(value: T) -> Self",
                "fn lock(&self) -> Guard, where dropping the guard unlocks;",
                "    or fn lock(&self) and fn unlock(&self), which may be called acquire and release;",
                "    or fn with_lock(&self, f: impl FnOnce(&mut T) -> R) -> R"
            ),
            Self::Condvar => words!(
                "condvar",
                "condition variable",
                "Condvar",
                "fn new() -> Self",
                "fn wait(&self, guard: Guard) -> Guard, or fn wait(&self, lock: &Mutex)",
                "fn notify_one(&self), or signal",
                "fn notify_all(&self), or broadcast"
            ),
            Self::Semaphore => words!(
                "semaphore",
                "semaphore",
                "Semaphore",
                "fn new(permits: usize) -> Self",
                "fn acquire(&self), or wait, down or p",
                "fn release(&self), or signal, post, up or v"
            ),
            Self::Barrier => words!(
                "barrier",
                "barrier",
                "Barrier",
                "fn new(threads: usize) -> Self",
                "fn wait(&self)"
            ),
            Self::RwLock => words!(
                "rwlock",
                "reader-writer lock",
                "RwLock",
                "fn new() -> Self, or fn new(value: T) -> Self",
                "fn read(&self) -> ReadGuard, or fn read_lock(&self) and fn read_unlock(&self)",
                "fn write(&self) -> WriteGuard, or fn write_lock(&self) and fn write_unlock(&self);",
                "    or fn with_read(&self, f: impl FnOnce(&T) -> R) -> R, and with_write likewise"
            ),
            Self::Buffer => words!(
                "buffer",
                "bounded buffer",
                "Buffer",
                "fn new(capacity: usize) -> Self, or fn new() -> Self if the capacity is a constant",
                "fn put(&self, item: T), or push, send, enqueue or produce",
                "fn take(&self) -> T, or pop, recv, dequeue, consume or get;",
                "    or fn channel(capacity: usize) -> (Sender<T>, Receiver<T>), with one of those on each"
            ),
            Self::Queue => words!(
                "queue",
                "queue",
                "Queue",
                "fn new() -> Self",
                "fn put(&self, item: T), or push, send or enqueue",
                "fn take(&self) -> T, or pop, recv or dequeue;",
                "    or fn channel() -> (Sender<T>, Receiver<T>), with one of those on each"
            ),
            Self::Stack => words!(
                "stack",
                "stack",
                "Stack",
                "fn new() -> Self",
                "fn push(&self, item: T)",
                "fn pop(&self) -> Option<T>"
            ),
            Self::Ring => words!(
                "ring",
                "ring for one producer and one consumer",
                "Buffer",
                "fn new(capacity: usize) -> Self, or a function that returns its two ends",
                "fn push(&self, item: T), which may wait or fail when it is full",
                "fn pop(&self) -> T, or Option<T>"
            ),
            Self::Latch => words!(
                "latch",
                "latch",
                "Latch",
                "fn new(count: usize) -> Self",
                "fn count_down(&self), or done",
                "fn wait(&self), or await_zero"
            ),
            Self::OneShot => words!(
                "oneshot",
                "one-shot channel",
                "OneShot",
                "fn new() -> Self, or fn channel() -> (Sender<T>, Receiver<T>)",
                "fn send(&self, item: T), which may take self",
                "fn receive(&self) -> T, or recv, which may take self"
            ),
            Self::Pool => words!(
                "pool",
                "thread pool",
                "Pool",
                "fn new(threads: usize) -> Self",
                "fn execute(&self, task: impl FnOnce() + Send + 'static), or submit or spawn",
                "a destructor, or fn shutdown(self), that waits for the tasks"
            ),
        }
    }

    /// The word for it on the command line, such as `rwlock`.
    pub fn name(self) -> &'static str {
        self.words().name
    }

    /// A file that implements the kind's trait over `Backend`, with the bodies left to write.
    pub fn skeleton(self) -> &'static str {
        self.words().skeleton
    }

    /// A name or a shape does not tell a queue from a buffer, so here they are one.
    pub(super) fn family(self) -> Self {
        if matches!(self, Self::Queue | Self::Ring) {
            Self::Buffer
        } else {
            self
        }
    }

    /// Its contract's properties, each with whether it is optional. The first is the most basic.
    pub(super) fn properties(self) -> Vec<(&'static str, bool)> {
        let contract = threadbare_harness::contract_of(self.contract_name());
        let all = contract
            .properties()
            .iter()
            .map(|it| (it.name, it.optional));
        let idle = (self != Self::Stack).then_some((NO_BUSY_WAITING, true));
        all.chain(idle).collect()
    }

    /// What the harness calls it.
    pub(super) fn contract_name(self) -> &'static str {
        if self == Self::Ring {
            Self::Buffer
        } else {
            self
        }
        .name()
    }

    /// The operations that can be given a name of the submission's.
    pub(super) fn operations(self) -> &'static [&'static str] {
        match self {
            Self::Mutex => &["new", "destroy", "lock", "unlock", "try_lock"],
            Self::Condvar => &["new", "destroy", "wait", "notify_one", "notify_all"],
            Self::Semaphore => &["new", "destroy", "acquire", "release", "try_acquire"],
            Self::Barrier => &["new", "destroy", "wait"],
            Self::RwLock => &[
                "new",
                "destroy",
                "read_lock",
                "read_unlock",
                "write_lock",
                "write_unlock",
            ],
            Self::Buffer | Self::Queue | Self::Ring => &[
                "new", "destroy", "put", "take", "try_put", "try_take", "close",
            ],
            Self::Stack => &["new", "destroy", "push", "pop"],
            Self::Latch => &["new", "destroy", "count_down", "wait"],
            Self::OneShot => &["new", "destroy", "send", "receive"],
            Self::Pool => &["new", "destroy", "execute", "shutdown"],
        }
    }

    pub(super) fn noun(self) -> &'static str {
        self.words().noun
    }

    pub(super) fn trait_name(self) -> &'static str {
        self.words().trait_name
    }

    pub(super) fn expected(self) -> String {
        format!(
            "A {} is expected to be a struct with:\n{}",
            self.noun(),
            self.words().signatures
        )
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = Error;

    /// Takes a kind's name in any case; and `lock` and `spinlock` for a mutex.
    fn from_str(text: &str) -> Result<Self, Error> {
        let word = text.trim().to_lowercase().replace(['-', '_'], "");
        let word = match word.as_str() {
            "lock" | "spinlock" => "mutex",
            "spsc" => "ring",
            "threadpool" => "pool",
            word => word,
        };
        let names = || Self::ALL.iter().map(|kind| kind.name());
        let found = Self::ALL.iter().copied().find(|kind| kind.name() == word);
        found.ok_or_else(|| {
            Error(format!(
                "there is no kind {text:?}; the kinds are {}",
                Vec::from_iter(names()).join(", ")
            ))
        })
    }
}
