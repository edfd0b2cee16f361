//! The atomic types, each a typed view of a [`Word`].

use std::fmt;
use std::panic::RefUnwindSafe;

use super::word::{self, Word};
use super::{Ordering, wide};
use crate::graph::{Effect, ObjectId, Rule};
use crate::runtime::{self, Mortal, Note, Object, Shape, Use};
use crate::sync::glance;

/// A value that fits in a word. Signed numbers are sign-extended.
trait Bits: Copy {
    const SHAPE: Shape;

    fn bits(self) -> u64;
    fn of(bits: u64) -> Self;
}

impl Bits for bool {
    const SHAPE: Shape = Shape::Bool;

    #[inline]
    fn bits(self) -> u64 {
        self.into()
    }

    #[inline]
    fn of(bits: u64) -> Self {
        bits != 0
    }
}

impl<T> Bits for *mut T {
    const SHAPE: Shape = Shape::Pointer;

    #[inline]
    fn bits(self) -> u64 {
        let address = self.expose_provenance() as u64;
        if address != 0 {
            runtime::watch_address(address, size_of::<T>());
        }
        address
    }

    #[inline]
    fn of(bits: u64) -> Self {
        std::ptr::with_exposed_provenance_mut(bits as usize)
    }
}

/// An atomic, for the loom stand-in.
pub trait CreatedHere {
    /// Makes its creation a write like any other, as in loom.
    #[must_use]
    #[track_caller]
    fn created_here(self) -> Self;
}

/// An object with no destructor, so that a `const fn` can assign to its atomic.
struct Unwatched(Object);

/// The object of an integer that may be a node's state, or its link with a tag.
struct Link(Object);

impl Drop for Link {
    #[inline]
    fn drop(&mut self) {
        self.0.check_integer_drop();
    }
}

