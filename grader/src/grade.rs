//! What became of one submission.

use std::fmt;
use std::time::Duration;

use threadbare::internal::harmless;
use threadbare::trace::Style;

use super::{Counterexample, Edition, Kind, kit};

/// The result for a submission.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Every property holds in every execution of every client.
    Verified,
    /// No execution broke a property, but the largest clients were only sampled.
    NoBugFound,
    /// It broke a property, or it crashed, hung or ended the process.
    Failed,
    /// A limit or an interruption stopped the check. This is never a pass.
    Incomplete,
    /// It could not be checked: it does not build, has the wrong shape, or uses what it may not.
    Rejected,
}

impl Status {
    /// The words for it, such as `no bug found`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Verified => "verified",
            Self::NoBugFound => "no bug found",
            Self::Failed => "failed",
            Self::Incomplete => "incomplete",
            Self::Rejected => "rejected",
        }
    }
}

/// How one property fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Line {
    /// The property's name, such as `exclusion`.
    pub property: String,
    /// What it promises.
    pub promise: String,
    /// `proved`, `sampled`, `failed`, `incomplete` or `not checked`.
    pub verdict: String,
    /// The verdict in a line, with the number and size of the clients behind it.
    pub summary: String,
}

impl Line {
    /// Whether it was proved, or sampled without a failure.
    pub fn held(&self) -> bool {
        self.verdict == "proved" || self.verdict == "sampled"
    }
}

/// The result for a submission, with its reasons. Its `Display` is the text that students read.
///
/// Names and messages are as the student wrote them. Only the text is safe for a terminal.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[must_use]
pub struct Grade {
    /// What the submission is called: its path, or its path within the class's folder.
    pub name: String,
    /// The result.
    pub status: Status,
    /// Why it did not pass, in a word or two, such as `data race` or `compile error`.
    pub cause: Option<String>,
    /// The result or its reason, in a line.
    pub summary: String,
    /// More about it, such as the compiler's errors. It may be empty.
    pub detail: String,
    /// The kind that it was checked as.
    pub kind: Option<Kind>,
    /// The type that was checked.
    pub type_name: Option<String>,
    /// The edition in which it was built.
    pub edition: Option<Edition>,
    /// A line for each property, if the contract ran to its end.
    pub properties: Vec<Line>,
    /// The failing execution, if there is one.
    pub counterexample: Option<Counterexample>,
    /// Those of other properties, if each was judged.
    pub(super) later: Vec<Counterexample>,
    /// What was assumed or left unchecked, and hints.
    pub notes: Vec<String>,
    /// How many executions were explored.
    pub executions: u64,
    /// How long it took to build and check.
    pub elapsed: Duration,
    /// The name and the text of each of its files.
    pub(super) files: Vec<(String, String)>,
}

impl Grade {
    /// The cause when the grader's own files or processes failed it.
    pub(super) const OUR_FAULT: &str = "grader's fault";

