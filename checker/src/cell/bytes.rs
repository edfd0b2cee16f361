//! Whether plain data has changed, as far as its own bytes show.

use std::hint::black_box;

use crate::runtime::Shape;

/// A value with more bytes than this is taken to have changed.
const LARGEST: usize = 512;

/// A hash of a value's bytes at one moment.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fingerprint(u64);

impl Fingerprint {
    /// # Safety
    ///
    /// `size` bytes at `data` must be readable.
    #[inline]
    pub(crate) unsafe fn of(data: *const u8, size: usize) -> Self {
        if size > LARGEST {
            return Self(0);
        }
        // Padding is read too. The compiler must not know which bytes those are.
        let data = black_box(data);
        let mix = |hash: u64, word: u64| {
            (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let (mut hash, mut at) = (0, 0);
        while at + 8 <= size {
            // SAFETY: these eight bytes are among the `size`.
            hash = mix(hash, unsafe { data.add(at).cast::<u64>().read_unaligned() });
            at += 8;
        }
        while at < size {
            // SAFETY: so is this one.
            hash = mix(hash, unsafe { data.add(at).read() }.into());
            at += 1;
        }
        Self(hash)
    }

    /// Whether a value of this size has a fingerprint worth comparing.
    #[inline]
    pub(crate) fn covers(size: usize) -> bool {
        size <= LARGEST
    }

    /// # Safety
    ///
    /// As for [`of`](Self::of).
    #[inline]
    pub(crate) unsafe fn differs(self, data: *const u8, size: usize) -> bool {
        // SAFETY: the caller's promise.
        size > LARGEST || self.0 != unsafe { Self::of(data, size) }.0
    }
}

/// The value, if its type is `bool` or an integer.
///
/// # Safety
///
/// `size` bytes at `data` must be readable, and hold a value of the type of that name.
pub(crate) unsafe fn as_number(
    data: *const u8,
    size: usize,
    of_type: &str,
) -> Option<(Shape, u64)> {
    let shape = match of_type {
        "bool" => Shape::Bool,
        "i8" | "i16" | "i32" | "i64" | "isize" => Shape::Signed,
        "u8" | "u16" | "u32" | "u64" | "usize" => Shape::Unsigned,
        _ => return None,
    };
    // SAFETY: the caller's promise, and these types have no padding.
    let bytes = unsafe { std::slice::from_raw_parts(data, size) };
    let signed = match *bytes {
        [a] => i8::from_ne_bytes([a]).into(),
        [a, b] => i16::from_ne_bytes([a, b]).into(),
        [a, b, c, d] => i32::from_ne_bytes([a, b, c, d]).into(),
        _ => bytes.try_into().map_or(0, i64::from_ne_bytes),
    };
    let unused = if shape == Shape::Signed {
        0
    } else {
        64 - 8 * size
    };
    Some((shape, (signed as u64) << unused >> unused))
}
