//! The kinds of import, and the ways to get at a call's arguments.

use crate::gate::{self, Call};
use crate::layout::{self, peek, poke};
use crate::machine::{self, Kind, touch_range};

pub(super) type Handler = fn(&mut Call) -> usize;

pub(super) enum Import {
    /// The runtime answers it.
    Hook(Handler),
    /// As a hook, for a function whose arguments may be floats.
    Answered(Handler),
    /// As `Hook`, through a gate that may answer by itself.
    Through(unsafe extern "C" fn(), Handler),
    /// The runtime says which function is to run in its place.
    Jump(Handler),
    /// The runtime sees it first, and then the system's function of that name runs.
    Watched(fn(&mut Call)),
    /// It is the system's function or variable.
    Direct,
    Address(usize),
}

/// An import that does nothing, and returns 0.
pub(super) fn nothing() -> Import {
    Import::Address(gate::nothing as *const () as usize)
}

/// What a function returns that has no result, or has succeeded.
pub(super) fn done<T>(_: T) -> usize {
    0
}

impl Call {
    /// The argument of that number, among those that are integers or pointers.
    pub(super) fn arg(&self, number: usize) -> usize {
        let on_stack = || peek(self.frame.sp + 8 * (number - 5), 8) as usize;
        self.args.get(number).copied().unwrap_or_else(on_stack)
    }

    pub(super) fn int(&self, number: usize) -> i32 {
        self.arg(number) as i32
    }

    /// Rust's `bool`, of which only the lowest byte is set.
    pub(super) fn flag(&self, number: usize) -> bool {
        self.arg(number) as u8 != 0
    }

    /// Text that is given as a pointer and a length.
    pub(super) fn text(&self, number: usize) -> String {
        String::from_utf8_lossy(layout::bytes(self.arg(number), self.arg(number + 1))).into_owned()
    }
}

/// Reads a number for the program.
pub(super) fn load(address: usize, size: usize) -> usize {
    touch_range(address, size, Kind::Read);
    peek(address, size) as usize
}

/// Writes a number for the program.
pub(super) fn store(address: usize, size: usize, value: usize) {
    touch_range(address, size, Kind::Write);
    poke(address, size, value as u64);
}

/// As [`store`], to a pointer that may be null.
pub(super) fn give(address: usize, size: usize, value: usize) {
    if address != 0 {
        store(address, size, value);
    }
}

pub(super) fn clear(address: usize, size: usize) {
    touch_range(address, size, Kind::Write);
    layout::fill(address..address + size, 0);
}

/// Reads a C string for the program, or its first `most` bytes.
pub(super) fn string<'a>(address: usize, most: usize) -> &'a [u8] {
    let text = layout::c_string(address, most);
    touch_range(address, most.min(text.len() + 1), Kind::Read);
    text
}

pub(super) fn lossy(address: usize) -> String {
    String::from_utf8_lossy(layout::c_string(address, usize::MAX)).into_owned()
}

/// What a system call returns when it fails.
pub(super) fn fail_with(errno: i32) -> usize {
    machine::with(|machine| machine.set_errno(errno));
    usize::MAX
}

pub(super) fn refuse(what: &str) -> ! {
    machine::with(|machine| machine.refuse(what))
}

pub(super) fn misuse(message: &str) -> ! {
    machine::with(|machine| machine.misuse(message.to_owned()))
}
