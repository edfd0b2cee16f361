//! Files that are part of more, and options that say what guessing cannot.

use super::{Folder, RIGHT, source};

const LOCK: &str = "
use crate::atomic::{AtomicBool, Ordering::*};
use super::*;

#[derive(Default)]
pub struct FlagLock(AtomicBool);

impl FlagLock {
    pub fn lock(&self) {
        while self.0.swap(true, Acquire) {
            relax();
        }
    }
    pub fn unlock(&self) {
        self.0.store(false, if cfg!(feature = \"weak\") { Relaxed } else { Release })
    }
}";

fn package(default: &str) -> Folder {
    let manifest = format!(
        "[package]\nname = 'lab'\nedition.workspace = true\n[dependencies]\ntokio = '1'\nlab-util.path = '../util'\n\
         [features]\ndefault = [{default}]\nall = ['locks', 'weak']\nlocks = []\nweak = []"
    );
    Folder::with(&[
        ("Cargo.toml", "[workspace.package]\nedition = '2021'"),
        ("lab/Cargo.toml", &manifest),
        (
            "lab/src/lib.rs",
            "use std::sync::atomic;\n#[cfg(feature = \"locks\")] mod sync;\nmod net;\nmod broken;",
        ),
        (
            "lab/src/net.rs",
            "use tokio::sync::Mutex;\npub struct Server(Mutex<u8>);\nimpl Drop for Server { fn drop(&mut self) {} }",
        ),
        ("lab/src/broken.rs", "fn ("),
        (
            "lab/src/sync/mod.rs",
            "mod flag;\nuse lab_util::relax;\npub use crate::net::Server;",
        ),
        ("lab/src/sync/flag.rs", LOCK),
        ("util/Cargo.toml", "[package]\nname = 'lab-util'"),
        (
            "util/src/lib.rs",
            "pub fn relax() { crate::pause() }\nfn pause() { std::hint::spin_loop() }",
        ),
    ])
}

#[test]
fn a_file_is_built_as_its_package_is() {
    let file = ["lab/src/sync/flag.rs"];
    package("'locks'")
        .verify(&file)
        .says(0, &["read as part of it: ../../util/src/lib.rs\n"]);
    package("'all'")
        .verify(&file)
        .says(1, &["`visibility` is broken", "flag.rs:15"]);
}

#[test]
fn a_bare_spin_counts_as_waiting_and_as_busy() {
    let ticket = "use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
        #[derive(Default)]
        pub struct Turns(AtomicU8, AtomicU8);
        impl Turns {
            pub fn queue_up(&self) { let mine = self.0.fetch_add(1, SeqCst); while self.1.load(SeqCst) != mine {} }
            pub fn next(&self) { self.1.fetch_add(1, SeqCst); }
        }";
    let folder = Folder::with(&[("a.rs", ticket)]);
    let with = |more: &[&str]| {
        folder.verify(&[&["a.rs", "--operation", "lock=queue_up,unlock=next"], more].concat())
    };
    with(&["--require", "fifo"]).says(0, &["as a mutex", "fifo"]);
    with(&["--require", "no-busy-waiting"]).says(1, &["`no-busy-waiting` is broken"]);
    with(&["--forbid", "fetch_*"]).says(2, &["forbidden: a.rs:5: it uses `fetch_*`"]);
}

#[test]
fn a_copy_is_not_graded_twice_and_an_archive_is_graded() {
    let folder = Folder::with(&[("lock.rs", source(RIGHT)), ("lock (1).rs", source(RIGHT))]);
    let results = folder
        .verify(&[".", "--format", "gradescope"])
        .says(0, &["lock (1).rs is taken for a copy"])
        .json();
    assert_eq!(results["score"], 1);
    let folder = Folder::with(&[(
        "ada.zip",
        super::course::zip(&[("hw/a.rs", source(RIGHT).as_bytes())]),
    )]);
    folder.verify(&["."]).says(0, &["ada.zip", "1 of 1 pass"]);
}
