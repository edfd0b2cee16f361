//! Atomics, as in [`std::sync::atomic`].
//!
//! They are threadbare's, but with loom's `new`. That is not `const`, so it can count as a write,
//! and an atomic that is published too weakly is a race.

use threadbare::internal::CreatedHere;
pub use threadbare::sync::atomic::{Ordering, fence};

/// As [`hint::spin_loop`](crate::hint::spin_loop).
#[track_caller]
pub fn spin_loop_hint() {
    threadbare::hint::spin_loop();
}

/// Methods that only call threadbare's.
macro_rules! forward {
    ($(fn $method:ident($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        #[doc = concat!("As std's `", stringify!($method), "`.")]
        #[inline]
        #[track_caller]
        #[allow(deprecated, reason = "loom has not deprecated `compare_and_swap`")]
        pub fn $method(&self, $($argument: $type),*) -> $result {
            self.0.$method($($argument),*)
        }
    )*};
}

macro_rules! atomic {
    ($name:ident $(<$param:ident>)?, $value:ty $(, $fetch:ident)*) => {
        #[doc = concat!("As [`std::sync::atomic::", stringify!($name), "`].")]
        pub struct $name $(<$param>)? (threadbare::sync::atomic::$name $(<$param>)?);

        impl $(<$param>)? $name $(<$param>)? {
            /// Creates the atomic. That counts as a write.
            #[inline]
            #[track_caller]
            pub fn new(value: $value) -> Self {
                Self(threadbare::sync::atomic::$name::new(value).created_here())
            }

            /// Calls `f` with the value. That is a plain write, and is checked for races.
            #[track_caller]
            pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
                self.0.with_mut(f)
            }

            /// Takes the value out. That is a plain write, and is checked for races.
            #[track_caller]
            pub fn into_inner(self) -> $value {
                self.0.into_inner()
            }

            /// Reads the value as plain memory.
            ///
            /// # Safety
            ///
            /// No store may race with it. The checker reports one that does.
            #[track_caller]
            pub unsafe fn unsync_load(&self) -> $value {
                // SAFETY: the caller's promise.
                unsafe { self.0.unsync_load() }
            }

            /// As std's `fetch_update`.
            #[track_caller]
            pub fn fetch_update<F: FnMut($value) -> Option<$value>>(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                f: F,
            ) -> Result<$value, $value> {
                self.0.fetch_update(set_order, fetch_order, f)
            }

            forward! {
                fn load(order: Ordering) -> $value;
                fn store(value: $value, order: Ordering) -> ();
                fn swap(value: $value, order: Ordering) -> $value;
                fn compare_and_swap(current: $value, new: $value, order: Ordering) -> $value;
                fn compare_exchange(current: $value, new: $value, success: Ordering, failure: Ordering)
                    -> Result<$value, $value>;
                fn compare_exchange_weak(current: $value, new: $value, success: Ordering, failure: Ordering)
                    -> Result<$value, $value>;
                fn try_update(set: Ordering, fetch: Ordering, f: impl FnMut($value) -> Option<$value>)
                    -> Result<$value, $value>;
                fn update(set: Ordering, fetch: Ordering, f: impl FnMut($value) -> $value) -> $value;
                $(fn $fetch(value: $value, order: Ordering) -> $value;)*
            }
        }

        impl $(<$param>)? Default for $name $(<$param>)? {
            #[track_caller]
            fn default() -> Self {
                Self(threadbare::sync::atomic::$name::default().created_here())
            }
        }

        impl $(<$param>)? From<$value> for $name $(<$param>)? {
            #[track_caller]
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl $(<$param>)? std::fmt::Debug for $name $(<$param>)? {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(f)
            }
        }
    };
}

macro_rules! integers {
    ($($name:ident $int:ident),*) => {$(
        atomic!(
            $name, $int, fetch_and, fetch_nand, fetch_or, fetch_xor, fetch_add, fetch_sub, fetch_max,
            fetch_min
        );
    )*};
}

integers!(AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64, AtomicUsize usize);
integers!(AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize);
atomic!(AtomicBool, bool, fetch_and, fetch_nand, fetch_or, fetch_xor);
atomic!(AtomicPtr<T>, *mut T);
