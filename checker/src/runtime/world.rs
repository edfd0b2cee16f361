//! The state of a run.

use std::any::Any;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use super::object::Objects;
use super::plain::Plain;
use super::race::Accesses;
use super::spin::{Loops, Round};
use super::teardown::Closing;
use super::{Ending, Entry, Panic, Settings, Stop};
use crate::graph::{Class, Clock, Graph, Kind, ObjectId, Op, Pos, Rule, Site, Tid};
use crate::memory::Consistency;

pub(super) type Job = Box<dyn FnOnce()>;

pub(super) static END: Rule = Rule::plain("end", Class::Cleanup);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// No thread has this slot.
    Absent,
    Unstarted,
    Live,
    Finished,
}

/// Who answers the threads' operations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// The graph.
    Checking,
    /// The current thread's private copy of what it has read.
    Coasting,
    /// Nobody: the run has stopped, and the driver takes over.
    Stopped,
    /// Plain memory, while threads run on to their end and the execution's values dropped.
    Closing,
}

pub(crate) struct ThreadState {
    /// The operation that it is stopped at, and its object. They stay as they were when the run
    /// stopped.
    pub(crate) pending: Op,
    pub(crate) object: ObjectId,
    /// How many events it has been handed, and the last of them.
    pub(crate) count: u32,
    pub(crate) last: Pos,
    /// Whether it had run to its end when the run stopped.
    pub(crate) ended: bool,
    pub(crate) parent: Tid,
    pub(crate) spawned_at: Site,
    /// Its place in the order of spawning, which unlike its slot is the same for every strategy.
    pub(crate) number: u32,
    /// A hash of who spawned it and when: the same in every execution.
    pub(crate) lineage: u64,
    pub(crate) name: Option<String>,
    /// The stack that it asks for, if any.
    pub(crate) stack_size: usize,
    /// Its objects, by [`super::Part`], once it has them.
    pub(crate) parts: [ObjectId; 3],
    /// Its thread-locals. Clearing them runs none of the user's code.
    pub(crate) locals: Vec<Local>,
    /// The place that a foreign runtime has [given](super::set_site) its present call.
    pub(super) site: Option<Site>,
    pub(super) status: Status,
    pub(super) view: Clock,
    pub(super) children: u32,
    pub(super) traces: Traces,
    /// The loop that the pending operation closes, once that has been worked out.
    pub(super) round: Option<Option<Round>>,
    pub(super) job: Option<Job>,
    pub(super) at_exit: Vec<Job>,
    /// How many of its panics are under way, while it is not running.
    pub(super) panics: u32,
    /// How many numbers it has drawn since the run stopped.
    pub(super) draws: u32,
    /// The last operation that it has come to since then.
    pub(super) stuck_at: Option<(Op, ObjectId)>,
    pub(super) panic: Option<Box<Panic>>,
}

/// One thread's value of a thread-local.
pub(crate) struct Local {
    /// The address of its key.
    pub(crate) key: usize,
    pub(crate) value: std::rc::Weak<dyn Any>,
    /// Keeps a value that has no destructor. Any other is kept by the job that drops it.
    pub(crate) _owner: Option<Rc<dyn Any>>,
}

/// What a thread has done between its events. Each is its count of events when it last did so.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Traces {
    pub(super) hinted: u32,
    /// The same, or none if it has made no hint.
    pub(super) last_hint: Option<u32>,
    /// It read or wrote data that the graph does not hold: a cell, or what a lock guards.
    pub(super) looked: u32,
    /// It had the chance to change such data.
    pub(super) touched: u32,
    pub(super) changed: u32,
    /// Hints and cell accesses since its last operation.
    pub(super) ticks: u32,
}

