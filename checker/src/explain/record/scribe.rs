//! From the log of a run to its acts.

use std::backtrace::Backtrace;
use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{Act, Frame, ObjectInfo, Record, ThreadInfo, Waking, What, is_access};
use crate::explain::role::{Role, leaves_queue_open, role};
use crate::explain::settled_length;
use crate::explain::steer::{Stop, Turn};
use crate::graph::{Escape, Event, Kind, ObjectId, Op, Pos, Site, Tid};
use crate::report::{Location, Switch};
use crate::runtime::plain::Sight;
use crate::runtime::{Ending, Entry, Fault, Note, Part, Round, Shape, Use, World};
use crate::search::Schedule;
use crate::search::ring;

/// Calls that are nested deeper than this get no frame.
const DEEPEST_CALL: usize = 24;

#[derive(Default)]
struct Lane {
    calls: Vec<usize>,
    count: u32,
    /// A thread runs up to its first operation as soon as it is spawned. No other can tell, short
    /// of a race, so those acts are kept until it really starts.
    prelude: Vec<Act>,
    last: Option<usize>,
    /// Its `Sleep` act, until it has woken; and the act that woke it.
    sleep: Option<usize>,
    waker: Option<usize>,
    in_queue: bool,
    /// What has been noted of its next unlock, and of its next site in the standard library.
    guarded: Option<Option<(Shape, u64)>>,
    callers: Option<Arc<Backtrace>>,
}

struct Scribe<'a> {
    world: &'a World,
    record: Record,
    lanes: Vec<Lane>,
    /// How many entries of the log, and how many events, have been told.
    entries: usize,
    events: usize,
    holds: Vec<usize>,
    /// The variables that are written at some time.
    written: HashSet<ObjectId>,
    /// The threads that are asleep and have not been woken, the longest first.
    sleepers: Vec<(Option<ObjectId>, usize)>,
}

pub(super) fn write(world: &World, ending: Ending, stops: &[Stop]) -> Record {
    let mut scribe = Scribe {
        world,
        record: blank(world, ending),
        lanes: world.spawned().iter().map(|_| Lane::default()).collect(),
        entries: 0,
        events: 0,
        holds: Vec::new(),
        written: HashSet::new(),
        sleepers: Vec::new(),
    };
    // A name holds for the whole run, wherever in it that was learnt.
    for entry in &world.log {
        match &entry.note {
            Note::Name(id, name) => scribe.record.objects[id.index()].name = Some(name.clone()),
            &Note::Cell(id, Use::Write, _) => _ = scribe.written.insert(id),
            Note::Pointee(at, name) => _ = scribe.record.pointees.insert(*at, name.clone()),
            _ => {}
        }
    }
    let mut stops = stops.iter().peekable();
    for entry in &world.log[..telling_part(world, &scribe.record.ending)] {
        if let Note::Event(pos) = entry.note
            && let Some(stop) = stops.next_if(|stop| stop.at == pos.index())
        {
            scribe.stop(stop);
        }
        scribe.enter(entry);
        scribe.entries += 1;
    }
    scribe.conclude();
    let mut record = scribe.record;
    describe_frames(&mut record);
    record
}

fn blank(world: &World, ending: Ending) -> Record {
    let threads = world.spawned().iter().map(|&slot| ThreadInfo {
        slot,
        lineage: world[slot].lineage,
        name: world[slot].name.clone(),
        spawned_at: (slot != Tid::MAIN).then_some(world[slot].spawned_at),
        ended: world[slot].ended,
        is_bystander: ring::is_bystander(world, slot),
        permit: world[slot].parts[Part::Permit as usize],
    });
    let objects = (0..world.object_count()).map(|id| {
        let state = world.object(ObjectId::new(id));
        ObjectInfo {
            name: state.name.map(str::to_owned),
            created: state.created,
            shape: Shape::Unsigned,
        }
    });
    Record {
        ending,
        graph: world.graph.clone(),
        schedule: Schedule::of(world),
        turns: Turn::all_of(world),
        acts: Vec::new(),
        act_of_event: vec![None; world.steps()],
        frames: Vec::new(),
        threads: threads.collect(),
        objects: objects.collect(),
        pointees: HashMap::new(),
        sees_memory: world.settings.sight == Sight::Direct,
    }
}

