//! The files of a C or C++ submission: the one that was handed in, the headers that it includes, and
//! the source beside each of those.

use std::path::{Component, Path, PathBuf};

use crate::course::archive::{entries, files_in};
use crate::grade::Refusal;
use crate::language::Language;
use crate::source::{MOST_ASCENT, decode, relative};

const MOST_FILES: usize = 128;
/// Where projects keep their headers, from the folder of a source; and their sources, from a header's.
const NEARBY: [&str; 11] = [
    "",
    "include",
    "inc",
    "../include",
    "../inc",
    "..",
    "src",
    "../src",
    "../common",
    "../lib",
    "../../include",
];

pub(super) struct File {
    /// Its path from the folder of the file that was handed in.
    pub(super) name: String,
    pub(super) text: String,
    /// The same, with each `#include` leading to the file that was found for it.
    pub(super) built: String,
    /// Whether it is compiled by itself, and not by being included.
    pub(super) is_unit: bool,
}

pub(super) struct Files {
    /// The first was handed in.
    pub(super) all: Vec<File>,
    /// The headers that are included and are nowhere.
    pub(super) missing: Vec<String>,
    folder: PathBuf,
    boundary: Option<PathBuf>,
}

/// `path` with no `.`, and `..` only at its start.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => _ = tidy.pop(),
            part => tidy.push(part),
        }
    }
    tidy
}

/// The name that `line` includes, and whether that is in quotes.
fn included(line: &str) -> Option<(&str, bool)> {
    let rest = line
        .trim_start()
        .strip_prefix('#')?
        .trim_start()
        .strip_prefix("include")?
        .trim_start();
    Some((
        rest.strip_prefix(['"', '<'])?.split(['"', '>']).next()?,
        rest.starts_with('"'),
    ))
}

fn is_the_systems(name: &str) -> bool {
    let compilers = [
        "stdatomic.h",
        "stdbool.h",
        "stddef.h",
        "stdarg.h",
        "stdalign.h",
        "float.h",
        "immintrin.h",
        "emmintrin.h",
    ];
    !name.contains('.')
        || name.starts_with("sys/")
        || compilers.contains(&name)
        || Path::new("/usr/include").join(name).is_file()
}

impl Files {
    pub(super) fn load(path: &Path, boundary: Option<&Path>) -> Result<Self, Refusal> {
        let mut files = Self {
            all: Vec::new(),
            missing: Vec::new(),
            folder: path.with_file_name(""),
            boundary: boundary.and_then(|it| it.canonicalize().ok()),
        };
        files.add(Path::new(path.file_name().unwrap_or_default()), true)?;
        Ok(files)
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = PathBuf> {
        self.all.iter().map(|it| self.folder.join(&it.name))
    }

    /// The file that defines what was handed in: the source beside it, if that is a header.
    pub(super) fn main(&self) -> &File {
        let stem = |it: &File| Path::new(&it.name).file_stem().map(ToOwned::to_owned);
        let is_source =
            |it: &&File| Language::of(it.name.as_ref()) != Some(Language::Header) && it.is_unit;
        self.all
            .iter()
            .filter(is_source)
            .find(|it| stem(it) == stem(&self.all[0]))
            .unwrap_or(&self.all[0])
    }

    pub(super) fn is_cpp(&self) -> bool {
        let main = self.main();
        match Language::of(main.name.as_ref()) {
            Some(Language::Header) => {
                !main.name.ends_with(".h")
                    || ["std::", "template", "namespace ", "public:"]
                        .iter()
                        .any(|it| main.text.contains(it))
            }
            language => language == Some(Language::Cpp),
        }
    }

    fn is_there(&self, name: &Path) -> bool {
        let ascent = name
            .components()
            .filter(|it| *it == Component::ParentDir)
            .count();
        let path = self
            .folder
            .join(name)
            .canonicalize()
            .ok()
            .filter(|it| it.is_file());
        !name.has_root()
            && ascent <= MOST_ASCENT
            && path.is_some_and(|path| self.boundary.as_ref().is_none_or(|it| path.starts_with(it)))
    }

    /// The file that one in the folder `from` means by `name`.
    fn find(&self, from: &Path, name: &str) -> Option<PathBuf> {
        let name = name.replace('\\', "/");
        let mut places = NEARBY.iter().map(|it| tidy(&from.join(it).join(&name)));
        places.find(|it| self.is_there(it)).or_else(|| {
            // Its author's system may not mind the case of a letter.
            let around = self
                .boundary
                .as_ref()
                .unwrap_or(&self.folder.join(from).join("."))
                .canonicalize()
                .ok()?;
            let all = if self.boundary.is_some() {
                files_in(&around)
            } else {
                entries(&around).ok()?.into_iter().map(|it| it.0).collect()
            };
            let last = name.rsplit('/').next()?;
            let found = all.iter().find(|it| {
                it.rsplit('/')
                    .next()
                    .is_some_and(|it| it.eq_ignore_ascii_case(last))
            })?;
            let own = self.folder.join(".").canonicalize().ok()?;
            Some(relative(&around.join(found), &own.join("file"))).filter(|it| self.is_there(it))
        })
    }

    pub(super) fn add(&mut self, path: &Path, is_unit: bool) -> Result<(), Refusal> {
        let name = path.to_string_lossy().into_owned();
        if let Some(known) = self.all.iter_mut().find(|it| it.name == name) {
            known.is_unit &= is_unit;
            return Ok(());
        }
        if self.all.len() == MOST_FILES {
            return Err(Refusal::unreadable(format!(
                "it has more than {MOST_FILES} files"
            )));
        }
        let text = decode::read(&self.folder.join(path))
            .map_err(|why| Refusal::unreadable(format!("{name} {why}")))?;
        let (index, from) = (self.all.len(), path.with_file_name(""));
        self.all.push(File {
            name,
            text: text.clone(),
            built: String::new(),
            is_unit,
        });
        let mut built = String::new();
        for line in text.lines() {
            let wanted =
                included(line).filter(|&(name, is_quoted)| is_quoted || !is_the_systems(name));
            match wanted.map(|(name, is_quoted)| (name, is_quoted, self.find(&from, name))) {
                Some((_, _, Some(found))) => {
                    self.add(&found, false)?;
                    let comment = line.find("/*").map_or("", |at| &line[at..]);
                    let base = Path::new("/a/b/c/d");
                    built += &format!(
                        "#include \"{}\" {comment}",
                        relative(&tidy(&base.join(&found)), &tidy(&base.join(path))).display()
                    );
                }
                Some((name, true, None)) if !is_the_systems(name) => {
                    self.missing.push(name.to_owned())
                }
                _ => built += line,
            }
            built.push('\n');
        }
        self.all[index].built = built;
        if Language::of(path) == Some(Language::Header) {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let is_defined = self.all.iter().any(|it| {
                Language::of(it.name.as_ref()) != Some(Language::Header)
                    && Path::new(&it.name).file_stem() == path.file_stem()
            });
            let names = ["c", "cpp", "cc", "cxx"].map(|ending| format!("{stem}.{ending}"));
            if let Some(source) = names
                .iter()
                .filter(|_| !is_defined)
                .find_map(|it| self.find(&from, it))
            {
                self.add(&source, true)?;
            }
        }
        Ok(())
    }
}
