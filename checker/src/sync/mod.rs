//! Synchronisation, as in [`std::sync`].

pub mod atomic;
pub mod mpsc;

mod arc;
pub(crate) mod barrier;
pub(crate) mod condvar;
mod lazy_lock;
pub(crate) mod lock;
pub(crate) mod mutex;
pub(crate) mod notify;
pub(crate) mod once;
mod once_lock;
pub(crate) mod rwlock;
pub(crate) mod wait_queue;

pub use arc::{Arc, Weak};
pub use barrier::{Barrier, BarrierWaitResult};
pub use condvar::{Condvar, WaitTimeoutResult};
pub use lazy_lock::LazyLock;
pub use mutex::{Mutex, MutexGuard};
pub use notify::Notify;
#[allow(deprecated, reason = "as in std")]
pub use once::ONCE_INIT;
pub use once::{Once, OnceState};
pub use once_lock::OnceLock;
pub use rwlock::{RwLock, RwLockReadGuard, RwLockWriteGuard};
pub use std::sync::{LockResult, PoisonError, TryLockError, TryLockResult};

use crate::graph::{Class, Effect, Kind, ObjectId, Op, Order, Rule, Site};
use crate::runtime::{self, Object, Reply};

/// The rule of a modelled object's operation.
pub(crate) const fn rule(name: &'static str, apply: fn(u64, [u64; 2]) -> Effect) -> Rule {
    Rule {
        name,
        class: Class::Object,
        apply,
    }
}

/// As [`rule`], for an operation that gives something back, such as an unlock.
pub(crate) const fn cleanup(name: &'static str, apply: fn(u64, [u64; 2]) -> Effect) -> Rule {
    Rule {
        name,
        class: Class::Cleanup,
        apply,
    }
}

/// An update that has this ordering if it writes, and the acquiring part of it if it only reads.
#[inline]
pub(crate) fn op(rule: &'static Rule, operand: u64, order: Order, site: Site) -> Op {
    let reading = match order {
        Order::Release => Order::Relaxed,
        Order::AcqRel => Order::Acquire,
        other => other,
    };
    let op = Op::new(Kind::Update, rule, site);
    op.with(operand, 0).ordered(order, reading)
}

/// An update that acquires if it writes, and orders nothing if it fails.
#[inline]
pub(crate) fn attempt(rule: &'static Rule, operand: u64, site: Site) -> Op {
    op(rule, operand, Order::Acquire, site).ordered(Order::Acquire, Order::Relaxed)
}

/// Performs [`op`] on an object.
#[inline(never)]
pub(crate) fn update(
    id: ObjectId,
    rule: &'static Rule,
    operand: u64,
    order: Order,
    site: Site,
) -> Reply {
    perform(&op(rule, operand, order, site), id)
}

/// Performs an operation on an object that another thread may have been too late to create, or too
/// early to drop.
#[inline(always)]
pub(crate) fn perform(op: &Op, id: ObjectId) -> Reply {
    let reply = runtime::perform(op, id);
    if let Some(race) = runtime::inspect(|world| world.check_object(id, op.site)) {
        runtime::stop(race.into());
    }
    reply
}

/// An object's word, with no event: for `Debug`, and for callers that have the object to themselves.
fn glance(object: &Object, initial: u64) -> u64 {
    if runtime::in_model() && object.is_used() {
        runtime::peek(runtime::resolve(object, initial))
    } else {
        initial
    }
}

/// `Debug` for types that have nothing to show.
macro_rules! debug_by_name {
    ($($name:ident $(<$($param:tt),*>)?),*) => {$(
        impl $(<$($param),*>)? std::fmt::Debug for $name $(<$($param),*>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}

pub(crate) use debug_by_name;
