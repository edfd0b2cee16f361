// expect: mutex fails visibility; cannot see
static mut LOCKED: bool = false;

pub struct GlobalLock {
    flag: std::cell::UnsafeCell<bool>,
}

unsafe impl Sync for GlobalLock {}

impl GlobalLock {
    pub fn new() -> Self {
        GlobalLock { flag: false.into() }
    }

    pub fn lock(&self) {
        unsafe {
            while std::ptr::read_volatile(self.flag.get()) {}
            std::ptr::write_volatile(self.flag.get(), true); // wrong
            LOCKED = true;
        }
    }

    pub fn unlock(&self) {
        unsafe { self.flag.get().write_volatile(false) }
    }
}
