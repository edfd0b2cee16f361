// expect: semaphore fails hang
use std::io::{PipeReader, PipeWriter, Read, Write};
pub struct Semaphore {
    from: PipeReader,
    to: PipeWriter,
}
impl Semaphore {
    pub fn new(permits: usize) -> Self {
        let (from, mut to) = std::io::pipe().unwrap();
        to.write_all(&vec![0; permits]).unwrap();
        Semaphore { from, to }
    }
    pub fn acquire(&self) {
        (&self.from).read_exact(&mut [0]).unwrap();
    }
    pub fn release(&self) {
        (&self.to).write_all(&[0]).unwrap();
    }
}
