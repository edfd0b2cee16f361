//! The part of a journal that a reader may want to see.

use std::collections::HashMap;

use threadbare::internal::Shape;
use threadbare::internal::foreign::{self, Remark, Use, Word};

use super::{Deed, Entry, Spot};
use crate::debug;
use crate::machine::Machine;

/// Of more accesses than both of these, those in the middle are left out.
const FIRST_SHOWN: usize = 2000;
const LAST_SHOWN: usize = 8000;

impl Machine {
    /// Gives the engine's log the accesses that a reader may want to see, and the names.
    pub(crate) fn hand_in_journal(&mut self) {
        if !self.journal.is_on {
            return;
        }
        let mut journal = std::mem::take(&mut self.journal);
        let is_shown = |entry: &Entry| match entry.deed {
            Deed::Access {
                kind: Use::Atomic, ..
            } => false,
            Deed::Access { is_key: true, .. } | Deed::Print(_) | Deed::Panic(_) => true,
            Deed::Access { spot, kind, .. } => {
                let spot = &journal.spots[spot];
                let shape = spot.name.as_ref().and_then(|name| name.shape);
                let is_news = match kind {
                    Use::Free => true,
                    Use::Touch => false,
                    // A number that never changes may be a condition that never comes true.
                    Use::Read => spot.has_changed || shape.is_some_and(|it| it != Shape::Pointer),
                    _ => spot.has_changed,
                };
                is_news && spot.name.is_some() && !debug::is_plumbing(entry.site)
            }
        };
        let shown = Vec::from_iter(journal.entries.iter().filter(|it| is_shown(it)));
        let is_kept = |&(at, entry): &(usize, &Entry)| {
            !(FIRST_SHOWN..shown.len().saturating_sub(LAST_SHOWN)).contains(&at)
                || matches!(
                    entry.deed,
                    Deed::Access { is_key: true, .. } | Deed::Panic(_)
                )
        };
        let mut is_used = Vec::from_iter(journal.spots.iter().map(|spot| spot.object.is_some()));
        let mut keys = Vec::new();
        for entry in &shown {
            if let Deed::Access { spot, is_key, .. } = entry.deed {
                is_used[spot] = true;
                keys.extend(is_key.then_some(spot));
            }
        }
        let used = (0..is_used.len()).filter(|&spot| is_used[spot]);
        let names = Vec::from_iter(
            used.clone()
                .filter_map(|it| journal.spots[it].name.as_ref()),
        );
        let blocks = debug::Blocks::of(self, &names, |block| journal.early_blocks.contains(&block));
        // The workings of one collection are one object.
        let (mut wholes, mut descriptions) = (HashMap::new(), Vec::new());
        for spot in keys.iter().copied().chain(used) {
            let is_plain = keys.contains(&spot) || journal.spots[spot].object.is_none();
            let Spot {
                name, object, site, ..
            } = &mut journal.spots[spot];
            let text = name.as_ref().map(|name| blocks.spell(name));
            let shape = name.as_ref().and_then(|name| name.shape);
            let whole = text.clone().filter(|_| is_plain && shape.is_none());
            let known = whole.as_ref().and_then(|text| wholes.get(text).copied());
            let object =
                *object.get_or_insert_with(|| known.unwrap_or_else(|| Word::new(0, *site)));
            wholes.extend(whole.map(|text| (text, object)));
            descriptions.extend(text.map(|text| (object, text, shape)));
        }
        let mut remarks = Vec::new();
        for (_, entry) in shown.iter().copied().enumerate().filter(is_kept) {
            let remark = match &entry.deed {
                Deed::Print(text) => Remark::Print(text.clone(), entry.site),
                Deed::Panic(message) => Remark::Panic(message.clone()),
                &Deed::Access {
                    spot,
                    size,
                    kind,
                    value,
                    ..
                } => {
                    let spot = &journal.spots[spot];
                    let object = spot.object.expect("each that is shown has been given one");
                    let shape = spot.name.as_ref().and_then(|name| name.shape);
                    let value = shape.zip(value).filter(|_| size == spot.size);
                    Remark::Access(object, kind, entry.site, value)
                }
            };
            remarks.push((entry.place, entry.slot, remark));
        }
        foreign::annotate(remarks.into_iter());
        for (object, text, shape) in descriptions {
            object.describe(text, shape.unwrap_or(Shape::Unsigned));
        }
        for (address, name) in blocks.labels() {
            foreign::describe_address(address as u64, name.to_owned());
        }
    }
}
