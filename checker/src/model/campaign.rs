//! From settings to a report: runs the search, and has what it finds explained.

use std::time::Instant;

use super::configure::configure;
use super::judge::{incomplete, judge};
use super::scale::{self, Outcome};
use super::{Assumption, AssumptionKind, Builder, Reason, Report, Verdict, caveats, explaining};
use crate::explain::{self, Case};
use crate::graph::Site;
use crate::runtime::plain::Sight;
use crate::runtime::{Program, Runtime, crash};
use crate::search::{Budget, Cuts};
use crate::words::counted;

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
        // A runtime that owns the memory can outlive a crash, and has its own way with one.
        if case.settings.sight == Sight::Inferred {
            crash::prepare();
            case.settings.last_words = Some(explain::last_words(&case));
        }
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
    qualify(report, &outcome, builder.host.is_some());
    // A search that goes on from a checkpoint does not come to these executions again.
    if report.passed()
        || report
            .incomplete()
            .is_some_and(|it| it.reason != Reason::NoExecution)
    {
        caveats::add_to(report, &outcome.tally.caveats);
    }
    scale::add_receipt(&outcome, report);
}

/// Adds to a pass what it rests on, and to an unfinished search how much is left.
fn qualify(report: &mut Report, outcome: &Outcome, sees_memory: bool) {
    if let Verdict::Incomplete(incomplete) = &mut report.verdict
        && let Some(advice) = outcome.outlook.as_ref().map(scale::advice)
    {
        incomplete.message = format!("{}.\n{advice}", incomplete.message);
    }
    if !report.passed() {
        return;
    }
    let tally = &outcome.tally;
    if let Some(warning) = describe_cuts(tally.cuts) {
        report.verdict = Verdict::NoBugFound;
        report.warnings.push(warning);
    }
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
    if sees_memory {
        return;
    }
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

fn describe_cuts(cuts: Cuts) -> Option<String> {
    let (fewest, most) = cuts.steps?;
    let depth = match counted(most as u64, "step") {
        most_steps if fewest == most => most_steps,
        most_steps => format!(
            "between {} and {most_steps}",
            counted(fewest as u64, "step")
        ),
    };
    Some(format!(
        "the program may never end, so {} had to be cut short, after {depth}. What happens later was \
         not checked.",
        counted(cuts.runs, "execution")
    ))
}
