//! Clients, and the few tools that they are all made with.
//!
//! The checker replays threads in any order that the execution allows, so a client can learn
//! nothing from a std counter or log. What it watches is either a checked cell, or a Relaxed
//! read-modify-write: those follow cause and effect, yet add no synchronisation to hide a bug.

use std::sync::Arc;

use proptest::strategy::{BoxedStrategy, Just, Strategy};
use threadbare::cell::UnsafeCell;
use threadbare::internal::spawn_identical_named;
use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare::thread;

use super::overlook;
use super::report::Property;
use super::script::{Script, THREADS};

/// The property that every kind has.
pub(super) const NO_PANIC: Property = Property::required(
    "no-panic",
    "used correctly, it neither panics nor misuses what it is built on",
);

/// The seats of an implementation that takes any number of threads, and cannot tell them apart.
pub(super) const UNSEATED: usize = usize::MAX;

type Interpreter = dyn Fn(&Script) -> Option<Client> + Send + Sync;

/// Everything about one kind of primitive, bound to one implementation.
pub(super) struct Suite {
    pub(super) kind: &'static str,
    pub(super) properties: Vec<Property>,
    /// From small to large.
    pub(super) clients: Vec<Client>,
    /// Scripts that a correct implementation always finishes.
    pub(super) scripts: fn() -> BoxedStrategy<Script>,
    /// The client for a script, or `None` if the script is not of this kind.
    pub(super) client_for: Box<Interpreter>,
    /// The most threads that the implementation takes.
    pub(super) seats: usize,
}

impl Suite {
    /// A suite with no generated clients.
    pub(super) fn fixed(
        kind: &'static str,
        properties: Vec<Property>,
        clients: Vec<Client>,
    ) -> Self {
        Self {
            kind,
            properties,
            clients,
            scripts: || Just(Script::default()).boxed(),
            client_for: Box::new(|_| None),
            seats: UNSEATED,
        }
    }
}

/// What stands between a client's own name and the properties that it overlooks.
pub(super) const PAST: &str = " (past ";

/// A program that uses the primitive, and how to read its failures.
#[derive(Clone)]
pub(super) struct Client {
    /// What its threads do.
    pub(super) program: String,
    /// How it watches them, if two clients have one program.
    pub(super) variant: Option<&'static str>,
    pub(super) threads: usize,
    pub(super) body: Arc<dyn Fn() + Send + Sync>,
    /// The properties that hold if it does not fail.
    pub(super) covers: Vec<&'static str>,
    /// The property that a data race breaks.
    pub(super) on_race: &'static str,
    /// The property that a deadlock or a livelock breaks.
    pub(super) on_stuck: &'static str,
    /// It runs only if this property failed, to settle those that were checked along with it.
    pub(super) fallback_for: Option<&'static str>,
    pub(super) allows_spurious: bool,
    /// How many times as long as the usual its executions are. It gets that many times fewer samples.
    pub(super) length: u64,
    /// The number that a barrier, a latch or a pool is made with.
    pub(super) size: Option<usize>,
    /// How many of its threads put something in, and how many take something out.
    pub(super) ends: [usize; 2],
    /// Whether the implementation may leave threads of its own waiting at the end.
    pub(super) allows_detached: bool,
    /// The properties that it does not watch for.
    pub(super) past: Vec<&'static str>,
}

impl Client {
    /// A client that checks visibility and progress.
    pub(super) fn new(
        program: impl ToString,
        threads: usize,
        body: impl Fn() + Send + Sync + 'static,
    ) -> Self {
        Self {
            program: program.to_string(),
            variant: None,
            threads,
            body: Arc::new(body),
            covers: vec!["visibility", "progress", NO_PANIC.name],
            on_race: "visibility",
            on_stuck: "progress",
            fallback_for: None,
            allows_spurious: true,
            length: 1,
            size: None,
            ends: [0; 2],
            allows_detached: false,
            past: Vec::new(),
        }
    }

    pub(super) fn name(&self) -> String {
        let mut name = self.program.clone();
        if let Some(variant) = self.variant {
            name += &format!(" ({variant})");
        }
        if !self.past.is_empty() {
            name += &format!("{PAST}{})", self.past.join(", "));
        }
        name
    }

    pub(super) fn overlooking(&self, past: Vec<&'static str>) -> Self {
        Self {
            past,
            ..self.clone()
        }
    }

    pub(super) fn overlooks_races(&self) -> bool {
        self.past.contains(&self.on_race)
    }

    pub(super) fn sized(self, size: usize) -> Self {
        Self {
            size: Some(size),
            ..self
        }
    }

    pub(super) fn variant(self, variant: &'static str) -> Self {
        Self {
            variant: Some(variant),
            ..self
        }
    }

    pub(super) fn also(mut self, property: &'static str) -> Self {
        self.covers.push(property);
        self
    }

    /// It watches no cell, so it says nothing about visibility.
    pub(super) fn without_data(mut self) -> Self {
        self.covers.retain(|&property| property != self.on_race);
        self
    }

    pub(super) fn race_breaks(mut self, property: &'static str) -> Self {
        self.covers.retain(|&covered| covered != self.on_race);
        Self {
            on_race: property,
            ..self
        }
        .also(property)
    }

