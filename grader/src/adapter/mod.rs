//! Finds the primitive in a submission, and writes the code that lets a contract drive it.

mod channel;
mod choice;
mod code;
mod condvar;
mod containers;
mod hold;
mod kinds;
mod misfit;
mod roles;
mod room;
mod statics;

use std::collections::{BTreeMap, BTreeSet};

use super::Kind;
use super::analysis::rules::HARNESS;
use super::analysis::{Constant, Program, Reach, Receiver, TypeDef};
use channel::Channel;
pub(crate) use choice::find;
use code::Writer;
pub(crate) use misfit::misfit;
use room::Room;
pub(crate) use statics::{STATIC_LOCK, static_lock};

/// The type, at the root of a submission's crate, for which the adapter is implemented.
pub(crate) const ENTRY: &str = "__threadbare_entry";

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
