//! Runs a search to its end: on the workers, in the share and from the checkpoint that were asked for.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::checkpoint::Checkpoint;
use super::identity::identity;
use super::progress::{Gauge, Progress};
use super::{Shard, wire};
use crate::model::environment::setting;
use crate::model::{Assumption, AssumptionKind, Builder, Report, Strategy};
use crate::runtime::{Limit, Runtime, mix};
use crate::sampled;
use crate::search::exhaustive::{self, Assignment, Hand, Portion, Share, crew, elision};
use crate::search::sample::Scout;
use crate::search::{Bounded, Budget, Halt, Shortcut, Tally, Walk, refining, sample};

const MOST_JOBS: usize = 1024;
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
/// Every shard first explores so many steps of the whole, so that all refine the same things.
const COMMON_STEPS: u64 = 100_000;

/// What a search came to.
#[derive(Debug)]
pub(in crate::model) struct Outcome {
    pub(in crate::model) tally: Tally,
    pub(in crate::model) assumptions: Vec<Assumption>,
    /// How much is left, if a limit stopped it.
    pub(in crate::model) outlook: Option<Progress>,
    /// Its share, and the identity of the whole.
    pub(super) shard: Option<(Shard, u64)>,
    pub(super) refined: Vec<u32>,
}

impl Outcome {
    /// Whether it is of the whole search, and not of a shard.
    pub(in crate::model) fn is_whole(&self) -> bool {
        self.shard.is_none()
    }
}

struct Conductor<'a> {
    builder: &'a Builder,
    budget: &'a Budget,
    jobs: usize,
    share: Option<Share>,
    /// Where an exhaustive search starts, and what has been explored before.
    start: Checkpoint,
    rounds: u32,
    /// Where it stands, if a limit has stopped it.
    unfinished: Option<Checkpoint>,
    outlook: Option<Progress>,
    /// It goes on where it was when the search starts again.
    scout: Option<Rc<RefCell<Scout>>>,
}

/// Returns an error if a setting or the checkpoint cannot be used.
pub(in crate::model) fn search(
    builder: &Builder,
    runtime: &mut Runtime<'_>,
    report: &Report,
    budget: &Budget,
) -> Result<(Halt, Outcome), String> {
    let shard = setting(
        builder.scale.shard,
        "THREADBARE_SHARD",
        "K/N, with K from 1 to N",
    )?;
    let mut conductor = Conductor {
        builder,
        budget,
        jobs: jobs(builder)?,
        share: shard.map(|Shard { index, count }| Share { index, count }),
        start: Checkpoint::of_nothing(0),
        rounds: 0,
        unfinished: None,
        outlook: None,
        scout: None,
    };
    if matches!(
        report.strategy,
        Strategy::Random { .. } | Strategy::Pct { .. }
    ) {
        runtime.world.settings.refined.push(sampled::KEY);
    }
    let mut whole = 0;
    if shard.is_some() || builder.scale.checkpoint.is_some() {
        whole = identity(runtime, report, builder.explaining.name.as_deref())?;
        conductor.prepare(runtime, whole, report.strategy)?;
    }
    // Each shard and each sitting draws schedules of its own.
    let part = mix(
        shard.map_or(0, |it| it.index.into()),
        conductor.start.executions,
    );
    let scout = Scout::new(mix(report.seed, part), conductor.jobs, builder.cuts_runs);
    let scout = Rc::new(RefCell::new(scout));
    conductor.scout = (!builder.scale.skips_sampling).then(|| scout.clone());
    let (mut halt, mut tally) = refining(runtime, |runtime| {
        let (halt, tally) = conductor.run(runtime, report);
        if matches!(halt, Halt::Refine(_)) {
            conductor.start = Checkpoint::of_nothing(conductor.start.identity);
            runtime.runs += tally.runs_elsewhere;
        }
        (halt, tally)
    });
    if let Some((unfinished, path)) = conductor
        .unfinished
        .as_ref()
        .zip(builder.scale.checkpoint.as_ref())
    {
        unfinished.save(path)?;
    }
    let mut scout = scout.borrow_mut();
    let hands_over = builder.cuts_runs
        && report.strategy == Strategy::Exhaustive
        && matches!(halt, Halt::Limit(Limit::Steps, _));
    if hands_over {
        halt = conductor.hand_over(runtime, &mut scout, &mut tally);
    }
    runtime.runs += scout.runs_elsewhere;
    if matches!(halt, Halt::Failed(..)) && (hands_over || scout.failure().is_some()) {
        runtime.world.settings.refined.clone_from(&scout.refined);
    }
    tally.runs = runtime.runs + tally.runs_elsewhere;
    tally.executions += conductor.start.executions;
    if tally.executions == 0 && shard.is_none() {
        tally.executions = tally.unrolled_executions;
    }
    tally.saw_anything |= conductor.start.executions > 0 || shard.is_some();
    let mut refined = runtime.world.settings.refined.clone();
    refined.sort_unstable();
    runtime
        .world
        .settings
        .refined
        .retain(|&key| !exhaustive::is_own_key(key));
    let outcome = Outcome {
        assumptions: conductor.assumptions(&tally),
        tally,
        outlook: conductor.outlook,
        shard: shard.map(|shard| (shard, whole)),
        refined,
    };
    Ok((halt, outcome))
}

