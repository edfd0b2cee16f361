//! The few instructions that lead from the program to the runtime.

use crate::layout::{self, BASE};

pub(super) const ROOM: usize = 1 << 20;
const SIZE: usize = 32;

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
        const JUMP: u8 = 0xe9;
        let distance = self.address(target).wrapping_sub(start + 5);
        layout::poke(start, 1, JUMP);
        layout::poke(start + 1, 4, distance as u32);
    }

    fn add(&mut self, number: u32, entry: usize) -> usize {
        let at = BASE + self.count * SIZE;
        self.count += 1;
        assert!(
            self.count * SIZE <= ROOM,
            "the program has too many imports"
        );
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
