//! From settings to a report: runs the search, and has what it finds explained.

use std::time::Instant;

use super::environment::setting;
use super::explaining;
use super::scale::{self, Outcome};
use super::{Assumption, AssumptionKind, Builder, Incomplete, Reason, Report, Strategy, Verdict};
use crate::explain::{self, Case};
use crate::graph::Site;
use crate::runtime::{Divergence, Limit, Program, Runtime, Settings};
use crate::search::{Budget, Halt};
use crate::words::counted;

/// Less than this cannot even hold the checker's own frames.
const SMALLEST_STACK: usize = 64 << 10;
const LARGEST_STACK: usize = 1 << 30;

pub(super) fn run(builder: &Builder, program: Program<'_>, caller: Site) -> Report {
    let mut report = Report {
        verdict: Verdict::NoBugFound,
        memory: builder.memory.unwrap_or_default(),
        spurious: builder.spurious.unwrap_or(1),
        strategy: builder.strategy,
        seed: 0,
        executions: 0,
        runs: 0,
        elapsed: Default::default(),
        assumptions: Vec::new(),
        warnings: Vec::new(),
        shard: None,
        receipt: None,
    };
    let outcome = configure(builder, &mut report).and_then(|settings| {
        let mut case = builder.case(program, settings, caller);
        if !explaining::rerun(builder, &mut case, &mut report)? {
            conduct(builder, case.clone(), &mut report);
        }
        explaining::keep(builder, &mut report);
        Ok(())
    });
    if let Err(message) = outcome {
        report.verdict = incomplete(Reason::BadInput, message);
    }
    report
}

pub(super) fn configure(builder: &Builder, report: &mut Report) -> Result<Settings, String> {
    let defaults = Settings::default();
    let memory = setting(builder.memory, "THREADBARE_MEMORY", "sc, tso or rc11")?;
    let spurious = setting(builder.spurious, "THREADBARE_SPURIOUS", "a whole number")?;
    report.memory = memory.unwrap_or(defaults.memory);
    report.spurious = spurious.unwrap_or(defaults.spurious);
    report.seed = setting(builder.seed, "THREADBARE_SEED", "a whole number")?.unwrap_or(0);
    match builder.strategy {
        Strategy::Random { schedules: 0 } | Strategy::Pct { schedules: 0, .. } => {
            return Err("a random search needs at least 1 schedule".to_owned());
        }
        Strategy::Pct { depth: 0, .. } => return Err("PCT needs a depth of at least 1".to_owned()),
        _ => {}
    }
    let stack_size = builder.stack_size.unwrap_or(defaults.stack_size);
    if stack_size > LARGEST_STACK {
        return Err(format!(
            "a stack may have 1 GiB, not {}",
            counted(stack_size as u64, "byte")
        ));
    }
    Ok(Settings {
        memory: report.memory,
        spurious: report.spurious,
        max_steps: builder.max_steps.unwrap_or(defaults.max_steps).min(1 << 30),
        imitates_loom: builder.imitates_loom,
        patience: builder.patience.unwrap_or(defaults.patience),
        max_threads: builder.max_threads.unwrap_or(defaults.max_threads),
        stack_size: stack_size.max(SMALLEST_STACK),
        deadline: builder
            .max_time
            .and_then(|time| Instant::now().checked_add(time)),
        allow_detached: builder.allow_detached,
        allow_leaks: builder.allow_leaks,
        checks_drops: !builder.ignores_drops,
        symmetry: !builder.ignores_symmetry,
        resumes_in_place: !builder.restarts_waiters,
        orders_arrivals: builder.orders_arrivals,
        sight: builder.sight,
        ..defaults
    })
}

fn conduct(builder: &Builder, mut case: Case<'_>, report: &mut Report) {
    let (program, settings) = (case.program, case.settings.clone());
    let start = Instant::now();
    let budget = Budget {
        executions: builder.max_executions.unwrap_or(u64::MAX),
        steps: (builder.max_executions.zip(builder.mean_steps))
            .map_or(u64::MAX, |(executions, steps)| {
                executions.saturating_mul(steps)
            }),
        deadline: settings.deadline,
    };
    let mut runtime = Runtime::new(program, settings);
    let (halt, outcome) = match scale::search(builder, &mut runtime, report, &budget) {
        Ok(result) => result,
        Err(message) => return report.verdict = incomplete(Reason::BadInput, message),
    };
    (report.executions, report.runs) = (outcome.tally.executions, outcome.tally.runs);
    report.elapsed = start.elapsed();
    case.settings = runtime.world.settings.clone();
    drop(runtime);
    report.verdict = judge(builder, case, halt, report);
    qualify(report, &outcome);
    scale::add_receipt(&outcome, report);
}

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

/// Adds to a pass what it rests on, and to an unfinished search how much is left.
fn qualify(report: &mut Report, outcome: &Outcome) {
    if let Verdict::Incomplete(incomplete) = &mut report.verdict
        && let Some(advice) = outcome.outlook.as_ref().and_then(scale::advice)
    {
        incomplete.message = format!("{}.\n{advice}", incomplete.message);
    }
    if !report.passed() {
        return;
    }
    let tally = &outcome.tally;
    if matches!(report.verdict, Verdict::Verified) && tally.executions == 0 && outcome.is_whole() {
        let message = match outcome.assumptions.first() {
            None => "`assume` ruled out every execution".to_owned(),
            Some(first) => format!(
                "no execution ends within the rounds of its loops that can be explored, such as the \
                 one at {}:{}: make the counts in the test smaller, or sample it",
                first.file, first.line
            ),
        };
        return report.verdict = incomplete(Reason::NoExecution, message);
    }
    report.assumptions.clone_from(&outcome.assumptions);
    let waits = (outcome.assumptions.iter()).filter(|it| it.kind != AssumptionKind::Busy);
    for Assumption { file, line, .. } in waits {
        if explain::unseen::may_watch_std_clock(file, *line) {
            report.warnings.push(format!(
                "if the loop at {file}:{line} has a deadline on std's clock, it never passed: use \
                 `threadbare::time::Instant`"
            ));
        }
    }
    if !tally.saw_anything {
        report.warnings.push(
            "the test used no atomic, lock or cell that the checker sees: are its types std's, and \
             not threadbare's?"
                .to_owned(),
        );
    } else if outcome.is_whole() && tally.executions == 0 && tally.shortcuts.is_empty() {
        report
            .warnings
            .push("`assume` ruled out every execution".to_owned());
    }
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

fn incomplete(reason: Reason, message: String) -> Verdict {
    Verdict::Incomplete(Incomplete {
        reason,
        message,
        token: None,
        command: None,
    })
}
