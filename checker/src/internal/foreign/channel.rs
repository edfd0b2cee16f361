//! A channel of words.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::mpsc::{TryRecvError, TrySendError};

use super::Patience;
use crate::graph::Site;
use crate::sync::mpsc::channel::{self, Patience as Inner};

/// A message that says so if it is never received.
struct Message {
    word: Option<usize>,
    lost: Rc<RefCell<Vec<usize>>>,
}

impl Message {
    fn open(mut self) -> usize {
        self.word.take().expect("it is opened once")
    }
}

impl Drop for Message {
    fn drop(&mut self) {
        self.lost.borrow_mut().extend(self.word);
    }
}

/// Both ends of one of std's channels. It starts with one sender. Dropping it is no event.
pub struct Channel {
    inner: channel::Channel<Message>,
    lost: Rc<RefCell<Vec<usize>>>,
}

crate::sync::debug_by_name!(Channel);

impl Channel {
    /// A channel with room for so many messages, or for any number.
    pub fn new(capacity: Option<usize>, created: Site) -> Self {
        Self {
            inner: channel::Channel::made_at(capacity, created),
            lost: Rc::default(),
        }
    }

    /// Sends a word, and waits for room or does not.
    ///
    /// # Errors
    ///
    /// As std's `try_send` does.
    pub fn send(&self, word: usize, waits: bool) -> Result<(), TrySendError<usize>> {
        let (word, lost) = (Some(word), self.lost.clone());
        let message = Message { word, lost };
        let sent = match waits {
            true => self.inner.send(message).map_err(TrySendError::Disconnected),
            false => self.inner.try_send(message),
        };
        sent.map_err(|error| match error {
            TrySendError::Full(message) => TrySendError::Full(message.open()),
            TrySendError::Disconnected(message) => TrySendError::Disconnected(message.open()),
        })
    }

    /// Receives a word.
    ///
    /// # Errors
    ///
    /// As std's `try_recv` does.
    pub fn recv(&self, patience: Patience) -> Result<usize, TryRecvError> {
        let patience = match patience {
            Patience::None => Inner::None,
            Patience::Timed => Inner::Timed,
            Patience::Endless => Inner::Endless,
        };
        self.inner.recv(patience).map(Message::open)
    }

    /// Adds a sender.
    pub fn clone_sender(&self) {
        self.inner.clone_sender();
    }

    /// Drops a sender.
    pub fn drop_sender(&self) {
        self.inner.drop_sender();
    }

    /// Drops the receiver, and returns the words that it never received.
    pub fn drop_receiver(&self) -> Vec<usize> {
        self.inner.drop_receiver();
        self.lost.take()
    }
}
