//! How far a search has got, and how far it has to go.

use std::fmt;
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

/// The state of a search that is under way.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// Executions explored so far.
    pub executions: u64,
    /// How many there may be in all. For an exhaustive search this is a rough guess.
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
            estimate: Estimate::default(),
            resumed,
            shards,
        }
    }

    pub(super) fn is_due(&self) -> bool {
        self.observer.is_some() && Instant::now() >= self.next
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

/// What to tell someone whose search has stopped here.
pub(in crate::model) fn advice(outlook: &Progress) -> Option<String> {
    let (all, remaining) = (outlook.estimate?, outlook.remaining?.as_secs());
    let magnitude = 10_u64.pow(all.checked_ilog10()?.saturating_sub(1));
    let time = match remaining {
        0..120 => counted(remaining.max(1), "second"),
        120..7200 => counted(remaining / 60, "minute"),
        7200..172_800 => counted(remaining / 3600, "hour"),
        _ => counted(remaining / 86_400, "day"),
    };
    let remedy = match remaining {
        0..3600 => "Raise the limit, or use more workers.",
        _ => "That is out of reach: use fewer threads or rounds, or sample with PCT.",
    };
    let all = counted(all / magnitude * magnitude, "execution");
    Some(format!(
        "Random probes suggest roughly {all} in all, or {time} more. {remedy}"
    ))
}
