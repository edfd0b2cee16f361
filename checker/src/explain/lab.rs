//! Experiments on a failing execution: the same run with one thing changed.
//!
//! Each experiment gives a small number, 0 if it shows nothing. The numbers go into the token, so
//! that a replay reaches the same diagnosis with no run but its own. They are known there by their
//! order, so a new experiment must come after all those that stored tokens have answers for.

use std::sync::Arc;

use super::Case;
use super::record::Record;
use super::role::{Role, role};
use super::shrink::hasty;
use super::steer::{Favourite, Steer, Turn};
use crate::graph::{Escape, Op};
use crate::memory::MemoryModel;
use crate::runtime::Runtime;

/// All the experiments of one diagnosis may run about this many steps.
const STEPS: usize = 400_000;

pub(super) struct Lab<'a> {
    /// None in a replay.
    bench: Option<Bench<'a>>,
    answers: Vec<u32>,
    asked: usize,
}

pub(super) struct Bench<'a> {
    runtime: Runtime<'a>,
    steps: usize,
    pub(super) known: Known,
}

/// What searches of the whole test have shown.
#[derive(Clone, Copy, Debug)]
pub(super) struct Known {
    /// The weakest model under which it passes.
    pub(super) passes_under: Option<MemoryModel>,
    /// Whether it fails with the strongest orderings too.
    pub(super) is_beyond_orderings: bool,
    /// How many preemptions a bounded search needs, beyond those that the trace shows.
    pub(super) hidden_preemptions: u32,
}

impl<'a> Lab<'a> {
    pub(super) fn live(case: &Case<'a>, of: &Record, known: Known) -> Self {
        let mut settings = hasty(&case.settings, &of.schedule);
        settings.spurious = settings.spurious.saturating_add(1);
        Self {
            bench: Some(Bench {
                runtime: Runtime::new(case.program, settings),
                steps: 0,
                known,
            }),
            ..Self::recorded(Vec::new())
        }
    }

    pub(super) fn recorded(answers: Vec<u32>) -> Self {
        Self {
            bench: None,
            answers,
            asked: 0,
        }
    }

    pub(super) fn ask(&mut self, experiment: impl FnOnce(&mut Bench<'a>) -> Option<u32>) -> u32 {
        if let Some(bench) = &mut self.bench {
            self.answers.push(experiment(bench).unwrap_or(0));
        }
        self.asked += 1;
        self.answers.get(self.asked - 1).copied().unwrap_or(0)
    }

    pub(super) fn confirms(&mut self, test: impl FnOnce(&mut Bench<'a>) -> Option<bool>) -> bool {
        self.ask(|bench| test(bench).map(u32::from)) == 1
    }

    pub(super) fn answers(&self) -> Vec<u32> {
        let last = self.answers.iter().rposition(|&answer| answer != 0);
        self.answers[..last.map_or(0, |last| last + 1)].to_vec()
    }
}

impl Bench<'_> {
    /// Runs the first `events` of `record` again. From there `thread` runs whenever it can, and the
    /// others keep their order. If it is `restless`, its next wait ends spuriously.
    pub(super) fn favour(
        &mut self,
        record: &Record,
        events: usize,
        thread: usize,
        restless: bool,
    ) -> Option<Record> {
        let lineage = record.threads[thread].lineage;
        let (before, after) = record.turns.split_at(events);
        let others = after.iter().filter(|turn| turn.lineage != lineage);
        let turns: Vec<Turn> = before.iter().chain(others).copied().collect();
        let mut steer = Steer::new(&turns);
        steer.favourite = Some(Favourite {
            lineage,
            from: events,
            restless,
        });
        self.run(&mut steer)
    }

    /// Runs the first `events` of `record` again. From there `thread` runs only when no other can.
    pub(super) fn delay(
        &mut self,
        record: &Record,
        events: usize,
        thread: usize,
    ) -> Option<Record> {
        let mut steer = Steer::new(&record.turns[..events]);
        steer.laggard = Some(record.threads[thread].lineage);
        self.run(&mut steer)
    }

    /// As [`favour`](Self::favour), for a thread that is asleep by then, and is woken for no reason.
    pub(super) fn wake(&mut self, record: &Record, events: usize, thread: usize) -> Option<Record> {
        self.runtime.world.settings.adjust = Some(Arc::new(|op: &mut Op| {
            if role(op) == Role::Sleep && op.escape == Escape::None {
                op.escape = Escape::Spurious;
            }
        }));
        let trial = self.favour(record, events, thread, true);
        self.runtime.world.settings.adjust = None;
        trial
    }

    /// Runs the first `events` of `record` again, with the last of them drawing `number`.
    pub(super) fn redraw(&mut self, record: &Record, events: usize, number: u32) -> Option<Record> {
        let mut turns = record.turns[..events].to_vec();
        turns.last_mut()?.how.variant = number;
        self.run(&mut Steer::new(&turns))
    }

    fn run(&mut self, steer: &mut Steer<'_>) -> Option<Record> {
        let record = (self.steps < STEPS).then(|| Record::of(&mut self.runtime, steer))?;
        self.steps += record.turns.len() + 500;
        Some(record)
    }
}
