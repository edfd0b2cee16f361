//! Threads that sleep for ever: would a wake have helped, and if so, who should have sent it?
//!
//! The experiment is to wake the sleeper for no reason, at some moment of the failing run. Just after
//! it has fallen asleep, it must go back to sleep. The first moment from which it carries on instead
//! is the one at which another thread made its condition true.

use super::{Diagnosis, Inquiry, say};
use crate::explain::lab::Bench;
use crate::explain::record::{Record, Waking, What};
use crate::graph::{ObjectId, Site};
use crate::runtime::Use;

/// How many sleepers, and how many moments for each, are tried.
const SLEEPERS: usize = 4;
const MOMENTS: usize = 24;
/// So many of a sleeper's last reads are taken to be its condition.
const READS: usize = 3;

/// The answers: a wake does not help, or else it does from the moment of this number on.
const FUTILE: u32 = 1;
const FIRST_MOMENT: u32 = 2;

impl Inquiry<'_, '_> {
    /// Takes back a lost wakeup that this explains better, and says whether it has found a culprit.
    pub(super) fn unwoken(&mut self) -> bool {
        let record = self.record;
        if self.found.cause.is_some() && self.found.untimely.is_none() {
            return false;
        }
        let stuck = self.found.stuck.iter().map(|stuck| stuck.act);
        let sleeps = stuck.filter(|&act| matches!(record.acts[act].what, What::Sleep));
        let mut culprit = None;
        for sleep in Vec::from_iter(sleeps.take(SLEEPERS)) {
            let moments = moments(record, sleep);
            let answer = self
                .lab
                .ask(|bench| turning_point(bench, record, sleep, &moments));
            let moment = moments.get(answer.wrapping_sub(FIRST_MOMENT) as usize);
            culprit = culprit.or(moment.map(|&moment| (sleep, moment)));
            if answer == FUTILE && waits_under_lock(record, sleep) {
                self.found.futile.push(sleep);
            }
        }
        let found = &mut self.found;
        if culprit.is_some() || found.untimely.is_some_and(|it| found.futile.contains(&it)) {
            *found = Diagnosis {
                stuck: std::mem::take(&mut found.stuck),
                futile: std::mem::take(&mut found.futile),
                ..Diagnosis::default()
            };
        }
        culprit
            .map(|(sleep, moment)| self.blame(sleep, moment))
            .is_some()
    }

    fn blame(&mut self, sleep: usize, moment: usize) {
        let (record, acts) = (self.record, &self.record.acts);
        let thread = acts[moment].thread;
        let (who, other, object) = (self.who(sleep), self.who(moment), self.what(sleep));
        let mut holds = record.holds_before(moment).into_iter();
        let start = holds
            .rfind(|&hold| (acts[hold].thread, acts[hold].object) == (thread, acts[moment].object));
        let start = start.unwrap_or(moment);
        let condition = condition(record, sleep);
        let change = record.by(thread, start..moment + 1).rfind(|&act| {
            record.changes(act)
                && condition
                    .iter()
                    .any(|&read| acts[read].object == acts[act].object)
        });
        let change = change.or(record.changes(moment).then_some(moment));
        let (at, what) = match change {
            Some(change) => (change, format!("changed `{}`", self.what(change))),
            None if matches!(acts[moment].what, What::Unlock { changed: true }) => (
                moment,
                format!("changed the data in `{}`", self.what(moment)),
            ),
            None => (start, format!("took `{}`", self.what(moment))),
        };
        self.say(say![
            "{who} fell asleep at "[self.site(sleep)] " "[sleep] ". Then {other} {what} at "
            [self.site(at)] " "[at] ", and after that a wake would have let {who} go on."
        ]);
        let is_wake = |&act: &usize| matches!(acts[act].what, What::Wake { .. });
        let mut wakes = (start..acts.len()).filter(is_wake);
        let to_another = wakes
            .clone()
            .find(|&act| acts[act].object == acts[sleep].object);
        let mut own = wakes.by_ref().filter(|&act| acts[act].thread == thread);
        let (summary, sentence) = match (to_another, own.next()) {
            (Some(wake), _) => {
                let (waker, notify) = (self.who(wake), self.operation(wake));
                let sentence = say![
                    "{waker}'s {notify} at "[self.site(wake)] " "[wake] " woke another thread, and "
                    "no wake reaches {who}."
                ];
                ("no wake reaches it".to_owned(), sentence)
            }
            (None, wake) => {
                let mut sentence = say!["But from there on, no thread wakes `{object}`"];
                if let Some(wake) = wake {
                    let (notify, wrong) = (self.operation(wake), self.what(wake));
                    sentence.extend(say![": {other}'s {notify} at "[self.site(wake)] " "[wake] " is on `{wrong}`"]);
                }
                (
                    format!("{other} does not wake it"),
                    [sentence, say!["."]].concat(),
                )
            }
        };
        self.say(sentence);
        self.found.summary = format!("{who} {}, as {summary}", self.plight(sleep));
        self.locate(sleep);
    }

