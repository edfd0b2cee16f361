// expect: pool fails overlap
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex};

pub struct ThreadPool {
    sender: Option<Sender<Box<dyn FnOnce() + Send>>>,
    threads: Vec<std::thread::JoinHandle<()>>,
}

impl ThreadPool {
    pub fn new(size: usize) -> Self {
        let (sender, receiver) = channel();
        let mut pool = Self { sender: Some(sender), threads: Vec::new() };
        for receiver in vec![Arc::new(Mutex::new(receiver)); size] {
            pool.threads.push(std::thread::spawn(move || {
                while let Ok(task) = receiver.lock().unwrap().recv() { // wrong
                    task();
                }
            }));
        }
        pool
    }
    pub fn execute<F: FnOnce() + Send + 'static>(&self, task: F) {
        self.sender.as_ref().unwrap().send(Box::new(task)).unwrap();
    }
}

impl Drop for ThreadPool {
    fn drop(&mut self) {
        self.sender = None;
        while let Some(thread) = self.threads.pop() {
            thread.join().unwrap();
        }
    }
}
