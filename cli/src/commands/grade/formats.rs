//! The forms in which a class's points are written. Whatever a student wrote stays text in each.

use serde_json::{Value, json};
use threadbare_scenarios::checker::internal::{Index, IndexRow, harmless};
use threadbare_scenarios::verify::course::{Assignment, Mark, PartSheet, Sheet};
use unicode_width::UnicodeWidthStr;

use crate::results::{self, xml};

/// Raised when a field of the JSON changes its meaning or goes.
const JSON_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// A table, or every page of feedback and then the table
    #[default]
    Text,
    /// A row for each student, with a column for each part and property
    Csv,
    /// Everything, feedback included
    Json,
    /// JUnit XML, with a suite for each student
    #[value(alias = "xml")]
    Junit,
    /// Gradescope's results.json for one student, with a test for each property
    Gradescope,
}

impl Format {
    pub(super) fn render(self, assignment: &Assignment, sheets: &[Sheet]) -> String {
        match self {
            Self::Text => text(sheets),
            Self::Csv => csv(sheets),
            Self::Json => format!("{:#}\n", json(assignment, sheets)),
            Self::Junit => junit(sheets),
            Self::Gradescope => format!("{:#}\n", gradescope(&sheets[0])),
        }
    }
}

/// Its columns are fixed beforehand, so rows can be printed as they come.
pub(super) struct Table(usize);

impl Table {
    pub(super) fn new(sheets: &[Sheet]) -> Self {
        let widths = sheets.iter().map(|it| harmless(&it.student).width());
        Self(widths.fold("student".len(), usize::max).min(48))
    }

    fn line(&self, name: &str, score: &str, why: &str) -> String {
        let padding = " ".repeat(self.0.saturating_sub(name.width()));
        format!("{name}{padding}  {score:>6}  {why}")
            .trim_end()
            .to_owned()
    }

    pub(super) fn heading(&self) -> String {
        self.line("student", "score", "lost on")
    }

    pub(super) fn row(&self, sheet: &Sheet) -> String {
        self.line(
            &harmless(&sheet.student),
            &score(sheet),
            &harmless(&losses(sheet)),
        )
    }
}

/// Nothing for one that is not graded, which must not be taken for a zero.
fn score(sheet: &Sheet) -> String {
    if sheet.is_graded() {
        sheet.score().to_string()
    } else {
        String::new()
    }
}

/// Where its points went, and then what was chosen or could not be read.
fn losses(sheet: &Sheet) -> String {
    let loss = |part: &PartSheet| {
        let lost = part
            .marks
            .iter()
            .filter(|it| !it.passed && !it.property.is_empty());
        let lost = Vec::from_iter(lost.map(|it| it.property.as_str()));
        let why = if part.result == "failed" && !lost.is_empty() {
            lost.join(", ")
        } else {
            format!("{:.80}", part.reason)
        };
        format!("{}: {why}", part.name)
    };
    let lost = sheet
        .parts
        .iter()
        .filter(|it| it.marks.iter().any(|it| !it.passed))
        .map(loss);
    let choices = sheet
        .parts
        .iter()
        .flat_map(|it| &it.notes)
        .filter(|it| it.contains(" is graded "));
    let mut notes = Vec::from_iter(
        sheet
            .notes
            .iter()
            .chain(choices)
            .map(|it| format!("({it})")),
    );
    notes.dedup();
    Vec::from_iter(lost.chain(notes)).join("; ")
}

pub(super) fn totals(sheets: &[Sheet]) -> String {
    let graded = Vec::from_iter(sheets.iter().filter(|it| it.is_graded()));
    let full = graded.iter().filter(|it| it.score() == it.out_of()).count();
    let mut text = format!(
        "{} of {} graded; {full} with all {} points",
        graded.len(),
        sheets.len(),
        sheets[0].out_of()
    );
    let is_unchanged = |sheet: &&&Sheet| {
        sheet.parts.iter().any(|it| it.is_remembered)
            && sheet
                .parts
                .iter()
                .all(|it| it.is_remembered || it.file.is_none())
    };
    match graded.iter().filter(is_unchanged).count() {
        0 => {}
        unchanged => text += &format!("; {unchanged} unchanged since an earlier run"),
    }
    text
}

fn text(sheets: &[Sheet]) -> String {
    let mut pages = Vec::from_iter(sheets.iter().map(Sheet::to_string));
    if sheets.len() > 1 {
        let table = Table::new(sheets);
        let rows = Vec::from_iter(sheets.iter().map(|it| table.row(it))).join("\n");
        pages.push(format!("{}\n{rows}\n\n{}", table.heading(), totals(sheets)));
    }
    pages.join(&format!("\n\n{}\n\n", "=".repeat(72))) + "\n"
}

fn marks(sheet: &Sheet) -> impl Iterator<Item = (String, &PartSheet, &Mark)> {
    let all = sheet
        .parts
        .iter()
        .flat_map(|part| part.marks.iter().map(move |mark| (part, mark)));
    all.map(|(part, mark)| match mark.property.as_str() {
        "" => (part.name.clone(), part, mark),
        property => (format!("{}: {property}", part.name), part, mark),
    })
}

