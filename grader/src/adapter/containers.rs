//! Driving a buffer or a queue, which may come as the two ends of a channel, and a stack.

use super::channel::Channel;
use super::code::{
    Construction, Size, Writer, attempted, done, expected, is_fallible, method, numbers,
    takes_only_numbers,
};
use super::driving::Driving;
use super::roles::{self, Role, Way};
use super::room::{Room, SIZES};
use crate::analysis::rules::HARNESS;
use crate::analysis::{Function, Ty, TypeDef};

/// More items than any client has on a stack.
const STACK_ROOM: usize = 32;

fn takes_item(function: &Function) -> bool {
    matches!(&function.parameters[..], [_, rest @ ..] if rest.iter().all(|(_, ty)| ty.is_integer()))
}

fn put<'a>(writer: &Writer<'a>, on: &str, function: &'a Function, may_refuse: bool) -> String {
    let mut arguments = numbers(function, &format!("{HARNESS}::seat()"));
    let borrow = if matches!(function.parameters[0].1, Ty::Pointer(..)) {
        "&"
    } else {
        ""
    };
    arguments[0] = format!("{borrow}{HARNESS}::value(__item)");
    let call = writer.call(on, function, &arguments);
    // An `Option` of the item hands it back when there is no room.
    let hands_back =
        function.returns.name() == "Option" && function.returns.success() != Some(&Ty::Unit);
    let succeeded = if hands_back {
        format!("{call}.is_none()")
    } else {
        format!("{}.is_some()", attempted(call, function))
    };
    if may_refuse {
        format!("if {succeeded} {{ {HARNESS}::Reply::Done }} else {{ {HARNESS}::Reply::Refused }}")
    } else {
        done(&format!(
            "{HARNESS}::Outcome::expected({succeeded}, {:?})",
            function.name
        ))
    }
}

fn take<'a>(writer: &Writer<'a>, on: &str, function: &'a Function, may_refuse: bool) -> String {
    let call = writer.call(
        on,
        function,
        &numbers(function, &format!("{HARNESS}::seat()")),
    );
    let item = if may_refuse {
        attempted(call, function)
    } else {
        format!("Some({})", expected(call, function))
    };
    format!(
        "{item}.map_or({HARNESS}::Reply::Refused, |__item| {HARNESS}::Reply::Item({HARNESS}::Value::to_number(&__item)))"
    )
}

fn gives_item(function: &Function) -> bool {
    takes_only_numbers(function) && *function.returns.core().0 != Ty::Unit
}

/// One of a buffer's two operations.
struct Side<'a> {
    role: Role,
    fits: fn(&Function) -> bool,
    write: fn(&Writer<'a>, &str, &'a Function, bool) -> String,
    pattern: &'static str,
    /// The round for one that fails instead of waiting.
    refusal: &'static str,
}

impl<'a> Side<'a> {
    const PUT: Self = Self {
        role: roles::PUT,
        fits: takes_item,
        write: put,
        pattern: "Put(__item)",
        refusal: "full",
    };
    const TAKE: Self = Self {
        role: roles::TAKE,
        fits: gives_item,
        write: take,
        pattern: "Take",
        refusal: "empty",
    };

    /// Adds each form that `def`, which `on` stands for, has of it. Returns the plainest.
    fn add(
        &self,
        driving: &mut Driving,
        writer: &Writer<'a>,
        def: &'a TypeDef,
        on: &str,
    ) -> Option<&'a Function> {
        let other = |way| method(def, self.role, way, |it| (self.fits)(it) && is_fallible(it));
        let plain = |is_wanted: &dyn Fn(&Function) -> bool| {
            method(def, self.role, Way::Plain, |it| {
                (self.fits)(it) && is_wanted(it)
            })
        };
        // Beside a `pop_blocking`, it is `pop` that only tries.
        let says_it_waits = |it: &Function| it.name.contains("block") || it.name.contains("wait");
        let waiting = plain(&says_it_waits);
        let trying = waiting.and(plain(&|it| !says_it_waits(it) && is_fallible(it)));
        let other = |way| other(way).or(trying.filter(|_| way == Way::Trying));
        let function = waiting
            .or(plain(&|_| true))
            .or(other(Way::Trying))
            .or(other(Way::Timed))?;
        let may_refuse = is_fallible(function);
        driving.answer(self.pattern, (self.write)(writer, on, function, may_refuse));
        if may_refuse {
            driving
                .form
                .fallible
                .push((self.role[0], function.name.clone()));
            // One that says that it only tries may give up when another thread is in its way.
            if writer.is_thorough && function.time_limit.is_none() && !function.name.contains("try")
            {
                driving.extra(self.refusal, &function.name);
            }
        }
        for &way in writer.other_ways() {
            if let Some(other) = other(way).filter(|it| it.name != function.name) {
                let code = (self.write)(writer, on, other, true);
                driving.attempt(way, self.pattern, other, code);
            }
        }
        Some(function)
    }
}

