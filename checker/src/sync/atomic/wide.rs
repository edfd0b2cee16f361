//! 128-bit values, in the 64-bit words that the graph holds.
//!
//! A value near 0 is its own word. Any other is entered in a table, under a hash. The table only
//! grows and is the same for all workers, so equal words mean equal values, and a rule that looks
//! into it is still a pure function.

use std::collections::BTreeMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::runtime::mix;

/// The words that are keys of the table have these two bits at the top.
const KEY: u64 = 0b01 << 62;
const HASH: u64 = u64::MAX >> 2;

fn table() -> MutexGuard<'static, BTreeMap<u64, i128>> {
    static TABLE: Mutex<BTreeMap<u64, i128>> = Mutex::new(BTreeMap::new());
    TABLE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn is_key(word: u64) -> bool {
    word & !HASH == KEY
}

pub(super) fn word_of(value: i128) -> u64 {
    if i64::try_from(value).is_ok() && !is_key(value as u64) {
        return value as u64;
    }
    let (mut table, mut hash) = (table(), mix(mix(0, value as u64), (value >> 64) as u64));
    while *table.entry(hash & HASH | KEY).or_insert(value) != value {
        hash = hash.wrapping_add(1);
    }
    hash & HASH | KEY
}

pub(crate) fn value_of(word: u64) -> i128 {
    let entered = is_key(word).then(|| table().get(&word).copied());
    entered.flatten().unwrap_or((word as i64).into())
}
