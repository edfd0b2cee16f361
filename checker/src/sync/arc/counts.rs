//! How much the checker sees of a reference count.
//!
//! std's own `Arc` does the counting. For each type there are three levels, and the search starts
//! again at a higher one when the program turns out to need it.
//!
//! | level | events | needed when |
//! |---|---|---|
//! | silent | none | |
//! | ordered | drops | it shows who drops last, and that is a race |
//! | counted | all | a count is looked at while it can change, or a raw pointer is cloned |
//!
//! Clones need no order among the drops, since whoever clones has a reference already; only a raw
//! pointer may have none. Each change to std's counts comes right after its event, so the two agree
//! in every replay.

use std::any::type_name;

use crate::graph::{Effect, Op, Order, Rule, Site};
use crate::runtime::{self, DROPS, Loan};
use crate::sync::{attempt, cleanup, op, rule, update};

/// The topic of the shortcut that the counts are not in the graph.
const COUNTS: &str = "counts";

// The word of a counted `Arc` has the strong count below the weak one.
pub(super) const STRONG: u64 = 1;
pub(super) const WEAK: u64 = 1 << 32;

fn add(word: u64, [change, _]: [u64; 2]) -> Effect {
    Effect::Write(word.wrapping_add(change))
}

/// Adds, unless the value has been dropped.
fn add_if_owned(word: u64, operands: [u64; 2]) -> Effect {
    match word % WEAK {
        0 => Effect::Keep,
        _ => add(word, operands),
    }
}

// Unwinding at a clone would drop an owner that its caller had only borrowed from a raw pointer.
static CLONE: Rule = cleanup("Arc::clone", add_if_owned);
pub(super) static DOWNGRADE: Rule = rule("Arc::downgrade", add);
pub(super) static CLONE_WEAK: Rule = rule("Weak::clone", add);
pub(super) static COMPLETE: Rule = cleanup("Arc::new_cyclic", add);
static DROP: Rule = cleanup("Arc::drop", add_if_owned);
static DROP_UNCOUNTED: Rule = cleanup("Arc::drop", add);
static DROP_WEAK: Rule = cleanup("Weak::drop", add);
static DROP_LAST: Rule = cleanup("Arc::drop (last)", |_, _| Effect::Keep);
static COUNT: Rule = rule("Arc::count", |_, _| Effect::Keep);
static GET_MUT: Rule = rule("Arc::get_mut", |_, _| Effect::Keep);
static TRY_UNWRAP: Rule = rule("Arc::try_unwrap", |word, _| match word % WEAK {
    1 => Effect::Write(word - STRONG),
    _ => Effect::Keep,
});
static UPGRADE: Rule = rule("Weak::upgrade", add_if_owned);

/// The checker's view of one allocation. One that was made outside the execution is left to std.
#[derive(Clone, Copy)]
pub(super) struct Counts(usize);

impl Counts {
    /// It goes by the byte before the value, since one of no size may lie where another block starts.
    #[inline]
    pub(super) fn of<T: ?Sized>(value: *const T) -> Self {
        Self(value.addr() - 1)
    }

    /// Starts to follow a new allocation, whose counts are `word`.
    pub(super) fn open<T: ?Sized>(self, word: u64, site: Site) {
        if !runtime::in_model() {
            return;
        }
        let mut loan = Loan::new("Arc", type_name::<T>(), site);
        let is_refined = |topic| runtime::is_refined(|| runtime::key_of(topic, type_name::<T>()));
        loan.is_counted = is_refined(COUNTS);
        let has_events = loan.is_counted || is_refined(DROPS);
        if has_events {
            loan.object = runtime::create_object(site, Some("Arc"), word);
        }
        runtime::inspect(|world| world.open_loan(self.0, loan));
    }

    #[inline]
    fn loan(self) -> Option<Loan> {
        runtime::in_model().then(|| runtime::inspect(|world| world.loan(self.0)))?
    }

    /// Says whether it is a leak if the value is never dropped.
    pub(super) fn set_due(self, is_due: bool) {
        if runtime::in_model() {
            runtime::inspect(|world| world.set_due(self.0, is_due));
        }
    }

    /// Comes before std's counts go up by `change`.
    #[inline]
    pub(super) fn raise(self, rule: &'static Rule, change: u64, order: Order, site: Site) {
        match self.loan() {
            Some(loan) if loan.is_counted => _ = update(loan.object, rule, change, order, site),
            Some(loan) if may_have_been_seen(&loan) => count_from_now_on(&loan),
            _ => {}
        }
    }

    /// Says that an owner has been made from a raw pointer.
    pub(super) fn set_raw(self) {
        if runtime::in_model() {
            runtime::inspect(|world| world.set_raw(self.0));
        }
    }

    /// Comes before std's strong count goes up.
    #[inline]
    #[track_caller]
    pub(super) fn clone_strong(self) {
        let Some(loan) = self.loan() else { return };
        if loan.is_counted {
            let site = Site::caller();
            if !update(loan.object, &CLONE, STRONG, Order::Relaxed, site).wrote {
                runtime::misuse(too_late("cloned", &loan));
                runtime::discard();
            }
        } else if loan.was_raw || may_have_been_seen(&loan) {
            count_from_now_on(&loan);
        }
    }

