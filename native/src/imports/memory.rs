//! The heap, and the functions on bytes and strings. All that they touch is checked.

use super::args::{Import, clear, done, fail_with, load, refuse, store, string};
use crate::gate::Call;
use crate::layout::{self, PAGE};
use crate::machine::heap::allocate;
use crate::machine::{self, Kind, touch_range};
use Import::{Hook, Watched};

const ANY: usize = usize::MAX;
/// The prelude defines it, so that it is checked as any variable is.
const STRTOK_STATE: &str = "__strtok_position";

pub(super) fn find(name: &str) -> Option<Import> {
    heap(name)
        .or_else(|| bytes(name.trim_start_matches("__tsan_")))
        .or_else(|| strings(name))
}

fn heap(name: &str) -> Option<Import> {
    Some(Hook(match name {
        "malloc" => |call| allocate(call.args[0], 1, false),
        "calloc" => |call| allocate(call.args[0].saturating_mul(call.args[1]), 1, true),
        "aligned_alloc" | "memalign" => |call| allocate(call.args[1], call.args[0], false),
        "valloc" => |call| allocate(call.args[0], PAGE, false),
        "posix_memalign" => |call| match allocate(call.args[2], call.args[1], false) {
            0 => libc::ENOMEM as usize,
            block => done(store(call.args[0], 8, block)),
        },
        "realloc" => |call| reallocate(call.args[0], call.args[1]),
        "reallocarray" => {
            |call| reallocate(call.args[0], call.args[1].saturating_mul(call.args[2]))
        }
        "free" | "munmap" => |call| done(free(call.args[0])),
        "malloc_usable_size" => |call| machine::with(|it| it.block_to_free(call.args[0]).len()),
        "mmap" | "mmap64" => |call| match call.int(3) & (libc::MAP_ANONYMOUS | libc::MAP_FIXED) {
            libc::MAP_ANONYMOUS => {
                match allocate(call.args[1].next_multiple_of(PAGE), PAGE, true) {
                    0 => fail_with(libc::ENOMEM),
                    block => block,
                }
            }
            _ => refuse("`mmap` of a file, or at a fixed address,"),
        },
        "strdup" => |call| duplicate(string(call.args[0], ANY)),
        "strndup" => |call| duplicate(string(call.args[0], call.args[1])),
        _ => return None,
    }))
}

fn free(address: usize) {
    machine::with(|machine| machine.free(address));
}

pub(super) fn reallocate(old: usize, size: usize) -> usize {
    if old == 0 {
        return allocate(size, 1, false);
    }
    let kept = machine::with(|machine| machine.block_to_free(old))
        .len()
        .min(size);
    let new = allocate(size, 1, false);
    if new != 0 {
        copy(new, old, kept);
        free(old);
    }
    new
}

pub(super) fn duplicate(text: &[u8]) -> usize {
    let block = allocate(text.len() + 1, 1, false);
    put(block, text);
    block
}

pub(super) fn copy(to: usize, from: usize, size: usize) -> usize {
    touch_range(from, size, Kind::Read);
    touch_range(to, size, Kind::Write);
    layout::copy(from, to, size);
    to
}

/// Writes a C string, and returns the address of its end.
pub(super) fn put(to: usize, text: &[u8]) -> usize {
    touch_range(to, text.len() + 1, Kind::Write);
    layout::copy(text.as_ptr().addr(), to, text.len());
    layout::poke(to + text.len(), 1, 0_u8);
    to + text.len()
}

