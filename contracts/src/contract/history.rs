//! Linearizability (Herlihy and Wing, 1990), by the search of Wing and Gong: try each call that
//! could have come first against a sequential model, and go on from there.

use std::collections::VecDeque;
use std::fmt;

use super::kinds::Item;
use super::script::THREADS;

/// The capacity of a container that has none.
pub(super) const UNBOUNDED: usize = usize::MAX;

/// What a call did.
#[derive(Clone, Copy, Debug)]
pub(super) enum Effect {
    Added(Item),
    Removed(Option<Item>),
}

/// A call, between two readings of a clock. Calls that read no clock all overlap.
#[derive(Clone, Copy, Debug)]
pub(super) struct Call {
    pub(super) effect: Effect,
    pub(super) start: usize,
    pub(super) end: usize,
}

/// The sequential behaviour that a container must be able to pass for.
#[derive(Clone, Copy, Debug)]
pub(super) enum Model {
    Queue { capacity: usize },
    Stack,
}

impl Model {
    /// The contents after `effect`, or `None` if a sequential container could not have done that.
    fn apply(self, items: &VecDeque<Item>, effect: Effect) -> Option<VecDeque<Item>> {
        let mut items = items.clone();
        let legal = match (self, effect) {
            (Self::Queue { capacity }, Effect::Added(_)) if items.len() == capacity => false,
            (_, Effect::Added(item)) => {
                items.push_back(item);
                true
            }
            (Self::Queue { .. }, Effect::Removed(item)) => items.pop_front() == item,
            (Self::Stack, Effect::Removed(item)) => items.pop_back() == item,
        };
        legal.then_some(items)
    }
}

/// Everything that happened to a container in one execution.
pub(super) struct History {
    pub(super) model: Model,
    /// What it held before the threads began, oldest first.
    pub(super) before: Vec<Item>,
    pub(super) threads: Vec<Vec<Call>>,
    /// What it held once they had ended, oldest first.
    pub(super) after: Vec<Item>,
}

impl History {
    pub(super) fn is_linearizable(&self) -> bool {
        let mut rest: Vec<_> = self.threads.iter().map(Vec::as_slice).collect();
        self.can_finish(&self.before.iter().copied().collect(), &mut rest)
    }

    fn can_finish(&self, items: &VecDeque<Item>, rest: &mut [&[Call]]) -> bool {
        let Some(first_end) = rest
            .iter()
            .filter_map(|calls| Some(calls.first()?.end))
            .min()
        else {
            return *items == self.after;
        };
        (0..rest.len()).any(|thread| {
            let calls = rest[thread];
            // A call cannot come first if another was over before it began.
            let next = calls.first().filter(|call| call.start <= first_end);
            next.and_then(|call| self.model.apply(items, call.effect))
                .is_some_and(|items| {
                    rest[thread] = &calls[1..];
                    let finished = self.can_finish(&items, rest);
                    rest[thread] = calls;
                    finished
                })
        })
    }
}

impl fmt::Display for History {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (container, add, remove) = match self.model {
            Model::Queue {
                capacity: UNBOUNDED,
            } => ("queue".to_owned(), "put", "take"),
            Model::Queue { capacity } => (format!("queue of capacity {capacity}"), "put", "take"),
            Model::Stack => ("stack".to_owned(), "push", "pop"),
        };
        writeln!(
            f,
            "no {container} gives these results, in any order of the calls"
        )?;
        write!(f, "at the start it held {}", abridged(&self.before))?;
        for (calls, thread) in self.threads.iter().zip(THREADS) {
            write!(f, "\n{thread}:")?;
            for call in calls {
                match call.effect {
                    Effect::Added(item) => write!(f, " {add}({item})")?,
                    Effect::Removed(Some(item)) => write!(f, " {remove}->{item}")?,
                    Effect::Removed(None) => write!(f, " {remove}->nothing")?,
                }
                if call.start != call.end {
                    write!(f, "@{}..{}", call.start, call.end)?;
                }
            }
        }
        write!(f, "\nat the end it held {}", abridged(&self.after))?;
        if (self.threads.iter().flatten()).any(|call| call.start != call.end) {
            write!(f, "\n(`@1..2` is when a call began and ended)")?;
        }
        Ok(())
    }
}

/// `[1, 2, 3]`, or the two ends of a long list.
fn abridged(items: &[Item]) -> String {
    match items {
        [a, b, c, d, middle @ .., w, x, y, z] if middle.len() > 8 => {
            format!(
                "[{a}, {b}, {c}, {d}, ({} more), {w}, {x}, {y}, {z}]",
                middle.len()
            )
        }
        _ => format!("{items:?}"),
    }
}

#[cfg(test)]
mod tests {
    use super::Effect::{Added, Removed};
    use super::*;

    type Timed = (Effect, usize, usize);

    fn linearizable(model: Model, threads: &[&[Timed]], after: &[Item]) -> bool {
        history(model, threads, after).is_linearizable()
    }

    fn history(model: Model, threads: &[&[Timed]], after: &[Item]) -> History {
        let call = |&(effect, start, end)| Call { effect, start, end };
        let threads = threads
            .iter()
            .map(|calls| calls.iter().map(call).collect())
            .collect();
        History {
            model,
            before: Vec::new(),
            threads,
            after: after.to_vec(),
        }
    }

    #[test]
    fn it_reads_as_a_line_for_each_thread() {
        let puts = [(Added(1), 0, 1), (Added(2), 1, 2)];
        let threads: [&[_]; 2] = [&puts, &[(Removed(Some(1)), 3, 4)]];
        assert_eq!(
            history(Model::Queue { capacity: 1 }, &threads, &[2]).to_string(),
            "no queue of capacity 1 gives these results, in any order of the calls\n\
             at the start it held []\n\
             A: put(1)@0..1 put(2)@1..2\n\
             B: take->1@3..4\n\
             at the end it held [2]\n\
             (`@1..2` is when a call began and ended)"
        );
    }

    #[test]
    fn a_pop_may_miss_a_push_only_if_they_overlap() {
        let push = [(Added(1), 0, 2)];
        assert!(linearizable(
            Model::Stack,
            &[&push, &[(Removed(None), 1, 3)]],
            &[1]
        ));
        assert!(!linearizable(
            Model::Stack,
            &[&push, &[(Removed(None), 3, 4)]],
            &[1]
        ));
    }

    #[test]
    fn order_capacity_and_leftovers_all_count() {
        let calls = [(Added(1), 0, 0), (Added(2), 0, 0), (Removed(Some(1)), 0, 0)];
        assert!(linearizable(Model::Queue { capacity: 2 }, &[&calls], &[2]));
        assert!(!linearizable(Model::Queue { capacity: 2 }, &[&calls], &[]));
        assert!(!linearizable(Model::Queue { capacity: 1 }, &[&calls], &[2]));
        assert!(!linearizable(Model::Stack, &[&calls], &[2]));
    }
}
