//! Finds the submissions in a class's folder.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::course::{archive, names};
use super::language::Language;
use super::process::read_lossily;
use super::source::{Source, on_parser_thread};
use super::{Error, native};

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
    /// Its root file; or a folder, if a student handed in no source.
    pub path: PathBuf,
    /// How it was chosen.
    pub(crate) note: Option<String>,
}

impl Submission {
    /// The submission whose root file is `path`.
    pub fn file(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self::named(path.to_string_lossy().into_owned(), path)
    }

    pub(crate) fn named(name: String, path: PathBuf) -> Self {
        Self {
            name,
            path,
            note: None,
        }
    }

    /// `all` without those that are another's copy by their names, as `lock (1).rs` is. The grade of
    /// the original says so.
    fn without_copies(mut all: Vec<Self>) -> Vec<Self> {
        let origin = |it: &Self| {
            let (name, copy) =
                names::original(&it.path.file_name().unwrap_or_default().to_string_lossy());
            (it.path.with_file_name(name), copy)
        };
        let origins = Vec::from_iter(all.iter().map(origin));
        // The original, or else the last copy.
        let chosen = |of: usize| {
            let same = (0..origins.len()).filter(|&it| origins[it].0 == origins[of].0);
            same.min_by_key(|&it| (origins[it].1 != 0, Reverse(origins[it].1)))
                .unwrap_or(of)
        };
        let chosen = Vec::from_iter((0..all.len()).map(chosen));
        for (copy, &original) in chosen
            .iter()
            .enumerate()
            .filter(|(copy, original)| copy != *original)
        {
            let said = format!(
                "{} is taken for a copy of it, and is not graded",
                all[copy].name
            );
            let note = &mut all[original].note;
            *note = Some(
                note.take()
                    .map_or(said.clone(), |before| format!("{before}; {said}")),
            );
        }
        let kept = all
            .into_iter()
            .enumerate()
            .filter(|(index, _)| chosen[*index] == *index);
        kept.map(|(_, it)| it).collect()
    }

    /// The submissions under `folder`, by name: every Rust, C or C++ file that is not a part or a
    /// copy of another, the root file of every Cargo package, and every archive.
    ///
    /// # Errors
    /// If the folder cannot be read, or has no such file.
    pub fn all_in(folder: &Path) -> Result<Vec<Self>, Error> {
        let unreadable = |error| Error(format!("cannot read {}: {error}", folder.display()));
        let mut paths = Vec::new();
        collect(folder, 0, &mut paths).map_err(unreadable)?;
        if paths.iter().all(|path| path.is_dir()) {
            return Err(Error(format!(
                "there is no .rs file in {}, nor one of C or C++",
                folder.display()
            )));
        }
        let identity = |path: &Path| fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let modules_of = |path: &PathBuf| {
            if Language::of(path) != Some(Language::Rust) {
                return (
                    identity(path),
                    native::parts_of(path)
                        .iter()
                        .map(|it| identity(it))
                        .collect(),
                );
            }
            let load = || {
                Source::load(path, None).map(|source| {
                    let paths = source.paths().map(|it| identity(&it));
                    paths.filter(|it| *it != identity(path)).collect()
                })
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
            Self::named(name, path)
        };
        let roots = paths.into_iter().filter(|path| !is_module(path));
        Ok(Self::without_copies(roots.map(named).collect()))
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
            let is_work = Language::of(&path).is_some() || archive::stem(&name).is_some();
            found.extend(is_work.then_some(path));
        } else if depth < DEEPEST && (depth == 0 || !path.is_symlink()) {
            let known = found.len();
            // A student whose folder is empty or cannot be read still gets a row.
            let _ = collect(&path, depth + 1, found);
            found.extend((depth == 0 && found.len() == known).then_some(path));
        }
    }
    Ok(())
}
