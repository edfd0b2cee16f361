//! The names that people give to each operation.

use crate::Kind;
use crate::analysis::{Function, TypeDef};

/// The names of one operation, the likeliest first, without underscores.
pub(crate) type Role = &'static [&'static str];

pub(crate) const LOCK: Role = &[
    "lock",
    "acquire",
    "acquirelock",
    "enter",
    "lockacquire",
    "getlock",
    "take",
    "obtain",
    "request",
    "enterregion",
    "entercritical",
    "entercs",
];
pub(crate) const UNLOCK: Role = &[
    "unlock",
    "release",
    "releaselock",
    "leave",
    "exit",
    "lockrelease",
    "forceunlock",
    "give",
    "free",
    "leaveregion",
    "exitcritical",
    "leavecritical",
    "exitcs",
];
pub(crate) const WITH_LOCK: Role = &[
    "withlock",
    "with",
    "withmut",
    "lockwith",
    "locked",
    "lock",
    "synchronized",
    "critical",
    "criticalsection",
    "access",
    "run",
    "apply",
];

pub(crate) const ACQUIRE: Role = &[
    "acquire",
    "wait",
    "down",
    "p",
    "take",
    "procure",
    "decrement",
    "dec",
    "access",
    "acquirepermit",
    "enter",
    "lock",
];
pub(crate) const RELEASE: Role = &[
    "release",
    "signal",
    "post",
    "up",
    "v",
    "give",
    "vacate",
    "increment",
    "inc",
    "addpermits",
    "addpermit",
    "releasepermit",
    "notify",
    "leave",
    "exit",
    "unlock",
];

pub(crate) const ACQUIRE_MANY: Role = &["acquiremany", "acquiren", "waitmany", "waitn"];
pub(crate) const RELEASE_MANY: Role =
    &["releasemany", "releasen", "signaln", "postn", "addpermits"];

pub(crate) const ARRIVE: Role = &[
    "wait",
    "arriveandwait",
    "await",
    "awaitall",
    "waitall",
    "waitforall",
    "sync",
    "synchronize",
    "synchronise",
    "barrier",
    "arrive",
    "cross",
    "pass",
    "passthrough",
    "rendezvous",
    "enter",
];

pub(crate) const WAIT: Role = &["wait", "await", "sleep"];
pub(crate) const WAIT_WHILE: Role = &["waitwhile"];
pub(crate) const WAIT_UNTIL: Role = &["waituntil", "waitfor"];
pub(crate) const NOTIFY_ONE: Role = &[
    "notifyone",
    "signal",
    "notify",
    "wakeone",
    "signalone",
    "wake",
    "wakeup",
];
pub(crate) const NOTIFY_ALL: Role = &[
    "notifyall",
    "broadcast",
    "signalall",
    "wakeall",
    "wakeupall",
];

