//! Takes out the uses of crates that are not available, if only a demonstration makes them.
//!
//! A `main` that sleeps for a time drawn by `rand` is no reason to refuse the lock beside it.

use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};

use super::edits::Edits;
use crate::analysis::{Program, Reach};
use crate::source::File;

/// Crates that demonstrations use, and that synchronise nothing.
const CRATES: [&str; 7] = [
    "chrono",
    "colored",
    "env_logger",
    "fastrand",
    "log",
    "rand",
    "rand_distr",
];

/// The imports of one file from those crates, and the insides of its functions.
#[derive(Default)]
struct Parts {
    imports: Vec<Range<usize>>,
    bodies: Vec<Range<usize>>,
}

impl Parts {
    fn body(&mut self, block: &syn::Block) {
        let braces = block.brace_token.span;
        self.bodies
            .push(braces.open().byte_range().end..braces.close().byte_range().start);
    }
}

impl Visit<'_> for Parts {
    fn visit_item(&mut self, item: &syn::Item) {
        let root = match item {
            syn::Item::Use(syn::ItemUse {
                tree: syn::UseTree::Path(path),
                ..
            }) => &path.ident,
            syn::Item::ExternCrate(item) => &item.ident,
            syn::Item::Fn(item) => return self.body(&item.block),
            _ => return visit::visit_item(self, item),
        };
        if CRATES.iter().any(|name| root == name) {
            self.imports.push(item.span().byte_range());
        }
    }

    fn visit_impl_item_fn(&mut self, item: &syn::ImplItemFn) {
        self.body(&item.block);
    }
}

/// Whether the word at `at` begins a path into one of the crates.
fn is_crate(file: &File, at: usize) -> bool {
    let path = file.tokens.path_at(at).unwrap_or_default();
    path.len() > 1 && CRATES.contains(&path[0])
}

/// Whether any file of `program` names one of the crates.
pub(crate) fn uses_other_crates(program: &Program<'_>) -> bool {
    let is_own = program
        .modules
        .iter()
        .filter_map(|module| module.path.last())
        .any(|name| CRATES.contains(&name.as_str()));
    let mut files = program.source.files.iter();
    !is_own
        && files.any(|file| {
            (0..file.tokens.all().len()).any(|at| {
                CRATES.contains(&file.tokens.near(at, 0))
                    && file.tokens.follows(at + 3, &[":", ":"])
            })
        })
}

/// The text of each file without them, or `None` if the code in `reaches` needs one.
pub(crate) fn without_other_crates(
    program: &Program<'_>,
    reaches: &[&Reach],
) -> Option<Vec<String>> {
    let strip = |(index, file): (usize, &File)| {
        let (mut parts, mut edits) = (Parts::default(), Edits::default());
        parts.visit_file(file.syntax.as_ref().ok()?);
        let tokens = &file.tokens;
        // The last word of each path is the name that it brings in.
        let imported = parts.imports.iter().flat_map(|bytes| tokens.within(bytes));
        let imported = imported
            .filter(|&at| tokens[at].is_word && matches!(tokens.near(at, 1), "," | "}" | ";"));
        let imported = Vec::from_iter(
            imported
                .map(|at| tokens.near(at, 0))
                .filter(|&name| name != "self"),
        );
        // What a glob brings in is not known, but this is what it is usually wanted for.
        let is_theirs = |at: usize| {
            let word = tokens.near(at, 0);
            is_crate(file, at)
                || (tokens.path_at(at).is_some()
                    && (imported.contains(&word) || word == "thread_rng"))
        };
        for body in parts
            .bodies
            .into_iter()
            .filter(|body| tokens.within(body).any(is_theirs))
        {
            if reaches
                .iter()
                .any(|reach| program.covers(reach, index, body.start))
            {
                return None;
            }
            edits.insert(body.start, "loop {}");
            edits.blank(body);
        }
        parts
            .imports
            .into_iter()
            .for_each(|bytes| edits.blank(bytes));
        Some(edits.apply(&file.text))
    };
    program.source.files.iter().enumerate().map(strip).collect()
}