    /// Says that a sleeper lacks no wake, and what it is waiting to see changed.
    pub(super) fn futile_wake(&mut self, sleep: usize) {
        let (record, who) = (self.record, self.who(sleep));
        self.say(say![
            "One more wake would not help {who}: it would check its condition, and sleep again."
        ]);
        // Only the changes of a number are all seen.
        let lock = record
            .by(record.acts[sleep].thread, record.all())
            .next_back();
        let lock = lock.and_then(|unlock| record.acts[unlock].object);
        let change = record.all().rev().find_map(|at| {
            let act = &record.acts[at];
            let value = act.value.filter(|_| act.object == lock)?;
            Some((at, self.names.value(lock?, value)))
        });
        if let Some((change, value)) = change {
            let (other, lock) = (self.who(change), self.what(change));
            self.say(say!["The last change to `{lock}` is {other}'s, to {value}, at "[self.site(change)] " "[change] "."]);
        }
        for read in condition(record, sleep) {
            let (object, id) = (self.what(read), record.acts[read].object);
            let mut sentence = match self.value_read(read) {
                Some(value) => say!["It last saw `{object}` as {value} "[read]],
                None => say!["It last read `{object}` "[read]],
            };
            let write = record
                .all()
                .rfind(|&act| record.changes(act) && record.acts[act].object == id);
            sentence.extend(match write {
                Some(write) => {
                    [say!["; the last change is "], self.step(write), say!["."]].concat()
                }
                None => say!["; the trace has no write to it."],
            });
            self.say(sentence);
        }
    }
}

/// Whether a sleep is a condition variable's, which lets go of a lock.
fn waits_under_lock(record: &Record, sleep: usize) -> bool {
    let mut after = record.by(record.acts[sleep].thread, sleep..record.acts.len());
    after.any(|act| matches!(record.acts[act].what, What::Unlock { .. }))
}

/// The reads that come right before a sleep, one for each object.
fn condition(record: &Record, sleep: usize) -> Vec<usize> {
    let acts = &record.acts;
    let before = record.by(acts[sleep].thread, 0..sleep).rev();
    let before = before.filter(|&act| !matches!(acts[act].what, What::Print(_)));
    let mut reads: Vec<usize> = Vec::new();
    for read in before
        .take_while(|&act| record.looks(act) || matches!(acts[act].what, What::Cell(Use::Write)))
    {
        let is_known = reads.iter().any(|&it| acts[it].object == acts[read].object);
        if record.looks(read) && !is_known && reads.len() < READS {
            reads.insert(0, read);
        }
    }
    reads
}

/// The acts by which other threads may have changed a sleeper's condition, the last first.
fn moments(record: &Record, sleep: usize) -> Vec<usize> {
    let is_guarded = waits_under_lock(record, sleep);
    let moments = (sleep..record.acts.len()).rev().filter(|&at| {
        let act = &record.acts[at];
        let is_change = record.changes(at) && act.is_event;
        act.thread != record.acts[sleep].thread
            && match act.what {
                What::Unlock { .. } => true,
                _ => is_change && !(is_guarded && holds_any(record, at)),
            }
    });
    moments.take(MOMENTS).collect()
}

