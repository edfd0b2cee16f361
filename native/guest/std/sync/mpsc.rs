//! Channels. The runtime's carry addresses, so each message travels in a box.

use std::cell::Cell;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};
pub use std::sync::mpsc::{RecvError, RecvTimeoutError, SendError, TryRecvError, TrySendError};
use std::time::Duration;

use crate::host::*;

pub fn channel<T>() -> (Sender<T>, Receiver<T>) {
    ends(__threadbare_channel(false, 0))
}

pub fn sync_channel<T>(bound: usize) -> (SyncSender<T>, Receiver<T>) {
    let (sender, receiver) = ends(__threadbare_channel(true, bound));
    (SyncSender(sender), receiver)
}

fn ends<T>(channel: usize) -> (Sender<T>, Receiver<T>) {
    (Sender(channel, PhantomData), Receiver(channel, PhantomData))
}

pub struct Sender<T>(usize, PhantomData<*mut T>);
pub struct SyncSender<T>(Sender<T>);
pub struct Receiver<T>(usize, PhantomData<Cell<T>>);

super::debug_by_name!(Sender<T>, SyncSender<T>, Receiver<T>);

// SAFETY: a sender only moves messages to another thread.
unsafe impl<T: Send> Send for Sender<T> {}
// SAFETY: as above.
unsafe impl<T: Send> Sync for Sender<T> {}
impl<T> UnwindSafe for Sender<T> {}
impl<T> RefUnwindSafe for Sender<T> {}
impl<T> UnwindSafe for Receiver<T> {}
impl<T> RefUnwindSafe for Receiver<T> {}
impl<T> Unpin for Receiver<T> {}

/// The address must be that of a boxed `T`, which nobody else has.
unsafe fn unbox<T>(message: usize) -> T {
    // SAFETY: the caller's promise.
    *unsafe { Box::from_raw(message as *mut T) }
}

impl<T> Sender<T> {
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.offer(message, true).map_err(|error| match error {
            TrySendError::Full(message) | TrySendError::Disconnected(message) => SendError(message),
        })
    }

    fn offer(&self, message: T, waits: bool) -> Result<(), TrySendError<T>> {
        let message = Box::into_raw(Box::new(message)) as usize;
        let error = match __threadbare_send(self.0, message, waits) {
            NOT_NOW => TrySendError::Full,
            NEVER => TrySendError::Disconnected,
            _ => return Ok(()),
        };
        // SAFETY: it has not been sent.
        Err(error(unsafe { unbox(message) }))
    }
}

impl<T> SyncSender<T> {
    pub fn send(&self, message: T) -> Result<(), SendError<T>> {
        self.0.send(message)
    }

    pub fn try_send(&self, message: T) -> Result<(), TrySendError<T>> {
        self.0.offer(message, false)
    }
}

impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        __threadbare_clone_sender(self.0);
        Self(self.0, PhantomData)
    }
}

impl<T> Clone for SyncSender<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        __threadbare_drop_sender(self.0);
    }
}

impl<T> Receiver<T> {
    fn take(&self, waits: bool, time: u64) -> Result<T, TryRecvError> {
        match __threadbare_recv(self.0, waits, time) {
            NOT_NOW => Err(TryRecvError::Empty),
            NEVER => Err(TryRecvError::Disconnected),
            // SAFETY: a sender has boxed it, and it is received once.
            message => Ok(unsafe { unbox(message) }),
        }
    }

    pub fn recv(&self) -> Result<T, RecvError> {
        self.take(true, FOREVER).or(Err(RecvError))
    }

    pub fn try_recv(&self) -> Result<T, TryRecvError> {
        self.take(false, 0)
    }

    pub fn recv_timeout(&self, timeout: Duration) -> Result<T, RecvTimeoutError> {
        (self.take(true, nanoseconds(timeout))).map_err(|error| match error {
            TryRecvError::Empty => RecvTimeoutError::Timeout,
            TryRecvError::Disconnected => RecvTimeoutError::Disconnected,
        })
    }

    pub fn iter(&self) -> Iter<'_, T> {
        Iter(self)
    }

    pub fn try_iter(&self) -> TryIter<'_, T> {
        TryIter(self)
    }
}

impl<T> Drop for Receiver<T> {
    fn drop(&mut self) {
        while let message @ 1..NEVER = __threadbare_drop_receiver(self.0) {
            // SAFETY: a sender has boxed it, and it was never received.
            drop(unsafe { unbox::<T>(message) });
        }
    }
}

#[derive(Debug)]
pub struct Iter<'a, T: 'a>(&'a Receiver<T>);
#[derive(Debug)]
pub struct TryIter<'a, T: 'a>(&'a Receiver<T>);
#[derive(Debug)]
pub struct IntoIter<T>(Receiver<T>);

macro_rules! iterate {
    ($($iterator:ty: $method:ident),*) => {$(
        impl<T> Iterator for $iterator {
            type Item = T;

            fn next(&mut self) -> Option<T> {
                self.0.$method().ok()
            }
        }
    )*};
}

iterate!(Iter<'_, T>: recv, TryIter<'_, T>: try_recv, IntoIter<T>: recv);

impl<'a, T> IntoIterator for &'a Receiver<T> {
    type Item = T;
    type IntoIter = Iter<'a, T>;

    fn into_iter(self) -> Iter<'a, T> {
        self.iter()
    }
}

impl<T> IntoIterator for Receiver<T> {
    type Item = T;
    type IntoIter = IntoIter<T>;

    fn into_iter(self) -> IntoIter<T> {
        IntoIter(self)
    }
}
