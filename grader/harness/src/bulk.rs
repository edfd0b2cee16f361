//! `ptr::copy` and its like, with each element checked.

use crate::Pointer;
use crate::pointer::touch;

/// A pointer on its way to a function that goes through many elements. It has the methods of a
/// pointer, and they stand in for the free functions too.
pub struct Bulk<T> {
    pointer: *mut T,
    /// What traces call its memory, and that of the function's other pointer.
    names: [&'static str; 2],
}

macro_rules! copies {
    ($($to:ident $from:ident)*) => {$(
        /// # Safety
        /// As in std.
        #[track_caller]
        pub unsafe fn $to(self, destination: *mut T, count: usize) {
            check(self.pointer, count, self.names[0], false);
            check(destination, count, self.names[1], true);
            // SAFETY: the caller's promise.
            unsafe { self.pointer.$to(destination, count) }
        }

        /// # Safety
        /// As in std.
        #[track_caller]
        pub unsafe fn $from(self, source: *const T, count: usize) {
            let (pointer, names) = (source.cast_mut(), [self.names[1], self.names[0]]);
            // SAFETY: the caller's promise.
            unsafe { Self { pointer, names }.$to(self.pointer, count) }
        }
    )*};
}

impl<T> Bulk<T> {
    /// `name` is what traces call its memory, and `other` that of the other pointer.
    pub fn of(pointer: impl Pointer<Target = T>, name: &'static str, other: &'static str) -> Self {
        let pointer = pointer.target().cast_mut();
        Self {
            pointer,
            names: [name, other],
        }
    }

    copies!(copy_to copy_from copy_to_nonoverlapping copy_from_nonoverlapping);

    /// # Safety
    /// As in std.
    #[track_caller]
    pub unsafe fn swap(self, other: *mut T) {
        check(self.pointer, 1, self.names[0], true);
        check(other, 1, self.names[1], true);
        // SAFETY: the caller's promise.
        unsafe { self.pointer.swap(other) }
    }

    /// # Safety
    /// As in std.
    #[track_caller]
    pub unsafe fn write_bytes(self, byte: u8, count: usize) {
        check(self.pointer, count, self.names[0], true);
        // SAFETY: the caller's promise.
        unsafe { self.pointer.write_bytes(byte, count) }
    }
}

#[track_caller]
fn check<T>(first: *const T, count: usize, name: &'static str, writes: bool) {
    for index in 0..count {
        touch(first.wrapping_add(index), size_of::<T>(), name, writes);
    }
}
