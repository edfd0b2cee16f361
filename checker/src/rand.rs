//! Random numbers that the search chooses, so that a failure replays. The names are those of `rand`.
//!
//! An exhaustive search tries every value of a draw that has up to 65,536, and stops as incomplete at
//! a wider one. A random or PCT search takes any draw.
//!
//! ```
//! let throws = threadbare::model::Builder::new()
//!     .outcomes(|| threadbare::rand::thread_rng().gen_range(1..=6));
//! assert_eq!(throws.len(), 6);
//! ```
//!
//! For more of `rand`, seed one of its generators with [`Rng::next_u64`].

use std::ops::{Range, RangeInclusive};

use crate::graph::Escape;
use crate::{runtime, sampled};

/// The most bits that are drawn in one choice.
const NARROW: u32 = 16;
/// The bits of each choice in a wider draw. They are few, since shrinking tries all their values.
const DIGIT: u32 = 4;

/// A number from 0 to `most`.
#[track_caller]
fn draw(most: u128) -> u128 {
    if most >> NARROW == 0 {
        return runtime::choose(most as u32 + 1, Escape::None).into();
    }
    sampled::require("this search cannot try every value of a draw that has over 65,536");
    let count = most.checked_add(1).filter(|count| !count.is_power_of_two());
    // Some more bits make the remainder as good as uniform.
    let bits = (most.ilog2() + 1 + count.map_or(0, |_| NARROW)).min(u128::BITS);
    let mut number = 0;
    for _ in 0..bits.div_ceil(DIGIT) {
        number = number << DIGIT | u128::from(runtime::choose(1 << DIGIT, Escape::None));
    }
    count.map_or(number & most, |count| number % count)
}

/// A type that can be drawn: an integer, a `bool`, or a float from 0 up to 1.
pub trait Random {
    #[doc(hidden)]
    #[track_caller]
    fn draw() -> Self;
}

/// A range of integers that one can be drawn from.
pub trait SampleRange<T> {
    #[doc(hidden)]
    #[track_caller]
    fn draw(self) -> T;
}

macro_rules! integers {
    ($($int:ty),*) => {$(
        impl Random for $int {
            fn draw() -> Self {
                (Self::MIN..=Self::MAX).draw()
            }
        }

        impl SampleRange<$int> for RangeInclusive<$int> {
            fn draw(self) -> $int {
                assert!(!self.is_empty(), "cannot draw from the empty range {self:?}");
                let (low, high) = self.into_inner();
                low.wrapping_add(draw(high.abs_diff(low) as u128) as $int)
            }
        }

        impl SampleRange<$int> for Range<$int> {
            fn draw(self) -> $int {
                assert!(!self.is_empty(), "cannot draw from the empty range {self:?}");
                (self.start..=self.end - 1).draw()
            }
        }
    )*};
}

integers!(
    u8, u16, u32, u64, u128, usize, i8, i16, i32, i64, i128, isize
);

impl Random for bool {
    fn draw() -> Self {
        draw(1) == 1
    }
}

macro_rules! floats {
    ($($float:ty),*) => {$(
        impl Random for $float {
            fn draw() -> Self {
                let count = 1_u128 << Self::MANTISSA_DIGITS;
                draw(count - 1) as Self / count as Self
            }
        }
    )*};
}

floats!(f32, f64);

/// The search's generator.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ThreadRng;

/// The search's generator.
#[must_use]
pub fn thread_rng() -> ThreadRng {
    ThreadRng
}

/// Gives the methods to the trait and to the type, so a test builds whichever `Rng` it imports.
macro_rules! methods {
    ($($(#[$doc:meta])* fn $name:ident $([$($params:tt)*])? ($($arguments:tt)*) -> $result:ty $body:block)*) => {
        /// What a generator can draw.
        pub trait Rng {$(
            $(#[$doc])*
            #[track_caller]
            fn $name $(<$($params)*>)? (&mut self, $($arguments)*) -> $result $body
        )*}

        impl ThreadRng {$(
            $(#[$doc])*
            #[track_caller]
            pub fn $name $(<$($params)*>)? (&mut self, $($arguments)*) -> $result $body
        )*}
    };
}

methods! {
    /// Any value of the type.
    fn r#gen[T: Random]() -> T {
        T::draw()
    }

    /// Any number in the range, which must not be empty.
    fn gen_range[T, R: SampleRange<T>](range: R) -> T {
        range.draw()
    }

    /// True with this chance, from 0 to 1. An exhaustive search tries both answers, if both can be.
    fn gen_bool(chance: f64) -> bool {
        assert!((0.0..=1.0).contains(&chance), "a chance is from 0 to 1, not {chance}");
        if chance == 0.0 || chance == 1.0 {
            return chance == 1.0;
        }
        if sampled::is_on() { <f32 as Random>::draw() < chance as f32 } else { draw(1) == 1 }
    }

    /// True so many times in `total`.
    fn gen_ratio(times: u32, total: u32) -> bool {
        ThreadRng.gen_bool(f64::from(times) / f64::from(total))
    }

    /// Any 32 bits.
    fn next_u32() -> u32 {
        Random::draw()
    }

    /// Any 64 bits.
    fn next_u64() -> u64 {
        Random::draw()
    }
}

impl Rng for ThreadRng {}
impl<R: Rng> Rng for &mut R {}
