//! The nearest execution that passes, and the one step at which it parts from the one that fails.
//!
//! Each step is tried in turn, the last first: another thread goes before it, or it draws another
//! number. If none of those passes, a preemption is left out, or all
//! other threads go first. The first change with which the run passes is the point of no return.

use super::{Inquiry, say};
use crate::explain::lab::Bench;
use crate::explain::record::{Act, Record, Waking, What};
use crate::graph::Kind;
use crate::report::Switch;
use crate::runtime::Ending;

/// So many changes are tried, among so many of the last acts.
const CHANGES: usize = 120;
const RECENT_ACTS: usize = 2000;

#[derive(Clone, Copy)]
enum Change {
    /// The thread runs before the act. It used the same object in a later act, or has not ended.
    Overtake {
        act: usize,
        thread: usize,
        later: Option<usize>,
    },
    /// The thread is not preempted after the act.
    Stay(usize),
    /// Every other thread goes as far as it can before the act.
    Delay(usize),
    /// The act draws another number, or does not time out.
    Redraw(usize),
}

impl Inquiry<'_, '_> {
    pub(super) fn parting(&mut self) -> Option<()> {
        let record = self.record;
        let changes = changes(record);
        let mut failures = 0;
        let answer = self.lab.ask(|bench| {
            let passes = |change: &Change| {
                let trial = change
                    .run(bench, record)
                    .filter(|it| change.is_made(record, it));
                failures += u32::from(trial.as_ref().is_some_and(|it| it.fault().is_some()));
                trial.is_some_and(|trial| matches!(trial.ending, Ending::Complete))
            };
            Some(changes.iter().position(passes)? as u32 + 1)
        });
        let Some(&change) = changes.get((answer as usize).wrapping_sub(1)) else {
            if self
                .lab
                .confirms(|_| Some(failures > 1 && changes.len() < CHANGES))
            {
                self.say(say![
                    "No run that passes was found: the nearby orders of the steps fail too."
                ]);
            }
            return None;
        };
        let mut sentence = say!["In the nearest run that passes, "];
        match change {
            Change::Overtake { act, thread, later } => {
                let other = self.names.thread(thread);
                sentence.extend(later.map_or(say!["{other} takes its next step"], |later| {
                    [self.step(later), say![" comes"]].concat()
                }));
                self.say([sentence, say![" before "], self.step(act), say!["."]].concat());
                self.interruption(act, later?)
            }
            Change::Stay(act) => {
                self.say(
                    [
                        sentence,
                        say!["there is no preemption after "],
                        self.step(act),
                        say!["."],
                    ]
                    .concat(),
                );
                Some(())
            }
            Change::Delay(act) => {
                self.say(
                    [
                        sentence,
                        say!["the other threads run before "],
                        self.step(act),
                        say!["."],
                    ]
                    .concat(),
                );
                Some(())
            }
            Change::Redraw(act) => {
                sentence.extend(self.step(act));
                sentence.extend(match record.event(act)?.escaped {
                    true => say![" does not time out."],
                    false if record.acts[act].operation == "reuse" => say![" gets a new block."],
                    false => say![" draws another number."],
                });
                self.say(sentence);
                Some(())
            }
        }
    }

    /// Says so if `act` fell between two steps of another thread on the same object.
    fn interruption(&mut self, act: usize, later: usize) -> Option<()> {
        let acts = &self.record.acts;
        let mut own = self.record.by(acts[later].thread, 0..act);
        (acts[own.clone().next_back()?].switch == Some(Switch::Preempted)).then_some(())?;
        let last = own.rfind(|&it| acts[it].is_event)?;
        (acts[last].object == acts[later].object).then_some(())?;
        let (who, other, object) = (self.who(later), self.who(act), self.what(last));
        let sentence = match acts[last].what {
            What::Unlock { .. } => say![
                "Here {other} got in after {who} had let go of `{object}` "[last] ", and before it "
                "took it again."
            ],
            _ => [
                say!["Here {other} got in after "],
                self.step(last),
                say!["."],
            ]
            .concat(),
        };
        self.say(sentence);
        Some(())
    }
}

