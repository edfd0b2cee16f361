//! From the reason that a search stopped to its verdict.

use super::{Builder, Incomplete, Reason, Report, Strategy, Verdict};
use crate::explain::{self, Case};
use crate::runtime::{Divergence, Limit};
use crate::search::Halt;
use crate::words::counted;

pub(super) fn judge(
    builder: &Builder,
    mut case: Case<'_>,
    halt: Halt,
    report: &mut Report,
) -> Verdict {
    case.settings.deadline = None;
    let settings = &case.settings;
    let sampled = matches!(
        report.strategy,
        Strategy::Random { .. } | Strategy::Pct { .. }
    );
    let (reason, message) = match &halt {
        Halt::Done if report.strategy == Strategy::Exhaustive => return Verdict::Verified,
        Halt::Done => return Verdict::NoBugFound,
        Halt::Failed(schedule, fault) => {
            match explain::explain(&case, schedule, fault, report.executions) {
                Ok(failure) => return Verdict::Failed(Box::new(failure)),
                Err(message) => (Reason::Nondeterminism, message),
            }
        }
        Halt::OutOfExecutions => {
            let limit = counted(builder.max_executions.unwrap_or_default(), "execution");
            (
                Reason::Executions,
                format!("the limit of {limit} was reached"),
            )
        }
        Halt::Limit(Limit::Time, _) => {
            let limit = builder.max_time.unwrap_or_default();
            (
                Reason::Time,
                format!("the time limit of {limit:?} was reached"),
            )
        }
        Halt::Limit(Limit::Steps, _) => {
            let limit = counted(settings.max_steps as u64, "step");
            let advice = "a loop may never end; if it does, raise `max_steps`";
            (
                Reason::Steps,
                format!("one execution reached the limit of {limit}: {advice}"),
            )
        }
        Halt::Limit(Limit::Threads, _) => {
            let limit = counted(settings.max_threads as u64, "thread");
            (
                Reason::Threads,
                format!("one execution went past the limit of {limit} (`max_threads`)"),
            )
        }
        Halt::Limit(Limit::Stack(error), _) => (
            Reason::Threads,
            format!("the system has no room for another thread's stack: {error}"),
        ),
        Halt::Diverged(divergence) => (Reason::Nondeterminism, describe(divergence)),
        Halt::Lost => {
            let message =
                "nondeterminism: the same decisions did not lead to the same place in the search";
            (Reason::Nondeterminism, message.to_owned())
        }
        Halt::Unsupported(message) => (Reason::Unsupported, message.clone()),
        Halt::Refine(_) => unreachable!("the search starts again instead"),
    };
    // A sample that was cut short is still a sample.
    if sampled && matches!(reason, Reason::Executions | Reason::Time) && report.executions > 0 {
        report
            .warnings
            .push(format!("{message} before all the schedules had been run"));
        return Verdict::NoBugFound;
    }
    let token = match &halt {
        Halt::Limit(Limit::Steps | Limit::Threads, schedule) => explain::token(&case, schedule),
        _ => None,
    };
    Verdict::Incomplete(Incomplete {
        reason,
        message,
        command: token.as_ref().map(|token| case.command(token)),
        token,
    })
}

fn describe(divergence: &Divergence) -> String {
    let Divergence {
        step,
        recorded,
        found,
        ..
    } = divergence;
    let place = |op: &crate::graph::Op| {
        format!(
            "`{}` at {}:{}",
            op.rule.name,
            op.site.file(),
            op.site.line()
        )
    };
    let what = if recorded.same_place(found) {
        format!("{} had another object or value than before", place(found))
    } else {
        format!(
            "a thread came to {}, where before it came to {}",
            place(found),
            place(recorded)
        )
    };
    let mut message = format!(
        "nondeterminism: two runs that had read the same values parted at step {}: {what}.\n\
         A test must not depend on the clock, hash order, random numbers, std's own primitives, or \
         state left by an earlier execution.",
        step + 1
    );
    if divergence.has_addresses {
        message.push_str(
            "\nIf it compares pointers, the allocator may have reused an address in one run and not \
             in the other.",
        );
    }
    message
}

pub(super) fn incomplete(reason: Reason, message: String) -> Verdict {
    Verdict::Incomplete(Incomplete {
        reason,
        message,
        token: None,
        command: None,
    })
}
