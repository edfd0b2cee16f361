//! The build script's half: lists the files of each crate for the compiler to include.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// A crate's library, as it is carried.
#[derive(Clone, Copy, Debug)]
pub struct Crate {
    /// The folder that it is given, which starts the paths in its panics and traces.
    pub folder: &'static str,
    /// Its `Cargo.toml`.
    pub manifest: &'static str,
    /// The `Cargo.toml` of the workspace that it inherits from, or nothing.
    pub workspace: &'static str,
    /// `build.rs` and all that is under `src`, each by its path.
    pub files: &'static [(&'static str, &'static str)],
}

impl Crate {
    /// Its files, by paths that start with its folder.
    pub fn paths(&self) -> impl Iterator<Item = (String, &'static str)> {
        let files = self.files.iter();
        files.map(|&(path, text)| (format!("{}/{path}", self.folder), text))
    }
}

/// The crates that this package's build script gave to [`pack`], as a `&[Crate]`.
#[macro_export]
macro_rules! packed {
    () => {
        include!(concat!(env!("OUT_DIR"), "/packed.rs"))
    };
}

/// Packs crates, in a build script. Each is a folder's name and the variable that says where the
/// crate is: `DEP_<LINKS>_ROOT`, for a direct dependency with a `links` key whose own build script
/// prints `cargo::metadata=root=` and its `CARGO_MANIFEST_DIR`.
///
/// # Errors
///
/// If a variable is not set, or a file cannot be read.
pub fn pack(crates: &[(&str, &str)]) -> io::Result<()> {
    let mut list = String::new();
    for (folder, variable) in crates {
        let root = folder_in(variable)?;
        let manifest = root.join("Cargo.toml");
        let workspace = match workspace_of(&root) {
            Some(path) => format!("include_str!({path:?})"),
            None => "\"\"".to_owned(),
        };
        let mut files = String::new();
        for part in ["build.rs", "src"] {
            println!("cargo::rerun-if-changed={}", root.join(part).display());
            add(part, &root.join(part), &mut files)?;
        }
        list += &format!(
            "::threadbare_carry::Crate {{ folder: {folder:?}, manifest: include_str!({manifest:?}), \
             workspace: {workspace}, files: &[\n{files}] }},\n"
        );
    }
    fs::write(
        folder_in("OUT_DIR")?.join("packed.rs"),
        format!("&[\n{list}]\n"),
    )
}

fn folder_in(variable: &str) -> io::Result<PathBuf> {
    let folder = env::var_os(variable).map(PathBuf::from);
    folder.ok_or_else(|| io::Error::other(format!("{variable} is not set")))
}

/// A published crate inherits nothing, whatever folder it has been unpacked in.
fn workspace_of(root: &Path) -> Option<PathBuf> {
    let has = |path: &Path, text| fs::read_to_string(path).is_ok_and(|all| all.contains(text));
    let mut manifests = root.ancestors().map(|folder| folder.join("Cargo.toml"));
    let inherits = has(&root.join("Cargo.toml"), "workspace = true");
    manifests.find(|path| inherits && has(path, "[workspace"))
}

fn add(name: &str, path: &Path, list: &mut String) -> io::Result<()> {
    if !path.is_dir() {
        *list += &format!("({name:?}, include_str!({path:?})),\n");
        return Ok(());
    }
    let mut entries = fs::read_dir(path)?.collect::<io::Result<Vec<_>>>()?;
    entries.retain(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    entries.sort_by_key(fs::DirEntry::file_name);
    entries.iter().try_for_each(|entry| {
        add(
            &format!("{name}/{}", entry.file_name().display()),
            &entry.path(),
            list,
        )
    })
}
