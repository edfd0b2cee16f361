//! The formats of `printf` and `scanf`, and what they make those touch.

use std::ffi::{c_char, c_int};

use super::args::string;
use crate::gate::Call;
use crate::layout::peek;
use crate::machine::{Kind, touch_range};

const ANY: usize = usize::MAX;
/// The bytes of the registers for integers, and of all registers that hold arguments.
const INTEGERS: u32 = 48;
const REGISTERS: u32 = 176;

/// C's `va_list`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
struct List {
    next_integer: u32,
    next_float: u32,
    stack: usize,
    registers: usize,
}

unsafe extern "C" {
    fn vsnprintf(buffer: *mut u8, room: usize, format: *const c_char, list: &mut List) -> c_int;
}

impl List {
    fn integer(&mut self) -> usize {
        let address = match self.next_integer {
            offset @ ..INTEGERS => (self.next_integer += 8, self.registers + offset as usize).1,
            _ => (self.stack += 8, self.stack - 8).1,
        };
        peek(address, 8) as usize
    }

    fn skip_float(&mut self, is_long: bool) {
        match self.next_float {
            _ if is_long => self.stack = self.stack.next_multiple_of(16) + 16,
            ..REGISTERS => self.next_float += 16,
            _ => self.stack += 8,
        }
    }
}

/// A format and its arguments.
pub(super) struct Format {
    text: usize,
    list: List,
    /// What the list points to, unless it is the program's own.
    _registers: Option<Box<[u128; REGISTERS as usize / 16]>>,
}

impl Format {
    /// The one that is argument `at` of a call that the runtime sees first, and what follows it.
    pub(super) fn spread(call: &Call, at: usize) -> Self {
        let mut registers = Box::new([0; REGISTERS as usize / 16]);
        for (register, pair) in registers.iter_mut().zip(call.args.chunks(2)) {
            *register = pair[0] as u128 | (pair[1] as u128) << 64;
        }
        registers[INTEGERS as usize / 16..].copy_from_slice(&call.floats());
        let list = List {
            next_integer: 8 * (at as u32 + 1),
            next_float: INTEGERS,
            stack: call.frame.sp + 8,
            registers: registers.as_ptr().expose_provenance(),
        };
        Self {
            text: call.args[at],
            list,
            _registers: Some(registers),
        }
    }

    /// The one that is argument `at`, and is followed by a `va_list`.
    pub(super) fn listed(call: &Call, at: usize) -> Self {
        let field = |offset, size| peek(call.args[at + 1] + offset, size);
        let list = List {
            next_integer: field(0, 4) as u32,
            next_float: field(4, 4) as u32,
            stack: field(8, 8) as usize,
            registers: field(16, 8) as usize,
        };
        Self {
            text: call.args[at],
            list,
            _registers: None,
        }
    }

    /// The characters after each `%`, up to its letter.
    fn conversions(&self) -> impl Iterator<Item = &[u8]> {
        let mut rest = string(self.text, ANY);
        let all = std::iter::from_fn(move || {
            rest = &rest[rest.iter().position(|&it| it == b'%')? + 1..];
            let is_last = |it: &u8| !b"0123456789#-+ '.*hlLqjzt".contains(it);
            rest.split_off(..rest.iter().position(is_last)? + 1)
        });
        all.filter(|it| !it.ends_with(b"%"))
    }

    /// Reads it, and the strings that it prints.
    pub(super) fn read(&self) {
        let mut list = self.list;
        for conversion in self.conversions() {
            let stars = conversion.iter().filter(|&&it| it == b'*');
            let given = stars.fold(0, |_, _| list.integer() as i32);
            match conversion {
                // Its arguments are numbered.
                [.., b'$'] => return,
                [.., b'm'] => {}
                [.., b'e' | b'E' | b'f' | b'F' | b'g' | b'G' | b'a' | b'A'] => {
                    list.skip_float(conversion.contains(&b'L'));
                }
                [flags @ .., b's'] => {
                    let most = match flags.split(|&it| it == b'.').nth(1) {
                        None => ANY,
                        Some(b"*") => usize::try_from(given).unwrap_or(ANY),
                        Some(digits) => String::from_utf8_lossy(digits).parse().unwrap_or(0),
                    };
                    match list.integer() {
                        0 => {}
                        text => _ = string(text, most),
                    }
                }
                _ => _ = list.integer(),
            }
        }
    }

    /// Reads it, and returns what it prints.
    pub(super) fn render(&self) -> Vec<u8> {
        self.read();
        let print = |buffer: &mut [u8]| {
            let (mut list, room) = (self.list, buffer.len());
            // SAFETY: the buffer has that room, and a bad argument is the program's crash.
            unsafe { vsnprintf(buffer.as_mut_ptr(), room, self.text as _, &mut list) }.max(0)
                as usize
        };
        let mut text = vec![0; print(&mut []) + 1];
        print(&mut text);
        text.pop();
        text
    }

    /// Writes the variables that it scans into. Of a string, only the first byte is known to be.
    pub(super) fn scan(&self) {
        let mut list = self.list;
        for conversion in self.conversions().filter(|it| !it.contains(&b'*')) {
            let size = match conversion {
                [.., b'$'] => return,
                [.., b'h', _] | [.., b's' | b'c' | b'[' | b'm'] => 1,
                [.., b'l' | b'L' | b'z' | b'j' | b't', _] => 8,
                _ => 4,
            };
            touch_range(list.integer(), size, Kind::Write);
        }
    }
}
