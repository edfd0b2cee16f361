//! Data races: the two accesses, and what should have ordered them.

use super::{Inquiry, Piece, say};
use crate::explain::record::{Record, What};
use crate::explain::unseen::may_unwrap_std_arc;
use crate::graph::{Kind, ObjectId, Order, Outcome};
use crate::runtime::{Access, Use};
use crate::words::listed;

/// What let a thread in is looked for among so many of its last acts.
const RECENT_ACTS: usize = 12;

impl Inquiry<'_, '_> {
    pub(super) fn race(&mut self, object: ObjectId, earlier: &Access, later: &Access) {
        let record = self.record;
        let [one, other] = [earlier, later].map(|a| self.names.thread(record.number_of(a.thread)));
        let name = self.names.object(Some(object));
        self.found.summary = format!("{one} and {other} both use `{name}`, in no fixed order");
        self.found.location = Some(later.site.into());
        let acts = [earlier, later].map(|access| record.act_of(access, object));
        let (first, second) = (self.tell(earlier, object), self.tell(later, object));
        self.say(
            [
                say!["{one} "],
                first,
                say![", and {other} "],
                second,
                say!["."],
            ]
            .concat(),
        );
        if let [Some(first), Some(second)] = acts
            && self.found.cause.is_none()
        {
            match self.weak_link(first, second) {
                Some(link) => {
                    self.say(link);
                    self.beyond_orderings();
                }
                None => self.no_link(first, second),
            }
            self.both_let_in(first, second);
        }
        self.suspect_std_arc(earlier, later);
    }

    pub(super) fn suspect_std_arc(&mut self, earlier: &Access, later: &Access) {
        let record = self.record;
        let other = self.names.thread(record.number_of(later.thread));
        let spawns = record.threads.iter().filter_map(|thread| thread.spawned_at);
        let mut sites = spawns.chain([earlier.site, later.site]);
        if !record.sees_memory
            && matches!(later.kind, Use::Drop | Use::Write)
            && sites.any(|site| may_unwrap_std_arc(site.file()))
        {
            self.say(say![
                "If {other} got it out of std's `Arc`, that orders the two, but the checker cannot "
                "see so. Use `threadbare::sync::Arc`."
            ]);
        }
    }

    /// "reads `count` at queue.rs:7 (4)".
    pub(super) fn tell(&self, access: &Access, object: ObjectId) -> Vec<Piece> {
        let (record, act) = (self.record, self.record.act_of(access, object));
        let name = act.map_or(self.names.object(Some(object)), |act| self.what(act));
        let verb = match access.kind {
            Use::Create => "creates",
            Use::Read => "reads",
            Use::Write => "writes",
            Use::Drop => "drops",
            Use::Free => "frees",
            Use::Return => "leaves the scope of",
            Use::Touch => "uses",
            Use::Atomic if act.is_some_and(|act| record.atomic(act).is_none()) => "uses",
            Use::Atomic => "atomically uses",
        };
        let at = match access.kind {
            Use::Drop => ", which was made at",
            _ => " at",
        };
        let mut pieces = say!["{verb} `{name}`{at} "[access.site]];
        pieces.extend(act.iter().flat_map(|&act| say![" "[act]]));
        pieces
    }

    /// The store after the first access that the second thread read before its own, if there is
    /// one: the pair would order the accesses, were it stronger.
    fn weak_link(&self, first: usize, second: usize) -> Option<Vec<Piece>> {
        let record = self.record;
        let (from, to) = (record.acts[first].thread, record.acts[second].thread);
        let (store, load) = record.by(to, first..second).rev().find_map(|load| {
            let is_update = |&act: &usize| {
                record
                    .atomic(act)
                    .is_some_and(|event| event.outcome == Outcome::Updated)
            };
            let sequence = std::iter::successors(record.source(load), |act| {
                is_update(act).then(|| record.source(*act))?
            });
            let mut sequence = sequence.take_while(|&store| store > first);
            let store = sequence.find(|&store| record.acts[store].thread == from)?;
            Some((store, load))
        })?;
        let (storing, loading) = (record.atomic(store)?, record.atomic(load)?);
        let releases = storing.order().releases() || has_fence(record, from, first..store, true);
        let acquires = loading.order().acquires() || has_fence(record, to, load..second, false);
        let (who, other, word) = (self.who(load), self.who(store), self.what(load));
        let (write, read) = (storing.step.op.rule.name, loading.step.op.rule.name);
        let [release, acquire] =
            [Order::Release, Order::Acquire].map(|it| self.names.dialect.order(it));
        let lack = match (releases, acquires) {
            (true, true) => return None,
            (false, true) => format!("the {write} is not a {release}"),
            (true, false) => format!("the {read} is not an {acquire}"),
            (false, false) => format!("that takes a {release} {write} and an {acquire} {read}"),
        };
        Some(say![
            "{who}'s {read} of `{word}` "[load] " saw {other}'s {write} "[store]
            ", but does not synchronise with it: {lack}."
        ])
    }

