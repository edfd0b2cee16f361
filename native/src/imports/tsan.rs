//! The hooks of ThreadSanitizer's compiler pass, and the functions for atomics of any size.

use threadbare::internal::foreign::{Change, Order};

use super::args::{Import, done, nothing, refuse};
use crate::gate::{self, Call};
use crate::layout::{peek_wide, poke};
use crate::machine::words::{Atomic, atomic, compiler_fence, fence};
use crate::machine::{self, Kind, touch, touch_range};
use crate::process::own;
use Import::Hook;

pub(super) fn find(name: &str) -> Option<Import> {
    Some(match name {
        "__tsan_init" | "__tsan_func_entry" => nothing(),
        "__tsan_atomic_signal_fence" => Hook(|call| done(compiler_fence(order(call.args[0])))),
        "__tsan_ignore_thread_begin" | "__tsan_ignore_thread_end" => nothing(),
        "__tsan_func_exit" => Import::Address(gate::function_exit as *const () as usize),
        "__tsan_read_range" => {
            Hook(|call| done(touch_range(call.args[0], call.args[1], Kind::Read)))
        }
        "__tsan_write_range" => {
            Hook(|call| done(touch_range(call.args[0], call.args[1], Kind::Write)))
        }
        "__tsan_memcpy" | "__tsan_memmove" => Import::Through(gate::copy, |call| {
            super::memory::copy(call.args[0], call.args[1], call.args[2])
        }),
        "__tsan_vptr_read" => Hook(read::<8>),
        "__tsan_vptr_update" => {
            Hook(
                |call| match peek_wide(call.args[0], 8) as usize == call.args[1] {
                    true => read::<8>(call),
                    false => write::<8>(call),
                },
            )
        }
        "__tsan_atomic_thread_fence" => Hook(|call| match order(call.args[0]) {
            Order::Relaxed => 0,
            order => done(fence(order)),
        }),
        "__threadbare_weak" => Hook(|call| done(own(|own| own.is_weak = call.int(0) != 0))),
        "__threadbare_is_real" => {
            Hook(|_| own(|it| !std::mem::take(&mut it.has_failed_spuriously)).into())
        }
        "__atomic_is_lock_free" => Hook(|call| (call.args[0] <= 16).into()),
        "__atomic_feraiseexcept" => nothing(),
        "__atomic_load" | "__atomic_store" | "__atomic_exchange" | "__atomic_compare_exchange" => {
            of_any_size(name)
        }
        _ => return sized(name.strip_prefix("__tsan_")?),
    })
}

fn sized(name: &str) -> Option<Import> {
    macro_rules! by_size {
        ($($size:literal $bits:literal),*) => {
            match name.trim_start_matches("unaligned_").trim_start_matches("volatile_") {
                $(
                    concat!("read", $size) => Some(Import::Through(gate::access, read::<$size>)),
                    concat!("write", $size) => Some(Import::Through(gate::access, write::<$size>)),
                )*
                _ => None$(.or_else(|| operation::<$size>(name.strip_prefix(concat!("atomic", $bits, "_"))?)))*,
            }
        };
    }
    by_size!(1 8, 2 16, 4 32, 8 64, 16 128)
}

fn read<const SIZE: usize>(call: &mut Call) -> usize {
    done(touch(call.args[0], SIZE, Kind::Read))
}

fn write<const SIZE: usize>(call: &mut Call) -> usize {
    done(touch(call.args[0], SIZE, Kind::Write))
}

/// One of C's orderings. Consume is taken for acquire, as compilers take it.
fn order(number: usize) -> Order {
    match number & 7 {
        0 => Order::Relaxed,
        1 | 2 => Order::Acquire,
        3 => Order::Release,
        4 => Order::AcqRel,
        _ => Order::SeqCst,
    }
}

/// The value that starts at argument `at`, and the number of the next argument.
#[inline(always)]
fn value<const SIZE: usize>(call: &Call, at: usize) -> (u128, usize) {
    match SIZE {
        16 => (
            call.arg(at) as u128 | (call.arg(at + 1) as u128) << 64,
            at + 2,
        ),
        _ => (call.arg(at) as u128 & ((1 << (8 * SIZE)) - 1), at + 1),
    }
}

#[inline(always)]
fn answer(call: &mut Call, value: u128) -> usize {
    call.args[2] = (value >> 64) as usize;
    value as usize
}

#[inline(always)]
fn update<const SIZE: usize>(call: &mut Call, change: Change) -> usize {
    let (operand, next) = value::<SIZE>(call, 1);
    let op = Atomic::Update(change, operand);
    let (old, _) = atomic(call.args[0], SIZE, op, order(call.arg(next)));
    answer(call, old)
}

