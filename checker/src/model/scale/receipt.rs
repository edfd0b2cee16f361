//! The receipt that one share of a search leaves for [`merge`](super::merge).
//!
//! Version 1 of a receipt is one word, so that it can be found in any log:
//! `tbshard1:K/N:IDENTITY:REFINED:RESULT:EXECUTIONS:MEMORY:SPURIOUS:ASSUMPTIONS:CHECKSUM`.

use super::{MergedVerdict, Outcome, wire};
use crate::model::{Assumption, MemoryModel, Report, Shard, Verdict};

pub(super) const FAMILY: &str = "tbshard";
pub(super) const FORMAT: &str = "tbshard1";

const RESULTS: [(MergedVerdict, &str); 4] = [
    (MergedVerdict::Verified, "exhausted"),
    (MergedVerdict::NoBugFound, "sampled"),
    (MergedVerdict::Incomplete, "incomplete"),
    (MergedVerdict::Failed, "failed"),
];

#[derive(Clone, Debug)]
pub(super) struct Receipt {
    pub(super) shard: Shard,
    pub(super) identity: u64,
    pub(super) refined: Vec<u32>,
    /// What the whole search would be if every shard were like this one.
    pub(super) result: MergedVerdict,
    pub(super) executions: u64,
    pub(super) memory: MemoryModel,
    pub(super) spurious: u32,
    pub(super) assumptions: Vec<Assumption>,
}

/// If the search was one shard, gives the report its receipt, and takes back any claim to have
/// verified the whole.
pub(in crate::model) fn add_receipt(outcome: &Outcome, report: &mut Report) {
    let Some((shard, identity)) = outcome.shard else {
        return;
    };
    let result = match report.verdict {
        Verdict::Failed(_) => MergedVerdict::Failed,
        Verdict::Incomplete(_) => MergedVerdict::Incomplete,
        Verdict::Verified => MergedVerdict::Verified,
        Verdict::NoBugFound => MergedVerdict::NoBugFound,
    };
    if report.is_verified() {
        report.verdict = Verdict::NoBugFound;
    }
    report.shard = Some(shard);
    report.receipt = Some(wire::seal(&[
        FORMAT.to_owned(),
        shard.to_string(),
        format!("{identity:016x}"),
        wire::write_list(&outcome.refined, ",", u32::to_string),
        RESULTS
            .iter()
            .find(|(known, _)| *known == result)
            .map_or("", |known| known.1)
            .to_owned(),
        report.executions.to_string(),
        report.memory.to_string(),
        report.spurious.to_string(),
        wire::write_assumptions(&report.assumptions),
    ]));
}

impl Receipt {
    pub(super) fn parse(word: &str) -> Option<Self> {
        let [
            _,
            shard,
            identity,
            refined,
            result,
            executions,
            memory,
            spurious,
            assumptions,
        ] = wire::unseal(word)?;
        Some(Self {
            shard: shard.parse().ok()?,
            identity: u64::from_str_radix(identity, 16).ok()?,
            refined: wire::read_numbers(refined, ',')?,
            result: RESULTS.iter().find(|(_, name)| *name == result)?.0,
            executions: executions.parse().ok()?,
            memory: memory.parse().ok()?,
            spurious: spurious.parse().ok()?,
            assumptions: wire::read_assumptions(assumptions)?,
        })
    }
}
