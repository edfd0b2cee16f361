//! For each kind: whether a type has its shape, and the code that drives it if it has.

use super::code::{Size, Writer, done, expected, is_fallible, method, numbers, takes_only_numbers};
use super::driving::Driving;
use super::hold::Door;
use super::roles::{self, Role, Way, is_called};
use super::{condvar, containers, handovers};
use crate::Kind;
use crate::analysis::rules::HARNESS;
use crate::analysis::{Constant, Counted, Function, Receiver, Ty, TypeDef};

/// The threads that a lock is made for if it must be told.
const SEATS: usize = 3;
/// The most threads that a client has, and the most that it can be explored well with.
const MOST_THREADS: usize = 8;
const FEW_THREADS: usize = 4;
/// What the harness sets aside from a semaphore that has no `release`, or none beyond what it began with.
const SPARE_PERMITS: usize = 16;

pub(super) fn drive<'a>(writer: &Writer<'a>, def: &'a TypeDef, kind: Kind) -> Option<Driving> {
    match kind {
        Kind::Mutex => mutex(writer, def).or_else(|| scoped_mutex(writer, def)),
        Kind::Condvar => condvar::condvar(writer, def),
        Kind::Semaphore => semaphore(writer, def),
        Kind::Barrier => barrier(writer, def),
        Kind::RwLock => rwlock(writer, def).or_else(|| scoped_rwlock(writer, def)),
        Kind::Buffer => containers::buffer(writer, def),
        Kind::Queue => containers::queue(writer, def),
        Kind::Stack => containers::stack(writer, def),
        Kind::Ring => containers::ring(writer, def),
        Kind::Latch => handovers::latch(writer, def),
        Kind::OneShot => handovers::one_shot(writer, def),
        Kind::Pool => handovers::pool(writer, def),
    }
}

impl Driving {
    /// Adds a way in, with its other forms.
    fn door<'a>(
        &mut self,
        writer: &Writer<'a>,
        def: &'a TypeDef,
        roles: [Role; 2],
        pattern: &'static str,
    ) -> Option<()> {
        let (door, way) = way_in(writer, def, roles)?;
        self.answer(pattern, door.code(writer, way, ""));
        if way == Way::Trying {
            let name = &door.enter.name;
            self.form.notes.push(format!(
                "`{name}` fails instead of waiting, so it is called until it succeeds"
            ));
        }
        if let Some((function, _)) = door.exit_by_hand(writer) {
            self.extra("unlock", &function.name);
        }
        for &way in writer.other_ways() {
            if let Some(other) = Door::find(writer, def, "__it", roles, way)
                .filter(|other| other.is_seated() == door.is_seated())
            {
                self.attempt(way, pattern, other.enter, other.code(writer, way, ""));
            }
        }
        Some(())
    }
}

/// The way in that waits or, for a mutex that has none, the one that only tries.
fn way_in<'a>(writer: &Writer<'a>, def: &'a TypeDef, roles: [Role; 2]) -> Option<(Door<'a>, Way)> {
    let find = |way| Some((Door::find(writer, def, "__it", roles, way)?, way));
    let only_tries = roles[0] == roles::LOCK
        && [roles::LOCK, roles::WITH_LOCK]
            .iter()
            .all(|role| roles::playing(def, role, Way::Plain).next().is_none());
    let (door, way) = find(if only_tries { Way::Trying } else { Way::Plain })?;
    // With no loop, no wait and no other method to do those, a `lock` that can fail only tries.
    let (program, body) = (writer.program, &door.enter.body);
    let has = |words: &[&str]| words.iter().any(|word| program.mentions(body, word));
    let refuses = is_fallible(door.enter)
        && has(&["Err", "None", "ok_or", "then", "then_some", "false"])
        && !has(&["loop", "while", "for", "wait", "wait_while", "park"])
        && def
            .functions
            .iter()
            .all(|it| !program.calls_own(body, &it.name));
    Some((door, if refuses { Way::Trying } else { way }))
}

