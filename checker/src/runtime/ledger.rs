//! What an execution has allocated, and the drops of shared values that are no events.
//!
//! Which owner of a shared value drops it last depends on the order of the replay. That does no
//! harm if every other owner's drop happens before, or if the destructor does nothing that the
//! checker sees. So drops are only written down here, until a destructor proves otherwise.

use std::collections::HashMap;

use super::{Caveat, Ending, Fault, WordHash, World};
use crate::graph::{Clock, ObjectId, Site, Tid};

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
    /// The heads of its lists in [`Ledger::moments`]: each thread's last drop of a reference, and its
    /// last look at the counts.
    drops: u32,
    looks: u32,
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
            looks: NONE,
        }
    }
}

/// When a thread did something that is no event.
#[derive(Clone, Copy, Debug)]
struct Moment {
    thread: Tid,
    /// How many events the thread had had, and how many plain accesses all threads.
    count: u32,
    serial: u64,
    view: Clock,
    /// Whether it is the drop of a strong reference, which the destructor is ordered after.
    is_owner: bool,
    next: u32,
}

#[derive(Debug, Default)]
pub(super) struct Ledger {
    loans: Vec<Loan>,
    by_address: HashMap<usize, u32, WordHash>,
    moments: Vec<Moment>,
    /// The type whose destructor is running in a thread that only happened to be the last.
    pub(super) stray_destructor: Option<&'static str>,
    /// The head of the list of drops that that destructor comes after.
    pub(super) stray_drops: u32,
    /// Where a static was made whose value owns memory, and will never be dropped.
    pub(super) kept_static: Option<Site>,
}

impl Ledger {
    #[inline]
    pub(super) fn clear(&mut self) {
        (self.stray_destructor, self.kept_static) = (None, None);
        if !self.loans.is_empty() {
            self.loans.clear();
            self.by_address.clear();
            self.moments.clear();
        }
    }

    /// Records a loan, which takes over its address from any earlier one.
    fn open(&mut self, address: usize, loan: Loan) {
        self.by_address.insert(address, self.loans.len() as u32);
        self.loans.push(loan);
    }

    /// The loan at `address`, unless it was made outside this execution.
    #[inline]
    fn find(&mut self, address: usize) -> Option<&mut Loan> {
        Some(&mut self.loans[*self.by_address.get(&address)? as usize])
    }

    fn list(&self, head: u32) -> impl Iterator<Item = &Moment> {
        let entry = |at: u32| self.moments.get(at as usize);
        std::iter::successors(entry(head), move |moment| entry(moment.next))
    }

