//! A page that lists many results.

use std::fmt::Write;

use super::html::{escaped, frame};

/// A page with a row for each result.
#[derive(Clone, Debug)]
pub struct Index {
    title: String,
    rows: String,
    count: usize,
    passed: usize,
}

/// One result in an [`Index`].
#[derive(Clone, Copy, Debug, Default)]
pub struct IndexRow<'a> {
    /// What was checked.
    pub name: &'a str,
    /// Whether the result is a good one.
    pub passed: bool,
    /// The result, in a word or two.
    pub result: &'a str,
    /// The reason, in a line.
    pub detail: &'a str,
    /// The whole report, which opens under that line.
    pub report: &'a str,
    /// The page of its failure: a path from the index's folder, with `/` between its parts.
    pub link: Option<&'a str>,
}

impl Index {
    /// An index with no rows.
    pub fn new(title: &str) -> Self {
        Self {
            title: title.to_owned(),
            rows: String::new(),
            count: 0,
            passed: 0,
        }
    }

    /// Adds a row.
    pub fn add(&mut self, row: IndexRow<'_>) {
        self.count += 1;
        self.passed += usize::from(row.passed);
        let name = match row.link {
            Some(path) => format!("<a href=\"./{}\">{}</a>", url(path), escaped(row.name)),
            None => escaped(row.name),
        };
        let class = if row.passed { "good" } else { "bad" };
        let [result, detail, report] = [row.result, row.detail, row.report].map(escaped);
        let _ = writeln!(
            self.rows,
            "<tr><td>{name}</td><td class=\"{class}\">{result}</td>\
             <td><details><summary>{detail}</summary><pre>{report}</pre></details></td></tr>"
        );
    }

    /// The page.
    pub fn to_html(&self) -> String {
        let body = format!(
            "<div class=\"index\">\n<h1>{}</h1>\n<p>{} of {} passed</p>\n<table>\n\
             <tr><th>name</th><th>result</th><th>report</th></tr>\n{}</table>\n</div>\n",
            escaped(&self.title),
            self.passed,
            self.count,
            self.rows
        );
        frame(&self.title, &body)
    }
}

fn url(path: &str) -> String {
    let encoded = path.bytes().map(|byte| match byte {
        b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    encoded.collect()
}