fn mutex<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let roles = [roles::LOCK, roles::UNLOCK];
    let is_seated = way_in(writer, def, roles)?.0.is_seated();
    // A number may be the value inside, or the slots of an array lock, which needs one for each thread.
    let mut driving =
        Driving::new(writer.construct(def, Size::Fixed(if is_seated { SEATS } else { 8 }))?);
    driving.door(writer, def, roles, "Lock(__seat)")?;
    if is_seated {
        let has_more = constant(writer, def, Counted::Threads).is_some_and(|it| it.value >= SEATS);
        driving.form.seats = Some(if driving.construction.is_sized || has_more {
            SEATS
        } else {
            2
        });
    } else if writer.is_thorough
        && let Some((with, code)) = scoped(writer, def, roles::WITH_LOCK)
    {
        driving.answer("With(__inside, __tally)", code);
        driving.extra("closure", &with.name);
    }
    if !is_seated && is_called(def, &["reentrant", "recursive"]) && !is_called(def, &["non"]) {
        driving.extra("reentry", &def.name);
    }
    Some(driving)
}

fn constant(writer: &Writer<'_>, def: &TypeDef, counted: Counted) -> Option<Constant> {
    let reach = writer.program.reach(def, &writer.called.borrow());
    writer.program.constant(&reach, counted)
}

fn scoped_mutex<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let (_, code) = scoped(writer, def, roles::WITH_LOCK)?;
    let mut driving = Driving::new(writer.construct(def, Size::Fixed(0))?);
    driving.answer("With(__inside, __tally)", code);
    driving.form.is_scoped = true;
    Some(driving)
}

/// The method that holds a lock while a closure runs, and the code that calls it.
fn scoped<'a>(writer: &Writer<'a>, def: &'a TypeDef, role: Role) -> Option<(&'a Function, String)> {
    let closure = |function: &Function| match &function.parameters[..] {
        [(_, ty)] => {
            if let Ty::Closure(inputs) = ty.pointee() {
                Some((inputs.clone(), ty.pointee() != ty))
            } else {
                None
            }
        }
        _ => None,
    };
    let with = method(def, role, Way::Plain, |function| {
        closure(function).is_some()
    })?;
    let (inputs, is_borrowed) = closure(with)?;
    let body = match &inputs[..] {
        [] => "|| __inside()",
        [Ty::Pointer(true, to)] if to.name().len() == 1 => {
            "|__value| { __inside(); __tally.raise(|| __value) }"
        }
        [Ty::Pointer(false, to)] if to.name().len() == 1 => {
            "|__value| { __inside(); __tally.look(|| __value) }"
        }
        _ => "|_| __inside()",
    };
    let call = writer.call(
        "__it",
        with,
        &[format!("{}{body}", if is_borrowed { "&mut " } else { "" })],
    );
    Some((with, done(&call)))
}

fn rwlock<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let mut driving = Driving::new(writer.construct(def, Size::Fixed(8))?);
    driving.door(writer, def, [roles::READ, roles::END_READ], "Read(__seat)")?;
    driving.door(
        writer,
        def,
        [roles::WRITE, roles::END_WRITE],
        "Lock(__seat)",
    )?;
    if writer.is_thorough
        && let Some(closures) = closures(writer, def)
    {
        for (pattern, (with, code)) in closures {
            driving.answer(pattern, code);
            driving.extra("closure", &with.name);
        }
    }
    Some(driving)
}

fn scoped_rwlock<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let mut driving = Driving::new(writer.construct(def, Size::Fixed(0))?);
    for (pattern, (_, code)) in closures(writer, def)? {
        driving.answer(pattern, code);
    }
    driving.form.is_scoped = true;
    Some(driving)
}

/// The methods that run a closure as a reader and as a writer, each after the pattern of its call.
fn closures<'a>(
    writer: &Writer<'a>,
    def: &'a TypeDef,
) -> Option<[(&'static str, (&'a Function, String)); 2]> {
    // A mutex may have a `with` and a `with_mut` too.
    let is_so_named = roles::kind_named(&def.name) == Some(Kind::RwLock);
    let pairs = [
        [roles::WITH_READ, roles::WITH_WRITE],
        [&["with"], &["withmut"]],
    ];
    let has = |role: &Role| scoped(&writer.scratch(), def, role).is_some();
    let mut pairs = pairs.into_iter().take(1 + usize::from(is_so_named));
    let [read, write] = pairs.find(|pair| pair.iter().all(has))?;
    Some([
        ("WithRead(__inside, __tally)", scoped(writer, def, read)?),
        ("With(__inside, __tally)", scoped(writer, def, write)?),
    ])
}