fn bytes(name: &str) -> Option<Import> {
    Some(match name {
        "memcpy" | "memmove" => Hook(|call| copy(call.args[0], call.args[1], call.args[2])),
        "mempcpy" => Hook(|call| copy(call.args[0], call.args[1], call.args[2]) + call.args[2]),
        "bcopy" => Hook(|call| copy(call.args[1], call.args[0], call.args[2])),
        "memset" => Hook(|call| {
            let [to, byte, size, ..] = call.args;
            touch_range(to, size, Kind::Write);
            layout::fill(to..to + size, byte as u8);
            to
        }),
        "bzero" | "explicit_bzero" => Hook(|call| done(clear(call.args[0], call.args[1]))),
        "memcmp" | "bcmp" => Hook(|call| {
            let [first, second] = [0, 1].map(|at| {
                touch_range(call.args[at], call.args[2], Kind::Read);
                layout::bytes(call.args[at], call.args[2])
            });
            first.cmp(second) as isize as usize
        }),
        "memchr" => Hook(|call| {
            let [start, byte, size, ..] = call.args;
            let found = (0..size).find(|at| layout::peek(start + at, 1) as u8 == byte as u8);
            touch_range(start, found.map_or(size, |at| at + 1), Kind::Read);
            found.map_or(0, |at| start + at)
        }),
        "memrchr" => Watched(|call| touch_range(call.args[0], call.args[2], Kind::Read)),
        "qsort" | "qsort_r" => {
            Watched(|call| touch_range(call.args[0], call.args[1] * call.args[2], Kind::Write))
        }
        _ => return None,
    })
}

fn read_two(call: &mut Call, most: usize) {
    string(call.args[0], most);
    string(call.args[1], most);
}

fn strings(name: &str) -> Option<Import> {
    Some(match name.trim_start_matches("__isoc23_") {
        "strlen" => Hook(|call| string(call.args[0], ANY).len()),
        "strnlen" => Hook(|call| string(call.args[0], call.args[1]).len()),
        "strcpy" => Hook(|call| (put(call.args[0], string(call.args[1], ANY)), call.args[0]).1),
        "stpcpy" => Hook(|call| put(call.args[0], string(call.args[1], ANY))),
        "strcat" => Hook(|call| append(call, ANY)),
        "strncat" => Hook(|call| append(call, call.args[2])),
        "strncpy" | "stpncpy" => Watched(|call| {
            string(call.args[1], call.args[2]);
            touch_range(call.args[0], call.args[2], Kind::Write);
        }),
        "strcmp" | "strcasecmp" | "strcoll" | "strstr" | "strcasestr" | "strspn" | "strcspn"
        | "strpbrk" => Watched(|call| read_two(call, ANY)),
        "strncmp" | "strncasecmp" => Watched(|call| read_two(call, call.args[2])),
        "strchr" | "strrchr" | "index" | "rindex" | "strchrnul" | "atoi" | "atol" | "atoll"
        | "atof" | "strtol" | "strtoul" | "strtoll" | "strtoull" | "strtod" | "strtof"
        | "strtold" | "strtoimax" | "strtoumax" => Watched(|call| _ = string(call.args[0], ANY)),
        "strtok_r" => Hook(|call| split(call, call.args[2])),
        "strtok" => Hook(|call| {
            let state = machine::with(|it| {
                it.image
                    .symbols
                    .named(STRTOK_STATE)
                    .map(|it| it.range.start)
            });
            split(
                call,
                state.unwrap_or_else(|| refuse("the call of `strtok`")),
            )
        }),
        _ => return None,
    })
}

fn append(call: &Call, most: usize) -> usize {
    let end = call.args[0] + string(call.args[0], ANY).len();
    put(end, string(call.args[1], most));
    call.args[0]
}

/// Cuts the next word from a string. The variable at `state` points to the rest.
fn split(call: &Call, state: usize) -> usize {
    let start = match call.args[0] {
        0 => load(state, 8),
        start => start,
    };
    let (text, separators) = (string(start, ANY), string(call.args[1], ANY));
    let find = |from: usize, is_separator| {
        let found = (from..text.len()).find(|&at| separators.contains(&text[at]) == is_separator);
        found.unwrap_or(text.len())
    };
    let first = find(0, false);
    let end = find(first, true);
    store(state, 8, start + text.len().min(end + 1));
    if end < text.len() {
        store(start + end, 1, 0);
    }
    if first < end { start + first } else { 0 }
}