    #[inline]
    fn record_drop(self, is_owner: bool) -> Option<Loan> {
        runtime::in_model()
            .then(|| runtime::inspect(|world| world.record_drop(self.0, is_owner)))?
    }

    /// Comes before std's weak count goes down.
    pub(super) fn drop_weak(self) {
        if let Some(loan) = self.record_drop(false).filter(|loan| loan.is_counted) {
            update(
                loan.object,
                &DROP_WEAK,
                WEAK.wrapping_neg(),
                Order::Release,
                loan.site,
            );
        }
    }

    /// Comes before std's strong count, which `strong` reads, goes down.
    #[inline]
    pub(super) fn drop_strong(self, strong: impl FnOnce() -> usize) -> Owner {
        let Some(loan) = self.record_drop(true) else {
            return Owner::Other;
        };
        if loan.is_counted {
            let change = STRONG.wrapping_neg();
            if !update(loan.object, &DROP, change, Order::Release, loan.site).wrote {
                runtime::misuse_at(too_late("dropped", &loan), loan.site);
                return Owner::None;
            }
        } else if loan.object.is_some() {
            update(loan.object, &DROP_UNCOUNTED, 0, Order::Release, loan.site);
        }
        if strong() > 1 {
            return Owner::Other;
        }
        self.set_due(false);
        if loan.object.is_some() {
            update(loan.object, &DROP_LAST, 0, Order::Acquire, loan.site);
        } else if runtime::inspect(|world| !world.has_seen_drops(&loan)) {
            return Owner::LastByChance(loan);
        }
        Owner::Last
    }

    /// Comes before [`drop_strong`](Self::drop_strong) when the caller will see who is last.
    pub(super) fn reveal_last(self, is_alone: bool) {
        if let Some(loan) = self.loan().filter(|loan| !loan.object.is_some())
            && !is_settled(&loan, is_alone)
        {
            runtime::refine(runtime::key_of(DROPS, loan.type_name));
        }
    }

    /// Looks at the counts through `look`, and returns them. It returns nothing if std's own are the
    /// answer. `is_alone` says that by those, no other reference can change the answer.
    fn observe(self, is_alone: bool, look: Op) -> Option<u64> {
        let loan = self.loan()?;
        if loan.is_counted {
            return Some(runtime::perform(&look, loan.object).value);
        }
        if !is_settled(&loan, is_alone) {
            runtime::refine(runtime::key_of(COUNTS, loan.type_name));
        }
        runtime::inspect(|world| world.record_look(self.0));
        None
    }

    /// The strong and the weak count, given std's and how many of them are the caller's.
    pub(super) fn read(self, std: [usize; 2], own: usize, site: Site) -> [usize; 2] {
        let is_alone = std[0] + std[1] <= own;
        match self.observe(is_alone, op(&COUNT, 0, Order::Relaxed, site)) {
            Some(word) if word % WEAK == 0 => [0, 0],
            Some(word) => [(word % WEAK) as usize, (word / WEAK) as usize],
            None => std,
        }
    }

    /// Whether std may be asked for the only reference.
    pub(super) fn may_be_unique(self, is_alone: bool, site: Site) -> bool {
        let word = self.observe(is_alone, op(&GET_MUT, 0, Order::Acquire, site));
        word.is_none_or(|word| word == STRONG)
    }

    /// Whether std may be asked to unwrap.
    pub(super) fn may_unwrap(self, is_alone: bool, site: Site) -> bool {
        let word = self.observe(is_alone, attempt(&TRY_UNWRAP, 0, site));
        word.is_none_or(|word| word % WEAK == 1)
    }

    /// Whether std may be asked to upgrade.
    pub(super) fn may_upgrade(self, is_gone: bool, site: Site) -> bool {
        let word = self.observe(is_gone, attempt(&UPGRADE, STRONG, site));
        word.is_none_or(|word| word % WEAK > 0)
    }
}

/// What a strong reference that is being dropped turns out to be.
pub(super) enum Owner {
    /// Not the last, or not one that the checker follows.
    Other,
    Last,
    /// The last only because of the order of the replay.
    LastByChance(Loan),
    /// A raw pointer to a value that is gone.
    None,
}

#[cold]
fn too_late(verb: &str, loan: &Loan) -> String {
    let name = loan.type_name;
    format!("an `Arc<{name}>` from a raw pointer was {verb} after its last owner had freed it")
}

/// Whether a count that is about to go up could have been read after that by a thread that has read
/// it already. Even the only reference can be cloned by whoever borrows it.
#[inline]
fn may_have_been_seen(loan: &Loan) -> bool {
    runtime::inspect(|world| !world.has_seen_looks(loan))
}

#[cold]
fn count_from_now_on(loan: &Loan) {
    let key = runtime::key_of(COUNTS, loan.type_name);
    runtime::inspect(|world| world.refine_soon(key));
}

/// Whether the other references are gone in every order of the replay.
fn is_settled(loan: &Loan, is_alone: bool) -> bool {
    is_alone && runtime::inspect(|world| world.has_seen_drops(loan))
}
