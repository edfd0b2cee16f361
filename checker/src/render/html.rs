//! A failure as one page that needs no server, and an index of such pages.
//!
//! The page holds the failure's JSON and draws itself from that. Users' text is only ever data.

use std::fmt::Write;

use jzon::{JsonValue, object};

use super::json::document;
use super::places::Places;
use crate::trace::{Failure, read_source};

const STYLE: &str = include_str!("page/style.css");
const BODY: &str = include_str!("page/body.html");
const SCRIPTS: [&str; 4] = [
    include_str!("page/model.js"),
    include_str!("page/lanes.js"),
    include_str!("page/panels.js"),
    include_str!("page/main.js"),
];

impl Failure {
    /// A self-contained page on which to step through the execution. It includes each source file
    /// that a step is in, if that can be found from the current folder.
    pub fn to_html(&self) -> String {
        self.to_html_with(read_source)
    }

    /// As [`to_html`](Self::to_html), with `source` giving the text of a file.
    pub fn to_html_with(&self, source: impl Fn(&str) -> Option<String>) -> String {
        page(self, &source)
    }
}

fn page(failure: &Failure, source: &dyn Fn(&str) -> Option<String>) -> String {
    let files = Places::of(failure).files.into_iter();
    let files = files.map(|(path, short)| object! { path: path, short: short, text: source(path) });
    let data = object! {
        failure: document(failure),
        statistics: failure.statistics(false),
        files: JsonValue::Array(files.collect()),
    };
    // In JSON a `<` can only be inside a string, and without one nothing can end the element.
    let data = data.dump().replace('<', "\\u003c");
    let body = format!(
        "{BODY}<script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>\n\"use strict\";\n{}</script>\n",
        SCRIPTS.concat()
    );
    frame(&failure.headline(), &body)
}

fn frame(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; \
         style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>{}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n",
        escaped(title)
    )
}

fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// A page that lists many results, each with a link to the page of its failure.
///
/// ```
/// let mut index = threadbare::internal::Index::new("Lab 3");
/// index.row("ada.rs", true, "verified", "", None);
/// index.row("bo.rs", false, "failed", "deadlock", Some("bo.html"));
/// assert!(index.to_html().contains("1 of 2 passed"));
/// ```
#[derive(Clone, Debug)]
pub struct Index {
    title: String,
    rows: String,
    count: usize,
    passed: usize,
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

    /// Adds a row. `link` is a path from the index's folder, with `/` between its parts.
    pub fn row(
        &mut self,
        name: &str,
        passed: bool,
        result: &str,
        detail: &str,
        link: Option<&str>,
    ) {
        self.count += 1;
        self.passed += usize::from(passed);
        let name = match link {
            Some(path) => format!("<a href=\"./{}\">{}</a>", url(path), escaped(name)),
            None => escaped(name),
        };
        let class = if passed { "good" } else { "bad" };
        let (result, detail) = (escaped(result), escaped(detail));
        let _ = writeln!(
            self.rows,
            "<tr><td>{name}</td><td class=\"{class}\">{result}</td><td>{detail}</td></tr>"
        );
    }

    /// The page.
    pub fn to_html(&self) -> String {
        let body = format!(
            "<div class=\"index\">\n<h1>{}</h1>\n<p>{} of {} passed</p>\n<table>\n\
             <tr><th>name</th><th>result</th><th>detail</th></tr>\n{}</table>\n</div>\n",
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
