// expect: stack fails memory limit
#[derive(Default)]
pub struct Stack;

impl Stack {
    pub fn push(&self, item: u8) {
        let mut hoard = Vec::new();
        loop {
            hoard.push(std::hint::black_box(Vec::<u8>::with_capacity(usize::from(item) << 26))); // wrong
        }
    }
    pub fn pop(&self) -> Option<u8> {
        None
    }
}
