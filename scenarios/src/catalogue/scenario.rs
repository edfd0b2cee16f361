//! A program with its name, its lesson and the result that it should get.

use std::fmt;
use std::ops::RangeInclusive;

use threadbare::model::{Builder, Cause, MemoryModel, Report, Symptom};

use super::caches::Traffic;
use super::program::Program;

/// The most threads that any scenario takes.
const MOST_THREADS: usize = 64;

/// One program of the catalogue.
#[derive(Clone, Copy, Debug)]
pub struct Scenario {
    /// What the command calls it.
    pub name: &'static str,
    /// What it teaches, in one line.
    pub lesson: &'static str,
    /// The result under its [default settings](Self::builder).
    pub expected: Expected,
    /// The scenario that mends this one.
    pub repair: Option<&'static str>,
    /// How many threads it runs by default, not counting a main one that only starts and checks.
    pub threads: usize,
    /// The fewest threads that it can run, if their number can be chosen.
    fewest_threads: Option<usize>,
    /// The weakest memory model under which the bug cannot happen.
    hidden_under: Option<MemoryModel>,
    spurious: Spurious,
    traffic: Option<fn(usize) -> Traffic>,
    pub(super) program: Program,
}

/// What spurious events have to do with a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Spurious {
    Allowed,
    /// Without one, the bug cannot happen.
    Needed,
    /// One would hide the scenario's bug behind a shorter one, or make its search too long.
    Off,
}

/// The result that a scenario should get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// No execution fails.
    Verified,
    /// An execution fails with this symptom, and the evidence shows this cause or none.
    Fails(Symptom, Option<Cause>),
}

impl Expected {
    /// Whether `report` is this result.
    pub fn is_met_by(self, report: &Report) -> bool {
        match (self, report.failure()) {
            (Self::Verified, _) => report.passed(),
            (Self::Fails(..), None) => false,
            (Self::Fails(..), Some(failure)) => self == Self::Fails(failure.symptom, failure.cause),
        }
    }
}

impl fmt::Display for Expected {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Verified => f.write_str("verified"),
            Self::Fails(symptom, None) => write!(f, "{symptom}"),
            Self::Fails(symptom, Some(cause)) => write!(f, "{symptom} ({cause})"),
        }
    }
}

impl Scenario {
    /// The numbers of threads that it can run.
    pub fn thread_range(&self) -> RangeInclusive<usize> {
        match self.fewest_threads {
            Some(fewest) => fewest..=MOST_THREADS,
            None => self.threads..=self.threads,
        }
    }

    /// The settings that it is meant to be checked with.
    pub fn builder(&self) -> Builder {
        match self.spurious {
            Spurious::Off => Builder::new().spurious(0),
            Spurious::Allowed | Spurious::Needed => Builder::new(),
        }
    }

    /// Whether [`Self::builder`] turns spurious events off.
    pub fn has_spurious_events_off(&self) -> bool {
        self.spurious == Spurious::Off
    }

    /// The result under other settings. Some bugs need a weak memory model, or a spurious event.
    pub fn expected_under(&self, memory: MemoryModel, spurious: u32) -> Expected {
        let hidden = match self.hidden_under {
            Some(MemoryModel::Tso) => matches!(memory, MemoryModel::Sc | MemoryModel::Tso),
            weakest => weakest == Some(memory),
        };
        if hidden || (spurious == 0 && self.spurious == Spurious::Needed) {
            Expected::Verified
        } else {
            self.expected
        }
    }

    /// Checks the program with threadbare.
    ///
    /// # Panics
    ///
    /// If `threads` is not in [`Self::thread_range`].
    pub fn check(&self, builder: &Builder, threads: usize) -> Report {
        self.assert_takes(threads);
        self.sign(builder, threads)
            .run(|| drop((self.program.checker)(threads)))
    }

    /// Gives a check the name that its tokens carry, and the command that replays them.
    ///
    /// No loop in the catalogue gives up after more than a few tries, so none needs a long probe.
    pub(super) fn sign(&self, builder: &Builder, threads: usize) -> Builder {
        let name = self.name;
        let command = format!("threadbare replay {name} {{token}}");
        threadbare::internal::ignore_drops(builder.clone())
            .name(format!("{name}/{threads}"))
            .replay_command(command)
            .patience(1_000)
    }

    /// Whether it has a workload for [`Self::traffic`].
    pub fn has_traffic(&self) -> bool {
        self.traffic.is_some()
    }

    /// What its workload sends over the bus between MSI caches, with a processor for each thread.
    ///
    /// # Panics
    ///
    /// If `threads` is not in [`Self::thread_range`].
    pub fn traffic(&self, threads: usize) -> Option<Traffic> {
        self.assert_takes(threads);
        self.traffic.map(|workload| workload(threads))
    }

    pub(super) fn assert_takes(&self, threads: usize) {
        let (name, range) = (self.name, self.thread_range());
        assert!(
            range.contains(&threads),
            "`{name}` takes {range:?} threads, not {threads}"
        );
    }
}

/// How a scenario is declared.
impl Scenario {
    /// A correct program of two threads.
    pub(super) const fn new(name: &'static str, lesson: &'static str, program: Program) -> Self {
        Self {
            name,
            lesson,
            expected: Expected::Verified,
            repair: None,
            threads: 2,
            fewest_threads: None,
            hidden_under: None,
            spurious: Spurious::Allowed,
            traffic: None,
            program,
        }
    }

    pub(super) const fn fails(self, symptom: Symptom, repair: &'static str) -> Self {
        Self {
            expected: Expected::Fails(symptom, None),
            repair: Some(repair),
            ..self
        }
    }

    pub(super) const fn because(self, cause: Cause) -> Self {
        let Expected::Fails(symptom, _) = self.expected else {
            panic!("only a failure has a cause");
        };
        Self {
            expected: Expected::Fails(symptom, Some(cause)),
            ..self
        }
    }

    pub(super) const fn hidden_under(self, memory: MemoryModel) -> Self {
        Self {
            hidden_under: Some(memory),
            ..self
        }
    }

    pub(super) const fn only_by_spurious_event(self) -> Self {
        Self {
            spurious: Spurious::Needed,
            ..self
        }
    }

    pub(super) const fn without_spurious_events(self) -> Self {
        Self {
            spurious: Spurious::Off,
            ..self
        }
    }

    pub(super) const fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// It runs `threads` by default, and any number from `fewest` on request.
    pub(super) const fn scales(self, threads: usize, fewest: usize) -> Self {
        Self {
            threads,
            fewest_threads: Some(fewest),
            ..self
        }
    }

    pub(super) const fn with_traffic(self, workload: fn(usize) -> Traffic) -> Self {
        Self {
            traffic: Some(workload),
            ..self
        }
    }
}
