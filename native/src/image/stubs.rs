//! The few instructions that lead from the program to the runtime.

use std::ops::Range;

use super::prologue;
use crate::layout::{self, BASE};

pub(super) const ROOM: usize = 1 << 20;
const SIZE: usize = 32;
const JUMP_SIZE: usize = 5;

/// What a call, or a reference to a variable, leads to.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Target {
    Address(usize),
    /// The runtime knows it by this number, and it comes in through this [gate](crate::gate).
    Gate(u32, unsafe extern "C" fn()),
}

#[derive(Debug, Default)]
pub(super) struct Stubs {
    count: usize,
}

impl Stubs {
    pub(super) fn address(&mut self, target: Target) -> usize {
        match target {
            Target::Address(address) => address,
            Target::Gate(number, gate) => self.add(number, gate as usize),
        }
    }

    /// Makes the function at `start` jump to `target`, which must lie in the image if it is an address.
    pub(super) fn divert(&mut self, start: usize, target: Target) {
        jump(start, self.address(target));
    }

    /// An address at which a function can still be run once it has been diverted.
    pub(super) fn move_start(&mut self, function: Range<usize>) -> Option<usize> {
        let size = prologue::movable(layout::bytes(function.start, function.len()), JUMP_SIZE)?;
        let at = self.next();
        layout::copy(function.start, at, size);
        jump(at + size, function.start + size);
        Some(at)
    }

    fn next(&mut self) -> usize {
        let at = BASE + self.count * SIZE;
        self.count += 1;
        assert!(
            self.count * SIZE <= ROOM,
            "the program has too many imports"
        );
        at
    }

    fn add(&mut self, number: u32, entry: usize) -> usize {
        let at = self.next();
        // mov r11d, number; jmp [rip]
        let parts: [&[u8]; 4] = [
            &[0x41, 0xbb],
            &number.to_le_bytes(),
            &[0xff, 0x25, 0, 0, 0, 0],
            &entry.to_le_bytes(),
        ];
        let code = parts.concat();
        layout::copy(code.as_ptr().addr(), at, code.len());
        at
    }
}

fn jump(from: usize, to: usize) {
    const JUMP: u8 = 0xe9;
    layout::poke(from, 1, JUMP);
    layout::poke(from + 1, 4, to.wrapping_sub(from + JUMP_SIZE) as u32);
}
