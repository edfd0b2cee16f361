//! `threadbare verify`, `threadbare grade` and `threadbare new`.

mod class;
mod confinement;
mod corpus;
mod course;
mod packages;
mod single;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use crate::{Run, command, run};

/// A right one that is quick to check, and a wrong one.
const RIGHT: &str = "stack/passes/locked_vec.rs";
const WRONG: &str = "semaphore/fails/if_for_while.rs";

fn corpus() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/submissions")
}

fn source(name: &str) -> String {
    fs::read_to_string(corpus().join(name)).unwrap()
}

fn cache() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache")
}

/// `threadbare verify`, run in `folder`.
fn verifying(folder: &Path, args: &[&str]) -> Command {
    let mut command = command(&["verify"]);
    command
        .args(args)
        .current_dir(folder)
        .env("THREADBARE_CACHE", cache());
    command
}

/// A scratch folder of submissions.
struct Folder(TempDir);

impl Folder {
    fn with<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Self {
        let folder = Self(TempDir::new().unwrap());
        for (name, bytes) in files {
            let path = folder.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
        folder
    }

    fn path(&self) -> &Path {
        self.0.path()
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path().join(name)).unwrap()
    }

    /// `threadbare grade assignment.toml`, with a small budget too.
    fn grade(&self, args: &[&str]) -> Run {
        let mut command = command(&["grade", "assignment.toml", "--budget", "100"]);
        run(command
            .args(args)
            .current_dir(self.path())
            .env("THREADBARE_CACHE", cache()))
    }

    /// With a small budget, since these tests are not about the search.
    fn verify(&self, args: &[&str]) -> Run {
        run(verifying(self.path(), args).args(["--budget", "50"]))
    }
}
