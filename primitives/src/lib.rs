//! Synchronisation primitives, written once over a [`Backend`].
//!
//! On [`Std`] they run on real threads. On a model checker's backend the very same code is
//! explored under every schedule, so what was checked is what ships.
//!
//! ```
//! use std::sync::Arc;
//! use threadbare_primitives::{Mutex, Std, prelude::*};
//!
//! fn count_to_two<B: Backend>() {
//!     let count = Arc::new(Mutex::<B, u32>::new(0));
//!     let theirs = count.clone();
//!     let child = B::spawn(move || *theirs.lock() += 1);
//!     *count.lock() += 1;
//!     child.join();
//!     assert_eq!(*count.lock(), 2);
//! }
//! count_to_two::<Std>();
//! ```

mod append_list;
pub mod backend;
pub mod barrier;
pub mod buffer;
pub mod condvar;
#[doc(hidden)]
pub mod internal;
pub mod lock;
pub mod monitor;
mod mutex;
mod mvar;
mod rendezvous;
pub mod rwlock;
pub mod semaphore;
pub mod stack;
pub mod traits;
mod waiter;

pub use append_list::AppendList;
pub use backend::{Backend, Std};
pub use mutex::{Mutex, MutexGuard};
pub use mvar::MVar;
pub use rendezvous::Rendezvous;

/// What code that is generic over a [`Backend`] needs in scope.
pub mod prelude {
    pub use std::sync::atomic::Ordering::{self, AcqRel, Acquire, Relaxed, Release, SeqCst};

    pub use crate::backend::{Atomic, AtomicBits, AtomicInt, Backend, Cell, JoinHandle, Named};
    pub use crate::traits::{
        Barrier, Buffer, Condvar, Lock, Queue, RwLock, SeatedLock, Semaphore, Stack, TimedCondvar,
    };
}

/// Runs the manual's examples.
#[cfg(doctest)]
#[doc = include_str!("../../docs/primitives.md")]
struct Manual;
