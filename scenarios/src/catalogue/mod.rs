//! The classic programs of a concurrency course, each broken one beside its repair.
//!
//! This module is public for the `threadbare` command. **It is no part of the promised API.**
//!
//! ```
//! use threadbare_scenarios::catalogue;
//!
//! let scenario = catalogue::find("join-no-lock").unwrap();
//! let report = scenario.check(&scenario.builder(), scenario.threads);
//! assert!(scenario.expected.is_met_by(&report));
//! assert_eq!(scenario.expected.to_string(), "deadlock (lost wakeup)");
//! ```
//!
//! Each file holds one topic: its programs, generic over a backend, and then their entries. A
//! comment that starts with `BUG` marks the line that is wrong.

mod arrival;
mod barriers;
pub mod caches;
mod condvars;
mod deadlock;
mod in_c;
mod interrupts;
mod kit;
mod lock_free;
mod locks;
mod memory;
mod monitors;
mod outcome;
#[cfg(any(feature = "loom", feature = "shuttle"))]
mod peer;
mod pipeline;
mod priorities;
mod program;
mod rwlocks;
mod scenario;
mod semaphores;
mod tasks;

use std::path::Path;

use threadbare::model::Builder;

pub use outcome::{Outcome, Outcomes};
pub use scenario::{Expected, Scenario};

/// The scenarios of one source file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Topic {
    /// The family that it belongs to.
    pub family: &'static str,
    /// The file, from the catalogue's folder.
    pub path: &'static str,
    /// The file's text.
    pub source: &'static str,
    /// Its scenarios, in the order to read them.
    pub scenarios: &'static [Scenario],
}

macro_rules! topics {
    ($($family:literal: $($folder:ident $(/ $file:ident)?),+;)+) => {
        &[$($(Topic {
            family: $family,
            path: concat!(stringify!($folder), $("/", stringify!($file),)? ".rs"),
            source: include_str!(concat!(stringify!($folder), $("/", stringify!($file),)? ".rs")),
            scenarios: $folder $(::$file)? ::SCENARIOS,
        },)+)+]
    };
}

/// The whole catalogue, in the order of a course.
pub static TOPICS: &[Topic] = topics! {
    "memory": memory/reordering, memory/updates, memory/spin_join, memory/two_locks;
    "locks": locks/loads_and_stores, locks/spinning, locks/fairness, locks/checked, locks/queue,
        locks/blocking;
    "condvars": condvars/join, condvars/polling, condvars/buffer, condvars/beer, condvars/disk,
        condvars/shared_queue, condvars/fifo, condvars/from_semaphores, condvars/alerts;
    "monitors": monitors/signals;
    "semaphores": semaphores/counting, semaphores/buffer, semaphores/handoff;
    "barriers": barriers/rounds, barriers/life;
    "rwlocks": rwlocks;
    "deadlock": deadlock;
    "priorities": priorities;
    "lock-free": lock_free/retry, lock_free/stack;
    "interrupts": interrupts/masking, interrupts/handlers, interrupts/sleeping;
    "caches": caches/exercise, caches/false_sharing;
    "tasks": tasks/wakers, tasks/cancellation;
};

/// Every scenario, in the order of a course.
pub fn all() -> impl Iterator<Item = &'static Scenario> {
    TOPICS.iter().flat_map(|topic| topic.scenarios)
}

/// The scenario of this name.
pub fn find(name: &str) -> Option<&'static Scenario> {
    all().find(|scenario| scenario.name == name)
}

/// The families, in the order of a course.
pub fn families() -> Vec<&'static str> {
    let mut families: Vec<_> = TOPICS.iter().map(|topic| topic.family).collect();
    families.dedup();
    families
}

/// The scenario, and the number of threads, that a replay token came from.
///
/// # Errors
///
/// If it is no token.
pub fn origin_of(token: &str) -> Result<Option<(&'static Scenario, usize)>, String> {
    let builder = Builder::new();
    for scenario in all() {
        for threads in scenario.thread_range() {
            if threadbare::internal::accepts(&scenario.sign(&builder, threads), token)? {
                return Ok(Some((scenario, threads)));
            }
        }
    }
    Ok(None)
}

/// The text of a file of the catalogue, by the path that a trace gives for it. The feature `verify`
/// brings the primitives' files too.
pub fn source(file: &str) -> Option<&'static str> {
    // The primitives' folder is `primitives`, or `threadbare-primitives-1.2.3` once published.
    #[cfg(feature = "verify")]
    if let Some((root, path)) = file.replace('\\', "/").rsplit_once("/src/")
        && root.rsplit('/').next()?.contains("primitives")
    {
        return crate::verify::carried(&format!("primitives/src/{path}"));
    }
    let folder = Path::new(file!()).parent()?;
    let path = Path::new(file).strip_prefix(folder).ok()?;
    let topics = TOPICS.iter().map(|topic| (topic.path, topic.source));
    let mut files = topics.chain(HELPERS.iter().copied());
    files
        .find(|(known, _)| path == Path::new(known))
        .map(|(_, text)| text)
}

macro_rules! embed {
    ($($path:literal),+) => { &[$(($path, include_str!($path))),+] };
}

/// The files that declare no scenario, but have lines that a trace can point at.
const HELPERS: &[(&str, &str)] = embed![
    "arrival.rs",
    "kit.rs",
    "pipeline.rs",
    "locks/mod.rs",
    "locks/parker.rs",
    "monitors/mod.rs",
    "monitors/conversions.rs",
    "interrupts/cpu.rs",
    "tasks/mod.rs"
];

impl Scenario {
    /// The file that it is in.
    pub fn topic(&self) -> &'static Topic {
        let has_it = |topic: &&Topic| topic.scenarios.iter().any(|s| s.name == self.name);
        TOPICS
            .iter()
            .find(has_it)
            .expect("every scenario comes from a topic")
    }
}
