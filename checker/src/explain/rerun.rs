//! Running what a token records, and saying where a changed program leaves it.

use super::lab::Lab;
use super::layout::{Focus, lay_out};
use super::names::Names;
use super::record::Record;
use super::{Case, describe, step_hashes};
use crate::graph::{Kind, Op};
use crate::replay::{MOST_MOVES, Marks, Token};
use crate::report::{Failure, Trace};
use crate::runtime::{Ending, Fault, Runtime, Settings};
use crate::search::{Follow, Halt, Schedule};

/// What came of replaying a token.
pub(crate) enum Replayed {
    Failed(Box<Failure>),
    /// The program is not the one that the token records. The text says where they part.
    Parted(String),
    /// It took every step that the token records, and then the search would have stopped so.
    Halted(Halt),
    /// It met a limit, after the steps of this trace.
    Limited(Halt, Trace),
}

/// Runs the program once, as `token` says. The case must have the token's settings.
pub(crate) fn replay(case: &Case<'_>, token: &Token) -> Replayed {
    let mut runtime = Runtime::new(case.program, case.settings.clone());
    let record = Record::of(&mut runtime, &mut Follow::new(&token.schedule));
    let (hashes, events) = step_hashes(&record);
    let made = record.schedule.0.len();
    if let Some(steps) = token.marks.first_difference(&hashes) {
        let (first, last) = (events[steps.start], events[steps.end - 1]);
        let event = &record.graph.events[last];
        let now = (record.number_of(event.thread()), event.step.op);
        return Replayed::Parted(parting(
            case,
            &record,
            [first, last],
            Some(now),
            "is not the step that was recorded",
        ));
    }
    let is_verdict = matches!(record.ending, Ending::Unsupported(_) | Ending::Diverged(_))
        // An earlier release saw one only after the step that used the object.
        || record.fault().is_some_and(Fault::is_use_after_free);
    if let Some(next) = token.schedule.0.get(made).filter(|_| !is_verdict) {
        let world = &runtime.world;
        let thread = world.spawned().get(next.thread as usize);
        let thread = thread.filter(|&&slot| !world[slot].ended && record.fault().is_none());
        let now = thread.map(|&slot| (next.thread as usize, world[slot].pending));
        let why = match next.age {
            0 => "cannot be done as it was recorded",
            _ => "can no longer pass over a newer store",
        };
        return Replayed::Parted(parting(case, &record, [made, made], now, why));
    }
    Replayed::Halted(match &record.ending {
        Ending::Failed(_) => {
            let mut lab = Lab::recorded(token.answers.clone());
            return Replayed::Failed(Box::new(describe(case, &record, &mut lab)));
        }
        Ending::Complete | Ending::Discarded => Halt::Done,
        Ending::Limit(limit) => {
            let (trace, _) = lay_out(
                &record,
                &Names::of(&record, case.dialect),
                &Focus::default(),
            );
            return Replayed::Limited(Halt::Limit(limit.clone(), token.schedule.clone()), trace);
        }
        Ending::Diverged(divergence) => Halt::Diverged(divergence.clone()),
        Ending::Unsupported(message) => Halt::Unsupported(message.clone()),
        Ending::Refine(_) => {
            return Replayed::Parted(parting(case, &record, [made, made], None, ""));
        }
    })
}

/// Says that the first difference is in a range of events, at the end of which a thread does `now`.
fn parting(
    case: &Case<'_>,
    record: &Record,
    events: [usize; 2],
    now: Option<(usize, Op)>,
    why: &str,
) -> String {
    let names = Names::of(record, case.dialect);
    let (trace, step_of) = lay_out(record, &names, &Focus::default());
    let label = |act: usize| trace.steps[trace.row_of(step_of[act])].label.clone();
    let rows = record.all().last().map(label);
    let next_row = rows.and_then(|rows| rows.parse().ok()).unwrap_or(0_usize) + 1;
    let [first, last] = events.map(|event| {
        let act = record.all().find(|&act| record.acts[act].after > event);
        act.map_or(next_row.to_string(), label)
    });
    let what = match now {
        Some((thread, op)) => {
            let (thread, site) = (names.thread(thread), op.site);
            let (name, file, line) = (op.rule.name, site.file(), site.line());
            if op.kind == Kind::End {
                format!("{thread} ends, where the token has another step")
            } else if first == last {
                format!("{thread}'s `{name}` at {file}:{line} {why}")
            } else {
                format!("by then, {thread} has come to {file}:{line}")
            }
        }
        None => "the thread that should go next has ended, or the run has".to_owned(),
    };
    let place = if first == last {
        format!("at step {first}")
    } else {
        format!("between steps {first} and {last}")
    };
    format!(
        "the replay token and the program part {place}: {what}.\nThe program has changed, or the \
         token is another test's. Run without it to search again."
    )
}

/// Runs a saved schedule under the settings of today, and returns the halt if it fails.
pub(crate) fn try_saved(case: &mut Case<'_>, token: &Token) -> Option<Halt> {
    let settings = Settings {
        refined: token.refined.clone(),
        ..case.settings.clone()
    };
    let mut runtime = Runtime::new(case.program, settings.clone());
    let Ending::Failed(fault) = runtime.execute_afresh(&mut Follow::new(&token.schedule)) else {
        return None;
    };
    case.settings = settings;
    Some(Halt::Failed(Schedule::of(&runtime.world), fault))
}

/// The token of a schedule that ends at a limit.
///
/// Such a schedule may be a million random moves. Most often the program would get there anyway, so
/// the token holds only as many of them as it takes.
pub(crate) fn token(case: &Case<'_>, schedule: &Schedule) -> Option<String> {
    let mut runtime = Runtime::new(case.program, case.settings.clone());
    let all = schedule.0.len();
    let lengths = [32, 4096].into_iter().filter(|&length| length < all);
    let start = lengths.chain([all]).find_map(|length| {
        let start = Schedule(schedule.0[..length].to_vec());
        let is_enough = length == all
            || matches!(
                runtime.execute_afresh(&mut Follow::new(&start)),
                Ending::Limit(_)
            );
        (is_enough && length <= MOST_MOVES).then_some(start)
    })?;
    runtime.world.settings.max_steps = start.0.len().min(4096);
    let record = Record::of(&mut runtime, &mut Follow::new(&start));
    let marks = Marks::of(&step_hashes(&record).0);
    Some(Token::new(case.origin, &case.settings, start, marks).to_string())
}
