// expect: rejected refused; std::sync::Mutex
use std::sync::{self as s, MutexGuard};

use s::Mutex as Inner;

pub struct Mutex<T>(Inner<T>);

impl<T> Mutex<T> {
    pub fn new(value: T) -> Self {
        Mutex(Inner::new(value))
    }
    pub fn lock(&self) -> MutexGuard<'_, T> {
        self.0.lock().unwrap()
    }
}
