//! What the three engines have in common: each mirrors std, so one macro wraps them all.

use std::hash::{Hash, Hasher};

/// Turns an engine's thread id into [`Backend::thread_id`](threadbare_primitives::Backend::thread_id).
///
/// Ids are opaque, but they hash the small integers that they are made of.
pub(super) fn thread_number(id: impl Hash) -> usize {
    struct Digits(u64);

    impl Hasher for Digits {
        fn write(&mut self, bytes: &[u8]) {
            let mut word = [0; 8];
            for (index, byte) in bytes.iter().enumerate() {
                word[index % 8] ^= byte;
            }
            self.0 = self.0.rotate_left(16) ^ u64::from_le_bytes(word);
        }

        fn finish(&self) -> u64 {
            self.0
        }
    }

    let mut digits = Digits(0);
    id.hash(&mut digits);
    (digits.finish() as usize).saturating_add(1)
}

/// Defines the atomics other than the futex word, `RawLock`, `RawCondvar` and `Handle`, over the
/// crate imported as `engine`. The caller implements `Named` for them, and supplies `about_to_wait`.
macro_rules! mirrored_objects {
    () => {
        $crate::backend::mirror::atomic!(AtomicBool(bool): AtomicBits);
        $crate::backend::mirror::atomic!(AtomicU64(u64): AtomicInt);
        $crate::backend::mirror::atomic!(AtomicUsize(usize): AtomicInt);
        $crate::backend::mirror::atomic!(AtomicI32(i32): AtomicInt);

        /// The engine's atomic pointer.
        pub struct AtomicPtr<T>(engine::sync::atomic::AtomicPtr<T>);

        impl<T> AtomicPtr<T> {
            #[track_caller]
            fn wrap(value: *mut T) -> Self {
                Self(engine::sync::atomic::AtomicPtr::new(value))
            }
        }

        threadbare_primitives::internal::forward_atomic!(Atomic<*mut T> for [T] AtomicPtr<T>: Self::wrap, .0);

        type Guard = engine::sync::MutexGuard<'static, ()>;

        /// The engine's mutex, with its guard kept inside.
        pub struct RawLock {
            /// Never dropped with the lock: a lock that is still held then needs no unlocking.
            guard: std::mem::ManuallyDrop<std::sync::Mutex<Option<Guard>>>,
            /// Shared, so that it stays where the guard points when the lock moves.
            mutex: std::sync::Arc<engine::sync::Mutex<()>>,
        }

        // SAFETY: only the guard is not `Send`. The engine's guard ties up nothing of the real
        // thread's, and the engine runs all of an execution's threads on one real thread.
        unsafe impl Send for RawLock {}
        // SAFETY: as above.
        unsafe impl Sync for RawLock {}

        impl RawLock {
            fn around(mutex: engine::sync::Mutex<()>) -> Self {
                Self { guard: Default::default(), mutex: mutex.into() }
            }

            fn swap_guard(&self, guard: Option<Guard>) -> Option<Guard> {
                let mut slot = self.guard.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                std::mem::replace(&mut slot, guard)
            }

            #[track_caller]
            fn take_guard(&self) -> Guard {
                self.swap_guard(None).expect("unlocked a lock that nobody holds")
            }
        }

        impl Lock for RawLock {
            #[track_caller]
            fn new() -> Self {
                Self::around(engine::sync::Mutex::new(()))
            }

            #[track_caller]
            fn lock(&self) {
                // SAFETY: the guard is kept in `self`, and is never used once the mutex is gone.
                let mutex = unsafe { &*std::sync::Arc::as_ptr(&self.mutex) };
                let guard = mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
                self.swap_guard(Some(guard));
            }

            #[track_caller]
            fn unlock(&self) {
                // A thread that is unwound out of a wait has no guard left, and must not panic again.
                if std::thread::panicking() {
                    drop(self.swap_guard(None));
                } else {
                    drop(self.take_guard());
                }
            }
        }

        // SAFETY: it is the engine's mutex.
        unsafe impl threadbare_primitives::traits::TrustedLock for RawLock {}

        /// The engine's condition variable.
        pub struct RawCondvar(engine::sync::Condvar);

        impl Condvar for RawCondvar {
            type Lock = RawLock;

            #[track_caller]
            fn new() -> Self {
                Self(engine::sync::Condvar::new())
            }

            #[track_caller]
            fn wait(&self, lock: &RawLock) {
                about_to_wait();
                let woken = self.0.wait(lock.take_guard());
                lock.swap_guard(Some(woken.unwrap_or_else(std::sync::PoisonError::into_inner)));
            }

            #[track_caller]
            fn notify_one(&self) {
                self.0.notify_one();
            }

            #[track_caller]
            fn notify_all(&self) {
                self.0.notify_all();
            }
        }

        impl TimedCondvar for RawCondvar {
            #[track_caller]
            fn wait_timeout(&self, lock: &RawLock, timeout: std::time::Duration) -> bool {
                about_to_wait();
                let woken = self.0.wait_timeout(lock.take_guard(), timeout);
                let (guard, result) = woken.unwrap_or_else(std::sync::PoisonError::into_inner);
                lock.swap_guard(Some(guard));
                result.timed_out()
            }
        }

        // SAFETY: it is the engine's condition variable.
        unsafe impl threadbare_primitives::traits::TrustedCondvar for RawCondvar {}

        /// One of the engine's threads.
        pub struct Handle<T>(engine::thread::JoinHandle<T>);

        impl<T> JoinHandle<T> for Handle<T> {
            type Thread = engine::thread::Thread;

            fn join(self) -> T {
                self.0.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            }

            fn thread(&self) -> Self::Thread {
                self.0.thread().clone()
            }
        }
    };
}

