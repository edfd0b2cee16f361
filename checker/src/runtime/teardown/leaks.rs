//! Whether a search has forgotten so much that it must try harder to end its threads.

const MANY_THREADS: u64 = 1 << 14;
const MANY_BYTES: u64 = 256 << 20;

#[derive(Debug, Default)]
pub(in crate::runtime) struct Leaks {
    threads: u64,
    /// The size of the process when the first was forgotten.
    size_before: u64,
}

impl Leaks {
    pub(in crate::runtime) fn note_thread(&mut self) {
        if self.threads == 0 {
            self.size_before = greatest_size();
        }
        self.threads += 1;
    }

    pub(super) fn are_many(&self) -> bool {
        self.threads >= MANY_THREADS
            || (self.threads > 0 && greatest_size() - self.size_before >= MANY_BYTES)
    }
}

/// The most memory that the process has had, in bytes.
#[cfg(unix)]
fn greatest_size() -> u64 {
    // SAFETY: the structure is all integers, and the call only fills it in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage
    };
    (usage.ru_maxrss as u64) << if cfg!(target_vendor = "apple") { 0 } else { 10 }
}

#[cfg(not(unix))]
fn greatest_size() -> u64 {
    0
}