impl ThreadState {
    fn absent() -> Self {
        Self {
            pending: Op::new(Kind::End, &END, Site::caller()),
            object: ObjectId::NONE,
            count: 0,
            last: Pos::NONE,
            ended: false,
            parent: Tid::NONE,
            spawned_at: Site::caller(),
            number: 0,
            lineage: 0,
            name: None,
            stack_size: 0,
            parts: [ObjectId::NONE; 3],
            locals: Vec::new(),
            site: None,
            status: Status::Absent,
            view: Clock::EMPTY,
            children: 0,
            traces: Traces::default(),
            round: None,
            job: None,
            at_exit: Vec::new(),
            panics: 0,
            draws: 0,
            stuck_at: None,
            panic: None,
        }
    }
}

/// A call on a futex that the graph does not hold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elided {
    pub(crate) call: FutexCall,
    pub(crate) word: ObjectId,
    pub(crate) thread: Tid,
    /// The last event that its thread had had, if any.
    pub(crate) after: Pos,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FutexCall {
    /// A wait for this value that never returns.
    Sleep(u32),
    WakeOne,
    WakeAll,
}

pub(crate) struct World {
    pub(crate) graph: Graph,
    pub(crate) consistency: Consistency,
    pub(crate) settings: Settings,
    /// How many of the graph's events the threads have been handed.
    pub(super) cursor: usize,
    /// The threads' slots, in the order of spawning.
    pub(super) spawned: Vec<Tid>,
    pub(super) objects: Objects,
    /// The object at each location.
    pub(super) bound: Vec<ObjectId>,
    pub(crate) tracing: bool,
    /// Whether loops are looked for only now and then, and after a hint.
    pub(crate) trusts_hints: bool,
    pub(crate) log: Vec<Entry>,
    /// Who sleeps on which condition variable or futex word, the longest first.
    pub(super) sleepers: Vec<(ObjectId, Tid)>,
    pub(super) elided: Vec<Elided>,
    pub(crate) pruning: super::Pruning,
    pub(super) ledger: super::ledger::Ledger,
    pub(super) threads: Vec<ThreadState>,
    pub(super) current: Tid,
    pub(super) unstarted: u32,
    pub(super) next_is_identical: bool,
    pub(super) phase: Phase,
    /// Whether every operation must be submitted: to be traced, adjusted or watched, or for the quarantine.
    pub(super) is_careful: bool,
    /// Where the scheduler last added an event in this run, unless it is traced.
    pub(super) added: usize,
    /// Up to how many events the scheduler [is eager](super::Scheduler::is_eager).
    pub(super) eager_until: usize,
    pub(super) stop: Option<Stop>,
    pub(super) accesses: Accesses,
    pub(super) loops: Loops,
    pub(super) plain: Plain,
    pub(super) locals: Vec<Rc<dyn Any>>,
    pub(super) at_exit: Vec<Job>,
    pub(super) closing: Closing,
}

