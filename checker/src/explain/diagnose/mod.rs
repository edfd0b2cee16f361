//! Why a run failed, from its acts and from experiments on it. No diagnosis looks at a name that
//! the user chose, and where the evidence shows no cause there is only the symptom.

mod freed;
mod holders;
mod interference;
mod race;
mod recheck;
mod reordering;
mod stuck;
mod wakeup;

use super::lab::Lab;
use super::layout::{Focus, deed};
use super::names::Names;
use super::record::{Record, Waking, What};
use crate::graph::Site;
use crate::report::{Cause, Location, Sentence, Span, Wait};
use crate::runtime::{Crash, Fault};
use holders::Stuck;

/// A part of a sentence.
#[derive(Clone, Debug)]
enum Piece {
    Text(String),
    Act(usize),
    Site(Site),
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
        Self::Site(site)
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
    if cause != Some(Cause::MissingRecheck) {
        inquiry.spurious_events();
    }
    inquiry.symptom(fault);
    if cause.is_none() && !is_stuck {
        inquiry.interference();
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
                record.frames[frame].name
            })
    }

    /// The line of an act, or of the call that is kept folded around it.
    fn site(&self, act: usize) -> Piece {
        let record = self.record;
        let sealed = record.frames_of(act);
        let sealed = sealed.filter(|frame| self.found.focus.sealed.contains(frame));
        let site = sealed.last().map(|frame| record.frames[frame].site);
        let site = site.or(record.acts[act].site);
        site.map_or(Piece::Text("an unknown line".to_owned()), Piece::Site)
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
                    (Piece::Site(site), _) => spans.push(Span::Location((*site).into())),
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
