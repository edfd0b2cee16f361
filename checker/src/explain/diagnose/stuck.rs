//! Deadlocks and livelocks: who waits for what, and whether the waits go round in a circle.

use super::holders::{Stuck, cycle, retries_old_value};
use super::{Inquiry, Piece, say};
use crate::explain::record::What;
use crate::explain::role::{Role, role};
use crate::explain::unseen::may_watch_std_clock;
use crate::report::Cause;
use crate::runtime::{Fault, Footprint};
use crate::words::{counted, listed};

/// Beyond so many threads, the rest are only counted.
const MOST_TOLD: usize = 12;

impl Inquiry<'_, '_> {
    pub(super) fn lock_cycle(&mut self) -> Option<Cause> {
        let stuck = self.found.stuck.clone();
        let cycle = cycle(self.record, &stuck)?;
        // Threads that keep backing off hold nothing for long.
        let gives_way = |&(at, _): &(usize, _)| self.writes_as_it_spins(&stuck[at]);
        if cycle.iter().any(gives_way) {
            return None;
        }
        for &(at, edge) in &cycle {
            for act in [stuck[at].act].into_iter().chain(edge.since) {
                let frames = self.record.frames_of(act);
                let about = frames.filter(|&f| self.record.frames[f].subject == stuck[at].object);
                let whole = about.filter(|&frame| self.is_only_about(frame, &stuck, &cycle));
                let whole = whole.last();
                self.found.focus.sealed.extend(whole);
            }
        }
        for (place, &(at, edge)) in cycle.iter().enumerate() {
            let (before, into) = cycle[(place + cycle.len() - 1) % cycle.len()];
            let (act, who) = (stuck[at].act, self.who(stuck[at].act));
            let (held, wanted) = (stuck[before].object, stuck[at].object);
            let (held, wanted) = (self.names.object(held), self.names.object(wanted));
            let other = self.names.thread(edge.thread);
            if into.since.is_some_and(|since| self.record.is_claim(since)) {
                self.say(say![
                    "{who} waits to write `{wanted}` at "[self.site(act)] " "[act]
                    ", which keeps new readers out."
                ]);
                continue;
            }
            let mut sentence = match into.since {
                Some(since) => {
                    let call = self.call_unlike(since, act);
                    [
                        say!["{who} took `{held}` at "[self.site(since)] " "[since]],
                        call,
                        say![" and "],
                    ]
                    .concat()
                }
                None => say!["{who} "],
            };
            sentence.extend(match edge.since {
                Some(_) if stuck[before].object == stuck[at].object => say!["wants it again"],
                Some(_) => say!["wants `{wanted}`"],
                None => say!["waits for {other} to end"],
            });
            sentence.extend(say![" at "[self.site(act)] " "[act]]);
            sentence.extend(
                into.since
                    .map_or(Vec::new(), |since| self.call_unlike(act, since)),
            );
            sentence.extend(say!["."]);
            self.say(sentence);
        }
        let members = cycle
            .iter()
            .map(|&(at, _)| self.who(stuck[at].act).to_owned());
        let members: Vec<String> = members.collect();
        let first = &stuck[cycle[0].0];
        self.found.summary = match members.len() {
            1 => {
                let lock = self.names.object(first.object);
                format!("{} waits for `{lock}`, which it holds itself", members[0])
            }
            2 | 3 => format!("{} wait for each other", listed(&members)),
            count => format!("{count} threads wait for each other in a ring"),
        };
        self.locate(first.act);
        Some(Cause::LockCycle)
    }

    /// " in the call from queue.c:12", unless `other` is in a call from the same line.
    fn call_unlike(&self, act: usize, other: usize) -> Vec<Piece> {
        let [own, theirs] = [act, other].map(|it| self.record.acts[it].site?.called_from());
        let own = own.filter(|own| Some(own) != theirs.as_ref());
        own.map_or(Vec::new(), |own| {
            say![" in the call from "[Piece::Place(own)]]
        })
    }

