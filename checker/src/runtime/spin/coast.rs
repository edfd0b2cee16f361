//! Letting a thread repeat its last round with no events.
//!
//! In an execution it only reads again what it has read. In a probe it may write too: that run is
//! thrown away, so it goes on in [plain memory](crate::runtime::teardown) from here.

use super::{Footprint, Round};
use crate::graph::{Class, Effect, Escape, Kind, Laps, LocId, ObjectId, Op, Pos, Rule, Step, Tid};
use crate::runtime::answer::Next;
use crate::runtime::world::Phase;
use crate::runtime::{Note, Reply, World};

static COAST: Rule = Rule::plain("spin", Class::Object);

/// What a pause takes from the budget. It stands for many hints, each far cheaper than an operation.
const PAUSE_COST: u32 = 64;

/// How many rounds of a probe have their stacks compared.
const GLANCES: u32 = 16;

/// An operation of the round.
#[derive(Debug)]
struct Member {
    op: Op,
    object: ObjectId,
    /// The number that it drew, or whether it escaped.
    variant: u64,
    /// The cost so far when it was last repeated.
    seen_at: u32,
}

#[derive(Debug, Default)]
pub(in crate::runtime) struct Coast {
    members: Vec<Member>,
    /// The values that the thread goes on reading, whatever has been written since.
    held: Vec<(ObjectId, u64)>,
    /// Whether operands may differ from round to round.
    changing: bool,
    /// Whether values may change. They may only in a probe, whose run is thrown away.
    may_write: bool,
    budget: u32,
    changed_at: u32,
    /// Whether the thread has had the chance to change data since it began its second round.
    has_touched: bool,
    /// In a probe: whether the round had that chance. If those that follow do not, it must have
    /// changed something, and is no part of a wait.
    pub(super) must_touch: bool,
    /// In a probe: the budget if the thread's stack is the same from one round to the next.
    pub(super) settled_budget: u32,
    /// A hash of the stack, with the member that the thread was at, and how many have been taken.
    stack: (u64, usize),
    glances: u32,
    /// Whether the stack is to be looked at before the next answer.
    pub(in crate::runtime) wants_stack: bool,
    pub(super) cost: u32,
    /// Whether the thread was still in its loop when the budget ran out.
    pub(super) outlasted: bool,
}

impl Coast {
    #[inline]
    pub(in crate::runtime) fn note_touch(&mut self, changed: bool) {
        self.has_touched |= self.cost > self.members.len() as u32;
        if changed {
            self.changed_at = self.cost;
        }
    }

    /// Returns the reply, and what is to be written. `latest` is the object's value in plain memory.
    fn answer(&mut self, op: &Op, object: ObjectId, latest: u64) -> Option<(Reply, Option<u64>)> {
        let (mut reply, mut written) = (Reply::default(), None);
        if self.cost >= self.budget {
            self.outlasted = !self.changing || self.keeps_changing();
            return None;
        }
        if self.must_touch && !self.has_touched && self.cost > 2 * self.members.len() as u32 {
            self.cost = 0;
            return None;
        }
        if op.kind == Kind::Pause {
            self.cost += PAUSE_COST;
            return Some((reply, None));
        }
        let member = self.members.iter_mut().find(|member| {
            member.object == object
                && member.op.same_place(op)
                && (member.op.order, member.op.failure) == (op.order, op.failure)
                && (self.changing || member.op.operands == op.operands)
        })?;
        member.seen_at = self.cost;
        if object.is_some() {
            let held = self.held.iter().find(|(known, _)| *known == object);
            reply.value = held.map_or(latest, |&(_, value)| value);
            let effect = match op.kind {
                Kind::Store => Effect::Write(op.operands[0]),
                _ => op.effect(reply.value),
            };
            match effect {
                Effect::Write(new) if held.is_none() => {
                    (written, reply.wrote) = (Some(new), true);
                    if new != latest {
                        self.changed_at = self.cost;
                    }
                }
                Effect::Write(new) if new == reply.value && op.kind == Kind::Update => {
                    reply.wrote = true
                }
                Effect::Keep => {}
                Effect::Block if member.variant != 0 => reply.escaped = true,
                Effect::Write(_) | Effect::Block => return None,
            }
        } else if op.kind == Kind::Choice {
            reply.value = member.variant.min(op.operands[0] - 1);
            if op.escape == Escape::None {
                self.changed_at = self.cost;
            }
        }
        self.cost += 1;
        // A loop that has work to do is given up on early if it settles into a mere wait.
        if self.changing && self.cost.is_multiple_of(self.window()) && !self.keeps_changing() {
            return None;
        }
        Some((reply, written))
    }