/// A type, with the operations that all atomics have.
macro_rules! atomic {
    ($name:ident $(<$param:ident>)?, $value:ty, $zero:expr, $holder:ident) => {
        #[doc = concat!("As `std::sync::atomic::", stringify!($name), "`.")]
        pub struct $name $(<$param>)? {
            object: $holder,
            initial: $value,
        }

        impl $(<$param>)? $name $(<$param>)? {
            /// Creates the atomic.
            #[inline]
            #[track_caller]
            pub const fn new(value: $value) -> Self {
                Self { object: $holder(Object::stamped()), initial: value }
            }

            /// Gives it a name for traces.
            #[must_use]
            pub const fn named(mut self, name: &'static str) -> Self {
                self.object.0.name = Some(name);
                self
            }

            #[inline(always)]
            #[track_caller]
            pub(crate) fn id(&self) -> ObjectId {
                let id = runtime::resolve(&self.object.0, self.initial.bits());
                runtime::note(|| Note::Shape(id, <$value as Bits>::SHAPE));
                id
            }

            /// Reads any value that the memory model allows.
            ///
            /// # Panics
            ///
            /// If `order` is `Release` or `AcqRel`.
            #[inline]
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                Bits::of(Word(self.id()).load(order))
            }

            /// Writes a value.
            ///
            /// # Panics
            ///
            /// If `order` is `Acquire` or `AcqRel`.
            #[inline]
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                Word(self.id()).store(value.bits(), order);
            }

            /// Writes a value, and returns the one before.
            #[inline]
            #[track_caller]
            pub fn swap(&self, value: $value, order: Ordering) -> $value {
                Bits::of(Word(self.id()).update(&word::SWAP, value.bits(), order))
            }

            /// Writes `new` if the value is `current`. Either way it returns the value read.
            ///
            /// # Panics
            ///
            /// If `failure` is `Release` or `AcqRel`.
            #[inline]
            #[track_caller]
            pub fn compare_exchange(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.exchange([current, new], [success, failure], false)
            }

            /// As [`compare_exchange`](Self::compare_exchange), but it may fail spuriously.
            #[inline]
            #[track_caller]
            pub fn compare_exchange_weak(
                &self,
                current: $value,
                new: $value,
                success: Ordering,
                failure: Ordering,
            ) -> Result<$value, $value> {
                self.exchange([current, new], [success, failure], true)
            }

            #[inline]
            #[track_caller]
            fn exchange(
                &self,
                values: [$value; 2],
                orders: [Ordering; 2],
                weak: bool,
            ) -> Result<$value, $value> {
                let values = [values[0].bits(), values[1].bits()];
                match Word(self.id()).compare_exchange(values, orders, weak) {
                    Ok(old) => Ok(Bits::of(old)),
                    Err(old) => Err(Bits::of(old)),
                }
            }

            /// The old form of [`compare_exchange`](Self::compare_exchange).
            #[deprecated = "use `compare_exchange`"]
            #[track_caller]
            pub fn compare_and_swap(&self, current: $value, new: $value, order: Ordering) -> $value {
                let (Ok(old) | Err(old)) =
                    self.compare_exchange(current, new, order, word::failure_of(order));
                old
            }

            /// Replaces the value by what `f` makes of it, trying again until it succeeds or `f`
            /// gives `None`. Either way it returns the last value read.
            #[track_caller]
            pub fn fetch_update<F>(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: F,
            ) -> Result<$value, $value>
            where
                F: FnMut($value) -> Option<$value>,
            {
                let mut seen = self.load(fetch_order);
                while let Some(new) = f(seen) {
                    match self.compare_exchange_weak(seen, new, set_order, fetch_order) {
                        Ok(old) => return Ok(old),
                        Err(other) => seen = other,
                    }
                }
                Err(seen)
            }

            /// The newer name of [`fetch_update`](Self::fetch_update).
            #[track_caller]
            pub fn try_update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                f: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                self.fetch_update(set_order, fetch_order, f)
            }

            /// Replaces the value by what `f` makes of it, and returns the one before.
            #[track_caller]
            pub fn update(
                &self,
                set_order: Ordering,
                fetch_order: Ordering,
                mut f: impl FnMut($value) -> $value,
            ) -> $value {
                let (Ok(old) | Err(old)) =
                    self.fetch_update(set_order, fetch_order, |value| Some(f(value)));
                old
            }

            /// Lends out the value. That is a plain write, and is checked for races.
            #[track_caller]
            pub fn get_mut(&mut self) -> &mut $value {
                let value = word::read_plainly(&self.object.0, self.initial.bits(), Use::Write);
                self.initial = Bits::of(value);
                word::restart(&mut self.object.0);
                &mut self.initial
            }

            /// Calls `f` with [`get_mut`](Self::get_mut), as in loom.
            #[track_caller]
            pub fn with_mut<R>(&mut self, f: impl FnOnce(&mut $value) -> R) -> R {
                f(self.get_mut())
            }

            /// Takes the value out. That is a plain write, and is checked for races.
            #[track_caller]
            pub fn into_inner(self) -> $value {
                Bits::of(word::read_plainly(&self.object.0, self.initial.bits(), Use::Write))
            }

            /// Reads the value as plain memory, as in loom.
            ///
            /// # Safety
            ///
            /// No store may race with it. The checker reports one that does.
            #[track_caller]
            pub unsafe fn unsync_load(&self) -> $value {
                Bits::of(word::read_plainly(&self.object.0, self.initial.bits(), Use::Read))
            }
        }

        #[doc(hidden)]
        impl $(<$param>)? CreatedHere for $name $(<$param>)? {
            #[inline]
            fn created_here(self) -> Self {
                if runtime::in_model() {
                    runtime::use_cell(self.id(), Use::Create);
                }
                self
            }
        }

        impl $(<$param>)? Default for $name $(<$param>)? {
            #[track_caller]
            fn default() -> Self {
                Self::new($zero)
            }
        }

        impl $(<$param>)? From<$value> for $name $(<$param>)? {
            #[track_caller]
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl $(<$param>)? fmt::Debug for $name $(<$param>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                let value: $value = Bits::of(glance(&self.object.0, self.initial.bits()));
                fmt::Debug::fmt(&value, f)
            }
        }
    };
}

/// An update, given by what it makes of the old value and the operand, or by a shared rule.
macro_rules! fetch {
    ($doc:literal, $method:ident, $value:ty, |$old:ident, $operand:ident| $new:expr) => {
        fetch!($doc, $method, $value, {
            static RULE: Rule = word::update(stringify!($method), |old, [operand, _]| {
                let ($old, $operand) = (<$value>::of(old), <$value>::of(operand));
                Effect::Write($new.bits())
            });
            &RULE
        });
    };
    ($doc:literal, $method:ident, $value:ty, $rule:expr) => {
        #[doc = concat!($doc, ", and returns the value before.")]
        #[inline]
        #[track_caller]
        pub fn $method(&self, value: $value, order: Ordering) -> $value {
            Bits::of(Word(self.id()).update($rule, value.bits(), order))
        }
    };
}

macro_rules! bitwise {
    (wide $value:ty) => {
        fetch!("Applies `&`", fetch_and, $value, |a, b| a & b);
        fetch!("Applies `|`", fetch_or, $value, |a, b| a | b);
        fetch!("Applies `^`", fetch_xor, $value, |a, b| a ^ b);
        fetch!("Applies `&` and `!`", fetch_nand, $value, |a, b| !(a & b));
    };
    ($value:ty) => {
        fetch!("Applies `&`", fetch_and, $value, &word::AND);
        fetch!("Applies `|`", fetch_or, $value, &word::OR);
        fetch!("Applies `^`", fetch_xor, $value, &word::XOR);
        fetch!("Applies `&` and `!`", fetch_nand, $value, |a, b| !(a & b));
    };
}

