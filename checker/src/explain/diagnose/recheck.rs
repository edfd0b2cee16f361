//! Waits that are trusted: `if` where `while` belongs.
//!
//! The condition is out of sight, so the test is an experiment. End the same wait at once, with
//! nothing changed. A thread that checks again goes back to sleep; one that does not carries on.

use std::ops::Range;

use super::{Inquiry, say};
use crate::explain::lab::Bench;
use crate::explain::record::{Record, Waking, What};
use crate::explain::symptom_of;
use crate::graph::{Event, Outcome};
use crate::report::Cause;
use crate::runtime::Use;

/// How many of the last wakes are tried.
const WAKES: usize = 6;

const CARRIES_ON: u32 = 1;
/// A hand-written wait hid the spurious wake from its caller.
const NEVER_RETURNS: u32 = 2;

/// The whole of a wait, as its caller sees it.
struct Wait {
    /// The act in which it ended its sleep.
    woke: usize,
    frame: Option<usize>,
    /// From its first act to its last, with those of other threads.
    acts: Range<usize>,
}

impl Wait {
    /// Each call that lets go of something before it sleeps and takes something last, as a condition
    /// variable does, the innermost first; or else the bare futex wait or park.
    fn around(record: &Record, woke: usize) -> Vec<Self> {
        let thread = record.acts[woke].thread;
        let releases = |act: usize| {
            let is_release = |e: &Event| e.writes() && e.order().releases();
            matches!(record.acts[act].what, What::Unlock { .. })
                || record.atomic(act).is_some_and(is_release)
        };
        let is_monitor = |&frame: &usize| {
            let (first, last) = record.frames[frame].span.unwrap_or_default();
            let lets_go = record.by(thread, first..last).any(releases);
            let is_under_lock =
                record.by(thread, first..woke).any(releases) || record.frames[frame].is_builtin;
            let mut after = record.by(thread, woke..last + 1);
            lets_go && is_under_lock && after.any(|act| acquires(record, act))
        };
        let slept = record.by(thread, 0..woke).next_back();
        let slept = slept.filter(|&act| matches!(record.acts[act].what, What::Sleep));
        let wait = |frame: Option<usize>| {
            let span = frame.and_then(|frame| record.frames[frame].span);
            let (first, last) = span.unwrap_or((slept.unwrap_or(woke), woke));
            Self {
                woke,
                frame,
                acts: first..last + 1,
            }
        };
        let mut frames: Vec<_> = record
            .frames_of(woke)
            .filter(is_monitor)
            .map(Some)
            .collect();
        if frames.is_empty() {
            frames.push(
                record.acts[woke]
                    .frame
                    .filter(|&f| record.frames[f].is_builtin),
            );
        }
        frames.retain(|frame| frame.is_none_or(|frame| record.frames[frame].returned));
        frames.into_iter().map(wait).collect()
    }

    /// The call that the wait was made in.
    fn caller(&self, record: &Record) -> Option<usize> {
        let own = record.acts[self.woke].frame;
        self.frame.map_or(own, |frame| record.frames[frame].parent)
    }
}

fn acquires(record: &Record, act: usize) -> bool {
    let is_acquire = |e: &Event| e.reads() && e.order().acquires();
    matches!(record.acts[act].what, What::Lock) || record.atomic(act).is_some_and(is_acquire)
}

impl Inquiry<'_, '_> {
    pub(super) fn missing_recheck(&mut self) -> Option<Cause> {
        let record = self.record;
        let wakings = record
            .all()
            .rev()
            .filter_map(|act| match record.acts[act].what {
                What::Woke(how @ (Waking::Spurious | Waking::By(_))) => Some((act, how)),
                _ => None,
            });
        let mut wakings: Vec<(usize, Waking)> = wakings.collect();
        wakings.sort_by_key(|&(_, how)| how != Waking::Spurious);
        wakings.into_iter().take(WAKES).find_map(|(woke, how)| {
            let waits = Wait::around(record, woke);
            match how {
                Waking::By(wake) => waits.iter().find_map(|wait| self.stolen(wait, wake)),
                _ => self.unprompted(waits.first()?),
            }
        })?;
        Some(Cause::MissingRecheck)
    }

