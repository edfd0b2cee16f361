// expect: buffer fails abandon
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};

struct State<T> {
    items: VecDeque<T>,
    is_heard: bool,
}

struct Shared<T> {
    state: Mutex<State<T>>,
    bound: usize,
    room: Condvar,
    item: Condvar,
}

pub struct Tx<T>(Arc<Shared<T>>);
pub struct Rx<T>(Arc<Shared<T>>);

pub fn bounded<T>(bound: usize) -> (Tx<T>, Rx<T>) {
    let state = Mutex::new(State { items: VecDeque::new(), is_heard: true });
    let shared = Arc::new(Shared { state, bound, room: Condvar::new(), item: Condvar::new() });
    (Tx(shared.clone()), Rx(shared))
}

impl<T> Clone for Tx<T> {
    fn clone(&self) -> Self {
        Tx(self.0.clone())
    }
}

impl<T> Tx<T> {
    pub fn send(&self, item: T) -> Result<(), T> {
        let mut state = self.0.state.lock().unwrap();
        while state.is_heard && state.items.len() == self.0.bound {
            state = self.0.room.wait(state).unwrap();
        }
        if !state.is_heard {
            return Err(item);
        }
        state.items.push_back(item);
        self.0.item.notify_one();
        Ok(())
    }
}

impl<T> Rx<T> {
    pub fn recv(&self) -> T {
        let state = self.0.state.lock().unwrap();
        let mut state = self.0.item.wait_while(state, |state| state.items.is_empty()).unwrap();
        self.0.room.notify_one();
        state.items.pop_front().unwrap()
    }
}

impl<T> Drop for Rx<T> {
    fn drop(&mut self) {
        self.0.state.lock().unwrap().is_heard = false;
        self.0.room.notify_one();
    }
}