macro_rules! integers {
    ($holder:ident: $($name:ident $int:ident),*) => {$(
        impl Bits for $int {
            const SHAPE: Shape = if Self::MIN == 0 { Shape::Unsigned } else { Shape::Signed };

            #[inline]
            fn bits(self) -> u64 {
                self as u64
            }

            #[inline]
            fn of(bits: u64) -> Self {
                bits as Self
            }
        }

        integer!($name, $int, $holder);
    )*};
}

macro_rules! integer {
    ($name:ident, $int:ident, $holder:ident $(, $wide:ident)?) => {
        atomic!($name, $int, 0, $holder);

        impl $name {
            bitwise!($($wide)? $int);
            fetch!("Adds, wrapping round", fetch_add, $int, |a, b| a
                .wrapping_add(b));
            fetch!("Subtracts, wrapping round", fetch_sub, $int, |a, b| a
                .wrapping_sub(b));
            fetch!("Keeps the greater", fetch_max, $int, |a, b| a.max(b));
            fetch!("Keeps the lesser", fetch_min, $int, |a, b| a.min(b));
        }
    };
}

integers!(Unwatched: AtomicU8 u8, AtomicU16 u16, AtomicU32 u32, AtomicU64 u64);
integers!(Unwatched: AtomicI8 i8, AtomicI16 i16, AtomicI32 i32, AtomicI64 i64, AtomicIsize isize);
integers!(Link: AtomicUsize usize);

macro_rules! wide_integers {
    ($($name:ident $int:ident),*) => {$(
        impl Bits for $int {
            const SHAPE: Shape = Shape::Wide { signed: Self::MIN != 0 };

            fn bits(self) -> u64 {
                wide::word_of(self as i128)
            }

            fn of(bits: u64) -> Self {
                wide::value_of(bits) as Self
            }
        }

        integer!($name, $int, Unwatched, wide);
    )*};
}

wide_integers!(AtomicU128 u128, AtomicI128 i128);

/// For `threadbare verify`, which checks no drop and must compile whatever std does.
pub(crate) mod unwatched {
    use super::*;

    integer!(AtomicUsize, usize, Unwatched);
}

atomic!(AtomicBool, bool, false, Unwatched);

impl AtomicBool {
    bitwise!(bool);

    /// Negates the value, and returns the one before.
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
    }
}

// This is the link of a lock-free node, which must not be freed while other threads read it.
atomic!(AtomicPtr<T>, *mut T, std::ptr::null_mut(), Mortal);

// SAFETY: as with std's, the pointer is only stored, never followed.
unsafe impl<T> Send for AtomicPtr<T> {}
// SAFETY: as above.
unsafe impl<T> Sync for AtomicPtr<T> {}
impl<T> RefUnwindSafe for AtomicPtr<T> {}

impl<T> fmt::Pointer for AtomicPtr<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

static BYTE_ADD: Rule = word::update("fetch_byte_add", |old, [bytes, _]| {
    Effect::Write(usize::of(old).wrapping_add(usize::of(bytes)).bits())
});
static BYTE_SUB: Rule = word::update("fetch_byte_sub", |old, [bytes, _]| {
    Effect::Write(usize::of(old).wrapping_sub(usize::of(bytes)).bits())
});

macro_rules! on_address {
    ($($doc:literal, $method:ident, $rule:expr, $scale:expr;)*) => {$(
        #[doc = concat!($doc, ", and returns the pointer before.")]
        #[track_caller]
        pub fn $method(&self, value: usize, order: Ordering) -> *mut T {
            Bits::of(Word(self.id()).update($rule, value.wrapping_mul($scale).bits(), order))
        }
    )*};
}

impl<T> AtomicPtr<T> {
    on_address! {
        "Moves on by so many elements", fetch_ptr_add, &BYTE_ADD, size_of::<T>();
        "Moves back by so many elements", fetch_ptr_sub, &BYTE_SUB, size_of::<T>();
        "Moves on by so many bytes", fetch_byte_add, &BYTE_ADD, 1;
        "Moves back by so many bytes", fetch_byte_sub, &BYTE_SUB, 1;
        "Applies `&` to the address", fetch_and, &word::AND, 1;
        "Applies `|` to the address", fetch_or, &word::OR, 1;
        "Applies `^` to the address", fetch_xor, &word::XOR, 1;
    }
}
