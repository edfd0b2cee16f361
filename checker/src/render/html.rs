//! A failure as one page that needs no server.
//!
//! The page holds the failure's JSON and draws itself from that. Users' text is only ever data.

use super::json::{Json, Value, document, text};
use super::places::Places;
use crate::report::{Failure, read_source};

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
    let files = files.map(|(path, short)| {
        let text_of_file = source(path).write();
        Value::record([
            ("path", text(path)),
            ("short", text(short)),
            ("text", text_of_file),
        ])
    });
    let data = Value::record([
        ("failure", document(failure)),
        ("statistics", failure.statistics(false).write()),
        ("files", Value::List(files.collect())),
    ]);
    // In JSON a `<` can only be inside a string, and without one nothing can end the element.
    let data = data.to_string().replace('<', "\\u003c");
    let body = format!(
        "{BODY}<script type=\"application/json\" id=\"data\">{data}</script>\n\
         <script>\n\"use strict\";\n{}</script>\n",
        SCRIPTS.concat()
    );
    frame(&failure.headline(), &body)
}

/// A whole page, with the style sheet, around `body`.
pub(super) fn frame(title: &str, body: &str) -> String {
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; \
         style-src 'unsafe-inline'; script-src 'unsafe-inline'\">\n\
         <title>{}</title>\n<style>\n{STYLE}</style>\n</head>\n<body>\n{body}</body>\n</html>\n",
        escaped(title)
    )
}

pub(super) fn escaped(text: &str) -> String {
    let text = text.replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}
