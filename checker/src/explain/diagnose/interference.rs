//! What another thread did between a thread's load and the write that it based on it. It is
//! pointed out if the run goes differently without it.

use super::{Inquiry, say};
use crate::explain::record::Record;
use crate::explain::symptom_of;
use crate::graph::{Kind, Outcome};
use crate::report::Switch;

/// So many of the last acts are looked through.
const RECENT_ACTS: usize = 10_000;

impl Inquiry<'_, '_> {
    pub(super) fn interference(&mut self) -> Option<()> {
        let record = self.record;
        let mut recent = record.all().rev().take(RECENT_ACTS);
        recent.find_map(|write| {
            let load = load_behind(record, write)?;
            let mut between = record.by(record.acts[write].thread, load..write);
            between.find(|&act| record.acts[act].switch == Some(Switch::Preempted))?;
            match record.atomic(write)?.outcome {
                Outcome::Stored => self.lost_update(load, write),
                _ => self.came_back(load, write),
            }
        })
    }

    /// Nothing, if the run fails in the same way when the thread goes straight on from its load.
    fn matters(&mut self, load: usize) -> Option<()> {
        let (record, act) = (self.record, &self.record.acts[load]);
        let is_harmless = self.lab.confirms(|bench| {
            let trial = bench.favour(record, act.after, act.thread, false)?;
            Some(trial.fault().map(symptom_of) == record.fault().map(symptom_of))
        });
        (!is_harmless).then_some(())
    }

    fn lost_update(&mut self, load: usize, store: usize) -> Option<()> {
        let record = self.record;
        let lost = changes_between(record, load, store).next_back()?;
        let their_read = record.atomic(lost)?.reads().then_some(lost);
        their_read.or_else(|| load_behind(record, lost))?;
        self.matters(load)?;
        let (who, other, object) = (self.who(store), self.who(lost), self.what(store));
        self.say(say![
            "{other} wrote `{object}` "[lost] " between {who}'s load "[load] " and its store at "
            [self.site(store)] " "[store] ": a load and a store are not one atomic step."
        ]);
        Some(())
    }

    fn came_back(&mut self, load: usize, exchange: usize) -> Option<()> {
        let record = self.record;
        let (loading, exchanging) = (record.atomic(load)?, record.atomic(exchange)?);
        let is_as_loaded = loading.answer == exchanging.answer;
        (is_as_loaded && exchanging.step.op.rule.name.starts_with("compare")).then_some(())?;
        let mut changes = changes_between(record, load, exchange);
        let (away, back) = (changes.next()?, changes.next_back()?);
        self.matters(load)?;
        let (who, object) = (self.who(exchange), self.what(exchange));
        self.say(say![
            "{who}'s compare_exchange at "[self.site(exchange)] " "[exchange] " succeeded, although "
            "since its load "[load] " `{object}` had changed "[away] " and changed back "[back] " (ABA)."
        ]);
        Some(())
    }
}

/// The load that is the last thing that the thread of `write` did with the same atomic.
fn load_behind(record: &Record, write: usize) -> Option<usize> {
    let act = &record.acts[write];
    record.atomic(write).filter(|event| event.writes())?;
    let mut earlier = record.by(act.thread, write.saturating_sub(RECENT_ACTS)..write);
    let last = earlier.rfind(|&other| record.acts[other].object == act.object)?;
    (record.atomic(last)?.kind() == Kind::Load).then_some(last)
}

fn changes_between(
    record: &Record,
    load: usize,
    write: usize,
) -> impl DoubleEndedIterator<Item = usize> {
    (load..write).filter(move |&act| {
        record.acts[act].object == record.acts[write].object && record.changes(act)
    })
}