fn semaphore<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let release = method(def, roles::RELEASE, Way::Plain, takes_only_numbers);
    let is_bounded = is_called(def, &["bounded"]) && !is_called(def, &["unbounded"]);
    let spare = if release.is_none() || is_bounded {
        SPARE_PERMITS
    } else {
        0
    };
    let is_binary = is_called(def, &["binary", "binsem"]);
    let size = if is_binary {
        Size::Fixed(1)
    } else {
        Size::Asked(spare, spare + 4)
    };
    let mut driving = Driving::new(writer.construct(def, size)?);
    driving.door(writer, def, [roles::ACQUIRE, roles::RELEASE], "Acquire")?;
    if driving.construction.is_sized && !is_binary {
        driving.form.spare_permits = spare;
    } else if roles::kind_named(&def.name) == Some(Kind::Semaphore) {
        // Only its name tells it from a lock.
        (driving.form.has_own_permits, driving.form.is_binary) = (true, is_binary);
        driving.form.constant = constant(writer, def, Counted::Permits);
    } else {
        return None;
    }
    if let Some(release) = release {
        let call = writer.call("__it", release, &numbers(release, "1"));
        driving.answer("Release", done(&expected(call, release)));
    }
    // A number may also be that of the calling thread.
    let is_count = |name: &str| {
        let words = [
            "count", "permit", "amount", "num", "token", "unit", "delta", "update",
        ];
        matches!(name, "n" | "k") || words.iter().any(|word| name.contains(word))
    };
    let counts = |it: &Function| matches!(&it.parameters[..], [(name, ty)] if ty.is_integer() && is_count(name));
    let many =
        [roles::RELEASE, roles::RELEASE_MANY].map(|role| method(def, role, Way::Plain, counts));
    if let Some(many) = many[0]
        .or(many[1])
        .filter(|_| writer.is_thorough && release.is_some())
    {
        let call = writer.call("__it", many, &numbers(many, "__count"));
        driving.answer("ReleaseMany(__count)", done(&expected(call, many)));
        driving.extra("many", &many.name);
    }
    let takes = |it: &Function| counts(it) && *it.returns.core().0 == Ty::Unit;
    let many =
        [roles::ACQUIRE, roles::ACQUIRE_MANY].map(|role| method(def, role, Way::Plain, takes));
    if let Some(many) = many[0]
        .or(many[1])
        .filter(|_| writer.is_thorough && release.is_some())
    {
        let call = writer.call("__it", many, &numbers(many, "__count"));
        driving.answer("AcquireMany(__count)", done(&expected(call, many)));
        driving.extra("weighted", &many.name);
    }
    Some(driving)
}

