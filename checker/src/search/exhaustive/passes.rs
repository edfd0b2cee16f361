//! A whole exhaustive search: one pass that must finish, then small ones that test its shortcuts.
//!
//! The first pass assumes that it does not matter how often a waiting loop goes round. A loop that
//! counts, or remembers what it saw, makes that false. So the search is repeated with loops unrolled
//! further and further, for as long as that is cheap.

use super::{Assignment, Explorer, Steering, Unrolling, crew};
use crate::runtime::Runtime;
use crate::search::{Budget, Halt, Shortcut, Tally, Walk, sample};

/// Steps for the pass that explores every try of long retry loops.
const STEPS_FOR_RETRIES: u64 = 2_000_000;
/// Steps for all the passes that unroll waits, and the most rounds that they go to.
const STEPS_FOR_WAITS: u64 = 100_000;
const MOST_ROUNDS: u32 = 8;
/// Random schedules, in which loops go round as they please, if those passes did not get that far.
const SCHEDULES: u64 = 200;

/// The whole search, on the calling thread. Returns what [`retest`] does beside the counts.
pub(crate) fn search(runtime: &mut Runtime<'_>, budget: &Budget) -> (Halt, Tally, u32) {
    let mut pass = crew::run(runtime, &Assignment::default(), budget, &mut |_, _| ());
    if !matches!(pass.halt, Halt::Done) {
        return (pass.halt, pass.tally, 0);
    }
    let (halt, rounds) = retest(runtime, &mut pass.tally, false, budget);
    (halt, pass.tally, rounds)
}

/// Tests the shortcuts in `tally`, and takes out those that it has shown to lose nothing. Returns
/// also how many fruitless rounds of every wait have been explored in full. `has_waits` says that
/// there are some that `tally` does not know of.
pub(crate) fn retest(
    runtime: &mut Runtime<'_>,
    tally: &mut Tally,
    has_waits: bool,
    budget: &Budget,
) -> (Halt, u32) {
    let mut rounds = 0;
    let halt = deepen(runtime, tally, has_waits, budget, &mut rounds).err();
    (halt.unwrap_or(Halt::Done), rounds)
}

fn deepen(
    runtime: &mut Runtime<'_>,
    tally: &mut Tally,
    has_waits: bool,
    budget: &Budget,
    rounds: &mut u32,
) -> Result<(), Halt> {
    let mut finishes = |tally: &mut Tally, unrolling: Unrolling, steps: &mut u64| {
        let budget = for_retest(budget, *steps);
        let mut explorer = Explorer::new(runtime, unrolling, Steering::default());
        let halt = explorer.explore(runtime, &budget, |_| ());
        tally.runs += explorer.tally.runs;
        if matches!(halt, Halt::Done) {
            tally.unrolled_executions = explorer.tally.executions;
        }
        *steps = steps.saturating_sub(explorer.tally.steps);
        finished(halt)
    };
    let is_retry = |(_, shortcut): &(_, Shortcut)| *shortcut == Shortcut::Retry;

    let exact = Unrolling {
        rounds: 0,
        every_try: true,
    };
    if tally.shortcuts.iter().any(is_retry) && finishes(tally, exact, &mut { STEPS_FOR_RETRIES })? {
        tally.shortcuts.retain(|shortcut| !is_retry(shortcut));
    }
    let mut steps = STEPS_FOR_WAITS;
    while (has_waits || !tally.shortcuts.iter().all(is_retry)) && *rounds < MOST_ROUNDS {
        let deeper = Unrolling {
            rounds: *rounds + 1,
            every_try: false,
        };
        if !finishes(tally, deeper, &mut steps)? {
            return sample(runtime, tally, budget);
        }
        *rounds += 1;
    }
    Ok(())
}

/// A pass that was cut short has only varied the ends of executions. This varies their beginnings.
fn sample(runtime: &mut Runtime<'_>, tally: &mut Tally, budget: &Budget) -> Result<(), Halt> {
    let plan = sample::Plan {
        seed: 0,
        depth: None,
        horizon: None,
    };
    let (halt, extra) = sample::search(
        runtime,
        plan,
        0..SCHEDULES,
        &for_retest(budget, STEPS_FOR_WAITS),
    );
    tally.runs += extra.runs;
    finished(halt).map(|_| ())
}

fn for_retest(budget: &Budget, steps: u64) -> Budget {
    Budget {
        steps,
        deadline: budget.deadline,
        ..Budget::UNLIMITED
    }
}

/// Whether a pass got to its end. A limit takes nothing away from the first pass, but a bug does.
fn finished(halt: Halt) -> Result<bool, Halt> {
    match halt {
        Halt::Done => Ok(true),
        Halt::OutOfExecutions | Halt::Limit(..) => Ok(false),
        halt => Err(halt),
    }
}
