// expect: stack passes
use std::collections::{hash_map::RandomState, HashMap};
use std::sync::Mutex;
pub struct Stack {
    items: Mutex<HashMap<usize, u32, RandomState>>,
}
impl Stack {
    pub fn new() -> Self {
        Stack {
            items: Mutex::new(HashMap::new()),
        }
    }
    pub fn push(&self, x: u32) {
        let mut m = self.items.lock().unwrap();
        let n = m.len();
        m.insert(n, x);
    }
    pub fn pop(&self) -> Option<u32> {
        let mut m = self.items.lock().unwrap();
        let n = m.len().checked_sub(1)?;
        m.remove(&n)
    }
}
