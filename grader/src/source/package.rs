//! What a `Cargo.toml` says of a file: its crate, its features, and the libraries beside it.
//!
//! Those libraries become modules of the crate, and each test of a feature is replaced by its answer,
//! so that the rest of the grader sees one crate with no settings.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

use super::{Edits, File, decode};
use crate::Edition;

/// More libraries than a course's package has.
const MOST_MOUNTS: usize = 16;

pub(super) struct Package {
    folder: PathBuf,
    manifest: Table,
    /// The folder and the `[workspace]` that it inherits from.
    workspace: Option<(PathBuf, Value)>,
}

/// A crate among the files. The first is the submission's own, and the others are its modules.
pub(super) struct Mount {
    pub(super) name: String,
    /// Its root file, from the folder of the submission's.
    path: PathBuf,
    features: BTreeSet<String>,
}

fn manifest_in(folder: &Path) -> Option<Table> {
    decode::read(&folder.join("Cargo.toml")).ok()?.parse().ok()
}

fn strings(list: Option<&Value>) -> impl Iterator<Item = String> {
    let list = list.and_then(Value::as_array).into_iter().flatten();
    list.filter_map(Value::as_str).map(str::to_owned)
}

impl Package {
    /// The package whose sources or examples include `file`.
    pub(super) fn around(file: &Path, boundary: Option<&Path>) -> Option<Self> {
        let file = file.canonicalize().ok()?;
        let mut folders = file
            .ancestors()
            .filter(|it| it.ends_with("src") || it.ends_with("examples"));
        let is_within = |folder: &&Path| boundary.is_none_or(|it| folder.starts_with(it));
        folders.find_map(|it| Self::at(it.parent().filter(is_within)?))
    }

    fn at(folder: &Path) -> Option<Self> {
        let workspace = |it: &Path| Some((it.to_owned(), manifest_in(it)?.remove("workspace")?));
        Some(Self {
            manifest: manifest_in(folder)?,
            workspace: folder.ancestors().find_map(workspace),
            folder: folder.to_owned(),
        })
    }

    fn get(&self, table: &str, key: &str) -> Option<&Value> {
        self.manifest.get(table)?.get(key)
    }

    pub(super) fn edition(&self) -> Option<Edition> {
        let inherited = || {
            self.workspace
                .as_ref()?
                .1
                .get("package")?
                .get("edition")?
                .as_str()
        };
        self.get("package", "edition")?
            .as_str()
            .or_else(inherited)?
            .parse()
            .ok()
    }

    /// As its tests and its program call it.
    pub(super) fn name(&self) -> Option<String> {
        Some(
            self.get("lib", "name")
                .or(self.get("package", "name"))?
                .as_str()?
                .replace('-', "_"),
        )
    }

    fn library(&self) -> Option<PathBuf> {
        let path = self.get("lib", "path").and_then(Value::as_str);
        self.folder
            .join(path.unwrap_or("src/lib.rs"))
            .canonicalize()
            .ok()
    }

    /// The library and the program, if it has them.
    pub(super) fn roots(&self) -> Vec<PathBuf> {
        let program = self.folder.join("src/main.rs").canonicalize().ok();
        self.library().into_iter().chain(program).collect()
    }

    /// `wanted`, and all that they turn on.
    fn features(&self, mut wanted: Vec<String>) -> BTreeSet<String> {
        let mut all = BTreeSet::new();
        while let Some(name) = wanted.pop() {
            if all.insert(name.clone()) {
                wanted.extend(strings(self.get("features", &name)));
            }
        }
        all
    }

    /// The name, the package and the features of each dependency that has a path.
    fn neighbours(&self) -> Vec<(String, Self, Vec<String>)> {
        let all = self.manifest.get("dependencies").and_then(Value::as_table);
        let neighbour = |(name, entry): (&String, &Value)| {
            let (base, source) = match &self.workspace {
                Some((folder, workspace)) if entry.get("workspace").is_some() => {
                    (folder, workspace.get("dependencies")?.get(name)?)
                }
                _ => (&self.folder, entry),
            };
            let package = Self::at(&base.join(source.get("path")?.as_str()?))?;
            let has_defaults = source.get("default-features") != Some(&Value::Boolean(false));
            let features =
                strings(entry.get("features")).chain(has_defaults.then(|| "default".to_owned()));
            Some((name.clone(), package, features.collect()))
        };
        all.into_iter().flatten().filter_map(neighbour).collect()
    }

