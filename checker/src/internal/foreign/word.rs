//! Atomics of any width up to 64 bits. Their values are not sign-extended.

use std::sync::atomic::Ordering;

use crate::graph::{Effect, Escape, Kind, ObjectId, Op, Rule, Site};
use crate::runtime::{self, Reply};
use crate::sync::atomic::FENCE;
use crate::sync::atomic::word::{self, update};
use crate::sync::cleanup;

/// A memory ordering.
pub type Order = Ordering;

/// What an update makes of the value that it reads, and its operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "as in std")]
pub enum Change {
    Swap,
    Add,
    Sub,
    And,
    Or,
    Xor,
    Nand,
    Max,
    Min,
    SignedMax,
    SignedMin,
}

impl Change {
    /// The new value of a word of `size` bytes.
    #[inline(always)]
    pub fn apply(self, old: u128, operand: u128, size: usize) -> u128 {
        let unused = 128 - 8 * size as u32;
        let signed = |value: &u128| (value << unused) as i128;
        let new = match self {
            Self::Swap => operand,
            Self::Add => old.wrapping_add(operand),
            Self::Sub => old.wrapping_sub(operand),
            Self::And => old & operand,
            Self::Or => old | operand,
            Self::Xor => old ^ operand,
            Self::Nand => !(old & operand),
            Self::Max => old.max(operand),
            Self::Min => old.min(operand),
            Self::SignedMax => std::cmp::max_by_key(old, operand, signed),
            Self::SignedMin => std::cmp::min_by_key(old, operand, signed),
        };
        new << unused >> unused
    }

    /// Its operands are the update's own, and the size.
    fn rule(self) -> &'static Rule {
        macro_rules! rules {
            ($($change:ident $name:literal),*) => {
                match self {$(
                    Self::$change => {
                        static RULE: Rule = update($name, |old, [operand, size]| {
                            let new = Change::$change.apply(old.into(), operand.into(), size as usize);
                            Effect::Write(new as u64)
                        });
                        &RULE
                    }
                )*}
            };
        }
        rules!(
            Swap "swap", Add "fetch_add", Sub "fetch_sub", And "fetch_and", Or "fetch_or",
            Xor "fetch_xor", Nand "fetch_nand", Max "fetch_max", Min "fetch_min",
            SignedMax "fetch_max", SignedMin "fetch_min"
        )
    }
}

/// An atomic, a lock or the like, for the length of one run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Word(pub(super) ObjectId);

impl Word {
    /// A new one, which was `created` somewhere.
    #[inline]
    pub fn new(initial: u64, created: Site) -> Self {
        Self(runtime::create_object(created, None, initial))
    }

    #[inline(always)]
    fn perform(self, op: Op, order: Order, failure: Order) -> Reply {
        runtime::perform(&op.ordered(order.into(), failure.into()), self.0)
    }

    /// Loads it.
    #[inline(always)]
    pub fn load(self, order: Order, site: Site) -> u64 {
        let op = Op::new(Kind::Load, &word::LOAD, site);
        self.perform(op, order, Order::Relaxed).value
    }

    /// Stores to it.
    #[inline(always)]
    pub fn store(self, value: u64, order: Order, site: Site) {
        let op = Op::new(Kind::Store, &word::STORE, site).with(value, 0);
        self.perform(op, order, Order::Relaxed);
    }

    /// Changes it, as a word of `size` bytes, and returns the value before.
    #[inline(always)]
    pub fn update(
        self,
        change: Change,
        operand: u64,
        size: usize,
        order: Order,
        site: Site,
    ) -> u64 {
        let op = Op::new(Kind::Update, change.rule(), site).with(operand, size as u64);
        self.perform(op, order, Order::Relaxed).value
    }

    /// A compare-and-swap. Returns the value that it read, and whether it wrote.
    #[inline(always)]
    pub fn exchange(
        self,
        [expected, new]: [u64; 2],
        [success, failure]: [Order; 2],
        is_weak: bool,
        site: Site,
    ) -> (u64, bool) {
        let (rule, escape) = match is_weak {
            true => (&word::WEAK_CAS, Escape::WeakCas),
            false => (&word::CAS, Escape::None),
        };
        let op = Op::new(Kind::Update, rule, site).with(expected, new);
        let reply = self.perform(op.escaping(escape), success, word::failure_of(failure));
        (reply.value, reply.wrote)
    }

    /// Puts a drop of a shared owner in order with the others.
    pub fn order_drop(self, order: Order, site: Site) {
        static DROP: Rule = cleanup("drop", |word, _| Effect::Write(word));
        self.perform(Op::new(Kind::Update, &DROP, site), order, Order::Relaxed);
    }

    /// Its last value in this run so far, with no event.
    #[inline]
    pub fn latest(self) -> u64 {
        runtime::peek(self.0)
    }

    /// Whether its life can end here: each access to it is ordered before, or is a store that this
    /// thread has read past.
    pub fn may_end(self) -> bool {
        let site = Site::caller();
        runtime::inspect(|world| world.check_plain(self.0, runtime::Use::Drop, site)).is_none()
    }
}

/// A fence.
pub fn fence(order: Order, site: Site) {
    let op = Op::new(Kind::Fence, &FENCE, site);
    runtime::perform(
        &op.ordered(order.into(), Order::Relaxed.into()),
        ObjectId::NONE,
    );
}
