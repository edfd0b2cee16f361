//! Runs a closure along an execution graph, with its threads as coroutines.
//!
//! A run first replays the events that the graph has. When they are used up it asks a
//! [`Scheduler`] to add one more, hands that to its thread, and so on to the end. So the runtime
//! knows nothing of search, and a scheduler nothing of coroutines.
//!
//! | job | where |
//! |---|---|
//! | running threads along a graph | [`calls`], [`replay`], [`fiber`], with the state in [`world`] |
//! | what a scheduler may ask and add | [`frontier`] |
//! | what else may be read of a run | [`survey`] |
//! | loops | [`spin`] |
//! | the threads of a run that has stopped | [`teardown`] |
//! | races, drops and leaks | [`race`], [`drops`], [`ledger`] |
//! | guesses about plain memory | [`plain`] |

mod answer;
mod audit;
mod calls;
mod context;
pub(crate) mod crash;
mod drops;
mod ending;
mod fiber;
mod frontier;
mod hash;
mod hook;
mod host;
mod ledger;
mod log;
mod object;
mod panics;
pub(crate) mod plain;
mod pruning;
mod race;
mod replay;
mod settings;
mod spin;
mod survey;
mod teardown;
mod world;

pub(crate) use answer::Reply;
pub(crate) use calls::*;
pub(crate) use drops::Mortal;
pub use ending::Crash;
pub(crate) use ending::{Access, Caveat, Divergence, Ending, Fault, Limit, Panic};
pub(crate) use frontier::Readiness;
pub(crate) use hash::{WordHash, fnv, mix};
pub use host::{End, Host, Ruling};
pub(crate) use ledger::{DROPS, Loan, StrayDestructor, key_of};
pub use log::Shape;
pub(crate) use log::{Entry, Note, is_in_std};
pub(crate) use object::{Object, Part, resolve, resolve_unset};
pub(crate) use plain::{in_own_arc, statics};
pub use pruning::Pruning;
pub use race::Use;
pub(crate) use settings::{CutOff, HAS_SLEEPS, Habits, Settings, Sleeps};
pub(crate) use spin::{
    CLOCK_ROUNDS, DOUBTS_WAITS, Footprint, Fruit, HAS_WAITS, Probe, ROUNDS_TO_SETTLE, Round,
    Verdict, is_compiled_literally, looks_like_address,
};
pub(crate) use world::{Elided, FutexCall, Local, World};

use std::thread::{Scope, ScopedJoinHandle};

use fiber::{Fibers, resume};
use spin::Trial;
use teardown::unwinders;

/// The closure under test.
pub(crate) type Program<'a> = &'a (dyn Fn() + Sync);

/// Decides how an execution goes on.
pub(crate) trait Scheduler {
    /// Called when every event has been replayed and every live thread has an operation pending.
    fn extend(&mut self, world: &mut World) -> Flow;

    /// Whether it lets the last thread go on at once when that spawns, ends, or joins a thread that
    /// has ended. No other thread can tell when those happen. It is then not asked.
    fn is_eager(&self) -> bool {
        false
    }
}

/// A scheduler's answer.
#[derive(Debug)]
pub(crate) enum Flow {
    /// It has added an event to the graph.
    Added,
    /// It must know something about a loop first. It will be asked again, in the same state.
    Probe(Probe),
    Stop(Ending),
}

/// Runs one program, any number of times, on the calling thread.
pub(crate) struct Runtime<'a> {
    /// The last run stays here to be looked at.
    pub(crate) world: World,
    /// How often the closure has been started.
    pub(crate) runs: u64,
    program: Program<'a>,
    fibers: Fibers,
    /// Whether a run has failed in a way that may leave the program's data in disorder.
    has_failed: bool,
}

impl<'a> Runtime<'a> {
    pub(crate) fn new(program: Program<'a>, settings: Settings) -> Self {
        panics::install_hook();
        Self {
            fibers: Fibers::new(settings.stack_size, calls::thread_root),
            world: World::new(settings),
            runs: 0,
            program,
            has_failed: false,
        }
    }

    /// Runs `work` on another OS thread, with a runtime like this one, if the system gives a thread.
    pub(crate) fn spawn_twin<'scope>(
        &self,
        scope: &'scope Scope<'scope, '_>,
        work: impl FnOnce(&mut Runtime<'a>) + Send + 'scope,
    ) -> Option<ScopedJoinHandle<'scope, u64>>
    where
        'a: 'scope,
    {
        let (program, settings) = (self.program, self.world.settings.clone());
        let twin = move || {
            let mut twin = Runtime::new(program, settings);
            work(&mut twin);
            twin.runs
        };
        std::thread::Builder::new().spawn_scoped(scope, twin).ok()
    }

    /// Waits for such a thread, and returns how often it started the closure.
    pub(crate) fn join_twin(twin: ScopedJoinHandle<'_, u64>) -> u64 {
        twin.join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Runs the program from its start with an empty graph.
    pub(crate) fn execute_afresh(&mut self, scheduler: &mut dyn Scheduler) -> Ending {
        self.world.graph.clear();
        self.execute(scheduler)
    }

    /// Replays the graph that is in place, and goes on as `scheduler` says.
    pub(crate) fn execute(&mut self, scheduler: &mut dyn Scheduler) -> Ending {
        self.world.loops.begin_execution();
        loop {
            match self.run(scheduler, None) {
                Stop::Ended(ending @ Ending::Failed(_)) => return self.world.audit(ending),
                Stop::Ended(ending) => return ending,
                Stop::Probe(probe) => self.probe(&probe),
            }
        }
    }

    fn run(&mut self, scheduler: &mut dyn Scheduler, trial: Option<Trial>) -> Stop {
        self.runs += 1;
        self.world.reset();
        let is_eager = scheduler.is_eager() && self.world.settings.adjust.is_none();
        self.world.eager_until = if is_eager {
            self.world.settings.max_steps
        } else {
            0
        };
        // Threads that run on are not checked, which a program with a known bug may not survive.
        let cut_off = self.world.settings.cut_off;
        let is_trusted = !self.has_failed;
        let callers_panics = if std::thread::panicking() {
            unwinders::set_aside()
        } else {
            0
        };
        let fibers = &mut self.fibers;
        context::enter(&mut self.world, (scheduler, self.program), || {
            while let Some(thread) = context::with(|run| run.next_thread()) {
                resume(fibers, thread);
            }
            let is_complete = context::with_world(|world| {
                matches!(world.stop, Some(Stop::Ended(Ending::Complete)))
            });
            let cut_off = if is_trusted || is_complete {
                cut_off
            } else {
                CutOff::Forget
            };
            teardown::finish(fibers, cut_off, trial);
        });
        if callers_panics > 0 {
            unwinders::put_back(callers_panics);
        }
        let stop = self.world.stop.take().expect("a run ends with a reason");
        if let Stop::Ended(Ending::Failed(fault)) = &stop {
            self.has_failed |= !fault.is_standstill();
        }
        stop
    }
}

/// Why a run came to an end.
#[derive(Debug)]
enum Stop {
    Ended(Ending),
    Probe(Probe),
}