    /// The crate whose root is `root`, and then the libraries that it can use.
    pub(super) fn mounts(&self, root: &Path, has_every_feature: bool) -> Vec<Mount> {
        let mut wanted = vec!["default".to_owned()];
        let declared = self.manifest.get("features").and_then(Value::as_table);
        wanted.extend(
            declared
                .filter(|_| has_every_feature)
                .into_iter()
                .flat_map(|it| it.keys().cloned()),
        );
        let mut mounts = vec![Mount {
            name: String::new(),
            path: PathBuf::new(),
            features: self.features(wanted.clone()),
        }];
        let mut pending = self.neighbours();
        pending.extend(
            self.name()
                .zip(Self::at(&self.folder))
                .map(|(name, it)| (name, it, wanted)),
        );
        while let Some((name, package, features)) =
            pending.pop().filter(|_| mounts.len() < MOST_MOUNTS)
        {
            let name = name.replace('-', "_");
            if let Some(library) = package.library().filter(|it| it != root)
                && mounts.iter().all(|it| it.name != name)
            {
                pending.extend(package.neighbours());
                let (path, features) = (relative(&library, root), package.features(features));
                mounts.push(Mount {
                    name,
                    path,
                    features,
                });
            }
        }
        mounts
    }
}

/// The path to `file` from the folder of `other`.
pub(crate) fn relative(file: &Path, other: &Path) -> PathBuf {
    let ways = other.ancestors().skip(1).enumerate();
    let mut ways = ways.filter_map(|(ascent, base)| {
        Some(Path::new(&"../".repeat(ascent)).join(file.strip_prefix(base).ok()?))
    });
    ways.next().unwrap_or_else(|| file.to_owned())
}

/// The text of `file` as a part of one crate that has all of `mounts`, if that is another.
pub(super) fn as_cargo_builds(file: &File, mounts: &[Mount]) -> Option<String> {
    let (own, libraries) = mounts.split_first()?;
    let library = libraries
        .iter()
        .find(|it| file.module.first() == Some(&it.name));
    let (tokens, mut edits) = (&file.tokens, Edits::default());
    for (at, token) in tokens.all().iter().enumerate() {
        let begins_path = tokens.follows(at + 3, &[":", ":"]) && tokens.path_at(at).is_some();
        match token.text.as_str() {
            "feature"
                if tokens.near(at, 1) == "="
                    && tokens.near(at, 2).starts_with('"')
                    && matches!(tokens.near(at, -1), "(" | ",") =>
            {
                let is_on = library
                    .unwrap_or(own)
                    .features
                    .contains(tokens.near(at, 2).trim_matches('"'));
                edits.insert(token.bytes.start, if is_on { "all()" } else { "any()" });
                edits.blank(token.bytes.start..tokens[at + 2].bytes.end);
            }
            "no_main" if tokens.follows(at, &["#", "!", "["]) => {
                edits.blank(tokens[at - 3].bytes.start..tokens[tokens[at - 1].partner].bytes.end);
            }
            "crate" if begins_path => {
                library.inspect(|it| edits.insert(token.bytes.end, format!("::{}", it.name)));
            }
            word if begins_path
                && libraries.iter().any(|it| it.name == word)
                && !file.declares(word) =>
            {
                edits.insert(token.bytes.start, "crate::");
            }
            _ => {}
        }
    }
    let mut text = edits.apply(&file.text);
    for Mount { name, path, .. } in libraries
        .iter()
        .filter(|it| file.module.is_empty() && !file.declares(&it.name))
    {
        text += &format!("\n#[path = {path:?}] pub mod {name};");
    }
    (text != file.text).then_some(text)
}