fn holds_any(record: &Record, act: usize) -> bool {
    let mut holds = record.holds_before(act).into_iter();
    holds.any(|hold| record.acts[hold].thread == record.acts[act].thread)
}

fn turning_point(
    bench: &mut Bench<'_>,
    record: &Record,
    sleep: usize,
    moments: &[usize],
) -> Option<u32> {
    let thread = record.acts[sleep].thread;
    let slot = record.threads[thread].slot;
    let last = record
        .graph
        .events
        .iter()
        .rposition(|event| event.thread() == slot);
    let asleep = last
        .map_or(0, |last| last + 1)
        .max(record.acts[sleep].after);
    let idle = woken_at(bench, record, sleep, asleep).filter(Sequel::is_idle)?;
    let mut goes_on = |events: usize| {
        let Sequel { steps, end, .. } = woken_at(bench, record, sleep, events.max(asleep))?;
        match end {
            End::Sleeps => Some(steps != idle.steps),
            End::Waits if idle.steps.starts_with(&steps) => None,
            _ => Some(true),
        }
    };
    if !goes_on(record.turns.len())? {
        return Some(FUTILE);
    }
    let mut first = None;
    for (number, &moment) in (FIRST_MOMENT..).zip(moments) {
        if !goes_on(record.acts[moment].after)? {
            return first;
        }
        first = Some(number);
    }
    first.filter(|_| moments.len() < MOMENTS)
}

/// What a thread does once it has been woken, up to its next wait.
struct Sequel {
    /// The places of its steps, but for those that only look.
    steps: Vec<Option<Site>>,
    /// What it changed or woke, each time that it did.
    changed: Vec<Option<ObjectId>>,
    end: End,
}

#[derive(PartialEq)]
enum End {
    /// It comes to the same sleep.
    Sleeps,
    /// It has to wait somewhere else.
    Waits,
    Finishes,
}

impl Sequel {
    /// Whether it only goes back to sleep. It may count itself out of the sleepers, and in again.
    fn is_idle(&self) -> bool {
        let times = |object| self.changed.iter().filter(|&other| other == object).count();
        self.end == End::Sleeps && self.changed.iter().all(|object| times(object) == 2)
    }
}

/// Wakes the thread of `sleep` after so many events.
fn woken_at(bench: &mut Bench<'_>, record: &Record, sleep: usize, events: usize) -> Option<Sequel> {
    let trial = bench.wake(record, events, record.acts[sleep].thread)?;
    let thread = trial.counterpart(record, record.acts[sleep].thread)?;
    let mut own = trial
        .by(thread, trial.all())
        .filter(|&act| trial.acts[act].after > events);
    let woke = own.find(|&act| matches!(trial.acts[act].what, What::Woke(Waking::Spurious)))?;
    let (mut steps, mut changed, mut end) = (Vec::new(), Vec::new(), End::Finishes);
    for at in own {
        let act = &trial.acts[at];
        // The unlock that is part of a wait comes after its sleep.
        if end == End::Sleeps && !matches!(act.what, What::Unlock { changed: true }) {
            break;
        }
        match act.what {
            What::Sleep if trial.call_path(at) == record.call_path(sleep) => end = End::Sleeps,
            What::Sleep | What::Blocked { .. } | What::Spins(_) => {
                end = End::Waits;
                break;
            }
            What::Wake { .. } | What::Unlock { changed: true } => {
                steps.push(act.site);
                changed.push(act.object);
            }
            _ if trial.looks(at) || act.object == trial.acts[woke].object && act.is_event => {}
            _ => {
                steps.push(act.site);
                changed.extend(trial.changes(at).then_some(act.object));
            }
        }
    }
    Some(Sequel {
        steps,
        changed,
        end,
    })
}
