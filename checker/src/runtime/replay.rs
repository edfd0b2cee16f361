//! Handing events to threads. This is the hot loop: it tests no consistency and allocates nothing.

use std::time::Instant;

use super::answer::{Next, Reply};
use super::context::Run;
use super::spin::looks_like_address;
use super::world::{Phase, Status};
use super::{Divergence, Ending, Flow, Limit, Note, Stop, World, fiber};
use crate::graph::{Effect, Kind, LocId, ObjectId, Op, Outcome, Pos, Tid, Twin};

/// The clock is read once in this many events.
const EVENTS_PER_CLOCK_READ: usize = 4096;

impl Run<'_> {
    /// Answers the current thread's operation if it is that thread's turn.
    #[inline]
    pub(super) fn answer(&mut self, op: &Op, object: ObjectId) -> Next {
        loop {
            let world = &mut *self.world;
            if world.phase != Phase::Checking {
                match world.answer_aside(op, object) {
                    Some(next) => return next,
                    None => continue,
                }
            }
            match world.graph.events.get(world.cursor) {
                Some(event) if event.thread() == world.current => {
                    world.bind(object);
                    if let Some(reply) = world.hand_over() {
                        return Next::Return(reply);
                    }
                }
                None if world.unstarted == 0 => self.extend(),
                _ => return Next::GiveWay,
            }
        }
    }

    /// The thread that the driver must resume, until the run stops.
    #[inline(always)]
    pub(super) fn next_thread(&mut self) -> Option<Tid> {
        match self.world.graph.events.get(self.world.cursor) {
            Some(event) if self.world.phase == Phase::Checking => Some(event.thread()),
            _ => self.find_next_thread(),
        }
    }

    #[inline(never)]
    fn find_next_thread(&mut self) -> Option<Tid> {
        while self.world.is_checking() {
            let world = &mut *self.world;
            if world.phase == Phase::Coasting {
                let own = fiber::hash_of_shown_stack();
                let hash = world.settings.host.map_or(own, |host| host.hash_stack());
                world.loops.coast.glance(hash);
                return Some(world.last_thread());
            }
            if let Some(event) = world.graph.events.get(world.cursor) {
                return Some(event.thread());
            }
            if world.unstarted > 0 {
                let unstarted = |&thread: &Tid| world[thread].status == Status::Unstarted;
                return world.spawned.iter().rev().copied().find(unstarted);
            }
            self.extend();
        }
        None
    }

    #[inline(always)]
    pub(super) fn extend(&mut self) {
        let world = &mut *self.world;
        if world.cursor % EVENTS_PER_CLOCK_READ == EVENTS_PER_CLOCK_READ - 1
            && world
                .settings
                .deadline
                .is_some_and(|at| Instant::now() >= at)
        {
            return world.end(Ending::Limit(Limit::Time));
        }
        match self.scheduler.extend(world) {
            Flow::Added if world.cursor < world.settings.max_steps => {
                if !world.tracing {
                    world.added = world.cursor;
                }
            }
            flow => world.stop_for(flow),
        }
    }
}

impl World {
    /// Takes the current thread's next operation.
    #[inline(always)]
    pub(super) fn submit(&mut self, op: &Op, object: ObjectId) {
        self.reveal_thread();
        if self.is_careful {
            if self.phase == Phase::Checking {
                self.before_operation();
            }
            if self.loops.is_watching() && self.is_checking() {
                self.watch_operation(op);
            }
        }
        // A report shows what each thread was about to do when the run stopped.
        let checking = self.is_checking();
        let thread = &mut self.threads[self.current.index()];
        thread.traces.ticks = 0;
        if checking {
            thread.pending = *op;
            thread.object = object;
            thread.round = None;
            if let Some(adjust) = &self.settings.adjust {
                adjust(&mut thread.pending);
            }
        }
    }

    /// Whether the scheduler is to be asked for the next event.
    #[inline(always)]
    pub(super) fn is_at_frontier(&self) -> bool {
        self.cursor == self.graph.len() && self.phase == Phase::Checking && self.unstarted == 0
    }

    #[inline(always)]
    pub(super) fn is_turn_of_another(&self) -> bool {
        let next = self.graph.events.get(self.cursor);
        next.is_some_and(|event| event.thread() != self.current) && self.phase == Phase::Checking
    }

