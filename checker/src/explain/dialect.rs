//! The words that differ from one language to another.

use crate::graph::Order;

/// In whose words a report speaks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// Rust that uses this crate's types.
    #[default]
    Library,
    /// Rust that uses std's.
    Rust,
    /// C, with pthreads.
    C,
    /// C++.
    Cpp,
}

/// The engine's name for an operation, and that of pthreads.
const PTHREADS: [(&str, &str); 15] = [
    ("lock", "pthread_mutex_lock"),
    ("try_lock", "pthread_mutex_trylock"),
    ("unlock", "pthread_mutex_unlock"),
    ("read", "pthread_rwlock_rdlock"),
    ("try_read", "pthread_rwlock_tryrdlock"),
    ("write", "pthread_rwlock_wrlock"),
    ("try_write", "pthread_rwlock_trywrlock"),
    ("read_unlock", "pthread_rwlock_unlock"),
    ("wait", "pthread_cond_wait"),
    ("wait_timeout", "pthread_cond_timedwait"),
    ("notify_one", "pthread_cond_signal"),
    ("notify_all", "pthread_cond_broadcast"),
    ("call_once", "pthread_once"),
    ("spawn", "pthread_create"),
    ("join", "pthread_join"),
];

impl Dialect {
    pub(super) fn is_rust(self) -> bool {
        matches!(self, Self::Library | Self::Rust)
    }

    /// The name of an operation, which may be in this language already.
    pub(super) fn operation(self, name: &'static str) -> &'static str {
        let known = PTHREADS.iter().find(|(own, _)| *own == name);
        known.filter(|_| self == Self::C).map_or(name, |it| it.1)
    }

    /// `lock(m)`, or `pthread_mutex_lock(&m)`.
    pub(super) fn call(self, name: &str, object: &str) -> String {
        let prefixes = ["pthread_", "sem_", "mtx_", "cnd_"];
        let takes_address = !self.is_rust() && prefixes.iter().any(|it| name.starts_with(it));
        match object.strip_prefix('*') {
            Some(pointer) if takes_address => format!("{name}({pointer})"),
            None if takes_address && !object.is_empty() => format!("{name}(&{object})"),
            _ => format!("{name}({object})"),
        }
    }

    /// `spawn worker`, or `pthread_create(worker)`.
    pub(super) fn on_thread(self, name: &'static str, thread: &str) -> String {
        match self {
            Self::C => format!("{}({thread})", self.operation(name)),
            _ => format!("{name} {thread}"),
        }
    }

    /// An ordering as a row or a sentence has it.
    pub(super) fn order(self, order: Order) -> &'static str {
        let (rust, c) = match order {
            Order::Relaxed => ("Relaxed", "relaxed"),
            Order::Acquire => ("Acquire", "acquire"),
            Order::Release => ("Release", "release"),
            Order::AcqRel => ("AcqRel", "acq_rel"),
            Order::SeqCst => ("SeqCst", "seq_cst"),
        };
        if self.is_rust() { rust } else { c }
    }

    /// An ordering as it is written in a program.
    pub(super) fn written_order(self, order: Order) -> String {
        let prefix = match self {
            Self::Library | Self::Rust => "",
            Self::C => "memory_order_",
            Self::Cpp => "std::memory_order_",
        };
        format!("{prefix}{}", self.order(order))
    }

    /// The statement that is a fence.
    pub(super) fn fence(self, order: Order) -> String {
        let function = match self {
            Self::Library | Self::Rust => "fence",
            Self::C => "atomic_thread_fence",
            Self::Cpp => "std::atomic_thread_fence",
        };
        format!("{function}({})", self.written_order(order))
    }

    /// What a thread does, and has done, when an assertion fails.
    pub(super) fn panics(self) -> (&'static str, &'static str) {
        match self.is_rust() {
            true => ("panics", "panicked"),
            false => ("assertion fails", "failed an assertion"),
        }
    }
}
