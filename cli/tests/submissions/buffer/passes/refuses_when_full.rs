// expect: buffer passes
use std::collections::VecDeque;
use std::sync::Mutex;

pub struct Mailbox<T> {
    letters: Mutex<VecDeque<T>>,
    room: usize,
}

impl<T> Mailbox<T> {
    pub fn new(room: usize) -> Self {
        Self { letters: Mutex::new(VecDeque::new()), room }
    }

    pub fn try_push(&self, letter: T) -> Result<(), T> {
        let mut letters = self.letters.lock().unwrap();
        if letters.len() == self.room {
            return Err(letter);
        }
        Ok(letters.push_back(letter))
    }

    pub fn try_pop(&self) -> Option<T> {
        self.letters.lock().unwrap().pop_front()
    }
}
