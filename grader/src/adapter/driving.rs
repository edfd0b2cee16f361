//! What comes of fitting a type to a kind.

use std::collections::{BTreeMap, BTreeSet};

use super::code::Construction;
use super::roles::Way;
use super::room::Room;
use crate::analysis::{Constant, Function};

/// How a primitive differs from the plainest of its kind.
#[derive(Debug, Default)]
pub(crate) struct Form {
    /// For how many threads a lock is made, if each must say which it is.
    pub(crate) seats: Option<usize>,
    /// A lock is held for as long as a closure runs.
    pub(crate) is_scoped: bool,
    /// A semaphore with no `release` starts with this many more, whose guards stand in for it.
    pub(crate) spare_permits: usize,
    /// The harness's rounds for what it has beyond its kind's trait, each with what calls for it.
    pub(crate) extras: BTreeMap<&'static str, BTreeSet<String>>,
    /// The ends of a channel that cannot be cloned, with which threads take turns.
    pub(crate) in_turns: Vec<String>,
    /// Which of `put` and `take` can report failure, each with its method's name.
    pub(crate) fallible: Vec<(&'static str, String)>,
    pub(crate) room: Room,
    /// What it has in the place of a capacity, or of a number of threads or permits.
    pub(crate) constant: Option<Constant>,
    /// What that is set to, in place of the value that the submission gave it.
    pub(crate) reduced: Option<usize>,
    /// A semaphore is not told how many permits to start with.
    pub(crate) has_own_permits: bool,
    pub(crate) is_binary: bool,
    /// Whether only one thread may add items or tasks, and whether only one may remove them.
    pub(crate) single_ends: [bool; 2],
    /// What its reader should know of how it was taken.
    pub(crate) notes: Vec<String>,
}

/// How to make a primitive, and what to do for each `Call`.
pub(super) struct Driving {
    pub(super) construction: Construction,
    /// The way, the pattern after `Call::`, and the expression for them.
    pub(super) arms: Vec<(Way, &'static str, String)>,
    pub(super) form: Form,
}

impl Driving {
    pub(super) fn new(construction: Construction) -> Self {
        Self {
            construction,
            arms: Vec::new(),
            form: Form::default(),
        }
    }

    pub(super) fn answer(&mut self, pattern: &'static str, code: String) {
        self.arms.push((Way::Plain, pattern, code));
    }

    /// Adds the `try_` or the timed form of an operation.
    pub(super) fn attempt(
        &mut self,
        way: Way,
        pattern: &'static str,
        function: &Function,
        code: String,
    ) {
        self.arms.push((way, pattern, code));
        self.extra(
            if way == Way::Timed { "timeout" } else { "try" },
            &function.name,
        );
    }

    /// Asks for the round that is called `round`, on account of the method or type `name`.
    pub(super) fn extra(&mut self, round: &'static str, name: &str) {
        let names = self.form.extras.entry(round).or_default();
        names.insert(format!("`{name}`"));
    }
}
