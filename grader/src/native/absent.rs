//! On a system that the runtime for C, C++ and tests does not serve, they are refused.

use std::path::{Path, PathBuf};

use crate::grade::{Cause, Refusal};
use crate::language::Language;
use crate::{Error, Grade, Halt, Verifier};

const WHY: &str = "C, C++ and an instructor's tests are checked only on x86-64 Linux";

pub(crate) fn prepare(verifier: &Verifier, _: Option<Language>) -> Result<(), Error> {
    verifier
        .test
        .as_ref()
        .map_or(Ok(()), |_| Err(Error(WHY.to_owned())))
}

pub(crate) fn contract(_: &Verifier, _: &Path, _: &mut Grade) -> Result<(), Halt> {
    Err(Refusal::new(Cause::Unsupported, WHY).into())
}

pub(crate) fn test(
    verifier: &Verifier,
    _: &Path,
    path: &Path,
    grade: &mut Grade,
) -> Result<(), Halt> {
    contract(verifier, path, grade)
}

pub(crate) fn parts_of(_: &Path) -> Vec<PathBuf> {
    Vec::new()
}

/// Says that there is nothing to host here.
pub fn host() {
    eprintln!("{WHY}");
}