    pub(super) fn stuck_breaks(mut self, property: &'static str) -> Self {
        self.covers.retain(|&covered| covered != self.on_stuck);
        Self {
            on_stuck: property,
            ..self
        }
        .also(property)
    }

    /// It checks this one property and nothing else.
    pub(super) fn just(self, property: &'static str) -> Self {
        Self {
            covers: vec![property],
            on_stuck: property,
            ..self
        }
    }

    /// It counts who is inside instead of watching data. A race shows that *either* two threads
    /// were inside together *or* their accesses were not ordered; this tells which.
    pub(super) fn counting_fallback(self) -> Self {
        Self {
            fallback_for: Some(self.on_race),
            ..self
        }
        .without_data()
        .variant("counting")
    }
}

/// Fails the execution, in the form by which the runner knows whom to blame.
macro_rules! ensure {
    ($holds:expr, $property:expr, $($why:tt)+) => {
        assert!($holds || $crate::contract::overlook::has($property), "broke {}: {}", $property, format_args!($($why)+))
    };
}
pub(super) use ensure;

/// Starts the client's thread number `index`.
pub(super) fn spawn<T: Send + 'static>(
    index: usize,
    body: impl FnOnce() -> T + Send + 'static,
) -> thread::JoinHandle<T> {
    let builder = thread::Builder::new().name(THREADS[index].to_owned());
    builder
        .spawn(body)
        .expect("a modelled thread always starts")
}

pub(super) fn join<T>(thread: thread::JoinHandle<T>) -> T {
    thread
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Runs `body(0)`, `body(1)`, ... at once, and returns their results.
///
/// What `body` owns is dropped here, after the joins, so that its destructor races with nothing.
pub(super) fn in_parallel<T: Send + 'static>(
    threads: usize,
    body: impl Fn(usize) -> T + Send + Sync + 'static,
) -> Vec<T> {
    let body: Arc<dyn Fn(usize) -> T + Send + Sync> = Arc::new(body);
    let start = |index| {
        let body = body.clone();
        spawn(index, move || body(index))
    };
    let threads: Vec<_> = (0..threads).map(start).collect();
    threads.into_iter().map(join).collect()
}

/// Runs `body(role)` at once for each of `roles`.
///
/// Neighbours in one role are declared identical, which spares the search their permutations. With
/// only two threads there is little to spare, so those clients assume nothing.
pub(super) fn in_roles(roles: &[usize], body: impl Fn(usize) + Send + Sync + 'static) {
    let body: Arc<dyn Fn(usize) + Send + Sync> = Arc::new(body);
    let mut threads = Vec::with_capacity(roles.len());
    for alike in roles.chunk_by(|a, b| a == b && roles.len() > 2) {
        let (body, role) = (body.clone(), alike[0]);
        let names = &THREADS[threads.len()..][..alike.len()];
        threads.extend(spawn_identical_named(names, move || body(role)));
    }
    threads.into_iter().for_each(join);
}

/// Runs one call into the implementation, marked as such in traces.
#[track_caller]
pub(super) fn call<R>(name: &'static str, body: impl FnOnce() -> R) -> R {
    let _call = threadbare::trace::call(name);
    body()
}

/// Has `lock` run `inside`, which it must do exactly once, and returns the result.
pub(super) fn once<R>(lock: impl FnOnce(&mut dyn FnMut()), inside: impl FnOnce() -> R) -> R {
    let (mut inside, mut result) = (Some(inside), None);
    lock(&mut || result = Some(inside.take().expect("the lock ran its closure twice")()));
    result.expect("the lock did not run its closure")
}

/// Plain data that the primitive is meant to protect.
pub(super) enum Data {
    /// The checker reports unordered accesses.
    Checked(UnsafeCell<usize>),
    /// For a client that looks past races. It is only ever updated, so it is never stale.
    Unchecked(AtomicUsize),
}

// SAFETY: the checker runs one thread at a time, and no pointer outlives its access.
unsafe impl Sync for Data {}

impl Data {
    #[track_caller]
    pub(super) fn new(name: &'static str) -> Self {
        if overlook::overlooks_races() {
            Self::Unchecked(AtomicUsize::new(0).named(name))
        } else {
            Self::Checked(UnsafeCell::new(0).named(name))
        }
    }

    #[track_caller]
    pub(super) fn get(&self) -> usize {
        match self {
            // SAFETY: see `Sync`.
            Self::Checked(cell) => cell.with(|value| unsafe { *value }),
            Self::Unchecked(word) => word.fetch_add(0, Relaxed),
        }
    }

    #[track_caller]
    pub(super) fn set(&self, new: usize) {
        match self {
            // SAFETY: see `Sync`.
            Self::Checked(cell) => cell.with_mut(|value| unsafe { *value = new }),
            Self::Unchecked(word) => _ = word.swap(new, Relaxed),
        }
    }

    /// Adds one, and returns the old value.
    #[track_caller]
    pub(super) fn bump(&self) -> usize {
        match self {
            // SAFETY: see `Sync`.
            Self::Checked(cell) => cell.with_mut(|value| unsafe { value.replace(*value + 1) }),
            Self::Unchecked(word) => word.fetch_add(1, Relaxed),
        }
    }
}