    /// Answers with the next event, which must not be [another's](Self::is_turn_of_another), if that
    /// needs no working out: it has just been made of this operation, or recorded the very same.
    #[inline(always)]
    pub(super) fn answer_as_it_stands(&mut self, op: &Op, object: ObjectId) -> Option<Reply> {
        let event = self.graph.events.get(self.cursor)?;
        let stands = if self.phase != Phase::Checking {
            false
        } else if self.cursor == self.added {
            event.outcome != Outcome::Blocked && event.kind() != Kind::Coast
        } else {
            self.bind(object);
            self.is_as_recorded(op, object) && !self.tracing && self.settings.adjust.is_none()
        };
        if stands { self.accept(op.kind) } else { None }
    }

    /// Answers an operation that is just what the next event recorded, as nearly all are.
    #[inline(always)]
    pub(super) fn answer_as_recorded(&mut self, op: &Op, object: ObjectId) -> Option<Reply> {
        if self.is_as_recorded(op, object)
            && self.phase == Phase::Checking
            && !self.is_careful
            && self.ledger.stray_destructor.is_none()
        {
            self.accept(op.kind)
        } else {
            None
        }
    }

    #[inline(always)]
    fn is_as_recorded(&self, op: &Op, object: ObjectId) -> bool {
        let Some(event) = self.graph.events.get(self.cursor) else {
            return false;
        };
        let recorded = &event.step.op;
        let has_object = matches!(op.kind, Kind::Load | Kind::Store | Kind::Update);
        event.thread() == self.current
            && op.site.is(recorded.site)
            && std::ptr::eq(op.rule, recorded.rule)
            && op.operands[0] == recorded.operands[0]
            && op.operands[1] == recorded.operands[1]
            && (!has_object
                || (self.objects[object].settled_loc == event.step.loc
                    && event.outcome != Outcome::Blocked))
    }

    /// Hands over the next event as it stands. Returns nothing if that stops the run.
    #[inline(always)]
    fn accept(&mut self, kind: Kind) -> Option<Reply> {
        let pos = Pos::new(self.cursor);
        let event = &self.graph.events[self.cursor];
        let reply = Reply {
            value: event.answer,
            wrote: event.writes(),
            escaped: event.escaped,
        };
        let thread = &mut self.threads[self.current.index()];
        (thread.count, thread.last, thread.view) = (event.index + 1, pos, event.hb);
        thread.traces.ticks = 0;
        self.cursor += 1;
        match kind {
            Kind::End => thread.ended = true,
            Kind::Spawn => return self.hand_over_local(pos).then_some(reply),
            _ => {}
        }
        Some(reply)
    }

    /// Adds the event of a spawn, an end or a join without asking a scheduler that would do just that.
    #[inline(always)]
    pub(super) fn add_eagerly(&mut self, op: &Op) {
        let thread = self.current;
        if self.cursor == self.graph.len()
            && self.cursor < self.eager_until
            && self.phase == Phase::Checking
            && self.ledger.stray_destructor.is_none()
            && self.last_thread() == thread
            && (op.kind != Kind::Join || self[Tid(op.operands[0] as u32)].ended)
            && self.graph.twin(thread) == Twin::None
        {
            self.graph.add_structural(thread, op);
        }
    }

    #[inline(never)]
    fn stop_for(&mut self, flow: Flow) {
        match flow {
            Flow::Added => self.end(Ending::Limit(Limit::Steps)),
            Flow::Stop(ending) => self.end(ending),
            Flow::Probe(probe) => {
                self.phase = Phase::Stopped;
                self.stop = Some(Stop::Probe(probe));
            }
        }
    }

    /// At an object's first event in this run, binds it to that event's location if that is free.
    #[inline(always)]
    fn bind(&mut self, object: ObjectId) {
        let loc = self.graph.events[self.cursor].step.loc;
        if object.is_some()
            && !self.objects[object].loc.is_some()
            && self.bound.get(loc.index()) == Some(&ObjectId::NONE)
        {
            let state = &mut self.objects[object];
            (state.loc, self.bound[loc.index()]) = (loc, object);
            if std::mem::replace(&mut self.graph[loc].initial, state.value) == state.value {
                state.settled_loc = loc;
            }
        }
    }

