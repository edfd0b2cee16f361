//! Writes the functions by which a contract drives a C or C++ primitive.

use super::declarations::{Declarations, Function, Parameter, Type};
use super::operation::CODE_BITS;
use super::operation::Operation::{self, *};
use super::shape::{Shape, Subject};
use crate::Kind;
use crate::adapter::roles;

/// The sizes that a class is made for if its template takes the number.
const TEMPLATE_SIZES: [usize; 4] = [1, 2, 3, 4];
/// More tasks than any client has waiting, and more items than any has on a stack.
const ROOM: usize = 32;

/// The code of an operation that has thrown.
const THROWN: u32 = 1 << (CODE_BITS - 1);

/// The source to put after the submission's, and what the harness must know of it.
#[derive(Default)]
pub(super) struct Adapter {
    pub(super) code: String,
    pub(super) settings: Vec<(String, String)>,
    pub(super) notes: Vec<String>,
}

struct Writer<'a> {
    all: &'a Declarations,
    shape: &'a Shape<'a>,
    is_cpp: bool,
    /// What a template's number is set to.
    size: usize,
}

fn has(name: &str, words: &[&str]) -> bool {
    words.iter().any(|word| name.to_lowercase().contains(word))
}

fn is_item_size(parameter: &Parameter) -> bool {
    has(
        &parameter.name,
        &[
            "elem", "item", "obj", "data", "entry", "unit", "type", "msg",
        ],
    ) && has(&parameter.name, &["size", "sz", "len", "bytes"])
}

/// The parameter of a constructor that is its permits, threads or slots.
fn size_parameter<'a>(shape: &Shape<'_>, maker: &'a Function) -> Option<&'a Parameter> {
    let is_other = |it: &Parameter| {
        is_item_size(it)
            || has(
                &it.name,
                &["shared", "flag", "attr", "mode", "prio", "policy", "kind"],
            )
    };
    let numbers = Vec::from_iter(
        maker
            .parameters
            .iter()
            .filter(|it| it.ty.base == "int" && it.ty.pointers == 0 && !is_other(it)),
    );
    let is_secondary = |it: &Parameter| match shape.kind {
        Kind::Pool => has(&it.name, &["queue", "task", "job", "cap"]),
        Kind::Semaphore => has(&it.name, &["max", "limit"]),
        _ => has(&it.name, &["thread", "prod", "cons"]) && shape.kind.family() == Kind::Buffer,
    };
    numbers
        .iter()
        .find(|it| !is_secondary(it))
        .or(numbers.first())
        .copied()
}

/// The global that a barrier is told its threads by.
fn thread_count<'a>(all: &'a Declarations, shape: &Shape<'_>) -> Option<&'a String> {
    let is_it = |name: &&String| {
        has(name, &["thread"]) && shape.called().iter().any(|it| it.mentions(name))
    };
    all.variables
        .iter()
        .find(is_it)
        .filter(|_| shape.kind == Kind::Barrier)
}

/// Whether its name says that it is a semaphore with one permit at most.
fn is_binary(shape: &Shape<'_>) -> bool {
    let name = shape.subject.name().unwrap_or("");
    shape.kind == Kind::Semaphore && has(name, &["binary", "binsem", "bsem"])
}

