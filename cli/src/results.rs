//! Writing the results of `verify` and `grade`: whole files, and cells that stay text.

use std::fs;
use std::path::Path;

use threadbare_scenarios::checker::internal::harmless;

use crate::status::{Error, Result};

/// Refuses a path that results cannot go to, before any work is done.
pub(crate) fn check(path: &Path) -> Result<()> {
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    let why = match ending.to_str().unwrap_or("") {
        "rs" => "it is a Rust file",
        "c" | "h" | "cc" | "cpp" | "hpp" | "toml" | "zip" | "gz" => "by its name it is an input",
        _ if path.is_dir() => "it is a folder",
        _ if !path.with_file_name("").join(".").is_dir() => "its folder does not exist",
        _ => return Ok(()),
    };
    Err(unwritable(path, why))
}

/// Whether it is a pipe or a device, which cannot be replaced and is written only once.
pub(crate) fn is_stream(path: &Path) -> bool {
    path.metadata().is_ok_and(|it| !it.is_file()) || path.starts_with("/dev")
}

pub(crate) fn replace(path: &Path, text: &str) -> Result<()> {
    let result = if is_stream(path) {
        fs::write(path, text)
    } else {
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let mut draft = target.clone().into_os_string();
        draft.push(format!(".{}.part", std::process::id()));
        fs::write(&draft, text).and_then(|()| fs::rename(&draft, target))
    };
    result.map_err(|error| unwritable(path, error))
}

pub(crate) fn unwritable(path: &Path, why: impl std::fmt::Display) -> Error {
    Error(format!(
        "cannot write {}: {why}",
        harmless(&path.to_string_lossy())
    ))
}

/// A row for each of `rows`. Every cell that is no number is quoted, for the spreadsheets that split at
/// semicolons, and so are numbers if `quotes_all`.
pub(crate) fn csv(
    heading: &[String],
    rows: impl Iterator<Item = Vec<String>>,
    quotes_all: bool,
) -> String {
    // A spreadsheet runs a cell that begins like a formula, even in quotes; after `'` it is text.
    let cell = |text: &String| match harmless(text) {
        text if text.trim_start().starts_with(['=', '+', '-', '@']) => format!("'{text}"),
        text => text,
    };
    let line = |cells: &[String], style| {
        let mut writer = csv::WriterBuilder::new()
            .quote_style(style)
            .from_writer(Vec::new());
        writer
            .write_record(cells.iter().map(cell))
            .expect("memory can be written to");
        String::from_utf8(writer.into_inner().expect("memory can be written to"))
            .expect("the cells are text")
    };
    let style = if quotes_all {
        csv::QuoteStyle::Always
    } else {
        csv::QuoteStyle::NonNumeric
    };
    rows.fold(line(heading, csv::QuoteStyle::Necessary), |text, row| {
        text + &line(&row, style)
    })
}

/// `text`, for an element or an attribute of XML.
pub(crate) fn xml(text: &str) -> String {
    let escapes = [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
    ];
    let line = |line| {
        escapes
            .iter()
            .fold(harmless(line), |text, (special, escape)| {
                text.replace(*special, escape)
            })
    };
    Vec::from_iter(text.lines().map(line)).join("\n")
}
