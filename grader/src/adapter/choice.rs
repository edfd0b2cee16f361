//! Which of a submission's types is the primitive, and of what kind.

use super::channel::Channel;
use super::code::Writer;
use super::handovers::is_for_one_item;
use super::misfit::{misfit, nothing_found};
use super::roles::{self, Way};
use super::{Adapter, Form, adapt};
use crate::Kind;
use crate::analysis::{Program, Receiver, TypeDef};
use crate::grade::{Cause, Refusal};

/// A type that has the shapes of several kinds, and a name that says nothing, is the first of them.
const PRECEDENCE: [Kind; 8] = [
    Kind::Pool,
    Kind::Condvar,
    Kind::RwLock,
    Kind::Buffer,
    Kind::Stack,
    Kind::Semaphore,
    Kind::Barrier,
    Kind::Mutex,
];

/// A type that has the shape of a primitive, or at least the name of one.
struct Candidate<'a> {
    def: &'a TypeDef,
    kind: Kind,
    adapter: Option<Adapter<'a>>,
}

impl Candidate<'_> {
    fn has(&self, test: fn(&Form) -> bool) -> bool {
        self.adapter.as_ref().is_some_and(|it| test(&it.form))
    }

    /// Whether it fits a buffer only as a counter or a shared value does: by `add` and `get`, say,
    /// or `write` and `read`, and with no capacity.
    fn is_a_variable(&self) -> bool {
        let has_no_capacity =
            self.has(|form| form.room.sizes.is_empty() && form.constant.is_none());
        let is_plain = |way| {
            roles::playing(self.def, roles::PUT, way)
                .any(|it| it.name != "write" && !roles::is_vague(&it.name))
        };
        self.kind.family() == Kind::Buffer
            && has_no_capacity
            && ![Way::Plain, Way::Trying, Way::Timed]
                .into_iter()
                .any(is_plain)
    }
}

/// Whether it adds at one end and removes at another.
fn has_two_ends(program: &Program<'_>, def: &TypeDef) -> bool {
    let has = |role, word| {
        let ways = [Way::Plain, Way::Trying].into_iter();
        ways.flat_map(|way| roles::playing(def, role, way))
            .any(|it| program.mentions(&it.body, word))
    };
    let ends = [
        ["push_back", "pop_front"],
        ["push_front", "pop_back"],
        ["push", "remove"],
        ["tail", "head"],
        ["rear", "front"],
    ];
    ends.iter()
        .any(|&[back, front]| has(roles::PUT, back) && has(roles::TAKE, front))
}

fn candidate<'a>(
    program: &'a Program<'a>,
    def: &'a TypeDef,
    asked: Option<Kind>,
) -> Option<Candidate<'a>> {
    let is_trait = |kind: &Kind| {
        def.implements(kind.trait_name()) && !program.declares_trait(kind.trait_name())
    };
    let named = Kind::ALL
        .iter()
        .copied()
        .find(is_trait)
        .or(Channel::sent_to_by(program, def).map(|_| Kind::Buffer))
        .or(roles::kind_named(&def.name));
    let has_methods = def
        .functions
        .iter()
        .any(|function| function.receiver != Receiver::None);
    let is_possible = |kind| asked.is_some() || !roles::only_resembles(def, kind);
    let fitting = |kind| {
        is_possible(kind).then_some(())?;
        Some(Candidate {
            def,
            kind,
            adapter: Some(adapt(program, def, kind, true)?),
        })
    };
    let misfit = |kind: Kind| {
        (named.map(Kind::family) == Some(kind.family()) && has_methods && is_possible(kind))
            .then_some(Candidate {
                def,
                kind,
                adapter: None,
            })
    };
    let file = &program.source.files[def.span.file].name;
    let says_one_shot = |name: &str| {
        name.to_lowercase()
            .replace(['_', '-'], "")
            .contains("oneshot")
    };
    let is_one_shot = says_one_shot(file)
        || says_one_shot(&def.name)
        || is_for_one_item(&Writer::new(program, def.module), def);
    if asked.is_none()
        && is_one_shot
        && let Some(channel) = fitting(Kind::OneShot)
    {
        return Some(channel);
    }
    let is_ring = |it: &Candidate<'_>| {
        it.has(|form| form.single_ends == [true; 2] && !form.room.may_be_unbounded)
    };
    if asked.is_none() && fitting(Kind::Buffer).is_some_and(|it| is_ring(&it)) {
        return fitting(Kind::Ring);
    }
    match (asked, named) {
        (Some(kind), _) => fitting(kind)
            .filter(|it| named.is_some() || !it.is_a_variable())
            .or(misfit(kind)),
        // `SpinRwLock` is caught above, but `ReadersFirstLock` only by its methods.
        // A mutex may have a `read` and a `write` that take closures.
        (None, Some(Kind::Mutex)) => fitting(Kind::RwLock)
            .filter(|it| !it.has(|form| form.is_scoped) || fitting(Kind::Mutex).is_none())
            .or_else(|| fitting(Kind::Mutex))
            .or(misfit(Kind::Mutex)),
        // To a database, a latch is a lock.
        (None, Some(Kind::Latch)) => [Kind::Latch, Kind::RwLock, Kind::Mutex]
            .into_iter()
            .find_map(fitting)
            .or(misfit(Kind::Latch)),
        (None, Some(kind)) => fitting(kind).or(misfit(kind)),
        (None, None) => {
            let by_file = roles::kind_named(
                program.source.files[def.span.file]
                    .name
                    .trim_end_matches(".rs"),
            );
            let is_likely = |it: &Candidate<'_>| match it.kind {
                Kind::RwLock => !it.has(|form| form.is_scoped) || fitting(Kind::Mutex).is_none(),
                // With no capacity to tell by, `push` and `pop` are a stack's unless it has two ends.
                Kind::Buffer if it.has(|form| form.room.sizes.is_empty()) => {
                    let is_fifo = by_file == Some(Kind::Buffer) || has_two_ends(program, def);
                    !it.is_a_variable() && (is_fifo || fitting(Kind::Stack).is_none())
                }
                _ => true,
            };
            let seated = fitting(Kind::Mutex).filter(|it| it.has(|form| form.seats.is_some()));
            let mut kinds = by_file.into_iter().chain(PRECEDENCE);
            seated.or_else(|| kinds.find_map(|kind| fitting(kind).filter(is_likely)))
        }
    }
}