impl Writer<'_> {
    /// The class of `shape`, with a number or an `int` for each parameter of its template.
    fn class(&self, shape: &Shape<'_>) -> String {
        let Some(class) = shape.subject.name().and_then(|name| self.all.class(name)) else {
            return String::new();
        };
        let given = class
            .generics
            .iter()
            .take_while(|it| !it.has_default || it.ty.base == "int");
        let arguments = Vec::from_iter(given.map(|it| {
            if it.ty.base == "int" {
                self.size.to_string()
            } else {
                "int".to_owned()
            }
        }));
        let arguments = if class.generics.is_empty() {
            String::new()
        } else {
            format!("<{}>", arguments.join(", "))
        };
        format!("{}{}{arguments}", class.scope, class.name)
    }

    /// Calls `function` of `shape` on the object `on`, with `argument` for each other parameter.
    fn call(
        &self,
        shape: &Shape<'_>,
        function: &Function,
        on: &str,
        mut argument: impl FnMut(&Parameter) -> String,
    ) -> String {
        let own = function
            .parameters
            .iter()
            .position(|it| shape.subject.is(it));
        let given = function
            .parameters
            .iter()
            .enumerate()
            .filter(|(_, it)| !it.has_default);
        let arguments = given.map(|(at, it)| match it.ty.pointers {
            _ if Some(at) != own => argument(it),
            0 => format!("*({} *){on}", it.ty.text),
            1 => format!("THREADBARE_ANY({on})"),
            _ => format!("THREADBARE_ANY(&{on})"),
        });
        let (name, arguments) = (&function.name, Vec::from_iter(arguments).join(", "));
        match shape.subject {
            Subject::Class(_) => format!("(({} *){on})->{name}({arguments})", self.class(shape)),
            _ => format!("{}{name}({arguments})", function.scope),
        }
    }

    /// A value for a parameter that a client has no opinion on.
    fn filler(&self, parameter: &Parameter, number: &str) -> String {
        let ty = &parameter.ty;
        match ty.base.as_str() {
            "int" if ty.pointers == 0 && self.is_cpp => {
                format!("({})({number})", self.own_type(ty))
            }
            "int" if ty.pointers == 0 => number.to_owned(),
            "int" if ty.text == "char *" && has(&parameter.name, &["name", "label"]) => {
                "(char *)\"it\"".to_owned()
            }
            _ if ty.pointers > 0
                && has(
                    &parameter.name,
                    &["buf", "storage", "mem", "array", "data", "slots"],
                ) =>
            {
                "THREADBARE_ANY(__builtin_calloc(64, 64))".to_owned()
            }
            _ if self.is_cpp => "{}".to_owned(),
            _ => "0".to_owned(),
        }
    }

    /// Statements that leave a new object of `shape` in the variable `to`.
    fn make(&self, shape: &Shape<'_>, to: &str) -> String {
        let maker = shape.operations.get(&Make).copied();
        let size = maker.and_then(|it| size_parameter(shape, it));
        let argument = |it: &Parameter| {
            let number = match shape.kind {
                _ if is_item_size(it) => "sizeof(int)".to_owned(),
                Kind::Mutex | Kind::RwLock | Kind::Condvar | Kind::OneShot => {
                    let is_count =
                        has(&it.name, &["thread", "num", "size", "count", "max", "proc"])
                            || it.name == "n";
                    (if is_count { "4" } else { "0" }).to_owned()
                }
                _ if is_binary(shape) => "1".to_owned(),
                Kind::Stack => ROOM.to_string(),
                Kind::Queue => "0".to_owned(),
                _ if size.is_some_and(|size| std::ptr::eq(size, it)) => "first".to_owned(),
                Kind::Pool if has(&it.name, &["thread", "worker"]) => "first".to_owned(),
                _ if has(
                    &it.name,
                    &["max", "limit", "queue", "task", "job", "cap", "size"],
                ) =>
                {
                    ROOM.to_string()
                }
                _ if has(&it.name, &["thread", "prod", "cons"]) => "4".to_owned(),
                _ => "0".to_owned(),
            };
            self.filler(it, &number)
        };
        let told =
            thread_count(self.all, shape).map_or(String::new(), |name| format!("{name} = first; "));
        let given = shape
            .called()
            .into_iter()
            .flat_map(|it| &it.parameters)
            .find(|it| shape.subject.is(it) && it.ty.pointers < 2);
        let room = given.map_or(String::new(), |it| {
            let size = if it.ty.pointers == 0 {
                it.ty.text.clone()
            } else {
                format!("*({})0", it.ty.text)
            };
            format!("{to} = (long)__builtin_calloc(1, sizeof({size})); ")
        });
        told + &match (&shape.subject, maker) {
            (Subject::Class(_), _) => {
                let parameters = maker.map_or(&[][..], |it| &it.parameters);
                let last = parameters.iter().rposition(|it| {
                    !it.has_default || size.is_some_and(|size| std::ptr::eq(size, it))
                });
                let arguments = Vec::from_iter(
                    parameters[..last.map_or(0, |at| at + 1)]
                        .iter()
                        .map(argument),
                );
                format!(
                    "{to} = (long)new {}({});",
                    self.class(shape),
                    arguments.join(", ")
                )
            }
            (_, None) => room,
            (subject, Some(maker)) => {
                let call = self.call(shape, maker, to, argument);
                match maker.parameters.iter().find(|it| subject.is(it)) {
                    Some(own) if own.ty.pointers < 2 && maker.returns.is(&own.ty.base, 1) => {
                        format!("{room}{to} = (long){call};")
                    }
                    Some(own) if own.ty.pointers < 2 => format!("{room}{call};"),
                    None if *subject != Subject::Globals && maker.returns.pointers > 0 => {
                        format!("{to} = (long){call};")
                    }
                    None if *subject != Subject::Globals => {
                        format!("{room}*({} *){to} = {call};", maker.returns.text)
                    }
                    _ => format!("{call};"),
                }
            }
        }
    }

    /// The type as it can be written outside its class.
    fn own_type(&self, ty: &Type) -> String {
        let class = self
            .shape
            .subject
            .name()
            .and_then(|name| self.all.class(name));
        let is_generic = class.is_some_and(|it| it.generics.iter().any(|it| it.name == ty.base));
        let is_inner = class.is_some_and(|it| {
            it.members
                .windows(3)
                .any(|it| it[1].text == ty.text && (&it[0] == "using" || &it[2] == ";"))
        });
        let is_deduced = self
            .shape
            .called()
            .iter()
            .any(|it| it.generics.contains(&ty.base));
        if is_generic || is_inner || is_deduced {
            format!("int{}", "*".repeat(ty.pointers))
        } else {
            ty.text.clone()
        }
    }

    /// The statement that returns the code of `call`, with `item`.
    fn coded(function: &Function, call: &str, item: &str) -> String {
        if function.returns.is("void", 0) {
            return format!("{call}; return (long)({item}) << {CODE_BITS};");
        }
        // A count or a position has only its sign in common with the first.
        let is_constant = |result: &[_]| {
            super::tokens::text(result)
                .split(' ')
                .all(|it| ["true", "false"].contains(&it) || !it.contains(char::is_lowercase))
        };
        let code = if function.results().all(is_constant) {
            "code"
        } else {
            "(code > 0) - (code < 0)"
        };
        format!(
            "long code = (long){call}; return (long)({item}) << {CODE_BITS} | (({code}) & {});",
            (1 << CODE_BITS) - 1
        )
    }

    /// Whether it is a name for a number, which in C may also be a vector of them.
    fn is_packed(&self, ty: &Type) -> bool {
        !self.is_cpp && ty.is("int", 0) && self.all.base_of(&ty.text) != ty.text
    }

    fn is_copied_through_a_pointer(&self) -> bool {
        let [put, take] =
            [Put, Take].map(|it| self.shape.subject.others(self.shape.operations[&it]));
        put.first().zip(take.first()).is_some_and(|(put, take)| {
            put.ty.pointers > 0 && put.ty.pointers == take.ty.pointers && !take.ty.is_reference
        })
    }

    fn put(&self, function: &Function) -> String {
        let item = &self.shape.subject.others(function)[0].ty;
        let ty = self.own_type(item);
        let made = match (item.base.as_str(), item.pointers) {
            ("void", 1) if self.is_copied_through_a_pointer() => {
                "long copy[16] = {first}; void *item = copy;".to_owned()
            }
            ("void", 1) | ("int", 0) if !self.is_packed(item) => {
                format!("{ty} item = ({ty})first;")
            }
            (_, 0) if ty == "int" => "int item = first;".to_owned(),
            (_, 0) => format!(
                "{ty} item; __builtin_memset(&item, 0, sizeof item); __builtin_memcpy(&item, &first, THREADBARE_BYTES(item));"
            ),
            // A node may have a link where the number is, so the number is also past its end.
            _ => format!(
                "{ty} item = THREADBARE_ANY(__builtin_calloc(1, sizeof *item + sizeof(long))); \
                 __builtin_memcpy((void *)(item + 1), &first, sizeof(long)); {}",
                if self.is_copied_through_a_pointer() || item.base == "int" || ty.starts_with("int")
                {
                    "__builtin_memcpy((void *)item, &first, THREADBARE_BYTES(*item));"
                } else {
                    ""
                }
            ),
        };
        let is_moved = self.is_cpp && item.is_reference && item.pointers == 0;
        let mut is_first = true;
        let mut call = self.call(self.shape, function, "self", |it| {
            match std::mem::take(&mut is_first) {
                true => "item".to_owned(),
                false => self.extra(it),
            }
        });
        if is_moved && item.is_temporary {
            call = call.replacen("(item", &format!("(({ty} &&)item"), 1);
        }
        made + &Self::coded(function, &call, "0")
    }

    /// A number beside the item: its size, the thread's number, or whether to wait.
    fn extra(&self, parameter: &Parameter) -> String {
        let name = &parameter.name;
        self.filler(
            parameter,
            if has(name, &["size", "len", "bytes"]) {
                "sizeof(int)"
            } else if has(name, &["id", "thread"]) {
                "second"
            } else {
                "1"
            },
        )
    }

    /// The number of the `item`, which is of the type `ty` but for `fewer` pointers.
    fn number_of(&self, ty: &Type, fewer: usize) -> String {
        let put = &self.shape.subject.others(self.shape.operations[&Put])[0].ty;
        let first_bytes = |of: &str| {
            format!(
                "({{ int number = 0; __builtin_memcpy(&number, &{of}, THREADBARE_BYTES({of})); number; }})"
            )
        };
        match (ty.base.as_str(), ty.pointers - fewer) {
            ("void", 1) | ("int", 0) if !self.is_packed(put) => "item".to_owned(),
            (base, _) if self.is_cpp && (self.all.class(base).is_none() || self.own_type(ty).starts_with("int")) => "threadbare_item(item, 0)".to_owned(),
            (_, 0) => first_bytes("item"),
            (base, _) if base == "int" || put.pointers == 0 => format!("item ? {} : 0", first_bytes("*item")),
            _ => "item ? ({ long number; __builtin_memcpy(&number, item + 1, sizeof number); number; }) : 0".to_owned(),
        }
    }

    fn take(&self, function: &Function) -> String {
        let Some(out) = self.shape.subject.others(function).first().map(|it| &it.ty) else {
            let call = self.call(self.shape, function, "self", |it| self.extra(it));
            let auto = if self.is_cpp { "auto" } else { "__auto_type" };
            return format!(
                "{auto} item = {call}; return (long)({}) << {CODE_BITS};",
                self.number_of(&function.returns, 0)
            );
        };
        let ty = self.own_type(out);
        let (made, given, number) = match () {
            () if out.is_reference => (format!("{ty} item{{}};"), "item", self.number_of(out, 0)),
            () if out.is("void", 1) => (
                "long item[16] = {0};".to_owned(),
                "item",
                "(int)item[0]".to_owned(),
            ),
            () => (
                format!("__typeof__(*({ty})0) item; __builtin_memset(&item, 0, sizeof item);"),
                "&item",
                self.number_of(out, 1),
            ),
        };
        let mut is_first = true;
        let call = self.call(self.shape, function, "self", |it| {
            if std::mem::take(&mut is_first) {
                given.to_owned()
            } else {
                self.extra(it)
            }
        });
        made + &Self::coded(function, &call, &number)
    }

    /// Entering or leaving, with the thread's number or a node of its own if it needs one.
    fn door(&self, shape: &Shape<'_>, operation: Operation, on: &str) -> String {
        let mut node = String::new();
        let call = self.call(shape, shape.operations[&operation], on, |it| {
            match it.ty.pointers {
                _ if it.ty.is_number() => (if shape.kind == Kind::Semaphore {
                    "1"
                } else {
                    "first"
                })
                .to_owned(),
                pointers => {
                    let size = if pointers == 0 {
                        it.ty.text.clone()
                    } else {
                        format!("*({})0", it.ty.text)
                    };
                    node = format!("second = (long)__builtin_calloc(1, sizeof({size})); ");
                    if pointers == 0 {
                        format!("*({} *)second", it.ty.text)
                    } else {
                        "THREADBARE_ANY(second)".to_owned()
                    }
                }
            }
        });
        format!(
            "{}{call}; return second;",
            if operation == Enter { &node } else { "" }
        )
    }

    fn destroy(&self, shape: &Shape<'_>, on: &str) -> String {
        match (shape.operations.get(&Destroy), &shape.subject) {
            (_, Subject::Class(_)) => format!("delete ({} *){on};", self.class(shape)),
            (Some(function), _) => self.ending(shape, function, on) + ";",
            (None, _) => String::new(),
        }
    }

    /// A flag is taken to ask whether a pool's tasks are finished first, unless its name says otherwise.
    fn ending(&self, shape: &Shape<'_>, function: &Function, on: &str) -> String {
        let is_abrupt = |it: &Parameter| {
            has(
                &it.name,
                &["force", "immediate", "now", "cancel", "abort", "discard"],
            )
        };
        self.call(shape, function, on, |it| match it.ty.pointers {
            0 if self.is_cpp && it.ty.base == "int" => {
                self.filler(it, if is_abrupt(it) { "0" } else { "1" })
            }
            0 if !is_abrupt(it) => "1".to_owned(),
            _ => "0".to_owned(),
        })
    }

    /// A condition variable is kept with its lock, as two words.
    fn monitor(&self, operation: Operation) -> Option<String> {
        let (shape, partner) = (self.shape, self.shape.partner.as_deref());
        let wait = shape.operations[&Wait];
        let ty = &shape.subject.others(wait)[0].ty;
        let is_posix = ty.base == "pthread_mutex_t";
        let ready = |posix: &str, method: &str| match is_posix {
            true => format!("pthread_mutex_{posix}((pthread_mutex_t *)lock);"),
            false => format!("((std::mutex *)lock)->{method}();"),
        };
        let body = match (operation, partner) {
            (Make, _) => {
                let lock = match partner {
                    Some(partner) => self.make(partner, "lock"),
                    None if is_posix => "lock = (long)__builtin_calloc(1, sizeof(pthread_mutex_t)); pthread_mutex_init((pthread_mutex_t *)lock, 0);".to_owned(),
                    None => "lock = (long)new std::mutex;".to_owned(),
                };
                return Some(format!(
                    "long it = 0, lock = 0, *both = (long *)__builtin_calloc(2, sizeof(long)); {lock} {} both[0] = it; both[1] = lock; return (long)both;",
                    self.make(shape, "it")
                ));
            }
            (Destroy, _) => self.destroy(shape, "it"),
            (Enter | Leave, Some(partner)) => self.door(partner, operation, "lock"),
            (Enter, None) => ready("lock", "lock"),
            (Leave, None) => ready("unlock", "unlock"),
            (Wait, _) if ty.base == "unique_lock" => format!(
                "std::unique_lock<std::mutex> held(*(std::mutex *)lock, std::adopt_lock); {}; held.release();",
                self.call(shape, wait, "it", |_| "held".to_owned())
            ),
            _ => {
                let lock = if ty.pointers == 0 {
                    format!("*({} *)lock", ty.text)
                } else {
                    "THREADBARE_ANY(lock)".to_owned()
                };
                self.call(shape, shape.operations.get(&operation)?, "it", |_| {
                    lock.clone()
                }) + ";"
            }
        };
        Some(format!(
            "long it = ((long *)self)[0], lock = ((long *)self)[1]; {body}"
        ))
    }

    fn body(&self, operation: Operation) -> Option<String> {
        let shape = self.shape;
        match operation {
            _ if shape.kind == Kind::Condvar => return self.monitor(operation),
            Make if shape.kind == Kind::Pool => {
                let start = self.all.functions.iter().find(|it| {
                    shape.subject.owns(it)
                        && ["start", "init"].contains(&&*it.name.to_lowercase())
                        && it.class.is_some()
                });
                let is_started = |start: &&Function| {
                    shape
                        .operations
                        .get(&Make)
                        .is_none_or(|it| !it.mentions(&start.name))
                };
                let start = start.filter(is_started).map_or(String::new(), |it| {
                    self.call(shape, it, "self", |it| self.filler(it, "first"))
                });
                return Some(format!(
                    "threadbare_run_task = (void (*)(long))second; {} {start}; return self;",
                    self.make(shape, "self")
                ));
            }
            Make => return Some(self.make(shape, "self") + " return self;"),
            Destroy => return Some(self.destroy(shape, "self")),
            _ => {}
        }
        let function = shape.operations.get(&operation)?;
        let body = match operation {
            Enter | Leave | EnterToRead | LeaveAsReader => self.door(shape, operation, "self"),
            Put | TryPut => self.put(function),
            Take | TryTake => self.take(function),
            Close => self.ending(shape, function, "self") + ";",
            Execute => {
                self.call(shape, function, "self", |it| match it.ty.base.as_str() {
                    "()" if it.ty.text.is_empty()
                        || shape
                            .subject
                            .others(function)
                            .iter()
                            .any(|it| it.ty.is("void", 1)) =>
                    {
                        "THREADBARE_ANY(threadbare_task)".to_owned()
                    }
                    base if base == "()" || function.generics.iter().any(|it| it == base) => {
                        let result = if base == "()" { "return 0;" } else { "" };
                        format!("[first] {{ threadbare_task((void *)first); {result} }}")
                    }
                    "void" => "(void *)first".to_owned(),
                    _ => self.filler(it, "0"),
                }) + ";"
            }
            Wait if shape.kind == Kind::Barrier => {
                // The thread's sense goes in as the second word, and comes back as the item.
                let mut sense = "long sense = 0;".to_owned();
                let call = self.call(shape, function, "self", |it| match it.ty.pointers {
                    _ if it.ty.is_number()
                        && has(&it.name, &["num", "count", "total", "nthread", "n_thread"])
                        && !has(&it.name, &["id"]) =>
                    {
                        "second >> 1".to_owned()
                    }
                    _ if it.ty.is_number() => "first".to_owned(),
                    pointers => {
                        sense = format!(
                            "__typeof__({}) sense = second & 1;",
                            if pointers == 0 {
                                it.ty.text.clone()
                            } else {
                                format!("*({})0", it.ty.text)
                            }
                        );
                        (if pointers == 0 { "sense" } else { "&sense" }).to_owned()
                    }
                });
                sense + &Self::coded(function, &call, "sense != 0")
            }
            _ => Self::coded(
                function,
                &self.call(shape, function, "self", |it| self.filler(it, "1")),
                "0",
            ),
        };
        let throws = matches!(operation, Put | Take | TryTake) && function.mentions("throw");
        Some(if throws {
            format!("try {{ {body} }} catch (...) {{ return {THROWN}; }}")
        } else {
            body
        })
    }
}

