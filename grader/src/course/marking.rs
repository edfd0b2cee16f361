//! From a student's files to their points.

use std::path::Path;
use std::time::Instant;
use std::{fs, io};

use threadbare::model::Symptom;
use threadbare_harness::record::NO_BUSY_WAITING;

use super::archive::{FOR_A_STUDENT, Unpacker, files_in};
use super::assignment::Assignment;
use super::class::{Class, Student};
use super::part::{Check, Part};
use super::sheet::{Mark, PartSheet, Sheet, total};
use super::store::Slot;
use super::{choice, names};
use crate::language::Language;
use crate::{Counterexample, Error, Grade, Line, Status, Submission, Verifier};

const NO_PANIC: &str = "no-panic";

impl Assignment {
    /// Builds what grading needs if the cache does not have it, as [`Verifier::prepare`] does.
    ///
    /// # Errors
    /// If a compiler is missing, the cache cannot be written, or the build fails.
    pub fn prepare(&self, verifier: &Verifier, announce: impl Fn(&Path)) -> Result<(), Error> {
        self.parts.iter().try_for_each(|part| {
            part.adjust(verifier)
                .prepare_for(part.file.as_ref(), &announce)
        })
    }

    /// The sheet of each student before anything is graded.
    pub fn blank_sheets(&self, class: &Class) -> Vec<Sheet> {
        let blank = |student: &Student| Sheet {
            student: student.name.clone(),
            id: student.id.clone(),
            notes: Vec::new(),
            parts: self.parts.iter().map(not_graded).collect(),
        };
        class.students.iter().map(blank).collect()
    }

    /// Grades `class` in parallel, and calls `finished` with the number and the sheet of each student
    /// as it is done. After an interruption it is not called for the rest.
    ///
    /// # Errors
    /// As for [`prepare`](Self::prepare).
    pub fn grade(
        &self,
        class: &Class,
        verifier: &Verifier,
        finished: impl FnMut(usize, Sheet),
    ) -> Result<(), Error> {
        self.prepare(verifier, |_| ())?;
        verifier.in_parallel(
            &class.students,
            |student| self.sheet(student, verifier),
            finished,
        );
        Ok(())
    }

    /// `None` if it was interrupted.
    fn sheet(&self, student: &Student, verifier: &Verifier) -> Option<Sheet> {
        let mut sheet = Sheet {
            student: student.name.clone(),
            id: student.id.clone(),
            ..Sheet::default()
        };
        let wanted = Vec::from_iter(self.parts.iter().map(|it| it.file.as_str()));
        let work = tempfile::Builder::new().prefix("threadbare-").tempdir();
        let mut unpacker = Unpacker::new(FOR_A_STUDENT);
        for (work, (path, name)) in work
            .iter()
            .flat_map(|it| student.work.iter().map(move |own| (it, own)))
        {
            unpacker.copy(path, &work.path().join(name));
        }
        for part in &self.parts {
            let graded = match &work {
                Ok(work) => grade_part(part, &wanted, &student.name, work.path(), verifier),
                Err(error) => Err(io::Error::other(error.to_string())),
            };
            sheet.parts.push(graded.unwrap_or_else(|error| {
                Some(zero(part, PartSheet::NOT_GRADED, &error.to_string()))
            })?);
        }
        sheet.notes = unpacker.notes;
        Some(sheet)
    }
}

fn zero(part: &Part, result: &str, reason: &str) -> PartSheet {
    let mark = |(property, out_of): &(String, f64)| Mark {
        property: property.clone(),
        out_of: *out_of,
        summary: reason.to_owned(),
        ..Mark::default()
    };
    PartSheet {
        name: part.name.clone(),
        result: result.to_owned(),
        reason: reason.to_owned(),
        marks: part.points.iter().map(mark).collect(),
        visibility: part.visibility.clone(),
        ..PartSheet::default()
    }
}

fn not_graded(part: &Part) -> PartSheet {
    zero(
        part,
        PartSheet::NOT_GRADED,
        "the run ended before it was graded",
    )
}

fn grade_part(
    part: &Part,
    wanted: &[&str],
    student: &str,
    work: &Path,
    verifier: &Verifier,
) -> io::Result<Option<PartSheet>> {
    let files = files_in(work);
    let Some((file, choice)) = choice::choose(&files, &part.file, wanted) else {
        let mut sheet = zero(part, "missing", &format!("there is no {}", part.file));
        let listed = if files.is_empty() {
            "nothing".to_owned()
        } else {
            files[..files.len().min(20)].join(", ")
        };
        sheet.notes.push(format!("handed in: {listed}"));
        return Ok(Some(sheet));
    };
    let mut verifier = part.adjust(verifier);
    let slot = Slot::of(&verifier, part, student, work, &files);
    if let Some(sheet) = slot.recall() {
        return Ok(Some(sheet));
    }
    let start = Instant::now();
    let stage = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
    let submission = lay_out(part, work, &files, file, stage.path())?;
    verifier.boundary = Some(stage.path().to_owned());
    let Some(grade) = verifier.grade(&submission) else {
        return Ok(None);
    };
    if grade.cause.as_deref() == Some(Grade::OUR_FAULT) {
        return Err(io::Error::other(grade.summary));
    }
    let mut sheet = marked(part, &grade);
    if let Some(cost) = part
        .spurious_cost
        .filter(|_| grade.status == Status::Failed)
    {
        let Some(calm) = verifier.spurious(0).grade(&submission) else {
            return Ok(None);
        };
        forgive(
            &mut sheet,
            &marked(part, &calm),
            cost,
            "fails only after a spurious wake or a weak compare-and-swap that fails",
        );
    }
    sheet.notes.splice(..0, choice);
    (sheet.file, sheet.seconds) = (
        Some(file.to_owned()),
        start.elapsed().as_millis() as f64 / 1000.0,
    );
    // A busy machine may have stopped it.
    if grade.status != Status::Incomplete {
        slot.keep(&sheet);
    }
    Ok(Some(sheet))
}

