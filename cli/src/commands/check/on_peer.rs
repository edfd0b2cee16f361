//! `threadbare check --engine loom` and `--engine shuttle`.

use std::time::Duration;

use serde_json::json;
use threadbare_scenarios::catalogue::Scenario;

use super::Args;
use crate::output::{Format, say_json};
use crate::peers::{Ending, Peer, Request};
use crate::search::{DEFAULT_SCHEDULES, StrategyName};
use crate::status::{Error, Result, say};
use crate::table::grouped;

const DEFAULT_TIME: Duration = Duration::from_secs(10);

pub(super) fn run(args: &Args, peer: Peer, scenario: &Scenario, threads: usize) -> Result {
    refuse_other_flags(args, peer)?;
    let request = Request {
        threads,
        executions: match peer {
            Peer::Loom => args.limits.max_executions.unwrap_or(u64::MAX),
            Peer::Shuttle => args.search.schedules.unwrap_or(DEFAULT_SCHEDULES),
        },
        seed: args.search.seed.unwrap_or(0),
        time: args.limits.max_time.unwrap_or(DEFAULT_TIME),
    };
    let opinion = peer.ask(scenario, request)?;
    let (verdict, status) = opinion.ending.verdict();
    if args.output.format == Format::Json {
        let mut fields = opinion.to_json();
        fields["scenario"] = json!(scenario.name);
        fields["threads"] = json!(threads);
        fields["engine"] = json!(peer.name());
        say_json("peer", fields)?;
        return Ok(status);
    }
    let result = match opinion.ending {
        Ending::Passed => verdict.to_owned(),
        ending => format!("{verdict}: {}", ending.name()),
    };
    let (engine, executions) = (peer.name(), grouped(opinion.executions));
    let mut text = format!("{}: {}.\n\n", scenario.name, scenario.lesson);
    text += &format!("{result} ({engine}; executions: {executions})");
    if !opinion.message.is_empty() {
        text += &format!("\n{engine} says: {}", opinion.message.trim_end());
    }
    say(text)?;
    Ok(status)
}

/// A flag that a peer would ignore is an error, so that nobody trusts a result it did not get.
fn refuse_other_flags(args: &Args, peer: Peer) -> Result<()> {
    let Args {
        search,
        limits,
        output,
        ..
    } = args;
    let is_loom = peer == Peer::Loom;
    let own_strategy = if is_loom {
        StrategyName::Exhaustive
    } else {
        StrategyName::Random
    };
    let flags = [
        ("--memory", search.memory.is_some()),
        ("--spurious", search.spurious.is_some()),
        (
            "--strategy",
            search.strategy.is_some_and(|name| name != own_strategy),
        ),
        ("--schedules", is_loom && search.schedules.is_some()),
        ("--depth", search.depth.is_some()),
        ("--preemptions", search.preemptions.is_some()),
        ("--seed", is_loom && search.seed.is_some()),
        ("--no-symmetry", search.no_symmetry),
        ("--jobs", search.jobs.is_some()),
        ("--shard", args.shard.is_some()),
        ("--checkpoint", args.checkpoint.is_some()),
        (
            "--max-executions",
            !is_loom && limits.max_executions.is_some(),
        ),
        ("--max-steps", limits.max_steps.is_some()),
        ("--html", output.html.is_some()),
        ("--unfold", output.unfold),
    ];
    match flags.into_iter().find(|(_, is_given)| *is_given) {
        Some((flag, _)) => Err(Error(format!(
            "{flag} does not go with --engine {}",
            peer.name()
        ))),
        None => Ok(()),
    }
}