impl World {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            graph: Graph::new(),
            consistency: Consistency::default(),
            settings,
            cursor: 0,
            spawned: Vec::new(),
            objects: Objects::default(),
            bound: Vec::new(),
            tracing: false,
            trusts_hints: false,
            log: Vec::new(),
            sleepers: Vec::new(),
            elided: Vec::new(),
            pruning: Default::default(),
            ledger: Default::default(),
            threads: Vec::new(),
            current: Tid::NONE,
            unstarted: 0,
            next_is_identical: false,
            phase: Phase::Stopped,
            is_careful: false,
            added: usize::MAX,
            eager_until: 0,
            stop: None,
            accesses: Vec::new(),
            loops: Loops::default(),
            plain: Plain::default(),
            locals: Vec::new(),
            at_exit: Vec::new(),
            closing: Closing::new(),
        }
    }

    pub(super) fn reset(&mut self) {
        for thread in self.spawned.drain(..) {
            self.threads[thread.index()].status = Status::Absent;
        }
        self.consistency.model = self.settings.memory;
        self.is_careful =
            self.tracing || self.settings.adjust.is_some() || self.loops.is_watching();
        self.loops.is_literal = false;
        (self.cursor, self.added) = (0, usize::MAX);
        self.objects.begin_run();
        self.plain.begin_run();
        self.bound.clear();
        self.bound
            .resize(self.graph.location_count(), ObjectId::NONE);
        self.log.clear();
        self.sleepers.clear();
        self.elided.clear();
        self.ledger.clear();
        self.pruning = Default::default();
        self.accesses.clear();
        self.unstarted = 0;
        self.next_is_identical = false;
        self.phase = Phase::Checking;
        self.closing.reset();
        self.create_thread(Tid::MAIN, Tid::NONE, Site::caller());
    }

    #[inline]
    pub(super) fn create_thread(&mut self, slot: Tid, parent: Tid, site: Site) {
        if self.threads.len() <= slot.index() {
            self.threads
                .resize_with(slot.index() + 1, ThreadState::absent);
        }
        let lineage = self.threads.get_mut(parent.index()).map_or(0, |parent| {
            parent.children += 1;
            super::mix(parent.lineage, u64::from(parent.children))
        });
        let thread = &mut self.threads[slot.index()];
        thread.count = 0;
        thread.last = Pos::NONE;
        thread.ended = false;
        thread.parent = parent;
        thread.spawned_at = site;
        thread.number = self.spawned.len() as u32;
        thread.lineage = lineage;
        (thread.name, thread.stack_size) = (None, 0);
        thread.parts = [ObjectId::NONE; 3];
        thread.locals.clear();
        (thread.site, thread.status) = (None, Status::Unstarted);
        thread.view = Clock::EMPTY;
        thread.children = 0;
        thread.traces = Traces::default();
        (thread.panics, thread.draws, thread.stuck_at) = (0, 0, None);
        thread.panic = None;
        self.spawned.push(slot);
        self.unstarted += 1;
    }

    /// Where the current thread's call is, given that the compiler says `named`.
    #[inline(always)]
    pub(super) fn site_of_call(&self, named: Site) -> Site {
        match self[self.current].site {
            Some(site) if named.code().is_none() => site,
            _ => named,
        }
    }

    #[inline]
    pub(super) fn is_checking(&self) -> bool {
        matches!(self.phase, Phase::Checking | Phase::Coasting)
    }

    /// Stops the run, unless it has been stopped.
    #[cold]
    pub(super) fn end(&mut self, ending: Ending) {
        if self.is_checking() {
            self.phase = Phase::Stopped;
            self.stop = Some(Stop::Ended(ending));
        } else if matches!(self.stop, Some(Stop::Ended(Ending::Complete)))
            && !self.closing.abandoning
        {
            self.stop = Some(Stop::Ended(ending));
            self.closing.abandoning = true;
        }
    }

    /// Every slot that a thread may have, the lowest first.
    #[inline]
    pub(crate) fn slots(&self) -> impl Iterator<Item = Tid> + Clone + use<> {
        (0..self.threads.len()).map(Tid::new)
    }

    /// The thread of the last event, or main.
    #[inline]
    pub(crate) fn last_thread(&self) -> Tid {
        let last = self.graph.events.last();
        last.map_or(Tid::MAIN, |event| event.thread())
    }

    #[inline]
    pub(crate) fn is_live(&self, thread: Tid) -> bool {
        self[thread].status == Status::Live && !self[thread].ended
    }

    /// Whether the thread has called `spin_loop`, `yield_now` or `sleep` since its last event.
    pub(crate) fn has_hinted(&self, thread: Tid) -> bool {
        self[thread].count > 0 && self[thread].traces.hinted == self[thread].count
    }

    /// How many events the thread had had at its last hint.
    #[inline]
    pub(crate) fn last_hint(&self, thread: Tid) -> Option<u32> {
        self[thread].traces.last_hint
    }
}

impl Index<Tid> for World {
    type Output = ThreadState;

    #[inline(always)]
    fn index(&self, thread: Tid) -> &ThreadState {
        &self.threads[thread.index()]
    }
}

impl IndexMut<Tid> for World {
    #[inline(always)]
    fn index_mut(&mut self, thread: Tid) -> &mut ThreadState {
        &mut self.threads[thread.index()]
    }
}