    /// Answers in every phase but the usual one. Returns nothing if that one has come back.
    #[inline(never)]
    fn answer_aside(&mut self, op: &Op, object: ObjectId) -> Option<Next> {
        match self.phase {
            Phase::Checking => None,
            Phase::Coasting => self.answer_coasting(),
            Phase::Stopped => Some(Next::GiveWay),
            Phase::Closing => Some(self.answer_closing(op, object)),
        }
    }

    /// Hands the event at the cursor to the current thread. Returns nothing if the thread's
    /// operation is still to be answered.
    ///
    /// Addresses differ between runs, so the event takes this run's operands and values.
    #[inline(never)]
    fn hand_over(&mut self) -> Option<Reply> {
        if self.phase != Phase::Checking {
            return None;
        }
        let pos = Pos::new(self.cursor);
        let thread = &self.threads[self.current.index()];
        let (op, object) = (&thread.pending, thread.object);
        let event = &self.graph[pos];
        let (recorded, loc, outcome) = (&event.step.op, event.step.loc, event.outcome);
        let mut reply = Reply {
            value: event.value,
            wrote: event.writes(),
            escaped: event.escaped,
        };
        if !(op.site.is(recorded.site) && std::ptr::eq(op.rule, recorded.rule)) {
            if recorded.kind == Kind::Coast {
                self.pass(pos);
                self.begin_coast(pos);
                return None;
            }
            if !op.same_place(recorded) {
                return self.diverge();
            }
        }

        let operands = op.operands;
        if outcome == Outcome::Local {
            if operands != recorded.operands {
                return self.diverge();
            }
            self.pass(pos);
            return self.hand_over_local(pos).then_some(reply);
        }

        if self.objects.loc(object) != loc {
            return self.diverge();
        }
        let mut written = operands[0];
        if outcome != Outcome::Stored {
            reply.value = self.graph.value_of(loc, self.graph[pos].source);
            if op.kind == Kind::Update && !reply.escaped {
                match (op.effect(reply.value), outcome) {
                    (Effect::Write(value), Outcome::Updated) => written = value,
                    (Effect::Keep, Outcome::Read) | (Effect::Block, Outcome::Blocked) => {}
                    // The allocator has reused an address that it did not reuse before. The
                    // comparison fails all the same, as it would have with another allocator.
                    (Effect::Write(_), Outcome::Read) if looks_like_address(reply.value) => {}
                    _ => return self.diverge(),
                }
            }
        }
        let event = &mut self.graph[pos];
        if event.writes() && event.value != written {
            self.objects[object].settled_loc = LocId::NONE;
        }
        (event.step.op.operands, event.value, event.answer) = (operands, written, reply.value);
        self.pass(pos);
        (outcome != Outcome::Blocked).then_some(reply)
    }

    /// Moves the cursor, and the current thread, past the event at `pos`.
    #[inline(always)]
    fn pass(&mut self, pos: Pos) {
        let thread = &mut self.threads[self.current.index()];
        thread.count += 1;
        thread.last = pos;
        thread.view = self.graph[pos].hb;
        self.cursor += 1;
        self.note(|| Note::Event(pos));
    }

    /// Does what an event without a location stands for, and says whether the run goes on.
    #[inline]
    fn hand_over_local(&mut self, pos: Pos) -> bool {
        let event = &self.graph[pos];
        match event.kind() {
            Kind::Spawn => {
                let (child, view) = (Tid(event.value as u32), event.released);
                self.create_thread(child, self.current, event.step.op.site);
                self[child].view = view;
                if self.spawned.len() > self.settings.max_threads {
                    self.end(Ending::Limit(Limit::Threads));
                    return false;
                }
            }
            Kind::End => self.threads[self.current.index()].ended = true,
            _ => {}
        }
        true
    }

    #[cold]
    fn diverge(&mut self) -> Option<Reply> {
        let has_address = |op: &Op| op.operands.into_iter().any(looks_like_address);
        let has_addresses = self
            .graph
            .events
            .iter()
            .any(|event| has_address(&event.step.op));
        if has_addresses && let Some(key) = self.remedy_for_addresses() {
            self.end(Ending::Refine(key));
            return None;
        }
        let divergence = Divergence {
            step: self.cursor,
            recorded: self.graph.events[self.cursor].step.op,
            found: self[self.current].pending,
            has_addresses,
        };
        self.end(Ending::Diverged(Box::new(divergence)));
        None
    }
}
