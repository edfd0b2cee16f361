//! The calls that [inline assembly](crate::build) has been rewritten to, and those of endless loops.
//!
//! Each has the address and an operand on the stack, and leaves the old value in the operand's place.
//! An x86 processor orders loads and stores as acquire and release do, and updates in full.

use threadbare::internal::foreign::{self, Change, Order};

use super::args::{Import, done};
use crate::gate::Call;
use crate::layout::{peek, poke};
use crate::machine::step;
use crate::machine::words::{Atomic, atomic, fence};
use crate::process::{life, own};

const PREFIX: &str = "__threadbare_asm_";

/// Where each of these is, from the return address: `rax`, the operand and the address.
const SLOTS: [usize; 3] = [24, 32, 40];

pub(super) fn find(name: &str) -> Option<Import> {
    let name = name.strip_prefix(PREFIX)?;
    match name.rsplit_once('_') {
        Some((name, "1")) => sized::<1>(name),
        Some((name, "2")) => sized::<2>(name),
        Some((name, "4")) => sized::<4>(name),
        Some((name, "8")) => sized::<8>(name),
        _ if name == "fence" => Some(Import::Hook(|_| done(fence(Order::SeqCst)))),
        _ if name == "again" => Some(Import::Hook(|_| done(life::go_round()))),
        _ if name == "idle" => Some(Import::Hook(|_| {
            match own(|own| own.cancel.is_asynchronous) {
                true => super::time::idle(),
                false => life::idle(),
            }
        })),
        _ if name == "pause" => Some(Import::Hook(|_| done(step(|_| foreign::hint())))),
        _ => None,
    }
}

/// What to say of an instruction that has been replaced by a call of `name`, if one has.
pub(super) fn unknown(name: &str) -> Option<String> {
    let mnemonic = name.strip_prefix(PREFIX)?.strip_prefix("unknown_")?;
    Some(format!("the instruction `{mnemonic}` in inline assembly"))
}

fn sized<const SIZE: usize>(name: &str) -> Option<Import> {
    macro_rules! update {
        ($change:ident) => {
            |call| {
                perform::<SIZE>(call, Order::SeqCst, |[_, it]| {
                    Atomic::Update(Change::$change, it)
                })
            }
        };
    }
    Some(Import::Hook(match name {
        "load" => |call| perform::<SIZE>(call, Order::Acquire, |_| Atomic::Load),
        "store" => |call| perform::<SIZE>(call, Order::Release, |[_, it]| Atomic::Store(it)),
        "xchg" => update!(Swap),
        "add" => update!(Add),
        "sub" => update!(Sub),
        "and" => update!(And),
        "or" => update!(Or),
        "xor" => update!(Xor),
        "cmpxchg" => |call| {
            perform::<SIZE>(call, Order::SeqCst, |[expected, new]| Atomic::Exchange {
                expected,
                new,
                failure: Order::SeqCst,
                is_weak: false,
            })
        },
        _ => return None,
    }))
}

fn perform<const SIZE: usize>(call: &Call, order: Order, op: fn([u128; 2]) -> Atomic) -> usize {
    let [rax, operand, address] = SLOTS.map(|offset| call.frame.sp + offset);
    let op = op([rax, operand].map(|at| peek(at, SIZE).into()));
    let (old, _) = atomic(peek(address, 8) as usize, SIZE, op, order);
    // A locked instruction is a fence for the accesses round it, too.
    if order == Order::SeqCst {
        fence(order);
    }
    done(poke(operand, SIZE, old))
}