pub(crate) const READ: Role = &[
    "read",
    "readlock",
    "lockread",
    "acquireread",
    "readacquire",
    "acquirereadlock",
    "lockshared",
    "sharedlock",
    "acquireshared",
    "rdlock",
    "rlock",
    "startread",
    "beginread",
    "enterread",
    "readenter",
    "readerenter",
    "readerlock",
    "acquirereader",
    "readeracquire",
    "acquirereaderlock",
    "lockreader",
    "lockforread",
    "lockforreading",
    "enterreader",
    "readerentry",
    "requestread",
    "startreading",
    "readstart",
    "readbegin",
];
pub(crate) const END_READ: Role = &[
    "readunlock",
    "unlockread",
    "releaseread",
    "readrelease",
    "releasereadlock",
    "unlockshared",
    "sharedunlock",
    "releaseshared",
    "rdunlock",
    "runlock",
    "endread",
    "doneread",
    "finishread",
    "stopread",
    "exitread",
    "leaveread",
    "readexit",
    "readerexit",
    "readerleave",
    "readerunlock",
    "releasereader",
    "readerrelease",
    "releasereaderlock",
    "unlockreader",
    "unlockforread",
    "unlockforreading",
    "exitreader",
    "leavereader",
    "finishreading",
    "endreading",
    "donereading",
    "stopreading",
    "readend",
    "readdone",
    "unlock",
    "release",
];
pub(crate) const WRITE: Role = &[
    "write",
    "writelock",
    "lockwrite",
    "acquirewrite",
    "writeacquire",
    "acquirewritelock",
    "lockexclusive",
    "exclusivelock",
    "acquireexclusive",
    "wrlock",
    "wlock",
    "startwrite",
    "beginwrite",
    "enterwrite",
    "writeenter",
    "writerenter",
    "writerlock",
    "acquirewriter",
    "writeracquire",
    "acquirewriterlock",
    "lockwriter",
    "lockforwrite",
    "lockforwriting",
    "enterwriter",
    "writerentry",
    "requestwrite",
    "startwriting",
    "writestart",
    "writebegin",
    "lock",
];
pub(crate) const END_WRITE: Role = &[
    "writeunlock",
    "unlockwrite",
    "releasewrite",
    "writerelease",
    "releasewritelock",
    "unlockexclusive",
    "exclusiveunlock",
    "releaseexclusive",
    "wrunlock",
    "wunlock",
    "endwrite",
    "donewrite",
    "finishwrite",
    "stopwrite",
    "exitwrite",
    "leavewrite",
    "writeexit",
    "writerexit",
    "writerleave",
    "writerunlock",
    "releasewriter",
    "writerrelease",
    "releasewriterlock",
    "unlockwriter",
    "unlockforwrite",
    "unlockforwriting",
    "exitwriter",
    "leavewriter",
    "finishwriting",
    "endwriting",
    "donewriting",
    "stopwriting",
    "writeend",
    "writedone",
    "unlock",
    "release",
];

pub(crate) const WITH_READ: Role = &[
    "withread",
    "withreadlock",
    "readwith",
    "withshared",
    "withreader",
    "read",
    "readlock",
    "readlocked",
];
pub(crate) const WITH_WRITE: Role = &[
    "withwrite",
    "withwritelock",
    "writewith",
    "withexclusive",
    "withwriter",
    "write",
    "writelock",
    "writelocked",
];

pub(crate) const PUT: Role = &[
    "put",
    "push",
    "send",
    "enqueue",
    "produce",
    "deposit",
    "pushback",
    "enq",
    "insert",
    "append",
    "add",
    "write",
    "offer",
    "publish",
    "waitandpush",
    "pushwait",
    "waitpush",
];
pub(crate) const TAKE: Role = &[
    "take",
    "pop",
    "recv",
    "receive",
    "dequeue",
    "consume",
    "get",
    "fetch",
    "popfront",
    "deq",
    "withdraw",
    "remove",
    "read",
    "poll",
    "waitandpop",
    "popwait",
    "waitpop",
];
pub(crate) const PUSH: Role = &["push", "put", "pushfront", "insert", "add"];
pub(crate) const POP: Role = &["pop", "trypop", "take", "popfront", "remove"];
pub(crate) const CLOSE: Role = &["close", "shutdown"];

pub(crate) const COUNT_DOWN: Role = &[
    "countdown",
    "done",
    "decrement",
    "dec",
    "arrive",
    "down",
    "signal",
];
pub(crate) const AWAIT: Role = &[
    "wait",
    "await",
    "awaitzero",
    "waitzero",
    "waitforzero",
    "waitall",
    "awaitlatch",
];
pub(crate) const EXECUTE: Role = &[
    "execute",
    "submit",
    "spawn",
    "addwork",
    "addtask",
    "addjob",
    "enqueue",
    "dispatch",
    "schedule",
    "post",
    "submittask",
    "submitjob",
    "enqueuetask",
    "pushtask",
    "queuework",
    "exec",
    "add",
    "push",
    "run",
    "send",
    "work",
];
pub(crate) const SHUTDOWN: Role = &[
    "shutdown",
    "join",
    "joinall",
    "waitall",
    "wait",
    "close",
    "finish",
    "stop",
    "terminate",
];

