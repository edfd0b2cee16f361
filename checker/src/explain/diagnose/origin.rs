//! Where the values came from that a thread read in the line at which it failed.

use super::{Inquiry, say};
use crate::explain::record::What;

/// So many of its reads are followed.
const READS: usize = 2;

impl Inquiry<'_, '_> {
    pub(super) fn origin(&mut self) -> Option<()> {
        let (record, acts) = (self.record, &self.record.acts);
        let last = acts.len().checked_sub(1)?;
        matches!(acts[last].what, What::Panic(_) | What::Crash(_)).then_some(())?;
        let place = self.found.location.clone()?;
        let is_in_line = |&act: &usize| {
            acts[act]
                .site
                .is_some_and(|it| (it.file(), it.line()) == (place.file(), place.line()))
        };
        let recent = record
            .by(acts[last].thread, 0..last)
            .rev()
            .take_while(is_in_line);
        let mut reads = Vec::from_iter(recent.filter(|&act| record.looks(act)));
        reads.dedup_by_key(|read| acts[*read].object);
        for &read in reads[..reads.len().min(READS)].iter().rev() {
            if let (Some(value), Some(write)) = (
                self.value_read(read),
                record
                    .writer(read)
                    .filter(|&it| acts[it].thread != acts[read].thread),
            ) {
                let (who, object) = (self.who(read), self.what(read));
                let sentence = say!["{who} read `{object}` as {value} "[read] ", from "];
                self.say([sentence, self.step(write), say!["."]].concat());
            }
        }
        Some(())
    }

    /// The value that a look has found, if it is known.
    pub(super) fn value_read(&self, read: usize) -> Option<String> {
        let act = &self.record.acts[read];
        let value = self.record.atomic(read).map(|it| it.answer).or(act.value)?;
        Some(self.names.value(act.object?, value))
    }
}
