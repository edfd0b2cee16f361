//! What an execution has allocated, and the drops of shared values that are no events.
//!
//! Which owner of a shared value drops it last depends on the order of the replay. That does no
//! harm if every other owner's drop happens before, or if the destructor does nothing that the
//! checker sees. So drops are only written down here, until a destructor proves otherwise.

use std::collections::HashMap;

use super::{Ending, Fault, WordHash, World};
use crate::graph::{ObjectId, Site, Tid};

const NONE: u32 = u32::MAX;

/// Something that must be given back before the execution ends.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Loan {
    /// What it is, such as "Arc", and the type that it holds.
    pub(crate) kind: &'static str,
    pub(crate) type_name: &'static str,
    pub(crate) site: Site,
    /// Whether the execution leaks if it ends now.
    pub(crate) is_due: bool,
    /// Where its owners' steps are events, if they are.
    pub(crate) object: ObjectId,
    /// Whether `object` counts the owners, or only orders their drops.
    pub(crate) is_counted: bool,
    /// Whether an owner has been made from a raw pointer, which may have owned nothing.
    pub(crate) was_raw: bool,
    /// Whether an owner was dropped by a thread that only happened to be the one.
    has_stray_drop: bool,
    /// The head of its list in [`Ledger::drops`].
    drops: u32,
}

impl Loan {
    pub(crate) fn new(kind: &'static str, type_name: &'static str, site: Site) -> Self {
        Self {
            kind,
            type_name,
            site,
            is_due: true,
            object: ObjectId::NONE,
            is_counted: false,
            was_raw: false,
            has_stray_drop: false,
            drops: NONE,
        }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Ledger {
    loans: Vec<Loan>,
    by_address: HashMap<usize, u32, WordHash>,
    /// Each thread's last drop of an owner: the thread, its count of events, the next of the list.
    drops: Vec<(Tid, u32, u32)>,
    /// The type whose destructor is running in a thread that only happened to be the last.
    pub(crate) stray_destructor: Option<&'static str>,
}

impl Ledger {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.stray_destructor = None;
        if !self.loans.is_empty() {
            self.loans.clear();
            self.by_address.clear();
            self.drops.clear();
        }
    }

    /// Records a loan, which takes over its address from any earlier one.
    pub(crate) fn open(&mut self, address: usize, loan: Loan) {
        self.by_address.insert(address, self.loans.len() as u32);
        self.loans.push(loan);
    }

    /// The loan at `address`, unless it was made outside this execution.
    #[inline]
    pub(crate) fn find(&mut self, address: usize) -> Option<&mut Loan> {
        Some(&mut self.loans[*self.by_address.get(&address)? as usize])
    }
}

/// The key of a shortcut that is taken or not for everything called `name`.
pub(crate) fn key_of(topic: &str, name: &str) -> u32 {
    let bytes = topic.bytes().chain([0]).chain(name.bytes());
    // The search has the highest keys for its own.
    super::fnv(bytes) >> 1
}

/// The topic of the shortcut that drops of an owner are no events.
pub(crate) const DROPS: &str = "drops";

impl World {
    /// Whether what `thread` did after `count` events happens before what the current one does now.
    #[inline]
    pub(crate) fn has_seen(&self, thread: Tid, count: u32) -> bool {
        thread == self.current || self.graph.clocks.seen(self[self.current].view, thread) > count
    }

    /// Writes down that the current thread drops an owner of the loan at `address`.
    #[inline]
    pub(crate) fn record_drop(&mut self, address: usize) -> Option<Loan> {
        let (thread, count) = (self.current, self[self.current].count);
        let ledger = &mut self.ledger;
        let loan = &mut ledger.loans[*ledger.by_address.get(&address)? as usize];
        loan.has_stray_drop |= ledger.stray_destructor.is_some();
        match ledger.drops.get_mut(loan.drops as usize) {
            Some(last) if last.0 == thread => last.1 = count,
            _ => {
                ledger.drops.push((thread, count, loan.drops));
                loan.drops = ledger.drops.len() as u32 - 1;
            }
        }
        Some(*loan)
    }

    /// Whether every owner that has been dropped would have been by now in any order of the replay.
    pub(crate) fn has_seen_drops(&self, loan: &Loan) -> bool {
        let entry = |at: u32| self.ledger.drops.get(at as usize);
        let mut drops = std::iter::successors(entry(loan.drops), |(_, _, next)| entry(*next));
        let is_stray = self.ledger.stray_destructor.is_some();
        let is_seen = |&(thread, count, _): &_| !is_stray && self.has_seen(thread, count);
        !self.is_checking() || !loan.has_stray_drop && drops.all(is_seen)
    }

    /// Called whenever a thread does something that shows which thread it is.
    #[inline(always)]
    pub(super) fn reveal_thread(&mut self) {
        if self.ledger.stray_destructor.is_some() {
            self.order_drops();
        }
    }

    #[cold]
    fn order_drops(&mut self) {
        if let Some(type_name) = self.ledger.stray_destructor.take() {
            self.refine_soon(key_of(DROPS, type_name));
        }
    }

    /// As [`refine`](super::refine), but the thread goes on until its next operation.
    pub(crate) fn refine_soon(&mut self, key: u32) {
        if self.is_checking() {
            self.end(Ending::Refine(key));
        }
    }

    /// Fails an execution that has run to its end with something never given back.
    #[inline]
    pub(super) fn check_for_leaks(&mut self) {
        if self.ledger.loans.is_empty() || self.closing.abandoning || self.settings.allow_leaks {
            return;
        }
        let mut due = self.ledger.loans.iter().filter(|loan| loan.is_due);
        let Some(&Loan {
            kind,
            type_name,
            site,
            ..
        }) = due.next()
        else {
            return;
        };
        let mut message = match type_name {
            "" => format!("an {kind} was never freed"),
            _ => format!("`{kind}<{type_name}>` was never dropped"),
        };
        match due.count() {
            0 => {}
            others => message += &format!(", and {others} more leaked too"),
        }
        self.end(Fault::Leak { site, message }.into());
    }
}
