//! What loom and shuttle both lack: a futex, and names for objects.

/// Defines the objects of a peer engine, imported as `engine`.
macro_rules! peer_objects {
    () => {
        $crate::backend::mirror::mirrored_objects!();

        /// An atomic with the wait queue that a kernel would keep for it.
        ///
        /// The queue's mutex orders a wake before any later wait, as a real futex does.
        pub struct AtomicU32 {
            word: engine::sync::atomic::AtomicU32,
            queue: engine::sync::Mutex<()>,
            sleepers: engine::sync::Condvar,
        }

        impl AtomicU32 {
            #[track_caller]
            fn wrap(value: u32) -> Self {
                Self {
                    word: engine::sync::atomic::AtomicU32::new(value),
                    queue: engine::sync::Mutex::new(()),
                    sleepers: engine::sync::Condvar::new(),
                }
            }

            fn lock_queue(&self) -> engine::sync::MutexGuard<'_, ()> {
                self.queue.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
            }
        }

        threadbare_primitives::internal::forward_atomic!(Atomic<u32> for AtomicU32: Self::wrap, .word);
        threadbare_primitives::internal::forward_atomic!(AtomicInt<u32> for AtomicU32, .word);

        impl Named for AtomicBool {}
        impl Named for AtomicU32 {}
        impl Named for AtomicU64 {}
        impl Named for AtomicUsize {}
        impl Named for AtomicI32 {}
        impl<T> Named for AtomicPtr<T> {}
        impl Named for RawLock {}
        impl Named for RawCondvar {}

        /// Contracts, which measure fairness from this moment, do not run on a peer.
        fn about_to_wait() {}
    };
}

/// The items of a peer's `Backend` implementation, all but `Cell`.
macro_rules! peer_items {
    () => {
        $crate::backend::mirror::mirrored_items!();

        type Call = ();

        fn futex_wait(futex: &AtomicU32, expected: u32) {
            let queue = futex.lock_queue();
            if futex.word.load(Relaxed) == expected {
                drop(futex.sleepers.wait(queue));
            }
        }

        fn futex_wait_timeout(
            futex: &AtomicU32,
            expected: u32,
            timeout: std::time::Duration,
        ) -> bool {
            let queue = futex.lock_queue();
            futex.word.load(Relaxed) == expected
                && futex
                    .sleepers
                    .wait_timeout(queue, timeout)
                    .is_ok_and(|(_, wait)| wait.timed_out())
        }

        fn futex_wake_one(futex: &AtomicU32) {
            let _queue = futex.lock_queue();
            futex.sleepers.notify_one();
        }

        fn futex_wake_all(futex: &AtomicU32) {
            let _queue = futex.lock_queue();
            futex.sleepers.notify_all();
        }

        fn call_at(_: &'static str, _: &'static std::panic::Location<'static>) {}
    };
}

pub(super) use {peer_items, peer_objects};
