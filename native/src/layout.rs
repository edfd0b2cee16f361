//! Where a program's memory lies. The addresses are the same in every process, so that a program
//! which hashes or compares them still replays.
//!
//! The space is cut into regions. The first holds the image; each of the others belongs to one
//! thread, with its heap at the bottom and its stack at the top.

use std::io;
use std::ops::Range;

pub(crate) const BASE: usize = 0x2000_0000_0000;
pub(crate) const REGION: usize = 1 << 31;
pub(crate) const REGIONS: usize = 8192;
/// The most that one thread can allocate in one execution, since no address is used twice.
pub(crate) const HEAP_SIZE: usize = 1 << 30;
pub(crate) const PAGE: usize = 4096;
/// The bytes that share one cell of shadow memory.
pub(crate) const GRANULE: usize = 8;

const SHADOW: usize = 0x1000_0000_0000;
/// Up to this size, writing zeros is cheaper than having the kernel do it.
const SMALL: usize = 256 << 10;

/// The region that `address` is in, if it is in any.
#[inline(always)]
pub(crate) fn region_of(address: usize) -> Option<usize> {
    Some(address.wrapping_sub(BASE) / REGION).filter(|&region| region < REGIONS)
}

/// The cell of shadow memory of the granule that `address` is in.
#[inline(always)]
pub(crate) fn cell_of(address: usize) -> *mut u32 {
    (SHADOW + (address - BASE) / GRANULE * size_of::<u32>()) as *mut u32
}

fn shadow_of(range: &Range<usize>) -> Range<usize> {
    cell_of(range.start).addr()..cell_of(range.end.next_multiple_of(GRANULE)).addr()
}

/// Maps zeros at `range`, and their shadow. Both ends must be multiples of two pages.
pub(crate) fn map(range: Range<usize>) -> io::Result<()> {
    for range in [shadow_of(&range), range] {
        let flags = libc::MAP_PRIVATE
            | libc::MAP_ANONYMOUS
            | libc::MAP_NORESERVE
            | libc::MAP_FIXED_NOREPLACE;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: it replaces no mapping.
        let at = unsafe { libc::mmap(range.start as _, range.len(), access, flags, -1, 0) };
        if at.addr() != range.start {
            return Err(io::Error::last_os_error());
        }
    }
    Ok(())
}

/// Sets what may be done with the pages of a mapped range.
pub(crate) fn protect(range: Range<usize>, access: i32) {
    let start = range.start / PAGE * PAGE;
    // SAFETY: the pages are the program's, and no reference points into them.
    unsafe { libc::mprotect(start as _, range.end - start, access) };
}

/// Puts zeros in a mapped range of the program's memory, and in its shadow.
pub(crate) fn wipe(range: Range<usize>) {
    wipe_shadow(range.clone());
    zero(range);
}

pub(crate) fn wipe_shadow(range: Range<usize>) {
    zero(shadow_of(&range));
}

/// Puts zeros in a mapped range.
pub(crate) fn zero(range: Range<usize>) {
    if range.len() <= SMALL {
        // SAFETY: the range is mapped, and no reference points into it.
        return unsafe { (range.start as *mut u8).write_bytes(0, range.len()) };
    }
    let pages = range.start.next_multiple_of(PAGE)..range.end / PAGE * PAGE;
    // SAFETY: as above; a private anonymous page comes back as zeros.
    unsafe { libc::madvise(pages.start as _, pages.len(), libc::MADV_DONTNEED) };
    zero(range.start..pages.start);
    zero(pages.end..range.end);
}

/// An address that faults as the null pointer would, which a debug build of std stops at first.
#[inline(always)]
fn not_null(address: usize) -> usize {
    if cfg!(debug_assertions) {
        address.max(1)
    } else {
        address
    }
}

/// Fills some of the program's memory. A bad address is the program's crash.
pub(crate) fn fill(range: Range<usize>, byte: u8) {
    // SAFETY: as for `peek_wide`.
    unsafe { (not_null(range.start) as *mut u8).write_bytes(byte, range.len()) };
}

/// Reads up to 16 bytes of the program's memory. A bad address is the program's crash.
#[inline(always)]
pub(crate) fn peek_wide(address: usize, size: usize) -> u128 {
    let address = not_null(address);
    // SAFETY: no reference points into the program's memory, and a fault is caught.
    unsafe {
        match size {
            1 => (address as *const u8).read_volatile().into(),
            2 => (address as *const u16).read_unaligned().into(),
            4 => (address as *const u32).read_unaligned().into(),
            8 => (address as *const u64).read_unaligned().into(),
            _ => (address as *const u128).read_unaligned(),
        }
    }
}

/// As [`peek_wide`], for up to 8 bytes.
#[inline(always)]
pub(crate) fn peek(address: usize, size: usize) -> u64 {
    peek_wide(address, size) as u64
}

/// Writes the low `size` bytes of `value` to the program's memory.
#[inline(always)]
pub(crate) fn poke(address: usize, size: usize, value: impl Into<u128>) {
    let (address, value) = (not_null(address), value.into());
    // SAFETY: as for `peek_wide`.
    unsafe {
        match size {
            1 => (address as *mut u8).write_volatile(value as u8),
            2 => (address as *mut u16).write_unaligned(value as u16),
            4 => (address as *mut u32).write_unaligned(value as u32),
            8 => (address as *mut u64).write_unaligned(value as u64),
            _ => (address as *mut u128).write_unaligned(value),
        }
    }
}

/// Copies bytes within the program's memory, or into it.
pub(crate) fn copy(from: usize, to: usize, size: usize) {
    // SAFETY: as for `peek_wide`.
    unsafe { std::ptr::copy(not_null(from) as *const u8, not_null(to) as *mut u8, size) };
}

/// Some bytes of the program's memory, which must be used before it runs again.
pub(crate) fn bytes<'a>(address: usize, size: usize) -> &'a [u8] {
    if size == 0 {
        return &[];
    }
    // SAFETY: the program does not run while the caller has them, and a fault is caught.
    unsafe { std::slice::from_raw_parts(not_null(address) as *const u8, size) }
}

/// The bytes up to the next zero, or up to `most`.
pub(crate) fn c_string<'a>(address: usize, most: usize) -> &'a [u8] {
    // SAFETY: as for `bytes`.
    bytes(address, unsafe { libc::strnlen(address as _, most) })
}
