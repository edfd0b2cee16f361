//! Finds the submissions in a class's folder.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Error;
use super::process::read_lossily;
use super::source::{Source, on_parser_thread};

/// How deep a student's files are looked for. It also ends a circle of links.
const DEEPEST: usize = 8;
/// Folders that tools make.
const IGNORED: [&str; 3] = ["target", "__MACOSX", "node_modules"];

/// One student's file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Submission {
    /// Its path within the class's folder.
    pub name: String,
    /// Its root file; or a folder, if a student handed in no Rust.
    pub path: PathBuf,
}

impl Submission {
    /// The submission whose root file is `path`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self {
            name: path.to_string_lossy().into_owned(),
            path,
        }
    }

    /// The submissions under `folder`, by name: every `.rs` file that is not a module of another,
    /// and the root file of every Cargo package.
    ///
    /// # Errors
    /// If the folder cannot be read, or has no Rust file.
    pub fn all_in(folder: &Path) -> Result<Vec<Self>, Error> {
        let unreadable = |error| Error(format!("cannot read {}: {error}", folder.display()));
        let mut paths = Vec::new();
        collect(folder, 0, &mut paths).map_err(unreadable)?;
        if paths.iter().all(|path| path.is_dir()) {
            return Err(Error(format!(
                "there is no .rs file in {}",
                folder.display()
            )));
        }
        let identity = |path: &Path| fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let modules_of = |path: &PathBuf| {
            let load = || {
                Source::load(path)
                    .map(|source| source.paths().skip(1).map(|it| identity(&it)).collect())
            };
            (
                identity(path),
                on_parser_thread(load)
                    .ok()
                    .and_then(Result::ok)
                    .unwrap_or_default(),
            )
        };
        let modules: BTreeMap<PathBuf, Vec<PathBuf>> = paths.iter().map(modules_of).collect();
        let is_module = |path: &PathBuf| {
            let path = identity(path);
            modules
                .iter()
                .any(|(other, parts)| parts.contains(&path) && !modules[&path].contains(other))
        };
        let named = |path: PathBuf| {
            let name = path
                .strip_prefix(folder)
                .unwrap_or(&path)
                .to_string_lossy()
                .into_owned();
            Self { name, path }
        };
        Ok(paths
            .into_iter()
            .filter(|path| !is_module(path))
            .map(named)
            .collect())
    }
}

/// The library, unless it has nothing that could be a primitive and there is a program beside it.
fn root_of_package(folder: &Path) -> Option<PathBuf> {
    let has_types = |root: &PathBuf| {
        let text = fs::File::open(root).and_then(|file| read_lossily(file, 1 << 20));
        let text = text.unwrap_or_default();
        let mut words = text.split_whitespace().zip(text.split_whitespace().skip(1));
        words.any(|(word, name)| word == "struct" || (word == "mod" && !name.starts_with("test")))
    };
    let roots = ["src/lib.rs", "src/main.rs"].map(|root| folder.join(root));
    let roots = roots
        .into_iter()
        .filter(|root| root.is_file() && folder.join("Cargo.toml").is_file());
    roots.min_by_key(|root| !has_types(root))
}

fn collect(folder: &Path, depth: usize, found: &mut Vec<PathBuf>) -> io::Result<()> {
    if let Some(root) = root_of_package(folder) {
        found.push(root);
        return Ok(());
    }
    let mut paths = fs::read_dir(folder)?
        .map(|entry| Ok(entry?.path()))
        .collect::<io::Result<Vec<_>>>()?;
    paths.sort();
    for path in paths {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.starts_with('.') || IGNORED.contains(&&*name) {
            continue;
        }
        if !path.is_dir() {
            let is_rust = path
                .extension()
                .is_some_and(|it| it.eq_ignore_ascii_case("rs"));
            found.extend(is_rust.then_some(path));
        } else if depth < DEEPEST && (depth == 0 || !path.is_symlink()) {
            let known = found.len();
            // A student whose folder is empty or cannot be read still gets a row.
            let _ = collect(&path, depth + 1, found);
            found.extend((depth == 0 && found.len() == known).then_some(path));
        }
    }
    Ok(())
}