    /// Points out a call that both threads had just come through, as with a lock that lets two in.
    fn both_let_in(&mut self, first: usize, second: usize) -> Option<()> {
        let record = self.record;
        let last_call = |access: usize| {
            let before = record.by(record.acts[access].thread, 0..access).rev();
            let mut calls = before.map(|act| {
                (
                    act,
                    record
                        .frames_of(act)
                        .filter(|&f| !record.is_in(access, f))
                        .last(),
                )
            });
            let (act, frame) = calls.find(|(_, frame)| frame.is_some())?;
            Some((act, &record.frames[frame?])).filter(|(_, frame)| !frame.is_builtin)
        };
        let ((one, call), (other, like)) = (last_call(first)?, last_call(second)?);
        ((call.name, call.subject) == (like.name, like.subject)).then_some(())?;
        let (name, subject) = (call.name, self.names.object(call.subject));
        self.say(say![
            "Both had just come through `{name}({subject})`, "[one.min(other)] " and "[one.max(other)] "."
        ]);
        Some(())
    }

    fn no_link(&mut self, first: usize, second: usize) {
        let record = self.record;
        let locks = |act: usize| {
            let holds = record.holds_before(act).into_iter();
            let own = holds.filter(|&hold| record.acts[hold].thread == record.acts[act].thread);
            Vec::from_iter(own.map(|hold| format!("`{}`", self.what(hold))))
        };
        let (one, other) = (self.who(first), self.who(second));
        let (ones, others) = (locks(first), locks(second));
        let (a, b) = (listed(&ones), listed(&others));
        let both = ones.iter().filter(|lock| others.contains(lock));
        let both = listed(&Vec::from_iter(both.cloned()));
        self.say(match (ones.is_empty(), others.is_empty()) {
            _ if !both.is_empty() => say!["Both hold {both}, but only for reading."],
            (false, false) => say!["They hold different locks: {one} {a}, and {other} {b}."],
            (false, true) => say!["{one} holds {a}, but {other} does not."],
            (true, false) => say!["{other} holds {b}, but {one} did not."],
            (true, true) => say![
                "Nothing orders the two: between them, {one} releases nothing that {other} "
                "acquires, by a lock, a join or an atomic."
            ],
        });
        for (access, theirs) in [(first, second), (second, first)] {
            let mut earlier = record.by(record.acts[access].thread, 0..access);
            let unlock = earlier
                .rfind(|&act| record.acts[act].is_event)
                .filter(|&act| {
                    let lock = format!("`{}`", self.what(act));
                    matches!(record.acts[act].what, What::Unlock { .. })
                        && (if theirs == first { &ones } else { &others }).contains(&lock)
                });
            if let Some(unlock) = unlock {
                let (who, lock) = (self.who(access), self.what(unlock));
                self.say(say!["{who} had let go of `{lock}` "[unlock] " before its access."]);
            }
        }
        if ones.is_empty() && others.is_empty() {
            self.went_ahead(first, second);
        }
    }

    /// Says what let the second thread go on to its access: the last line in which it only looked at
    /// other things, or else its start.
    fn went_ahead(&mut self, first: usize, second: usize) -> Option<()> {
        let (record, acts) = (self.record, &self.record.acts);
        let (one, other) = (self.who(first), self.who(second));
        let last_event = record
            .by(acts[first].thread, 0..first)
            .rfind(|&act| acts[act].is_event)?;
        if matches!(acts[last_event].what, What::Spawn(child) if child == acts[second].thread) {
            self.say(say!["{one}'s access comes after it has started {other} "[last_event] "."]);
            return Some(());
        }
        let line = |act: usize| acts[act].site.map(|site| (site.file(), site.line()));
        let recent = Vec::from_iter(
            record
                .by(acts[second].thread, 0..second)
                .rev()
                .take(RECENT_ACTS),
        );
        let mut lines = recent.chunk_by(|&a, &b| line(a) == line(b));
        let check = lines.find(|it| {
            it.iter()
                .all(|&act| record.looks(act) && acts[act].object != acts[second].object)
        })?;
        let is_latest = |&&act: &&usize| {
            check
                .iter()
                .find(|&&it| acts[it].object == acts[act].object)
                == Some(&act)
        };
        let mut reads =
            Vec::from_iter(check.iter().filter(is_latest).filter_map(|&act| {
                Some(format!("`{}` as {}", self.what(act), self.value_read(act)?))
            }));
        reads.reverse();
        let (reads, last) = (Some(listed(&reads)).filter(|it| !it.is_empty())?, check[0]);
        self.say(
            say!["{other} went ahead after it had read {reads} at "[self.site(last)] " "[last] "."],
        );
        if record.source(last) == Some(last_event) {
            self.say(
                [
                    say!["That value is from "],
                    self.step(last_event),
                    say![", which comes before {one}'s access and not after it."],
                ]
                .concat(),
            );
        }
        Some(())
    }

    /// Keeps a reader from trying stronger orderings, where a search has shown that to be no use.
    fn beyond_orderings(&mut self) {
        if self
            .lab
            .confirms(|bench| Some(bench.known.is_beyond_orderings))
        {
            let strongest = self.names.dialect.written_order(Order::SeqCst);
            self.say(say![
                "Stronger orderings are not enough: the test also fails with every one {strongest}."
            ]);
        }
    }
}

fn has_fence(record: &Record, thread: usize, acts: std::ops::Range<usize>, release: bool) -> bool {
    let events = record.by(thread, acts).filter_map(|act| record.atomic(act));
    let mut orders = events
        .filter(|e| e.kind() == Kind::Fence)
        .map(|e| e.order());
    orders.any(|order| {
        if release {
            order.releases()
        } else {
            order.acquires()
        }
    })
}
