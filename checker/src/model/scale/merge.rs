//! Adding up the shards of a search.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::{self, Write};

use super::receipt::{FAMILY, FORMAT, Receipt};
use super::wire;
use crate::model::Assumption;
use crate::render::{harmless, terms};
use crate::words::counted;

/// What some shards come to, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum MergedVerdict {
    /// Every shard of an exhaustive search is there, and none found a bug.
    Verified,
    /// As `Verified`, for a search that samples or is bounded.
    NoBugFound,
    /// A shard is missing, or did not finish.
    Incomplete,
    /// A shard found a bug.
    Failed,
}

/// The result of [`merge`]. Its `Display` has a paragraph for each search.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Merged {
    /// The worst verdict of any search.
    pub verdict: MergedVerdict,
    /// The executions of all the shards.
    pub executions: u64,
    text: String,
}

impl fmt::Display for Merged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.text.trim_end())
    }
}

/// Finds the shards' receipts in `text`, such as their logs one after another, and adds them up.
///
/// Shards belong to one search if they ran the same build of the same program with the same
/// settings. The text may hold several searches, as the logs of a test suite do.
///
/// # Errors
///
/// If there is no receipt, or one cannot be read.
pub fn merge(text: &str) -> Result<Merged, String> {
    let mut searches: BTreeMap<_, BTreeMap<u32, Receipt>> = BTreeMap::new();
    for receipt in receipts(text)? {
        let shards = searches
            .entry((receipt.identity, receipt.shard.count))
            .or_default();
        // A shard that was run again counts once: a bug stays, and so does a finished run.
        let rank =
            |receipt: &Receipt| (receipt.result != MergedVerdict::Incomplete, receipt.result);
        if shards
            .get(&receipt.shard.index)
            .is_none_or(|known| rank(known) <= rank(&receipt))
        {
            shards.insert(receipt.shard.index, receipt);
        }
    }
    let mut merged = Merged {
        verdict: MergedVerdict::Verified,
        executions: 0,
        text: String::new(),
    };
    for shards in searches.values() {
        merged.add(&Vec::from_iter(shards.values()));
    }
    for warning in warnings(text) {
        let _ = writeln!(merged.text, "warning: {}", harmless(warning));
    }
    if searches.len() > 1 && merged.verdict == MergedVerdict::Incomplete {
        let count = searches.len();
        merged.text += &format!(
            "These shards are of {count} searches, which differ in build, program, settings or number of shards."
        );
    }
    Ok(merged)
}

/// The warnings of the shards' reports, which follow their receipts.
fn warnings(text: &str) -> BTreeSet<&str> {
    let (mut warnings, mut follows_receipt) = (BTreeSet::new(), false);
    for line in text.lines() {
        match line.split_once("warning: ") {
            Some((_, warning)) if follows_receipt => _ = warnings.insert(warning),
            _ => {
                follows_receipt =
                    line.contains(FORMAT) || follows_receipt && line.contains("assuming that ")
            }
        }
    }
    warnings
}

fn receipts(text: &str) -> Result<Vec<Receipt>, String> {
    let mut receipts = Vec::new();
    for (at, _) in text.match_indices(FAMILY) {
        let is_foreign = |c: char| !(c.is_ascii_alphanumeric() || ":/.,".contains(c));
        let word = text[at..]
            .split(is_foreign)
            .next()
            .unwrap_or_default()
            .trim_end_matches(['.', ',']);
        match word.split_once(':') {
            Some((FORMAT, _)) => receipts.push(
                Receipt::parse(word).ok_or_else(|| format!("a receipt is damaged: {word:.60}"))?,
            ),
            Some((format, _)) if format[FAMILY.len()..].parse::<u32>().is_ok() => {
                return Err(format!("a receipt needs a newer threadbare: {word:.60}"));
            }
            _ => {}
        }
    }
    if receipts.is_empty() {
        return Err(format!(
            "there is no shard's receipt (a word that starts with `{FORMAT}:`) to merge"
        ));
    }
    Ok(receipts)
}

impl Merged {
    fn add(&mut self, shards: &[&Receipt]) {
        let (first, count) = (shards[0], shards[0].shard.count);
        let executions = shards
            .iter()
            .fold(0_u64, |sum, shard| sum.saturating_add(shard.executions));
        let with = |result| {
            name(
                shards
                    .iter()
                    .filter(|s| s.result == result)
                    .map(|s| s.shard.index),
                count,
            )
        };
        let present = BTreeSet::from_iter(shards.iter().map(|shard| shard.shard.index));
        let refined = BTreeSet::from_iter(
            shards
                .iter()
                .flat_map(|shard| shard.refined.iter().copied()),
        );

        let worst = shards
            .iter()
            .map(|shard| shard.result)
            .max()
            .unwrap_or(first.result);
        let sum = format!(
            "{} in {}",
            counted(executions, "execution"),
            counted(count.into(), "shard")
        );
        let terms = terms(first.memory, first.spurious);
        let (verdict, line) = match worst {
            MergedVerdict::Failed => (worst, format!("failed: see the report of {}", with(worst))),
            _ if present.len() < count as usize => {
                let missing = name((0..count).filter(|index| !present.contains(index)), count);
                (
                    MergedVerdict::Incomplete,
                    format!("incomplete: nothing from {missing} ({terms})"),
                )
            }
            MergedVerdict::Incomplete => (
                worst,
                format!("incomplete: {} did not finish ({terms})", with(worst)),
            ),
            MergedVerdict::NoBugFound => (worst, format!("no bug found: {sum} ({terms})")),
            _ if shards
                .iter()
                .any(|shard| shard.refined.len() != refined.len()) =>
            {
                let keys = wire::write_list(&Vec::from_iter(refined), ",", u32::to_string);
                let why = "some shards had to model the program in more detail than others, so their shares do not fit";
                (
                    MergedVerdict::Incomplete,
                    format!("incomplete: {why}. Run them all with THREADBARE_REFINE={keys}"),
                )
            }
            MergedVerdict::Verified if executions == 0 => (
                MergedVerdict::Incomplete,
                format!("incomplete: no shard had an execution to verify ({terms})"),
            ),
            MergedVerdict::Verified => (worst, format!("verified: {sum} ({terms})")),
        };
        self.verdict = self.verdict.max(verdict);
        self.executions = self.executions.saturating_add(executions);
        let _ = writeln!(self.text, "{line}");
        let assumptions = shards
            .iter()
            .flat_map(|shard| &shard.assumptions)
            .map(Assumption::to_string);
        for assumption in BTreeSet::from_iter(assumptions) {
            let _ = writeln!(
                self.text,
                "assuming {}",
                assumption.replace(char::is_control, "\u{fffd}")
            );
        }
    }
}

/// "shard 2/8", "shards 2/8, 5/8".
fn name(indices: impl Iterator<Item = u32>, count: u32) -> String {
    let mut names = Vec::from_iter(
        indices
            .take(11)
            .map(|index| format!("{}/{count}", index + 1)),
    );
    if names.len() > 10 {
        names[10] = "and more".to_owned();
    }
    format!(
        "shard{} {}",
        if names.len() == 1 { "" } else { "s" },
        names.join(", ")
    )
}
