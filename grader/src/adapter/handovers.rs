//! Driving a latch, a one-shot channel and a thread pool.

use super::channel::Channel;
use super::code::{
    Construction, Size, Writer, attempted, done, expected, is_fallible, method, numbers,
    takes_only_numbers,
};
use super::driving::Driving;
use super::roles::{self, Role, Way};
use crate::analysis::rules::HARNESS;
use crate::analysis::{Function, Receiver, Ty, TypeDef};

pub(super) fn latch<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let count_down = method(def, roles::COUNT_DOWN, Way::Plain, takes_only_numbers)?;
    let wait = method(def, roles::AWAIT, Way::Plain, |it| it.parameters.is_empty())?;
    let mut construction = writer.construct(def, Size::Asked(0, 4))?;
    if !construction.is_sized {
        // A wait group is told its count afterwards.
        let takes_count = |it: &Function| it.parameters.len() == 1 && takes_only_numbers(it);
        let add = method(def, &["add"], Way::Plain, takes_count)?;
        let call = writer.call("__made", add, &numbers(add, "__size"));
        for (_, value) in &mut construction.cases {
            *value = format!("{{ let __made = {value}; let _ = {call}; __made }}");
        }
    }
    let mut driving = Driving::new(construction);
    for (pattern, function) in [("CountDown", count_down), ("Await", wait)] {
        driving.answer(
            pattern,
            done(&writer.call("__it", function, &numbers(function, "1"))),
        );
    }
    Some(driving)
}

/// A method of `def` for `role`, however it takes `self`.
fn owners_method(def: &TypeDef, role: Role, fits: impl Fn(&Function) -> bool) -> Option<&Function> {
    let ways = [Way::Plain, Way::Trying].into_iter();
    let mut all = ways.flat_map(|way| roles::playing(def, role, way));
    all.find(|it| it.receiver != Receiver::None && fits(it))
}

/// The value in the harness's `Owned` that `on` stands for, as `function` needs it.
fn lent(on: &str, function: &Function) -> String {
    match function.receiver {
        Receiver::Owned => format!("{on}.take()"),
        Receiver::Exclusive => format!("{on}.exclusive()"),
        _ => format!("{on}.shared()"),
    }
}

/// The two ends, the expression that makes them, and those by which each is reached.
fn ends<'a>(
    writer: &Writer<'a>,
    def: &'a TypeDef,
) -> Option<([&'a TypeDef; 2], String, [&'static str; 2])> {
    if let Some(channel) = Channel::sent_to_by(writer.program, def) {
        let (ends, both) = channel.for_one_item(writer)?;
        return Some((ends, both, ["__it.0", "__it.1"]));
    }
    let (_, whole) = writer.construct(def, Size::Fixed(1))?.cases.pop()?;
    Some((
        [def; 2],
        format!("{HARNESS}::Owned::new({whole})"),
        ["__it"; 2],
    ))
}

pub(super) fn one_shot<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let ([sender, receiver], value, [to, from]) = ends(writer, def)?;
    let takes_item = |it: &Function| it.parameters.len() == 1;
    let send = owners_method(sender, roles::PUT, takes_item).or(owners_method(
        sender,
        &["set", "complete"],
        takes_item,
    ))?;
    let receive = owners_method(receiver, roles::TAKE, |it| it.parameters.is_empty()).or(
        owners_method(receiver, roles::WAIT, |it| it.returns != Ty::Unit),
    )?;
    let mut driving = Driving::new(Construction {
        cases: vec![(None, value)],
        is_sized: false,
    });
    let item = [format!("{HARNESS}::value(__item)")];
    driving.answer(
        "Put(__item)",
        done(&writer.call(&lent(to, send), send, &item)),
    );

    let call = writer.call(&lent(from, receive), receive, &[]);
    let item = if is_fallible(receive) && receive.receiver != Receiver::Owned {
        attempted(call, receive)
    } else {
        format!("Some({})", expected(call, receive))
    };
    let mut code = format!(
        "{item}.map_or({HARNESS}::Reply::Refused, |__item| {HARNESS}::Reply::Item({HARNESS}::Value::to_number(&__item)))"
    );
    let waits = ["loop", "while", "wait", "wait_while", "park"];
    let waits = waits
        .iter()
        .any(|word| writer.program.mentions(&receive.body, word));
    if let Some(ready) = readiness(receiver).filter(|_| !waits) {
        let is_ready = writer.call(&lent(from, ready), ready, &[]);
        code = format!("if {is_ready} {{ {code} }} else {{ {HARNESS}::Reply::Refused }}");
        driving.form.notes.push(format!(
            "`{}` is called once `{}` says so",
            receive.name, ready.name
        ));
    }
    driving.answer("Take", code);
    Some(driving)
}

fn readiness(def: &TypeDef) -> Option<&Function> {
    owners_method(def, &["isready", "ready"], |it| it.returns.name() == "bool")
}

/// Whether a channel's shape says that it is for one item: it is used up, or asked if that has come.
pub(super) fn is_for_one_item<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> bool {
    ends(writer, def).is_some_and(|([sender, receiver], ..)| {
        let is_consumed = |it: &Function| it.receiver == Receiver::Owned;
        owners_method(sender, roles::PUT, is_consumed).is_some() || readiness(receiver).is_some()
    })
}

pub(super) fn pool<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let takes_task = |it: &Function| matches!(&it.parameters[..], [(_, ty)] if *ty.unboxed() == Ty::Closure(Vec::new()));
    let execute = owners_method(def, roles::EXECUTE, takes_task)?;
    let plain = |it: &Function| it.parameters.is_empty();
    let mut construction = writer
        .construct(def, Size::Asked(1, 4))
        .filter(|it| it.is_sized)?;
    let start = owners_method(def, &["start"], |it| plain(it) && it.is_public);
    let start = start.map_or("()".to_owned(), |it| writer.call("__made", it, &[]));
    for (_, value) in &mut construction.cases {
        *value = format!(
            "{{ let mut __made = {value}; let _ = {start}; {HARNESS}::Owned::new(__made) }}"
        );
    }
    let mut driving = Driving::new(construction);
    driving.form.single_ends[0] = !execute.receiver.is_shared();

    let task = match execute.parameters[0].1.name() {
        "" => "move || __task.run()".to_owned(),
        "Arc" => "::std::sync::Arc::new(move || __task.run())".to_owned(),
        _ => format!("{HARNESS}::facade::boxed::Box::new(move || __task.run())"),
    };
    let call = writer.call(&lent("__it", execute), execute, &[task]);
    let given = done(&call);
    driving.answer(
        "Execute(__job)",
        format!("{{ let __task = {HARNESS}::Task::new(__job); {given} }}"),
    );

    // What only waits for the tasks comes before what ends the threads, and the destructor last.
    let waiting = owners_method(def, &["waitall", "wait", "waitforcompletion"], |it| {
        plain(it) && it.is_public
    });
    let ending = owners_method(def, roles::SHUTDOWN, |it| plain(it) && it.is_public);
    let ending = ending.filter(|it| waiting.is_none_or(|other| other.name != it.name));
    let steps = waiting.into_iter().chain(ending);
    let steps =
        String::from_iter(steps.map(|it| format!("let _ = {}; ", writer.call("__pool", it, &[]))));
    driving.answer(
        "Close",
        done(&format!("{{ let mut __pool = __it.take(); {steps} }}")),
    );
    Some(driving)
}
