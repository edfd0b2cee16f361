//! The acts that a reader can pass over.

use std::collections::HashMap;

use crate::explain::record::{Record, What};
use crate::graph::Pos;
use crate::runtime::Fault;

/// A run of no more acts than this is shown whole, but for its set-up.
const SHORT_RUN: usize = 20;
/// So many acts before the end are always shown.
const LAST_ACTS: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Aside {
    /// It comes before the first spawn.
    SetUp,
    /// No other thread uses its object.
    Private,
    /// No chain of steps and reads leads from it to the failure, or to an act that is spoken of.
    Unrelated,
}

pub(super) fn asides(record: &Record, is_key: &[bool]) -> Vec<Option<Aside>> {
    let acts = &record.acts;
    let first_spawn = acts
        .iter()
        .position(|act| matches!(act.what, What::Spawn(_)));
    let mut users = HashMap::new();
    for act in acts {
        let user = users.entry(act.object).or_insert(Some(act.thread));
        *user = user.filter(|&thread| thread == act.thread);
    }
    // A thread that is stuck depends on what the others have left undone.
    let is_stuck = matches!(
        record.fault(),
        None | Some(Fault::Deadlock | Fault::Livelock(_) | Fault::Leak { .. })
    );
    let needed = (!is_stuck).then(|| causal_past(record, is_key));
    let aside = |at: usize| {
        let act = &acts[at];
        let is_use = matches!(
            act.what,
            What::Atomic | What::Cell(_) | What::Lock | What::Unlock { .. }
        );
        if is_key[at] {
            None
        } else if first_spawn.is_some_and(|spawn| at < spawn) {
            Some(Aside::SetUp)
        } else if acts.len() <= SHORT_RUN || first_spawn.is_none() {
            None
        } else if needed
            .as_ref()
            .is_some_and(|needed| at >= needed[act.thread])
        {
            Some(Aside::Unrelated)
        } else {
            let is_private = is_use && act.object.is_some() && users[&act.object].is_some();
            (is_private && at + LAST_ACTS < acts.len()).then_some(Aside::Private)
        }
    };
    record.all().map(aside).collect()
}

/// For each thread, the act from which on nothing that it does leads to a key act or the last.
fn causal_past(record: &Record, is_key: &[bool]) -> Vec<usize> {
    let (acts, events) = (&record.acts, &record.graph.events);
    let (mut needed, mut counts) = (vec![0; record.threads.len()], vec![0; record.threads.len()]);
    for at in record
        .all()
        .filter(|&at| is_key[at] || at + 1 == acts.len())
    {
        (needed[acts[at].thread], counts[acts[at].thread]) = (at + 1, acts[at].count);
    }
    for event in events.iter().rev() {
        if event.index < counts[record.number_of(event.thread())] {
            let causes = [event.prev, event.source].map(|pos: Pos| events.get(pos.index()));
            for cause in causes.into_iter().flatten() {
                let count = &mut counts[record.number_of(cause.thread())];
                *count = (cause.index + 1).max(*count);
            }
        }
    }
    for (at, act) in acts.iter().enumerate() {
        // A thread may fail before its first event, and so with none that leads back to its spawn.
        let is_spawn = matches!(act.what, What::Spawn(_));
        if is_spawn || act.count - u32::from(act.is_event) < counts[act.thread] {
            needed[act.thread] = needed[act.thread].max(at + 1);
        }
    }
    needed
}
