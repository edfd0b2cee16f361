//! A hash that says whether two sittings, or two shards, work on the same search.
//!
//! A closure cannot be compared, so it stands for two things: the executable, which settles the
//! code, and a few schedules of it, which show the parameters that the code was given.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::sync::OnceLock;

use super::wire::hash_bytes;
use crate::model::Report;
use crate::runtime::{Runtime, looks_like_address, mix};
use crate::search::{Budget, sample};

const SCHEDULES: u64 = 32;

/// It must be asked before anything has been refined.
pub(super) fn identity(
    runtime: &mut Runtime<'_>,
    report: &Report,
    name: Option<&str>,
) -> Result<u64, String> {
    static EXECUTABLE: OnceLock<Result<u64, String>> = OnceLock::new();
    let unreadable =
        |error| format!("cannot read this executable, to tell it from other builds: {error}");
    let executable = EXECUTABLE
        .get_or_init(|| hash_executable().map_err(unreadable))
        .clone()?;
    let settings = &runtime.world.settings;
    // All that decides which executions there are, and which of them fail.
    let model = (
        settings.memory,
        settings.spurious,
        settings.patience,
        settings.habits,
    );
    let rules = (
        settings.allow_detached,
        settings.allow_leaks,
        settings.checks_drops,
    );
    let reductions = (
        settings.resumes_in_place,
        settings.orders_arrivals,
        settings.symmetry,
    );
    let terms = (name, report.strategy, report.seed, model, rules, reductions);
    let mut hash = hash_bytes(executable, format!("{terms:?}").as_bytes());
    if let Some(host) = settings.host {
        hash = hash_bytes(hash, &host.identity().to_le_bytes());
    }
    let deadline = runtime.world.settings.deadline.take();
    for schedule in (0..SCHEDULES).map(|block| block * sample::BLOCK) {
        let plan = sample::Plan {
            seed: 0,
            depth: None,
            horizon: None,
        };
        sample::search(runtime, plan, schedule..schedule + 1, &Budget::UNLIMITED);
        for event in &runtime.world.graph.events {
            let op = &event.step.op;
            let place = [
                op.site.mark()[0],
                op.site.mark()[1],
                event.thread().0,
                op.order as u32,
            ];
            let values = op
                .operands
                .into_iter()
                .filter(|&value| !looks_like_address(value));
            hash = place
                .into_iter()
                .map(u64::from)
                .chain(values)
                .fold(hash, mix);
        }
    }
    runtime.world.settings.deadline = deadline;
    Ok(hash)
}

fn hash_executable() -> io::Result<u64> {
    let mut file = BufReader::with_capacity(1 << 16, File::open(std::env::current_exe()?)?);
    let mut hash = 0;
    loop {
        let bytes = file.fill_buf()?;
        let (count, next) = (bytes.len(), hash_bytes(hash, bytes));
        if count == 0 {
            return Ok(hash);
        }
        hash = next;
        file.consume(count);
    }
}