    /// Whether `op` is one before which a probe looks at the stack: the same in several rounds.
    fn is_time_to_glance(&mut self, op: &Op, object: ObjectId) -> bool {
        if !self.may_write
            || self.changing
            || self.glances >= GLANCES
            || std::mem::take(&mut self.wants_stack)
        {
            return false;
        }
        let Some(at) = self
            .members
            .iter()
            .position(|m| m.object == object && m.op.same_place(op))
        else {
            return false;
        };
        // By the third round, what the first left in dead slots has been overwritten.
        self.wants_stack =
            self.cost >= 2 * self.members.len() as u32 && (self.glances == 0 || self.stack.1 == at);
        if self.wants_stack {
            self.stack.1 = at;
        }
        self.wants_stack
    }

    /// Takes a hash of the thread's stack and registers. If a round leaves those as they were, only
    /// a count on the heap could end the loop, and few of those go far.
    pub(in crate::runtime) fn glance(&mut self, hash: u64) {
        if self.glances > 0 && hash == self.stack.0 {
            self.budget = self.budget.min(self.settled_budget);
            self.glances = GLANCES;
        }
        (self.stack.0, self.glances) = (hash, self.glances + 1);
    }

    fn window(&self) -> u32 {
        512 + 16 * self.members.len() as u32
    }

    /// Whether the thread still comes back to the start of the round, and still changes something. The
    /// rest of the round may have been a detour, as to wake a thread that was asleep then.
    fn keeps_changing(&self) -> bool {
        let recent = |at: u32| self.cost - at < self.window();
        let is_repeated = |op: &Op, object| {
            let same = |other: &&Member| other.object == object && other.op.same_place(op);
            op.kind == Kind::Pause || self.members.iter().filter(same).any(|m| recent(m.seen_at))
        };
        recent(self.changed_at)
            && self
                .members
                .last()
                .is_none_or(|m| is_repeated(&m.op, m.object))
    }
}

impl World {
    /// The step that lets `thread` repeat `round` for up to `budget` operations. Outside a probe,
    /// the round must be one that [may coast](Round::may_coast).
    pub(crate) fn coast_step(&self, thread: Tid, round: &Round, budget: u32) -> Step {
        let shape = u64::from(round.len) << 1 | u64::from(round.footprint == Footprint::Changing);
        Step {
            op: Op::new(Kind::Coast, &COAST, self[thread].pending.site).with(budget.into(), shape),
            thread,
            loc: LocId::NONE,
            laps: Laps::default(),
        }
    }

    #[cold]
    pub(in crate::runtime) fn begin_coast(&mut self, pos: Pos) {
        let event = &self.graph[pos];
        let [budget, shape] = event.step.op.operands;
        let round = Round {
            first: Pos::NONE,
            last: event.prev,
            len: (shape >> 1) as u32,
            footprint: Footprint::Pure,
            laps: Laps::default(),
            can_coast: true,
            retries: true,
        };
        let is_probe = self.loops.oracle.is_attempting && self.cursor == self.graph.len();
        let coast = &mut self.loops.coast;
        coast.members.clear();
        coast.held.clear();
        for (_, event) in round.events(&self.graph) {
            let object = *self
                .bound
                .get(event.step.loc.index())
                .unwrap_or(&ObjectId::NONE);
            coast.members.push(Member {
                op: event.step.op,
                object,
                variant: match event.kind() {
                    _ if event.is_spurious() => 0,
                    Kind::Choice => event.value,
                    _ => u64::from(event.escaped),
                },
                seen_at: 0,
            });
            let is_held = !is_probe || self.loops.oracle.past.stale.contains(&event.step.loc);
            if object.is_some() && is_held && coast.held.iter().all(|(known, _)| *known != object) {
                coast.held.push((object, self.graph.value_seen(event)));
            }
        }
        coast.changing = shape & 1 == 1;
        coast.may_write = is_probe;
        (coast.budget, coast.cost, coast.changed_at) = (budget as u32, 0, 0);
        coast.has_touched = !coast.may_write;
        (coast.outlasted, coast.glances, coast.wants_stack) = (false, 0, false);
        self.threads[self.current.index()].round = None;
        self.phase = Phase::Coasting;
        if is_probe {
            self.make_memory_plain();
        }
    }

    /// Whether a thread is running on alone to show if its loop ends, in a run that is thrown away.
    pub(crate) fn is_trying_a_loop(&self) -> bool {
        self.phase == Phase::Coasting && self.loops.coast.may_write
    }

    /// Answers the pending operation, or ends the coast.
    pub(in crate::runtime) fn answer_coasting(&mut self) -> Option<Next> {
        let thread = &self.threads[self.current.index()];
        if self
            .loops
            .coast
            .is_time_to_glance(&thread.pending, thread.object)
        {
            return Some(Next::ShowStack);
        }
        let object = thread.object;
        let latest = object.is_some().then(|| self.objects[object].value);
        let answer = (self.loops.coast).answer(&thread.pending, object, latest.unwrap_or(0));
        let Some((reply, written)) = answer else {
            self.phase = Phase::Checking;
            let cost = self.loops.coast.cost;
            self.note(|| Note::Coasted(cost));
            return None;
        };
        if let Some(value) = written {
            self.write_plainly(object, value);
        }
        Some(Next::Return(reply))
    }
}