fn csv(sheets: &[Sheet]) -> String {
    let cells = |sheet: &Sheet| {
        let mut cells = vec![
            ("student".to_owned(), sheet.student.clone()),
            ("score".to_owned(), score(sheet)),
        ];
        for (name, part, mark) in marks(sheet) {
            let cell = |score: f64| {
                if part.is_graded() {
                    score.to_string()
                } else {
                    String::new()
                }
            };
            if name != part.name && std::ptr::eq(mark, &part.marks[0]) {
                cells.push((part.name.clone(), cell(part.score())));
            }
            cells.push((name, cell(mark.score)));
        }
        cells.into_iter().unzip::<_, _, Vec<_>, Vec<_>>()
    };
    results::csv(
        &cells(&sheets[0]).0,
        sheets.iter().map(|it| cells(it).1),
        false,
    )
}

fn json(assignment: &Assignment, sheets: &[Sheet]) -> Value {
    let mark = |it: &Mark| json!({ "name": it.property, "score": it.score, "out_of": it.out_of, "passed": it.passed, "summary": it.summary });
    let part = |it: &PartSheet| {
        json!({
            "name": it.name,
            "file": it.file,
            "score": it.is_graded().then(|| it.score()),
            "out_of": it.out_of(),
            "result": it.result,
            "reason": it.reason,
            "properties": Value::from_iter(it.marks.iter().filter(|it| !it.property.is_empty()).map(mark)),
            "notes": it.notes,
            "report": it.report,
            "seconds": it.seconds,
            "remembered": it.is_remembered,
        })
    };
    let student = |it: &Sheet| {
        json!({
            "student": it.student,
            "id": it.id,
            "score": it.is_graded().then(|| it.score()),
            "notes": it.notes,
            "parts": Value::from_iter(it.parts.iter().map(part)),
        })
    };
    json!({
        "format": "threadbare-grades",
        "version": JSON_VERSION,
        "title": assignment.title(),
        "out_of": sheets[0].out_of(),
        "students": Value::from_iter(sheets.iter().map(student)),
    })
}

fn junit(sheets: &[Sheet]) -> String {
    let mut text =
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"threadbare grade\">\n"
            .to_owned();
    for sheet in sheets {
        let student = xml(&harmless(&sheet.student));
        let (tests, failures) = (
            marks(sheet).count(),
            marks(sheet).filter(|it| !it.2.passed).count(),
        );
        text += &format!(
            "  <testsuite name=\"{student}\" tests=\"{tests}\" failures=\"{failures}\">\n"
        );
        for (name, part, mark) in marks(sheet) {
            text += &format!(
                "    <testcase name=\"{}\" classname=\"{student}\">",
                xml(&name)
            );
            if !mark.passed {
                text += &format!(
                    "<failure message=\"{}\">{}</failure>",
                    xml(&mark.summary),
                    xml(&part.report)
                );
            }
            text += "</testcase>\n";
        }
        text += "  </testsuite>\n";
    }
    text + "</testsuites>\n"
}

fn gradescope(sheet: &Sheet) -> Value {
    let test = |(name, part, mark): (String, &PartSheet, &Mark)| {
        // The report goes with the first that failed, or else with the first.
        let first = part
            .marks
            .iter()
            .find(|it| !it.passed)
            .unwrap_or(&part.marks[0]);
        let output = if std::ptr::eq(mark, first) {
            format!("{part}\n\n{}", part.report)
        } else {
            harmless(&mark.summary)
        };
        json!({
            "name": name,
            "name_format": "text",
            "status": if mark.passed { "passed" } else { "failed" },
            "score": mark.score,
            "max_score": mark.out_of,
            "output": output.trim_end(),
            "output_format": "text",
            "visibility": part.visibility.as_deref().unwrap_or("visible"),
        })
    };
    json!({
        "score": sheet.score(),
        "execution_time": sheet.parts.iter().map(|it| it.seconds).sum::<f64>().ceil() as u64,
        "output": Vec::from_iter(sheet.notes.iter().map(|it| harmless(it))).join("\n"),
        "output_format": "text",
        "tests": Value::from_iter(marks(sheet).map(test)),
    })
}

pub(super) fn page(assignment: &Assignment, sheets: &[Sheet]) -> String {
    let mut index = Index::new(assignment.title().unwrap_or("Grades"));
    for sheet in sheets {
        let why = harmless(&losses(sheet));
        index.add(IndexRow {
            name: &harmless(&sheet.student),
            passed: sheet.is_graded() && sheet.score() == sheet.out_of(),
            result: &format!("{} of {}", score(sheet), sheet.out_of()),
            detail: if why.is_empty() {
                "everything held"
            } else {
                &why
            },
            report: &sheet.to_string(),
            link: None,
        });
    }
    index.to_html()
}
