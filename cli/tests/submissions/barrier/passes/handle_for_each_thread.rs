// expect: barrier passes; a size of 1, which its constructor refuses
use std::sync::{Arc, Condvar, Mutex};

pub struct MeetingBarrier(Arc<(usize, Mutex<usize>, Condvar)>);
pub struct Seat(Arc<(usize, Mutex<usize>, Condvar)>, usize);

impl MeetingBarrier {
    pub fn new(parties: usize) -> Self {
        assert!(parties > 1, "a meeting takes two");
        Self(Arc::new((parties, Mutex::new(0), Condvar::new())))
    }
    pub fn seat(&self) -> Seat {
        Seat(self.0.clone(), 0)
    }
}

impl Seat {
    pub fn wait(&mut self) {
        let (parties, arrivals, changed) = &*self.0;
        self.1 += parties;
        let mut arrivals = arrivals.lock().unwrap();
        *arrivals += 1;
        changed.notify_all();
        drop(changed.wait_while(arrivals, |it| *it < self.1));
    }
}
