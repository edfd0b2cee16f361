//! Driving a condition variable, and the lock that goes with it.

use super::code::{Construction, Size, Writer, done, expected, method};
use super::driving::Driving;
use super::hold::{Door, held};
use super::roles::{self, Way};
use crate::analysis::rules::HARNESS;
use crate::analysis::{Function, Ty, TypeDef};

pub(super) fn condvar<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let plain = |function: &Function| function.parameters.is_empty();
    let notify_one = method(def, roles::NOTIFY_ONE, Way::Plain, plain)?;
    let notify_all = method(def, roles::NOTIFY_ALL, Way::Plain, plain)?;
    let waits = |it: &Function| {
        it.parameters
            .iter()
            .all(|(_, ty)| !matches!(ty, Ty::Closure(_)))
    };
    let wait = method(def, roles::WAIT, Way::Plain, waits)?;
    let (_, made) = writer.construct(def, Size::Fixed(0))?.cases.pop()?;

    let is_lock = |ty: &Ty| match writer.local(ty.pointee().unboxed(), def) {
        Some(other) => {
            Door::find(writer, other, "", [roles::LOCK, roles::UNLOCK], Way::Plain).is_some()
        }
        None => matches!(ty, Ty::Pointer(false, _)),
    };
    let argument = |(_, ty): &(String, Ty)| match ty {
        _ if is_lock(ty) => "&__it.1",
        Ty::Pointer(..) => "__held.as_mut().unwrap()",
        _ => "__held.take().unwrap()",
    };
    let arguments_of = |function: &Function| {
        Vec::from_iter(function.parameters.iter().map(|it| argument(it).to_owned()))
    };
    let arguments = arguments_of(wait);
    let mut waited = waiting(writer, wait, &arguments)?;

    let mut driving = Driving::new(Construction {
        cases: Vec::new(),
        is_sized: false,
    });
    if let Some(timed) = method(def, roles::WAIT, Way::Timed, waits).filter(|_| writer.is_thorough)
        && let Some(code) = waiting(writer, timed, &arguments_of(timed))
    {
        waited = format!("if __way == {HARNESS}::Way::Timed {{ {code} }} else {{ {waited} }}");
        driving.extra("timeout", &timed.name);
    }
    if let Some((function, place, test)) = with_a_test(def).filter(|_| writer.is_thorough) {
        let mut given = arguments_of(function);
        given.remove(place);
        // One that is given no lock or guard may take the lock itself.
        if given == arguments && !given.is_empty() {
            given.insert(place, test);
            if let Some(code) = waiting(writer, function, &given) {
                waited =
                    format!("if let Some(__blocked) = __blocked {{ {code} }} else {{ {waited} }}");
                driving.extra("predicate", &function.name);
            }
        }
    }
    let (lock, entered) = match lock_of(writer, def, wait, &arguments)? {
        Partner::Own(door) => {
            driving.extra("mutex", &door.def.name);
            let made = if std::ptr::eq(door.def, def) {
                "()".to_owned()
            } else {
                writer.construct(door.def, Size::Fixed(8))?.cases.pop()?.1
            };
            (made, door.code(writer, Way::Plain, &waited))
        }
        Partner::Ready(ty, lock, unlock) => (
            ty,
            held("", &format!("Some({lock})"), "{}", &waited, &unlock),
        ),
    };
    let notify = |function| done(&writer.call("__it.0", function, &[]));
    driving
        .construction
        .cases
        .push((None, format!("({made}, {lock})")));
    driving.answer("Lock(__seat)", entered);
    driving.answer("NotifyOne", notify(notify_one));
    driving.answer("NotifyAll", notify(notify_all));
    Some(driving)
}

/// A `wait_while` or a `wait_until`, with the place of its closure and the closure to give it.
fn with_a_test(def: &TypeDef) -> Option<(&Function, usize, String)> {
    let forms = [(roles::WAIT_WHILE, ""), (roles::WAIT_UNTIL, "!")];
    forms.into_iter().find_map(|(role, negation)| {
        let function = method(def, role, Way::Plain, |_| true)?;
        function
            .parameters
            .iter()
            .enumerate()
            .find_map(|(place, (_, ty))| {
                let Ty::Closure(inputs) = ty.pointee() else {
                    return None;
                };
                let borrow = if ty.pointee() == ty { "" } else { "&mut " };
                let inputs = vec!["_"; inputs.len()].join(", ");
                Some((
                    function,
                    place,
                    format!("{borrow}|{inputs}| {negation}__blocked()"),
                ))
            })
    })
}

