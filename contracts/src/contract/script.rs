//! A client as data: what each thread does, in order. Its text is the client's name.
//!
//! ```text
//! capacity 1; A: put put; B: take; C: take
//! ```

use std::collections::HashSet;
use std::fmt;

use proptest::collection::vec;
use proptest::sample::select;
use proptest::strategy::Strategy;

/// The names of a client's threads.
pub(super) const THREADS: [&str; 8] = ["A", "B", "C", "D", "E", "F", "G", "H"];

/// One thing that a thread does. Each kind has its own few.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Op {
    /// Lock, write the data, unlock.
    Lock,
    /// Read the data under a read lock.
    Read,
    /// Write the data under a write lock.
    Write,
    Acquire,
    Release,
    /// Arrive at the barrier.
    Arrive,
    /// Wait on the condition variable for a token, and take it.
    Await,
    /// Add a token, and notify one thread before unlocking.
    Notify,
    /// Add a token, and notify one thread after unlocking.
    NotifyUnlocked,
    /// Add a token, and notify every thread.
    NotifyAll,
    Put,
    Take,
    Push,
    Pop,
}

const WORDS: [(Op, &str); 14] = [
    (Op::Lock, "lock"),
    (Op::Read, "read"),
    (Op::Write, "write"),
    (Op::Acquire, "acquire"),
    (Op::Release, "release"),
    (Op::Arrive, "arrive"),
    (Op::Await, "wait"),
    (Op::Notify, "notify"),
    (Op::NotifyUnlocked, "notify-unlocked"),
    (Op::NotifyAll, "notify-all"),
    (Op::Put, "put"),
    (Op::Take, "take"),
    (Op::Push, "push"),
    (Op::Pop, "pop"),
];

/// What a script's size counts.
const UNITS: [&str; 3] = ["permits", "capacity", "items"];

/// These keep a script small enough to analyse, and to run within the limit on steps.
const MOST_OPS: usize = 32;
pub(super) const LARGEST_SIZE: usize = 1024;

