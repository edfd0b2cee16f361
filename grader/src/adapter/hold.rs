//! Taking a lock or a permit and giving it back, in all the ways that people write that.

use super::code::{Size, Writer, attempted, expected, is_fallible, method};
use super::roles::{self, Role, Way};
use crate::analysis::rules::HARNESS;
use crate::analysis::{Function, Receiver, Ty, TypeDef};

/// One way in to a lock, and the matching way out.
pub(super) struct Door<'a> {
    pub(super) def: &'a TypeDef,
    /// The expression for the lock.
    on: &'static str,
    pub(super) enter: &'a Function,
    leave: Role,
    /// What a number among the arguments stands for.
    number: &'static str,
}

impl<'a> Door<'a> {
    /// The way in that plays `enter` in this `way`.
    pub(super) fn find(
        writer: &Writer<'a>,
        def: &'a TypeDef,
        on: &'static str,
        [enter, leave]: [Role; 2],
        way: Way,
    ) -> Option<Self> {
        let number = if enter == roles::ACQUIRE {
            "1"
        } else {
            "__seat"
        };
        let door = |enter| Self {
            def,
            on,
            enter,
            leave,
            number,
        };
        let fits = |function: &Function| {
            let known = |(_, ty): &(String, Ty)| ty.is_integer() || node(writer, def, ty).is_some();
            function.parameters.iter().all(known) && (way == Way::Plain || is_fallible(function))
        };
        method(def, enter, way, fits)
            .map(door)
            .filter(|door| door.exit(&writer.scratch()).is_some())
    }

    /// Whether the caller must say which thread it is.
    pub(super) fn is_seated(&self) -> bool {
        self.enter.parameters.iter().any(|(_, ty)| ty.is_integer())
    }

