//! Saying why a submission has nothing that a contract can drive.

use super::channel::Channel;
use super::code::{Size, Writer};
use super::roles::{self, Role, Way};
use crate::Kind;
use crate::analysis::{Program, Receiver, TypeDef};
use crate::grade::{Cause, Refusal};

pub(super) fn nothing_found(
    program: &Program<'_>,
    kind: Option<Kind>,
    named: Option<&str>,
) -> Refusal {
    let has_methods = |def: &&TypeDef| {
        !def.borrows && def.functions.iter().any(|it| it.receiver != Receiver::None)
    };
    let likeliest = program
        .types
        .iter()
        .filter(has_methods)
        .rfind(|def| named.is_none_or(|name| def.name == name));
    let summary = match (kind, likeliest, named) {
        (Some(kind), Some(def), _) => return misfit(program, def, kind, None),
        (_, None, Some(name)) => format!("it has no type `{name}` with methods"),
        (Some(kind), None, _) => format!("it has no {}", kind.noun()),
        (None, ..) => {
            "it has no type that looks like a primitive; say which kind it is with `--as KIND`"
                .to_owned()
        }
    };
    let kinds = Kind::ALL
        .iter()
        .copied()
        .filter(|it| kind.is_none_or(|kind| kind == *it));
    Refusal::new(Cause::Shape, summary)
        .with(kinds.map(Kind::expected).collect::<Vec<_>>().join("\n"))
}

/// Says that `def` cannot be driven as a `kind`, with what it has and what is expected. The reason
/// is worked out, unless the compiler has given one.
pub(crate) fn misfit(
    program: &Program<'_>,
    def: &TypeDef,
    kind: Kind,
    reason: Option<&str>,
) -> Refusal {
    let reason = reason.map_or_else(|| lack(program, def, kind), str::to_owned);
    let (place, name, noun) = (program.place(&def.span), &def.name, kind.noun());
    let mut detail = format!("`{name}` has:\n");
    for function in &def.functions {
        let words = Vec::from_iter(program.text(&function.signature).split_whitespace());
        detail += &format!("    {}\n", words.join(" "));
    }
    let summary = format!("{place}: `{name}` cannot be checked as a {noun}: {reason}");
    Refusal::new(Cause::Shape, summary).with(format!("{detail}\n{}", kind.expected()))
}

/// The first thing that stands between `def` and its contract.
fn lack(program: &Program<'_>, def: &TypeDef, kind: Kind) -> String {
    let writer = Writer::new(program, def.module);
    let (needed, size): (&[Role], _) = match kind {
        Kind::Mutex => (&[roles::LOCK], None),
        Kind::Condvar => (&[roles::WAIT, roles::NOTIFY_ONE, roles::NOTIFY_ALL], None),
        Kind::Semaphore => (&[roles::ACQUIRE], Some("number of permits")),
        Kind::Barrier => (&[roles::ARRIVE], Some("number of threads")),
        Kind::RwLock => (&[roles::READ, roles::WRITE], None),
        Kind::Buffer | Kind::Queue | Kind::Ring | Kind::OneShot => {
            (&[roles::PUT, roles::TAKE], None)
        }
        Kind::Latch => (&[roles::COUNT_DOWN, roles::AWAIT], Some("count")),
        Kind::Pool => (&[roles::EXECUTE], Some("number of threads")),
        Kind::Stack => (&[roles::PUSH, roles::POP], None),
    };
    let construction = match Channel::sent_to_by(program, def) {
        Some(channel) => channel.construct(&writer),
        None => match needed.iter().find_map(|role| lack_of(def, role)) {
            Some(lack) => return lack,
            None => writer.construct(def, Size::Asked(1, 1)),
        },
    };
    match (construction, size) {
        (None, _) => "it has no constructor".to_owned(),
        (Some(made), _) if made.is_sized && kind == Kind::Queue => {
            "it is made with a capacity, as a bounded buffer is".to_owned()
        }
        (Some(made), Some(size)) if !made.is_sized => {
            format!("its constructor must take the {size}, since the clients try several")
        }
        _ if roles::only_resembles(def, kind) => {
            "by its name it is something else, which has no contract; `--as` overrules that".to_owned()
        }
        _ => "its methods do not have the parameters and results that are expected, or one is missing".to_owned(),
    }
}

fn lack_of(def: &TypeDef, role: Role) -> Option<String> {
    let ways = [Way::Plain, Way::Trying].into_iter();
    let candidates = Vec::from_iter(ways.flat_map(|way| roles::playing(def, role, way)));
    match candidates.first() {
        None if roles::playing(def, role, Way::Timed).next().is_some() => {
            Some(format!("`{}` needs a form with no time limit", role[0]))
        }
        None => Some(format!(
            "it has no `{}`, by that name or another that is known",
            role[0].replace("notify", "notify_")
        )),
        Some(_) if candidates.iter().any(|it| def.can_share(it)) => None,
        Some(function) => Some(format!(
            "`{}` must take `&self`, for threads to share it",
            function.name
        )),
    }
}
