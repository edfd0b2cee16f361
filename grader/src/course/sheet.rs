//! One student's points, and the reasons for them.

use std::fmt;

use serde::{Deserialize, Serialize};
use threadbare::internal::harmless;

/// One student's grade. Its `Display` is their page of feedback.
///
/// Names and messages are as the student wrote them. Only that text is safe for a terminal.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sheet {
    /// Their name.
    pub student: String,
    /// The number or the address by which the platform knows them.
    pub id: Option<String>,
    /// What could not be read of their work.
    pub notes: Vec<String>,
    /// One for each part of the assignment.
    pub parts: Vec<PartSheet>,
}

/// The grade for one part.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PartSheet {
    /// The part's name.
    pub name: String,
    /// The file that was graded, within their work.
    pub file: Option<String>,
    /// As for [`Status::name`](crate::Status::name); or `missing`, or `not graded`.
    pub result: String,
    /// Why, in a line.
    pub reason: String,
    /// One for each property that has points, or a single one with no name.
    pub marks: Vec<Mark>,
    /// How the file was chosen, and how the points came about.
    pub notes: Vec<String>,
    /// What `verify` would print.
    pub report: String,
    /// When Gradescope shows it.
    pub visibility: Option<String>,
    /// How long it took to grade.
    pub seconds: f64,
    /// Whether it was graded by an earlier run.
    #[serde(skip)]
    pub is_remembered: bool,
}

/// The points for one property.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mark {
    /// The property, or nothing for a part that counts as a whole.
    pub property: String,
    /// What was earned.
    pub score: f64,
    /// What could be.
    pub out_of: f64,
    /// Whether it held.
    pub passed: bool,
    /// The verdict, in a line.
    pub summary: String,
}

/// Without the error that adding tenths brings.
pub(super) fn total(amounts: impl Iterator<Item = f64>) -> f64 {
    (amounts.fold(0.0, |sum, it| sum + it) * 1e6).round() / 1e6
}

impl PartSheet {
    pub(super) const NOT_GRADED: &str = "not graded";

    /// The points earned.
    pub fn score(&self) -> f64 {
        total(self.marks.iter().map(|it| it.score))
    }

    /// The most that could be.
    pub fn out_of(&self) -> f64 {
        total(self.marks.iter().map(|it| it.out_of))
    }

    /// Whether the run got to it.
    pub fn is_graded(&self) -> bool {
        self.result != Self::NOT_GRADED
    }
}

impl Sheet {
    /// The points earned.
    pub fn score(&self) -> f64 {
        total(self.parts.iter().map(PartSheet::score))
    }

    /// The most that could be.
    pub fn out_of(&self) -> f64 {
        total(self.parts.iter().map(PartSheet::out_of))
    }

    /// Whether the run got to every part.
    pub fn is_graded(&self) -> bool {
        self.parts.iter().all(PartSheet::is_graded)
    }
}

fn write_notes(f: &mut fmt::Formatter<'_>, notes: &[String]) -> fmt::Result {
    notes
        .iter()
        .try_for_each(|note| write!(f, "\n  note: {}", harmless(note)))
}

impl fmt::Display for PartSheet {
    /// Its points, without the report.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {} of {} ({})",
            harmless(&self.name),
            self.score(),
            self.out_of(),
            self.result
        )?;
        let width = self
            .marks
            .iter()
            .map(|it| it.property.len())
            .max()
            .unwrap_or(0);
        for Mark {
            property,
            score,
            out_of,
            summary,
            ..
        } in &self.marks
        {
            match property.as_str() {
                "" => write!(f, "\n  {}", harmless(summary))?,
                _ => write!(
                    f,
                    "\n  {property:width$}  {score} of {out_of}  {}",
                    harmless(summary)
                )?,
            }
        }
        write_notes(f, &self.notes)
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {} of {}",
            harmless(&self.student),
            self.score(),
            self.out_of()
        )?;
        write_notes(f, &self.notes)?;
        self.parts
            .iter()
            .try_for_each(|part| write!(f, "\n\n{part}"))?;
        for part in self.parts.iter().filter(|it| !it.report.is_empty()) {
            write!(
                f,
                "\n\n{:-<72}\n\n{}",
                format!("-- {} ", harmless(&part.name)),
                part.report
            )?;
        }
        Ok(())
    }
}
