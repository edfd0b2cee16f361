//! Runs one client through the checker, and decides which property a failure breaks.

use threadbare::model::{Builder, Failure, Reason, Report, Strategy, Symptom};

use super::client::{Client, NO_PANIC};
use super::report::{Counterexample, Evidence};
use super::{Contract, arrival, overlook};

/// Far more than any client needs, and few enough that an endless loop is soon given up.
const MAX_STEPS: usize = 100_000;

/// PCT is best at bugs of exactly its depth, so the samples are shared among these.
const DEPTHS: [u32; 3] = [2, 3, 5];

/// How often a search begins again after it has met a failure that it overlooks, for each depth.
const RESTARTS: u64 = 32;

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
    /// Every one of these executions ended in a failure that the client overlooks.
    Hidden(u64),
}

impl Outcome {
    pub(super) fn executions(&self) -> u64 {
        match self {
            Self::Passed(evidence) => evidence.executions,
            Self::Failed(_, example) | Self::Incomplete(example) => example.report.executions,
            Self::Hidden(executions) => *executions,
        }
    }
}

pub(super) fn explore(contract: &Contract, client: &Client, effort: Effort) -> Outcome {
    (contract.on_client)(&client.name());
    let mut search = Search {
        contract,
        client,
        effort,
        executions: 0,
        completed: 0,
    };
    // What unchecked memory holds depends on the order of a replay, so it can only be sampled.
    let budget = if client.overlooks_races() {
        1
    } else {
        effort.budget
    };
    let exhaustive = search.builder().strategy(Strategy::Exhaustive);
    let mut report = search.run(exhaustive.max_executions(budget));
    if report.as_ref().is_none_or(is_too_large) {
        report = search.sample();
    }
    let (executions, completed) = (search.executions, search.completed);
    let evidence = |exhaustive, assumptions| {
        Outcome::Passed(Evidence {
            client: client.name(),
            threads: client.threads,
            executions,
            exhaustive,
            assumptions,
        })
    };
    let report = match report {
        None if completed == 0 => return Outcome::Hidden(executions),
        None => return evidence(false, Vec::new()),
        Some(report) if report.passed() => {
            return evidence(report.is_verified(), report.assumptions);
        }
        Some(report) => report,
    };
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

/// The searches of one client. A report of `None` is of a failure that the client overlooks.
struct Search<'a> {
    contract: &'a Contract,
    client: &'a Client,
    effort: Effort,
    executions: u64,
    /// How many of those had no failure.
    completed: u64,
}

impl Search<'_> {
    fn builder(&self) -> Builder {
        let (contract, client) = (self.contract, self.client);
        // The name lets a replay token find its client among all the others.
        let name = format!("{}: {}", contract.implementation, client.name());
        let mut builder = (contract.configure)(Builder::new().max_steps(MAX_STEPS).name(name));
        if !self.effort.explain {
            builder = builder.shrink(false);
        }
        if !client.allows_spurious {
            builder = builder.spurious(0);
        }
        if client.allows_detached {
            builder = builder.allow_detached(true);
        }
        builder
    }

    fn sample(&mut self) -> Option<Report> {
        let schedules = (self.effort.samples).div_ceil(DEPTHS.len() as u64 * self.client.length);
        let mut last = None;
        for depth in DEPTHS {
            let (first, end) = (self.contract.seed, self.executions + schedules);
            last = (0..RESTARTS).find_map(|restart| {
                let schedules = end.saturating_sub(self.executions).max(1);
                let offset = restart + restart.min(1) * u64::from(depth) * RESTARTS;
                let builder = self.builder().seed(first.wrapping_add(offset));
                // PCT begins alike whatever its seed, so it would meet the same failure again.
                self.run(builder.strategy(match restart {
                    0 => Strategy::Pct { schedules, depth },
                    _ => Strategy::Random { schedules },
                }))
            });
            if last.as_ref().is_some_and(|report| !report.passed()) {
                break;
            }
        }
        last
    }

    fn run(&mut self, builder: Builder) -> Option<Report> {
        let client = self.client;
        let run = |builder: Builder| {
            let begin = || overlook::set(&client.past, client.overlooks_races());
            begin();
            // Each worker has its own thread-locals.
            let report = (self.contract.runner)(&builder, &|| {
                arrival::reset();
                begin();
                (client.body)();
            });
            arrival::reset();
            overlook::set(&[], false);
            report
        };
        let is_overlooked = |report: &Report| {
            let blamed = report.failure().map(|it| blame(self.contract, client, it));
            blamed.is_some_and(|property| client.past.contains(&property))
        };
        // An overlooked failure is not worth shrinking.
        let is_plain = client.past.is_empty();
        let report = run(if is_plain {
            builder.clone()
        } else {
            builder.clone().shrink(false)
        });
        self.executions += report.executions;
        self.completed += report
            .executions
            .saturating_sub(report.failure().is_some().into());
        if is_overlooked(&report) {
            return None;
        }
        let shrunk = (!is_plain && report.failure().is_some()).then(|| run(builder));
        Some(shrunk.filter(|it| !is_overlooked(it)).unwrap_or(report))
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
