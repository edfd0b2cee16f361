//! What all atomic types share: a word of up to 64 bits, and its operations.

use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release};

use crate::graph::{Class, Effect, Escape, Kind, ObjectId, Op, Rule, Site};
use crate::runtime::{self, Object, Reply, Use, World};

pub(crate) static LOAD: Rule = Rule::plain("load", Class::Atomic);
pub(crate) static STORE: Rule = Rule::plain("store", Class::Atomic);
pub(super) static SWAP: Rule = update("swap", |_, [new, _]| Effect::Write(new));
pub(super) static AND: Rule = update("fetch_and", |old, [bits, _]| Effect::Write(old & bits));
pub(super) static OR: Rule = update("fetch_or", |old, [bits, _]| Effect::Write(old | bits));
pub(super) static XOR: Rule = update("fetch_xor", |old, [bits, _]| Effect::Write(old ^ bits));
pub(crate) static CAS: Rule = update("compare_exchange", exchange);
pub(crate) static WEAK_CAS: Rule = update("compare_exchange_weak", exchange);

fn exchange(old: u64, [expected, new]: [u64; 2]) -> Effect {
    if old == expected {
        Effect::Write(new)
    } else {
        Effect::Keep
    }
}

pub(crate) const fn update(name: &'static str, apply: fn(u64, [u64; 2]) -> Effect) -> Rule {
    Rule {
        name,
        class: Class::Atomic,
        apply,
    }
}

/// The strongest ordering that the failure of an update with this one can have.
pub(crate) fn failure_of(order: Ordering) -> Ordering {
    match order {
        Release => Relaxed,
        AcqRel => Acquire,
        other => other,
    }
}

/// An atomic as one operation sees it.
#[derive(Clone, Copy)]
pub(super) struct Word(pub(super) ObjectId);

impl Word {
    #[inline(always)]
    #[track_caller]
    fn perform(self, op: Op) -> Reply {
        // Lock-free code often keeps pointers in integers, to tag them.
        for operand in op.operands {
            if operand > u64::from(u32::MAX) {
                runtime::watch_address(operand, 0);
            }
        }
        let reply = runtime::perform(&op, self.0);
        runtime::use_atomically(self.0, reply.wrote);
        if op.kind != Kind::Store && runtime::looks_like_address(reply.value) {
            runtime::inspect(World::note_address_read);
        }
        reply
    }

    #[track_caller]
    pub(super) fn load(self, order: Ordering) -> u64 {
        match order {
            Release => panic!("there is no such thing as a release load"),
            AcqRel => panic!("there is no such thing as an acquire-release load"),
            _ => {}
        }
        let op = Op::new(Kind::Load, &LOAD, Site::caller());
        self.perform(op.ordered(order.into(), Relaxed.into())).value
    }

    #[track_caller]
    pub(super) fn store(self, value: u64, order: Ordering) {
        match order {
            Acquire => panic!("there is no such thing as an acquire store"),
            AcqRel => panic!("there is no such thing as an acquire-release store"),
            _ => {}
        }
        let op = Op::new(Kind::Store, &STORE, Site::caller()).with(value, 0);
        self.perform(op.ordered(order.into(), Relaxed.into()));
    }

    #[track_caller]
    pub(super) fn update(self, rule: &'static Rule, operand: u64, order: Ordering) -> u64 {
        let op = Op::new(Kind::Update, rule, Site::caller()).with(operand, 0);
        self.perform(op.ordered(order.into(), Relaxed.into())).value
    }

    #[track_caller]
    pub(super) fn compare_exchange(
        self,
        [expected, new]: [u64; 2],
        [success, failure]: [Ordering; 2],
        weak: bool,
    ) -> Result<u64, u64> {
        match failure {
            Release => panic!("there is no such thing as a release failure ordering"),
            AcqRel => panic!("there is no such thing as an acquire-release failure ordering"),
            _ => {}
        }
        let (rule, escape) = if weak {
            (&WEAK_CAS, Escape::WeakCas)
        } else {
            (&CAS, Escape::None)
        };
        let op = Op::new(Kind::Update, rule, Site::caller()).with(expected, new);
        let reply = self.perform(op.ordered(success.into(), failure.into()).escaping(escape));
        if reply.wrote {
            Ok(reply.value)
        } else {
            Err(reply.value)
        }
    }
}

/// The value of an atomic, for an access that is not atomic. That is no event: unless it is a race,
/// there is only one value to see.
#[track_caller]
pub(super) fn read_plainly(object: &Object, initial: u64, kind: Use) -> u64 {
    if !runtime::in_model() {
        return initial;
    }
    let id = runtime::resolve(object, initial);
    runtime::use_plainly(id, kind);
    runtime::peek(id)
}

/// Makes the atomic a new one, which will start from whatever is written to it in place.
#[track_caller]
pub(super) fn restart(object: &mut Object) {
    object.renew();
    if runtime::in_model() {
        runtime::use_cell(runtime::resolve_unset(object), Use::Write);
        runtime::touched_data(true);
    }
}
