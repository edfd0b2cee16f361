//! Printing a scenario's report: as text, as JSON, or as a page.

use std::fs;
use std::io;
use std::path::PathBuf;

use clap::ValueEnum;
use serde_json::{Value, json};
use threadbare_scenarios::catalogue::{self, Expected, Scenario};
use threadbare_scenarios::checker::model::{Failure, Reason, Report, Verdict};
use threadbare_scenarios::checker::trace::Style;

use crate::search::with;
use crate::status::{Error, Result, Status, say};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// For people
    #[default]
    Text,
    /// For programs: one object, with a version
    Json,
}

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct Output {
    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    pub(crate) format: Format,
    /// If there is a bug, also write a page that steps through it
    #[arg(long, value_name = "FILE")]
    pub(crate) html: Option<PathBuf>,
    /// Show every step, inside calls too
    #[arg(long)]
    pub(crate) unfold: bool,
}

impl Output {
    /// Prints `report`, and returns the status that it calls for.
    pub(crate) fn present(&self, scenario: &Scenario, threads: usize, report: &Report) -> Result {
        let status = status_of(report)?;
        match self.format {
            Format::Text => say(self.text(scenario, report))?,
            Format::Json => say(format!("{:#}", report_json(scenario, threads, report)))?,
        }
        let source = |file: &str| catalogue::source(file).map(str::to_owned);
        self.write_page(report, |failure| failure.to_html_with(source))?;
        Ok(status)
    }

    /// Writes the `page` of the report's failure, if one is asked for.
    pub(crate) fn write_page(
        &self,
        report: &Report,
        page: impl FnOnce(&Failure) -> String,
    ) -> Result<()> {
        let Some(path) = &self.html else {
            return Ok(());
        };
        let Some(failure) = report.failure() else {
            anstream::eprintln!("There is no bug to step through, so {path:?} was not written.");
            return Ok(());
        };
        fs::write(path, page(failure))
            .map_err(|error| Error(format!("cannot write {path:?}: {error}")))?;
        anstream::eprintln!("Open {path:?} in a browser to step through it.");
        Ok(())
    }

    fn text(&self, scenario: &Scenario, report: &Report) -> String {
        let mut text = report_text(scenario, report, self.unfold);
        if let (Some(repair), Some(_)) = (scenario.repair, report.failure()) {
            text += &format!("\nrepaired: threadbare check {repair}");
        }
        text
    }
}

/// The scenario's lesson, and then `report` in the style of standard output.
pub(crate) fn report_text(scenario: &Scenario, report: &Report, unfold: bool) -> String {
    let mut style = style();
    if unfold {
        style = style.unfold(true);
    }
    let (name, lesson) = (scenario.name, scenario.lesson);
    format!("{name}: {lesson}.\n\n{}", report.render(&style).trim_end())
}

/// The style of standard output, as wide as its terminal.
pub(crate) fn style() -> Style {
    with(Style::for_stdout(), terminal_width(), Style::width)
}

/// The columns of standard output, if it is a terminal.
pub(crate) fn terminal_width() -> Option<usize> {
    terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into())
}

/// The status that `report` calls for, or the error if a setting could not be used.
pub(crate) fn status_of(report: &Report) -> Result {
    match &report.verdict {
        Verdict::Verified | Verdict::NoBugFound => Ok(Status::Pass),
        Verdict::Failed(_) => Ok(Status::Bug),
        Verdict::Incomplete(why) if why.reason == Reason::BadInput => {
            Err(Error(why.message.clone()))
        }
        Verdict::Incomplete(_) => Ok(Status::Incomplete),
    }
}

/// A report's result in a few words.
pub(crate) fn result_of(report: &Report) -> String {
    match &report.verdict {
        Verdict::Verified => "verified".to_owned(),
        Verdict::NoBugFound => "no bug found".to_owned(),
        Verdict::Failed(failure) => Expected::Fails(failure.symptom, failure.cause).to_string(),
        Verdict::Incomplete(_) => "incomplete".to_owned(),
    }
}

/// The checker's own JSON for `report`, with the scenario added.
pub(crate) fn report_json(scenario: &Scenario, threads: usize, report: &Report) -> Value {
    let mut object: Value =
        serde_json::from_str(&report.to_json()).expect("the checker writes JSON");
    object["scenario"] = json!(scenario.name);
    object["threads"] = json!(threads);
    object["engine"] = json!("threadbare");
    object
}

/// Prints the JSON of a command: the `fields`, after the name and version of their format.
pub(crate) fn say_json(format: &str, fields: Value) -> Result<()> {
    let mut object = json!({ "format": format!("threadbare-{format}"), "version": 1 });
    for (key, value) in fields.as_object().into_iter().flatten() {
        object[key] = value.clone();
    }
    say(format!("{object:#}"))
}
