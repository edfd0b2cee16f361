//! Executions that no interleaving gives.

use super::{Inquiry, say};
use crate::explain::record::Record;
use crate::graph::{Graph, LocId, Pick};
use crate::memory::{Consistency, MemoryModel};
use crate::report::Cause;

const MOST_TOLD: usize = 4;

impl Inquiry<'_, '_> {
    pub(super) fn reordering(&mut self) -> Option<Cause> {
        let record = self.record;
        if !is_reordered(record) {
            return None;
        }
        let stale = record
            .all()
            .filter_map(|act| Some((act, record.missed(act)?)));
        for (act, missed) in stale.take(MOST_TOLD) {
            self.stale_access(act, missed);
        }
        let passes_under = self.lab.ask(|bench| match bench.known.passes_under? {
            MemoryModel::Sc => Some(1),
            _ => Some(2),
        });
        let mut sentence = if allows(MemoryModel::Tso, record) {
            say![
                "Even x86 can do this: a store waits in its processor's buffer while later loads "
                "go ahead."
            ]
        } else {
            say![
                "x86 does not do this, but the compiler may, and so may a weaker processor such "
                "as ARM or POWER."
            ]
        };
        sentence.extend(match passes_under {
            1 => say![" Under `sc` the test passes."],
            2 => say![" Under `sc` and `tso` the test passes."],
            _ => Vec::new(),
        });
        self.say(sentence);
        Some(Cause::Reordering)
    }

    fn stale_access(&mut self, act: usize, missed: usize) -> Option<()> {
        let record = self.record;
        let (event, newer, id) = (
            record.event(act)?,
            record.event(missed)?,
            record.acts[act].object?,
        );
        let (who, other, object) = (self.who(act), self.who(missed), self.what(act));
        let operation = event.step.op.rule.name;
        let mut sentence = say!["{who}'s {operation} of `{object}` at "[self.site(act)] " "[act]];
        if record.atomic(act).is_none() {
            sentence.extend(say![" did not yet see what {other} had done "[missed] "."]);
        } else if event.reads() {
            let old = self.names.value(id, event.answer);
            let new = self.names.value(id, newer.value);
            sentence.extend(match record.source(act) {
                Some(source) => say![" read {old} from "[source]],
                None => say![" read the initial {old}"],
            });
            sentence.extend(say![
                ", although {other} had already stored {new} at "[self.site(missed)] " "[missed] "."
            ]);
        } else {
            sentence.extend(say![" was overwritten by {other}'s earlier store "[missed] "."]);
        }
        self.say(sentence);
        Some(())
    }
}

/// Whether no interleaving gives the execution.
pub(in crate::explain) fn is_reordered(record: &Record) -> bool {
    record.schedule.0.iter().any(|one| one.age > 0) && !allows(MemoryModel::Sc, record)
}

/// Whether `model` has the execution of `record`.
fn allows(model: MemoryModel, record: &Record) -> bool {
    let (mut graph, mut consistency) = (Graph::new(), Consistency::default());
    consistency.model = model;
    for loc in 0..record.graph.location_count() {
        graph.new_location(record.graph[LocId::new(loc)].initial);
    }
    let mut events = record.graph.events.iter().zip(&record.schedule.0);
    events.all(|(event, made)| {
        let pick = Pick {
            rank: graph.maximal_pick(&event.step).rank - made.age,
            variant: made.variant,
        };
        consistency.try_add(&mut graph, &event.step, pick)
    })
}