fn jobs(builder: &Builder) -> Result<usize, String> {
    match setting(builder.jobs, "THREADBARE_JOBS", "a whole number")?.unwrap_or(1) {
        0 => Ok(std::thread::available_parallelism().map_or(1, usize::from)),
        jobs @ ..=MOST_JOBS => Ok(jobs),
        jobs => Err(format!("a search can have {MOST_JOBS} workers, not {jobs}")),
    }
}

impl Checkpoint {
    fn of_nothing(identity: u64) -> Self {
        Self {
            identity,
            refined: Vec::new(),
            cut: 0,
            executions: 0,
            assumptions: Vec::new(),
            left: vec![Portion::default()],
        }
    }
}

impl Conductor<'_> {
    /// Settles where the search starts, and what is refined from the start.
    fn prepare(
        &mut self,
        runtime: &mut Runtime<'_>,
        whole: u64,
        strategy: Strategy,
    ) -> Result<(), String> {
        let identity = wire::hash_bytes(whole, format!("{:?}", self.share).as_bytes());
        self.start = Checkpoint::of_nothing(identity);
        if let Some(path) = &self.builder.scale.checkpoint {
            if strategy != Strategy::Exhaustive {
                return Err("only an exhaustive search can have a checkpoint".to_owned());
            }
            match Checkpoint::load(path)? {
                Some(saved) if saved.identity == identity => {
                    runtime.world.settings.refined.clone_from(&saved.refined);
                    self.start = saved;
                    return Ok(());
                }
                Some(_) => {
                    return Err(format!(
                        "the checkpoint {} is of another build, program or settings: remove it to start again",
                        path.display()
                    ));
                }
                // A path that cannot be written is better found out now than in an hour.
                None => self.start.save(path)?,
            }
        }
        if self.share.is_some() && strategy == Strategy::Exhaustive {
            let keys: String = setting(None, "THREADBARE_REFINE", "text")?.unwrap_or_default();
            let unreadable =
                || format!("THREADBARE_REFINE is {keys:?}, but must be as `merge` gave it");
            runtime.world.settings.refined =
                wire::read_numbers(&keys, ',').ok_or_else(unreadable)?;
            let common = Budget {
                steps: COMMON_STEPS,
                ..Budget::UNLIMITED
            };
            refining(runtime, |runtime| {
                (exhaustive::search(runtime, &common).0, ())
            });
        }
        Ok(())
    }

    fn run(&mut self, runtime: &mut Runtime<'_>, report: &Report) -> (Halt, Tally) {
        let shards = self.share.map_or(1, |share| share.count);
        let mut gauge = Gauge::new(
            self.builder.scale.observer.as_ref(),
            self.start.executions,
            shards,
        );
        let (schedules, depth) = match report.strategy {
            Strategy::Exhaustive => return self.exhaust(runtime, gauge),
            Strategy::Bounded { preemptions } => {
                return self.bound(runtime, preemptions, gauge);
            }
            Strategy::Random { schedules } => (schedules, None),
            Strategy::Pct { schedules, depth } => (schedules, Some(depth)),
        };
        let plan = sample::Plan {
            seed: report.seed,
            depth,
            horizon: self.builder.cuts_runs.then_some(usize::MAX),
        };
        let mut watcher = |done| {
            if gauge.is_due() {
                gauge.report(done, Some(schedules.div_ceil(shards.into())));
            }
        };
        let team = sample::Team {
            jobs: self.jobs,
            share: self.share,
        };
        team.search(runtime, plan, schedules, self.budget, &mut watcher)
    }

    /// Has the scout go on where an exhaustive search has met the limit on steps.
    fn hand_over(&self, runtime: &mut Runtime<'_>, scout: &mut Scout, tally: &mut Tally) -> Halt {
        // That run is the first to be cut, which keeps the result from being taken for a proof.
        tally.cuts.note(runtime.world.settings.max_steps);
        tally.executions += 1;
        tally.shortcuts.clear();
        let mut gauge = Gauge::new(self.builder.scale.observer.as_ref(), 0, 1);
        scout.take_over(runtime, tally, self.budget, &mut |done| {
            if gauge.is_due() {
                gauge.report(done, None);
            }
        })
    }

    /// Bounded search finds out as it goes what it must come back to, so it cannot be divided.
    fn bound(
        &self,
        runtime: &mut Runtime<'_>,
        preemptions: u32,
        mut gauge: Gauge<'_>,
    ) -> (Halt, Tally) {
        if self.share.is_some_and(|share| share.index > 0) {
            return (Halt::Done, Tally::default());
        }
        let mut explore = |mut bounded: Bounded, runtime: &mut Runtime<'_>, budget: &Budget| {
            let halt = bounded.explore(runtime, budget, |tally| {
                if gauge.is_due() {
                    gauge.report(tally.executions, None);
                }
            });
            (halt, bounded.tally)
        };
        let whole = Bounded::new(runtime, preemptions, true);
        let Some(steps) = self.builder.lean_after else {
            return explore(whole, runtime, self.budget);
        };
        let trial = Budget {
            steps: self.budget.steps.min(steps),
            ..*self.budget
        };
        match explore(whole, runtime, &trial) {
            (Halt::Done | Halt::OutOfExecutions, _) => {
                explore(Bounded::lean(runtime, preemptions), runtime, self.budget)
            }
            result => result,
        }
    }

    fn exhaust(&mut self, runtime: &mut Runtime<'_>, mut gauge: Gauge<'_>) -> (Halt, Tally) {
        self.unfinished = None;
        if let Some(share) = self.share.filter(|_| self.start.cut == 0) {
            match exhaustive::find_cut(runtime, share.count) {
                Ok(cut) => self.start.cut = cut,
                Err(key) => return (Halt::Refine(key), Tally::default()),
            }
        }
        let cut = self.start.cut;
        let assignment = Assignment {
            portions: self.start.left.clone(),
            hand: self.share.map(|share| Hand { share, cut }),
            jobs: self.jobs,
            scout: self.scout.clone(),
        };
        let path = self.builder.scale.checkpoint.as_deref();
        let mut saved_at = Instant::now();
        self.rounds = 0;
        // Shards and checkpoints name places in one tree, so they cannot change to another.
        let may_elide = self.share.is_none() && path.is_none() && !self.builder.keeps_sleeps;
        let run = if may_elide { elision::run } else { crew::run };
        let mut pass = run(
            runtime,
            &assignment,
            self.budget,
            &mut |runtime, snapshot| {
                let to_save = path.filter(|_| saved_at.elapsed() >= CHECKPOINT_INTERVAL);
                let owes_notice = self.budget.deadline.is_none() && gauge.owes_notice();
                if (gauge.is_due() || owes_notice || to_save.is_some())
                    && let Some((tally, left)) = snapshot()
                {
                    if let Some(path) = to_save {
                        // The last one stays, and the next try may succeed.
                        let _ = self.checkpoint(runtime, &tally, left).save(path);
                        saved_at = Instant::now();
                    }
                    if gauge.is_due() {
                        gauge.probe_and_report(runtime, tally.executions);
                    } else if owes_notice {
                        gauge.give_notice(runtime, tally.executions);
                    }
                }
            },
        );
        if let Some((tally, left)) = pass.unfinished {
            self.unfinished = Some(self.checkpoint(runtime, &tally, left));
            self.outlook = gauge.outlook(runtime, tally.executions);
        } else if matches!(pass.halt, Halt::Done) {
            let has_waits = !self.start.assumptions.is_empty();
            (pass.halt, self.rounds) =
                exhaustive::retest(runtime, &mut pass.tally, has_waits, self.budget);
        }
        if let (Some(path), Halt::Done | Halt::Failed(..)) = (path, &pass.halt) {
            let _ = std::fs::remove_file(path);
        }
        (pass.halt, pass.tally)
    }

    fn checkpoint(&self, runtime: &Runtime<'_>, tally: &Tally, left: Vec<Portion>) -> Checkpoint {
        Checkpoint {
            identity: self.start.identity,
            refined: runtime.world.settings.refined.clone(),
            cut: self.start.cut,
            executions: self.start.executions + tally.executions,
            assumptions: self.assumptions(tally),
            left,
        }
    }

    fn assumptions(&self, tally: &Tally) -> Vec<Assumption> {
        let taken = tally.shortcuts.iter().map(|&(site, shortcut)| Assumption {
            kind: match shortcut {
                Shortcut::Wait => AssumptionKind::Wait,
                Shortcut::Retry => AssumptionKind::Retry,
                Shortcut::Busy => AssumptionKind::Busy,
            },
            file: site.file().to_owned(),
            line: site.line(),
            rounds: 0,
        });
        let mut all = Vec::from_iter(self.start.assumptions.iter().cloned().chain(taken));
        for assumption in &mut all {
            assumption.rounds = match assumption.kind {
                AssumptionKind::Wait => self.rounds,
                AssumptionKind::Retry | AssumptionKind::Identical => 0,
                AssumptionKind::Busy => self.rounds + exhaustive::BUSY_ROUNDS,
            };
        }
        all.sort_by(|a, b| (&a.file, a.line, a.kind as u8).cmp(&(&b.file, b.line, b.kind as u8)));
        all.dedup();
        all
    }
}
