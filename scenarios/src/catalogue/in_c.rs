//! Some of the scenarios again, as the C programs that lectures print.
//!
//! Each file of `c/` holds a broken program and its repair, told apart by `#if BROKEN`.

use super::Scenario;

macro_rules! pairs {
    ($($file:literal: $broken:literal, $repaired:literal;)*) => {
        &[$(([$broken, $repaired], include_str!(concat!("../../c/", $file, ".c")))),*]
    };
}

const PAIRS: &[([&str; 2], &str)] = pairs! {
    "store_buffering": "store-buffering", "store-buffering-seqcst";
    "message_passing": "message-passing", "message-passing-release-acquire";
    "count": "count-load-store", "count-fetch-add";
    "flag_lock": "lock-load-store", "tas";
    "test_and_set": "tas-relaxed", "tas-fenced";
    "ttas": "ttas-as-printed", "ttas";
    "peterson": "peterson-release-acquire", "peterson";
    "milk": "milk-both-wait", "milk";
    "join": "join-no-state", "join";
    "buffer_polling": "buffer-polling-holds-lock", "buffer-polling";
    "buffer_recheck": "buffer-if", "buffer-while";
    "buffer_one_condvar": "buffer-one-condvar", "buffer-broadcast";
    "disk_read": "disk-read-as-printed", "disk-read";
    "semaphore_buffer": "semaphore-buffer-mutex-first", "semaphore-buffer";
    "rendezvous": "rendezvous-wait-first", "rendezvous";
    "barrier": "barrier-one-shot-reused", "barrier-monitor";
    "life": "life-no-barrier", "life";
    "early_return": "unlock-forgotten", "unlock-on-every-path";
    "philosophers": "philosophers", "philosophers-ordered";
    "cas_add": "cas-add-as-printed", "cas-add";
    "stack": "stack-unsynchronised", "stack-locked";
};

impl Scenario {
    /// A whole C program with the same verdict and cause, if it has one.
    pub fn in_c(&self) -> Option<String> {
        let ([broken, _], source) = PAIRS.iter().find(|it| it.0.contains(&self.name))?;
        let (is_broken, mut branch) = (*broken == self.name, None);
        let lines = source.split_inclusive('\n').filter(|line| {
            branch = match line.trim_end() {
                "#if BROKEN" => Some(true),
                "#else" => Some(false),
                "#endif" => None,
                _ => return branch.is_none_or(|it| it == is_broken),
            };
            false
        });
        Some(lines.collect())
    }
}
