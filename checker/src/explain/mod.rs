//! Turns a failing schedule into a report.
//!
//! The schedule is shrunk, and run once more with tracing on. All that the report says of the
//! execution comes from that run's [`Record`], and from a few experiments on it.

mod binding;
mod diagnose;
mod dialect;
mod lab;
mod last_words;
mod layout;
mod names;
mod record;
mod repair;
mod rerun;
mod role;
mod shrink;
mod steer;
pub(crate) mod unseen;

pub use dialect::Dialect;
pub(crate) use last_words::last_words;
pub(crate) use repair::weaken;
pub(crate) use rerun::{Replayed, replay, token, try_saved};

use crate::graph::{Event, Tid};
use crate::replay::{Marks, Origin, Token, hash};
use crate::report::{Failure, Sentence, Span, Switch, Symptom};
use crate::runtime::{Crash, Fault, Program, Round, Runtime, Settings, World};
use crate::search::{Bounded, Budget, Follow, Halt, Schedule, Walk, exhaustive, refining};
use lab::{Known, Lab};
use names::Names;
use record::Record;
use repair::Repair;

const HIDDEN_PREEMPTIONS: &str =
    "The count below is the bound at which a search finds this, and is more than the trace shows.";

/// The check that a failure belongs to.
#[derive(Clone)]
pub(crate) struct Case<'a> {
    pub(crate) program: Program<'a>,
    pub(crate) settings: Settings,
    pub(crate) origin: Origin,
    /// The command that replays a token, with `{token}` in its place.
    pub(crate) command: String,
    pub(crate) dialect: Dialect,
    /// Whether the program may be run for shrinking, experiments and repair.
    pub(crate) shrinks: bool,
}

impl Case<'_> {
    pub(crate) fn command(&self, token: &str) -> String {
        self.command.replace("{token}", token)
    }
}

/// Describes the smallest failure like the one that `schedule` leads to. If it no longer leads to
/// one, the error says so.
pub(crate) fn explain(
    case: &Case<'_>,
    schedule: &Schedule,
    found: &Fault,
    execution: u64,
) -> Result<Failure, String> {
    let symptom = symptom_of(found);
    let shrunk = case
        .shrinks
        .then(|| shrink::shrink(case, schedule, symptom));
    let smaller = shrunk.iter().flat_map(|shrunk| &shrunk.schedules);
    let mut runtime = Runtime::new(case.program, case.settings.clone());
    // Shrinking is quick to call a loop endless, so what it found has to hold up here.
    let mut rerun = |schedule| Record::of(&mut runtime, &mut Follow::new(schedule));
    let has_symptom = |record: &Record| record.fault().map(symptom_of) == Some(symptom);
    let Some(record) = smaller.chain([schedule]).map(&mut rerun).find(has_symptom) else {
        // A free that races with a use is a use after free if a replay runs their threads in the
        // other order, which their events need not decide.
        return match rerun(schedule).fault() {
            Some(fault @ Fault::UseAfterFree { .. }) if symptom == Symptom::DataRace => {
                explain(case, schedule, fault, execution)
            }
            _ => Err(did_not_repeat(found)),
        };
    };
    let is_reordered = diagnose::is_reordered(&record);
    if !is_reordered
        && symptom != Symptom::DataRace
        && let Some((schedule, race)) = shrink::race_in_order(case, &record.schedule)
    {
        return explain(case, &schedule, &race, execution);
    }
    let is_weak = symptom == Symptom::DataRace || is_reordered;
    let repair = (case.shrinks && is_weak).then(|| repair::strengthen(case, &record));
    let mut lab = match &shrunk {
        Some(shrunk) => {
            let known = Known {
                passes_under: shrunk.passes_under,
                hidden_preemptions: hidden_preemptions(case, &record),
                is_beyond_orderings: matches!(repair, Some(Repair::StillFails)),
            };
            Lab::live(case, &record, known)
        }
        None => Lab::recorded(Vec::new()),
    };
    let mut failure = describe(case, &record, &mut lab);
    failure.execution = execution;
    if let Some(Repair::Found(fix)) = repair {
        failure.fix = fix;
    }
    Ok(failure)
}

/// Explores the program under other settings, and returns also the work that it took, in steps. A
/// search that is not `thorough` takes waiting loops on trust.
fn explore(
    program: Program<'_>,
    settings: Settings,
    budget: &Budget,
    thorough: bool,
) -> (Halt, u64) {
    let (mut runtime, mut work) = (Runtime::new(program, settings), 0);
    let (halt, ()) = refining(&mut runtime, |runtime| {
        let (halt, tally) = if thorough {
            let (halt, tally, _) = exhaustive::search(runtime, budget);
            (halt, tally)
        } else {
            let whole = exhaustive::Assignment::default();
            let pass = exhaustive::crew::run(runtime, &whole, budget, &mut |_, _| ());
            (pass.halt, pass.tally)
        };
        work += tally.steps + 20 * tally.runs;
        (halt, ())
    });
    (halt, work)
}

