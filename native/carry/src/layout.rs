//! The Cargo workspace that carried crates are built in.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use crate::{Crate, manifest};

/// Carried crates, and how to build them.
#[derive(Clone, Copy, Debug)]
pub struct Workspace<'a> {
    /// A word that sets it apart from other workspaces in the same cache.
    pub name: &'a str,
    /// Each is built with its default features, and those that the others ask for.
    pub crates: &'a [Crate],
    /// Small libraries to build as well.
    pub members: &'a [Member<'a>],
    /// The `[profile.release]` tables. `package."*"` covers the carried crates too.
    pub profile: &'a str,
    /// The compiler's flags for every crate.
    pub flags: &'a [String],
}

/// A library of one file, in the 2024 edition.
#[derive(Clone, Copy, Debug)]
pub struct Member<'a> {
    /// The name of its package, and of its folder.
    pub name: &'a str,
    /// Its `lib.rs`.
    pub source: &'a str,
    /// The lines of its `[dependencies]`. A carried crate has the path `../FOLDER`.
    pub dependencies: &'a str,
}

impl Workspace<'_> {
    /// Every file, by its path.
    pub(crate) fn files(&self) -> Vec<(String, String)> {
        let mut files = Vec::new();
        let mut wanted = String::new();
        for it in self.crates {
            let manifest = manifest::standalone(it, self.crates);
            files.push((format!("{}/Cargo.toml", it.folder), manifest));
            files.extend(it.paths().map(|(path, text)| (path, text.to_owned())));
            wanted += &format!("{}.path = \"../{}\"\n", manifest::name(it), it.folder);
        }
        // The carried crates are no members, or cargo would look up their optional dependencies.
        let all = Member {
            name: "all-carried",
            source: "",
            dependencies: &wanted,
        };
        let members = [self.members, &[all]].concat();
        for Member {
            name,
            source,
            dependencies,
        } in &members
        {
            let manifest = format!(
                "[package]\nname = {name:?}\nedition = \"2024\"\nrust-version = {:?}\n\n\
                 [dependencies]\n{dependencies}\n",
                env!("CARGO_PKG_RUST_VERSION")
            );
            files.push((format!("{name}/Cargo.toml"), manifest));
            files.push((format!("{name}/src/lib.rs"), (*source).to_owned()));
        }
        let root = format!(
            "[workspace]\nresolver = \"3\"\nmembers = {:?}\nexclude = {:?}\n{}",
            Vec::from_iter(members.iter().map(|it| it.name)),
            Vec::from_iter(self.crates.iter().map(|it| it.folder)),
            self.profile
        );
        files.push(("Cargo.toml".to_owned(), root));
        files
    }
}

/// Makes `workspace` hold just `files`, touching none that is right already, so that cargo builds
/// only what has changed since the last version.
pub(crate) fn lay_out(workspace: &Path, files: Vec<(String, String)>) -> io::Result<()> {
    let mut wanted: BTreeMap<_, _> = files
        .into_iter()
        .map(|(path, text)| (workspace.join(path), text))
        .collect();
    fs::create_dir_all(workspace)?;
    let mut folders = vec![workspace.to_owned()];
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder)? {
            let path = entry?.path();
            if path.is_dir() {
                folders.push(path);
            } else if wanted
                .get(&path)
                .is_some_and(|text| fs::read(&path).is_ok_and(|old| old == text.as_bytes()))
            {
                wanted.remove(&path);
            } else {
                fs::remove_file(path)?;
            }
        }
    }
    wanted
        .iter()
        .try_for_each(|(path, text)| write_file(path, text))
}

/// Writes a file, and the folders that it is in.
///
/// # Errors
///
/// If it cannot.
pub fn write_file(path: &Path, text: &str) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    fs::write(path, text)
}
