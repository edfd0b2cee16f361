//! What this project's other backends share with [`Std`](crate::Std).
//!
//! **This is no part of the promised API.** It may change or go in any release, which is why they
//! depend on the exact version of this crate.

/// Implements `Atomic`, `AtomicBits` or `AtomicInt` for a type by calling the std-shaped
/// methods of one of its fields, or its own.
///
/// `Atomic` takes the constructor too: `forward_atomic!(Atomic<u32> for Word: Word::make, .0)`.
#[doc(hidden)]
#[macro_export]
macro_rules! __forward_atomic {
    (Atomic<$value:ty> for $([$param:ident])? $atomic:path: $new:expr $(, .$field:tt)?) => {
        impl$(<$param>)? $crate::backend::Atomic<$value> for $atomic {
            #[inline]
            fn new(value: $value) -> Self {
                $new(value)
            }
            #[inline]
            fn load(&self, order: $crate::prelude::Ordering) -> $value {
                self$(.$field)?.load(order)
            }
            #[inline]
            fn store(&self, value: $value, order: $crate::prelude::Ordering) {
                self$(.$field)?.store(value, order)
            }
            $crate::internal::forward_atomic!(@update $value, swap $(, $field)?);
            $crate::internal::forward_atomic!(@exchange $value, compare_exchange $(, $field)?);
            $crate::internal::forward_atomic!(@exchange $value, compare_exchange_weak $(, $field)?);
        }
    };
    (AtomicBits<$value:ty> for $atomic:path $(, .$field:tt)?) => {
        impl $crate::backend::AtomicBits<$value> for $atomic {
            $crate::internal::forward_atomic!(@update $value, fetch_and $(, $field)?);
            $crate::internal::forward_atomic!(@update $value, fetch_or $(, $field)?);
            $crate::internal::forward_atomic!(@update $value, fetch_xor $(, $field)?);
        }
    };
    (AtomicInt<$value:ty> for $atomic:path $(, .$field:tt)?) => {
        $crate::internal::forward_atomic!(AtomicBits<$value> for $atomic $(, .$field)?);
        impl $crate::backend::AtomicInt<$value> for $atomic {
            $crate::internal::forward_atomic!(@update $value, fetch_add $(, $field)?);
            $crate::internal::forward_atomic!(@update $value, fetch_sub $(, $field)?);
            $crate::internal::forward_atomic!(@update $value, fetch_max $(, $field)?);
            $crate::internal::forward_atomic!(@update $value, fetch_min $(, $field)?);
        }
    };
    (@update $value:ty, $method:ident $(, $field:tt)?) => {
        #[inline]
        fn $method(&self, value: $value, order: $crate::prelude::Ordering) -> $value {
            self$(.$field)?.$method(value, order)
        }
    };
    (@exchange $value:ty, $method:ident $(, $field:tt)?) => {
        #[inline]
        fn $method(
            &self,
            current: $value,
            new: $value,
            success: $crate::prelude::Ordering,
            failure: $crate::prelude::Ordering,
        ) -> Result<$value, $value> {
            self$(.$field)?.$method(current, new, success, failure)
        }
    };
}

pub use __forward_atomic as forward_atomic;
