//! Races that the user has allowed.
//!
//! A read can be allowed by its line, and is then not checked. Or all races can be: a variable that
//! turns out to have one is made atomic, with relaxed accesses, and the search starts again.

use threadbare::internal::foreign::{self, Order};

use super::access::Zone;
use super::shadow::{Kind, Record};
use super::words::Held;
use super::{Caveat, Machine, key, step, with};
use crate::debug;
use crate::layout::{peek, poke};

/// A write to a racy variable that the program has been let make, and that is no event yet.
#[derive(Clone, Copy, Debug)]
pub(super) struct Store {
    word: Held,
    site: threadbare::internal::Site,
}

/// Makes the access an event if its variable is racy, and says whether it did.
#[inline(never)]
pub(super) fn touch(address: usize, size: usize, kind: Kind) -> bool {
    let held = with(|machine| {
        let zone = machine.zone(address, size, kind);
        let is_word = size <= 8 && address.is_multiple_of(size);
        (is_word && machine.is_racy(zone, address)).then(|| machine.word(address, size))?
    });
    let Some(word) = held else {
        return false;
    };
    if kind == Kind::Read {
        let value = step(|site| word.object.load(Order::Relaxed, site));
        with(|machine| machine.show(word, value));
    } else {
        with(|machine| {
            let site = machine.place().site;
            machine.store = Some(Store { word, site });
            machine.has_arrears = true;
        });
    }
    true
}

impl Store {
    /// Makes it an event, now that the value is known.
    pub(super) fn perform(self) {
        let value = peek(self.word.address, self.word.size);
        with(|machine| machine.show(self.word, value));
        step(|_| self.word.object.store(value, Order::Relaxed, self.site));
        with(|machine| machine.show(self.word, self.word.object.latest()));
    }
}

impl Machine {
    fn is_racy(&self, zone: Zone, address: usize) -> bool {
        zone != Zone::Unchecked && foreign::is_refined(self.variable(address))
    }

    /// The key of the static or the blocks that `address` is in. On a stack, it stands alone.
    fn variable(&self, address: usize) -> u32 {
        let variable = match (self.block(address), self.image.symbols.at(address)) {
            (Some(block), _) => block.origin,
            (_, Some(symbol)) => symbol.range.start as u64,
            _ => address as u64,
        };
        key("race", variable)
    }

    /// Puts in memory what the program is about to read.
    fn show(&mut self, word: Held, value: u64) {
        poke(word.address, word.size, value);
        self.words.set_shown(word.number, value.into());
    }

    #[cold]
    pub(super) fn meet_race(&mut self, address: usize, earlier: Record, later: Record) {
        if !self.options.allows_races {
            self.fail_race(address, earlier, later);
        }
        self.caveats.insert(Caveat::Races);
        if !foreign::is_refined(self.variable(address)) {
            foreign::refine(self.variable(address));
        }
    }

    /// Whether the access is a read at a line where the user has allowed races.
    pub(super) fn is_allowed(&mut self, zone: Zone, address: usize, kind: Kind) -> bool {
        if kind != Kind::Read
            || zone == Zone::Stack(self.current)
            || self.options.allowed_races.is_empty()
        {
            return false;
        }
        let site = self.place().site;
        let lines = &self.options.allowed_races;
        let allowed = *self.allowed.entry(site).or_insert_with(|| {
            let chain = site.code().map_or(&[][..], |code| code.chain());
            lines.iter().position(|line| debug::passes(chain, line))
        });
        if let Some(line) = allowed {
            self.caveats.insert(Caveat::Race(lines[line].clone()));
            self.expect_alive(address, kind);
        }
        allowed.is_some()
    }
}
