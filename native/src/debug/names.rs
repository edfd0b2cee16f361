//! What a report calls some bytes: `queue.head`, `slots[2]` or `Node#2.next`.
//!
//! A way through pointers is good only while they stay as they are. So a block that is one of many
//! from the same place, or is made or freed while threads run, goes by its type and a number.

use std::collections::HashMap;
use std::fmt::Write;

use threadbare::internal::Shape;

use super::search::{self, Block, Memory, Part};
use super::source;

#[derive(Debug)]
pub(crate) struct Name {
    path: Vec<Part>,
    address: usize,
    block: Option<Block>,
    /// How its values are printed, if they can be.
    pub(crate) shape: Option<Shape>,
}

pub(crate) fn name(memory: &dyn Memory, address: usize, size: usize) -> Name {
    let (mut path, mut shape) = search::find(memory, address..address + size).unwrap_or_default();
    if let Some(at) = start_of_workings(&path) {
        path.truncate(at);
        shape = None;
    }
    Name {
        path,
        address,
        block: memory.block(address),
        shape,
    }
}

/// Where a way goes into a collection and does not come out at an element that has a name.
fn start_of_workings(path: &[Part]) -> Option<usize> {
    (0..path.len()).find(|&at| match path[at] {
        Part::Inside { is_array } => !path[at..].iter().any(|part| {
            matches!(part, Part::Field(_)) || is_array && matches!(part, Part::Element(_))
        }),
        _ => false,
    })
}

impl Name {
    /// The name of its whole block, where that is a record whose one field is as large.
    pub(crate) fn of_block(mut self) -> Self {
        let is_it = |part: &Part| matches!(*part, Part::Record(_, start) if start == self.address);
        if let Some(at) = self.path.iter().position(is_it) {
            self.path.truncate(at + 1);
        }
        Self {
            shape: None,
            ..self
        }
    }

    /// The type of its block, and the way from there.
    fn in_block(&self) -> Option<(&'static str, &[Part])> {
        let start = self.block.as_ref()?.range.start;
        self.path
            .iter()
            .enumerate()
            .find_map(|(at, part)| match *part {
                Part::Record(name, block) if block == start && !name.is_empty() => {
                    let is_element = matches!(self.path[at - 1], Part::Element(_));
                    let name = name
                        .split('<')
                        .next()
                        .filter(|it| !it.starts_with(['(', '{']));
                    Some(
                        name.filter(|_| !is_element)
                            .map(|it| (it, &self.path[at + 1..])),
                    )
                }
                _ => None,
            })?
    }
}

/// The blocks that go by a label of their own, by their addresses.
pub(crate) struct Blocks(HashMap<usize, String>);

impl Blocks {
    pub(crate) fn of(
        memory: &dyn Memory,
        names: &[&Name],
        is_early: impl Fn(usize) -> bool,
    ) -> Self {
        let (mut labels, mut counts) = (HashMap::new(), HashMap::new());
        for name in names {
            let (Some(block), Some((kind, _))) = (&name.block, name.in_block()) else {
                continue;
            };
            let is_one_of_many =
                || !is_early(block.range.start) || memory.count_blocks(block.origin) > 1;
            if !labels.contains_key(&block.range.start) && is_one_of_many() {
                let count = counts.entry(kind).or_insert(0);
                *count += 1;
                labels.insert(block.range.start, format!("{kind}#{count}"));
            }
        }
        Self(labels)
    }

    pub(crate) fn labels(&self) -> impl Iterator<Item = (usize, &str)> {
        self.0.iter().map(|(&address, label)| (address, &**label))
    }

    pub(crate) fn spell(&self, name: &Name) -> String {
        let label = (name.block.as_ref()).and_then(|block| self.0.get(&block.range.start));
        let offset = |start: usize| match name.address - start {
            0 => String::new(),
            offset => format!("+{offset}"),
        };
        match (label, name.in_block(), &name.block) {
            (Some(label), Some((_, rest)), _) => spell(label, rest),
            (None, ..) if !name.path.is_empty() => spell("", &name.path),
            (Some(label), _, Some(block)) => format!("{label}{}", offset(block.range.start)),
            (.., Some(block)) => {
                let line = block.site.map_or(0, |site| site.line());
                format!("(allocated at line {line}){}", offset(block.range.start))
            }
            _ => match source().image.symbols.at(name.address) {
                Some(symbol) => {
                    let path = symbol.path();
                    let last = path.rsplit("::").next().unwrap_or_default();
                    format!("{last}{}", offset(symbol.range.start))
                }
                None => "(a local variable)".to_owned(),
            },
        }
    }
}

fn spell(start: &str, path: &[Part]) -> String {
    let is_rust = source().image.is_rust();
    let (mut text, mut stars) = (start.to_owned(), 0);
    for part in path {
        match part {
            Part::Variable(name) => text += name,
            Part::Field(name) if is_rust => {
                let _ = write!(text, ".{}", name.strip_prefix("__").unwrap_or(name));
            }
            Part::Field(name) if text == "this" => text = (*name).to_owned(),
            Part::Field(name) => {
                text = format!("{text}{}{name}", if stars > 0 { "->" } else { "." })
            }
            Part::Element(index) => _ = write!(text, "[{index}]"),
            Part::Deref { is_hidden } => stars += usize::from(!is_hidden && !is_rust),
            Part::Record(..) | Part::Inside { .. } => {}
        }
        if matches!(part, Part::Field(_) | Part::Element(_)) {
            stars = 0;
        }
    }
    "*".repeat(stars) + &text
}
