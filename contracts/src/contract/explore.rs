//! Runs one client through the checker, and decides which property a failure breaks.

use threadbare::model::{Builder, Failure, Reason, Report, Strategy, Symptom};

use super::client::{Client, NO_PANIC};
use super::report::{Counterexample, Evidence};
use super::{Contract, arrival};

/// Far more than any client needs, and few enough that an endless loop is soon given up.
const MAX_STEPS: usize = 100_000;

/// PCT is best at bugs of exactly its depth, so the samples are shared among these.
const DEPTHS: [u32; 3] = [2, 3, 5];

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub(super) budget: u64,
    pub(super) samples: u64,
    /// Whether a failure is worth shrinking and diagnosing.
    pub(super) explain: bool,
}

pub(super) enum Outcome {
    Passed(Evidence),
    Failed(&'static str, Box<Counterexample>),
    Incomplete(Box<Counterexample>),
}

impl Outcome {
    pub(super) fn executions(&self) -> u64 {
        match self {
            Self::Passed(evidence) => evidence.executions,
            Self::Failed(_, example) | Self::Incomplete(example) => example.report.executions,
        }
    }
}

pub(super) fn explore(contract: &Contract, client: &Client, effort: Effort) -> Outcome {
    (contract.on_client)(&client.name());
    // The name lets a replay token find its client among all the others.
    let name = format!("{}: {}", contract.implementation, client.name());
    let mut builder = (contract.configure)(Builder::new().max_steps(MAX_STEPS).name(name));
    if !effort.explain {
        builder = builder.shrink(false);
    }
    if !client.allows_spurious {
        builder = builder.spurious(0);
    }
    let run = |builder: Builder| {
        let report = builder.run(|| {
            arrival::reset();
            (client.body)();
        });
        arrival::reset();
        report
    };
    let mut report = run(builder
        .clone()
        .strategy(Strategy::Exhaustive)
        .max_executions(effort.budget));
    let mut executions = report.executions;
    if is_too_large(&report) {
        let schedules = effort.samples.div_ceil(DEPTHS.len() as u64 * client.length);
        for depth in DEPTHS {
            report = run(builder
                .clone()
                .seed(contract.seed)
                .strategy(Strategy::Pct { schedules, depth }));
            executions += report.executions;
            if !report.passed() {
                break;
            }
        }
    }
    if report.passed() {
        return Outcome::Passed(Evidence {
            client: client.name(),
            threads: client.threads,
            executions,
            exhaustive: report.is_verified(),
            assumptions: report.assumptions,
        });
    }
    let blamed = report
        .failure()
        .map(|failure| blame(contract, client, failure));
    let example = Box::new(Counterexample {
        client: client.name(),
        report,
    });
    match blamed {
        Some(property) => Outcome::Failed(property, example),
        None => Outcome::Incomplete(example),
    }
}

fn is_too_large(report: &Report) -> bool {
    report
        .incomplete()
        .is_some_and(|why| matches!(why.reason, Reason::Executions | Reason::Time))
}

fn blame(contract: &Contract, client: &Client, failure: &Failure) -> &'static str {
    match failure.symptom {
        Symptom::DataRace => client.on_race,
        Symptom::Deadlock | Symptom::Livelock => client.on_stuck,
        _ => {
            // A client's own assertions begin by naming their property.
            let message = failure.message.as_deref().unwrap_or_default();
            let mut known = contract.properties().iter().map(|property| property.name);
            known
                .find(|name| message.starts_with(&format!("broke {name}: ")))
                .unwrap_or(NO_PANIC.name)
        }
    }
}