    /// Whether a call has only one of the acts that a cycle is made of, so that it can stay folded.
    fn is_only_about<T>(&self, frame: usize, stuck: &[Stuck], cycle: &[(usize, T)]) -> bool {
        let members = cycle.iter().map(|(at, _)| &stuck[*at]);
        let acts = members.flat_map(|one| one.on.iter().filter_map(|e| e.since).chain([one.act]));
        acts.filter(|&act| self.record.is_in(act, frame)).count() == 1
    }

    fn writes_as_it_spins(&self, stuck: &Stuck) -> bool {
        let record = self.record;
        let slot = record.threads[record.acts[stuck.act].thread].slot;
        matches!(record.fault(), Some(Fault::Livelock(looping))
        if looping.iter().any(|(thread, round)| {
            *thread == slot && round.footprint != Footprint::Pure
        }))
    }

    pub(super) fn locate(&mut self, act: usize) {
        if let Piece::Place(place) = self.site(act) {
            self.found.location = Some(place);
        }
    }

    /// "sleeps forever on `ready`".
    pub(super) fn plight(&self, act: usize) -> String {
        let (record, object) = (self.record, self.what(act));
        let permit = record.threads[record.acts[act].thread].permit;
        match record.acts[act].what {
            What::Sleep if record.acts[act].object == Some(permit) => {
                "is parked forever".to_owned()
            }
            What::Sleep if record.acts[act].operation == "await" => "awaits forever".to_owned(),
            What::Sleep => format!("sleeps forever on `{object}`"),
            What::Spins(_) if object.is_empty() => "spins forever".to_owned(),
            What::Spins(_) => format!("spins forever on `{object}`"),
            What::Blocked { joins: Some(t), .. } => {
                format!("waits forever for {} to end", self.names.thread(t))
            }
            What::Blocked { op, .. } if role(&op) == Role::Lock => {
                format!("waits forever for `{object}`")
            }
            _ => format!(
                "waits forever in {} on `{object}`",
                self.names.operation(record, act)
            ),
        }
    }

    /// Says of each stuck thread that the diagnosis has not spoken of what it waits for.
    pub(super) fn standstill(&mut self) {
        let record = self.record;
        let mut stuck = self.found.stuck.clone();
        let joins = |one: &Stuck| {
            matches!(
                record.acts[one.act].what,
                What::Blocked { joins: Some(_), .. }
            )
        };
        if !stuck.iter().all(joins) {
            stuck.retain(|one| !joins(one));
        }
        // A thread that waits for a lock is only stuck because its holder is.
        stuck.sort_by_key(|one| one.on.iter().any(|edge| edge.is_sure));
        let back_off = stuck.len() > 1 && stuck.iter().all(|one| self.backs_off(one));
        let is_untold = self.found.summary.is_empty();
        let finished = self
            .finished(&stuck)
            .filter(|_| is_untold && self.found.cause.is_none());
        if is_untold {
            self.found.summary = self.summary(&stuck, back_off, finished.as_deref());
            if let Some(first) = stuck.first() {
                self.locate(first.act);
            }
        }
        if back_off {
            self.say(say![
                "Each thread takes one thing, finds the next one taken, and gives back what it "
                "had. All is then as it was, so the same steps can repeat forever."
            ]);
        }
        for one in stuck.iter().take(MOST_TOLD) {
            if !self.found.focus.keys.contains(&one.act) {
                self.say(self.wait_of(one, back_off));
            }
        }
        if is_untold && self.found.cause.is_none() && !self.has_obstacle() {
            let mut futile = self.found.futile.clone();
            futile.dedup_by_key(|sleep| record.acts[*sleep].site);
            for sleep in futile.into_iter().take(2) {
                self.futile_wake(sleep);
            }
        }
        if finished.is_some() {
            self.say(say![
                "This is no cycle: apart from what waits there, each thread has ended or is in a join."
            ]);
        }
        let watches_clock = |one: &Stuck| {
            let act = &record.acts[one.act];
            let site = act.site.filter(|_| matches!(act.what, What::Spins(_)));
            site.is_some_and(|site| may_watch_std_clock(site.file(), site.line()))
        };
        if !record.sees_memory && stuck.iter().any(watches_clock) {
            self.say(say![
                "If the loop ends at a deadline, use `threadbare::time::Instant`: the checker does "
                "not wait for std's clock."
            ]);
        }
        if let Some(more @ 1..) = stuck.len().checked_sub(MOST_TOLD) {
            self.say(say!["Stuck as well: {more} more."]);
        }
    }

