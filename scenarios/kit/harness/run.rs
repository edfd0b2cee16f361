//! Runs a submission through its contract as the grader asks, and writes down what came of it.

use std::fs::File;
use std::io;
use std::str::FromStr;
use std::sync::Mutex;
use std::time::Duration;

use threadbare::model::{Builder, MemoryModel};
use threadbare_scenarios::contract::{self, Contract, ContractReport, Finding, Verdict};

use crate::kinds::{Driver, MANNER, Manner, Signal};
use crate::{Submission, record, watch};

/// The budget for one client, unless another is asked for.
const BUDGET: u64 = 4_000;
/// The steps allowed for each execution of the budget. Spin loops make runs that do not count.
const MEAN_STEPS: u64 = 100;
/// The schedules sampled from a client that is over a budget of that size.
const SAMPLES: u64 = 1_500;

/// The steps allowed for each round of a loop that may give up.
const STEPS_IN_A_ROUND: u32 = 8;

/// The client that is running, as a report names it.
static CLIENT: Mutex<String> = Mutex::new(String::new());

#[derive(Clone)]
struct Settings(Vec<Vec<String>>);

impl Settings {
    fn all(&self, name: &str) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(move |record| record[0] == name)
            .map(|record| record[1].as_str())
    }

    fn text(&self, name: &str) -> Option<&str> {
        self.all(name).last()
    }

    /// The setting, or else its variable.
    fn get<T: FromStr>(&self, name: &str) -> Option<T> {
        let variable = || std::env::var(format!("THREADBARE_{}", name.to_uppercase())).ok();
        self.text(name)
            .map(str::to_owned)
            .or_else(variable)?
            .trim()
            .parse()
            .ok()
    }
}

