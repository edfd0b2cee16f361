//! What checkpoints and shard receipts are made of: fields of plain characters, under a checksum.

use std::str::FromStr;

use crate::model::{Assumption, AssumptionKind};
use crate::runtime::{fnv, mix};

const KINDS: [(AssumptionKind, &str); 4] = [
    (AssumptionKind::Wait, "wait"),
    (AssumptionKind::Retry, "retry"),
    (AssumptionKind::Busy, "busy"),
    (AssumptionKind::Identical, "identical"),
];

pub(super) fn hash_bytes(seed: u64, bytes: &[u8]) -> u64 {
    bytes.chunks(8).fold(seed, |hash, chunk| {
        let mut word = [0; 8];
        word[..chunk.len()].copy_from_slice(chunk);
        mix(hash, u64::from_le_bytes(word))
    })
}

/// Joins the fields with colons, and adds a checksum.
pub(super) fn seal(fields: &[String]) -> String {
    let text = fields.join(":");
    format!("{text}:{:08x}", fnv(text.bytes()))
}

/// The fields that were sealed, if they are whole and there are `N`.
pub(super) fn unseal<const N: usize>(sealed: &str) -> Option<[&str; N]> {
    let (text, sum) = sealed.rsplit_once(':')?;
    let whole = u32::from_str_radix(sum, 16) == Ok(fnv(text.bytes()));
    whole.then(|| Vec::from_iter(text.split(':')).try_into().ok())?
}

pub(super) fn write_list<T>(items: &[T], separator: &str, write: impl Fn(&T) -> String) -> String {
    Vec::from_iter(items.iter().map(write)).join(separator)
}

pub(super) fn read_list<T>(
    text: &str,
    separator: char,
    read: impl Fn(&str) -> Option<T>,
) -> Option<Vec<T>> {
    text.split_terminator(separator).map(read).collect()
}

pub(super) fn read_numbers<T: FromStr>(text: &str, separator: char) -> Option<Vec<T>> {
    read_list(text, separator, |number| number.trim().parse().ok())
}

pub(super) fn write_assumptions(assumptions: &[Assumption]) -> String {
    write_list(assumptions, ",", |assumption| {
        let kind = KINDS
            .iter()
            .find(|(kind, _)| *kind == assumption.kind)
            .map_or("", |kind| kind.1);
        let file = write_list(assumption.file.as_bytes(), "", |byte| format!("{byte:02x}"));
        format!("{kind}.{}.{}.{file}", assumption.rounds, assumption.line)
    })
}

pub(super) fn read_assumptions(text: &str) -> Option<Vec<Assumption>> {
    read_list(text, ',', |assumption| {
        let [kind, rounds, line, file] = Vec::from_iter(assumption.split('.')).try_into().ok()?;
        let byte = |at| u8::from_str_radix(file.get(at..at + 2)?, 16).ok();
        let file: Option<Vec<u8>> = (0..file.len()).step_by(2).map(byte).collect();
        Some(Assumption {
            kind: KINDS.iter().find(|(_, name)| *name == kind)?.0,
            file: String::from_utf8(file?).ok()?,
            line: line.parse().ok()?,
            rounds: rounds.parse().ok()?,
        })
    })
}