/// The primitives to check: every one of the kind that the submission is about, other than those
/// that are only parts of another.
pub(crate) fn find<'a>(
    program: &'a Program<'a>,
    asked: Option<Kind>,
    named: Option<&str>,
) -> Result<Vec<Adapter<'a>>, Refusal> {
    let is_eligible = |def: &&TypeDef| {
        !def.borrows
            && named.map_or(!program.source.files[def.span.file].is_sibling, |name| {
                def.name == name
            })
    };
    let mut all: Vec<_> = program
        .types
        .iter()
        .filter(is_eligible)
        .filter_map(|def| candidate(program, def, asked))
        .collect();
    // An account or a counter that demonstrates a lock is no buffer.
    let is_chance = |it: &Candidate<'_>| {
        roles::kind_named(&it.def.name).is_none()
            && it.adapter.as_ref().is_some_and(|it| it.is_vague)
    };
    if !all.iter().all(is_chance) {
        all.retain(|it| !is_chance(it));
    }
    // A pool or a latch beside another primitive is there to demonstrate it, unless the file is theirs.
    let by_file = roles::kind_named(program.source.handed_in().name.trim_end_matches(".rs"));
    let is_aside = |it: &Candidate<'_>| {
        let is_used = it.kind == Kind::Pool && program.source.handed_in().name.contains("pool");
        matches!(it.kind, Kind::Pool | Kind::Latch) && Some(it.kind) != by_file && !is_used
    };
    if all.iter().any(|it| !is_aside(it) && it.adapter.is_some()) {
        all.retain(|it| !is_aside(it));
    }
    // A semaphore has the methods of a lock, but is not the lock that was asked for if there is one.
    let is_misnamed = |it: &Candidate<'_>| {
        roles::kind_named(&it.def.name)
            .is_some_and(|kind| kind != it.kind.family() && kind != Kind::Mutex)
    };
    if !all.iter().all(is_misnamed) {
        all.retain(|it| !is_misnamed(it));
    }
    let reaches: Vec<_> = all.iter().map(|it| program.reach(it.def, &[])).collect();
    let uses = |user: usize, part: usize| program.reaches(&reaches[user], all[part].def);
    let is_part = |part: usize| {
        (0..all.len()).any(|user| {
            let is_partner = (all[user].kind, all[part].kind) == (Kind::Condvar, Kind::Mutex);
            // The state behind a channel's ends may be what makes them.
            let is_behind = all[user].def.is_handle && !all[part].def.is_handle;
            is_partner || (uses(user, part) && (is_behind || !uses(part, user)))
        })
    };
    let parts: Vec<_> = (0..all.len()).map(is_part).collect();
    let mut top: Vec<_> = all
        .into_iter()
        .zip(parts)
        .filter(|(_, is_part)| !is_part)
        .map(|(it, _)| it)
        .collect();

    if top.iter().any(|it| Some(it.kind.family()) == by_file) {
        top.retain(|it| Some(it.kind.family()) == by_file);
    }
    let Some(first) = top.first() else {
        return Err(nothing_found(program, asked.or(by_file), named));
    };
    if top.iter().any(|it| it.kind != first.kind) {
        let list: Vec<_> = top
            .iter()
            .map(|it| format!("`{}` ({})", it.def.name, it.kind))
            .collect();
        let summary = format!("it has primitives of several kinds: {}", list.join(", "));
        return Err(Refusal::new(Cause::Shape, summary)
            .with("Choose one with `--as KIND` or `--type NAME`."));
    }
    top.into_iter()
        .map(|it| {
            it.adapter
                .ok_or_else(|| misfit(program, it.def, it.kind, None))
        })
        .collect()
}
