//! The flags that say how to search.

use std::env;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ValueEnum, value_parser};
use threadbare_scenarios::catalogue::Scenario;
use threadbare_scenarios::checker::model::{Builder, MemoryModel, Strategy};

use crate::status::{Error, Result};

pub(crate) const DEFAULT_SCHEDULES: u64 = 10_000;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Search")]
pub(crate) struct Search {
    /// The memory model [default: THREADBARE_MEMORY, or rc11]
    #[arg(long, value_name = "MODEL", value_parser = memory_model())]
    pub(crate) memory: Option<MemoryModel>,
    /// Spurious wakes and weak compare-and-swap failures allowed in one execution [default:
    /// THREADBARE_SPURIOUS, or 1]
    #[arg(long, value_name = "N")]
    pub(crate) spurious: Option<u32>,
    /// Which executions to run [default: exhaustive, unless one of the next three flags is given]
    #[arg(long)]
    pub(crate) strategy: Option<StrategyName>,
    /// How many schedules random and pct draw [default: 10000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub(crate) schedules: Option<u64>,
    /// For pct: how many steps a bug may need in a certain order [default: 3]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..=1000))]
    pub(crate) depth: Option<u32>,
    /// For bounded: the most preemptions in one execution [default: 2]
    #[arg(long, value_name = "N")]
    pub(crate) preemptions: Option<u32>,
    /// The seed of random and pct [default: THREADBARE_SEED, or 0]
    #[arg(long, value_name = "N")]
    pub(crate) seed: Option<u64>,
    /// Explore every order of threads that are declared identical, as in count-identical
    #[arg(long)]
    pub(crate) no_symmetry: bool,
    /// How many workers search at once [default: THREADBARE_JOBS, or one for each core]
    #[arg(long, short, value_name = "N", value_parser = value_parser!(u16).range(0..=1024))]
    pub(crate) jobs: Option<u16>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum StrategyName {
    /// Every execution, once. Only this one can verify
    Exhaustive,
    /// Each step goes to a thread drawn at random
    Random,
    /// Random priorities that change at a few random steps
    Pct,
    /// Every execution with few preemptions
    Bounded,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Limits (an exhaustive search that reaches one is incomplete)")]
pub(crate) struct Limits {
    /// The most executions
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    pub(crate) max_executions: Option<u64>,
    /// The most steps in one execution [default: 1000000]
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(1..))]
    pub(crate) max_steps: Option<u32>,
    /// The most time for one search, such as 30, 500ms or 2m
    #[arg(long, value_name = "TIME", value_parser = duration)]
    pub(crate) max_time: Option<Duration>,
}

fn memory_model() -> impl TypedValueParser<Value = MemoryModel> {
    PossibleValuesParser::new(["sc", "tso", "rc11"]).try_map(|name| name.parse::<MemoryModel>())
}

/// Parses a time: a number of seconds, or a number and `ms`, `s`, `m` or `h`.
pub(crate) fn duration(text: &str) -> std::result::Result<Duration, &'static str> {
    let units = [
        ("ms", 1e-3),
        ("s", 1.0),
        ("m", 60.0),
        ("h", 3600.0),
        ("", 1.0),
    ];
    let parse = |(unit, seconds): (&str, f64)| {
        let count: f64 = text.strip_suffix(unit)?.parse().ok()?;
        Duration::try_from_secs_f64(count * seconds).ok()
    };
    let time = units
        .into_iter()
        .find_map(parse)
        .filter(|time| !time.is_zero());
    time.ok_or("expected a time above zero, such as 30, 1.5s, 500ms, 2m or 1h")
}

fn is_set(variable: &str) -> bool {
    env::var_os(variable).is_some_and(|value| !value.is_empty())
}

/// The command's own defaults for a scenario, which the environment overrides.
pub(crate) fn defaults(scenario: &Scenario) -> Builder {
    let builder = if is_set("THREADBARE_SPURIOUS") {
        Builder::new()
    } else {
        scenario.builder()
    };
    if is_set("THREADBARE_JOBS") {
        builder
    } else {
        builder.jobs(0)
    }
}

/// Applies `setter` if there is a `value`.
pub(crate) fn with<B, T>(builder: B, value: Option<T>, setter: fn(B, T) -> B) -> B {
    value.into_iter().fold(builder, setter)
}

impl Search {
    pub(crate) fn apply(&self, builder: Builder) -> Result<Builder> {
        let builder = with(
            builder.strategy(self.strategy()?),
            self.memory,
            Builder::memory,
        );
        let builder = with(builder, self.spurious, Builder::spurious);
        let builder = with(builder, self.seed, Builder::seed).symmetry(!self.no_symmetry);
        Ok(with(builder, self.jobs.map(usize::from), Builder::jobs))
    }

    pub(crate) fn strategy(&self) -> Result<Strategy> {
        use StrategyName::{Bounded, Exhaustive, Pct, Random};
        // Each flag with the strategies that use it. Alone, it chooses the first.
        let flags: [(_, _, &[_], _); 3] = [
            (
                "--preemptions",
                self.preemptions.is_some(),
                &[Bounded],
                "bounded",
            ),
            ("--depth", self.depth.is_some(), &[Pct], "pct"),
            (
                "--schedules",
                self.schedules.is_some(),
                &[Random, Pct],
                "random or pct",
            ),
        ];
        let mut given = flags.into_iter().filter(|flag| flag.1);
        let implied = given.clone().next().map(|flag| flag.2[0]);
        let name = self.strategy.or(implied).unwrap_or(Exhaustive);
        if let Some((flag, _, _, users)) = given.find(|flag| !flag.2.contains(&name)) {
            return Err(Error(format!("{flag} goes only with --strategy {users}")));
        }
        let schedules = self.schedules.unwrap_or(DEFAULT_SCHEDULES);
        Ok(match name {
            Exhaustive => Strategy::Exhaustive,
            Random => Strategy::Random { schedules },
            Pct => Strategy::Pct {
                schedules,
                depth: self.depth.unwrap_or(3),
            },
            Bounded => Strategy::Bounded {
                preemptions: self.preemptions.unwrap_or(2),
            },
        })
    }
}

impl Limits {
    pub(crate) fn apply(&self, builder: Builder) -> Builder {
        let builder = with(builder, self.max_executions, Builder::max_executions);
        let builder = with(
            builder,
            self.max_steps.map(|steps| steps as usize),
            Builder::max_steps,
        );
        with(builder, self.max_time, Builder::max_time)
    }
}
