//! The way between the program's stack and the runtime's.
//!
//! The runtime never runs on the program's stack. So what the program finds there, even in a
//! variable that it has not set, depends on its own history alone.

use std::arch::naked_asm;

/// Where the runtime's stack goes on, for the thread that is running the program's code.
pub(crate) static mut HOST_SP: usize = 0;
/// The highest frame that has returned since the last call of the runtime.
static mut POPPED: usize = 0;

/// The end of the part of the running thread's stack whose accesses the runtime need not see.
static mut PRIVATE_END: usize = 0;

#[inline(always)]
pub(crate) fn private_end() -> usize {
    // SAFETY: one OS thread runs the program.
    unsafe { PRIVATE_END }
}

#[inline(always)]
pub(crate) fn set_private_end(end: usize) {
    // SAFETY: as above.
    unsafe { PRIVATE_END = end };
}

/// Where a thread is in the program.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub(crate) struct Frame {
    /// The caller's frame pointer.
    pub(crate) fp: usize,
    /// It points at the return address.
    pub(crate) sp: usize,
}

/// One call from the program, as [`enter`] lays it out. The arguments go back into their registers.
#[derive(Debug)]
#[repr(C)]
pub(crate) struct Call {
    pub(crate) args: [usize; 6],
    rax: usize,
    /// The number of the import.
    pub(crate) import: usize,
    pub(crate) frame: Frame,
}

impl Call {
    /// The arguments that are floats, of a call that has come through [`preface`].
    pub(crate) fn floats(&self) -> [u128; 8] {
        let start = std::ptr::from_ref(self).addr() - 128;
        std::array::from_fn(|number| crate::layout::peek_wide(start + 16 * number, 16))
    }
}

/// Answers a call. For [`preface`], it returns the function that is to be run in its place.
pub(crate) type Dispatch = extern "C" fn(&mut Call) -> usize;

pub(crate) static mut DISPATCH: Option<Dispatch> = None;

macro_rules! to_host {
    () => {
        "mov r10, rsp
        mov rsp, [rip + {host_sp}]
        push r10; push rbp; push r11; push rax
        push r9; push r8; push rcx; push rdx; push rsi; push rdi
        mov rdi, rsp"
    };
}

// Other threads may have run in between, so the way back is set again.
macro_rules! to_program {
    () => {
        "pop rdi; pop rsi; pop rdx; pop rcx; pop r8; pop r9
        lea r10, [rsp + 32]
        mov [rip + {host_sp}], r10
        mov rsp, [rsp + 24]
        xor r10d, r10d"
    };
}

/// An import's stub jumps here, with its number in `r11`.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn enter() {
    naked_asm!(
        to_host!(),
        "call [rip + {dispatch}]",
        to_program!(),
        "xor r11d, r11d",
        "ret",
        host_sp = sym HOST_SP,
        dispatch = sym DISPATCH,
    )
}

/// As [`enter`], for a plain access. It returns at once if that is to a private part of the stack.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn access() {
    naked_asm!(
        "cmp rdi, [rip + {end}]; jae {enter}",
        "cmp rdi, rsp; jb {enter}",
        "ret",
        end = sym PRIVATE_END,
        enter = sym enter,
    )
}

/// As [`access`], for `memcpy`, which it leaves to the C library if both sides are private.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn copy() {
    naked_asm!(
        ".irp r, rdi, rsi",
        "cmp \\r, rsp; jb {enter}",
        "mov r10, [rip + {end}]; sub r10, \\r; jb {enter}",
        "cmp r10, rdx; jb {enter}",
        ".endr",
        "jmp [rip + {memmove}@GOTPCREL]",
        end = sym PRIVATE_END,
        enter = sym enter,
        memmove = sym libc::memmove,
    )
}

/// As [`enter`], for a function of the C library that is only watched: it goes on to the real one,
/// with every argument in place.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn preface() {
    naked_asm!(
        to_host!(),
        "sub rsp, 128",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7; movaps [rsp + 16 * \\n], xmm\\n; .endr",
        "call [rip + {dispatch}]",
        ".irp n, 0, 1, 2, 3, 4, 5, 6, 7; movaps xmm\\n, [rsp + 16 * \\n]; .endr",
        "add rsp, 128",
        "mov r11, rax",
        "mov rax, [rsp + 48]",
        to_program!(),
        "jmp r11",
        host_sp = sym HOST_SP,
        dispatch = sym DISPATCH,
    )
}

/// The hook at the end of each function. It is far too frequent to go to the runtime.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn function_exit() {
    naked_asm!(
        "cmp rbp, [rip + {popped}]",
        "jbe 2f",
        "mov [rip + {popped}], rbp",
        "2: ret",
        popped = sym POPPED,
    )
}

/// A hook that returns here has returned from its caller too, which must have saved no register.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn return_from_caller() {
    naked_asm!("leave", "ret")
}

/// Returns its first argument.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn identity() {
    naked_asm!("mov rax, rdi", "ret")
}

/// A hook that has nothing to do, or a function that only has to succeed.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn nothing() {
    naked_asm!("xor eax, eax", "ret")
}

/// The end of the highest frame that has returned since this was last asked, or else a low address.
#[inline(always)]
pub(crate) fn take_popped() -> usize {
    // SAFETY: one OS thread runs the program.
    unsafe { (&raw mut POPPED).replace(0) + 16 }
}

/// Calls a function of the program with its stack below `sp`, which must be a multiple of 16.
///
/// `exit` is given a value for [`abandon`]. The frame has no unwinding information, so an
/// exception finds no handler beyond it.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn call(
    first: usize,
    second: usize,
    third: usize,
    function: usize,
    sp: usize,
    exit: *mut usize,
) -> usize {
    naked_asm!(
        "push rbp; push rbx; push r12; push r13; push r14; push r15; push rax",
        "mov [rip + {host_sp}], rsp",
        "mov [r9], rsp",
        "mov rsp, r8",
        ".irp r, eax, ebx, ebp, r8d, r9d, r10d, r11d, r12d, r13d, r14d, r15d; xor \\r, \\r; .endr",
        "call rcx",
        "mov rdi, [rip + {host_sp}]",
        "mov rsi, rax",
        "jmp {abandon}",
        host_sp = sym HOST_SP,
        abandon = sym abandon,
    )
}

/// Makes the [`call`] that gave `exit` return `value`. The frames in between are not unwound.
#[unsafe(naked)]
pub(crate) unsafe extern "C" fn abandon(exit: usize, value: usize) -> ! {
    naked_asm!(
        "lea rsp, [rdi + 8]",
        "mov rax, rsi",
        "pop r15; pop r14; pop r13; pop r12; pop rbx; pop rbp",
        "ret",
    )
}
