//! Who is in a download, and what each of them handed in.

use std::fs;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::archive::{self, FOR_A_CLASS, Unpacker, entries, files_in};
use super::assignment::Assignment;
use super::choice::is_named;
use super::names::{self, Owner};
use crate::Error;
use crate::language::Language;

/// Gradescope's list of who handed in what.
const METADATA: &str = "submission_metadata.yml";
/// The folders of one project, which are nobody's name.
const OF_A_PROJECT: [&str; 6] = ["src", "include", "tests", "test", "target", "build"];

/// The students of a download.
#[derive(Debug)]
pub struct Class {
    pub(super) students: Vec<Student>,
    notes: Vec<String>,
    /// The archives that have been opened.
    _opened: Vec<TempDir>,
}

#[derive(Debug)]
pub(super) struct Student {
    pub(super) name: String,
    pub(super) id: Option<String>,
    /// Each file or folder of theirs, with the name that it is to have.
    pub(super) work: Vec<(PathBuf, String)>,
}

type Entries = Vec<(String, PathBuf)>;

fn name_of(path: &Path) -> String {
    let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

impl Class {
    /// Reads a folder or an archive that has a folder, an archive or some files for each student.
    /// What is plainly one student's work is a class of one.
    ///
    /// # Errors
    /// If it cannot be read, is too large, or has nobody in it.
    pub fn open(path: &Path, assignment: &Assignment) -> Result<Self, Error> {
        let wanted = Vec::from_iter(assignment.parts.iter().map(|it| it.file.as_str()));
        let unreadable = |error| Error(format!("cannot read {}: {error}", path.display()));
        let (mut unpacker, mut opened) = (Unpacker::new(FOR_A_CLASS), Vec::new());
        let mut inside = |path: &Path| {
            if path.is_dir() {
                return entries(path);
            }
            let folder = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
            unpacker.open(path, folder.path())?;
            let found = entries(folder.path());
            opened.push(folder);
            found
        };
        let mut around = name_of(path);
        if path.is_file() && Language::of(path).is_some() {
            return Self::of_one(path);
        }
        let mut all = inside(path).map_err(unreadable)?;
        if !all.is_empty() && is_one_project(&all, &wanted) {
            return Self::of_one(path);
        }
        // A download is often one folder or archive, with the class in that.
        while let [(name, only)] = &all[..]
            && (only.is_dir() || archive::stem(name).is_some())
            && names::by_platform(name).is_none()
            && let Ok(inner) = inside(only)
            && is_a_class(&inner, &wanted)
        {
            (around, all) = (name.clone(), inner);
        }
        let mut class = Self {
            students: Vec::new(),
            notes: unpacker.notes,
            _opened: opened,
        };
        class.enrol(all, &around, &wanted);
        if class.students.is_empty() {
            return Err(Error(format!(
                "there is nobody's work in {}",
                path.display()
            )));
        }
        Ok(class)
    }

    /// Takes all of the file, the folder or the archive at `path` for one student's.
    ///
    /// # Errors
    /// If there is none.
    pub fn of_one(path: &Path) -> Result<Self, Error> {
        path.metadata()
            .map_err(|error| Error(format!("cannot read {}: {error}", path.display())))?;
        let Owner { name, id, rest } = names::owner_of(&name_of(path), path.is_dir());
        let work = vec![(
            path.to_owned(),
            if path.is_dir() { String::new() } else { rest },
        )];
        Ok(Self {
            students: vec![Student { name, id, work }],
            notes: Vec::new(),
            _opened: Vec::new(),
        })
    }

    /// Each student's name, in the order in which they are numbered. No two are the same.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.students.iter().map(|it| it.name.as_str())
    }

    /// What was left out of the download, each in a sentence.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    fn enrol(&mut self, all: Entries, around: &str, wanted: &[&str]) {
        let metadata = all
            .iter()
            .find(|it| it.0 == METADATA)
            .and_then(|it| fs::read(&it.1).ok());
        let submitters = names::submitters(&String::from_utf8_lossy(&metadata.unwrap_or_default()));
        let prefix = classroom_prefix(&all, around);
        let has_folders = all
            .iter()
            .any(|(name, path)| path.is_dir() || archive::stem(name).is_some());
        for (entry, path) in all.iter().filter(|it| it.0 != METADATA) {
            let mut owners = Vec::from_iter(
                submitters
                    .iter()
                    .filter(|it| it.0 == *entry)
                    .map(|it| it.1.clone()),
            );
            if owners.is_empty() {
                owners.push(names::owner_of(
                    entry.strip_prefix(&prefix).unwrap_or(entry),
                    path.is_dir(),
                ));
            }
            let is_loose = owners[0].id.is_none() && path.is_file();
            if is_loose
                && (is_paperwork(entry) || (has_folders && wanted.contains(&entry.as_str())))
            {
                self.notes
                    .push(format!("{entry} is taken for nobody's work"));
                continue;
            }
            for Owner { name, id, rest } in owners {
                let is_same = |it: &Student| {
                    it.id == id
                        && (it.name == name || id.as_ref().is_some_and(|it| it.contains('@')))
                };
                let place = self.students.iter().position(is_same).unwrap_or_else(|| {
                    self.students.push(Student {
                        name,
                        id,
                        work: Vec::new(),
                    });
                    self.students.len() - 1
                });
                let work = &mut self.students[place].work;
                let own = match () {
                    () if path.is_dir() && work.is_empty() => String::new(),
                    () if path.is_dir() || work.iter().any(|it| it.1 == rest) => entry.clone(),
                    () => rest,
                };
                work.push((path.clone(), own));
            }
        }
        let names = Vec::from_iter(self.names().map(str::to_owned));
        for student in &mut self.students {
            if let Some(id) = student
                .id
                .as_ref()
                .filter(|_| names.iter().filter(|it| **it == student.name).count() > 1)
            {
                student.name += &format!(" ({id})");
            }
        }
        self.students
            .sort_by_cached_key(|it| (it.name.to_lowercase(), it.name.clone()));
    }
}