    /// Adds to a list, and returns its new head. The moment takes the place of its like at the head.
    #[inline]
    fn add(&mut self, head: u32, moment: Moment) -> u32 {
        match self.moments.get_mut(head as usize) {
            Some(last)
                if (last.thread, last.is_owner) == (moment.thread, moment.is_owner)
                    && (last.count, last.serial) <= (moment.count, moment.serial) =>
            {
                *last = Moment {
                    next: last.next,
                    ..moment
                };
                head
            }
            _ => {
                self.moments.push(Moment {
                    next: head,
                    ..moment
                });
                self.moments.len() as u32 - 1
            }
        }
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

/// While it lives, anything that shows which thread is running has drops of a type ordered.
pub(crate) struct StrayDestructor {
    /// What the ledger held before, of a destructor that this one is part of.
    outer: Option<&'static str>,
    outer_drops: u32,
}

impl StrayDestructor {
    pub(crate) fn begin(loan: &Loan) -> Self {
        super::inspect(|World { ledger, .. }| {
            let outer = ledger.stray_destructor;
            ledger.stray_destructor = outer.or(Some(loan.type_name));
            let outer_drops = std::mem::replace(&mut ledger.stray_drops, loan.drops);
            Self { outer, outer_drops }
        })
    }
}

impl Drop for StrayDestructor {
    fn drop(&mut self) {
        super::inspect(|World { ledger, .. }| {
            ledger.stray_drops = self.outer_drops;
            if self.outer.is_none() {
                ledger.stray_destructor = None;
            }
        });
    }
}

impl World {
    pub(crate) fn open_loan(&mut self, address: usize, loan: Loan) {
        // A thread may come by a raw pointer without being ordered after this.
        if loan.is_counted && self.settings.checks_drops {
            self.record_creation(loan.object);
        }
        self.ledger.open(address, loan);
    }

    #[inline]
    pub(crate) fn loan(&mut self, address: usize) -> Option<Loan> {
        self.ledger.find(address).copied()
    }

    /// Says whether the execution leaks if the loan at `address` is left as it is.
    pub(crate) fn set_due(&mut self, address: usize, is_due: bool) {
        if let Some(loan) = self.ledger.find(address) {
            loan.is_due = is_due;
        }
    }

    /// Says that an owner of the loan at `address` has been made from a raw pointer.
    pub(crate) fn set_raw(&mut self, address: usize) {
        if let Some(loan) = self.ledger.find(address) {
            loan.was_raw = self.settings.checks_drops;
        }
    }

    /// Whether what `thread` did after `count` events happens before what the current one does now.
    #[inline]
    pub(crate) fn has_seen(&self, thread: Tid, count: u32) -> bool {
        thread == self.current || self.graph.clocks.seen(self[self.current].view, thread) > count
    }

    #[inline]
    fn moment(&self, is_owner: bool) -> Moment {
        let thread = &self[self.current];
        Moment {
            thread: self.current,
            count: thread.count,
            serial: self.objects.plain_accesses,
            view: thread.view,
            is_owner,
            next: NONE,
        }
    }

    /// Writes down that the current thread drops a reference to the loan at `address`.
    #[inline]
    pub(crate) fn record_drop(&mut self, address: usize, is_owner: bool) -> Option<Loan> {
        let (moment, ledger) = (self.moment(is_owner), &mut self.ledger);
        let at = *ledger.by_address.get(&address)? as usize;
        let mut head = ledger.loans[at].drops;
        if ledger.stray_destructor.is_some() {
            // The reference was held for all the owners of the value that is being dropped.
            let owners = ledger.list(ledger.stray_drops).filter(|it| it.is_owner);
            for owner in Vec::from_iter(owners.copied()) {
                head = ledger.add(head, Moment { is_owner, ..owner });
            }
            ledger.loans[at].has_stray_drop = true;
        }
        ledger.loans[at].drops = ledger.add(head, moment);
        Some(ledger.loans[at])
    }

    /// Whether every owner that has been dropped would have been by now in any order of the replay.
    pub(crate) fn has_seen_drops(&self, loan: &Loan) -> bool {
        let mut drops = self.ledger.list(loan.drops);
        let is_stray = self.ledger.stray_destructor.is_some();
        let is_seen = |drop: &Moment| !is_stray && self.has_seen(drop.thread, drop.count);
        !self.is_checking() || !loan.has_stray_drop && drops.all(is_seen)
    }

    /// Whether something that `thread` did after `count` events, and as the plain access `serial`,
    /// comes before the drop of an owner of the value whose destructor is running by chance.
    pub(super) fn precedes_an_owner(&self, thread: Tid, count: u32, serial: u64) -> bool {
        let mut drops = self.ledger.list(self.ledger.stray_drops);
        self.has_seen(thread, count)
            || drops.any(|drop| {
                drop.is_owner
                    && match drop.thread == thread {
                        true => (count, serial) <= (drop.count, drop.serial),
                        false => self.graph.clocks.seen(drop.view, thread) > count,
                    }
            })
    }

    /// Writes down that the current thread has taken std's counts of a loan for the only answer.
    pub(crate) fn record_look(&mut self, address: usize) {
        let (moment, ledger) = (self.moment(false), &mut self.ledger);
        if let Some(&at) = ledger.by_address.get(&address) {
            ledger.loans[at as usize].looks = ledger.add(ledger.loans[at as usize].looks, moment);
        }
    }

    /// Whether every such look comes before what the current thread does now, in any order of the
    /// replay.
    #[inline]
    pub(crate) fn has_seen_looks(&self, loan: &Loan) -> bool {
        let mut looks = self.ledger.list(loan.looks);
        looks.all(|look| self.has_seen(look.thread, look.count))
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
        if let Some(site) = self.ledger.kept_static {
            return self.objects.add_caveat(Caveat::KeptStatic(site));
        }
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
