//! The litmus programs of `data/litmus`, and an interpreter that runs them under the checker.

pub mod source;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::Deserialize;
use threadbare::sync::atomic::{AtomicUsize, Ordering, fence};
use threadbare::thread;

/// The values read, and then the final values.
pub type Outcome = Vec<usize>;

/// A program, and what it must do under each memory model.
#[derive(Debug, Deserialize)]
pub struct Litmus {
    /// Its name.
    pub name: String,
    threads: Vec<Vec<Op>>,
    /// Every outcome, by the name of the model.
    pub outcomes: BTreeMap<String, BTreeSet<Outcome>>,
    /// The number of executions, by the name of the model.
    pub executions: BTreeMap<String, u64>,
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(tag = "op", rename_all = "snake_case")]
enum Op {
    Store {
        loc: char,
        val: usize,
        ord: Ord,
    },
    Load {
        loc: char,
        ord: Ord,
    },
    Swap {
        loc: char,
        val: usize,
        ord: Ord,
    },
    FetchAdd {
        loc: char,
        val: usize,
        ord: Ord,
    },
    Cas {
        loc: char,
        expect: usize,
        val: usize,
        ord: Ord,
        fail: Ord,
    },
    Fence {
        ord: Ord,
    },
}

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Ord {
    Relaxed,
    Acquire,
    Release,
    AcqRel,
    SeqCst,
}

impl From<Ord> for Ordering {
    fn from(ord: Ord) -> Self {
        match ord {
            Ord::Relaxed => Self::Relaxed,
            Ord::Acquire => Self::Acquire,
            Ord::Release => Self::Release,
            Ord::AcqRel => Self::AcqRel,
            Ord::SeqCst => Self::SeqCst,
        }
    }
}

/// The 151 named shapes.
pub fn classic() -> Vec<Litmus> {
    parse(include_str!("../../data/litmus/classic.jsonl"))
}

/// The 500 generated programs.
pub fn random() -> Vec<Litmus> {
    parse(include_str!("../../data/litmus/random.jsonl"))
}

fn parse(text: &str) -> Vec<Litmus> {
    let parse = |line| serde_json::from_str(line).expect("a litmus program");
    text.lines().map(parse).collect()
}

impl Litmus {
    /// Runs it once, inside a model.
    pub fn run(&self) -> Outcome {
        let locations = self.threads.iter().flatten().filter_map(Op::location);
        let memory: BTreeMap<_, _> = locations.map(|loc| (loc, AtomicUsize::new(0))).collect();
        let memory = Arc::new(memory);
        let spawn = |ops: &Vec<Op>| {
            let (ops, memory) = (ops.clone(), memory.clone());
            thread::spawn(move || {
                ops.iter()
                    .filter_map(|op| op.run(&memory))
                    .collect::<Outcome>()
            })
        };
        let threads: Vec<_> = self.threads.iter().map(spawn).collect();
        let mut outcome: Outcome = threads
            .into_iter()
            .flat_map(|t| t.join().unwrap())
            .collect();
        outcome.extend(memory.values().map(|x| x.load(Ordering::Relaxed)));
        outcome
    }
}

impl Op {
    fn location(&self) -> Option<char> {
        match *self {
            Self::Store { loc, .. }
            | Self::Load { loc, .. }
            | Self::Swap { loc, .. }
            | Self::FetchAdd { loc, .. }
            | Self::Cas { loc, .. } => Some(loc),
            Self::Fence { .. } => None,
        }
    }

    /// Returns the value read, if any.
    fn run(self, memory: &BTreeMap<char, AtomicUsize>) -> Option<usize> {
        match self {
            Self::Store { loc, val, ord } => memory[&loc].store(val, ord.into()),
            Self::Fence { ord } => fence(ord.into()),
            Self::Load { loc, ord } => return Some(memory[&loc].load(ord.into())),
            Self::Swap { loc, val, ord } => return Some(memory[&loc].swap(val, ord.into())),
            Self::FetchAdd { loc, val, ord } => {
                return Some(memory[&loc].fetch_add(val, ord.into()));
            }
            Self::Cas {
                loc,
                expect,
                val,
                ord,
                fail,
            } => {
                let (Ok(old) | Err(old)) =
                    memory[&loc].compare_exchange(expect, val, ord.into(), fail.into());
                return Some(old);
            }
        }
        None
    }
}
