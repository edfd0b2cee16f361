//! Coroutines on pooled stacks, one for each thread slot.
//!
//! A fiber is never torn down between runs: it loops, and runs one model thread each time round. A
//! slot keeps its fiber, so that locals of two threads never share an address.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;
use std::{io, ptr};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

use super::context::with_world;
use super::teardown::{Leaks, unwinders};
use super::world::Status;
use super::{Ending, Limit};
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
    coroutine: ManuallyDrop<Coroutine<(), (), ()>>,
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
        Ok(Self {
            coroutine: ManuallyDrop::new(start(stack, body)),
            stack_size,
            _watch,
        })
    }

    /// Takes the stack back, and leaks what is on it.
    ///
    /// # Safety
    ///
    /// The coroutine must not be used again, nor may any thread that borrows from its stack run.
    unsafe fn take_stack(&mut self) -> DefaultStack {
        // SAFETY: the caller's promise.
        unsafe {
            self.coroutine.force_reset();
            ManuallyDrop::take(&mut self.coroutine).into_stack()
        }
    }
}

fn start(stack: DefaultStack, body: fn()) -> Coroutine<(), (), ()> {
    Coroutine::with_stack(stack, move |yielder: &Yielder<(), ()>, ()| {
        loop {
            YIELDER.set(yielder);
            body();
            yielder.suspend(());
        }
    })
}

impl Drop for Fiber {
    fn drop(&mut self) {
        // SAFETY: fibers are dropped only between runs, or while idle.
        drop(unsafe { self.take_stack() });
    }
}

pub(super) struct Fibers {
    slots: Vec<Option<Fiber>>,
    stack_size: usize,
    body: fn(),
    pub(super) leaks: Leaks,
}

impl Fibers {
    /// `body` runs one model thread from start to end. It must be the same for all callers.
    pub(super) fn new(stack_size: usize, body: fn()) -> Self {
        Self {
            slots: Vec::new(),
            stack_size,
            body,
            leaks: Leaks::default(),
        }
    }

    /// Runs the thread, on a stack of at least `stack_size`, until it gives way or ends.
    #[inline(always)]
    fn resume(&mut self, thread: Tid, stack_size: usize) -> io::Result<()> {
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

    /// Forgets a thread that will never end. No other thread of its run may go on after this.
    pub(super) fn reset(&mut self, thread: Tid) {
        self.leaks.note_thread();
        if let Some(Some(fiber)) = self.slots.get_mut(thread.index()) {
            // SAFETY: the coroutine is replaced, and the caller resumes no thread that could borrow.
            let stack = unsafe { fiber.take_stack() };
            fiber.coroutine = ManuallyDrop::new(start(stack, self.body));
        }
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

/// Runs `thread` until it gives way or ends.
#[inline(always)]
pub(super) fn resume(fibers: &mut Fibers, thread: Tid) {
    let (stack_size, panics) = with_world(|world| {
        world.current = thread;
        if world[thread].status == Status::Unstarted {
            world[thread].status = Status::Live;
            world.unstarted -= 1;
        }
        (world[thread].stack_size, world[thread].panics)
    });
    if panics > 0 {
        unwinders::put_back(panics);
    }
    if let Err(error) = fibers.resume(thread, stack_size) {
        lacks_stack(&error);
    }
    with_world(|world| world.current = Tid::NONE);
    if panics > 0 || std::thread::panicking() {
        let panics = unwinders::set_aside();
        with_world(|world| world[thread].panics = panics);
    }
}

#[cold]
fn lacks_stack(error: &io::Error) {
    with_world(|world| {
        world.end(Ending::Limit(Limit::Stack(error.to_string())));
        world.closing.is_broken = true;
    });
}

/// Gives way for good. Only a model thread may call it.
pub(super) fn stay() -> ! {
    loop {
        suspend();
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