    fn unprompted(&mut self, wait: &Wait) -> Option<()> {
        let record = self.record;
        (self.lab.ask(|bench| rouse(bench, record, wait)) == CARRIES_ON).then_some(())?;
        self.found.focus.sealed.extend(wait.frame);
        let (who, name) = (self.who(wait.woke), self.operation(wait.woke));
        self.say(say![
            "{who}'s {name} at "[self.site(wait.woke)] " returned "[wait.woke] " although nobody "
            "woke it: a spurious wake, which may always happen."
        ]);
        self.moral(wait);
        Some(())
    }

    fn stolen(&mut self, wait: &Wait, wake: usize) -> Option<()> {
        let (record, thread) = (self.record, self.record.acts[wait.woke].thread);
        // Whether the condition was false is out of sight, so the harm must be the thread's own. A
        // queue that is served out of order would be so with a `while` too.
        let is_stuck = self
            .found
            .stuck
            .iter()
            .any(|stuck| record.acts[stuck.act].thread == thread);
        let fails = record.acts.last()?.thread == thread && self.found.stuck.is_empty();
        let thief = thief(record, wait, wake).filter(|_| fails || is_stuck)?;
        let is_innermost = Wait::around(record, wait.woke)[0].frame == wait.frame;
        let is_trusted = match self.lab.ask(|bench| rouse(bench, record, wait)) {
            CARRIES_ON => is_innermost,
            NEVER_RETURNS => skips_its_check(record, wait),
            _ => false,
        };
        let matters = |bench: &mut Bench<'_>| {
            let trial = bench.favour(record, record.acts[wake].after, thread, false)?;
            let end = |run: &Record| {
                let last = run.acts.last().map(|act| run.threads[act.thread].lineage);
                run.fault().map(|fault| (symptom_of(fault), last))
            };
            Some(end(&trial) != end(record))
        };
        (is_trusted && self.lab.confirms(matters)).then_some(())?;

        // A hand-written wake or lock is one step to this story, as the wait is.
        let depth = wait.frame.map_or(0, |frame| {
            let outward = record.frames_of(wait.woke);
            outward.skip_while(|&inner| inner != frame).count()
        });
        if wait
            .frame
            .is_some_and(|frame| !record.frames[frame].is_builtin)
        {
            for act in [wake, thief] {
                let frames: Vec<usize> = record.frames_of(act).collect();
                let peer = frames
                    .len()
                    .checked_sub(depth)
                    .and_then(|at| frames.get(at));
                self.found.focus.sealed.extend(peer);
            }
        }
        self.found.focus.sealed.extend(wait.frame);
        let (who, waker, other) = (self.who(wait.woke), self.who(wake), self.who(thief));
        let (notify, name) = (self.operation(wake), self.operation(wait.woke));
        let back = record.by(thread, wait.acts.clone()).next_back()?;
        self.say(say![
            "{waker}'s {notify} "[wake] " woke {who}, but {other} got in first "[thief]
            ", before {who}'s {name} at "[self.site(wait.woke)] " returned "[back] "."
        ]);
        self.moral(wait);
        Some(())
    }

    fn moral(&mut self, wait: &Wait) {
        let who = self.who(wait.woke);
        self.say(say![
            "{who} went on without checking its condition again: wait in a `while` loop that "
            "tests it."
        ]);
    }
}

/// The act by which another thread, after `wake`, took what the wait takes on its way out, or changed
/// the word that it slept on. Of several, the one that most likely changed the condition.
fn thief(record: &Record, wait: &Wait, wake: usize) -> Option<usize> {
    let sleeper = &record.acts[wait.woke];
    let mut own = record.by(sleeper.thread, wait.woke..wait.acts.end);
    let taken = own.rfind(|&act| acquires(record, act));
    let looked_at = record.by(sleeper.thread, 0..wait.acts.start).next_back();
    let object = |act: usize| record.acts[act].object;
    let takes = |&act: &usize| {
        let writes = record
            .event(act)
            .is_some_and(|e| e.outcome != Outcome::Read);
        record.acts[act].thread != sleeper.thread
            && match taken {
                Some(taken) => acquires(record, act) && writes && object(act) == object(taken),
                None => {
                    record.changes(act)
                        && [Some(wait.woke), looked_at]
                            .into_iter()
                            .flatten()
                            .any(|seen| object(seen) == object(act))
                }
            }
    };
    (wake..wait.acts.end).filter(takes).max_by_key(|&act| {
        let thread = record.acts[act].thread;
        let section = record.by(thread, act + 1..wait.acts.end);
        let mut section = section
            .take_while(|&later| object(later) != object(act) || !record.acts[later].is_event);
        let wrote = (section.clone())
            .any(|later| matches!(record.acts[later].what, What::Cell(Use::Write)));
        let slept = section.any(|later| matches!(record.acts[later].what, What::Sleep));
        (!slept, wrote, thread != record.acts[wake].thread)
    })
}

