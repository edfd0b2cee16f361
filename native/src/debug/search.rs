//! Finds the shortest way from a variable to some bytes, through fields, elements and pointers.

use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

use threadbare::internal::{Shape, Site};

use super::index::{Die, Variable};
use super::types::{self, Field, Form};
use super::{index, lines};
use crate::layout::peek;

/// The search gives up after looking at so many values.
const MOST_VALUES: usize = 20_000;
/// Pointers are followed from so many elements of an array.
const MOST_ELEMENTS: usize = 64;
/// The bits of a pointer that are no tag.
const ADDRESS: usize = (1 << 48) - 4;

/// The types of Rust's and C++'s libraries whose own numbers and pointers mean nothing to the user.
const COLLECTIONS: &str = "VecDeque LinkedList BinaryHeap BTreeMap BTreeSet HashMap HashSet String \
    vector deque queue stack priority_queue list forward_list map multimap set multiset \
    unordered_map unordered_set basic_string string future shared_future promise packaged_task";

/// A block of the heap.
#[derive(Clone, Debug)]
pub(crate) struct Block {
    pub(crate) range: Range<usize>,
    /// It is the same for blocks that were allocated at one place.
    pub(crate) origin: u64,
    pub(crate) site: Option<Site>,
}

/// The program's memory, as it stands.
pub(crate) trait Memory {
    /// The frames that may lead to `target`, the likeliest first: where each goes on, and its pointer.
    fn frames(&self, target: usize) -> Vec<(usize, usize)>;
    fn block(&self, address: usize) -> Option<Block>;
    fn count_blocks(&self, origin: u64) -> usize;
    fn is_readable(&self, address: usize, size: usize) -> bool;
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Part {
    Variable(&'static str),
    Field(&'static str),
    Element(usize),
    /// A pointer is followed. It is hidden if it is part of a standard library's type.
    Deref {
        is_hidden: bool,
    },
    /// What follows is inside a standard library's collection, which may be one with indices.
    Inside {
        is_array: bool,
    },
    /// The value here has this type of the user's, and lies in a block that starts at this address.
    Record(&'static str, usize),
}

/// A value, or several of one type in a row.
#[derive(Clone)]
struct Value {
    address: usize,
    kind: Die,
    count: Option<usize>,
    path: Vec<Part>,
    is_in_library: bool,
}

impl Value {
    fn part(&self, offset: usize, kind: Die, part: Option<Part>) -> Self {
        Self {
            address: self.address.wrapping_add(offset),
            kind,
            count: None,
            path: self.path.iter().cloned().chain(part).collect(),
            is_in_library: self.is_in_library,
        }
    }

    fn range(&self) -> Range<usize> {
        let size = (types::of(self.kind).size).saturating_mul(self.count.unwrap_or(1));
        self.address..self.address.saturating_add(size)
    }
}

struct Search<'a> {
    memory: &'a dyn Memory,
    target: Range<usize>,
    /// By their cost, and then in the order that they were met.
    queue: BTreeMap<(usize, usize), Value>,
    seen: HashSet<(usize, Die)>,
}

/// The way to the smallest value that has all of `target`, and how that is printed.
pub(super) fn find(
    memory: &dyn Memory,
    target: Range<usize>,
) -> Option<(Vec<Part>, Option<Shape>)> {
    let mut search = Search {
        memory,
        target,
        queue: BTreeMap::new(),
        seen: HashSet::new(),
    };
    index().statics.iter().for_each(|it| search.add_root(it));
    for (pc, fp) in memory.frames(search.target.start) {
        let read = |at| search.read(at);
        let locals = lines::is_users(pc).then(|| index().locals(pc, fp, &read));
        (locals.flatten().iter().flatten()).for_each(|it| search.add_root(it));
    }
    let mut budget = MOST_VALUES;
    while let Some((_, value)) = search.queue.pop_first().filter(|_| budget > 0) {
        if search.holds(&value) {
            return Some(search.descend(value));
        }
        search.follow_pointers(value, &mut budget);
    }
    None
}

impl Search<'_> {
    fn read(&self, address: usize) -> Option<usize> {
        (self.memory.is_readable(address, 8)).then(|| peek(address, 8) as usize)
    }

    fn holds(&self, value: &Value) -> bool {
        value.range().contains(&self.target.start)
    }

    fn add_root(&mut self, variable: &Variable) {
        if self.memory.is_readable(variable.address, 1) && !variable.name.starts_with(['<', '{']) {
            self.add(Value {
                address: variable.address,
                kind: variable.kind,
                count: None,
                path: vec![Part::Variable(variable.name)],
                is_in_library: false,
            });
        }
    }

    fn add(&mut self, value: Value) {
        let cost = value.path.iter().map(|part| match part {
            Part::Variable("self" | "this") => 5,
            Part::Field(_) | Part::Element(_) => 3,
            Part::Deref { .. } => 1,
            Part::Variable(_) | Part::Record(..) | Part::Inside { .. } => 0,
        });
        // A variable's own name is better than any that a pointer gives it.
        let cost = if value.path.len() == 1 { 0 } else { cost.sum() };
        if self.seen.insert((value.address, value.kind)) {
            self.queue.insert((cost, self.seen.len()), value);
        }
    }

    /// The values that `value` is made of: of an array, those that are `wanted`.
    fn parts(&self, value: &Value, wanted: impl Fn(usize) -> Range<usize>) -> Vec<Value> {
        let kind = types::of(value.kind);
        if let Some(count) = value.count {
            let numbers = wanted(kind.size.max(1)).take_while(|&it| it < count);
            let element = |it| value.part(it * kind.size, value.kind, Some(Part::Element(it)));
            return numbers.map(element).collect();
        }
        match &kind.form {
            Form::Array(element, lengths) => {
                let size = types::of(*element).size.max(1);
                let all = if kind.size == 0 {
                    usize::MAX
                } else {
                    kind.size / size
                };
                let numbers = wanted(size).take_while(|&it| it < all);
                let element = |number: usize| {
                    let mut part = value.part(number * size, *element, None);
                    part.path.extend((0..lengths.len()).map(|at| {
                        let index = number / lengths[at + 1..].iter().product::<usize>().max(1);
                        Part::Element(if at == 0 {
                            index
                        } else {
                            index % lengths[at].max(1)
                        })
                    }));
                    part
                };
                numbers.map(element).collect()
            }
            Form::Record {
                fields,
                tag,
                variants,
                is_librarys,
            } => {
                let read = |tag: &Field| {
                    let (at, size) = (value.address + tag.offset, types::of(tag.kind).size.min(8));
                    self.memory.is_readable(at, size).then(|| peek(at, size))
                };
                let tag = tag.as_ref().and_then(read);
                let variant = variants.iter().find(|it| it.0 == tag);
                let variant = variant.or(variants.iter().find(|it| it.0.is_none()));
                let mut whole = value.clone();
                if let Some(block) = self.memory.block(value.address).filter(|_| !is_librarys) {
                    whole.path.push(Part::Record(kind.name, block.range.start));
                }
                whole.is_in_library = *is_librarys;
                let family = kind.name.split('<').next().filter(|_| *is_librarys);
                if let Some(family) =
                    family.filter(|it| COLLECTIONS.split(' ').any(|one| one == *it))
                {
                    let is_array = family == "vector";
                    whole.path.push(Part::Inside { is_array });
                }
                let field = |field: &Field| {
                    let is_named = !is_librarys && !field.name.is_empty();
                    whole.part(
                        field.offset,
                        field.kind,
                        is_named.then_some(Part::Field(field.name)),
                    )
                };
                let variant = variant.map(|(_, it)| whole.part(it.offset, it.kind, None));
                fields.iter().map(field).chain(variant).collect()
            }
            _ => Vec::new(),
        }
    }

    fn descend(&self, mut value: Value) -> (Vec<Part>, Option<Shape>) {
        let Range { start, end } = self.target;
        loop {
            let number = |size: usize| (start - value.address) / size;
            let parts = self.parts(&value, |size| number(size)..number(size) + 1);
            let mut parts = parts.into_iter().filter(|it| self.holds(it));
            match parts.find(|it| end <= it.range().end) {
                Some(part) => value = part,
                None => break,
            }
        }
        let kind = types::of(value.kind);
        if let (
            Form::Record {
                is_librarys: false, ..
            },
            Some(block),
        ) = (&kind.form, self.memory.block(start))
        {
            value.path.push(Part::Record(kind.name, block.range.start));
        }
        let shape = match kind.form {
            Form::Scalar(shape) => Some(shape),
            Form::Pointer(_) => Some(Shape::Pointer),
            _ => None,
        };
        (
            value.path.clone(),
            shape.filter(|_| value.range() == self.target),
        )
    }

    fn follow_pointers(&mut self, value: Value, budget: &mut usize) {
        let mut values = vec![value];
        while let Some(value) = values.pop().filter(|_| *budget > 0) {
            *budget -= 1;
            let (kind, offset, is_vector) = match types::of(value.kind).form {
                Form::Pointer(Some(kind)) if value.count.is_none() => (kind, 0, false),
                Form::Vector(kind, offset) if value.count.is_none() => (kind, offset, true),
                _ => {
                    values.extend(self.parts(&value, |_| 0..MOST_ELEMENTS).into_iter().rev());
                    continue;
                }
            };
            let size = types::of(kind).size;
            let address = self.read(value.address + offset).unwrap_or(0);
            let address = if size.is_multiple_of(4) {
                address & ADDRESS
            } else {
                address
            };
            if size == 0 || !self.memory.is_readable(address, size) {
                continue;
            }
            let block = self
                .memory
                .block(address)
                .filter(|it| it.range.start == address);
            let count = block
                .map(|it| it.range.len() / size)
                .filter(|&it| it > 1 || is_vector);
            let is_hidden = value.is_in_library || is_vector;
            let part = count.is_none().then_some(Part::Deref { is_hidden });
            self.add(Value {
                address,
                count,
                ..value.part(0, kind, part)
            });
        }
    }
}
