// expect: rejected unexpected shape; fn acquire(&self)
pub struct Semaphore {
    count: usize,
}

impl Semaphore {
    pub fn new(count: usize) -> Self {
        Semaphore { count }
    }
    pub fn acquire(&mut self) {
        while self.count == 0 {}
        self.count -= 1;
    }
    pub fn release(&mut self) {
        self.count += 1;
    }
}