/// Runs the thread alone from its check, ends its wait spuriously, and sees what it does.
fn rouse(bench: &mut Bench<'_>, record: &Record, wait: &Wait) -> Option<u32> {
    let thread = record.acts[wait.woke].thread;
    let is_check = |&act: &usize| {
        record.looks(act)
            || acquires(record, act)
            || record.changes(act) && !record.acts[act].is_event
    };
    let check = record.by(thread, 0..wait.acts.start).rfind(is_check);
    let start = record.by(thread, wait.acts.clone()).next()?;
    let events = match check.or_else(|| start.checked_sub(1)) {
        Some(act) => record.acts[act].after,
        None => 0,
    };
    let trial = bench.favour(record, events, thread, true)?;
    let thread = trial.counterpart(record, thread)?;
    let woke = trial.by(thread, trial.all()).find(|&act| {
        trial.acts[act].after > events
            && matches!(trial.acts[act].what, What::Woke(Waking::Spurious))
    })?;
    (trial.call_path(woke) == record.call_path(wait.woke)).then_some(())?;

    // The same call as in the failing run, however far it got in this one.
    let depth = record
        .frames_of(wait.woke)
        .position(|frame| Some(frame) == wait.frame);
    let frame = depth.and_then(|depth| trial.frames_of(woke).nth(depth));
    let roused = Wait {
        woke,
        frame,
        acts: woke..woke + 1,
    };
    let caller = roused.caller(&trial);
    let alone = (woke + 1..trial.acts.len()).take_while(|&act| trial.acts[act].thread == thread);
    for act in alone {
        let is_inside = frame.is_some_and(|frame| trial.is_in(act, frame));
        let has_left_caller = caller.is_some_and(|caller| !trial.is_in(act, caller));
        let is_same_wait = trial.acts[act].object == trial.acts[woke].object
            || trial.call_path(act) == trial.call_path(woke);
        match trial.acts[act].what {
            What::Sleep if is_inside => return Some(NEVER_RETURNS),
            _ if has_left_caller && is_same_wait && sleeps_again(&trial, act, woke) => {
                return None;
            }
            What::Sleep if is_same_wait && !has_left_caller => return None,
            What::Blocked { joins: None, .. } | What::Spins(_) => return None,
            What::Wake { .. } if !is_inside && !is_unlocking(&trial, act) => break,
            _ => {}
        }
    }
    Some(CARRIES_ON)
}

/// Whether the thread, having left the call around its wait, fell asleep in a like call at once. A
/// helper that only wraps a wait is left and entered again by a loop that does check.
fn sleeps_again(trial: &Record, act: usize, woke: usize) -> bool {
    let changed =
        (woke..act).any(|between| trial.changes(between) && !trial.acts[between].is_event);
    matches!(trial.acts[act].what, What::Sleep) && !changed
}

/// Whether a wake is part of giving up a hand-written lock, which a loop that checks may well do.
fn is_unlocking(trial: &Record, wake: usize) -> bool {
    let thread = trial.acts[wake].thread;
    let mut before = trial.by(thread, 0..wake);
    before.any(|act| trial.acts[act].object == trial.acts[wake].object && acquires(trial, act))
}

/// Whether the thread looked at a cell or an atomic just before the wait, and not again from the
/// same line just after it.
fn skips_its_check(record: &Record, wait: &Wait) -> bool {
    let thread = record.acts[wait.woke].thread;
    let is_look =
        |act: &usize| matches!(record.acts[*act].what, What::Cell(_)) || record.looks(*act);
    let line = |act: usize| record.acts[act].site.map(|site| (site.file(), site.line()));
    let before = record
        .by(thread, 0..wait.acts.start)
        .rev()
        .take_while(is_look);
    let checks: Vec<_> = before.map(line).collect();
    let next = record.by(thread, wait.acts.end..record.acts.len()).next();
    !checks.is_empty() && next.is_some_and(|next| !checks.contains(&line(next)))
}
