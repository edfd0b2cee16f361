//! Where the functions, the statics and the standard library's types are in the debug information.

use std::ops::Range;

use addr2line::gimli::{self, AttributeValue, DwAt, Operation, UnitOffset};

use super::Reader;
use crate::image::START;

pub(super) type Entry<'a> = gimli::DebuggingInformationEntry<'a, 'a, Reader>;

/// The namespaces whose fields a name leaves out.
const LIBRARIES: [&str; 7] = [
    "threadbare",
    "loom",
    "core",
    "alloc",
    "std",
    "threadbare_std",
    "__gnu_cxx",
];

/// An entry, by the number of its unit and its offset there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Die(usize, UnitOffset);

struct Unit {
    unit: gimli::Unit<Reader>,
    libraries: Vec<Range<UnitOffset>>,
}

/// A variable, and where it is.
pub(super) struct Variable {
    pub(super) name: &'static str,
    pub(super) address: usize,
    pub(super) kind: Die,
}

pub(super) struct Index {
    dwarf: &'static gimli::Dwarf<Reader>,
    units: Vec<Unit>,
    /// In the order of their addresses.
    functions: Vec<(Range<usize>, Die)>,
    pub(super) statics: Vec<Variable>,
}

impl Index {
    pub(super) fn of(dwarf: &'static gimli::Dwarf<Reader>) -> Self {
        let mut index = Self {
            dwarf,
            units: Vec::new(),
            functions: Vec::new(),
            statics: Vec::new(),
        };
        let (mut headers, mut statics) = (dwarf.units(), Vec::new());
        while let Ok(Some(header)) = headers.next() {
            let Ok(unit) = dwarf.unit(header) else {
                continue;
            };
            // The compiled part of std has lines alone.
            if !unit.name.is_some_and(|name| name.starts_with(b"library/")) {
                let libraries = index.read_unit(&unit, &mut statics).unwrap_or_default();
                index.units.push(Unit { unit, libraries });
            }
        }
        index.functions.sort_unstable_by_key(|it| it.0.start);
        let statics = statics
            .into_iter()
            .filter(|&(die, _)| !index.is_librarys(die));
        index.statics =
            (statics.filter_map(|(die, address)| index.variable(die, address))).collect();
        index
    }

    fn read_unit(
        &mut self,
        unit: &gimli::Unit<Reader>,
        statics: &mut Vec<(Die, usize)>,
    ) -> gimli::Result<Vec<Range<UnitOffset>>> {
        let (mut libraries, mut open) = (Vec::new(), None);
        let (mut entries, mut depth) = (unit.entries(), 0);
        while let Some((step, entry)) = entries.next_dfs()? {
            depth += step;
            let die = Die(self.units.len(), entry.offset());
            if depth == 1 {
                libraries.extend(open.take().map(|start| start..die.1));
            }
            match entry.tag() {
                gimli::DW_TAG_namespace if depth == 1 => {
                    let name = entry.attr_value(gimli::DW_AT_name)?;
                    let name = name.and_then(|it| self.dwarf.attr_string(unit, it).ok());
                    let is_it = |it: &&str| name.is_some_and(|name| name.slice() == it.as_bytes());
                    open = LIBRARIES.iter().any(is_it).then_some(die.1);
                }
                gimli::DW_TAG_subprogram => {
                    let mut ranges = self.dwarf.die_ranges(unit, entry)?;
                    while let Some(range) = ranges.next()?.filter(|it| it.begin != 0) {
                        let range = START + range.begin as usize..START + range.end as usize;
                        self.functions.push((range, die));
                    }
                }
                gimli::DW_TAG_variable => {
                    let address = match operations(unit, entry)[..] {
                        [Operation::Address { address }] => address,
                        [Operation::AddressIndex { index }] => self.dwarf.address(unit, index)?,
                        _ => 0,
                    };
                    statics.extend((address != 0).then(|| (die, START + address as usize)));
                }
                _ => {}
            }
        }
        libraries.extend(open.map(|start| start..UnitOffset(usize::MAX)));
        Ok(libraries)
    }

