//! The data of a lock or cell that outlives an execution.
//!
//! A `static` is never touched: each execution works on its own copy of the bytes, which is just
//! what using a `const` does. Anything else that outlives an execution has been used in place by the
//! time that this shows, so the check stops there.
//!
//! A copy is dropped at the end of its execution, unless safe code may still have a `&'static` into
//! it: the lock is held, or the `OnceLock` is full. Then none of its memory is ever freed.

use std::alloc::{self, Layout};
use std::cell::RefCell;
use std::ops::Range;
use std::{ptr, slice};

use crate::graph::ObjectId;
use crate::runtime::{self, Ending, Object};

/// The object's name in this run, and where its data is. `kind` is the name of its type.
#[inline]
#[track_caller]
pub(crate) fn locate<T: ?Sized>(
    kind: &'static str,
    object: &Object,
    data: &std::cell::UnsafeCell<T>,
) -> (ObjectId, *mut T) {
    let id = runtime::resolve(object, 0);
    if !runtime::inspect(|world| world.infers()) {
        return (id, data.get());
    }
    let is_static = image().contains(&data.get().addr());
    if size_of_val(data) > 0 && is_static {
        // SAFETY: a static that comes here is never written.
        let bytes = unsafe { bytes_of(data, size_of_val(data)) };
        if std::mem::needs_drop::<T>() && may_own_memory(bytes) {
            refuse(kind, id);
        }
        return (id, copy_of(id, data, Lending::Static));
    }
    if size_of_val(data) > 0 && runtime::inspect(|world| world.objects[id].survived) {
        refuse(kind, id);
    }
    (id, data.get())
}

/// Stops the check, because the object carries state from one execution to the next.
#[cold]
pub(crate) fn refuse(kind: &str, id: ObjectId) -> ! {
    let (name, at) = runtime::inspect(|world| (world.objects[id].name, world.objects[id].created));
    let name = name.map(|name| format!(" `{name}`")).unwrap_or_default();
    runtime::stop(Ending::Unsupported(format!(
        "the {kind}{name} created at {}:{} outlives an execution, and its contents cannot be reset. \
         Create it inside the model.",
        at.file(),
        at.line()
    )))
}

/// The addresses of the program's code and statics.
#[cfg(target_os = "linux")]
#[inline]
fn image() -> Range<usize> {
    unsafe extern "C" {
        static __ehdr_start: u8;
        static _end: u8;
    }
    (&raw const __ehdr_start).addr()..(&raw const _end).addr()
}

#[cfg(not(target_os = "linux"))]
fn image() -> Range<usize> {
    0..0
}

/// How long a reference to a static's data may be kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lending {
    /// As long as its type says.
    Static,
    /// To the end of the execution, as with loom's `lazy_static!`.
    Execution,
}

/// This execution's copies. Their memory is freed only after all their destructors have run.
#[derive(Default)]
struct Copies(RefCell<Vec<Duplicate>>);

struct Duplicate {
    /// The object that it belongs to, until its value has been dropped.
    of: ObjectId,
    data: *mut u8,
    layout: Layout,
    is_lent: bool,
}

impl Drop for Duplicate {
    fn drop(&mut self) {
        if !self.is_lent {
            // SAFETY: `copy_of` allocated it so.
            unsafe { alloc::dealloc(self.data, self.layout) };
        }
    }
}

/// # Safety
///
/// The value must not be written while the result lives.
unsafe fn bytes_of<'a, T: ?Sized>(value: *const T, size: usize) -> &'a [u8] {
    // SAFETY: the caller's promise. The compiler is not told which bytes are padding.
    unsafe { slice::from_raw_parts(std::hint::black_box(value.cast()), size) }
}

/// This execution's copy of the data of `id`: a static that has a size, and is never written.
#[cold]
pub(crate) fn copy_of<T: ?Sized>(
    id: ObjectId,
    original: &std::cell::UnsafeCell<T>,
    lending: Lending,
) -> *mut T {
    let copies = runtime::local::<Copies>();
    if let Some(copy) = copies.0.borrow().iter().find(|copy| copy.of == id) {
        return moved(original.get(), copy.data);
    }
    let layout = Layout::for_value(original);
    // SAFETY: it is never written.
    let bytes = unsafe { bytes_of(original, layout.size()) };
    // SAFETY: the size is not 0.
    let data = unsafe { alloc::alloc(layout) };
    if data.is_null() {
        alloc::handle_alloc_error(layout);
    }
    // SAFETY: the new block has that size.
    unsafe { ptr::copy_nonoverlapping(bytes.as_ptr(), data, layout.size()) };
    let (copy, place) = (moved(original.get(), data), copies.0.borrow().len());
    copies.0.borrow_mut().push(Duplicate {
        of: id,
        data,
        layout,
        is_lent: true,
    });
    let destructor: Box<dyn FnOnce() + '_> = Box::new(move || {
        let is_lent = lending == Lending::Static && runtime::peek(id) != 0;
        copies.0.borrow_mut()[place].of = ObjectId::NONE;
        copies.0.borrow_mut()[place].is_lent = is_lent;
        // SAFETY: every thread has ended.
        let now = unsafe { bytes_of(data, layout.size()) };
        // An unchanged copy owns nothing that the original does not.
        if now == bytes || !std::mem::needs_drop::<T>() {
            return;
        }
        if is_lent && may_own_memory(now) {
            runtime::inspect(|world| world.ledger.kept_static = Some(world.objects[id].created));
        } else {
            // SAFETY: the copy cannot be found any more.
            unsafe { copy.drop_in_place() };
        }
    });
    // SAFETY: this only erases a lifetime, and the type of a static has none but `'static`.
    runtime::at_exit(unsafe {
        std::mem::transmute::<Box<dyn FnOnce() + '_>, Box<dyn FnOnce()>>(destructor)
    });
    copy
}

/// Whether a word of a value may point into the heap. None of a constant's does, but std's own
/// `LazyLock` also keeps its value among the statics.
#[cold]
fn may_own_memory(bytes: &[u8]) -> bool {
    let image = image();
    let heap = (image.start as u64).min(1 << 44)..1 << 56;
    let (words, _) = bytes.as_chunks();
    let mut words = words.iter().map(|word| usize::from_ne_bytes(*word));
    words.any(|word| heap.contains(&(word as u64)) && !image.contains(&word))
}

/// `pointer` with its length or vtable, if it has one, and a new address.
fn moved<T: ?Sized>(mut pointer: *mut T, to: *mut u8) -> *mut T {
    // SAFETY: every pointer is at least one word long. That the first is the address is checked.
    unsafe { (&raw mut pointer).cast::<*mut u8>().write(to) };
    assert_eq!(pointer.cast(), to, "a wide pointer starts with its address");
    pointer
}