/// A trace takes every fruitless round for a wait, and every stale read as free. A bounded search
/// charges for a loop that would end by itself, and for a read that only a preemption explains.
fn hidden_preemptions(case: &Case<'_>, record: &Record) -> u32 {
    const STEPS: u64 = 60_000;
    let has_stale = record.schedule.0.iter().any(|one| one.age > 0);
    if record.switches(Switch::Spins) == 0 && !has_stale {
        return 0;
    }
    let budget = Budget {
        steps: STEPS,
        ..Budget::UNLIMITED
    };
    let mut runtime = Runtime::new(
        case.program,
        shrink::hasty(&case.settings, &record.schedule),
    );
    let shown = record.switches(Switch::Preempted);
    for hidden in 0..3 {
        let mut search = Bounded::new(&mut runtime, shown + hidden, true);
        match search.explore(&mut runtime, &budget, |_| ()) {
            Halt::Done => {}
            Halt::Failed(..) => return hidden,
            _ => break,
        }
    }
    0
}

fn did_not_repeat(found: &Fault) -> String {
    let quote = match found {
        Fault::Panic(_, panic) => format!(": {}", panic.message),
        _ => String::new(),
    };
    format!(
        "nondeterminism: an execution failed, but not when the same steps were run again \
         ({}{quote}).\nA test must not depend on the clock, hash order, random numbers, std's own \
         primitives, or state left by an earlier execution.",
        symptom_of(found)
    )
}

fn symptom_of(fault: &Fault) -> Symptom {
    match fault {
        Fault::Panic(..) => Symptom::Assertion,
        Fault::Race { .. } => Symptom::DataRace,
        Fault::UseAfterFree { .. } => Symptom::UseAfterFree,
        Fault::Crash { kind, .. } => match kind {
            Crash::OutOfBounds => Symptom::OutOfBounds,
            Crash::BadFree => Symptom::Misuse,
            Crash::EndlessLoop => Symptom::Livelock,
            _ => Symptom::Crash,
        },
        Fault::Deadlock => Symptom::Deadlock,
        Fault::Livelock(_) => Symptom::Livelock,
        Fault::Misuse { .. } => Symptom::Misuse,
        Fault::Leak { .. } => Symptom::Leak,
    }
}

/// The report of a run that has failed.
fn describe(case: &Case<'_>, record: &Record, lab: &mut Lab<'_>) -> Failure {
    let fault = record.fault().expect("the run has failed");
    let names = Names::of(record, case.dialect);
    let diagnosis = diagnose::diagnose(record, fault, &names, lab);
    let (mut trace, step_of) = layout::lay_out(record, &names, &diagnosis.focus);
    let row_of: Vec<usize> = step_of.iter().map(|&step| trace.row_of(step)).collect();
    trace.waits = diagnosis.waits(record, &names, &row_of);

    let hidden = lab.ask(|bench| Some(bench.known.hidden_preemptions));
    let mut explanation = diagnosis.sentences(&row_of);
    if hidden > 0 {
        let spans = vec![Span::Text(HIDDEN_PREEMPTIONS.to_owned())];
        explanation.push(Sentence { spans });
    }
    let marks = Marks::of(&step_hashes(record).0);
    let mut token = Token::new(case.origin, &case.settings, record.schedule.clone(), marks);
    token.answers = lab.answers();
    let token = token.to_string();
    Failure {
        symptom: symptom_of(fault),
        cause: diagnosis.cause,
        explanation,
        summary: diagnosis.summary,
        message: diagnosis.message,
        location: diagnosis.location,
        fix: Vec::new(),
        trace,
        command: case.command(&token),
        token,
        preemptions: record.switches(Switch::Preempted) + hidden,
        stale_reads: record.schedule.0.iter().filter(|one| one.age > 0).count() as u32,
        spurious_events: record.graph.spurious_count(),
        memory: case.settings.memory,
        execution: 0,
        page: None,
    }
}

/// A hash of each step of a run, for [`Marks`], and the index of its event.
fn step_hashes(record: &Record) -> (Vec<u64>, Vec<usize>) {
    let events = record.graph.events.iter().zip(&record.schedule.0);
    let steps = events.enumerate().filter(|(_, (e, _))| role::is_step(e));
    let hashes = steps.map(|(at, (event, made))| {
        let place = u64::from(made.thread) << 33 | u64::from(event.step.loc.0) << 1;
        let name = event.step.op.rule.name.as_bytes();
        (
            hash(
                hash(0, &(place | u64::from(event.writes())).to_le_bytes()),
                name,
            ),
            at,
        )
    });
    hashes.unzip()
}

/// How many events the last run had before the `looping` threads did nothing but repeat rounds.
fn settled_length(world: &World, looping: &[(Tid, Round)]) -> usize {
    let loops = |event: &Event| looping.iter().any(|(thread, _)| *thread == event.thread());
    let events = world.events_run();
    let last = events
        .iter()
        .rposition(|event| event.step.laps.idle == 0 || !loops(event));
    last.map_or(0, |at| at + 1)
}