macro_rules! atomic {
    ($atomic:ident($value:ty): $operations:ident) => {
        /// The engine's atomic of this name.
        pub struct $atomic(engine::sync::atomic::$atomic);

        impl $atomic {
            #[track_caller]
            fn wrap(value: $value) -> Self {
                Self(engine::sync::atomic::$atomic::new(value))
            }
        }

        threadbare_primitives::internal::forward_atomic!(Atomic<$value> for $atomic: Self::wrap, .0);
        threadbare_primitives::internal::forward_atomic!($operations<$value> for $atomic, .0);
    };
}

/// The items of a `Backend` implementation that are the same for every engine.
macro_rules! mirrored_items {
    () => {
        type AtomicBool = AtomicBool;
        type AtomicU32 = AtomicU32;
        type AtomicU64 = AtomicU64;
        type AtomicUsize = AtomicUsize;
        type AtomicI32 = AtomicI32;
        type AtomicPtr<T> = AtomicPtr<T>;
        type Lock = RawLock;
        type Condvar = RawCondvar;
        type Thread = engine::thread::Thread;
        type JoinHandle<T: Send + 'static> = Handle<T>;

        fn fence(order: Ordering) {
            engine::sync::atomic::fence(order);
        }

        fn spin_loop() {
            about_to_wait();
            engine::hint::spin_loop();
        }

        fn yield_now() {
            about_to_wait();
            engine::thread::yield_now();
        }

        fn park() {
            about_to_wait();
            engine::thread::park();
        }

        fn unpark(thread: &Self::Thread) {
            thread.unpark();
        }

        fn current() -> Self::Thread {
            engine::thread::current()
        }

        fn thread_id() -> usize {
            $crate::backend::mirror::thread_number(engine::thread::current().id())
        }

        fn spawn<T: Send + 'static>(body: impl FnOnce() -> T + Send + 'static) -> Handle<T> {
            Handle(engine::thread::spawn(body))
        }

        fn spawn_named<T: Send + 'static>(
            name: &str,
            body: impl FnOnce() -> T + Send + 'static,
        ) -> Handle<T> {
            let builder = engine::thread::Builder::new().name(name.to_owned());
            Handle(
                builder
                    .spawn(body)
                    .expect("a modelled thread always starts"),
            )
        }
    };
}

/// Defines `CheckedCell` over the engine's loom-style cell.
macro_rules! checked_cell {
    () => {
        /// The engine's cell, which finds data races.
        pub struct CheckedCell<T>(engine::cell::UnsafeCell<T>);

        // SAFETY: a shared cell hands out only raw pointers, and the engine checks each access.
        unsafe impl<T: Send> Sync for CheckedCell<T> {}

        impl<T: Send> Cell<T> for CheckedCell<T> {
            fn new(value: T) -> Self {
                Self(engine::cell::UnsafeCell::new(value))
            }

            fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
                self.0.with(read)
            }

            fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
                self.0.with_mut(write)
            }

            fn into_inner(self) -> T {
                self.0.into_inner()
            }
        }
    };
}

pub(super) use {atomic, checked_cell, mirrored_items, mirrored_objects};
