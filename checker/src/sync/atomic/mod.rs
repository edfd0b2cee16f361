//! Atomics, as in [`std::sync::atomic`].
//!
//! A value lives in the execution, not in the atomic's own bytes. So a `static` starts afresh in
//! each execution, and there is no `as_ptr` or `from_ptr`.

pub(crate) mod types;
pub(crate) mod wide;
pub(crate) mod word;

pub use std::sync::atomic::Ordering;

use crate::graph::{Class, Kind, ObjectId, Op, Order, Rule, Site};
use crate::runtime::{self, World};
pub use types::{
    AtomicBool, AtomicI8, AtomicI16, AtomicI32, AtomicI64, AtomicI128, AtomicIsize, AtomicPtr,
    AtomicU8, AtomicU16, AtomicU32, AtomicU64, AtomicU128, AtomicUsize,
};

macro_rules! old_constants {
    ($($constant:ident: $name:ident = $zero:expr;)*) => {$(
        #[doc = concat!("The old form of `", stringify!($name::new($zero)), "`.")]
        #[deprecated = "use `new`"]
        #[allow(clippy::declare_interior_mutable_const, reason = "as in std")]
        pub const $constant: $name = $name::new($zero);
    )*};
}

old_constants! {
    ATOMIC_BOOL_INIT: AtomicBool = false;
    ATOMIC_ISIZE_INIT: AtomicIsize = 0;
    ATOMIC_USIZE_INIT: AtomicUsize = 0;
}

pub(crate) static FENCE: Rule = Rule::plain("fence", Class::Atomic);

/// As [`std::sync::atomic::fence`].
///
/// # Panics
///
/// If `order` is `Relaxed`.
#[track_caller]
pub fn fence(order: Ordering) {
    assert!(
        order != Ordering::Relaxed,
        "there is no such thing as a relaxed fence"
    );
    let op = Op::new(Kind::Fence, &FENCE, Site::caller());
    runtime::perform(&op.ordered(order.into(), Order::Relaxed), ObjectId::NONE);
    runtime::inspect(World::tick_clock);
}

/// As [`std::sync::atomic::compiler_fence`]. It orders nothing between threads.
///
/// # Panics
///
/// If `order` is `Relaxed`.
#[track_caller]
pub fn compiler_fence(order: Ordering) {
    assert!(
        order != Ordering::Relaxed,
        "there is no such thing as a relaxed compiler fence"
    );
}

/// The old name of [`hint::spin_loop`](crate::hint::spin_loop).
#[deprecated = "use `hint::spin_loop`"]
#[track_caller]
pub fn spin_loop_hint() {
    runtime::hint();
}