/// Copies `files` to `stage`, with `chosen` under the name that was asked for, each other copy also
/// under its original's, and the instructor's files over the student's.
fn lay_out(
    part: &Part,
    work: &Path,
    files: &[String],
    chosen: &str,
    stage: &Path,
) -> io::Result<Submission> {
    let put = |from: &Path, to: &Path| {
        to.parent().map_or(Ok(()), fs::create_dir_all)?;
        fs::write(to, fs::read(from)?)
    };
    for file in files {
        let (from, to) = (work.join(file), stage.join(file));
        put(&from, &to)?;
        let meant = names::meant(&to.file_name().unwrap_or_default().to_string_lossy()).0;
        if Language::of(meant.as_ref()).is_some() && !from.with_file_name(&meant).exists() {
            put(&from, &to.with_file_name(meant))?;
        }
    }
    let name =
        Path::new(chosen).with_file_name(Path::new(&part.file).file_name().unwrap_or_default());
    let path = stage.join(&name);
    for file in &part.support {
        put(
            file,
            &path.with_file_name(file.file_name().unwrap_or_default()),
        )?;
    }
    put(&work.join(chosen), &path)?;
    Ok(Submission::named(name.to_string_lossy().into_owned(), path))
}

fn marked(part: &Part, grade: &Grade) -> PartSheet {
    let mut sheet = plainly_marked(part, grade);
    let is_race = |it: &Counterexample| it.failure.symptom == Symptom::DataRace;
    let examples = || grade.counterexample.iter().chain(&grade.later);
    let is_excused = |line: &Line| line.held() || examples().any(|it| it.property == line.property);
    if let Some(cost) = part.race_cost
        && examples().next().is_some()
        && examples().all(is_race)
        && grade.properties.iter().all(is_excused)
    {
        let mut best = sheet.clone();
        best.marks
            .iter_mut()
            .filter(|it| {
                it.property.is_empty() || examples().any(|example| example.property == it.property)
            })
            .for_each(|it| it.score = it.out_of);
        forgive(
            &mut sheet,
            &best,
            cost,
            "has a data race, in spite of which all else was seen to hold",
        );
    }
    sheet
}

fn plainly_marked(part: &Part, grade: &Grade) -> PartSheet {
    let mut sheet = zero(part, grade.status.name(), &grade.reason());
    sheet.report = grade.to_string();
    let line = |name: &str| grade.properties.iter().find(|it| it.property == name);
    let has_failed = |name| line(name).is_some_and(|it| it.verdict == "failed");
    // Its properties were judged, and nothing that stopped the check casts doubt on them.
    let is_judged = grade.passed() || grade.counterexample.is_some();
    for mark in &mut sheet.marks {
        match line(&mark.property) {
            _ if mark.property.is_empty() => mark.passed = grade.passed(),
            Some(line) if is_judged => {
                (mark.passed, mark.summary) = (line.held(), line.summary.clone())
            }
            None if is_judged => mark.summary = "it has no method for this".to_owned(),
            _ => {}
        }
    }
    if part.forbids_busy_waiting && has_failed(NO_BUSY_WAITING) {
        sheet.marks.iter_mut().for_each(|it| it.passed = false);
        sheet
            .notes
            .push("it busy-waits, which is not allowed here".to_owned());
    } else if let Check::Contract(_) = part.check
        && has_failed(NO_PANIC)
        && sheet
            .marks
            .iter()
            .all(|it| it.property != NO_PANIC && it.passed)
    {
        // A panic ends its execution before the harm that it stands for can be seen.
        sheet.marks[0].passed = false;
        sheet.marks[0].summary =
            format!("FAILED: it panics, and `{NO_PANIC}` has no points of its own");
    }
    for mark in sheet.marks.iter_mut().filter(|it| it.passed) {
        mark.score = mark.out_of;
    }
    sheet
}

/// Raises the marks of `sheet` to those of `best`, less `cost` in all.
fn forgive(sheet: &mut PartSheet, best: &PartSheet, cost: f64, why: &str) {
    let (before, mut owed) = (sheet.score(), cost);
    for (mark, best) in sheet
        .marks
        .iter_mut()
        .zip(&best.marks)
        .filter(|(it, best)| best.score > it.score)
    {
        let charged = owed.min(best.score - mark.score);
        (mark.score, owed) = (total([best.score, -charged].into_iter()), owed - charged);
    }
    if sheet.score() > before {
        sheet
            .notes
            .push(format!("it {why}, which costs only {cost}"));
    }
}
