//! Copies what was handed in to a scratch folder, out of any archives.
//!
//! Only ordinary files are made, and only below that folder. One that no compiler will read is made
//! empty, so that it still shows who handed in what.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use flate2::read::MultiGzDecoder;

use crate::language::Language;

/// What one student's archives may hold, and a whole class's.
pub(crate) const FOR_A_STUDENT: u64 = 512 << 20;
pub(super) const FOR_A_CLASS: u64 = 8 << 30;
/// An entry counts for this much at least, which limits their number.
const LEAST_SIZE: u64 = 16 << 10;
/// Enough of a source file to show that it is too large.
const LARGEST_SOURCE: u64 = (1 << 20) + 1;
/// How many archives may be inside one another.
const MOST_NESTING: usize = 3;
const DEEPEST: usize = 32;

const ENDINGS: [&str; 4] = [".tar.gz", ".tgz", ".tar", ".zip"];
const UNREAD: [&str; 5] = [".7z", ".rar", ".xz", ".bz2", ".zst"];

/// `name` without its ending, if it is an archive's.
pub(crate) fn stem(name: &str) -> Option<&str> {
    let ending = ENDINGS
        .iter()
        .find(|it| name.to_ascii_lowercase().ends_with(*it))?;
    Some(&name[..name.len() - ending.len()])
}

/// Whether a file or a folder by this name is some tool's.
pub(super) fn is_litter(name: &str) -> bool {
    name.starts_with('.')
        || ["__MACOSX", "node_modules", "Thumbs.db", "desktop.ini"].contains(&name)
}

fn is_built(parts: &[&str]) -> bool {
    parts
        .windows(2)
        .any(|it| it[0] == "target" && ["debug", "release", "doc", "tmp"].contains(&it[1]))
}

/// The entries of `folder`, by name.
pub(crate) fn entries(folder: &Path) -> io::Result<Vec<(String, PathBuf)>> {
    let named = |entry: fs::DirEntry| {
        (
            entry.file_name().to_string_lossy().into_owned(),
            entry.path(),
        )
    };
    let mut all = fs::read_dir(folder)?
        .map(|it| it.map(named))
        .collect::<io::Result<Vec<_>>>()?;
    all.retain(|(name, _)| !is_litter(name));
    all.sort();
    Ok(all)
}

/// Every file below `folder`, by its path from there with `/` between the parts.
pub(crate) fn files_in(folder: &Path) -> Vec<String> {
    let mut found = Vec::new();
    let mut pending = vec![(String::new(), folder.to_owned())];
    while let Some((prefix, folder)) = pending.pop() {
        for (name, path) in entries(&folder).unwrap_or_default() {
            let name = prefix.clone() + &name;
            if !path.is_dir() {
                found.push(name);
            } else if !path.is_symlink() && !is_built(&Vec::from_iter(name.split('/'))) {
                pending.push((name + "/", path));
            }
        }
    }
    found.sort();
    found
}

pub(crate) struct Unpacker {
    limit: u64,
    used: u64,
    /// What could not be taken, each in a sentence.
    pub(crate) notes: Vec<String>,
}

impl Unpacker {
    pub(crate) fn new(limit: u64) -> Self {
        Self {
            limit,
            used: 0,
            notes: Vec::new(),
        }
    }

    /// Copies the file or the folder `from` to `to`, and opens each archive into a folder of its name.
    pub(crate) fn copy(&mut self, from: &Path, to: &Path) {
        self.copy_nested(from, to, 0);
    }

    fn copy_nested(&mut self, from: &Path, to: &Path, nesting: usize) {
        let name = to.file_name().unwrap_or_default().to_string_lossy();
        let result = if from.is_dir() {
            for name in files_in(from) {
                let (file, copy) = (from.join(&name), to.join(&name));
                let is_own = || {
                    Some(
                        file.canonicalize()
                            .ok()?
                            .starts_with(from.canonicalize().ok()?),
                    )
                };
                if file.is_symlink() && (file.is_dir() || is_own() != Some(true)) {
                    self.notes
                        .push(format!("{name} is a link, and was not followed"));
                } else {
                    self.copy_nested(&file, &copy, nesting);
                }
            }
            entries(from).map(drop)
        } else if !from.is_file() {
            Err(io::Error::other("it is no ordinary file"))
        } else if let Some(stem) = stem(&name) {
            self.open_nested(
                from,
                &to.with_file_name(if stem.is_empty() { "archive" } else { stem }),
                nesting,
            )
        } else if UNREAD.iter().any(|it| name.to_lowercase().ends_with(it)) {
            Err(io::Error::other(
                "only zip, tar and tar.gz archives are opened",
            ))
        } else {
            File::open(from).and_then(|mut file| self.write(&mut file, to))
        };
        if let Err(error) = result {
            self.notes
                .push(format!("{name} could not be read: {error}"));
        }
    }