/// How much of the log is worth telling: not the unwinding after the panic, and not the rounds that
/// were run only to be sure of a livelock.
fn telling_part(world: &World, ending: &Ending) -> usize {
    let log = &world.log;
    let Ending::Failed(fault) = ending else {
        return log.len();
    };
    let cut = match &**fault {
        Fault::Panic(thread, panic) => {
            let is_it = |entry: &Entry| {
                entry.thread == *thread
                    && matches!(&entry.note, Note::Panic(text) if *text == panic.message)
            };
            log.iter().rposition(is_it).map(|at| at + 1)
        }
        Fault::Livelock(looping) => {
            let first_idle = Pos::new(settled_length(world, looping));
            let is_it = |entry: &Entry| matches!(entry.note, Note::Event(pos) if pos == first_idle);
            log.iter().position(is_it)
        }
        _ => None,
    };
    cut.unwrap_or(log.len())
}

impl Scribe<'_> {
    fn number(&self, slot: Tid) -> usize {
        self.world[slot].number as usize
    }

    fn act(&self, thread: usize, what: What, object: ObjectId, site: Option<Site>) -> Act {
        let calls = &self.lanes[thread].calls;
        Act {
            thread,
            what,
            operation: self.builtin(thread).map_or("", |frame| frame.name),
            object: object.is_some().then_some(object),
            site,
            callers: self.lanes[thread].callers.clone(),
            value: None,
            after: self.events,
            count: self.lanes[thread].count,
            is_event: false,
            frame: calls[..calls.len().min(DEEPEST_CALL)].last().copied(),
            switch: None,
        }
    }

    fn push(&mut self, act: Act) -> usize {
        for earlier in std::mem::take(&mut self.lanes[act.thread].prelude) {
            self.push(earlier);
        }
        let at = self.record.acts.len();
        if let Some(before) = self.record.acts.last_mut()
            && before.thread != act.thread
            && act.count == 0
        {
            before.switch.get_or_insert(Switch::Spawned);
        }
        match act.what {
            What::Sleep => {
                self.lanes[act.thread].sleep = Some(at);
                self.sleepers.push((act.object, act.thread));
            }
            What::Woke(_) => {
                self.lanes[act.thread].sleep = None;
                self.sleepers.retain(|&(_, thread)| thread != act.thread);
            }
            _ => {}
        }
        if act.is_event {
            self.record.act_of_event[act.after - 1] = Some(at);
        }
        self.lanes[act.thread].last = Some(at);
        self.record.acts.push(act);
        self.record.track_holds(&mut self.holds, at);
        at
    }

    /// The innermost call of a modelled object that `thread` is in.
    fn builtin(&self, thread: usize) -> Option<&Frame> {
        let frame = &self.record.frames[*self.lanes[thread].calls.last()?];
        frame.is_builtin.then_some(frame)
    }

    fn enter(&mut self, entry: &Entry) {
        let thread = self.number(entry.thread);
        let call_site = self.builtin(thread).map(|frame| frame.site);
        match &entry.note {
            Note::Event(pos) => self.event(thread, &self.world.graph[*pos]),
            &Note::Cell(object, kind, site) => self.cell(thread, object, kind, site),
            &Note::Shape(object, shape) => self.record.objects[object.index()].shape = shape,
            &Note::Value(object, shape, value) => self.value(thread, object, shape, value),
            &Note::Guarded(value) => self.lanes[thread].guarded = Some(value),
            Note::Callers(callers) => self.lanes[thread].callers = Some(callers.clone()),
            Note::Name(..) | Note::Pointee(..) => {}
            Note::Print(text, site) => self.print(thread, text, *site),
            &Note::Enter(name, object, site) => {
                let calls = &mut self.lanes[thread].calls;
                self.record.frames.push(Frame {
                    name,
                    site,
                    thread,
                    parent: calls.last().copied(),
                    is_builtin: object.is_some(),
                    subject: object.is_some().then_some(object),
                    span: None,
                    returned: false,
                });
                calls.push(self.record.frames.len() - 1);
            }
            Note::Exit => {
                if let Some(frame) = self.lanes[thread].calls.pop() {
                    self.record.frames[frame].returned = true;
                }
            }
            &Note::Sleep(object) => {
                self.push(self.act(thread, What::Sleep, object, call_site));
            }
            Note::Wake(object, woken) => {
                let woken = woken.iter().map(|&slot| self.number(slot)).collect();
                let wake = self.wake(*object, woken);
                self.push(self.act(thread, wake, *object, call_site));
            }
            &Note::Coasted(ops) => {
                let last = self.record.acts.last_mut().map(|act| &mut act.what);
                if let Some(What::Coast(budget)) = last {
                    *budget = ops;
                }
            }
            // One that is caught may be many steps from the end, and has no place on record.
            Note::Panic(_) => {
                self.push(self.act(thread, What::Panic(None), ObjectId::NONE, None));
            }
        }
    }

    /// The wake that is about to be pushed.
    fn wake(&mut self, object: ObjectId, woken: Vec<usize>) -> What {
        let here = self.sleepers.iter().filter(|(on, _)| *on == Some(object));
        let asleep = here.map(|&(_, thread)| thread).collect();
        self.sleepers.retain(|(_, thread)| !woken.contains(thread));
        for &thread in &woken {
            self.lanes[thread].waker = Some(self.record.acts.len());
        }
        What::Wake { woken, asleep }
    }

    fn cell(&mut self, thread: usize, object: ObjectId, kind: Use, site: Site) {
        let act = self.act(thread, What::Cell(kind), object, Some(site));
        let accesses = self.record.fault().and_then(Fault::accesses);
        let races = accesses.is_some_and(|(object, earlier, later)| {
            let mut both = earlier.iter().chain([&later]);
            both.any(|it| self.record.number_of(it.thread) == thread && is_access(&act, it, object))
        });
        let is_dull = matches!(kind, Use::Create | Use::Drop | Use::Touch | Use::Return);
        // What never changes matters only as a part of a condition.
        let is_constant = kind == Use::Read
            && self.record.sees_memory
            && !self.written.contains(&object)
            && !(self.holds.iter()).any(|&hold| self.record.acts[hold].thread == thread);
        if (is_dull || is_constant) && !races {
            return;
        }
        let starts = self.world[self.world.spawned()[thread]].count > 0;
        let lane = &mut self.lanes[thread];
        let is_early = lane.count == 0 && lane.last.is_none() && (starts || !races);
        let last = if is_early {
            lane.prelude.last()
        } else {
            self.record.acts.last()
        };
        let repeats = last.is_some_and(|last| {
            matches!(last.what, What::Cell(before) if before == kind && !kind.frees())
                && (last.thread, last.object, last.frame) == (thread, act.object, act.frame)
                && (last.site, last.count) == (act.site, act.count)
        });
        match (repeats, is_early) {
            (true, _) => {}
            (false, true) => lane.prelude.push(act),
            (false, false) => _ = self.push(act),
        }
    }

    fn value(&mut self, thread: usize, object: ObjectId, shape: Shape, value: u64) {
        self.record.objects[object.index()].shape = shape;
        let acts = self.record.acts.iter_mut();
        let mut acts = acts.chain(&mut self.lanes[thread].prelude);
        let access = acts.rfind(|act| (act.thread, act.object) == (thread, Some(object)));
        if let Some(act) = access.filter(|act| matches!(act.what, What::Cell(_))) {
            act.value = Some(value);
        }
    }

    /// A line that is printed in pieces is one act.
    fn print(&mut self, thread: usize, text: &str, site: Site) {
        let act = self.act(
            thread,
            What::Print(text.to_owned()),
            ObjectId::NONE,
            Some(site),
        );
        let lane = &mut self.lanes[thread];
        let is_early = lane.count == 0 && lane.last.is_none() && thread > 0;
        let last = match is_early {
            true => lane.prelude.last_mut(),
            false => self.record.acts.last_mut(),
        };
        match last.map(|last| (last.thread, &mut last.what)) {
            Some((by, What::Print(line))) if by == thread && !line.ends_with('\n') => *line += text,
            _ if is_early => lane.prelude.push(act),
            _ => _ = self.push(act),
        }
    }

    fn event(&mut self, thread: usize, event: &Event) {
        for earlier in std::mem::take(&mut self.lanes[thread].prelude) {
            self.push(earlier);
        }
        self.events += 1;
        self.lanes[thread].count += 1;
        let op = &event.step.op;
        let mut object = self.world.object_at(event.step.loc);
        let subject = self.builtin(thread).and_then(|frame| frame.subject);
        let escape = match op.escape {
            Escape::Spurious => Waking::Spurious,
            _ => Waking::Timeout,
        };
        let guarded = self.lanes[thread].guarded.take();
        let what = match (op.kind, role(op)) {
            (Kind::Spawn, _) => What::Spawn(self.number(Tid(event.value as u32))),
            (Kind::Join, _) => What::Join(self.number(Tid(op.operands[0] as u32))),
            (Kind::End, _) => What::End,
            (Kind::Choice, _) | (_, Role::Sleep) if event.escaped => {
                object = subject.unwrap_or(object);
                What::Woke(escape)
            }
            (Kind::Choice, _) if op.escape != Escape::None || self.lanes[thread].in_queue => return,
            (Kind::Choice, _) if op.rule.name == "reuse" && event.value == 0 => return,
            (Kind::Coast, _) => What::Coast(op.operands[0] as u32),
            (_, Role::Ring | Role::Inner) => return,
            (_, Role::OpenQueue | Role::CloseQueue) => {
                return self.lanes[thread].in_queue = leaves_queue_open(event) == Some(true);
            }
            (_, Role::Sleep) => {
                object = subject.unwrap_or(object);
                What::Woke(self.lanes[thread].waker.map_or(escape, Waking::By))
            }
            (_, Role::Park) => {
                let unpark = self.record.act_at(event.source.index());
                What::Woke(unpark.filter(|_| !event.escaped).map_or(escape, Waking::By))
            }
            (_, Role::Unpark) => {
                let here = self.sleepers.iter().filter(|(on, _)| *on == Some(object));
                self.wake(object, here.map(|&(_, thread)| thread).collect())
            }
            (_, Role::Atomic) => What::Atomic,
            (_, Role::Lock) if event.writes() => What::Lock,
            (_, Role::Unlock) => What::Unlock {
                changed: guarded.is_some(),
            },
            (_, Role::Lock | Role::Other) => {
                object = subject.unwrap_or(object);
                What::Other
            }
        };
        let site = (op.kind != Kind::End).then_some(op.site);
        let mut act = self.act(thread, what, object, site);
        act.is_event = true;
        if let Some((shape, value)) = guarded.flatten() {
            (self.record.objects[object.index()].shape, act.value) = (shape, Some(value));
        }
        if act.operation.is_empty() || !matches!(act.what, What::Woke(_)) {
            act.operation = op.rule.name;
        }
        self.push(act);
    }

    fn stop(&mut self, stop: &Stop) {
        let Some(last) = stop.at.checked_sub(1) else {
            return;
        };
        let thread = self.number(self.world.graph.events[last].thread());
        if stop.switch == Switch::Blocked {
            self.block(thread, &stop.pending, stop.object);
        }
        if let Some(last) = self.lanes[thread].last {
            self.record.acts[last].switch = Some(stop.switch);
        }
    }

    /// Shows that `thread` cannot do `op`, unless its last act has shown that.
    fn block(&mut self, thread: usize, op: &Op, object: ObjectId) {
        let lane = &self.lanes[thread];
        let last = lane.last.map(|last| &self.record.acts[last]);
        let is_said = last.is_some_and(|act| matches!(act.what, What::Blocked { .. }));
        let what = match role(op) {
            _ if is_said || lane.sleep.is_some() => return,
            Role::Sleep | Role::OpenQueue => return,
            Role::Park => What::Sleep,
            _ => {
                let holds = self.holds.iter().copied();
                let holds = holds.filter(|&hold| {
                    self.record
                        .stands_in_way(hold, thread, op.rule.name, object)
                });
                What::Blocked {
                    op: *op,
                    holds: holds.collect(),
                    joins: (op.kind == Kind::Join).then(|| self.number(Tid(op.operands[0] as u32))),
                }
            }
        };
        // A channel or a barrier has inner objects, which mean nothing to its user.
        let subject = self.builtin(thread).and_then(|frame| frame.subject);
        let subject = subject.filter(|_| role(op) == Role::Other);
        let mut act = self.act(thread, what, subject.unwrap_or(object), Some(op.site));
        act.callers = self.next_callers(thread);
        if subject.is_none() {
            act.operation = op.rule.name;
        }
        act.switch = Some(Switch::Blocked);
        self.push_last(act);
    }

    /// The calls that led to the operation that `thread` waits to do, if it did that in the end.
    fn next_callers(&self, thread: usize) -> Option<Arc<Backtrace>> {
        let slot = self.world.spawned()[thread];
        let own = self.world.log[self.entries..].iter();
        match &own.into_iter().find(|entry| entry.thread == slot)?.note {
            Note::Callers(callers) => Some(callers.clone()),
            _ => None,
        }
    }

    /// Adds an act that is no step of the schedule, so that the switch to it needs no reason.
    fn push_last(&mut self, act: Act) {
        let before = self.record.acts.len().checked_sub(1);
        let switch = before.and_then(|before| self.record.acts[before].switch);
        self.push(act);
        if let Some(before) = before {
            self.record.acts[before].switch = switch;
        }
    }

    /// Adds the acts in which the fault shows.
    fn conclude(&mut self) {
        match self.record.fault().cloned() {
            Some(Fault::Deadlock) => self.stick(&[]),
            Some(Fault::Livelock(looping)) => self.stick(&looping),
            Some(Fault::Panic(slot, panic)) => {
                let place = panic.location;
                let place = place.map(|(file, line, column)| Location { file, line, column });
                // A finaliser's thread has no lane of its own.
                let thread = self.record.number_of(slot);
                match self.record.acts.last_mut() {
                    Some(act) if matches!(act.what, What::Panic(_)) && act.thread == thread => {
                        act.what = What::Panic(place);
                    }
                    _ => self.push_last(self.act(thread, What::Panic(place), ObjectId::NONE, None)),
                }
            }
            Some(Fault::Misuse { thread, site, .. }) => {
                let thread = self.record.number_of(thread);
                self.push(self.act(thread, What::Misuse, ObjectId::NONE, Some(site)));
            }
            Some(Fault::Crash {
                thread, site, kind, ..
            }) => {
                let thread = self.record.number_of(thread);
                self.push_last(self.act(thread, What::Crash(kind), ObjectId::NONE, site));
            }
            _ => {}
        }
    }

    fn stick(&mut self, looping: &[(Tid, Round)]) {
        let (world, running) = (self.world, self.record.acts.last().map(|act| act.thread));
        let mut slots = world.spawned().to_vec();
        slots.sort_by_key(|&slot| Some(self.number(slot)) != running);
        slots.retain(|&slot| !ring::is_bystander(world, slot));
        for slot in slots.into_iter().filter(|&slot| !world[slot].ended) {
            let (thread, state) = (self.number(slot), &world[slot]);
            let Some((_, round)) = looping.iter().find(|(looper, _)| *looper == slot) else {
                self.block(thread, &state.pending, state.object);
                continue;
            };
            let reads = round.events(&world.graph).map(|(_, event)| event);
            let mut reads: Vec<&Event> = reads.filter(|event| event.reads()).collect();
            // What it keeps finding as it was is what it waits for.
            reads.sort_by_key(|event| event.writes() && event.answer != event.value);
            let objects = reads.iter().map(|read| world.object_at(read.step.loc));
            let objects: Vec<ObjectId> = objects.collect();
            let object = objects.first().copied().unwrap_or(ObjectId::NONE);
            let site = reads.first().map_or(state.pending.site, |e| e.step.op.site);
            if let Some(last) = self.lanes[thread].last.filter(|_| Some(thread) == running) {
                self.record.acts[last].switch = None;
            }
            self.push_last(self.act(thread, What::Spins(objects), object, Some(site)));
        }
    }
}

/// Gives each frame its span, and each of the user's calls a subject: the first object that it
/// reads or waits on, or else the first that it uses. A call may write to a node of its own first.
fn describe_frames(record: &mut Record) {
    for consults in [true, false] {
        for at in record.all() {
            let act = &record.acts[at];
            let is_blind = matches!(act.what, What::Cell(_))
                || record.atomic(at).is_some_and(|event| !event.reads());
            let is_permit = record.threads.iter().any(|t| Some(t.permit) == act.object);
            let mut next = act.frame;
            while let Some(frame) = next.map(|frame| &mut record.frames[frame]) {
                if consults {
                    frame.span = Some((frame.span.map_or(at, |(first, _)| first), at));
                }
                if !(is_permit || consults && is_blind) {
                    frame.subject = frame.subject.or(act.object);
                }
                next = frame.parent;
            }
        }
    }
}
