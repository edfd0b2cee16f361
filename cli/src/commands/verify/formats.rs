//! The forms in which grades are written. Whatever a student wrote stays text in each.

use serde_json::{Value, json};
use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::checker::trace::Style;
use threadbare_scenarios::verify::{Grade, Status};

use super::table::{self, Table};
use crate::results::{self, xml};

/// Raised when a field of the JSON changes its meaning or goes.
const JSON_VERSION: u32 = 1;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    /// A report, or a table for a class
    #[default]
    Text,
    /// Everything, traces included
    Json,
    /// A row for each submission
    Csv,
    /// JUnit XML, with a test case for each submission
    #[value(alias = "xml")]
    Junit,
    /// Gradescope's results.json
    Gradescope,
}

impl Format {
    pub(super) fn render(self, grades: &[Grade], is_class: bool, points: u32) -> String {
        match self {
            Self::Text => text(grades, is_class, &Style::new()) + "\n",
            Self::Json => format!("{:#}\n", json(grades)),
            Self::Csv => csv(grades),
            Self::Junit => junit(grades),
            Self::Gradescope => format!("{:#}\n", gradescope(grades, points)),
        }
    }
}

/// Each full report, and then the table if it is a class.
pub(super) fn text(grades: &[Grade], is_class: bool, style: &Style) -> String {
    let mut parts: Vec<_> = grades.iter().map(|grade| grade.render(style)).collect();
    if is_class {
        let table = Table::new(grades);
        let rows: Vec<_> = grades.iter().map(|grade| table.row(grade)).collect();
        parts.push(format!(
            "{}\n{}\n\n{}",
            table.heading(),
            rows.join("\n"),
            table::totals(grades)
        ));
    }
    parts.join(&format!("\n\n{}\n\n", "-".repeat(72)))
}

fn seconds(grades: &[Grade]) -> f64 {
    grades
        .iter()
        .map(|grade| grade.elapsed.as_millis())
        .sum::<u128>() as f64
        / 1000.0
}

fn json(grades: &[Grade]) -> Value {
    let submission = |grade: &Grade| {
        let properties = grade.properties.iter().map(|line| {
            json!({ "name": line.property, "promise": line.promise, "verdict": line.verdict, "summary": line.summary })
        });
        let counterexample = grade.counterexample.as_ref().map(|example| {
            let failure = serde_json::from_str::<Value>(&example.failure.to_json()).ok();
            json!({ "property": example.property, "client": example.client, "failure": failure })
        });
        json!({
            "name": grade.name,
            "kind": grade.kind.map(|kind| kind.name()),
            "type": grade.type_name,
            "edition": grade.edition.map(|edition| edition.year()),
            "passed": grade.passed(),
            "result": grade.status.name(),
            "cause": grade.cause,
            "summary": grade.summary,
            "properties": Value::from_iter(properties),
            "counterexample": counterexample,
            "notes": grade.notes,
            "executions": grade.executions,
            "seconds": seconds(std::slice::from_ref(grade)),
            "report": grade.to_string(),
        })
    };
    json!({
        "version": JSON_VERSION,
        "totals": Value::from_iter(table::counts(grades).map(|(status, count)| (status.name(), count))),
        "submissions": Value::from_iter(grades.iter().map(submission)),
    })
}

fn csv(grades: &[Grade]) -> String {
    let row = |grade: &Grade| {
        [
            grade.name.as_str(),
            grade.kind.map_or("", |kind| kind.name()),
            grade.status.name(),
            &grade.passed().to_string(),
            grade.cause.as_deref().unwrap_or(""),
            grade
                .counterexample
                .as_ref()
                .map_or("", |example| &example.property),
            &grade.summary,
            &grade.executions.to_string(),
            &seconds(std::slice::from_ref(grade)).to_string(),
        ]
        .map(str::to_owned)
        .to_vec()
    };
    let heading = [
        "submission",
        "kind",
        "result",
        "passed",
        "cause",
        "property",
        "summary",
        "executions",
        "seconds",
    ];
    results::csv(&heading.map(str::to_owned), grades.iter().map(row), true)
}

fn junit(grades: &[Grade]) -> String {
    let count = |test: fn(&&Grade) -> bool| grades.iter().filter(test).count();
    let failures = count(|grade| grade.status == Status::Failed);
    let errors = count(|grade| !grade.passed()) - failures;
    let totals = format!(
        r#"tests="{}" failures="{failures}" errors="{errors}" time="{}""#,
        grades.len(),
        seconds(grades)
    );
    let mut text = format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {totals}>\n  <testsuite name=\"threadbare verify\" {totals}>\n"
    );
    for grade in grades {
        let report = xml(&grade.to_string());
        let why = format!(
            r#"type="{}" message="{}""#,
            xml(grade.cause.as_deref().unwrap_or("")),
            xml(&table::why(grade))
        );
        let inside = match grade.status {
            _ if grade.passed() => format!("<system-out>{report}</system-out>"),
            Status::Failed => format!("<failure {why}>{report}</failure>"),
            _ => format!("<error {why}>{report}</error>"),
        };
        let (name, class) = (
            xml(&harmless(&grade.name)),
            grade.kind.map_or("unknown", |kind| kind.name()),
        );
        let time = seconds(std::slice::from_ref(grade));
        text += &format!(
            "    <testcase name=\"{name}\" classname=\"{class}\" time=\"{time}\">\n      {inside}\n    </testcase>\n"
        );
    }
    text + "  </testsuite>\n</testsuites>\n"
}

/// All or nothing, since a lock that does nothing at all still makes progress.
fn gradescope(grades: &[Grade], points: u32) -> Value {
    let score = |grade: &Grade| if grade.passed() { u64::from(points) } else { 0 };
    let test = |grade: &Grade| {
        json!({
            "name": harmless(&grade.name),
            "name_format": "text",
            "status": if grade.passed() { "passed" } else { "failed" },
            "score": score(grade),
            "max_score": points,
            "output": grade.to_string(),
            "output_format": "text",
        })
    };
    json!({
        "score": grades.iter().map(score).sum::<u64>(),
        "execution_time": seconds(grades).ceil() as u64,
        "output": table::totals(grades),
        "output_format": "text",
        "tests": Value::from_iter(grades.iter().map(test)),
    })
}
