// expect: mutex fails endless loop
pub struct Lock;

impl Lock {
    pub fn lock(&self) {
        loop {} // wrong
    }
    pub fn unlock(&self) {}
}
