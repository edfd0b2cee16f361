//! Submissions that are built with the compiler's instrumentation and run in the `threadbare` command:
//! a primitive in C or C++, and any file with an instructor's test.

mod adapter;
mod declarations;
mod files;
mod host;
mod operation;
mod primitive;
mod shape;
mod test;
mod tokens;
mod workshop;

use std::path::{Path, PathBuf};

pub use host::host;
pub(crate) use primitive::contract;
pub(crate) use test::test;
pub(crate) use workshop::prepare;

/// The other files that the C or C++ file at `path` is built with. A header has none if it is only
/// its source's.
pub(crate) fn parts_of(path: &Path) -> Vec<PathBuf> {
    let files = files::Files::load(path, None).ok();
    let files = files.filter(|it| std::ptr::eq(it.main(), &it.all[0]));
    Vec::from_iter(files.iter().flat_map(|it| it.paths().skip(1)))
}
