//! Runs a submission through its rounds as the grader asks, and writes down what came of it.

use std::sync::{Arc, Mutex};

use threadbare::model::{Builder, Reason, Report, Strategy, Symptom};
use threadbare_contracts::contract::{Contract, ContractReport, Finding, Verdict};

use crate::manner::{Manner, Permits, Room, Waiting};
use crate::record::NO_BUSY_WAITING;
use crate::rounds::{self, Extra};
use crate::settings::Settings;
use crate::side_client::SideClient;
use crate::survey::survey;
use crate::watch::{self, say};
use crate::{Instance, Submission, Way};

/// A round after the first gets this fraction of the effort.
const EXTRA_SHARE: u64 = 4;

/// The `main` of a submission's process.
pub fn main<S: Submission>() {
    run(Settings::receive(), S::make);
}

/// Checks the primitive that `make` makes, and writes the result.
pub fn run(settings: Settings, make: fn(usize) -> Instance) {
    let mut run = Run {
        settings: settings.clone(),
        manner: Manner {
            make,
            rounds: settings.get("rounds").unwrap_or(u32::MAX),
            way: Way::Plain,
            waiting: Waiting::default(),
            room: Room::AsAsked,
            permits: Permits::AsAsked {
                spare: settings.get("spare-permits").unwrap_or(0),
            },
            runner: settings.runner,
            sizes: None,
            ends: ["producers", "consumers"].map(|end| settings.get(end).unwrap_or(usize::MAX)),
        },
        executions: 0,
        is_well: true,
    };
    if let Err(why) = run.all() {
        say(&["usage", &why]);
    }
    settings.finish(run.executions);
}

/// The rounds so far. An error from one is a setting that cannot be used.
struct Run {
    settings: Settings,
    manner: Manner,
    executions: u64,
    is_well: bool,
}

impl Run {
    fn all(&mut self) -> Result<(), String> {
        if !survey(&mut self.settings, &mut self.manner) {
            return Ok(());
        }
        if let Some(change) = self.settings.text("reduced") {
            if self.settings.text("kind") == Some("buffer") {
                return self.extra(rounds::small(change, self.manner.room));
            }
            say(&["note", &format!("it is checked with {change}")]);
        }
        let mut extras = rounds::extras(&self.settings, self.manner);
        let Some(client) = self.settings.text("client") else {
            self.first()?;
            return extras.into_iter().try_for_each(|extra| self.extra(extra));
        };
        extras.retain(|extra| client.ends_with(&extra.suffix()));
        match extras.pop() {
            Some(extra) => self.extra(extra),
            None => self.first(),
        }
    }

    fn drive(&self, way: Way) {
        Manner { way, ..self.manner }.adopt();
    }

    fn first(&mut self) -> Result<(), String> {
        let (budget, samples) = self.settings.effort();
        let mut contract = rounds::contract(&self.settings, self.manner)
            .budget(budget)
            .samples(samples);
        let known = Vec::from_iter(contract.properties().iter().map(|it| it.name));
        for name in self
            .settings
            .all("require")
            .filter(|it| *it != NO_BUSY_WAITING)
        {
            if !known.contains(&name) {
                let known = known.join(", ");
                return Err(format!(
                    "this kind has no property {name:?}; it has {known}"
                ));
            }
            contract = contract.require(name);
        }
        if self.settings.has("each") {
            contract = contract.judge_each();
        }
        for finding in self.contract(contract, None)?.findings {
            let (name, promise) = (finding.property.name, finding.property.promise);
            say(&[
                "property",
                name,
                promise,
                verdict(&finding),
                &finding.summary(),
            ]);
        }
        Ok(())
    }

    fn extra(&mut self, mut extra: Extra) -> Result<(), String> {
        let suffix = extra.suffix();
        self.is_well |= self.settings.has("each");
        let [producers, consumers] = self.manner.ends;
        extra
            .clients
            .retain(|it| it.ends[0] <= producers && it.ends[1] <= consumers);
        if extra.clients.is_empty() && extra.contract.is_none() {
            return Ok(());
        }
        let only = self.settings.text("client").map(str::to_owned);
        let only = only.as_deref();
        let is_it = |client: &SideClient| only == Some(&format!("{}{suffix}", client.name));
        // The verdict and the summary of each part.
        let mut parts = Vec::new();
        for client in extra
            .clients
            .iter()
            .filter(|it| only.is_none() || is_it(it))
        {
            if self.is_well {
                let verdict = self.side_client(client, &extra);
                let count = parts.len() + 1;
                let clients = if count == 1 { "client" } else { "clients" };
                parts.push((verdict, format!("{verdict} for {count} {clients}")));
            }
        }
        if self.is_well && !extra.clients.iter().any(is_it) {
            let (budget, samples) = self.settings.effort();
            match (extra.contract.take(), only) {
                (Some(contract), _) => {
                    let contract = contract.budget(budget / EXTRA_SHARE).generated(4);
                    let contract = contract.samples(samples / EXTRA_SHARE);
                    let findings = self.contract(contract, Some(&extra))?.findings;
                    parts.extend(findings.iter().map(|it| (verdict(it), it.summary())));
                }
                (None, Some(name)) => return Err(format!("there is no client {name:?}")),
                (None, None) => {}
            }
        }
        let order = ["failed", "incomplete", "not checked", "sampled", "proved"];
        let of = |verdict| parts.iter().rfind(|part| part.0 == verdict).cloned();
        let (verdict, summary) = match order.into_iter().find_map(of) {
            Some(("failed", _)) => ("failed", format!("FAILED; the promise: {}", extra.promise)),
            Some(worst) => worst,
            None => ("not checked", "not checked".to_owned()),
        };
        say(&["property", extra.name, &extra.promise, verdict, &summary]);
        Ok(())
    }