    fn guard(&self) -> &'a Ty {
        self.enter.returns.core().0
    }

    /// Whether what `enter` returns does the leaving, by its destructor or by a method of its own.
    pub(super) fn is_guarded(&self, writer: &Writer<'a>) -> bool {
        match writer.local(self.guard().unboxed(), self.def) {
            Some(guard) => {
                // If the destructor was forgotten, a private `unlock` is of no use to callers.
                // A semaphore's `release` adds a permit, and is no way to give up a guard.
                let is_usable = |(unlock, arguments): (&Function, Vec<String>)| {
                    let takes_guard = arguments.iter().any(|it| it.contains("__guard"));
                    (unlock.is_public || !self.enter.is_public)
                        && (takes_guard || self.leave != roles::RELEASE)
                };
                guard.implements("Drop") || (guard.borrows && !self.unlock().is_some_and(is_usable))
            }
            None => {
                matches!(self.guard(), Ty::Other | Ty::Tuple(_))
                    || self.guard().name().ends_with("Guard")
            }
        }
    }

    /// The lock's own method for leaving, with its arguments.
    fn unlock(&self) -> Option<(&'a Function, Vec<String>)> {
        let guard = self.guard();
        let argument = |ty: &Ty| match ty {
            _ if ty.is_integer() && (self.is_seated() || !guard.is_integer()) => {
                Some(format!("{HARNESS}::value({})", self.number))
            }
            _ if self
                .enter
                .parameters
                .iter()
                .any(|(_, it)| it.pointee() == ty.pointee()) =>
            {
                Some("&mut *__node".to_owned())
            }
            _ if *guard == Ty::Unit || ty.pointee().name() != guard.pointee().name() => None,
            Ty::Pointer(..) if !matches!(guard, Ty::Pointer(..)) => Some("&mut __guard".to_owned()),
            _ => Some("__guard".to_owned()),
        };
        roles::playing(self.def, self.leave, Way::Plain).find_map(|function| {
            let arguments: Vec<_> = function
                .parameters
                .iter()
                .map(|(_, ty)| argument(ty))
                .collect::<Option<_>>()?;
            let takes_guard = function.receiver == Receiver::None
                && function.free_in.is_none()
                && !arguments.is_empty();
            (self.def.can_share(function) || takes_guard).then_some((function, arguments))
        })
    }

    /// The guard's own method for leaving.
    fn guard_method(&self, writer: &Writer<'a>) -> Option<(&'a TypeDef, &'a Function)> {
        let guard = writer.local(self.guard().unboxed(), self.def)?;
        let method = roles::playing(guard, self.leave, Way::Plain)
            .find(|it| it.receiver != Receiver::None && it.parameters.is_empty())?;
        Some((guard, method))
    }

    /// The statement that leaves, given `__guard`.
    fn exit(&self, writer: &Writer<'a>) -> Option<String> {
        let dropped = "::core::mem::drop(__guard);".to_owned();
        match (self.guard_method(writer), self.unlock()) {
            (Some((guard, method)), _) if !guard.implements("Drop") => {
                Some(statement(writer.call("__guard", method, &[]), method))
            }
            _ if self.is_guarded(writer) => Some(dropped),
            (_, Some((function, arguments))) => Some(self.unlocking(writer, function, &arguments)),
            _ => writer
                .local(self.guard().unboxed(), self.def)
                .map(|_| dropped),
        }
    }

    fn unlocking(
        &self,
        writer: &Writer<'a>,
        function: &'a Function,
        arguments: &[String],
    ) -> String {
        if function.receiver != Receiver::None {
            return statement(writer.call(self.on, function, arguments), function);
        }
        writer.called.borrow_mut().push(function);
        let ty = writer.type_of(self.def, None, 0);
        statement(
            format!("<{ty}>::{}({})", function.name, arguments.join(", ")),
            function,
        )
    }

    /// A method that consumes a guard which could also have been dropped, and the statement that
    /// calls it. The usual mistake is that both it and the destructor unlock.
    pub(super) fn exit_by_hand(&self, writer: &Writer<'a>) -> Option<(&'a Function, String)> {
        let guard = writer.local(self.guard().unboxed(), self.def)?;
        (writer.is_thorough && guard.implements("Drop")).then_some(())?;
        match (self.guard_method(writer), self.unlock()) {
            (Some((_, method)), _) if method.receiver == Receiver::Owned => Some((
                method,
                statement(writer.call("__guard", method, &[]), method),
            )),
            (_, Some((function, arguments))) if arguments == ["__guard"] => {
                Some((function, self.unlocking(writer, function, &arguments)))
            }
            _ => None,
        }
    }

    /// The expression that uses the value behind `__held`, if the guard gives one.
    fn use_value(&self, writer: &Writer<'a>) -> &'static str {
        let is_plain = |bounds: &[String]| {
            bounds
                .iter()
                .all(|it| it != "Backend" && !writer.program.declares_trait(it))
        };
        let holds_any_type = self
            .def
            .generics
            .iter()
            .any(|it| !it.is_const && is_plain(&it.bounds));
        let starts_empty = self
            .def
            .functions
            .iter()
            .any(|it| it.receiver == Receiver::None);
        let writes = match (self.guard(), writer.local(self.guard(), self.def)) {
            (Ty::Pointer(mutable, to), _) if to.name().len() == 1 => Some(*mutable),
            (_, Some(guard)) if guard.derefs_to_parameter => {
                Some(guard.implements("DerefMut") && self.leave != roles::END_READ)
            }
            _ => None,
        };
        match writes.filter(|_| holds_any_type && starts_empty) {
            Some(true) => "__tally.raise(|| &mut **__held.as_mut().unwrap())",
            Some(false) => "__tally.look(|| &**__held.as_ref().unwrap())",
            None => "{}",
        }
    }

    /// The expression that enters and gives a `Reply`. `wait` is what a holder does to wait.
    pub(super) fn code(&self, writer: &Writer<'a>, way: Way, wait: &str) -> String {
        let (mut before, mut after) = (String::new(), "");
        let argument = |(_, ty): &(String, Ty)| match node(writer, self.def, ty) {
            Some(node) => {
                before = format!(
                    "let __node = {HARNESS}::facade::boxed::Box::into_raw({HARNESS}::facade::boxed::Box::new({node}));"
                );
                after = "::core::mem::drop(__threadbare::facade::boxed::Box::from_raw(__node));";
                "&mut *__node".to_owned()
            }
            None => format!("{HARNESS}::value({})", self.number),
        };
        let arguments: Vec<_> = self.enter.parameters.iter().map(argument).collect();
        let call = writer.call(self.on, self.enter, &arguments);
        let entered = match way {
            Way::Plain => format!("Some({})", expected(call, self.enter)),
            _ => attempted(call, self.enter),
        };
        let mut exit = self.exit(writer).unwrap_or_default();
        if let Some((_, by_hand)) = self.exit_by_hand(writer) {
            exit = format!("if __way == {HARNESS}::Way::ByHand {{ {by_hand} }} else {{ {exit} }}");
        }
        held(
            &before,
            &entered,
            self.use_value(writer),
            wait,
            &format!("{exit} {after}"),
        )
    }
}

fn statement(call: String, function: &Function) -> String {
    format!("let _ = {};", expected(call, function))
}

/// The `Reply` for `entered`, which is an `Option` of a guard.
pub(super) fn held(before: &str, entered: &str, use_value: &str, wait: &str, exit: &str) -> String {
    format!(
        "{{ {before} match {entered} {{ \
            None => {HARNESS}::Reply::Refused, \
            Some(__guard) => {HARNESS}::Reply::Held({HARNESS}::Hold::new(__guard, move |__held, __step| match __step {{ \
                {HARNESS}::Step::Use(__tally) => {use_value}, \
                {HARNESS}::Step::Wait(__way, __blocked) => {{ {wait} }} \
                {HARNESS}::Step::Leave(__way) => {{ let mut __guard = __held.take().unwrap(); {exit} }} \
            }})), \
        }} }}"
    )
}

/// The expression for a new queue node, if `ty` points to one, as in an MCS lock.
fn node<'a>(writer: &Writer<'a>, lock: &TypeDef, ty: &Ty) -> Option<String> {
    let def = writer
        .local(ty.pointee(), lock)
        .filter(|_| matches!(ty, Ty::Pointer(..)))?;
    let mut made = writer.scratch().construct(def, Size::Fixed(0))?;
    made.cases.pop().map(|(_, value)| value)
}
