//! Follows a path through `use` declarations to where it is defined.

use std::collections::HashSet;

use super::Program;

/// The crates that a submission is given.
const CRATES: [&str; 6] = [
    "std",
    "core",
    "alloc",
    "atomic_wait",
    "threadbare",
    "threadbare_primitives",
];
/// Imports that refer to each other could make a path grow without end.
const LONGEST_PATH: usize = 16;
const MOST_STEPS: usize = 1000;

/// Where a path leads.
#[derive(Debug)]
pub(super) enum Home {
    /// To the item with this name in this module.
    Local(usize, String),
    /// Into another crate, by this full path.
    External(Vec<String>),
    Unknown,
}

impl Program<'_> {
    /// Where a single name leads. A glob of another crate is no evidence, since it may lack the name.
    pub(super) fn home_of(&self, name: &str, module: usize) -> Home {
        let imports = &self.modules[module].imports;
        match self.resolve(&[name], module) {
            Home::External(_) if imports.iter().all(|it| it.name.as_deref() != Some(name)) => {
                Home::Unknown
            }
            home => home,
        }
    }

    pub(super) fn resolve(&self, path: &[impl AsRef<str>], module: usize) -> Home {
        let path = path.iter().map(AsRef::as_ref).collect();
        self.follow(path, module, &mut HashSet::new())
    }

    fn follow<'p>(
        &'p self,
        path: Vec<&'p str>,
        module: usize,
        seen: &mut HashSet<(usize, Vec<&'p str>)>,
    ) -> Home {
        let [first, rest @ ..] = &path[..] else {
            return Home::Unknown;
        };
        if path.len() > LONGEST_PATH
            || seen.len() > MOST_STEPS
            || !seen.insert((module, path.clone()))
        {
            return Home::Unknown;
        }
        let here = &self.modules[module];
        let inner = match *first {
            "crate" => Some(0),
            "self" => Some(module),
            "super" => (self.modules.iter())
                .position(|it| here.path.split_last().is_some_and(|(_, up)| up == it.path)),
            name => (self.modules.iter()).position(|it| {
                it.path
                    .split_last()
                    .is_some_and(|(last, up)| last == name && up == here.path)
            }),
        };
        if let Some(inner) = inner.filter(|_| !rest.is_empty()) {
            return self.follow(rest.to_vec(), inner, seen);
        }
        if self.defines(module, first) {
            return Home::Local(module, (*first).to_owned());
        }
        let through = |import: &'p super::Import, rest: &[&'p str]| {
            import
                .path
                .iter()
                .map(String::as_str)
                .chain(rest.iter().copied())
                .collect()
        };
        if CRATES.contains(first) {
            return Home::External(path.iter().map(|&segment| segment.to_owned()).collect());
        }
        if let Some(import) = here
            .imports
            .iter()
            .find(|it| it.name.as_deref() == Some(first))
        {
            return self.follow(through(import, rest), module, seen);
        }
        let globs = here.imports.iter().filter(|it| it.name.is_none());
        let homes = globs.map(|glob| self.follow(through(glob, &path), module, seen));
        // Of several globs from other crates, `sync` is the one that could matter.
        let rank = |home: &Home| match home {
            Home::Local(..) => 0,
            Home::External(path) if path.iter().any(|segment| segment == "sync") => 1,
            Home::External(_) => 2,
            Home::Unknown => 3,
        };
        homes.min_by_key(rank).unwrap_or(Home::Unknown)
    }
}