    /// The grade of a submission that an interrupted run did not finish.
    #[doc(hidden)]
    pub fn unfinished(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            status: Status::Incomplete,
            cause: Some("interrupted".to_owned()),
            summary: "the run ended before it was graded".to_owned(),
            detail: String::new(),
            kind: None,
            type_name: None,
            edition: None,
            properties: Vec::new(),
            counterexample: None,
            later: Vec::new(),
            notes: Vec::new(),
            executions: 0,
            elapsed: Duration::ZERO,
            files: Vec::new(),
        }
    }

    /// Whether it is verified, or no bug was found.
    pub fn passed(&self) -> bool {
        matches!(self.status, Status::Verified | Status::NoBugFound)
    }

    pub(super) fn conclude(&mut self, status: Status, cause: &str, summary: impl Into<String>) {
        self.status = status;
        self.cause = (!cause.is_empty()).then(|| cause.to_owned());
        self.summary = summary.into();
    }

    /// Takes back what running it showed.
    pub(super) fn forget_run(&mut self) {
        (self.properties, self.counterexample, self.later) = Default::default();
    }

    pub(super) fn refuse(&mut self, refusal: Refusal) {
        self.conclude(Status::Rejected, refusal.cause.name(), refusal.summary);
        self.detail = refusal.detail;
    }

    /// The whole report, with its trace in `style`.
    pub fn render(&self, style: &Style) -> String {
        let mut text = harmless(&self.name);
        if let (Some(kind), Some(name)) = (self.kind, &self.type_name) {
            text += &format!(": `{name}` as a {}", kind.noun());
        }
        let width = self
            .properties
            .iter()
            .map(|line| line.property.len())
            .max()
            .unwrap_or(0);
        for line in &self.properties {
            text += &format!(
                "\n  {:width$}  {}",
                harmless(&line.property),
                harmless(&line.summary)
            );
        }
        let mut parts = vec![text];
        for example in self.counterexample.iter().chain(&self.later) {
            parts.push(harmless(&example.heading()) + ":");
            parts.push(example.opened().render(style).trim_end().to_owned());
        }
        let lines = |text: &str| {
            text.trim_end()
                .lines()
                .map(harmless)
                .collect::<Vec<_>>()
                .join("\n")
        };
        parts.push(lines(&self.detail));
        let notes = self
            .notes
            .iter()
            .map(|note| format!("note: {}\n", harmless(note)));
        parts.push(format!(
            "{}{}: {}",
            notes.collect::<String>(),
            self.status.name(),
            harmless(&self.reason())
        ));
        parts.retain(|part| !part.is_empty());
        parts.join("\n\n")
    }

    /// The cause and the summary, in a line.
    pub fn reason(&self) -> String {
        match &self.cause {
            Some(cause) if !self.summary.starts_with(cause) => format!("{cause}: {}", self.summary),
            _ => self.summary.clone(),
        }
    }

    /// A self-contained page that steps through the counterexample, if there is one.
    pub fn to_html(&self) -> Option<String> {
        let source = |name: &str| {
            let own = self
                .files
                .iter()
                .find(|(own, _)| own == name)
                .map(|(_, text)| text.as_str());
            own.or_else(|| kit::carried(name)).map(str::to_owned)
        };
        let example = self.counterexample.as_ref()?;
        let mut failure = example.opened();
        // The page stands alone, with no line for each property above it.
        let line = self
            .properties
            .iter()
            .find(|line| line.property == example.property);
        let promise = line.map(|line| format!("The promise: {}.", line.promise));
        let said = [
            Some(example.heading() + "."),
            promise,
            failure.message.take(),
        ];
        failure.message = Some(Vec::from_iter(said.into_iter().flatten()).join("\n"));
        Some(failure.to_html_with(source))
    }
}

impl fmt::Display for Grade {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Style::new()))
    }
}

/// Why a submission is rejected.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Unreadable,
    CompileError,
    Shape,
    Wrapper,
    Forbidden,
    Unseen,
    Unsupported,
    Usage,
}

impl Cause {
    fn name(self) -> &'static str {
        match self {
            Self::Unreadable => "unreadable",
            Self::CompileError => "compile error",
            Self::Shape => "unexpected shape",
            Self::Wrapper => "refused",
            Self::Forbidden => "forbidden",
            Self::Unseen => "unseen synchronisation",
            Self::Unsupported => "unsupported",
            Self::Usage => "bad option",
        }
    }
}

#[derive(Debug)]
pub(crate) struct Refusal {
    cause: Cause,
    summary: String,
    detail: String,
}

impl Refusal {
    pub(crate) fn new(cause: Cause, summary: impl Into<String>) -> Self {
        Self {
            cause,
            summary: summary.into(),
            detail: String::new(),
        }
    }

    pub(crate) fn unreadable(summary: impl Into<String>) -> Self {
        Self::new(Cause::Unreadable, summary)
    }

    pub(crate) fn wrapper(place: &str, name: &str, kind: Kind) -> Self {
        let noun = kind.noun();
        Self::new(
            Cause::Wrapper,
            format!("{place}: it wraps `{name}`, which already is a {noun}"),
        )
        .with(format!("A {noun} must be built from simpler parts."))
    }

    pub(crate) fn forbidden(place: &str, name: &str) -> Self {
        Self::new(
            Cause::Forbidden,
            format!("{place}: it uses `{name}`, which is not allowed here"),
        )
    }

    /// Adds to the detail.
    pub(crate) fn with(mut self, detail: impl AsRef<str>) -> Self {
        self.detail += detail.as_ref();
        self
    }
}
