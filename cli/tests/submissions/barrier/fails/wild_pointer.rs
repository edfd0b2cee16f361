// expect: barrier fails crash
pub struct Barrier(usize);

impl Barrier {
    pub fn new(threads: usize) -> Self {
        Barrier(threads << 20)
    }
    pub fn wait(&self) {
        unsafe { *(self.0 as *mut u8) = 1 } // wrong
    }
}
