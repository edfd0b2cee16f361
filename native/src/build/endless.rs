//! Marks the loops that have no way out, such as a worker's `while (1)`.
//!
//! A round that changes nothing is otherwise taken for a wait, and a wait that cannot end for a livelock.
//! These loops wait for nothing: their author means them to go on. So each round calls the runtime.

use std::collections::{HashMap, HashSet};

use super::assembly::keeping_flags;

/// They end a thread as well as a return does.
const EXITS: [&str; 2] = ["pthread_exit", "thrd_exit"];

/// What a line of a listing does to the flow of control.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Line<'a> {
    Label(&'a str),
    Jump(&'a str),
    Branch(&'a str),
    /// A jump through a `switch`'s table.
    Switch,
    /// An entry of such a table.
    Case(&'a str),
    Exit,
    Call,
    Other,
}

fn classify(line: &[u8]) -> Line<'_> {
    let mut words = str::from_utf8(line).unwrap_or_default().split_whitespace();
    let (first, operand) = (words.next().unwrap_or_default(), words.next());
    match (first, operand.unwrap_or_default()) {
        _ if first.ends_with(':') => Line::Label(first.trim_end_matches(':')),
        ("ret" | "retq", _) => Line::Exit,
        ("call" | "callq", name) if EXITS.iter().any(|it| name.starts_with(it)) => Line::Exit,
        ("call" | "callq" | "#APP", _) => Line::Call,
        ("jmp" | "jmpq", target) if target.starts_with('*') => Line::Switch,
        ("jmp", target) => Line::Jump(target),
        (".long", entry) => (entry.split_once('-')).map_or(Line::Other, |it| Line::Case(it.0)),
        (_, target) if first.starts_with('j') => Line::Branch(target),
        _ => Line::Other,
    }
}

struct Function<'a> {
    lines: Vec<Line<'a>>,
    labels: HashMap<&'a str, usize>,
}

impl<'a> Function<'a> {
    fn new(text: &[&'a [u8]]) -> Self {
        let lines = Vec::from_iter(text.iter().map(|line| classify(line)));
        let labels = lines
            .iter()
            .enumerate()
            .filter_map(|(at, line)| match line {
                Line::Label(name) => Some((*name, at)),
                _ => None,
            });
        let labels = labels.collect();
        Self { lines, labels }
    }

    /// The lines that control can come to from `start`, unless it can leave the function.
    fn trap(&self, start: usize) -> Option<HashSet<usize>> {
        let (mut reached, mut left) = (HashSet::new(), vec![start]);
        while let Some(at) = left.pop() {
            match self.lines.get(at).filter(|_| reached.insert(at)) {
                Some(Line::Exit) => return None,
                Some(Line::Jump(target)) => left.push(*self.labels.get(target)?),
                Some(Line::Branch(target)) => left.extend([*self.labels.get(target)?, at + 1]),
                Some(Line::Switch) => left.extend(self.cases()?),
                Some(_) => left.push(at + 1),
                None => {}
            }
        }
        Some(reached)
    }

    /// clang puts the tables after the function, so there any label may be a case.
    fn cases(&self) -> Option<Vec<usize>> {
        let cases = self.lines.iter().filter_map(|line| match line {
            Line::Case(label) => self.labels.get(label).copied(),
            _ => None,
        });
        let cases = Vec::from_iter(cases);
        Some(match cases.is_empty() {
            true => self.labels.values().copied().collect(),
            false => cases,
        })
    }

    /// For each such loop: its last jump, the label that this goes back to, and whether it has a call.
    /// The loops within it have their ways out, and end earlier.
    fn endless_loops(&self) -> Vec<(usize, &'a str, bool)> {
        let (mut loops, mut covered) = (Vec::new(), HashSet::new());
        for (at, line) in self.lines.iter().enumerate().rev() {
            if let Line::Jump(head) = *line
                && !covered.contains(&at)
                && self.labels.get(head).is_some_and(|&it| it < at)
                && let Some(body) = self.trap(self.labels[head]).filter(|it| it.contains(&at))
            {
                let has_call = body.iter().any(|&it| self.lines[it] == Line::Call);
                loops.push((at, head, has_call));
                covered.extend(body);
            }
        }
        loops
    }
}

/// Adds the calls to a listing.
pub(super) fn mark(listing: &[u8]) -> Vec<u8> {
    let lines = Vec::from_iter(listing.split_inclusive(|&byte| byte == b'\n'));
    let mut output = Vec::with_capacity(listing.len());
    for text in lines.split_inclusive(|line| line.trim_ascii() == b".cfi_endproc") {
        let function = Function::new(text);
        let loops = function.endless_loops();
        for (at, (&line, &original)) in function.lines.iter().zip(text).enumerate() {
            let is_back = |&&(_, head, _): &&(usize, &str, bool)| {
                [Line::Jump(head), Line::Branch(head)].contains(&line) && function.labels[head] < at
            };
            let original = || String::from_utf8_lossy(original);
            match loops.iter().find(is_back) {
                Some(&(last, head, has_call)) if last == at => {
                    let hook = keeping_flags(if has_call { "again" } else { "idle" });
                    output.extend(format!("{head}_again: {hook}\n{}", original()).bytes());
                }
                Some((_, head, _)) => {
                    output.extend(
                        original()
                            .replacen(head, &format!("{head}_again"), 1)
                            .bytes(),
                    );
                }
                None => output.extend(text[at]),
            }
        }
    }
    output
}