    fn open_nested(&mut self, archive: &Path, to: &Path, nesting: usize) -> io::Result<()> {
        if nesting == MOST_NESTING {
            return Err(io::Error::other(format!(
                "it is inside {MOST_NESTING} other archives"
            )));
        }
        let opened = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
        self.open(archive, opened.path())?;
        // `lab.zip` beside `lab` must not replace what is in it.
        let names = (1..).map(|copy| PathBuf::from(format!("{} ({copy})", to.display())));
        let to = std::iter::once(to.to_owned())
            .chain(names)
            .find(|it| !it.exists());
        self.copy_nested(
            opened.path(),
            &to.expect("the names never run out"),
            nesting + 1,
        );
        Ok(())
    }

    /// Opens `archive` into `to`, and leaves the archives in it as they are.
    pub(super) fn open(&mut self, archive: &Path, to: &Path) -> io::Result<()> {
        let mut magic = Vec::new();
        File::open(archive)?.take(2).read_to_end(&mut magic)?;
        let file = BufReader::new(File::open(archive)?);
        match &magic[..] {
            b"PK" => self.unzip(file, to),
            b"\x1f\x8b" => self.untar(MultiGzDecoder::new(file), to),
            _ if archive.extension().is_some_and(|it| it == "tar") => self.untar(file, to),
            _ => Err(io::Error::other("it is no zip, tar or tar.gz archive")),
        }
    }

    fn unzip(&mut self, file: BufReader<File>, to: &Path) -> io::Result<()> {
        let mut zip = zip::ZipArchive::new(file)?;
        let mut wanted = Vec::new();
        for index in 0..zip.len() {
            let entry = zip.by_index_raw(index)?;
            // Many tools write UTF-8 without saying so.
            let name = str::from_utf8(entry.name_raw())
                .map_or_else(|_| entry.name(), |it| Ok(it.into()))?;
            if let Some(path) = self.place(&name, to, entry.is_dir(), entry.is_symlink())? {
                self.count(entry.size())?;
                wanted.push((index, path, entry.size()));
            }
        }
        for (index, path, size) in wanted {
            let written = zip
                .by_index(index)
                .map_err(io::Error::from)
                .and_then(|entry| self.write(&mut entry.take(size + 1), &path));
            if let Err(error) = written {
                self.notes.push(format!(
                    "{} could not be read: {error}",
                    path.strip_prefix(to).unwrap_or(&path).display()
                ));
            }
        }
        Ok(())
    }

    fn untar(&mut self, stream: impl Read, to: &Path) -> io::Result<()> {
        for entry in tar::Archive::new(stream.take(self.limit)).entries()? {
            let mut entry = entry?;
            self.count(entry.size())?;
            let (name, kind) = (
                String::from_utf8_lossy(&entry.path_bytes()).into_owned(),
                entry.header().entry_type(),
            );
            if !kind.is_pax_global_extensions()
                && let Some(path) =
                    self.place(&name, to, kind.is_dir(), !kind.is_file() && !kind.is_dir())?
            {
                self.write(&mut entry, &path)?;
            }
        }
        Ok(())
    }

    fn count(&mut self, size: u64) -> io::Result<()> {
        self.used = self.used.saturating_add(size.max(LEAST_SIZE));
        if self.used > self.limit {
            let (mebibytes, files) = (self.limit >> 20, self.limit / LEAST_SIZE);
            return Err(io::Error::other(format!(
                "it unpacks to more than the limit of {mebibytes} MiB or {files} files"
            )));
        }
        Ok(())
    }

    /// Where the entry `name` goes, if it is a file to be kept.
    fn place(
        &mut self,
        name: &str,
        to: &Path,
        is_folder: bool,
        is_special: bool,
    ) -> io::Result<Option<PathBuf>> {
        let parts = Vec::from_iter(name.split(['/', '\\']).filter(|it| !["", "."].contains(it)));
        let path = parts
            .iter()
            .fold(to.to_owned(), |path, part| path.join(part));
        let why = match () {
            () if parts.contains(&"..") || !path.starts_with(to) => "leads out of its archive",
            () if parts.len() > DEEPEST => "is too deep in its archive",
            () if is_built(&parts) || parts.iter().any(|it| is_litter(it)) => return Ok(None),
            () if is_special => "is a link or a device",
            () if is_folder || name.ends_with('\\') => {
                self.count(0)?;
                return fs::create_dir_all(path).map(|()| None);
            }
            () => return Ok(Some(path)),
        };
        self.count(0)?;
        self.notes
            .push(format!("{name:.200} {why}, and was left out"));
        Ok(None)
    }

    fn write(&mut self, from: &mut impl Read, to: &Path) -> io::Result<()> {
        let name = to.file_name().unwrap_or_default().to_string_lossy();
        let is_source = Language::of(Path::new(name.trim_end_matches(".txt"))).is_some()
            || name.ends_with(".toml");
        let most = match () {
            () if is_source => LARGEST_SOURCE,
            () if stem(&name).is_some() || name.ends_with(".yml") => self.limit,
            () => 0,
        };
        to.parent().map_or(Ok(()), fs::create_dir_all)?;
        io::copy(&mut from.take(most), &mut File::create(to)?).map(drop)
    }
}