/// The statement that waits, and leaves the guard in `__held`.
///
/// What a timed wait says of the time is not looked at: `true` means that it ran out to some and
/// that it did not to others, and POSIX lets a wait that ran out use up a notification.
fn waiting<'a>(writer: &Writer<'a>, wait: &'a Function, arguments: &[String]) -> Option<String> {
    let is_timed = wait.time_limit.is_some();
    let Some(place) = arguments.iter().position(|it| it.contains("take")) else {
        let call = writer.call("__it.0", wait, arguments);
        return Some(format!(
            "let _ = {};",
            if is_timed { call } else { expected(call, wait) }
        ));
    };
    let (result, layers) = wait.returns.core();
    if is_timed && layers > 0 && !wait.returns.name().ends_with("LockResult") {
        // Its error may be the timeout, and there is no telling where the guard is then.
        return None;
    }
    let guard = wait.parameters[place].1.name();
    let part = result.parts().iter().position(|part| part.name() == guard);
    let part = part.map(|index| format!(".{index}")).unwrap_or_default();
    let call = expected(writer.call("__it.0", wait, arguments), wait);
    Some(format!("*__held = Some({call}{part});"))
}

/// The lock that a condition variable is used with.
enum Partner<'a> {
    Own(Door<'a>),
    /// std's or the backend's: how to make it, lock it and unlock it.
    Ready(String, String, String),
}

fn lock_of<'a>(
    writer: &Writer<'a>,
    def: &'a TypeDef,
    wait: &Function,
    arguments: &[String],
) -> Option<Partner<'a>> {
    let door = |lock, on| Door::find(writer, lock, on, [roles::LOCK, roles::UNLOCK], Way::Plain);
    let types = || wait.parameters.iter().map(|(_, ty)| ty.pointee().unboxed());
    if def.implements("Condvar") && !writer.program.declares_trait("Condvar") {
        let lock = format!(
            "<{} as {HARNESS}::traits::Condvar>::Lock",
            writer.type_of(def, None, 0)
        );
        let own = types().find_map(|ty| door(writer.local(ty, def)?, "__it.1"));
        let call = |name| format!("{HARNESS}::traits::Lock::{name}(&__it.1)");
        let made = format!("<{lock} as {HARNESS}::traits::Lock>::new()");
        return Some(own.map_or(
            Partner::Ready(made, call("lock"), call("unlock")),
            Partner::Own,
        ));
    }
    // A monitor is its own lock.
    let gives = |door: &Door<'_>| {
        let guard = writer.local(door.enter.returns.core().0, door.def);
        types().any(|ty| {
            writer
                .local(ty, def)
                .is_some_and(|it| guard.is_some_and(|guard| std::ptr::eq(it, guard)))
        })
    };
    if let Some(own) = door(def, "__it.0").filter(|own| arguments.is_empty() || gives(own)) {
        return Some(Partner::Own(own));
    }
    let locks = || {
        writer
            .program
            .types
            .iter()
            .filter(|it| !it.borrows)
            .filter_map(|it| door(it, "__it.1"))
    };
    let named = types().find_map(|ty| door(writer.local(ty, def)?, "__it.1"));
    if let Some(own) = named.or_else(|| locks().find(gives)) {
        return Some(Partner::Own(own));
    }
    if types().any(|ty| ty.name().contains("Mutex")) {
        let is_generic = wait.is_generic || !def.generics.is_empty();
        let value = if is_generic {
            "0_u32"
        } else {
            "Default::default()"
        };
        let made = format!("{HARNESS}::facade::sync::Mutex::new({value})");
        return Some(Partner::Ready(
            made,
            "__it.1.lock().unwrap()".to_owned(),
            String::new(),
        ));
    }
    // `wait` takes any lock that has some trait.
    locks()
        .next()
        .filter(|_| !arguments.is_empty())
        .map(Partner::Own)
}
