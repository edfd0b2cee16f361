//! Verifies a primitive from its source file, as `threadbare verify` does.
//!
//! ```no_run
//! use threadbare_grader::{Kind, Verifier};
//!
//! Verifier::new().kind(Kind::Mutex).check("src/my_mutex.rs");
//! ```
//!
//! The file is plain Rust on `std`, or implements a kind's trait over `Backend`. It is built with
//! `rustc` against the checker, and run through the [contract](threadbare_contracts::contract) for its kind in a
//! process of its own. The first use builds the checker into a cache.
//!
//! That process is limited, but **it is no sandbox**: it can do whatever its user can.

mod adapter;
mod analysis;
mod bench;
mod class;
mod compile;
mod counterexample;
mod grade;
mod kind;
mod kit;
mod pipeline;
mod process;
mod rewrite;
mod source;
mod trial;
mod verifier;

use std::path::Path;
use std::str::FromStr;
use std::{fmt, fs, io};

pub use class::Submission;
pub use counterexample::Counterexample;
use grade::Refusal;
pub use grade::{Grade, Line, Status};
pub use kind::Kind;
#[doc(hidden)]
pub use kit::carried;
pub use verifier::Verifier;

/// A fault in the setup, such as a missing compiler. A submission's own faults are in its [`Grade`].
#[derive(Clone, Debug)]
pub struct Error(String);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

/// An edition of Rust.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edition {
    /// Rust 2024.
    Rust2024,
    /// Rust 2021.
    Rust2021,
    /// Rust 2018.
    Rust2018,
}

impl Edition {
    /// In the order in which they are tried.
    const ALL: [Self; 3] = [Self::Rust2024, Self::Rust2021, Self::Rust2018];

    /// Its year, such as `2021`.
    pub fn year(self) -> &'static str {
        match self {
            Self::Rust2024 => "2024",
            Self::Rust2021 => "2021",
            Self::Rust2018 => "2018",
        }
    }

    /// What `Cargo.toml` says, if `file` is in the `src` of a package.
    fn of_package(file: &Path) -> Option<Self> {
        let src = file.ancestors().find(|folder| folder.ends_with("src"))?;
        let manifest = Some(src.with_file_name("Cargo.toml")).filter(|path| path.is_file())?;
        let manifest = process::read_lossily(fs::File::open(manifest).ok()?, 1 << 16).ok()?;
        let setting = manifest
            .lines()
            .find_map(|line| line.trim().strip_prefix("edition"))?;
        setting.split(['"', '\'']).nth(1)?.parse().ok()
    }
}

impl FromStr for Edition {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|edition| edition.year() == text);
        found.ok_or_else(|| {
            Error(format!(
                "the editions are {}",
                Self::ALL.map(Self::year).join(", ")
            ))
        })
    }
}

/// Why grading one submission stopped early.
enum Halt {
    Refused(Refusal),
    Interrupted,
    /// The grader's own files or processes failed it.
    Io(io::Error),
}

impl From<Refusal> for Halt {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}
