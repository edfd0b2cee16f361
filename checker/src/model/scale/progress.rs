//! How far a search has got, and how far it has to go.

use std::fmt;
use std::io::{self, Write};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::graph::Graph;
use crate::runtime::Runtime;
use crate::search::exhaustive::Estimate;
use crate::words::counted;

const INTERVAL: Duration = Duration::from_millis(100);
/// Time for probes in each interval, and once at the end for advice.
const PROBING: Duration = Duration::from_millis(3);
const FINAL_PROBING: Duration = Duration::from_millis(50);
/// A search that nobody watches and no clock will stop says how it stands after so long, and again
/// each time that it has gone on for four times as long.
const FIRST_NOTICE: Duration = Duration::from_secs(30);

/// The state of a search that is under way.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Executions explored so far.
    pub executions: u64,
    /// How many there may be in all. For an exhaustive search this is a rough guess, which is
    /// left out once the search has overtaken it.
    pub estimate: Option<u64>,
    /// Time so far.
    pub elapsed: Duration,
    /// Time to go, at the pace so far.
    pub remaining: Option<Duration>,
}

#[derive(Clone)]
pub(super) struct Observer(pub(super) Arc<dyn Fn(&Progress) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

/// Keeps an observer informed.
pub(super) struct Gauge<'a> {
    observer: Option<&'a Observer>,
    start: Instant,
    next: Instant,
    next_notice: Duration,
    estimate: Estimate,
    /// Executions that earlier sittings explored.
    resumed: u64,
    /// How many shards the search is split into.
    shards: u32,
}

impl<'a> Gauge<'a> {
    pub(super) fn new(observer: Option<&'a Observer>, resumed: u64, shards: u32) -> Self {
        let start = Instant::now();
        Self {
            observer,
            start,
            next: start + INTERVAL,
            next_notice: FIRST_NOTICE,
            estimate: Estimate::default(),
            resumed,
            shards,
        }
    }

    pub(super) fn is_due(&self) -> bool {
        self.observer.is_some() && Instant::now() >= self.next
    }

    pub(super) fn owes_notice(&self) -> bool {
        self.observer.is_none() && self.start.elapsed() >= self.next_notice
    }

    /// It goes round `eprintln!`, which `cargo test` holds back until the test is over.
    pub(super) fn give_notice(&mut self, runtime: &mut Runtime<'_>, executions: u64) {
        self.next_notice *= 4;
        let total = self.probe(runtime, FINAL_PROBING);
        let thread = std::thread::current();
        let text = notice(
            thread.name().unwrap_or("a test"),
            &self.progress(executions, total),
        );
        let _ = io::stderr().write_all(text.as_bytes());
    }

    /// Reports on an exhaustive search that has explored so many executions in this sitting.
    pub(super) fn probe_and_report(&mut self, runtime: &mut Runtime<'_>, executions: u64) {
        let total = self.probe(runtime, PROBING);
        self.report(executions, total);
    }

    pub(super) fn report(&mut self, executions: u64, total: Option<u64>) {
        let progress = self.progress(executions, total);
        if let Some(observer) = self.observer {
            observer.0(&progress);
        }
        self.next = Instant::now() + INTERVAL;
    }

    /// Where an exhaustive search stands that a limit has stopped, if it ran long enough to tell.
    pub(super) fn outlook(
        &mut self,
        runtime: &mut Runtime<'_>,
        executions: u64,
    ) -> Option<Progress> {
        (self.start.elapsed() >= 10 * FINAL_PROBING).then(|| {
            let total = self.probe(runtime, FINAL_PROBING);
            self.progress(executions, total)
        })
    }

    fn probe(&mut self, runtime: &mut Runtime<'_>, time: Duration) -> Option<u64> {
        let graph = std::mem::replace(&mut runtime.world.graph, Graph::new());
        let deadline = runtime
            .world
            .settings
            .deadline
            .replace(Instant::now() + 4 * time);
        let start = Instant::now();
        while start.elapsed() < time {
            self.estimate.probe(runtime);
        }
        (runtime.world.graph, runtime.world.settings.deadline) = (graph, deadline);
        self.estimate
            .executions()
            .map(|all| (all / f64::from(self.shards)) as u64)
    }

    fn progress(&self, executions: u64, total: Option<u64>) -> Progress {
        let (done, elapsed) = (self.resumed + executions, self.start.elapsed());
        // A guess that the search has overtaken is worth nothing.
        let estimate = total.filter(|&total| total >= done);
        let pace = elapsed.as_secs_f64() / executions as f64;
        Progress {
            executions: done,
            estimate,
            elapsed,
            remaining: estimate
                .and_then(|all| Duration::try_from_secs_f64((all - done) as f64 * pace).ok()),
        }
    }
}

const WAYS_OUT: &str =
    "use fewer threads or rounds, or give up the proof: bound the preemptions, or sample with PCT.";

/// What to tell someone whose search has stopped here.
pub(in crate::model) fn advice(outlook: &Progress) -> String {
    forecast(outlook, "Raise the limit, or use more workers.")
}

fn notice(test: &str, outlook: &Progress) -> String {
    format!(
        "threadbare: {test} has found no bug in {} and {}, and goes on.\n{}\n",
        counted(outlook.executions, "execution"),
        roughly(outlook.elapsed),
        forecast(outlook, "Wait, or use more workers."),
    )
}

/// How much is left, and what to do: `if_near`, if the end is within reach.
fn forecast(outlook: &Progress, if_near: &str) -> String {
    let Some((all, remaining)) = outlook.estimate.zip(outlook.remaining) else {
        return format!(
            "Random probes cannot tell how much is left. To have an answer sooner, {WAYS_OUT}"
        );
    };
    let magnitude = 10_u64.pow(all.max(1).ilog10().saturating_sub(1));
    let rounded = all / magnitude * magnitude;
    let all = match rounded > outlook.executions {
        true => rounded,
        false => rounded.saturating_add(magnitude),
    };
    let remedy = match remaining.as_secs() {
        0..3600 => format!("{if_near} The guess is often low: if it grows, {WAYS_OUT}"),
        _ => format!("That is out of reach: {WAYS_OUT}"),
    };
    let (all, time) = (counted(all, "execution"), roughly(remaining));
    format!("Random probes suggest roughly {all} in all, or {time} more. {remedy}")
}

fn roughly(time: Duration) -> String {
    match time.as_secs() {
        seconds @ 0..120 => counted(seconds.max(1), "second"),
        seconds @ 120..7200 => counted(seconds / 60, "minute"),
        seconds @ 7200..172_800 => counted(seconds / 3600, "hour"),
        seconds => counted(seconds / 86_400, "day"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(executions: u64, guess: Option<u64>) -> Progress {
        Gauge::new(None, 0, 1).progress(executions, guess)
    }

    #[test]
    fn rounding_does_not_take_the_estimate_below_what_is_done() {
        let text = advice(&after(2_850_000, Some(2_870_000)));
        assert!(text.contains("roughly 2,900,000 executions"), "{text}");
    }

    #[test]
    fn a_search_that_has_overtaken_its_guess_still_says_what_to_do() {
        for guess in [None, Some(10)] {
            let outlook = after(1_000, guess);
            assert_eq!(outlook.estimate, None);
            assert!(advice(&outlook).ends_with(WAYS_OUT));
            let text = notice("queue", &outlook);
            assert!(
                text.contains("queue has found no bug in 1,000 executions"),
                "{text}"
            );
            assert!(text.contains(WAYS_OUT), "{text}");
        }
    }
}