    /// Whether a held lock, or the way that a loop is written, says enough of why threads are stuck.
    pub(super) fn has_obstacle(&self) -> bool {
        self.found.stuck.iter().any(|one| {
            one.on
                .iter()
                .any(|edge| edge.is_sure && edge.since.is_some())
                || self.backs_off(one)
                || retries_old_value(self.record, one.act)
        })
    }

    /// What has become of the other threads, if all of `stuck` wait on one thing that nobody holds.
    fn finished(&self, stuck: &[Stuck]) -> Option<String> {
        let record = self.record;
        let is_idle = |one: &Stuck| {
            let act = &record.acts[one.act];
            let is_lock = matches!(act.what, What::Blocked { op, .. } if role(&op) == Role::Lock);
            matches!(record.fault(), Some(Fault::Deadlock))
                && !is_lock
                && !one.on.iter().any(|edge| edge.is_sure)
                && act.object == record.acts[stuck[0].act].object
        };
        (!stuck.is_empty() && stuck.iter().all(is_idle)).then_some(())?;
        let ended = (0..record.threads.len()).filter(|&thread| record.threads[thread].ended);
        let ended = Vec::from_iter(ended.map(|thread| self.names.thread(thread).to_owned()));
        match ended.len() {
            0 => {
                let mut others = self.found.stuck.iter().map(|one| one.act);
                let joiner = others.find(|&act| stuck.iter().all(|one| one.act != act))?;
                Some(format!("while {} only waits in a join", self.who(joiner)))
            }
            1 => Some(format!("after {} has finished", ended[0])),
            2 => Some(format!("after {} have finished", listed(&ended))),
            count => Some(format!("after {count} other threads have finished")),
        }
    }

    fn summary(&self, stuck: &[Stuck], back_off: bool, finished: Option<&str>) -> String {
        let Some((first, others)) = stuck.split_first() else {
            return "a destructor waits forever".to_owned();
        };
        let (who, plight) = (self.who(first.act), self.plight(first.act));
        if let Some(finished) = finished {
            let (count, object) = (stuck.len(), self.what(first.act));
            return match count {
                1 => format!("{who} {plight}, {finished}"),
                _ => {
                    format!("{count} threads wait forever on `{object}`, {finished}")
                }
            };
        }
        match (others.len(), self.victim_of(first)) {
            _ if back_off => format!("{} threads keep giving way to each other", stuck.len()),
            (_, Some((victim, _))) => {
                format!(
                    "{who} {plight} while holding `{}`",
                    self.names.object(victim.object)
                )
            }
            (0, _) => format!("{who} {plight}"),
            (1, _) => format!("{who} {plight}, and 1 other thread is stuck"),
            (count, _) => format!("{who} {plight}, and {count} other threads are stuck"),
        }
    }

    /// Whether a thread's round changes things back, after it has found what another had taken.
    fn backs_off(&self, stuck: &Stuck) -> bool {
        let (record, spin) = (self.record, &self.record.acts[stuck.act]);
        let mut own = record.by(spin.thread, 0..stuck.act);
        let look = own.rfind(|&act| record.acts[act].object == spin.object);
        let is_turned_away = look
            .and_then(|look| record.event(look))
            .is_some_and(|look| {
                let source = record.graph.events.get(look.source.index());
                let is_fruitless = !look.writes() || look.value == look.answer;
                is_fruitless && source.is_some_and(|source| source.thread() != look.thread())
            });
        is_turned_away && self.writes_as_it_spins(stuck)
    }

    /// A thread that waits for a lock which the thread of `stuck` holds, and the act that took it.
    fn victim_of(&self, stuck: &Stuck) -> Option<(&Stuck, usize)> {
        let thread = self.record.acts[stuck.act].thread;
        let others = self
            .found
            .stuck
            .iter()
            .filter(|other| other.act != stuck.act);
        others
            .filter(|other| !self.writes_as_it_spins(other))
            .find_map(|other| {
                let edge = other
                    .on
                    .iter()
                    .find(|edge| edge.is_sure && edge.thread == thread)?;
                Some((other, edge.since?))
            })
    }

