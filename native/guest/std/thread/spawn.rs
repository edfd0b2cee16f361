//! Starting a thread, and getting its result.

use std::any::Any;
use std::cell::UnsafeCell;
use std::io;
use std::os::unix::thread::{JoinHandleExt, RawPthread};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Arc;

use super::{Result, Thread, local};
use crate::host::*;

/// Where a thread leaves its result. It is dropped by the thread or with the handle, whichever is last.
struct Packet<T> {
    result: UnsafeCell<Option<core::result::Result<T, Panic>>>,
}

/// A panic that has ended a thread. Nobody must let it go unseen.
struct Panic {
    payload: Option<Box<dyn Any + Send>>,
    number: u32,
}

impl Drop for Panic {
    fn drop(&mut self) {
        if self.payload.is_some() {
            __threadbare_unclaimed(self.number);
        }
    }
}

pub struct JoinHandle<T> {
    pub(super) thread: Thread,
    packet: Arc<Packet<T>>,
}

// SAFETY: as std's: the result is only taken out by value, and was sent here.
unsafe impl<T> Send for JoinHandle<T> {}
// SAFETY: a shared handle gives no access to the result.
unsafe impl<T> Sync for JoinHandle<T> {}

crate::sync::debug_by_name!(JoinHandle<T>);

impl<T> JoinHandle<T> {
    pub fn join(self) -> Result<T> {
        __threadbare_join(*self.thread.0);
        // SAFETY: the thread has ended.
        let result = unsafe { &mut *self.packet.result.get() }.take();
        let result = result.expect("a thread leaves a result");
        result.map_err(|mut panic| panic.payload.take().expect("it is taken once"))
    }

    pub fn thread(&self) -> &Thread {
        &self.thread
    }

    pub fn is_finished(&self) -> bool {
        __threadbare_has_left(*self.thread.0)
    }
}

impl<T> JoinHandleExt for JoinHandle<T> {
    fn as_pthread_t(&self) -> RawPthread {
        (*self.thread.0).into()
    }

    fn into_pthread_t(self) -> RawPthread {
        self.as_pthread_t()
    }
}

pub fn spawn<F, T>(f: F) -> JoinHandle<T>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    // SAFETY: it borrows nothing.
    unsafe { Builder::new().start(f) }
}

#[derive(Debug)]
#[must_use = "it starts no thread until `spawn` is called"]
pub struct Builder {
    name: Option<String>,
    stack_size: usize,
}

impl Builder {
    #[allow(clippy::new_without_default, reason = "as in std")]
    pub fn new() -> Self {
        Self {
            name: None,
            stack_size: 0,
        }
    }

    pub fn name(mut self, name: String) -> Self {
        self.name = Some(name);
        self
    }

    pub fn stack_size(mut self, size: usize) -> Self {
        self.stack_size = size;
        self
    }

    pub fn spawn<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send + 'static,
        T: Send + 'static,
    {
        // SAFETY: it borrows nothing.
        Ok(unsafe { self.start(f) })
    }

    pub unsafe fn spawn_unchecked<F, T>(self, f: F) -> io::Result<JoinHandle<T>>
    where
        F: FnOnce() -> T + Send,
        T: Send,
    {
        // SAFETY: the caller's promise.
        Ok(unsafe { self.start(f) })
    }

    /// The thread must end before anything that `f` or its result borrows does.
    pub(super) unsafe fn start<F: FnOnce() -> T, T>(self, f: F) -> JoinHandle<T> {
        let result = UnsafeCell::new(None);
        #[allow(clippy::arc_with_non_send_sync, reason = "the handle sends it")]
        let packet = Arc::new(Packet { result });
        let job = Box::into_raw(Box::new((f, packet.clone())));
        let thread = Thread(Box::new(self.launch(run::<F, T>, job.cast())));
        JoinHandle { thread, packet }
    }

    #[inline(never)]
    fn launch(self, start: unsafe extern "C" fn(*mut ()), job: *mut ()) -> u32 {
        let name = (self.name.as_deref()).map_or(Text(std::ptr::null(), 0), Text::of);
        __threadbare_spawn(start, job, name, self.stack_size)
    }
}

/// The root of a thread. `job` must be the box that [`Builder::start`] has made.
unsafe extern "C" fn run<F: FnOnce() -> T, T>(job: *mut ()) {
    // SAFETY: the caller's promise.
    let (f, packet) = *unsafe { Box::from_raw(job.cast::<(F, Arc<Packet<T>>)>()) };
    let result = panic::catch_unwind(AssertUnwindSafe(f)).map_err(|payload| Panic {
        payload: Some(payload),
        number: __threadbare_unwound(),
    });
    // SAFETY: the handle looks only after the thread has ended.
    unsafe { packet.result.get().write(Some(result)) };
    drop(packet);
    __threadbare_leave(local::has_destructors());
    local::drop_locals();
    local::free_locals();
}
