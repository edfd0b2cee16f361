//! Why a run failed, from its acts and from experiments on it. No diagnosis looks at a name that
//! the user chose, and where the evidence shows no cause there is only the symptom.

mod freed;
mod holders;
mod interference;
mod origin;
mod parting;
mod race;
mod recheck;
mod reordering;
mod stuck;
mod unwoken;
mod wakeup;

use super::lab::Lab;
use super::layout::{Focus, deed};
use super::names::Names;
use super::record::{Act, Record, Waking, What};
use crate::graph::Site;
use crate::report::{Cause, Location, Sentence, Span, Wait};
use crate::runtime::{Crash, Fault, Use};
use holders::Stuck;
pub(super) use reordering::is_reordered;

/// A part of a sentence.
#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Act(usize),
    Place(Location),
}

/// Makes a sentence of format strings, each followed by the pieces in brackets after it.
macro_rules! say {
    ($($text:literal $([$piece:expr])*)*) => {
        vec![$($crate::explain::diagnose::Piece::Text(format!($text)), $($piece.into(),)*)*]
    };
}
use say;

impl From<usize> for Piece {
    fn from(act: usize) -> Self {
        Self::Act(act)
    }
}

impl From<Site> for Piece {
    fn from(site: Site) -> Self {
        Self::Place(site.into())
    }
}

#[derive(Debug, Default)]
pub(super) struct Diagnosis {
    pub(super) cause: Option<Cause>,
    pub(super) summary: String,
    pub(super) message: Option<String>,
    pub(super) location: Option<Location>,
    pub(super) focus: Focus,
    said: Vec<Vec<Piece>>,
    stuck: Vec<Stuck>,
    /// The sleep, if all that is known of its lost wakeup is that another order gets through.
    untimely: Option<usize>,
    /// The sleeps that would begin again at once if they were ended.
    futile: Vec<usize>,
}

/// A diagnosis in the making.
struct Inquiry<'a, 'p> {
    record: &'a Record,
    names: &'a Names,
    lab: &'a mut Lab<'p>,
    found: Diagnosis,
}

pub(super) fn diagnose(
    record: &Record,
    fault: &Fault,
    names: &Names,
    lab: &mut Lab<'_>,
) -> Diagnosis {
    let mut inquiry = Inquiry {
        record,
        names,
        lab,
        found: Diagnosis::default(),
    };
    let is_stuck = matches!(fault, Fault::Deadlock | Fault::Livelock(_));
    if is_stuck {
        inquiry.found.stuck = holders::stuck_threads(record);
    }
    let cause = (inquiry.reordering())
        .or_else(|| inquiry.lock_cycle())
        .or_else(|| inquiry.lost_wakeup())
        .or_else(|| inquiry.missing_recheck());
    inquiry.found.cause = cause;
    let is_explained = is_stuck && inquiry.unwoken();
    let cause = inquiry.found.cause;
    if cause != Some(Cause::MissingRecheck) {
        inquiry.spurious_events();
    }
    inquiry.symptom(fault);
    match fault {
        _ if cause.is_some() || is_explained => {}
        Fault::Deadlock | Fault::Livelock(_) if inquiry.has_obstacle() => {}
        Fault::Deadlock | Fault::Livelock(_) => {
            _ = inquiry.interference().or_else(|| inquiry.parting())
        }
        Fault::Race { .. } => _ = inquiry.interference(),
        _ => {
            inquiry.origin();
            inquiry.interference().or_else(|| inquiry.parting());
        }
    }
    let woke_spuriously = |act: &Act| matches!(act.what, What::Woke(Waking::Spurious));
    if record.acts.iter().any(woke_spuriously) {
        inquiry
            .found
            .summary
            .insert_str(0, "after a spurious wake, ");
    }
    inquiry.found
}

