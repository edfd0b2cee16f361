//! The traits of a latch, a one-shot channel and a pool, implemented as those in `kinds` are.

use std::sync::{Arc, Mutex};

use threadbare_contracts::contract::Item;

use crate::kinds::Driver;
use crate::subject::Call;
use crate::traits::{Buffer, Latch, OneShot, Pool};

impl Latch for Driver {
    fn new(count: usize) -> Self {
        Self::of(count)
    }

    fn count_down(&self) {
        self.instance.call(Call::CountDown);
    }

    fn wait(&self) {
        self.instance.call(Call::Await);
    }
}

impl OneShot<Item> for Driver {
    fn new() -> Self {
        Self::of(0)
    }

    fn send(&self, item: Item) {
        self.put(item);
    }

    fn receive(&self) -> Item {
        self.take()
    }
}

impl Pool for Driver {
    fn new(workers: usize) -> Self {
        Self::of(workers)
    }

    fn execute(&self, task: Box<dyn FnOnce() + Send>) {
        self.instance.call(Call::Execute(task));
    }

    fn shutdown(&self) {
        self.instance.call(Call::Close);
    }
}

type Job = Box<dyn FnOnce() + Send>;

/// A task that fits any pool, since it can be cloned and called through a reference.
#[derive(Clone)]
pub struct Task(Arc<Mutex<Option<Job>>>);

impl Task {
    /// One that has yet to run.
    pub fn new(job: Job) -> Self {
        Self(Arc::new(Mutex::new(Some(job))))
    }

    /// Runs it, and fails the execution if that has been done before.
    pub fn run(&self) {
        let job = self.0.lock().expect("nothing panics with this held").take();
        job.expect("broke runs-once: a task was run twice")();
    }
}
