// expect: rejected refused; Backend::Lock
use threadbare_primitives::prelude::*;

pub struct Mine<B: Backend>(B::Lock);

impl<B: Backend> Lock for Mine<B> {
    fn new() -> Self {
        Mine(B::Lock::new())
    }
    fn lock(&self) {
        self.0.lock()
    }
    fn unlock(&self) {
        self.0.unlock()
    }
}
