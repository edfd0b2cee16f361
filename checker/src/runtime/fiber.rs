//! Coroutines on pooled stacks, one for each thread slot.
//!
//! A fiber is never torn down between runs: it loops, and runs one model thread each time round. A
//! slot keeps its fiber, so that locals of two threads never share an address.

use std::cell::{Cell, RefCell};
use std::{io, ptr};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use crate::graph::Tid;

/// How many idle fibers an OS thread keeps for its next model.
const POOL_SIZE: usize = 16;

thread_local! {
    static YIELDER: Cell<*const Yielder<(), ()>> = const { Cell::new(ptr::null()) };
    /// The part of a stack that [`show_stack`] has left to be looked at.
    static SHOWN: Cell<(*const u64, usize)> = const { Cell::new((ptr::null(), 0)) };
    static POOL: RefCell<Vec<Fiber>> = const { RefCell::new(Vec::new()) };
}

struct Fiber {
    coroutine: Coroutine<(), (), ()>,
    stack_size: usize,
    _watch: super::crash::Watch,
}

impl Fiber {
    #[cold]
    fn obtain(stack_size: usize, body: fn()) -> io::Result<Self> {
        let fits = |fiber: &mut Self| fiber.stack_size == stack_size;
        if let Ok(Some(fiber)) = POOL.try_with(|pool| pool.borrow_mut().pop_if(fits)) {
            return Ok(fiber);
        }
        let stack = DefaultStack::new(stack_size.min(isize::MAX as usize))?;
        let _watch = super::crash::Watch::new(&stack);
        let coroutine = Coroutine::with_stack(stack, move |yielder: &Yielder<(), ()>, ()| {
            loop {
                YIELDER.set(yielder);
                body();
                yielder.suspend(());
            }
        });
        Ok(Self {
            coroutine,
            stack_size,
            _watch,
        })
    }
}

impl Drop for Fiber {
    fn drop(&mut self) {
        // SAFETY: an idle fiber has nothing on its stack to drop. One that was given up leaks what
        // it holds, and is dropped only after every thread that could borrow from it has stopped.
        unsafe { self.coroutine.force_reset() };
    }
}

pub(super) struct Fibers {
    slots: Vec<Option<Fiber>>,
    stack_size: usize,
    body: fn(),
}

impl Fibers {
    /// `body` runs one model thread from start to end. It must be the same for all callers.
    pub(super) fn new(stack_size: usize, body: fn()) -> Self {
        Self {
            slots: Vec::new(),
            stack_size,
            body,
        }
    }

    /// Runs the thread, on a stack of at least `stack_size`, until it gives way or ends.
    #[inline(always)]
    pub(super) fn resume(&mut self, thread: Tid, stack_size: usize) -> io::Result<()> {
        let fiber = match self.slots.get_mut(thread.index()) {
            Some(Some(fiber)) if fiber.stack_size >= stack_size => fiber,
            _ => self.provide(thread, stack_size.max(self.stack_size))?,
        };
        fiber.coroutine.resume(());
        Ok(())
    }

    #[cold]
    fn provide(&mut self, thread: Tid, stack_size: usize) -> io::Result<&mut Fiber> {
        if self.slots.len() <= thread.index() {
            self.slots.resize_with(thread.index() + 1, || None);
        }
        Ok(self.slots[thread.index()].insert(Fiber::obtain(stack_size, self.body)?))
    }

    /// Frees the stack of a thread that will never end. No other thread may run after this.
    pub(super) fn discard(&mut self, thread: Tid) {
        self.slots[thread.index()] = None;
    }
}

impl Drop for Fibers {
    fn drop(&mut self) {
        // A panic out of the engine may have left threads half way.
        if !std::thread::panicking() {
            let _ = POOL.try_with(|pool| {
                let mut pool = pool.borrow_mut();
                pool.extend(
                    self.slots
                        .drain(..)
                        .flatten()
                        .take(POOL_SIZE)
                        .collect::<Vec<_>>(),
                );
                let excess = pool.len().saturating_sub(POOL_SIZE);
                pool.drain(..excess);
            });
        }
    }
}

/// Gives way to the driver. Only a model thread may call it.
#[inline(always)]
pub(super) fn suspend() {
    let yielder = YIELDER.get();
    // SAFETY: each fiber sets the pointer whenever it gains control, so it is the caller's own.
    unsafe { &*yielder }.suspend(());
    YIELDER.set(yielder);
}

/// Gives way, so that the driver can call [`hash_of_shown_stack`]. A switch saves every register
/// that is in use on the stack, so that holds all of the thread's own state.
#[inline(never)]
pub(super) fn show_stack() {
    /// Room for the saved registers below the local variable.
    const SAVED_WORDS: usize = 32;
    /// A larger stack is compared by its top alone.
    const MOST_WORDS: usize = 8192;
    let local = 0_u64;
    let low = ptr::from_ref(std::hint::black_box(&local)).expose_provenance() - SAVED_WORDS * 8;
    // The yielder lies at the base of its stack.
    let words = (YIELDER.get().addr() - low) / 8;
    SHOWN.set((ptr::with_exposed_provenance(low), words.min(MOST_WORDS)));
    wipe_dead_frames();
    suspend();
}

/// Zeroes what the engine's own calls have left just below the caller's frame.
#[inline(never)]
fn wipe_dead_frames() {
    std::hint::black_box(&mut [0_u64; 64]);
}

pub(super) fn hash_of_shown_stack() -> u64 {
    let (start, words) = std::hint::black_box(SHOWN.replace((ptr::null(), 0)));
    (0..words).fold(0, |hash, at| {
        // SAFETY: the words are in the mapped stack of a fiber that is suspended. Many are dead
        // slots, but the compiler cannot know which.
        super::mix(hash, unsafe { start.add(at).read_volatile() })
    })
}

/// Lowers std's count of this OS thread's panics by one, after a thread has been given up while it
/// was unwinding. Otherwise `std::thread::panicking` would be true from now on.
///
/// std lowers the count only on catching a panic, so one is raised on another OS thread, carried
/// over in mid-flight inside a coroutine, and caught here. Returns whether that worked.
#[cfg(unix)]
pub(super) fn forget_one_panic() -> bool {
    struct PauseOnDrop<'a>(&'a Yielder<(), ()>);
    impl Drop for PauseOnDrop<'_> {
        fn drop(&mut self) {
            self.0.suspend(());
        }
    }
    struct Carrier(Coroutine<(), (), ()>);
    // SAFETY: the coroutine below has nothing on its stack that belongs to one OS thread.
    unsafe impl Send for Carrier {}

    let raise = || {
        let mut coroutine = Coroutine::new(|yielder: &Yielder<(), ()>, ()| {
            let _ = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| {
                let _pause = PauseOnDrop(yielder);
                std::panic::resume_unwind(Box::new(()))
            }));
        });
        coroutine.resume(());
        Carrier(coroutine)
    };
    let raised = std::thread::Builder::new().spawn(raise).ok();
    let carrier = raised.and_then(|thread| thread.join().ok());
    carrier.map(|mut carrier| carrier.0.resume(())).is_some()
}

#[cfg(not(unix))]
pub(super) fn forget_one_panic() -> bool {
    false
}