pub(super) fn buffer<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let channel = Channel::sent_to_by(writer.program, def);
    let mut construction = match &channel {
        Some(channel) => channel.construct(writer)?,
        None => writer.construct(def, Size::Asked(SIZES.0, SIZES.1))?,
    };
    let (room, constant) = Room::of(writer, def, &mut construction);
    let mut driving = fifo(writer, def, channel, construction)?;
    (driving.form.room, driving.form.constant) = (room, constant);
    Some(driving)
}

pub(super) fn ring<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let mut driving = buffer(writer, def)?;
    driving.form.single_ends = [true; 2];
    driving.form.room.may_be_unbounded = false;
    Some(driving)
}

pub(super) fn queue<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let channel = Channel::unbounded(writer.program, def);
    let construction = match &channel {
        Some(channel) => channel.construct(writer)?,
        None => writer.construct(def, Size::Fixed(0))?,
    };
    fifo(
        writer,
        def,
        channel,
        Some(construction).filter(|it| !it.is_sized)?,
    )
}

fn fifo<'a>(
    writer: &Writer<'a>,
    def: &'a TypeDef,
    channel: Option<Channel<'a>>,
    construction: Construction,
) -> Option<Driving> {
    let mut driving = Driving::new(construction);
    let file = &writer.program.source.files[def.span.file];
    let has_lock = writer
        .program
        .comes_to(&writer.program.reach(def, &[]), "Mutex");
    let comments = Some(file.text.as_str()).filter(|_| !has_lock);
    driving.form.single_ends = roles::single_ends(&[&def.name, &file.name], comments);
    let [(sender, to), (receiver, from)] =
        channel.as_ref().map_or([(def, "__it"); 2], Channel::ends);
    let putting = Side::PUT.add(&mut driving, writer, sender, to)?;
    let taking = Side::TAKE.add(&mut driving, writer, receiver, from)?;
    if channel.is_some() {
        let unshared = [sender, receiver]
            .into_iter()
            .filter(|end| !end.implements("Clone"));
        driving.form.in_turns = unshared.map(|end| end.name.clone()).collect();
    }

    // Only an operation that can fail has a way to say that the other side has gone.
    if writer.is_thorough
        && channel.is_some()
        && is_fallible(putting)
        && receiver.implements("Drop")
    {
        driving.answer("Abandon", done("__it.1.close()"));
        driving.extra("abandon", &receiver.name);
    }
    if !writer.is_thorough || !is_fallible(taking) {
        return Some(driving);
    }
    if channel.is_some() && sender.implements("Drop") {
        driving.answer("Close", done("__it.0.close()"));
        driving.extra("disconnect", &sender.name);
    } else if let Some(close) = method(sender, roles::CLOSE, Way::Plain, |it| {
        it.parameters.is_empty()
    }) {
        driving.answer("Close", done(&writer.call(to, close, &[])));
        driving.extra("close", &close.name);
    }
    Some(driving)
}

pub(super) fn stack<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let push = method(def, roles::PUSH, Way::Plain, takes_item)?;
    let fits = |function: &Function| gives_item(function) && is_fallible(function);
    let pop =
        method(def, roles::POP, Way::Plain, fits).or(method(def, roles::POP, Way::Trying, fits))?;
    let mut driving = Driving::new(writer.construct(def, Size::Fixed(STACK_ROOM))?);
    driving.answer("Put(__item)", put(writer, "__it", push, false));
    driving.answer("Take", take(writer, "__it", pop, true));
    let waits = |function: &Function| gives_item(function) && !is_fallible(function);
    if let Some(pop) = method(def, roles::TAKE, Way::Plain, waits).filter(|_| writer.is_thorough)
        && (writer
            .program
            .comes_to(&writer.program.reach(def, &[]), "Condvar")
            || pop.name.contains("wait"))
    {
        driving.answer("Await", take(writer, "__it", pop, false));
        driving.extra("wait", &pop.name);
    }
    Some(driving)
}
