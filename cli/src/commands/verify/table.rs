//! A class's results as a table. Its columns are fixed beforehand, so rows can be printed as they come.

use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::verify::{Grade, Status};
use unicode_width::UnicodeWidthStr;

const FIRST: &str = "submission";
/// A longer name pushes its own row out of line, and no other.
const WIDEST_NAME: usize = 48;

pub(super) struct Table {
    width: usize,
}

impl Table {
    pub(super) fn new(grades: &[Grade]) -> Self {
        let widths = grades.iter().map(|grade| harmless(&grade.name).width());
        Self {
            width: widths.fold(FIRST.len(), usize::max).min(WIDEST_NAME),
        }
    }

    fn line(&self, [name, kind, result, reason]: [&str; 4]) -> String {
        let padding = " ".repeat(self.width.saturating_sub(name.width()));
        format!("{name}{padding}  {kind:9}  {result:12}  {reason}")
            .trim_end()
            .to_owned()
    }

    pub(super) fn heading(&self) -> String {
        self.line([FIRST, "kind", "result", "why"])
    }

    pub(super) fn row(&self, grade: &Grade) -> String {
        let kind = grade.kind.map_or("-", |kind| kind.name());
        self.line([
            &harmless(&grade.name),
            kind,
            grade.status.name(),
            &harmless(&why(grade)),
        ])
    }
}

/// Why it did not pass, beginning with the property that it broke.
pub(super) fn why(grade: &Grade) -> String {
    match &grade.counterexample {
        _ if grade.passed() => String::new(),
        Some(example) => format!("{}: {}", example.property, grade.reason()),
        None => grade.reason(),
    }
}

/// How many submissions have each result.
pub(super) fn counts(grades: &[Grade]) -> [(Status, usize); 5] {
    let all = [
        Status::Verified,
        Status::NoBugFound,
        Status::Failed,
        Status::Rejected,
        Status::Incomplete,
    ];
    all.map(|status| {
        (
            status,
            grades.iter().filter(|grade| grade.status == status).count(),
        )
    })
}

pub(super) fn totals(grades: &[Grade]) -> String {
    let counts = counts(grades).into_iter().filter(|(_, count)| *count > 0);
    let counts: Vec<_> = counts
        .map(|(status, count)| format!("{count} {}", status.name()))
        .collect();
    let passed = grades.iter().filter(|grade| grade.passed()).count();
    format!("{passed} of {} pass: {}", grades.len(), counts.join(", "))
}