impl Adapter {
    fn set(&mut self, name: &str, value: impl ToString) {
        self.settings.push((name.to_owned(), value.to_string()));
    }

    /// `text` is the submission's as it was written. `Err` says what it lacks.
    pub(super) fn of(
        all: &Declarations,
        shape: &Shape<'_>,
        is_cpp: bool,
        text: &str,
    ) -> Result<Self, &'static str> {
        let class = shape.subject.name().and_then(|name| all.class(name));
        let by_argument = shape
            .operations
            .get(&Make)
            .and_then(|it| size_parameter(shape, it))
            .is_some();
        let by_template = !by_argument
            && class.is_some_and(|it| it.generics.iter().any(|it| it.ty.base == "int"));
        let wants_powers = [
            "power of two",
            "power of 2",
            "power-of-two",
            "power-of-2",
            "pow2",
        ]
        .iter()
        .any(|it| has(text, &[it]));
        let sizes = match shape.kind {
            Kind::Buffer | Kind::Ring if wants_powers => &[2, 4][..],
            Kind::Buffer | Kind::Ring if by_template => &TEMPLATE_SIZES[1..],
            Kind::Buffer | Kind::Ring => &TEMPLATE_SIZES[..3],
            _ => &TEMPLATE_SIZES,
        };
        let mut adapter = Self {
            code: include_str!("prelude.h").to_owned(),
            ..Self::default()
        };
        for operation in Operation::ALL {
            let body = |size| {
                Writer {
                    all,
                    shape,
                    is_cpp,
                    size,
                }
                .body(operation)
            };
            let Some(mut code) = body(ROOM) else { continue };
            if by_template
                && !matches!(
                    shape.kind,
                    Kind::Mutex | Kind::RwLock | Kind::Stack | Kind::Semaphore
                )
            {
                // The object is its address, with the size in the bits that no address has.
                let case = |&size: &usize| {
                    let body = body(size)
                        .unwrap_or_default()
                        .replace("return self;", &format!("return self | {size}L << 56;"));
                    format!("case {size}: {{ {body} }} break; ")
                };
                let size = if operation == Make {
                    "first"
                } else {
                    "self >> 56"
                };
                code = format!(
                    "long size = {size}; self &= (1L << 56) - 1; switch (size) {{ {} default: __builtin_abort(); }}",
                    String::from_iter(sizes.iter().map(case))
                );
            }
            adapter.code += &format!(
                "THREADBARE_EXPORT {}(long self, long first, long second) {{ {code} return 0; }}\n",
                operation.symbol()
            );
        }
        let is_sized = by_argument || by_template || thread_count(all, shape).is_some();
        match shape.kind {
            Kind::Buffer | Kind::Ring if is_sized => {
                sizes.iter().for_each(|size| adapter.set("size", size));
                if by_template || roles::may_keep_a_slot_free(text) {
                    adapter.set(
                        if by_template {
                            "counts-slots"
                        } else {
                            "may-count-slots"
                        },
                        "",
                    );
                }
            }
            Kind::Buffer
                if !has(shape.subject.name().unwrap_or(""), &["bounded"])
                    || has(shape.subject.name().unwrap_or(""), &["unbounded"]) =>
            {
                adapter.set("may-be-unbounded", "")
            }
            _ if is_binary(shape) => {
                adapter.set("own-permits", "");
                adapter.set("binary", "");
            }
            Kind::Semaphore if !by_argument => adapter.set("own-permits", ""),
            Kind::Barrier | Kind::Latch if !is_sized && !adapter.code.contains("second >> 1") => {
                return Err(
                    "it must be told its number of threads or its count, since the clients try several",
                );
            }
            Kind::Pool if !is_sized && !adapter.code.contains("(first))") => {
                return Err("it must be told its number of threads, since the clients try several");
            }
            _ => {}
        }
        adapter.describe(shape, text);
        Ok(adapter)
    }

    /// The rounds beyond the contract, and what else bears on the clients.
    fn describe(&mut self, shape: &Shape<'_>, text: &str) {
        let function = |operation| shape.operations.get(&operation).copied();
        let is_numbered =
            |it: &Function| shape.subject.others(it).iter().any(|it| it.ty.is_number());
        if shape.kind == Kind::Mutex && function(Enter).is_some_and(is_numbered) {
            self.set("seats", 2);
            self.notes
                .push("each thread says which it is, so it is checked with 2".to_owned());
        }
        if shape.kind != Kind::Semaphore
            && [Enter, Wait, Take]
                .into_iter()
                .filter_map(function)
                .any(is_numbered)
        {
            self.set("numbered", "");
        }
        if shape.subject == Subject::Globals {
            self.set("static", "");
        }
        let tries = [TryEnter, TryEnterToRead, TryPut, TryTake]
            .into_iter()
            .filter_map(function);
        let tries = Vec::from_iter(tries.map(|it| format!("`{}`", it.name)));
        if !tries.is_empty() {
            self.set("extra try", tries.join(" and "));
        }
        for operation in [Take, TryTake] {
            if function(operation)
                .is_some_and(|it| !it.returns.is("void", 0) && !shape.subject.others(it).is_empty())
            {
                self.set(&format!("coded {operation:?}"), "");
            }
        }
        let may_fail = |it: &&Function| {
            it.results().count() > 1
                || it.mentions("throw")
                || it.mentions("?")
                || it.results().any(|result| {
                    result.iter().any(|it| it.is_word())
                        && (!it.returns.is_number() || !shape.subject.others(it).is_empty())
                        && it.returns.base != "T"
                })
        };
        for (operation, role, round) in [(Put, "put", "full"), (Take, "take", "empty")] {
            if let Some(it) = function(operation)
                .filter(may_fail)
                .filter(|_| shape.kind != Kind::Stack)
            {
                self.set(&format!("fallible {role}"), &it.name);
                if !has(&it.name, &["try"]) {
                    self.set(&format!("extra {round}"), format!("`{}`", it.name));
                }
            }
        }
        if let Some(close) = function(Close).filter(|_| shape.kind != Kind::Pool) {
            self.set("extra close", format!("`{}`", close.name));
        }
        if shape.kind.family() == Kind::Buffer {
            let names = [
                shape.subject.name().unwrap_or(""),
                &shape.operations[&Put].place.file,
            ];
            let ends = roles::single_ends(&names, Some(text).filter(|it| !it.contains("mutex")));
            for (end, is_single) in ["producers", "consumers"].into_iter().zip(ends) {
                if is_single || shape.kind == Kind::Ring {
                    self.set(end, 1);
                }
            }
        }
        if let Some(wait) =
            function(Wait).filter(|it| shape.kind == Kind::Barrier && !it.returns.is("void", 0))
        {
            if has(text, &["serial_thread", "leader"]) && wait.results().count() > 1 {
                self.set("extra leader", format!("`{}`", wait.name));
            } else {
                self.notes
                    .push(format!("not checked: what `{}` returns", wait.name));
            }
        }
    }
}
