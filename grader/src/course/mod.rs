//! Grading a class against an assignment, as `threadbare grade` does.
//!
//! ```no_run
//! use threadbare_grader::Verifier;
//! use threadbare_grader::course::{Assignment, Class};
//!
//! let assignment = Assignment::read("assignment.toml".as_ref())?;
//! let class = Class::open("submissions.zip".as_ref(), &assignment)?;
//! assignment.grade(&class, &Verifier::new(), |_, sheet| println!("{sheet}"))?;
//! # Ok::<(), threadbare_grader::Error>(())
//! ```

pub(crate) mod archive;
mod assignment;
mod choice;
mod class;
mod marking;
pub(crate) mod names;
mod part;
mod sheet;
mod store;

pub use assignment::Assignment;
pub use class::Class;
pub use sheet::{Mark, PartSheet, Sheet};

/// The files of a working example, each by its path: an assignment, its test, and three students.
pub const EXAMPLE: [(&str, &str); 6] = {
    macro_rules! files {
        ($($path:literal),*) => { [$(($path, include_str!(concat!("../../example/", $path)))),*] };
    }
    files!(
        "assignment.toml",
        "tests/hands_over.c",
        "semaphore.h",
        "submissions/right/semaphore.c",
        "submissions/waits-once/semaphore.c",
        "submissions/wakes-too-few/semaphore.c"
    )
};
