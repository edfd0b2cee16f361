//! The benchmark's programs and the generated ones, with std's types.

extern crate std as threadbare;

#[path = "../src/generated.rs"]
mod generated;
#[path = "../src/programs.rs"]
mod programs;

#[unsafe(no_mangle)]
extern "C" fn run_generated(seed: usize) -> usize {
    generated::run(seed)
}

/// # Safety
///
/// `name` is the start of so many bytes of text.
#[unsafe(no_mangle)]
unsafe extern "C" fn run_named(name: *const u8, length: usize, size: usize) {
    let name = unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(name, length)) };
    programs::by_name(name)(size);
}

fn main() {
    std::hint::black_box([run_generated as *const (), run_named as *const ()]);
}