    fn side_client(&mut self, client: &SideClient, extra: &Extra) -> &'static str {
        let name = format!("{}{}", client.name, extra.suffix());
        say(&["client", &name]);
        self.drive(Way::Plain);
        let builder = Builder::new().name(&name);
        let mut builder = self.settings.adjust(builder, &name);
        if client.is_calm {
            builder = builder.spurious(0);
        }
        let (way, (budget, schedules)) = (extra.way, self.settings.effort());
        let body = || (client.body)(way);
        let runner = self.settings.runner;
        let mut report = runner(&builder.clone().max_executions(budget), &body);
        if report
            .incomplete()
            .is_some_and(|why| why.reason == Reason::Executions)
        {
            self.executions += report.executions;
            let builder = builder.seed(self.settings.get("seed").unwrap_or(0));
            report = runner(
                &builder.strategy(Strategy::Pct {
                    schedules,
                    depth: 3,
                }),
                &body,
            );
        }
        self.executions += report.executions;
        let sleeps = report
            .failure()
            .is_some_and(|it| it.symptom == Symptom::Deadlock);
        if sleeps && extra.name == NO_BUSY_WAITING {
            return "proved";
        }
        self.is_well = report.passed();
        conclude(&report, extra.name, &name);
        match () {
            () if report.is_verified() => "proved",
            () if report.passed() => "sampled",
            () if report.failure().is_some() => "failed",
            () => "incomplete",
        }
    }

    fn contract(
        &mut self,
        mut contract: Contract,
        extra: Option<&Extra>,
    ) -> Result<ContractReport, String> {
        self.drive(extra.map_or(Way::Plain, |extra| extra.way));
        let suffix = &extra.map(Extra::suffix).unwrap_or_default();
        if let Some(client) = self.settings.text("client") {
            contract = contract.only(client.strip_suffix(suffix).unwrap_or(client));
        }
        let running = Arc::new(Mutex::new(String::new()));
        let (settings, client, ending) =
            (self.settings.clone(), running.clone(), suffix.to_owned());
        if let Some(threads) = self.settings.get("threads") {
            let seats = self.settings.get("seats").unwrap_or(usize::MAX);
            contract = contract.max_threads(seats.min(threads));
        }
        if let Some(sizes) = self.manner.sizes {
            contract = contract.sizes(sizes);
        }
        let contract = contract
            .runner(self.settings.runner)
            .producers(self.manner.ends[0])
            .consumers(self.manner.ends[1])
            .seed(settings.get("seed").unwrap_or(0))
            .on_client(move |client| {
                let client = format!("{client}{ending}");
                say(&["client", &client]);
                *running.lock().expect("nothing panics with this held") = client;
            })
            .configure(move |builder| {
                settings.adjust(
                    builder,
                    &client.lock().expect("nothing panics with this held"),
                )
            });
        let report = attempt(&contract)?;
        self.executions += report.executions;
        self.is_well = report.passed();

        let stopped = report.findings.iter().find_map(|it| match &it.verdict {
            Verdict::Incomplete(stopped) => Some((it.property, &**stopped)),
            _ => None,
        });
        let failed = Vec::from_iter(report.failures().map(|(it, example)| (it.name, example)));
        let stopped = stopped.filter(|_| failed.is_empty());
        let failed = failed.into_iter().take(if self.settings.has("each") {
            usize::MAX
        } else {
            1
        });
        for (property, example) in failed.chain(stopped.map(|it| (it.0.name, it.1))) {
            conclude(
                &example.report,
                extra.map_or(property, |extra| extra.name),
                &format!("{}{suffix}", example.client),
            );
        }
        if report.passed() {
            for assumption in report.assumptions() {
                say(&["note", &format!("assuming {assumption}")]);
            }
        }
        Ok(report)
    }
}

/// A contract panics if it is asked for a client that it does not have.
fn attempt(contract: &Contract) -> Result<ContractReport, String> {
    std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| contract.run())).map_err(|panic| {
        match panic
            .downcast_ref::<String>()
            .filter(|why| why.contains("has no client"))
        {
            Some(why) => why.clone(),
            None => std::panic::resume_unwind(panic),
        }
    })
}

fn verdict(finding: &Finding) -> &'static str {
    match finding.verdict {
        Verdict::Proved => "proved",
        Verdict::Sampled => "sampled",
        Verdict::Failed(_) => "failed",
        Verdict::Incomplete(_) => "incomplete",
        _ => "not checked",
    }
}

/// Says why `client` did not pass, if it did not.
pub fn conclude(report: &Report, property: &str, client: &str) {
    if let Some(failure) = report.failure() {
        say(&["failure", property, client, &failure.to_json()]);
    }
    match report.incomplete() {
        Some(why) if why.reason == Reason::BadInput => say(&["usage", &why.message]),
        // The limit is many times what any client needs.
        Some(why) if why.reason == Reason::Steps => watch::stop(
            "endless loop",
            format_args!("one execution passed the limit on steps"),
        ),
        Some(why) => say(&["incomplete", client, &why.message]),
        None => {}
    }
}
