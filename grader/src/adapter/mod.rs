//! Finds the primitive in a submission, and writes the code that lets a contract drive it.

mod channel;
mod choice;
mod code;
mod condvar;
mod containers;
mod driving;
mod handovers;
mod hold;
mod kinds;
mod misfit;
pub(crate) mod roles;
mod room;
mod statics;

use super::Kind;
use super::analysis::rules::HARNESS;
use super::analysis::{Program, Reach, Receiver, TypeDef};
use channel::Channel;
pub(crate) use choice::find;
use code::Writer;
use driving::Form;
pub(crate) use misfit::misfit;
pub(crate) use statics::{STATIC_LOCK, static_lock};

/// The type, at the root of a submission's crate, for which the adapter is implemented.
pub(crate) const ENTRY: &str = "__threadbare_entry";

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

    /// What the harness must be told of it.
    pub(crate) fn settings(&self, is_asked_for: bool) -> Vec<(String, String)> {
        let (form, room) = (&self.form, &self.form.room);
        let flags = [
            ("numbered", self.numbers_threads()),
            ("scoped", form.is_scoped),
            ("own-permits", form.has_own_permits),
            ("binary", form.is_binary),
            ("static", self.def.is_unit && self.def.name == STATIC_LOCK),
            ("counts-slots", room.counts_slots),
            ("may-count-slots", room.may_count_slots),
            ("may-be-unbounded", room.may_be_unbounded && !is_asked_for),
        ];
        let constant = form.constant.as_ref();
        let numbers = [
            ("spare-permits", Some(form.spare_permits)),
            ("rounds", self.rounds.map(|rounds| rounds as usize)),
            ("seats", form.seats),
            (
                "constant",
                constant.map(|it| form.reduced.unwrap_or(it.value)),
            ),
            ("producers", form.single_ends[0].then_some(1)),
            ("consumers", form.single_ends[1].then_some(1)),
        ];
        let numbers = numbers
            .into_iter()
            .chain(room.sizes.iter().map(|&it| ("size", Some(it))));
        let numbers = numbers.chain(flags.map(|(name, is_set)| (name, is_set.then_some(1))));
        let mut settings = Vec::from_iter(
            numbers.filter_map(|(name, value)| Some((name.to_owned(), value?.to_string()))),
        );
        if let Some((constant, value)) = constant.zip(form.reduced) {
            settings.push((
                "reduced".to_owned(),
                format!("`{}` set to {value}", constant.name),
            ));
        }
        for (round, names) in &form.extras {
            let names = Vec::from_iter(names.iter().map(String::as_str));
            settings.push((format!("extra {round}"), names.join(" and ")));
        }
        let fallible = form.fallible.iter();
        settings.extend(fallible.map(|(role, name)| (format!("fallible {role}"), name.clone())));
        settings
    }

    /// Whether it tells each thread its number, so that no two are alike.
    fn numbers_threads(&self) -> bool {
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
    writer.uses_parcels = is_thorough
        && matches!(
            kind,
            Kind::Buffer | Kind::Ring | Kind::Stack | Kind::OneShot
        );
    let driving = kinds::drive(&writer, def, kind)?;
    let arms = driving.arms.iter().map(|(way, pattern, code)| {
        format!("({HARNESS}::Way::{way:?}, {HARNESS}::Call::{pattern}) => {code}, ")
    });
    let arms: String = arms.collect();
    let channel = Channel::sent_to_by(program, def).filter(|_| kind.family() == Kind::Buffer);
    // A handle whose methods take `&mut self` is cloned for each thread.
    let is_cloned = channel.is_none()
        && !arms.contains(".exclusive()")
        && !matches!(kind, Kind::OneShot | Kind::Pool)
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
