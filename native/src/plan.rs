//! What is explored when the user has not said: everything if that fits in the time, and else samples.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use threadbare::internal::cut_endless_runs;
use threadbare::model::{Builder, Progress, Reason, Report, Strategy, Verdict};

use crate::words::counted;

/// An exhaustive search has no hope with longer executions than this.
const SHORT: usize = 20_000;
/// Some samples go this far, so that a long loop still comes to the check that follows it.
const LONG: usize = 2_000_000;
/// The shares of the time: for finding out whether a full search fits, and for that search.
const TRIAL: f64 = 0.15;
const FULL: f64 = 0.7;

/// A search within a time limit.
#[derive(Clone, Copy, Debug)]
pub struct Plan {
    /// The limit.
    pub time: Duration,
    /// Whether a search that samples uses all of it. If not, it uses under a third.
    pub uses_all: bool,
    /// The most steps in one execution, if the user has said.
    pub max_steps: Option<usize>,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            time: Duration::from_secs(10),
            uses_all: false,
            max_steps: None,
        }
    }
}

fn is_out_of_time(report: &Report) -> bool {
    (report.incomplete()).is_some_and(|it| matches!(it.reason, Reason::Time | Reason::NoExecution))
}

impl Plan {
    /// Has `check` run the searches that it takes, and returns one report for them all.
    ///
    /// # Errors
    ///
    /// With the first error of `check`.
    pub fn run<E>(
        self,
        builder: &Builder,
        check: impl Fn(&Builder) -> Result<Report, E>,
    ) -> Result<Report, E> {
        let (start, outlook) = (Instant::now(), Arc::new(Mutex::new(None::<Progress>)));
        let limited = |steps, time| {
            cut_endless_runs(builder.clone())
                .max_steps(self.max_steps.unwrap_or(steps))
                .max_time(time)
        };
        let seen = outlook.clone();
        let watch =
            move |it: &Progress| *seen.lock().unwrap_or_else(PoisonError::into_inner) = Some(*it);
        let trial = limited(SHORT, self.time.mul_f64(TRIAL)).on_progress(watch);
        let mut report = check(&trial)?;
        let outlook = *outlook.lock().unwrap_or_else(PoisonError::into_inner);
        let needed = outlook.and_then(|it| it.remaining?.checked_add(it.elapsed));
        let full = self.time.mul_f64(FULL);
        if is_out_of_time(&report)
            && needed.map_or(self.uses_all && report.executions > 0, |it| it < full)
        {
            report = check(&limited(SHORT, full))?;
        }
        if !is_out_of_time(&report) && !matches!(report.verdict, Verdict::NoBugFound) {
            return Ok(report);
        }
        let share = self.time.mul_f64(TRIAL);
        let left = self.time.saturating_sub(start.elapsed()).max(share);
        let time = if self.uses_all { left } else { share };
        let (schedules, in_order) = (u64::MAX >> 16, report.executions);
        let (random, pct) = (
            Strategy::Random { schedules },
            Strategy::Pct {
                schedules,
                depth: 3,
            },
        );
        // A search that has had to cut its runs has sampled short ones already, and long ones may end.
        let searches = match is_out_of_time(&report) {
            true => [(random, SHORT / 10), (pct, SHORT)],
            false => [(Strategy::Exhaustive, LONG), (random, LONG)],
        };
        let mut notes = Vec::new();
        for (strategy, steps) in searches {
            let sampled = check(&limited(steps, time / 2).strategy(strategy))?;
            if !is_out_of_time(&sampled) && !matches!(sampled.verdict, Verdict::NoBugFound) {
                return Ok(sampled);
            }
            report.executions += sampled.executions;
            report.runs += sampled.runs;
            notes.extend(sampled.warnings);
        }
        // On a busy machine not even one run may have come to its end.
        if report.executions == 0 {
            let few = Strategy::Random { schedules: 8 };
            let sampled = check(&limited(SHORT / 40, self.time).strategy(few))?;
            if sampled.executions == 0 {
                return Ok(report);
            } else if !sampled.passed() {
                return Ok(sampled);
            }
            report.executions = sampled.executions;
            notes.extend(sampled.warnings);
        }
        let total = outlook
            .and_then(|it| it.estimate)
            .filter(|_| is_out_of_time(&report));
        let summary = self.summary(in_order, total, report.executions - in_order);
        report.warnings.insert(0, summary);
        // Of two searches that have cut their runs, the first speaks for both.
        let topic = |note: &str| {
            note.split(|it: char| it.is_ascii_digit())
                .next()
                .map(str::to_owned)
        };
        for note in notes.into_iter().filter(|it| !it.contains("time limit")) {
            let is_like = |it: &String| {
                *it == note || (note.contains("cut short") && topic(it) == topic(&note))
            };
            if !report.warnings.iter().any(is_like) {
                report.warnings.push(note);
            }
        }
        report.elapsed = start.elapsed();
        report.verdict = Verdict::NoBugFound;
        Ok(report)
    }

    fn summary(self, first: u64, total: Option<u64>, sampled: u64) -> String {
        let total = total
            .filter(|&total| total > first)
            .map(|it| format!(" of roughly {:.0e}", it as f64));
        format!(
            "too large to explore in full within {:?} (--max-time): {}{} and then {} drawn at random \
             or by PCT",
            self.time,
            counted(first, "execution"),
            total.unwrap_or_default(),
            counted(sampled, "schedule"),
        )
    }
}