const ALL: [Role; 19] = [
    LOCK, UNLOCK, WITH_LOCK, ACQUIRE, RELEASE, ARRIVE, WAIT, NOTIFY_ONE, NOTIFY_ALL, READ,
    END_READ, WRITE, END_WRITE, WITH_READ, WITH_WRITE, PUT, TAKE, PUSH, POP,
];

/// Words that say what an operation is on, or how, and not which it is: `sem_wait`, `put_item`.
pub(crate) const FILLERS: [&str; 19] = [
    "sem",
    "sema",
    "semaphore",
    "mutex",
    "spin",
    "raw",
    "cond",
    "cv",
    "condvar",
    "barrier",
    "rwlock",
    "rw",
    "pthread",
    "buffer",
    "queue",
    "stack",
    "blocking",
    "item",
    "my",
];

/// Words that say that an operation gives up in the end: `try_lock_for`, `recv_timeout`.
const TIME_WORDS: [&str; 9] = [
    "timeout", "timed", "for", "until", "deadline", "within", "with", "ms", "millis",
];

/// The forms of an operation, by what they do when they cannot go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    Plain,
    Trying,
    Timed,
}

/// A method's name as the roles spell it, and whether it begins with `try`.
fn spelling(name: &str, is_timed: bool) -> (String, bool) {
    let name = name.trim_start_matches("r#").to_lowercase();
    let words = || {
        name.split('_')
            .filter(|word| !(is_timed && TIME_WORDS.contains(word)))
    };
    let essential: String = words().filter(|word| !FILLERS.contains(word)).collect();
    let name = if essential.is_empty() {
        words().collect()
    } else {
        essential
    };
    let name = name
        .strip_prefix("timed")
        .filter(|_| is_timed)
        .unwrap_or(&name);
    name.strip_prefix("try")
        .map_or((name.to_owned(), false), |rest| (rest.to_owned(), true))
}

/// How likely a name for `role` this is, the lower the likelier. A long one may have a slip in it, as
/// `aquire` has.
pub(crate) fn place_in(role: Role, name: &str) -> Option<usize> {
    let is_slip = |known: &&str| {
        known.len() > 6
            && strsim::osa_distance(known, name) == 1
            && !name.starts_with(known)
            && !ALL.iter().any(|role| role.contains(&name))
    };
    let exact = role.iter().position(|known| *known == name);
    exact.or_else(|| Some(role.len() + role.iter().position(is_slip)?))
}

/// Whether a function by this name plays `role`, plainly or by trying.
pub(crate) fn is_named_for(name: &str, role: Role) -> bool {
    role.contains(&spelling(name, false).0.as_str())
}

/// Whether any kind has an operation by this name.
pub(crate) fn is_role(name: &str) -> bool {
    let (name, _) = spelling(name, false);
    ALL.iter().any(|role| role.contains(&name.as_str()))
}

/// Whether types that are no primitive often have a method by this name.
pub(crate) fn is_vague(name: &str) -> bool {
    const VAGUE: [&str; 16] = [
        "access",
        "add",
        "append",
        "apply",
        "dec",
        "decrement",
        "deposit",
        "fetch",
        "get",
        "inc",
        "increment",
        "insert",
        "remove",
        "run",
        "with",
        "withdraw",
    ];
    VAGUE.contains(&spelling(name, false).0.as_str())
}

/// The functions of `def` that may play `role` in this `way`, the likeliest first.
pub(crate) fn playing(def: &TypeDef, role: Role, way: Way) -> impl Iterator<Item = &Function> {
    let rank = |function: &Function| {
        let known_as = function.known_as.as_ref().unwrap_or(&function.name);
        let (name, is_try) = spelling(known_as, function.time_limit.is_some());
        let own_way = match (&function.time_limit, is_try) {
            (Some(_), _) => Way::Timed,
            (None, true) => Way::Trying,
            (None, false) => Way::Plain,
        };
        let place = place_in(role, &name).filter(|_| own_way == way)?;
        let has_filler =
            name.len() + usize::from(is_try) * 3 != function.name.replace('_', "").len();
        Some((
            function.known_as.is_none(),
            !function.is_public,
            function.free_in.is_some(),
            has_filler,
            place,
        ))
    };
    let mut found: Vec<_> = def
        .functions
        .iter()
        .filter_map(|it| Some((rank(it)?, it)))
        .collect();
    found.sort_by_key(|(rank, _)| *rank);
    found.into_iter().map(|(_, function)| function)
}

