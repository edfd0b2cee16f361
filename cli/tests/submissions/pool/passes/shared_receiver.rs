// expect: pool passes overlap
use std::sync::{Arc, Mutex, mpsc};
use std::thread::{self, JoinHandle};

type Job = Box<dyn FnOnce() + Send>;
pub struct Crew(mpsc::Sender<Job>, Vec<JoinHandle<()>>);

impl Crew {
    pub fn new(hands: usize) -> Self {
        let (jobs, waiting) = mpsc::channel::<Job>();
        let waiting = Arc::new(Mutex::new(waiting));
        let hire = |_| {
            let waiting = waiting.clone();
            let next = move || waiting.lock().unwrap().recv().ok();
            thread::spawn(move || std::iter::from_fn(next).for_each(|job| job()))
        };
        Self(jobs, (0..hands).map(hire).collect())
    }
    pub fn submit(&self, job: Job) {
        self.0.send(job).unwrap();
    }
    pub fn shutdown(self) {
        drop(self.0);
        self.1.into_iter().for_each(|hand| hand.join().unwrap());
    }
}
