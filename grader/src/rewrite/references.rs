//! Follows a reference that was made from a raw pointer, and checks it wherever it is used.
//!
//! Nothing ties such a reference to a lock, so it can be made inside a critical section and used
//! after it. One is followed from the `let` that names it to the end of that block.

use std::ops::Range;

use super::memory::{Hooks, Site, fields_end};
use crate::analysis::rules::HARNESS;
use crate::source::{File, Tokens};

/// A function that makes a reference from a raw pointer and returns it.
pub(super) struct Accessor<'a> {
    name: &'a str,
    is_mut: bool,
}

/// The accessors of `file`.
pub(super) fn accessors<'a>(file: &'a File, sites: &[Site]) -> Vec<Accessor<'a>> {
    let (tokens, all) = (&file.tokens, file.tokens.all());
    let accessor = |at: usize| {
        let body = next_of(tokens, at, &["{", ";"]).filter(|&body| all[body].text == "{")?;
        let arrow = (at..body).rfind(|&at| tokens.follows(at, &[")", "-", ">", "&"]))?;
        let bytes = all[body].bytes.start..all[all[body].partner].bytes.end;
        let is_inside = |site: &Site| site.file == file.name && bytes.contains(&site.start);
        sites.iter().any(is_inside).then(|| Accessor {
            name: tokens.near(at, 1),
            is_mut: (arrow..body).take(3).any(|at| all[at].text == "mut"),
        })
    };
    (0..all.len())
        .filter(|&at| all[at].text == "fn")
        .filter_map(accessor)
        .collect()
}

/// The first of `texts` from `at` on that is not inside brackets which open on the way.
fn next_of(tokens: &Tokens, mut at: usize, texts: &[&str]) -> Option<usize> {
    loop {
        let token = tokens.all().get(at).filter(|token| token.partner >= at)?;
        if texts.contains(&token.text.as_str()) {
            return Some(at);
        }
        at = token.partner + 1;
    }
}

/// The name in `let name = value;` and where that statement ends, if `value` is all of its value.
fn binding(tokens: &Tokens, value: Range<usize>) -> Option<(&str, usize)> {
    let (mut start, mut end) = (value.start, value.end);
    if tokens.follows(start, &["unsafe", "{"]) && tokens.near(end, 0) == "}" {
        (start, end) = (start - 2, end + 1);
    }
    let statement = (0..start).rfind(|&at| tokens[at].text == "let")?;
    let name = statement + 1 + usize::from(tokens.near(statement, 1) == "mut");
    let is_whole =
        next_of(tokens, name, &["=", ";"]) == Some(start - 1) && tokens.near(end, 0) == ";";
    (is_whole && matches!(tokens.near(name, 1), "=" | ":")).then(|| (tokens.near(name, 0), end))
}

impl Hooks<'_> {
    /// Follows the reference to `place`, if one is made, and returns whether all its uses were found.
    pub(super) fn borrowed(&mut self, place: &Range<usize>) -> bool {
        let tokens = &self.file.tokens;
        let is_mut = tokens.near(place.start, -1) == "mut";
        let start = place.start - usize::from(is_mut);
        tokens.near(start, -1) == "&" && self.follow(start - 1..place.end, is_mut)
    }

    /// Follows the result of a pointer's `as_ref` or `as_mut`. Only `NonNull`'s is no `Option`.
    pub(super) fn converted(&mut self, call: &Range<usize>, is_bare: bool, is_mut: bool) {
        let tokens = &self.file.tokens;
        if is_bare {
            self.follow(call.clone(), is_mut);
        } else if matches!(tokens.near(call.end, 1), "unwrap" | "expect") {
            self.follow(call.start..tokens[call.end + 2].partner + 1, is_mut);
        }
    }

    /// Checks the elements that are used of a slice that `call` makes from a pointer.
    pub(super) fn slice(&mut self, call: &Range<usize>, is_mut: bool) {
        let tokens = &self.file.tokens;
        if tokens.near(call.end, 0) == "[" {
            self.place(call.start..fields_end(tokens, call.end), "const");
        } else {
            self.follow(call.clone(), is_mut);
        }
    }

    /// Follows the result of an accessor, if a `let` at `at` names one.
    pub(super) fn accessed(&mut self, at: usize, accessors: &[Accessor<'_>]) -> Option<()> {
        let tokens = &self.file.tokens;
        (tokens[at].text == "let").then_some(())?;
        let mut value = next_of(tokens, at, &["=", ";"])? + 1..next_of(tokens, at, &[";"])?;
        if tokens.follows(value.start + 2, &["unsafe", "{"]) {
            value = value.start + 2..value.end - 1;
        }
        let is_call = tokens.near(value.end, -1) == ")" && tokens.near(value.start, 0) != "*";
        let callee = tokens.near(tokens[value.end - 1].partner, -1);
        let accessor = accessors.iter().find(|it| is_call && it.name == callee)?;
        self.follow(value, accessor.is_mut).then_some(())
    }

    /// Checks the uses of the name that `value` is given, and returns whether those are all.
    fn follow(&mut self, value: Range<usize>, is_mut: bool) -> bool {
        let tokens = &self.file.tokens;
        let Some((name, end)) = binding(tokens, value).filter(|_| self.is_thorough) else {
            return false;
        };
        let closes_scope = |at: usize| {
            let token = tokens.all().get(at);
            token.is_none_or(|token| token.partner < end && token.partner < at)
        };
        let scope = (end..).take_while(|&at| !closes_scope(at));
        for at in scope.filter(|&at| tokens[at].text == name && tokens.path_at(at).is_some()) {
            // A closure would capture `&raw const` as a shared reference, and the optimiser would
            // then take it that nothing is written.
            let may_be_captured = (end..at).any(|before| tokens[before].text == "|");
            let how = if is_mut && may_be_captured {
                "mut"
            } else {
                "const"
            };
            let fields = fields_end(tokens, at + 1);
            let calls = tokens.near(at, 1) == "."
                && tokens.near(at, 3) == "("
                && !tokens.near(at, 2).starts_with("into");
            if fields > at + 1 {
                self.place(at..fields, how);
            } else if calls {
                self.place(at..at + 1, &format!("{how} *"));
            } else if tokens.near(at, -1) == "*" && tokens.near(at, 1) != "." {
                self.place(at - 1..at + 1, how);
            } else if is_argument(tokens, at) {
                let borrow = if is_mut { "&mut " } else { "&" };
                let before = format!("{borrow}**{HARNESS}::place(&raw {how} *");
                self.edits
                    .wrap(self.bytes(&(at..at + 1)), before, format!(", {name:?})"));
            } else {
                // It is kept or returned, or the name is bound anew.
                return false;
            }
        }
        true
    }
}

/// Whether the word at `at` is the whole of an argument of a function, and not of a pattern or macro.
fn is_argument(tokens: &Tokens, at: usize) -> bool {
    let close = (at..tokens.all().len()).find(|&close| tokens[close].partner < at);
    let open = close.map_or(0, |close| tokens[close].partner);
    let callee = tokens.near(open, -1);
    let is_function = callee.starts_with(char::is_lowercase)
        && !matches!(callee, "let" | "for" | "in" | "match" | "return" | "drop");
    // These take it as an address, and do not touch what is there.
    let only_points = ["store", "swap", "compare_", "eq", "new", "from"]
        .iter()
        .any(|it| callee.starts_with(it));
    is_function
        && !(only_points && (callee != "swap" || tokens.near(open, -2) == "."))
        && tokens[open].text == "("
        && matches!(tokens.near(at, -1), "(" | ",")
        && matches!(tokens.near(at, 1), ")" | ",")
}
