// expect: mutex fails output limit
use std::io::Write;

pub struct Lock;

impl Lock {
    pub fn lock(&self) {
        loop {
            let _ = std::io::stdout().write_all(&[b'\n'; 1 << 16]);
        }
    }
    pub fn unlock(&self) {}
}
