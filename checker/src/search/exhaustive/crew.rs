//! One pass of exhaustive search, by any number of workers that take work from one another.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::board::Board;
use super::steering::{Hand, Portion, Steering};
use super::{Explorer, Unrolling};
use crate::runtime::{Limit, Runtime};
use crate::search::sample::Scout;
use crate::search::{Budget, Halt, Tally, Walk};

/// A worker reports to the board after so many runs or steps.
const RUNS_PER_SLICE: u64 = 128;
const STEPS_PER_SLICE: u64 = 16_384;
/// A search that is over in so many slices is not worth starting threads for.
const SLICES_ALONE: u32 = 4;

/// Looks at the board from time to time, on the calling thread. It may run the program.
pub(crate) type Watcher<'a> =
    &'a mut dyn FnMut(&mut Runtime<'_>, &dyn Fn() -> Option<(Tally, Vec<Portion>)>);

/// What a pass is to cover, and with how many workers.
#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub(crate) portions: Vec<Portion>,
    pub(crate) hand: Option<Hand>,
    pub(crate) jobs: usize,
    pub(crate) scout: Option<Rc<RefCell<Scout>>>,
}

impl Default for Assignment {
    fn default() -> Self {
        Self {
            portions: vec![Portion::default()],
            hand: None,
            jobs: 1,
            scout: None,
        }
    }
}

/// How a pass ended.
#[derive(Debug)]
pub(crate) struct Pass {
    pub(crate) halt: Halt,
    pub(crate) tally: Tally,
    /// If the budget stopped it: all that was explored, and all that is left.
    pub(crate) unfinished: Option<(Tally, Vec<Portion>)>,
}

struct Crew<'a> {
    state: Mutex<State>,
    changed: Condvar,
    hand: Option<Hand>,
    budget: &'a Budget,
}

struct State {
    board: Board,
    /// The limit that has told all workers to stop.
    recall: Option<Halt>,
}

pub(crate) fn run(
    runtime: &mut Runtime<'_>,
    assignment: &Assignment,
    budget: &Budget,
    watcher: Watcher<'_>,
) -> Pass {
    let crew = Crew {
        state: Mutex::new(State {
            board: Board::new(assignment.portions.clone()),
            recall: None,
        }),
        changed: Condvar::new(),
        hand: assignment.hand,
        budget,
    };
    let scout = |runtime: &mut Runtime<'_>| {
        let (mut scout, settled) = (
            assignment.scout.as_ref()?.borrow_mut(),
            crew.lock().board.settled(),
        );
        scout.keep_up(runtime, &settled, budget);
        scout.failure().cloned()
    };
    let elsewhere = std::thread::scope(|scope| {
        let (mut slices, mut helpers) = (0, Vec::new());
        crew.work(runtime, &mut |runtime| {
            slices += 1;
            if slices == SLICES_ALONE {
                let hire = |_| runtime.spawn_twin(scope, |twin| crew.work(twin, &mut |_| ()));
                helpers.extend((1..assignment.jobs).map_while(hire));
            }
            if let Some((failure, _)) = scout(runtime) {
                crew.lock().recall = Some(failure);
            }
            watcher(runtime, &|| {
                let board = &crew.lock().board;
                (!board.has_halted()).then(|| board.snapshot())
            });
        });
        helpers.into_iter().map(Runtime::join_twin).sum()
    });
    if let Some((halt, executions)) = scout(runtime) {
        let mut tally = crew.lock().board.settled();
        (tally.executions, tally.runs_elsewhere) = (executions, elsewhere);
        return Pass {
            halt,
            tally,
            unfinished: None,
        };
    }
    let State { board, recall } = crew
        .state
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    let (all, left) = board.snapshot();
    // A failure that lies beyond the limit on executions is one that a single worker never sees.
    let within_limit = |(_, tally): &(Halt, Tally)| tally.executions <= budget.executions;
    let (halt, mut tally) = board.first_halt().filter(within_limit).unwrap_or_else(|| {
        let over = (all.executions > budget.executions || !left.is_empty())
            .then_some(Halt::OutOfExecutions);
        (recall.or(over).unwrap_or(Halt::Done), all.clone())
    });
    tally.runs_elsewhere = elsewhere;
    tally.executions = tally.executions.min(budget.executions);
    Pass {
        unfinished: (!board.has_halted() && !matches!(halt, Halt::Done)).then_some((all, left)),
        halt,
        tally,
    }
}

impl Crew<'_> {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn work<'program>(
        &self,
        runtime: &mut Runtime<'program>,
        between_slices: &mut dyn FnMut(&mut Runtime<'program>),
    ) {
        /// Keeps the others from waiting for a worker that has panicked.
        struct Leave<'a>(&'a Crew<'a>);
        impl Drop for Leave<'_> {
            fn drop(&mut self) {
                let mut state = self.0.lock();
                if !state.board.is_settled() {
                    state.recall.get_or_insert(Halt::OutOfExecutions);
                }
                self.0.changed.notify_all();
            }
        }
        let _leave = Leave(self);
        while let Some((id, portion)) = self.claim() {
            let steering = Steering::along(&portion, self.hand);
            let mut explorer = Explorer::new(runtime, Unrolling::default(), steering);
            while self.slice(id, &mut explorer, runtime) {
                between_slices(runtime);
            }
            self.changed.notify_all();
        }
    }

    fn claim(&self) -> Option<(u64, Portion)> {
        let mut state = self.lock();
        while state.recall.is_none() && !state.board.is_settled() {
            if let Some(claim) = state.board.claim() {
                return Some(claim);
            }
            state.board.idle += 1;
            state = self
                .changed
                .wait(state)
                .unwrap_or_else(PoisonError::into_inner);
            state.board.idle -= 1;
        }
        None
    }

    /// Explores for a while, reports, and says whether to go on with this portion.
    fn slice(&self, id: u64, explorer: &mut Explorer, runtime: &mut Runtime<'_>) -> bool {
        let Some(before) = self.lock().board.before(id) else {
            return false;
        };
        let (runs, steps) = (
            explorer.tally.runs + RUNS_PER_SLICE,
            explorer.tally.steps + STEPS_PER_SLICE,
        );
        let mut limit = None;
        let halt = explorer.explore_until(runtime, |explorer| {
            let tally = &explorer.tally;
            limit = self.budget.after(&before).check(tally);
            !explorer.is_on_its_way()
                && (limit.is_some() || tally.runs >= runs || tally.steps >= steps)
        });
        let mut state = self.lock();
        if let Some(halt) = halt {
            state.board.close(id, &explorer.tally, halt);
            return false;
        }
        let gift = (limit.is_none() && state.board.wants_work())
            .then(|| explorer.split())
            .flatten();
        if gift.is_some() {
            self.changed.notify_one();
        }
        state
            .board
            .report(id, &explorer.tally, explorer.rest(), gift);
        match limit {
            Some(halt @ Halt::Limit(Limit::Time, _)) => state.recall = Some(halt),
            // The portions before this one may still hold a failure that is within the limit.
            Some(_) => {
                state.board.shelve(id);
                return false;
            }
            None => {}
        }
        state.recall.is_none()
    }
}
