//! Finds the primitive in a submission, and writes the code that lets a contract drive it.

mod channel;
mod code;
mod condvar;
mod containers;
mod hold;
mod kinds;
mod misfit;
mod roles;
mod room;

use std::collections::{BTreeMap, BTreeSet};

use super::Kind;
use super::analysis::rules::HARNESS;
use super::analysis::{Constant, Program, Reach, Receiver, TypeDef};
use super::grade::{Cause, Refusal};
use channel::Channel;
use code::Writer;
pub(crate) use misfit::misfit;
use misfit::nothing_found;
use roles::Way;
use room::Room;

/// The type, at the root of a submission's crate, for which the adapter is implemented.
pub(crate) const ENTRY: &str = "__threadbare_entry";

/// A type that has the shapes of several kinds, and a name that says nothing, is the first of them.
const PRECEDENCE: [Kind; 7] = [
    Kind::Condvar,
    Kind::RwLock,
    Kind::Buffer,
    Kind::Stack,
    Kind::Semaphore,
    Kind::Barrier,
    Kind::Mutex,
];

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
}

/// A primitive, ready to be built.
pub(crate) struct Adapter<'a> {
    pub(crate) def: &'a TypeDef,
    pub(crate) kind: Kind,
    pub(crate) reach: Reach,
    pub(crate) form: Form,
    /// The rounds after which its loops have given up or never will, if its source shows that.
    pub(crate) rounds: Option<u32>,
    /// An item on one line, to be added to the type's module.
    pub(crate) code: String,
    /// Whether it fits by names that any type might have, such as `add` and `get`.
    is_vague: bool,
    /// Its public methods that no client calls.
    pub(crate) unused: Vec<&'a str>,
}

impl<'a> Adapter<'a> {
    /// The same with fewer guesses, for when this one does not build. What it leaves out is unused.
    pub(crate) fn plainer(&self, program: &'a Program<'a>) -> Option<Self> {
        adapt(program, self.def, self.kind, false).filter(|plain| plain.code != self.code)
    }

    /// Whether it tells each thread its number, so that no two are alike.
    pub(crate) fn numbers_threads(&self) -> bool {
        self.code.contains("value(__seat)") || self.code.contains("::seat()")
    }
}

fn adapt<'a>(
    program: &'a Program<'a>,
    def: &'a TypeDef,
    kind: Kind,
    is_thorough: bool,
) -> Option<Adapter<'a>> {
    let mut writer = Writer::new(program, def.module);
    writer.is_thorough = is_thorough;
    writer.uses_parcels = is_thorough && matches!(kind, Kind::Buffer | Kind::Stack);
    let driving = kinds::drive(&writer, def, kind)?;
    let arms = driving.arms.iter().map(|(way, pattern, code)| {
        format!("({HARNESS}::Way::{way:?}, {HARNESS}::Call::{pattern}) => {code}, ")
    });
    let arms: String = arms.collect();
    let channel = Channel::sent_to_by(program, def).filter(|_| kind.family() == Kind::Buffer);
    // A handle whose methods take `&mut self` is cloned for each thread.
    let is_cloned = channel.is_none()
        && def.functions.iter().any(|function| {
            let is_called = writer
                .called
                .borrow()
                .iter()
                .any(|it| std::ptr::eq(*it, function));
            is_called && function.receiver == Receiver::Exclusive
        });
    let case = |(size, value): &(Option<usize>, String)| {
        let size = size.map_or("_".to_owned(), |size| size.to_string());
        let (value, prologue) = if is_cloned {
            (
                format!("{HARNESS}::End::new({value}, \"\")"),
                "let __it = __it.mine();",
            )
        } else {
            (value.clone(), "")
        };
        format!(
            "{size} => {HARNESS}::Instance::new({value}, |__it, __way, __call| {{ {prologue} \
                match (__way, __call) {{ {arms} _ => {HARNESS}::Reply::Missing }} }}), "
        )
    };
    let cases: String = driving.construction.cases.iter().map(case).collect();
    // The submission may have given the names of the prelude to things of its own.
    let code = format!(
        "const _: () = {{ use ::core::{{default::Default, option::Option::{{None, Some}}}}; {} \
            impl {HARNESS}::Submission for crate::{ENTRY} {{ \
                fn make(__size: usize) -> {HARNESS}::Instance {{ \
                    unsafe {{ match __size {{ {cases} _ => ::core::unreachable!() }} }} \
        }} }} }};",
        writer.trait_imports()
    );
    let called = writer.called.into_inner();
    let is_housekeeping = |name: &str| ["drop", "fmt", "clone", "deref", "eq"].contains(&name);
    let receiver = channel.map(|channel| channel.ends()[1].0);
    let functions = [def]
        .into_iter()
        .chain(receiver)
        .flat_map(|def| &def.functions);
    let unused = functions.filter(|function| {
        function.is_public
            && def.can_share(function)
            && function.free_in.is_none()
            && !is_housekeeping(&function.name)
            && called
                .iter()
                .all(|it| it.name != function.name && !program.calls_own(&it.body, &function.name))
    });
    let unused = unused.map(|function| function.name.as_str()).collect();
    let reach = program.reach(def, &called);
    let is_vague = called
        .iter()
        .any(|function| roles::is_vague(&function.name));
    Some(Adapter {
        is_vague,
        def,
        kind,
        rounds: program.longest_count(&reach),
        reach,
        form: driving.form,
        code,
        unused,
    })
}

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

/// Whether its code adds at one end and removes at another.
fn has_two_ends(program: &Program<'_>, def: &TypeDef) -> bool {
    let reach = program.reach(def, &[]);
    let pairs = [
        ["push_back", "pop_front"],
        ["push_front", "pop_back"],
        ["head", "tail"],
        ["front", "rear"],
    ];
    pairs
        .iter()
        .any(|ends| ends.iter().all(|end| program.comes_to(&reach, end)))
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
    let fitting = |kind| {
        Some(Candidate {
            def,
            kind,
            adapter: Some(adapt(program, def, kind, true)?),
        })
    };
    let misfit = |kind: Kind| {
        (named.map(Kind::family) == Some(kind.family()) && has_methods).then_some(Candidate {
            def,
            kind,
            adapter: None,
        })
    };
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

    let file = program
        .source
        .real_files()
        .next()
        .map_or("", |file| file.name.trim_end_matches(".rs"));
    let by_file = roles::kind_named(file);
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