    pub(super) fn entry(&self, die: Die) -> Option<Entry<'_>> {
        self.units[die.0].unit.entry(die.1).ok()
    }

    pub(super) fn is_librarys(&self, die: Die) -> bool {
        (self.units[die.0].libraries.iter()).any(|range| range.contains(&die.1))
    }

    fn follow(&self, unit: usize, value: AttributeValue<Reader>) -> Option<Die> {
        match value {
            AttributeValue::UnitRef(offset) => Some(Die(unit, offset)),
            AttributeValue::DebugInfoRef(offset) => (self.units.iter().enumerate())
                .find_map(|(at, it)| Some(Die(at, offset.to_unit_offset(&it.unit.header)?))),
            _ => None,
        }
    }

    /// An attribute of the entry, or of the one that declares it, and the unit that it is in.
    fn attribute(&self, die: Die, name: DwAt) -> Option<(usize, AttributeValue<Reader>)> {
        let entry = self.entry(die)?;
        let value = |name| entry.attr_value(name).ok().flatten();
        value(name).map(|it| (die.0, it)).or_else(|| {
            let origin = value(gimli::DW_AT_specification).or(value(gimli::DW_AT_abstract_origin));
            self.attribute(self.follow(die.0, origin?)?, name)
        })
    }

    pub(super) fn link(&self, die: Die, name: DwAt) -> Option<Die> {
        let (unit, value) = self.attribute(die, name)?;
        self.follow(unit, value)
    }

    pub(super) fn value(&self, die: Die, name: DwAt) -> Option<AttributeValue<Reader>> {
        Some(self.attribute(die, name)?.1)
    }

    pub(super) fn number(&self, die: Die, name: DwAt) -> Option<usize> {
        Some(self.value(die, name)?.udata_value()? as usize)
    }

    pub(super) fn name(&self, die: Die) -> Option<&'static str> {
        let (unit, value) = self.attribute(die, gimli::DW_AT_name)?;
        let text = self.dwarf.attr_string(&self.units[unit].unit, value).ok()?;
        str::from_utf8(text.slice()).ok()
    }

    pub(super) fn children(&self, die: Die) -> Vec<(Die, gimli::DwTag)> {
        let mut children = Vec::new();
        if let Ok(mut tree) = self.units[die.0].unit.entries_tree(Some(die.1))
            && let Ok(root) = tree.root()
        {
            let mut nodes = root.children();
            while let Ok(Some(node)) = nodes.next() {
                children.push((Die(die.0, node.entry().offset()), node.entry().tag()));
            }
        }
        children
    }

    fn variable(&self, die: Die, address: usize) -> Option<Variable> {
        Some(Variable {
            name: self.name(die)?,
            address,
            kind: self.link(die, gimli::DW_AT_type)?,
        })
    }

    fn function(&self, pc: usize) -> Option<Die> {
        let after = self.functions.partition_point(|it| it.0.start <= pc);
        let (range, die) = self.functions[..after].last()?;
        range.contains(&pc).then_some(*die)
    }

    pub(super) fn has_result(&self, pc: usize) -> Option<bool> {
        Some(self.link(self.function(pc)?, gimli::DW_AT_type).is_some())
    }

    pub(super) fn function_name(&self, pc: usize) -> Option<&'static str> {
        self.name(self.function(pc)?)
    }

    /// The variables that are in scope in the frame `fp`, which goes on at `pc`. `read` follows a
    /// pointer.
    pub(super) fn locals(
        &self,
        pc: usize,
        fp: usize,
        read: &dyn Fn(usize) -> Option<usize>,
    ) -> Option<Vec<Variable>> {
        let function = self.function(pc - 1)?;
        let unit = &self.units[function.0].unit;
        let base = self
            .value(function, gimli::DW_AT_frame_base)?
            .exprloc_value()?;
        let base = match base.operations(unit.encoding()).next().ok()?? {
            Operation::CallFrameCFA => fp + 16,
            Operation::Register { register } if register == gimli::X86_64::RBP => fp,
            _ => return None,
        };
        let locate = |address: usize, operation| match operation {
            Operation::FrameOffset { offset } => base.checked_add_signed(offset as isize),
            Operation::PlusConstant { value } => address.checked_add(value as usize),
            Operation::Deref { .. } => read(address),
            _ => None,
        };
        let (mut scopes, mut locals) = (vec![function], Vec::new());
        while let Some(scope) = scopes.pop() {
            for (die, tag) in self.children(scope) {
                let entry = self.entry(die)?;
                match tag {
                    gimli::DW_TAG_variable | gimli::DW_TAG_formal_parameter => {
                        let address = operations(unit, &entry).into_iter().try_fold(0, locate);
                        locals.extend(address.and_then(|it| self.variable(die, it)));
                    }
                    gimli::DW_TAG_lexical_block => {
                        let mut ranges = self.dwarf.die_ranges(unit, &entry).ok()?;
                        let mut ranges = std::iter::from_fn(|| ranges.next().ok()?);
                        let at = (pc - 1 - START) as u64;
                        scopes.extend(
                            ranges
                                .any(|it| it.begin <= at && at < it.end)
                                .then_some(die),
                        );
                    }
                    _ => {}
                }
            }
        }
        Some(locals)
    }
}

/// The expression for a variable's place, if it has just one.
fn operations(unit: &gimli::Unit<Reader>, entry: &Entry<'_>) -> Vec<Operation<Reader>> {
    let value = entry.attr_value(gimli::DW_AT_location).ok().flatten();
    let expression = value.and_then(|value| value.exprloc_value());
    let mut operations = expression.map(|it| it.operations(unit.encoding()));
    std::iter::from_fn(|| operations.as_mut()?.next().ok()?).collect()
}