impl<'a> Inquiry<'a, '_> {
    fn say(&mut self, sentence: Vec<Piece>) {
        for piece in &sentence {
            if let Piece::Act(act) = piece {
                self.found.focus.keys.push(*act);
            }
        }
        self.found.said.push(sentence);
    }

    /// The name of an act's thread.
    fn who(&self, act: usize) -> &'a str {
        self.names.thread(self.record.acts[act].thread)
    }

    /// The name of an act's object.
    fn what(&self, act: usize) -> &'a str {
        self.names.object(self.record.acts[act].object)
    }

    /// The name of the operation of an act, or of the call that is kept folded around it.
    fn operation(&self, act: usize) -> &'static str {
        let record = self.record;
        let sealed = record.frames_of(act);
        let sealed = sealed.filter(|frame| self.found.focus.sealed.contains(frame));
        sealed
            .last()
            .map_or(self.names.operation(record, act), |frame| {
                self.names.dialect.operation(record.frames[frame].name)
            })
    }

    /// "ann's store to `flag` at queue.rs:7 (4)".
    fn step(&self, act: usize) -> Vec<Piece> {
        let (who, operation, object) = (self.who(act), self.operation(act), self.what(act));
        let joint = match operation {
            "load" | "lock" | "unlock" | "try_lock" => "of",
            "store" => "to",
            _ => "on",
        };
        let call = self.record.acts[act]
            .frame
            .map(|frame| &self.record.frames[frame]);
        let wait =
            call.filter(|call| call.is_builtin && call.subject != self.record.acts[act].object);
        let what = match (&self.record.acts[act].what, wait) {
            (What::Lock, Some(wait)) => {
                format!("return from {}", self.names.dialect.operation(wait.name))
            }
            (What::Cell(Use::Write), _) => format!("write to `{object}`"),
            (What::Cell(_), _) => format!("read of `{object}`"),
            _ if operation == "reuse" => "allocation".to_owned(),
            _ if object.is_empty() => operation.to_owned(),
            _ => format!("{operation} {joint} `{object}`"),
        };
        say!["{who}'s {what} at "[self.site(act)] " "[act]]
    }

    /// The line of an act, or of the call that is kept folded around it.
    fn site(&self, act: usize) -> Piece {
        let record = self.record;
        let sealed = record.frames_of(act);
        let sealed = sealed.filter(|frame| self.found.focus.sealed.contains(frame));
        let place = sealed.last().map(|frame| record.place_of_call(frame));
        let place = place.or_else(|| record.place(act));
        place.map_or(Piece::Text("an unknown line".to_owned()), Piece::Place)
    }

    fn spurious_events(&mut self) {
        let record = self.record;
        let is_spurious = |&act: &usize| record.event(act).is_some_and(|e| e.is_spurious());
        for act in record.all().filter(is_spurious).take(3) {
            let (who, operation) = (self.who(act), self.operation(act));
            self.say(match record.acts[act].what {
                What::Woke(Waking::Spurious) => {
                    say!["{who}'s {operation} returned "[act] " with nobody waking it, as it may."]
                }
                _ => say![
                    "{who}'s {operation} "[act] " failed although the value was right, as a weak "
                    "one may."
                ],
            });
        }
    }

    fn symptom(&mut self, fault: &Fault) {
        let (record, last) = (self.record, self.record.acts.len().checked_sub(1));
        let found = &mut self.found;
        match fault {
            Fault::Panic(thread, panic) => {
                let who = self.names.thread(record.number_of(*thread));
                found.summary = format!("{who} {}", self.names.dialect.panics().1);
                found.message = Some(panic.message.clone());
                let place = panic.location.clone();
                found.location = place.map(|(file, line, column)| Location { file, line, column });
                found.focus.keys.extend(last);
            }
            Fault::Misuse {
                thread,
                site,
                message,
            } => {
                let who = self.names.thread(record.number_of(*thread));
                found.summary = format!("{who} broke a primitive's rules");
                (found.message, found.location) = (Some(message.clone()), Some((*site).into()));
                found.focus.keys.extend(last);
            }
            Fault::Leak { site, message } => {
                found.summary = "a value outlived the test".to_owned();
                (found.message, found.location) = (Some(message.clone()), Some((*site).into()));
            }
            Fault::Crash {
                thread,
                site,
                kind,
                message,
            } => {
                let who = self.names.thread(record.number_of(*thread));
                found.summary = match kind {
                    Crash::Signal => format!("{who} crashed"),
                    _ => format!("{who} {}", deed(*kind)),
                };
                (found.message, found.location) = (Some(message.clone()), site.map(Into::into));
                found.focus.keys.extend(last);
            }
            Fault::Race {
                object,
                earlier,
                later,
            } if !earlier.kind.frees() => {
                if self.early_free(*object, earlier, later).is_none() {
                    self.race(*object, earlier, later);
                }
            }
            Fault::Race { .. } | Fault::UseAfterFree { .. } => self.use_after_free(fault),
            Fault::Deadlock | Fault::Livelock(_) => self.standstill(),
        }
    }
}

impl Diagnosis {
    /// The explanation, given the row of each act.
    pub(super) fn sentences(&self, row_of: &[usize]) -> Vec<Sentence> {
        let sentence = |pieces: &Vec<Piece>| {
            let mut spans = Vec::new();
            for piece in pieces {
                match (piece, spans.last_mut()) {
                    (Piece::Text(more), Some(Span::Text(text))) => *text += more,
                    (Piece::Text(text), _) => spans.push(Span::Text(text.clone())),
                    (Piece::Act(act), _) => spans.push(Span::Step(row_of[*act])),
                    (Piece::Place(place), _) => spans.push(Span::Location(place.clone())),
                }
            }
            Sentence { spans }
        };
        self.said.iter().map(sentence).collect()
    }

    pub(super) fn waits(&self, record: &Record, names: &Names, row_of: &[usize]) -> Vec<Wait> {
        let wait = |stuck: &Stuck| Wait {
            thread: record.acts[stuck.act].thread,
            step: row_of[stuck.act],
            object: names.index(stuck.object),
            on: stuck.on.iter().map(|edge| edge.thread).collect(),
        };
        self.stuck.iter().map(wait).collect()
    }
}
