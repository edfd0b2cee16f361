//! Finding the source files that locations name.

use std::path::{Path, PathBuf};
use std::{env, fs};

const LARGEST_FILE: u64 = 4 << 20;
const EXTENSIONS: [&str; 10] = ["rs", "c", "h", "C", "cc", "cpp", "cxx", "hh", "hpp", "hxx"];

/// The text of a source file. Cargo gives the compiler paths from the workspace's root, and
/// runs tests in their package, which is in it or below.
pub(crate) fn read_source(file: &str) -> Option<String> {
    if !EXTENSIONS.contains(&Path::new(file).extension()?.to_str()?) {
        return None;
    }
    let package = env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from);
    let starts = [env::current_dir().ok(), package];
    let folders = starts.iter().flatten().flat_map(|start| start.ancestors());
    folders.map(|folder| folder.join(file)).find_map(|path| {
        let about = fs::metadata(&path).ok()?;
        let bytes = (about.is_file() && about.len() <= LARGEST_FILE).then(|| fs::read(path))?;
        Some(String::from_utf8_lossy(&bytes.ok()?).into_owned())
    })
}
