//! Conversions between what the contracts speak and the types that a submission chose.

use std::cell::Cell;
use std::num::NonZero;

use crate::memory;

/// A count, a capacity, a thread's number or an item.
pub trait Value {
    /// The value that stands for `number`.
    fn from_number(number: usize) -> Self;

    /// The number that it stands for.
    fn to_number(&self) -> usize;
}

/// `number` in whichever type is called for.
pub fn value<V: Value>(number: usize) -> V {
    V::from_number(number)
}

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Value for $number {
            fn from_number(number: usize) -> Self {
                number as Self
            }

            fn to_number(&self) -> usize {
                *self as usize
            }
        }
    )*};
}
numbers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize f32 f64);

macro_rules! non_zero {
    ($($number:ty)*) => {$(
        impl Value for NonZero<$number> {
            fn from_number(number: usize) -> Self {
                Self::new(number as $number).expect("the contract starts this primitive at zero")
            }

            fn to_number(&self) -> usize {
                self.get() as usize
            }
        }
    )*};
}
non_zero!(u8 u16 u32 u64 usize);

impl Value for char {
    fn from_number(number: usize) -> Self {
        Self::from(b'A'.wrapping_add(number as u8))
    }

    fn to_number(&self) -> usize {
        (*self as usize).wrapping_sub('A' as usize)
    }
}

impl Value for String {
    fn from_number(number: usize) -> Self {
        number.to_string()
    }

    fn to_number(&self) -> usize {
        self.parse().unwrap_or(0)
    }
}

impl<V: Value> Value for Box<V> {
    fn from_number(number: usize) -> Self {
        Self::new(value(number))
    }

    fn to_number(&self) -> usize {
        V::to_number(self)
    }
}

/// A `Result`, an `Option` or a `bool`: something that a call may or may not have managed.
pub trait Outcome: Sized {
    /// What it gives if it did.
    type Success;

    /// That, if it did.
    fn success(self) -> Option<Self::Success>;

    /// That, from a call that has no reason to fail.
    fn expected(self, method: &str) -> Self::Success {
        let Some(success) = self.success() else {
            panic!("`{method}` reported failure, though it was used correctly");
        };
        success
    }
}

impl<T, E> Outcome for Result<T, E> {
    type Success = T;

    fn success(self) -> Option<T> {
        self.ok()
    }
}

impl<T> Outcome for Option<T> {
    type Success = T;

    fn success(self) -> Self {
        self
    }
}

impl Outcome for bool {
    type Success = ();

    fn success(self) -> Option<()> {
        self.then_some(())
    }
}

/// How often the value inside a lock has been raised. Races are the contract's to find, on data of
/// its own; this shows that each guard gives access to one and the same value.
#[derive(Debug, Default)]
pub struct Tally(Cell<usize>);

impl Tally {
    /// Raises the value that a guard gives.
    pub fn raise<'a>(&self, value: impl FnOnce() -> &'a mut u32) {
        let value = memory::muted(value);
        self.compare(*value);
        *value += 1;
        self.0.set(*value as usize);
    }

    /// Looks at the value that a guard gives.
    pub fn look<'a>(&self, value: impl FnOnce() -> &'a u32) {
        self.compare(*memory::muted(value));
    }

    fn compare(&self, seen: u32) {
        let written = self.0.get();
        assert!(
            seen as usize == written || !threadbare::internal::is_real(),
            "broke visibility: the guard shows {seen}, but the last writer left {written}"
        );
    }
}
