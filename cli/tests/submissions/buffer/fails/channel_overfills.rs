// expect: buffer fails linearizable; missing recheck
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex};
struct State<T> {
    queue: VecDeque<T>,
    senders: usize,
}
struct Shared<T> {
    state: Mutex<State<T>>,
    room: Condvar,
    ready: Condvar,
    capacity: usize,
}
pub struct Sender<T> {
    shared: Arc<Shared<T>>,
}
pub struct Receiver<T> {
    shared: Arc<Shared<T>>,
}
pub fn channel<T>(capacity: usize) -> (Sender<T>, Receiver<T>) {
    let shared = Arc::new(Shared {
        state: Mutex::new(State {
            queue: VecDeque::new(),
            senders: 1,
        }),
        room: Condvar::new(),
        ready: Condvar::new(),
        capacity,
    });
    (
        Sender {
            shared: shared.clone(),
        },
        Receiver { shared },
    )
}
impl<T> Clone for Sender<T> {
    fn clone(&self) -> Self {
        self.shared.state.lock().unwrap().senders += 1;
        Sender {
            shared: Arc::clone(&self.shared),
        }
    }
}
impl<T> Drop for Sender<T> {
    fn drop(&mut self) {
        let mut state = self.shared.state.lock().unwrap();
        state.senders -= 1;
        if state.senders == 0 {
            self.shared.ready.notify_all();
        }
    }
}
impl<T> Sender<T> {
    pub fn send(&mut self, item: T) {
        let mut state = self.shared.state.lock().unwrap();
        if state.queue.len() == self.shared.capacity {
            state = self.shared.room.wait(state).unwrap();
        }
        state.queue.push_back(item);
        drop(state);
        self.shared.ready.notify_one();
    }
}
impl<T> Receiver<T> {
    pub fn recv(&mut self) -> Option<T> {
        let mut state = self.shared.state.lock().unwrap();
        loop {
            match state.queue.pop_front() {
                Some(item) => {
                    self.shared.room.notify_one();
                    return Some(item);
                }
                None if state.senders == 0 => return None,
                None => state = self.shared.ready.wait(state).unwrap(),
            }
        }
    }
}