/// Whether the name of `def` has one of `words` in it.
pub(crate) fn is_called(def: &TypeDef, words: &[&str]) -> bool {
    let name = def.name.to_lowercase();
    words.iter().any(|word| name.contains(word))
}

/// Whether its name says that it is something else, which has the methods of a `kind`.
pub(crate) fn only_resembles(def: &TypeDef, kind: Kind) -> bool {
    let others: &[_] = match kind {
        Kind::Barrier => &["latch", "waitgroup"],
        Kind::Buffer | Kind::Queue | Kind::Ring | Kind::Stack => {
            &["priority", "heap", "oneshot", "rendezvous", "exchanger"]
        }
        _ => &[],
    };
    is_called(def, others)
}

/// The kind that a type's or a file's name ends with.
pub(crate) fn kind_named(name: &str) -> Option<Kind> {
    const ENDINGS: [(Kind, &[&str]); 10] = [
        (Kind::OneShot, &["oneshot", "oneshotchannel"]),
        (Kind::Pool, &["threadpool", "workerpool"]),
        (Kind::Latch, &["latch", "waitgroup"]),
        (
            Kind::RwLock,
            &[
                "rwlock",
                "readwritelock",
                "writerlock",
                "writerslock",
                "rwspinlock",
                "rwmutex",
                "sharedmutex",
            ],
        ),
        (
            Kind::Condvar,
            &["condvar", "conditionvariable", "condition", "cond"],
        ),
        (Kind::Semaphore, &["semaphore", "sema", "sem"]),
        (Kind::Barrier, &["barrier"]),
        (Kind::Stack, &["stack", "lifo"]),
        (Kind::Buffer, &["buffer", "queue", "channel", "fifo"]),
        (Kind::Mutex, &["mutex", "lock"]),
    ];
    let name = name.to_lowercase().replace(['_', '-', ' '], "");
    let name = name
        .trim_end_matches(|c: char| c.is_ascii_digit())
        .trim_end_matches('v');
    let mut kinds = ENDINGS
        .iter()
        .filter(|_| !name.ends_with("clock") && !name.ends_with("block"));
    kinds
        .find(|(_, endings)| endings.iter().any(|ending| name.ends_with(ending)))
        .map(|(kind, _)| *kind)
}

/// Whether `names` or `comments` say that it is for one producer, and for one consumer.
pub(crate) fn single_ends(names: &[&str], comments: Option<&str>) -> [bool; 2] {
    let names = names.concat().to_lowercase();
    let comments = comments.unwrap_or("").to_lowercase().replace('-', " ");
    [("spmc", "producer"), ("mpsc", "consumer")].map(|(short, end)| {
        let says = |count: &str| comments.contains(&format!("{count} {end}"));
        names.contains("spsc")
            || names.contains(short)
            || ((says("single") || comments.contains("spsc"))
                && !says("multi")
                && !says("multiple"))
    })
}

/// Whether `text` compares the successor of one index with another index, and so keeps no count.
pub(crate) fn may_keep_a_slot_free(text: &str) -> bool {
    let code = String::from_iter(text.split_whitespace()).to_lowercase();
    let has = |pieces: &[&str]| pieces.iter().any(|piece| code.contains(piece));
    let counts = ["count", "len", "size", "items", "used"]
        .iter()
        .any(|name| {
            ["+=1", "++", ".fetch_add"]
                .iter()
                .any(|step| code.contains(&format!("{name}{step}")))
        });
    !counts
        && has(&["+1)%", "+1)&", "(1)%", "(1)&", "next", "increment"])
        && !has(&["vecdeque", "std::queue", "std::deque"])
}
