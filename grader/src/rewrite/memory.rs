//! Wraps each use of a raw pointer or a `static mut` in a hook that checks it for races.
//!
//! Syntax cannot tell `*pointer` from `*guard`. The compiler can: with the word `unsafe` taken from
//! every block, it complains of exactly those operations, and [`Site`]s are its complaints.

use std::ops::Range;

use crate::analysis::rules::HARNESS;
use crate::source::{Edits, File, Tokens};

/// An operation that needs `unsafe`.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Site {
    pub(crate) file: String,
    pub(crate) start: usize,
    pub(crate) end: usize,
    /// The function that it calls, as the compiler names it; `None` for a place.
    pub(crate) callee: Option<String>,
}

/// `file` without the `unsafe` of its blocks. Everything stays at its byte.
pub(crate) fn without_unsafe(file: &File) -> String {
    let mut edits = Edits::default();
    for pair in file.tokens.all().windows(2) {
        if pair[0].text == "unsafe" && pair[1].text == "{" {
            edits.blank(pair[0].bytes.clone());
        }
    }
    edits.apply(&file.text)
}

/// Instruments one file. Ranges here are of tokens.
pub(super) struct Hooks<'a> {
    pub(super) file: &'a File,
    pub(super) edits: &'a mut Edits,
    /// Whether to add the hooks that rest on a guess about types: those on the uses of a reference
    /// that was made from a raw pointer, and those on `ptr::copy` and its like.
    pub(super) is_thorough: bool,
}

impl Hooks<'_> {
    pub(super) fn site(&mut self, site: &Site) {
        let tokens = &self.file.tokens;
        let range = tokens.within(&(site.start..site.end));
        if range.is_empty() {
            return;
        }
        match &site.callee {
            Some(callee) => self.call(range, callee),
            None => {
                let is_primary = tokens[range.start].text != "*";
                let place = if is_primary {
                    range.start..fields_end(tokens, range.end)
                } else {
                    range
                };
                if !self.borrowed(&place) {
                    self.place(place, "const");
                }
            }
        }
    }

    /// Checks the `Box::into_raw(..)` whose `into_raw` is at `at`, if there is one.
    pub(super) fn allocation(&mut self, at: usize) {
        let tokens = &self.file.tokens;
        if tokens.follows(at + 2, &["Box", ":", ":", "into_raw", "("]) && tokens.near(at, -4) != ":"
        {
            let bytes = self.bytes(&(at - 3..tokens[at + 1].partner + 1));
            self.edits.wrap(bytes, format!("{HARNESS}::born("), ")");
        }
    }

    pub(super) fn bytes(&self, range: &Range<usize>) -> Range<usize> {
        self.file.tokens[range.start].bytes.start..self.file.tokens[range.end - 1].bytes.end
    }

    /// What a trace calls the memory at `range`, as a string literal.
    pub(super) fn name(&self, range: &Range<usize>) -> String {
        let text: String = self.file.text[self.bytes(range)]
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        let mut name = text.replace(".get()", "").replace("self.", "");
        if text.contains(".get()") {
            name = name.replace(['*', '(', ')'], "");
        }
        // A cast reaches the same memory, and must not give it a second name.
        for cast in [".cast", ".as_mut_ptr", ".as_ptr", " as "] {
            name.truncate(name.find(cast).unwrap_or(name.len()));
        }
        format!("{:?}", name.chars().take(40).collect::<String>())
    }

    /// Checks the place at `range`, whose address is `&raw`, then `how`, then its text.
    pub(super) fn place(&mut self, range: Range<usize>, how: &str) {
        let tokens = &self.file.tokens;
        let before = [
            &["raw", "const"][..],
            &["raw", "mut"],
            &["addr_of", "!", "("],
            &["addr_of_mut", "!", "("],
        ];
        let only_points = before
            .iter()
            .any(|words| tokens.follows(range.start, words))
            || matches!(tokens.near(range.end, 1), "as_ptr" | "as_mut_ptr");
        if !only_points {
            let after = format!(", {}))", self.name(&range));
            self.edits.wrap(
                self.bytes(&range),
                format!("(**{HARNESS}::place(&raw {how} "),
                after,
            );
        }
    }

    fn call(&mut self, range: Range<usize>, callee: &str) {
        let tokens = &self.file.tokens;
        let name = callee.rsplit("::").next().unwrap_or(callee);
        // The compiler leaves the path off a name that nothing else has.
        let is_of_pointer = callee.contains("ptr::")
            || callee.contains("NonNull")
            || callee.contains("intrinsics::")
            || (callee == name && name.contains('_'));
        let mut range = range;
        while tokens[range.start].partner == range.end - 1 && range.len() > 2 {
            range = range.start + 1..range.end - 1;
        }
        let open = tokens[range.end - 1].partner;
        if tokens[open].text != "(" {
            return;
        }
        let is_method = tokens.follows(open, &[".", name]);
        let argument = |start: usize| {
            let mut end = start;
            while end < range.end - 1 && tokens[end].text != "," {
                end = tokens[end].partner.max(end) + 1;
            }
            start..end
        };
        let first = argument(open + 1);
        let (pointer, other) = if is_method {
            (range.start..open - 2, first)
        } else {
            (first.clone(), argument(first.end + 1))
        };
        if pointer.is_empty() {
            return;
        }
        let hook = match name {
            "from_raw" if callee.contains("Box") => "owned",
            "from_raw_parts" | "from_raw_parts_mut"
                if callee == name || callee.contains("slice::") =>
            {
                return self.slice(&range, name.ends_with("mut"));
            }
            _ if !is_of_pointer => return,
            "read" | "read_volatile" | "read_unaligned" | "as_ref" => "reads",
            "write" | "write_volatile" | "write_unaligned" | "replace" | "as_mut"
            | "drop_in_place" => "writes",
            "copy"
            | "copy_nonoverlapping"
            | "copy_to"
            | "copy_to_nonoverlapping"
            | "copy_from"
            | "copy_from_nonoverlapping"
            | "swap"
            | "write_bytes"
                if self.is_thorough && !other.is_empty() =>
            {
                "Bulk::of"
            }
            _ => return,
        };
        if hook == "Bulk::of" && !is_method {
            let path = self.bytes(&(range.start..open));
            let method = match name {
                "copy" | "copy_nonoverlapping" => name.replace("copy", "copy_to"),
                _ => name.to_owned(),
            };
            self.edits
                .insert(path.start, format!("{HARNESS}::Bulk::{method}"));
            self.edits.blank(path);
        }
        if name.starts_with("as_") {
            self.converted(&range, callee.contains("NonNull"), name == "as_mut");
        }
        let mut names = self.name(&pointer);
        if hook == "Bulk::of" {
            names += &format!(", {}", self.name(&other));
        }
        let after = format!(", {names})");
        self.edits
            .wrap(self.bytes(&pointer), format!("{HARNESS}::{hook}("), after);
    }
}

/// Where the fields and indices that begin at `at` end.
pub(super) fn fields_end(tokens: &Tokens, mut at: usize) -> usize {
    loop {
        let is_field = tokens
            .near(at, 1)
            .starts_with(|c: char| c.is_alphanumeric() || c == '_')
            && tokens.near(at, 2) != "("
            && !tokens.follows(at + 4, &[":", ":"]);
        match tokens.near(at, 0) {
            "." if is_field => at += 2,
            "[" => at = tokens[at].partner + 1,
            _ => return at,
        }
    }
}