    fn wait_of(&self, stuck: &Stuck, back_off: bool) -> Vec<Piece> {
        let act = stuck.act;
        let plight = match back_off {
            true => format!("finds `{}` taken", self.what(act)),
            false => self.plight(act).replacen(" forever", "", 1),
        };
        let who = self.who(act);
        let mut sentence = say!["{who} {plight} at "[self.site(act)] " "[act]];
        sentence.extend(match self.victim_of(stuck) {
            _ if back_off => Vec::new(),
            Some((victim, since)) => {
                let (other, lock) = (self.who(victim.act), self.names.object(victim.object));
                say![" while holding `{lock}` "[since] ", which {other} needs "[victim.act]]
            }
            None => self.obstacle(stuck),
        });
        [sentence, say!["."]].concat()
    }

    /// Why a wait will not end.
    fn obstacle(&self, stuck: &Stuck) -> Vec<Piece> {
        let (record, act) = (self.record, stuck.act);
        let object = self.names.object(stuck.object);
        if self.writes_as_it_spins(stuck) {
            return say!["; every round ends as it began"];
        }
        if let Some(since) = stuck
            .on
            .iter()
            .find_map(|edge| edge.since.filter(|_| edge.is_sure))
        {
            let holder = self.who(since);
            return match record.threads[record.acts[since].thread].ended {
                true => {
                    say!["; {holder} took `{object}` "[since] " and ended without giving it back"]
                }
                false => say!["; {holder} took `{object}` "[since] " and still holds it"],
            };
        }
        let last_wake = record
            .all()
            .rev()
            .find_map(|wake| match &record.acts[wake].what {
                What::Wake { woken, .. } if record.acts[wake].object == record.acts[act].object => {
                    Some((wake, woken.contains(&record.acts[act].thread)))
                }
                _ => None,
            });
        match (&record.acts[act].what, last_wake) {
            (What::Sleep, _) if self.found.futile.contains(&act) => Vec::new(),
            (What::Sleep, None) => say!["; no thread ever tries to wake it"],
            (What::Sleep, Some((wake, true))) => {
                say!["; it was woken "[wake] ", but went back to sleep"]
            }
            (What::Sleep, Some((wake, _))) if wake < act => {
                say!["; the last wake there "[wake] " came before that, and none follows"]
            }
            (What::Sleep, Some((wake, _))) => {
                say!["; the last wake there "[wake] " went to another thread"]
            }
            (What::Blocked { .. }, _) if record.acts[act].operation == "sem_wait" => {
                let uses = record
                    .all()
                    .filter(|&it| record.acts[it].object == stuck.object);
                let uses = uses.filter(|&it| record.permits(it).is_some());
                let (posts, waits): (Vec<_>, _) =
                    uses.partition(|&it| record.acts[it].operation == "sem_post");
                let start = waits.len().saturating_sub(posts.len());
                let [posts, waits] = [(posts, "post"), (waits, "wait")]
                    .map(|(all, noun)| counted(all.len() as u64, noun));
                say!["; `{object}` started at {start}, and has had {posts} and {waits} since"]
            }
            (What::Blocked { .. }, _) if record.acts[act].operation == "recv" => {
                say!["; it is empty, and a sender of it has not been dropped"]
            }
            (What::Blocked { .. }, _) if record.acts[act].operation == "barrier_wait" => {
                let waits = record
                    .frames
                    .iter()
                    .filter(|it| it.is_builtin && it.subject == stuck.object);
                let (passed, waiting): (Vec<_>, Vec<_>) = waits.partition(|wait| wait.returned);
                match (waiting.len(), passed.len()) {
                    (waiting, 0) => say!["; too few threads come to it: {waiting} now"],
                    (waiting, passed) => say![
                        "; too few threads come to it: {waiting} now, after {passed} that it let through"
                    ],
                }
            }
            (What::Spins(_), _) if retries_old_value(record, act) => {
                say![
                    "; it keeps expecting the value that it loaded once, which `{object}` no longer has"
                ]
            }
            (What::Spins(_), _) => say!["; no thread will change what it reads"],
            _ => Vec::new(),
        }
    }
}