/// Whether it is a roster, a page of results or the like, which no student is named after.
fn is_paperwork(name: &str) -> bool {
    let name = name.to_lowercase();
    let endings = [
        ".csv", ".tsv", ".xlsx", ".json", ".toml", ".yml", ".yaml", ".xml", ".lock",
    ];
    name.starts_with("readme")
        || ["makefile", "index.html"].contains(&name.as_str())
        || endings.iter().any(|it| name.ends_with(it))
}

fn holds_work(path: &Path, wanted: &[&str]) -> bool {
    files_in(path)
        .iter()
        .any(|file| archive::stem(file).is_some() || wanted.iter().any(|it| is_named(file, it)))
}

/// Whether `all` are the files of one project, so that none of them can be another student's.
fn is_one_project(all: &Entries, wanted: &[&str]) -> bool {
    let is_wanted = |name: &str| wanted.iter().any(|it| is_named(name, it));
    let is_part = |(name, path): &(String, PathBuf)| match Language::of(path) {
        _ if names::by_platform(name).is_some() || archive::stem(name).is_some() => false,
        _ if path.is_dir() => OF_A_PROJECT.contains(&name.as_str()),
        None | Some(Language::Header) => true,
        Some(_) => {
            is_wanted(name)
                || ["main.", "lib.", "test"]
                    .iter()
                    .any(|it| name.starts_with(it))
        }
    };
    all.iter().all(is_part)
        && all
            .iter()
            .any(|(name, path)| is_wanted(name) || path.is_dir())
}

/// Whether `all`, the entries of a lone folder or archive, are several students'.
fn is_a_class(all: &Entries, wanted: &[&str]) -> bool {
    let is_theirs = |(name, path): &&(String, PathBuf)| {
        archive::stem(name).is_some() || holds_work(path, wanted)
    };
    let is_source =
        |it: &&(String, PathBuf)| Language::of(&it.1).is_some_and(|it| it != Language::Header);
    let has_wanted = all
        .iter()
        .any(|(name, _)| wanted.iter().any(|it| is_named(name, it)));
    all.iter()
        .any(|(name, _)| name == METADATA || names::by_platform(name).is_some())
        || (!is_one_project(all, wanted) && all.iter().filter(is_theirs).count() > 1)
        || (!has_wanted && all.iter().filter(is_source).count() > 1)
        || matches!(&all[..], [(_, only)] if entries(only).is_ok_and(|inner| is_a_class(&inner, wanted)))
}

/// The `assignment-` that GitHub Classroom puts before each name, if these are its repositories. It
/// calls their folder `assignment-submissions`.
fn classroom_prefix(all: &Entries, around: &str) -> String {
    let folders = Vec::from_iter(all.iter().filter(|it| it.1.is_dir()));
    let is_shared = |prefix: &str| {
        folders
            .iter()
            .all(|it| it.0.len() > prefix.len() && it.0.starts_with(prefix))
    };
    let around = archive::stem(around).unwrap_or(around);
    let are_clones = folders.len() > 1 && folders.iter().all(|it| it.1.join(".git").exists());
    let first = folders.first().map_or("", |it| it.0.as_str());
    let mut prefixes = first
        .rmatch_indices('-')
        .map(|(at, _)| &first[..=at])
        .filter(|it| is_shared(it));
    let by_folder = prefixes
        .clone()
        .find(|it| around.starts_with(it) || around == it.trim_end_matches('-'));
    let keeps_names = |prefix: &&str| {
        folders
            .iter()
            .any(|it| it.0[prefix.len()..].contains(char::is_alphabetic))
    };
    by_folder
        .or(prefixes.next().filter(|_| are_clones))
        .filter(keeps_names)
        .unwrap_or("")
        .to_owned()
}
