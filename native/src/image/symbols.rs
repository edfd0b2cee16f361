//! The symbol table: quick to read, unlike the debug information.

use std::ops::Range;

use object::{Object, ObjectSymbol, SymbolKind};

#[derive(Debug)]
pub(crate) struct Symbol {
    pub(crate) range: Range<usize>,
    /// As the linker has it.
    pub(crate) name: &'static str,
    pub(crate) is_function: bool,
}

impl Symbol {
    /// Its path, if it is Rust's; otherwise its name.
    pub(crate) fn path(&self) -> String {
        format!("{:#}", rustc_demangle::demangle(self.name))
    }
}

/// Functions and variables, by address.
#[derive(Debug)]
pub(crate) struct Symbols(Vec<Symbol>);

impl Symbols {
    pub(super) fn read(file: &super::File, base: usize) -> Self {
        let defined = file.symbols().filter(|symbol| {
            symbol.is_definition() && matches!(symbol.kind(), SymbolKind::Text | SymbolKind::Data)
        });
        let mut symbols = Vec::from_iter(defined.filter_map(|symbol| {
            let start = base + symbol.address() as usize;
            Some(Symbol {
                range: start..start + symbol.size() as usize,
                name: symbol.name().ok()?,
                is_function: symbol.kind() == SymbolKind::Text,
            })
        }));
        symbols.sort_unstable_by_key(|symbol| (symbol.range.start, symbol.range.end, symbol.name));
        Self(symbols)
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &Symbol> {
        self.0.iter()
    }

    pub(crate) fn at(&self, address: usize) -> Option<&Symbol> {
        let after = (self.0).partition_point(|symbol| symbol.range.start <= address);
        (self.0[..after].last()).filter(|symbol| symbol.range.contains(&address))
    }

    pub(crate) fn named(&self, name: &str) -> Option<&Symbol> {
        self.iter().find(|symbol| symbol.name == name)
    }
}