fn operation<const SIZE: usize>(name: &str) -> Option<Import> {
    Some(Hook(match name {
        "load" => |call| {
            let (value, _) = atomic(call.args[0], SIZE, Atomic::Load, order(call.args[1]));
            answer(call, value)
        },
        "store" => |call| {
            let (value, next) = value::<SIZE>(call, 1);
            done(atomic(
                call.args[0],
                SIZE,
                Atomic::Store(value),
                order(call.arg(next)),
            ))
        },
        "exchange" => |call| update::<SIZE>(call, Change::Swap),
        "fetch_add" => |call| update::<SIZE>(call, Change::Add),
        "fetch_sub" => |call| update::<SIZE>(call, Change::Sub),
        "fetch_and" => |call| update::<SIZE>(call, Change::And),
        "fetch_or" => |call| update::<SIZE>(call, Change::Or),
        "fetch_xor" => |call| update::<SIZE>(call, Change::Xor),
        "fetch_nand" => |call| update::<SIZE>(call, Change::Nand),
        "compare_exchange_val" => |call| {
            let (expected, next) = value::<SIZE>(call, 1);
            let (new, next) = value::<SIZE>(call, next);
            let (old, wrote) = exchange(call, (call.args[0], SIZE), [expected, new], next, false);
            if !wrote && old == expected {
                return fail_spuriously(call, old);
            }
            answer(call, old)
        },
        "compare_exchange_strong" => |call| exchange_in_place::<SIZE>(call, false),
        "compare_exchange_weak" => |call| exchange_in_place::<SIZE>(call, true),
        _ => return None,
    }))
}

/// LLVM's hook returns a value alone, and its caller takes the expected one for a success.
///
/// In Rust that caller is a function of `core`, so this returns `Err(old)` in its place. In C it is a
/// macro of ours, which asks afterwards.
#[cold]
fn fail_spuriously(call: &mut Call, old: u128) -> usize {
    const ERR: usize = 1;
    if !machine::with(|machine| machine.image.is_rust()) {
        own(|own| own.has_failed_spuriously = true);
        return answer(call, old);
    }
    poke(
        call.frame.sp,
        8,
        gate::return_from_caller as *const () as u64,
    );
    call.args[2] = old as usize;
    ERR
}

/// A compare-and-swap whose orderings are the arguments from `orders` on.
#[inline(always)]
fn exchange(
    call: &Call,
    (address, size): (usize, usize),
    [expected, new]: [u128; 2],
    orders: usize,
    is_weak: bool,
) -> (u128, bool) {
    let op = Atomic::Exchange {
        expected,
        new,
        failure: order(call.arg(orders + 1)),
        is_weak: is_weak | own(|own| std::mem::take(&mut own.is_weak)),
    };
    atomic(address, size, op, order(call.arg(orders)))
}

fn exchange_in_place<const SIZE: usize>(call: &mut Call, is_weak: bool) -> usize {
    let (new, next) = value::<SIZE>(call, 2);
    exchange_through(call, (call.args[0], SIZE), call.args[1], new, next, is_weak)
}

/// As [`exchange`], with a variable that holds what is expected, and is given what was found.
fn exchange_through(
    call: &Call,
    (address, size): (usize, usize),
    variable: usize,
    new: u128,
    orders: usize,
    is_weak: bool,
) -> usize {
    let values = [get(variable, size), new];
    let (old, wrote) = exchange(call, (address, size), values, orders, is_weak);
    if !wrote {
        set(variable, size, old);
    }
    wrote.into()
}

fn get(variable: usize, size: usize) -> u128 {
    if !matches!(size, 1 | 2 | 4 | 8 | 16) {
        refuse(&format!("an atomic of {size} bytes"));
    }
    touch_range(variable, size, Kind::Read);
    peek_wide(variable, size)
}

fn set(variable: usize, size: usize, value: u128) {
    touch_range(variable, size, Kind::Write);
    poke(variable, size, value);
}

/// Their arguments are the size, the atomic, pointers to the values, and the orderings.
fn of_any_size(name: &str) -> Import {
    Hook(match name {
        "__atomic_load" => |call| {
            let [size, address, result, number, ..] = call.args;
            get(result, size);
            done(set(
                result,
                size,
                atomic(address, size, Atomic::Load, order(number)).0,
            ))
        },
        "__atomic_store" => |call| {
            let [size, address, value, number, ..] = call.args;
            done(atomic(
                address,
                size,
                Atomic::Store(get(value, size)),
                order(number),
            ))
        },
        "__atomic_exchange" => |call| {
            let [size, address, value, result, number, _] = call.args;
            let swap = Atomic::Update(Change::Swap, get(value, size));
            done(set(
                result,
                size,
                atomic(address, size, swap, order(number)).0,
            ))
        },
        _ => |call| {
            let [size, address, expected, new, ..] = call.args;
            exchange_through(call, (address, size), expected, get(new, size), 4, false)
        },
    })
}
