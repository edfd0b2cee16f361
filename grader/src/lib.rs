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
//! On Linux the build and the run are kept to a scratch folder, with no network: see [`unconfined`].

mod adapter;
mod analysis;
mod bench;
mod class;
mod compile;
mod confine;
mod counterexample;
pub mod course;
mod grade;
mod kind;
mod kit;
mod language;
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu")),
    path = "native/absent.rs"
)]
mod native;
mod pipeline;
mod process;
mod rewrite;
mod source;
mod trial;
mod verifier;

use std::str::FromStr;
use std::{fmt, io};

pub use class::Submission;
pub use confine::unconfined;
pub use counterexample::Counterexample;
use grade::Refusal;
pub use grade::{Grade, Line, Status};
pub use kind::Kind;
#[doc(hidden)]
pub use kit::carried;
#[doc(hidden)]
pub use native::host;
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