impl Op {
    /// What it adds to the count of permits, tokens or items that others wait for.
    pub(super) fn supply(self) -> isize {
        match self {
            Self::Release | Self::Notify | Self::NotifyUnlocked | Self::NotifyAll | Self::Put => 1,
            Self::Acquire | Self::Await | Self::Take => -1,
            _ => 0,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Script {
    /// The permits, capacity or items that the primitive starts with, and which of those it is.
    pub(super) setup: Option<(&'static str, usize)>,
    pub(super) threads: Vec<Vec<Op>>,
}

impl Script {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut script = Self {
            setup: None,
            threads: Vec::new(),
        };
        for part in text.split(';') {
            if let Some((_, ops)) = part.split_once(':') {
                let op = |word| {
                    WORDS
                        .iter()
                        .find(|known| known.1 == word)
                        .map(|known| known.0)
                };
                script
                    .threads
                    .push(ops.split_whitespace().map(op).collect::<Option<_>>()?);
            } else {
                let (unit, size) = part.trim().split_once(' ')?;
                script.setup = Some((
                    UNITS.into_iter().find(|&known| known == unit)?,
                    size.parse().ok()?,
                ));
            }
        }
        let fits = (1..=THREADS.len()).contains(&script.threads.len())
            && script.size() <= LARGEST_SIZE
            && script.ops().count() <= MOST_OPS;
        fits.then_some(script)
    }

    /// One of a contract's own scripts.
    pub(super) fn fixed(text: &str) -> Self {
        Self::parse(text).unwrap_or_else(|| panic!("malformed script {text:?}"))
    }

    pub(super) fn size(&self) -> usize {
        self.setup.map_or(0, |(_, size)| size)
    }

    pub(super) fn ops(&self) -> impl Iterator<Item = Op> {
        self.threads.iter().flatten().copied()
    }

    /// For each thread, the first one that does the same as it.
    pub(super) fn roles(&self) -> Vec<usize> {
        let first_alike = |ops| {
            self.threads
                .iter()
                .take_while(|&other| other != ops)
                .count()
        };
        self.threads.iter().map(first_alike).collect()
    }

    pub(super) fn uses_only(&self, allowed: &[Op]) -> bool {
        self.ops().all(|op| allowed.contains(&op))
    }

    /// Adds a thread that does `op` `times` times, unless that is not at all.
    pub(super) fn with_helper(mut self, op: Op, times: isize) -> Self {
        if times > 0 {
            self.threads.push(vec![op; times.unsigned_abs()]);
        }
        self
    }

    /// Adds a thread that supplies, by `op`, just enough that no thread can be left waiting.
    pub(super) fn supplied_by(self, op: Op) -> Self {
        (0..)
            .map(|times| self.clone().with_helper(op, times))
            .find(|script| script.always_finishes(script.size(), usize::MAX))
            .expect("one supply for each demand is enough")
    }

    /// The scripts with one thread fewer, by joining two, or with one or two operations fewer.
    pub(super) fn simplifications(&self) -> Vec<Self> {
        let threads = 0..self.threads.len();
        let pairs = threads
            .clone()
            .flat_map(|a| threads.clone().map(move |b| (a, b)));
        let joined = pairs.filter(|(a, b)| a != b).map(|(a, b)| {
            let mut script = self.clone();
            script.threads[a].extend(&self.threads[b]);
            script.threads.remove(b);
            script
        });
        let shorter: Vec<_> = self.one_op_fewer().collect();
        // An operation that waits can only go together with the one that it waits for.
        let shorter_still: Vec<_> = shorter.iter().flat_map(Self::one_op_fewer).collect();
        let mut distinct = Vec::new();
        for script in joined.chain(shorter).chain(shorter_still) {
            if !script.threads.is_empty() && !distinct.contains(&script) {
                distinct.push(script);
            }
        }
        distinct
    }

    fn one_op_fewer(&self) -> impl Iterator<Item = Self> {
        self.threads
            .iter()
            .enumerate()
            .flat_map(move |(thread, ops)| {
                (0..ops.len()).map(move |place| {
                    let mut script = self.clone();
                    script.threads[thread].remove(place);
                    script.threads.retain(|ops| !ops.is_empty());
                    script
                })
            })
    }

    /// Whether every schedule finishes, if each step waits to keep a count in `0..=limit`.
    pub(super) fn always_finishes(&self, start: usize, limit: usize) -> bool {
        self.highest_count(start, limit).is_some()
    }

    /// The most that such a count comes to in any schedule, if every one finishes.
    pub(super) fn highest_count(&self, start: usize, limit: usize) -> Option<usize> {
        let mut highest = start;
        let mut seen = HashSet::new();
        let mut pending = vec![(vec![0; self.threads.len()], start)];
        while let Some((places, count)) = pending.pop() {
            highest = highest.max(count);
            let (mut unfinished, mut moved) = (false, false);
            for (thread, ops) in self.threads.iter().enumerate() {
                let Some(op) = ops.get(places[thread]) else {
                    continue;
                };
                unfinished = true;
                if let Some(count) = count
                    .checked_add_signed(op.supply())
                    .filter(|&n| n <= limit)
                {
                    moved = true;
                    let mut places = places.clone();
                    places[thread] += 1;
                    if seen.insert(places.clone()) {
                        pending.push((places, count));
                    }
                }
            }
            if unfinished && !moved {
                return None;
            }
        }
        Some(highest)
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = |op: &Op| {
            WORDS
                .iter()
                .find(|known| known.0 == *op)
                .map_or("?", |known| known.1)
        };
        let threads = self.threads.iter().zip(THREADS).map(|(ops, name)| {
            format!(
                "{name}: {}",
                ops.iter().map(word).collect::<Vec<_>>().join(" ")
            )
        });
        let setup = self.setup.map(|(unit, size)| format!("{unit} {size}"));
        f.write_str(
            &setup
                .into_iter()
                .chain(threads)
                .collect::<Vec<_>>()
                .join("; "),
        )
    }
}

/// Up to `threads` threads of up to four operations. Shrinking removes threads, then operations.
pub(super) fn any_threads(
    ops: &'static [Op],
    threads: usize,
) -> impl Strategy<Value = Vec<Vec<Op>>> {
    vec(vec(select(ops), 1..=4), 1..=threads)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_reads_back_as_its_script() {
        let text = "capacity 2; A: put put; B: take; C: notify-all wait";
        assert_eq!(Script::fixed(text).to_string(), text);
    }

    #[test]
    fn malformed_and_oversized_names_are_refused() {
        let long = format!("A:{}", " lock".repeat(33));
        for text in [
            "",
            "A: dance",
            "colour 2; A: put",
            "permits 1",
            "items 1025; A: pop",
            &long,
        ] {
            assert_eq!(Script::parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_script_that_can_block_in_one_schedule_does_not_always_finish() {
        // If B takes the only permit first, A never gets to give it back.
        let script = Script::fixed("permits 1; A: acquire release; B: acquire");
        assert!(!script.always_finishes(1, usize::MAX));
        let supplied = script.supplied_by(Op::Release).to_string();
        assert_eq!(
            supplied,
            "permits 1; A: acquire release; B: acquire; C: release"
        );
        assert!(!Script::fixed("A: put put take").always_finishes(0, 1));
        assert!(Script::fixed("A: put put take").always_finishes(0, 2));
    }
}
