//! Short names for source files.

use std::collections::{BTreeMap, BTreeSet};

use crate::report::{Failure, Location, Span, Trace};

/// The files of one failure, each by the shortest end of its path that tells it from the others.
pub(super) struct Places<'a> {
    pub(super) files: BTreeMap<&'a str, &'a str>,
}

impl<'a> Places<'a> {
    pub(super) fn of(failure: &'a Failure) -> Self {
        let spans = failure.explanation.iter().flat_map(|said| &said.spans);
        let mentioned = spans.filter_map(|span| match span {
            Span::Location(location) => Some(location),
            _ => None,
        });
        let fixed = failure.fix.iter().map(|change| &change.location);
        Self::new(
            &failure.trace,
            mentioned.chain(&failure.location).chain(fixed),
        )
    }

    /// The files of `trace`, and those of `others`.
    pub(super) fn new(trace: &'a Trace, others: impl IntoIterator<Item = &'a Location>) -> Self {
        let paths: BTreeSet<&str> = (trace.steps.iter())
            .filter_map(|step| step.location.as_ref())
            .chain(others)
            .map(Location::file)
            .collect();
        let shorten = |path: &'a str| {
            let is_clear = |end: &&str| {
                let is_rival = |other: &&str| *other != path && ends(other).any(|e| e == *end);
                !matches!(*end, "mod.rs") && !paths.iter().any(is_rival)
            };
            (path, ends(path).find(is_clear).unwrap_or(path))
        };
        Self {
            files: paths.iter().copied().map(shorten).collect(),
        }
    }

    /// `join.rs:12`, or only the file if the text is to be `stable`.
    pub(super) fn short(&self, location: &Location, stable: bool) -> String {
        let file = self.files.get(location.file()).copied();
        let file = file.unwrap_or(location.file());
        if stable {
            file.to_owned()
        } else {
            format!("{file}:{}", location.line)
        }
    }
}

/// `c.rs`, `b/c.rs`, `a/b/c.rs`.
fn ends(path: &str) -> impl Iterator<Item = &str> {
    let cuts = path.rmatch_indices(['/', '\\']);
    cuts.map(|(at, _)| &path[at + 1..]).chain([path])
}