/// One run of a contract. Those after the first are each reported as a single property.
struct Round {
    contract: Contract,
    tries: bool,
    /// The name and the promise of that property.
    extra: Option<(&'static str, String)>,
}

impl Round {
    /// What follows a client's name in this round.
    fn suffix(&self) -> String {
        self.extra
            .as_ref()
            .map_or(String::new(), |(name, _)| format!(" [{name}]"))
    }
}

fn say(fields: &[&str]) {
    let (file, _) = watch::RESULT.get().expect("`main` has opened it");
    record::write(&mut &*file, fields).expect("the result can be written");
}

/// The `main` of a submission's process.
pub fn main<S: Submission>() {
    run(S::make);
}

fn run(make: fn(usize) -> crate::Instance) {
    let settings = Settings(record::read(
        &io::read_to_string(io::stdin()).expect("the settings are text"),
    ));
    let required = |name| settings.text(name).expect("the grader gives this setting");
    let file = File::create(required("result")).expect("the result can be written");
    watch::RESULT.get_or_init(|| (file, required("seal").to_owned()));
    watch::start(Duration::from_secs_f64(
        settings.get("time").expect("the grader sets a limit"),
    ));

    let mut rounds = rounds(&settings);
    if let Some(client) = settings.text("client") {
        let round = rounds
            .iter()
            .rposition(|round| client.ends_with(&round.suffix()));
        rounds = vec![rounds.swap_remove(round.unwrap_or(0))];
    }
    let (mut executions, mut is_well) = (0, true);
    for round in rounds {
        let spare_permits = settings.get("spare-permits").unwrap_or(0);
        MANNER.set(Some(Manner {
            make,
            rounds: settings.get("rounds").unwrap_or(u32::MAX),
            tries: round.tries,
            spare_permits,
        }));
        let (suffix, extra) = (round.suffix(), round.extra.clone());
        if let Some((name, promise)) = extra.as_ref().filter(|_| !is_well) {
            say(&["property", name, promise, "not checked", "not checked"]);
            continue;
        }
        match configured(round, &settings).and_then(attempt) {
            Ok(report) => {
                executions += report.executions;
                is_well = report.passed();
                describe(&report, extra, &suffix);
            }
            Err(why) => {
                say(&["usage", &why]);
                break;
            }
        }
    }
    let memory: MemoryModel = settings.get("memory").unwrap_or_default();
    let terms = match settings.get("spurious").unwrap_or(1) {
        0_u32 => format!("{memory}, no spurious events"),
        1 => format!("{memory}, up to 1 spurious event"),
        events => format!("{memory}, up to {events} spurious events"),
    };
    say(&["explored", &executions.to_string(), &terms]);
    say(&["end", required("seal")]);
}

/// A contract panics if it is asked for a client that it does not have.
fn attempt(contract: Contract) -> Result<ContractReport, String> {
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

fn rounds(settings: &Settings) -> Vec<Round> {
    let contract = || match (settings.text("kind"), settings.get("seats")) {
        (Some("mutex"), Some(seats)) => contract::seated_lock::<Driver>().max_threads(seats),
        (Some("mutex"), _) if settings.text("scoped").is_some() => {
            contract::scoped_lock::<Driver>()
        }
        (Some("mutex"), _) => contract::lock::<Driver>(),
        (Some("condvar"), _) => contract::condvar::<Signal>(),
        (Some("semaphore"), _) => contract::semaphore::<Driver>(),
        (Some("barrier"), _) => contract::barrier::<Driver>(),
        (Some("rwlock"), _) => contract::rwlock::<Driver>(),
        (Some("buffer"), _) => contract::buffer::<Driver>(),
        (Some("stack"), _) => contract::stack::<Driver>(),
        (kind, _) => unreachable!("the grader knows no kind {kind:?}"),
    };
    let mut rounds = vec![Round {
        contract: contract(),
        tries: false,
        extra: None,
    }];
    if settings.text("own-lock").is_some() {
        let extra = Some((
            "mutex",
            "the mutex that it comes with keeps the contract of a mutex".to_owned(),
        ));
        rounds.push(Round {
            contract: contract::lock::<Driver>(),
            tries: false,
            extra,
        });
    }
    if let Some(methods) = settings.text("tries").filter(|methods| !methods.is_empty()) {
        let extra = Some((
            "try",
            format!("all of the above holds when each call first tries {methods}"),
        ));
        rounds.push(Round {
            contract: contract(),
            tries: true,
            extra,
        });
    }
    rounds
}

fn configured(round: Round, settings: &Settings) -> Result<Contract, String> {
    let suffix = round.suffix();
    let budget: u64 = settings.get("budget").unwrap_or(BUDGET);
    let samples = budget.min(SAMPLES).max(budget / 10);
    let mut contract = round.contract.seed(settings.get("seed").unwrap_or(0));
    if round.extra.is_some() {
        contract = contract
            .budget(budget / 4)
            .samples(samples / 4)
            .generated(4);
    } else {
        contract = contract.budget(budget).samples(samples);
        let known: Vec<_> = contract
            .properties()
            .iter()
            .map(|property| property.name)
            .collect();
        for name in settings.all("require") {
            if !known.contains(&name) {
                return Err(format!(
                    "this kind has no property {name:?}; it has {}",
                    known.join(", ")
                ));
            }
            contract = contract.require(name);
        }
    }
    if let Some(client) = settings.text("client") {
        contract = contract.only(client.strip_suffix(&suffix).unwrap_or(client));
    }
    let settings = settings.clone();
    let contract = contract.on_client(move |client| {
        let client = format!("{client}{suffix}");
        say(&["client", &client]);
        *CLIENT.lock().expect("nothing panics with this held") = client;
    });
    Ok(contract.configure(move |builder| adjust(builder, &settings)))
}

fn adjust(mut builder: Builder, settings: &Settings) -> Builder {
    if let Some(memory) = settings.get("memory") {
        builder = builder.memory(memory);
    }
    if let Some(events) = settings.get("spurious") {
        builder = builder.spurious(events);
    }
    if let Some(rounds) = settings.get::<u32>("rounds") {
        builder = builder.patience((rounds * STEPS_IN_A_ROUND).clamp(4_000, 4_000_000));
    }
    builder = threadbare::internal::ignore_drops(builder);
    builder = threadbare::internal::limit_work(builder, MEAN_STEPS);
    builder = builder.symmetry(settings.text("numbered").is_none());
    if let Some(token) = settings.text("replay") {
        builder = builder.replay(token);
    }
    let client = CLIENT.lock().expect("nothing panics with this held");
    let command = settings.text("command").unwrap_or_default();
    builder
        .jobs(1)
        .replay_command(format!("{command} --client '{client}' --replay {{token}}"))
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

fn describe(report: &ContractReport, extra: Option<(&str, String)>, suffix: &str) {
    if let Some((name, promise)) = &extra {
        let order = ["failed", "incomplete", "not checked", "sampled", "proved"];
        let mut findings = order.iter().flat_map(|&it| {
            report
                .findings
                .iter()
                .filter(move |finding| verdict(finding) == it)
        });
        if let Some(worst) = findings.next() {
            say(&["property", name, promise, verdict(worst), &worst.summary()]);
        }
    } else {
        for finding in &report.findings {
            let property = finding.property;
            say(&[
                "property",
                property.name,
                property.promise,
                verdict(finding),
                &finding.summary(),
            ]);
        }
    }
    let stopped = report
        .findings
        .iter()
        .find_map(|finding| match &finding.verdict {
            Verdict::Incomplete(stopped) => Some((&stopped.client, stopped.report.incomplete()?)),
            _ => None,
        });
    if let Some((property, example)) = report.failures().next() {
        let failure = example
            .report
            .failure()
            .expect("a counterexample has a failure");
        say(&[
            "failure",
            property.name,
            &format!("{}{suffix}", example.client),
            &failure.to_json(),
        ]);
    } else if let Some((client, why)) = stopped {
        if why.reason == threadbare::model::Reason::BadInput {
            say(&["usage", &why.message]);
        } else if why.reason == threadbare::model::Reason::Steps {
            // The limit is many times what any client needs.
            watch::stop(
                "endless loop",
                format_args!("one execution passed the limit on steps"),
            );
        } else {
            say(&["incomplete", &format!("{client}{suffix}"), &why.message]);
        }
    } else {
        report
            .assumptions()
            .iter()
            .for_each(|assumption| say(&["note", &format!("assuming {assumption}")]));
    }
}