/// The changes to try, the latest first.
fn changes(record: &Record) -> Vec<Change> {
    let at = |act: usize| {
        let own = &record.acts[act];
        let is_draw = matches!(own.what, What::Woke(Waking::Timeout))
            || matches!(own.what, What::Other)
                && (record.event(act)).is_some_and(|it| it.escaped || it.kind() == Kind::Choice);
        let others =
            (0..record.threads.len()).filter(move |&it| can_be_overtaken(own) && it != own.thread);
        let overtakes = others.filter_map(move |thread| {
            let mut after = record.by(thread, act..record.acts.len());
            let later = after.find(|&it| conflicts(record, act, it));
            let has_more = later.is_some() || !record.threads[thread].ended;
            has_more.then_some(Change::Overtake { act, thread, later })
        });
        is_draw
            .then_some(Change::Redraw(act))
            .into_iter()
            .chain(overtakes)
    };
    let recent = record.all().rev().take(RECENT_ACTS);
    let singles = recent.clone().flat_map(at).take(CHANGES);
    let delays =
        recent.filter(|&act| record.threads.len() > 2 && can_be_overtaken(&record.acts[act]));
    let is_preempted = |act: &Act| act.switch == Some(Switch::Preempted) && act.is_event;
    let stays = record
        .all()
        .rev()
        .filter(|&act| is_preempted(&record.acts[act]));
    singles
        .chain(stays.map(Change::Stay).take(CHANGES / 4))
        .chain(delays.map(Change::Delay).take(CHANGES / 4))
        .collect()
}

fn can_be_overtaken(act: &Act) -> bool {
    let is_shared = matches!(
        act.what,
        What::Atomic | What::Lock | What::Other | What::Wake { .. }
    );
    act.is_event && act.object.is_some() && is_shared
}

/// Whether the order of two acts matters.
fn conflicts(record: &Record, first: usize, second: usize) -> bool {
    let (one, two) = (&record.acts[first], &record.acts[second]);
    let only_looks = |at: usize| record.looks(at) || record.acts[at].operation == "read";
    let is_waiting = matches!(
        two.what,
        What::Blocked { .. } | What::Spins(_) | What::Cell(_)
    );
    let is_same_hold = matches!((&one.what, &two.what), (What::Lock, What::Unlock { .. }));
    one.object == two.object
        && !(is_waiting || is_same_hold)
        && !(only_looks(first) && only_looks(second))
}

impl Change {
    fn run(self, bench: &mut Bench<'_>, record: &Record) -> Option<Record> {
        match self {
            Self::Overtake { act, thread, .. } => {
                let is_spawn = |it: &Act| matches!(it.what, What::Spawn(child) if child == thread);
                (!record.acts[act..].iter().any(is_spawn)).then_some(())?;
                bench.favour(record, record.before(act), thread, false)
            }
            Self::Stay(act) => bench.favour(
                record,
                record.acts[act].after,
                record.acts[act].thread,
                false,
            ),
            Self::Delay(act) => bench.delay(record, record.before(act), record.acts[act].thread),
            Self::Redraw(act) => {
                let event = record.event(act)?;
                let other = u32::from(!event.escaped && event.value == 0);
                bench.redraw(record, record.acts[act].after, other)
            }
        }
    }

    /// Whether `trial` has the change, as the report would put it.
    fn is_made(self, record: &Record, trial: &Record) -> bool {
        let (Self::Overtake { act, .. } | Self::Stay(act) | Self::Delay(act) | Self::Redraw(act)) =
            self;
        let mut rest = trial
            .all()
            .filter(|&it| trial.acts[it].after > record.before(act));
        let own = trial.counterpart(record, record.acts[act].thread);
        match self {
            Self::Overtake { thread, later, .. } => {
                let thread = trial.counterpart(record, thread);
                let is_like = |it: usize| match later {
                    Some(later) => {
                        trial.call_path(it) == record.call_path(later)
                            && trial.acts[it].is_event == record.acts[later].is_event
                            && trial.acts[it].operation == record.acts[later].operation
                    }
                    None => trial.acts[it].is_event,
                };
                let is_first =
                    |&it: &usize| Some(trial.acts[it].thread) != own || !trial.acts[it].is_event;
                rest.take_while(is_first)
                    .any(|it| Some(trial.acts[it].thread) == thread && is_like(it))
            }
            Self::Stay(_) => true,
            Self::Delay(_) => rest
                .find(|&it| trial.acts[it].is_event)
                .is_some_and(|it| Some(trial.acts[it].thread) != own),
            Self::Redraw(_) => !rest.any(|it| {
                Some(trial.acts[it].thread) == own
                    && trial.event(it).is_some_and(|event| event.escaped)
                    && trial.call_path(it) == record.call_path(act)
            }),
        }
    }
}