fn barrier<'a>(writer: &Writer<'a>, def: &'a TypeDef) -> Option<Driving> {
    let is_sense = |ty: &Ty| matches!(ty, Ty::Pointer(true, to) if to.name() == "bool");
    let fits = |it: &Function| {
        it.parameters
            .iter()
            .all(|(_, ty)| ty.is_integer() || is_sense(ty))
    };
    let own = method(def, roles::ARRIVE, Way::Plain, fits);
    // Or else it gives each thread a handle to wait on.
    let handle = def
        .functions
        .iter()
        .filter(|_| own.is_none())
        .find_map(|giver| {
            let handle = writer.local(giver.returns.core().0, def)?;
            let wait = roles::playing(handle, roles::ARRIVE, Way::Plain).find(|it| fits(it))?;
            let is_method = !matches!(giver.receiver, Receiver::None | Receiver::Owned);
            (is_method && takes_only_numbers(giver)).then_some((giver, wait))
        });
    let wait = own.or(handle.map(|(_, wait)| wait))?;
    let sense = format!("__sense.get_or_insert({})", first_sense(writer, wait));
    let argument = |(_, ty): &(String, Ty)| {
        if is_sense(ty) {
            sense.clone()
        } else {
            format!("{HARNESS}::value(__seat)")
        }
    };
    let mine =
        format!("{{ let __mine: usize = {HARNESS}::value(__seat); &__it[__mine] }}.exclusive()");
    let call = writer.call(
        if handle.is_some() { &mine } else { "__it" },
        wait,
        &wait.parameters.iter().map(argument).collect::<Vec<_>>(),
    );
    let mut driving = Driving::new(writer.construct(def, Size::Asked(1, 5))?);
    if let Some((giver, _)) = handle {
        let given = expected(
            writer.call("__whole", giver, &numbers(giver, "__seat")),
            giver,
        );
        for (_, value) in &mut driving.construction.cases {
            *value = format!(
                "{{ let __whole = {HARNESS}::facade::boxed::Box::leak({HARNESS}::facade::boxed::Box::new({value})); \
                 let mut __all = {HARNESS}::facade::vec::Vec::new(); \
                 for __seat in 0..__size {{ __all.push({HARNESS}::Owned::new({given})); }} __all }}"
            );
        }
    }
    if !driving.construction.is_sized {
        let threads = constant(writer, def, Counted::Threads)?;
        let reduced = (threads.value > FEW_THREADS && threads.stands_alone).then_some(SEATS);
        (reduced.unwrap_or(threads.value) <= MOST_THREADS).then_some(())?;
        (driving.form.constant, driving.form.reduced) = (Some(threads), reduced);
    }
    let code = match leadership(writer, def, wait) {
        Some(question) => {
            driving.extra("leader", &wait.name);
            format!(
                "{HARNESS}::Reply::Leader({}{question})",
                expected(call, wait)
            )
        }
        None if gives_rank(writer, wait) => {
            driving.extra("rank", &wait.name);
            format!(
                "{HARNESS}::Reply::Rank({HARNESS}::Value::to_number(&{}))",
                expected(call, wait)
            )
        }
        None if *wait.returns.core().0 != Ty::Unit => {
            driving
                .form
                .notes
                .push(format!("not checked: what `{}` returns", wait.name));
            done(&call)
        }
        None => done(&call),
    };
    driving.answer("Arrive(__seat, __sense)", code);
    Some(driving)
}

/// What follows the result of `wait` to tell whether the caller is the leader, if it tells that.
fn leadership(writer: &Writer<'_>, def: &TypeDef, wait: &Function) -> Option<&'static str> {
    let result = Some(wait.returns.core().0).filter(|_| writer.is_thorough)?;
    if let Some(result) = writer.local(result, def) {
        let is_question = |it: &Function| it.name == "is_leader";
        return result
            .functions
            .iter()
            .any(is_question)
            .then_some(".is_leader()");
    }
    // A `bool` may mean anything, so the file has to say that this is what it means.
    let text = writer.program.source.files[wait.body.file]
        .text
        .to_lowercase();
    let says_so = ["leader", "serial_thread", "exactly one"]
        .iter()
        .any(|it| text.contains(it));
    (result.name() == "bool" && says_so).then_some("")
}

/// A number may be that of the round, so the file has to say that it is the order of arrival.
fn gives_rank(writer: &Writer<'_>, wait: &Function) -> bool {
    let text = writer.program.source.files[wait.body.file]
        .text
        .to_lowercase();
    let phrases = [
        "rank",
        "order of arrival",
        "arrival order",
        "arrival index",
        "arrival_index",
    ];
    writer.is_thorough
        && wait.returns.core().0.is_integer()
        && phrases.iter().any(|it| text.contains(it))
}

/// What each thread's local sense starts as: what the file's own callers give it, or else `false`.
fn first_sense(writer: &Writer<'_>, wait: &Function) -> bool {
    let tokens = writer.program.tokens(&wait.body).0;
    let is_start = |&at: &usize| {
        tokens.follows(at, &["let", "mut"])
            && tokens[at].text.contains("sense")
            && tokens.near(at, 1) == "="
    };
    (0..tokens.all().len())
        .filter(is_start)
        .any(|at| tokens.near(at, 2) == "true")
}
