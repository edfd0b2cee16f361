//! The calls of the runtime. `src/imports/rust.rs` is their other side.

use std::cell::UnsafeCell;

/// The state of a lock or the like. The runtime keeps it up to date, so that it moves with its owner.
#[repr(transparent)]
pub(crate) struct Word(pub(crate) UnsafeCell<u32>);

// SAFETY: only the runtime, and whoever has the word to itself, touches it.
unsafe impl Sync for Word {}
impl std::panic::RefUnwindSafe for Word {}

impl Word {
    #[inline]
    pub(crate) const fn new(state: u32) -> Self {
        Self(UnsafeCell::new(state))
    }
}

/// The time of a wait that has no limit.
pub(crate) const FOREVER: u64 = u64::MAX;

pub(crate) fn nanoseconds(time: std::time::Duration) -> u64 {
    time.as_nanos().min(u128::from(FOREVER - 1)) as u64
}

/// What a `try` returns if the lock is taken. Otherwise a lock's calls return its word.
pub(crate) const BUSY: u32 = u32::MAX;
pub(crate) const POISONED: u32 = 2;

/// What a call on a channel returns in place of a message.
pub(crate) const NOT_NOW: usize = 0;
pub(crate) const NEVER: usize = usize::MAX;

#[repr(C)]
pub(crate) struct Text(pub(crate) *const u8, pub(crate) usize);

impl Text {
    pub(crate) fn of(text: &str) -> Self {
        Self(text.as_ptr(), text.len())
    }
}

unsafe extern "C" {
    pub(crate) safe fn __threadbare_hint();
    pub(crate) safe fn __threadbare_sleep(nanoseconds: u64);
    pub(crate) safe fn __threadbare_print(text: Text);
    pub(crate) safe fn __threadbare_unchecked(is_unchecked: bool);
    pub(crate) safe fn __threadbare_panic(message: Text, file: Text, line: u32, column: u32);
    /// The thread has been unwound to its root. The number stands for the panic in the next call.
    pub(crate) safe fn __threadbare_unwound() -> u32;
    pub(crate) safe fn __threadbare_unclaimed(panic: u32);

    pub(crate) safe fn __threadbare_spawn(
        start: unsafe extern "C" fn(*mut ()),
        argument: *mut (),
        name: Text,
        stack_size: usize,
    ) -> u32;
    pub(crate) safe fn __threadbare_join(thread: u32);
    pub(crate) safe fn __threadbare_current() -> u32;
    pub(crate) safe fn __threadbare_thread_id(thread: u32) -> u64;
    pub(crate) safe fn __threadbare_thread_name(thread: u32, name: &mut Text);
    pub(crate) safe fn __threadbare_leave(has_locals: bool);
    pub(crate) safe fn __threadbare_has_left(thread: u32) -> bool;
    pub(crate) safe fn __threadbare_scope() -> usize;
    pub(crate) safe fn __threadbare_enter_scope(scope: usize, thread: u32);
    pub(crate) safe fn __threadbare_await_scope(scope: usize) -> u32;
    pub(crate) safe fn __threadbare_park(nanoseconds: u64);
    pub(crate) safe fn __threadbare_unpark(thread: u32);

    pub(crate) safe fn __threadbare_lock(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_try_lock(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_unlock(lock: &Word, poison: u32);
    pub(crate) safe fn __threadbare_is_poisoned(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_clear_poison(lock: &Word);
    pub(crate) safe fn __threadbare_read(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_try_read(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_read_unlock(lock: &Word);
    pub(crate) safe fn __threadbare_write(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_try_write(lock: &Word) -> u32;
    pub(crate) safe fn __threadbare_downgrade(lock: &Word);
    /// Returns the word of the mutex, with the lowest bit set if the wait timed out.
    pub(crate) safe fn __threadbare_wait(condvar: &Word, mutex: &Word, nanoseconds: u64) -> u32;
    pub(crate) safe fn __threadbare_notify(condvar: &Word, all: bool);
    /// These four return the state before.
    pub(crate) safe fn __threadbare_begin_once(once: &Word, force: bool) -> u32;
    pub(crate) safe fn __threadbare_finish_once(once: &Word, state: u32) -> u32;
    pub(crate) safe fn __threadbare_await_once(once: &Word, force: bool) -> u32;
    pub(crate) safe fn __threadbare_look_at_once(once: &Word) -> u32;
    pub(crate) safe fn __threadbare_arrive(barrier: &Word, places: usize) -> usize;
    pub(crate) safe fn __threadbare_is_leader(arrival: usize) -> bool;

    pub(crate) safe fn __threadbare_channel(is_bounded: bool, bound: usize) -> usize;
    /// Returns the message if it has been sent.
    pub(crate) safe fn __threadbare_send(channel: usize, message: usize, waits: bool) -> usize;
    pub(crate) safe fn __threadbare_recv(channel: usize, waits: bool, nanoseconds: u64) -> usize;
    pub(crate) safe fn __threadbare_clone_sender(channel: usize);
    pub(crate) safe fn __threadbare_drop_sender(channel: usize);
    /// Returns the next message that was never received, for as long as there are any.
    pub(crate) safe fn __threadbare_drop_receiver(channel: usize) -> usize;
}
