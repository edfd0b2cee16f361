//! Keeps each grade under a digest of all that it came from, so that nothing is graded twice.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs};

use super::part::Part;
use super::sheet::PartSheet;
use crate::Verifier;

/// Where one part of one student's work is kept. The digest covers the program that graded it, so no
/// other version ever reads it.
pub(super) struct Slot(Option<PathBuf>);

impl Slot {
    /// `files` are the student's, within `work`.
    pub(super) fn of(
        verifier: &Verifier,
        part: &Part,
        student: &str,
        work: &Path,
        files: &[String],
    ) -> Self {
        let program = env::current_exe().and_then(fs::metadata).ok();
        let Some((program, folder)) = program.zip(verifier.grades_folder()) else {
            return Self(None);
        };
        let mut digest = DefaultHasher::new();
        (
            program.len(),
            program.modified().ok(),
            student,
            verifier.terms(),
            format!("{part:?}"),
        )
            .hash(&mut digest);
        for path in part
            .inputs()
            .cloned()
            .chain(files.iter().map(|it| work.join(it)))
        {
            fs::read(path).ok().hash(&mut digest);
        }
        files.hash(&mut digest);
        Self(Some(folder.join(format!("{:016x}.json", digest.finish()))))
    }

    pub(super) fn recall(&self) -> Option<PartSheet> {
        let sheet = serde_json::from_slice(&fs::read(self.0.as_ref()?).ok()?).ok()?;
        Some(PartSheet {
            is_remembered: true,
            ..sheet
        })
    }

    /// If this fails, the work is only done again.
    pub(super) fn keep(&self, sheet: &PartSheet) -> Option<()> {
        let path = self.0.as_ref()?;
        fs::create_dir_all(path.parent()?).ok()?;
        let draft = tempfile::NamedTempFile::new_in(path.parent()?).ok()?;
        fs::write(draft.path(), serde_json::to_vec(sheet).ok()?).ok()?;
        draft.persist(path).ok().map(drop)
    }
}
