//! Which functions of a C or C++ submission are a primitive, and which operation each of them is.

use std::collections::{BTreeMap, BTreeSet};

use super::declarations::{Declarations, Function, Parameter};
use super::operation::Operation::{self, *};
use crate::Kind;
use crate::adapter::roles::{self, Role};
use crate::grade::{Cause, Refusal};

const MAKE: Role = &[
    "init",
    "new",
    "create",
    "initialize",
    "initialise",
    "make",
    "alloc",
    "setup",
    "open",
    "construct",
    "build",
    "ini",
    "initial",
    "allocate",
];
const DESTROY: Role = &[
    "destroy", "delete", "free", "deinit", "fini", "cleanup", "dispose", "del", "uninit",
    "teardown", "term", "destruct", "dealloc", "kill",
];
const POOL_END: Role = &["shutdown", "stop", "close", "terminate", "finish"];
const POOL_WAIT: Role = &[
    "wait",
    "waitall",
    "waitfortasks",
    "waituntilfinished",
    "waitforall",
    "drain",
    "waitfinished",
    "join",
    "joinall",
];

/// Words that change what the rest of a name means, and so are never passed over.
const TELLING: [&str; 22] = [
    "try", "timed", "timeout", "for", "until", "is", "has", "all", "many", "n", "bulk", "batch",
    "value", "size", "count", "peek", "test", "thread", "unsafe", "nolock", "locked", "internal",
];

/// What the functions of a primitive work on.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Subject {
    /// They are members of this class.
    Class(String),
    /// They are given a pointer to this type.
    Pointee(String),
    Globals,
}

/// A primitive.
pub(super) struct Shape<'a> {
    pub(super) kind: Kind,
    pub(super) subject: Subject,
    pub(super) operations: BTreeMap<Operation, &'a Function>,
    /// The lock that a condition variable waits with, if that is the submission's own.
    pub(super) partner: Option<Box<Shape<'a>>>,
}

/// What the user has said of it.
#[derive(Clone, Copy)]
pub(super) struct Wishes<'a> {
    pub(super) kind: Option<Kind>,
    pub(super) type_name: Option<&'a str>,
    pub(super) operations: &'a [(String, String)],
    /// The name of the file that was handed in, without its ending.
    pub(super) stem: &'a str,
}

/// The words of a name in snake case or camel case.
fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut last) = (String::new(), '_');
    for c in name.chars() {
        spaced.extend((c.is_uppercase() && last.is_lowercase()).then_some('_'));
        spaced.extend(c.to_lowercase());
        last = c;
    }
    spaced
        .split(['_', '-'])
        .filter(|it| !it.is_empty())
        .map(str::to_owned)
        .collect()
}

impl Subject {
    pub(super) fn name(&self) -> Option<&str> {
        match self {
            Self::Class(name) | Self::Pointee(name) => Some(name),
            Self::Globals => None,
        }
    }

    /// Whether `parameter` is the one by which a function is given it.
    pub(super) fn is(&self, parameter: &Parameter) -> bool {
        let ty = &parameter.ty;
        matches!(self, Self::Pointee(base) if ty.base == *base && (ty.pointers > 0 || ty.is_reference))
    }

    /// The parameters of `function` that must be given, beside that one.
    pub(super) fn others<'a>(&self, function: &'a Function) -> Vec<&'a Parameter> {
        let mut all = Vec::from_iter(function.required());
        all.iter()
            .position(|it| self.is(it))
            .map(|at| all.remove(at));
        all
    }

    pub(super) fn owns(&self, function: &Function) -> bool {
        match self {
            Self::Class(name) => function.class.as_ref() == Some(name) && function.is_public,
            _ if function.class.is_some()
                || function.body.is_empty()
                || function.name == "main" =>
            {
                false
            }
            Self::Pointee(base) => {
                function.parameters.iter().any(|it| self.is(it))
                    || (function.returns.base == *base
                        && (function.returns.pointers > 0
                            || !["void", "int"].contains(&base.as_str())))
            }
            Self::Globals => true,
        }
    }
}

/// The functions of one subject, and the words in their names that only say whose they are.
struct Family<'a> {
    subject: Subject,
    members: Vec<&'a Function>,
    noise: BTreeSet<String>,
    /// The words that all their names begin with.
    prefix: Vec<String>,
    wishes: Wishes<'a>,
}

impl<'a> Family<'a> {
    fn of(all: &'a Declarations, subject: Subject, wishes: Wishes<'a>) -> Self {
        let members = Vec::from_iter(all.functions.iter().filter(|it| subject.owns(it)));
        let mut noise = BTreeSet::from_iter(roles::FILLERS.map(str::to_owned));
        noise.extend(
            words(subject.name().unwrap_or(""))
                .into_iter()
                .chain(words(wishes.stem)),
        );
        let names = Vec::from_iter(members.iter().map(|it| words(&it.name)));
        let mut prefix = names.first().cloned().unwrap_or_default();
        while !names.iter().all(|it| it.starts_with(&prefix)) {
            prefix.pop();
        }
        noise.extend(prefix.iter().cloned());
        noise.retain(|word| {
            ![
                "read",
                "write",
                "reader",
                "writer",
                "shared",
                "exclusive",
                "try",
                "wait",
                "down",
            ]
            .contains(&word.as_str())
        });
        Self {
            subject,
            members,
            noise,
            prefix,
            wishes,
        }
    }

    /// How well `name` spells one of `role`: the lower the better.
    fn rank(&self, name: &str, role: Role, is_try: bool) -> Option<(usize, usize)> {
        let mut all = words(name);
        // A long one may have an operation's name in it, as `read_write_lock` does.
        if (2..all.len()).contains(&self.prefix.len()) {
            all.drain(..self.prefix.len());
        }
        if let Some(at) = all.iter().position(|it| {
            it.starts_with("try") || ["nowait", "nonblocking", "nb"].contains(&it.as_str())
        }) {
            is_try.then_some(())?;
            all[at] = all[at].strip_prefix("try").unwrap_or("").to_owned();
        } else if is_try {
            return None;
        }
        all.retain(|it| !it.is_empty());
        let essential = Vec::from_iter(all.iter().filter(|it| !self.noise.contains(*it)).cloned());
        let is_prefix = |words: &[String]| {
            words.iter().all(|it| {
                self.noise.contains(it)
                    || (it.len() == 1 && it != "r" && it != "w")
                    || !(TELLING.contains(&it.as_str())
                        || roles::is_role(it)
                        || MAKE.contains(&it.as_str())
                        || DESTROY.contains(&it.as_str())
                        || ["reader", "writer", "r", "w", "rd", "wr", "shared"]
                            .contains(&it.as_str()))
            })
        };
        let mut spellings = vec![all.concat(), essential.concat()];
        // After a prefix of its author's, as in `bb_put`; or run together with one, as in `semwait`.
        spellings.extend(
            (1..all.len())
                .filter(|&at| is_prefix(&all[..at]))
                .map(|at| all[at..].concat()),
        );
        spellings.extend(
            (1..essential.len())
                .filter(|&at| is_prefix(&essential[..at]))
                .map(|at| essential[at..].concat()),
        );
        spellings.extend(
            self.noise
                .iter()
                .filter(|it| it.len() > 2)
                .filter_map(|it| Some(essential.concat().strip_prefix(it)?.to_owned())),
        );
        // Before the name of what it is done to, as in `insert_product`.
        spellings.extend(
            essential
                .first()
                .filter(|_| essential.len() == 2 && is_prefix(&essential[1..]))
                .cloned(),
        );
        let mut places = spellings.iter().enumerate();
        places.find_map(|(depth, spelling)| {
            Some((depth.saturating_sub(1), roles::place_in(role, spelling)?))
        })
    }

    /// The function that the user calls `operation`, or else the likeliest for `role` that `fits`.
    fn find(
        &self,
        operation: &str,
        role: Role,
        fits: impl Fn(&Function, &[&Parameter]) -> bool,
    ) -> Option<&'a Function> {
        let mut members = self.members.iter().copied();
        if let Some((_, name)) = self.wishes.operations.iter().find(|it| it.0 == operation) {
            return members.find(|it| it.name == *name);
        }
        let is_free = |it: &&Function| {
            self.wishes
                .operations
                .iter()
                .all(|(_, name)| *name != it.name)
        };
        let fitting = members
            .filter(is_free)
            .filter(|it| it.class.as_deref() != Some(it.name.trim_start_matches('~')))
            .filter(|it| fits(it, &self.subject.others(it)));
        let ranked = fitting.filter_map(|it| {
            Some((
                self.rank(&it.name, role, operation.starts_with("try_"))?,
                it,
            ))
        });
        // What another of them calls is its helper, as the `put` in a `produce` is.
        let ranked = Vec::from_iter(ranked);
        let is_helper = |of: &Function| {
            of.class.is_none()
                && ranked
                    .iter()
                    .any(|(_, it)| it.name != of.name && it.mentions(&of.name))
        };
        ranked
            .iter()
            .min_by_key(|(rank, it)| (is_helper(it), !it.is_public, *rank, it.required().count()))
            .map(|it| it.1)
    }

    fn maker(&self) -> Option<&'a Function> {
        let Subject::Class(name) = &self.subject else {
            let named = self.find("new", MAKE, |_, _| true);
            let returns_it = |it: &&Function| {
                Some(it.returns.base.as_str()) == self.subject.name()
                    && !it.parameters.iter().any(|it| self.subject.is(it))
            };
            return named.or(self
                .members
                .iter()
                .copied()
                .find(returns_it)
                .filter(|it| it.returns.base != "int"));
        };
        let is_usable =
            |it: &&Function| it.name == *name && it.required().all(|it| it.ty.base != *name);
        let makers = self.members.iter().copied().filter(is_usable);
        makers.min_by_key(|it| {
            (
                !it.parameters.iter().any(|it| it.ty.is_number()),
                it.required().count(),
            )
        })
    }

    fn shape(&self, all: &'a Declarations, kind: Kind) -> Option<Shape<'a>> {
        let mut operations = BTreeMap::new();
        let mut add = |operation, function: Option<&'a Function>| {
            function.map(|it| _ = operations.insert(operation, it))
        };
        let plain = |_: &Function, others: &[&Parameter]| others.is_empty();
        let numbers =
            |_: &Function, others: &[&Parameter]| others.iter().all(|it| it.ty.is_number());
        let answers =
            |it: &Function, others: &[&Parameter]| others.is_empty() && !it.returns.is("void", 0);
        let with_node = |_: &Function, others: &[&Parameter]| {
            others.len() <= 1
                && others.iter().all(|it| {
                    it.ty.is_number()
                        || (all.class(&it.ty.base).is_some() && self.subject != Subject::Globals)
                })
        };
        let mut partner = None;
        match kind {
            Kind::Mutex => {
                add(Leave, self.find("unlock", roles::UNLOCK, with_node))?;
                add(Enter, self.find("lock", roles::LOCK, with_node))?;
                add(TryEnter, self.find("try_lock", roles::LOCK, answers));
            }
            Kind::Semaphore => {
                add(Enter, self.find("acquire", roles::ACQUIRE, numbers))?;
                add(Leave, self.find("release", roles::RELEASE, numbers))?;
                add(TryEnter, self.find("try_acquire", roles::ACQUIRE, answers));
            }
            Kind::RwLock => {
                add(EnterToRead, self.find("read_lock", roles::READ, plain))?;
                add(
                    LeaveAsReader,
                    self.find("read_unlock", roles::END_READ, plain),
                )?;
                add(Enter, self.find("write_lock", roles::WRITE, plain))?;
                add(Leave, self.find("write_unlock", roles::END_WRITE, plain))?;
                add(
                    TryEnterToRead,
                    self.find("try_read_lock", roles::READ, answers),
                );
                add(TryEnter, self.find("try_write_lock", roles::WRITE, answers));
            }
            Kind::Barrier => {
                let fits = |_: &Function, others: &[&Parameter]| {
                    others
                        .iter()
                        .all(|it| it.ty.is_number() || it.name.contains("sense"))
                };
                add(Wait, self.find("wait", roles::ARRIVE, fits))?;
            }
            Kind::Latch => {
                add(
                    CountDown,
                    self.find("count_down", roles::COUNT_DOWN, numbers),
                )?;
                add(Wait, self.find("wait", roles::AWAIT, plain))?;
            }
            Kind::Condvar => {
                let wait = self.find("wait", roles::WAIT, |_, others| {
                    others.len() == 1 && !others[0].ty.is_number()
                })?;
                let lock = self.subject.others(wait).first()?.ty.base.clone();
                if !["pthread_mutex_t", "mutex", "unique_lock"].contains(&lock.as_str()) {
                    let wishes = Wishes {
                        operations: &[],
                        ..self.wishes
                    };
                    let mut subjects =
                        [Subject::Class(lock.clone()), Subject::Pointee(lock)].into_iter();
                    partner =
                        Some(Box::new(subjects.find_map(|it| {
                            Family::of(all, it, wishes).shape(all, Kind::Mutex)
                        })?));
                }
                add(Wait, Some(wait));
                add(NotifyOne, self.find("notify_one", roles::NOTIFY_ONE, plain))?;
                add(NotifyAll, self.find("notify_all", roles::NOTIFY_ALL, plain))?;
            }
            Kind::Pool => {
                let takes_task = |it: &Function, others: &[&Parameter]| {
                    others
                        .iter()
                        .any(|task| task.ty.base == "()" || it.generics.contains(&task.ty.base))
                };
                add(Execute, self.find("execute", roles::EXECUTE, takes_task))?;
                add(Wait, self.find("wait", POOL_WAIT, plain));
                add(
                    Close,
                    self.find("shutdown", POOL_END, |_, others| others.len() <= 1),
                );
            }
            _ => {
                let is_stack = kind == Kind::Stack;
                let [put, take] = if is_stack {
                    ["push", "pop"]
                } else if kind == Kind::OneShot {
                    ["send", "receive"]
                } else {
                    ["put", "take"]
                };
                let takes_item = |_: &Function, others: &[&Parameter]| matches!(others, [item, rest @ ..] if item.ty.base != "()" && rest.iter().all(|it| it.ty.is_number()));
                let gives_item = |it: &Function, others: &[&Parameter]| match others {
                    [] => !it.returns.is("void", 0) && !it.returns.is("bool", 0),
                    [out, rest @ ..] => {
                        (out.ty.pointers > 0 || out.ty.is_reference)
                            && rest.iter().all(|it| it.ty.is_number())
                    }
                };
                let (tries_to_put, tries_to_take) = (
                    self.find("try_put", roles::PUT, takes_item),
                    self.find("try_take", roles::TAKE, gives_item),
                );
                let (putting, taking) = (
                    self.find(put, roles::PUT, takes_item),
                    self.find(take, roles::TAKE, gives_item),
                );
                add(Put, putting.or(tries_to_put))?;
                add(
                    Take,
                    if is_stack {
                        tries_to_take.or(taking)
                    } else {
                        taking.or(tries_to_take)
                    },
                )?;
                if kind.family() == Kind::Buffer {
                    add(TryPut, putting.and(tries_to_put));
                    add(TryTake, taking.and(tries_to_take));
                    add(
                        Close,
                        self.find("close", roles::CLOSE, plain)
                            .filter(|it| !it.mentions("free")),
                    );
                }
            }
        }
        add(Make, self.maker());
        if !matches!(self.subject, Subject::Class(_)) {
            add(
                Destroy,
                self.find("destroy", DESTROY, |_, others| {
                    others.is_empty() || kind == Kind::Pool
                }),
            );
        }
        Some(Shape {
            kind,
            subject: self.subject.clone(),
            operations,
            partner,
        })
    }
}

impl<'a> Shape<'a> {
    /// Every function that a client calls.
    pub(super) fn called(&self) -> Vec<&'a Function> {
        let partners = self.partner.iter().flat_map(|it| it.called());
        self.operations.values().copied().chain(partners).collect()
    }
}

/// A type that has the shapes of several kinds, and a name that says nothing, is the first of them.
const PRECEDENCE: [Kind; 9] = [
    Kind::Pool,
    Kind::Condvar,
    Kind::RwLock,
    Kind::Buffer,
    Kind::Stack,
    Kind::Mutex,
    Kind::Semaphore,
    Kind::Latch,
    Kind::Barrier,
];

fn kind_named(name: &str) -> Option<Kind> {
    let endings = ["_t", "_s", "_st", "_struct", "_impl"];
    roles::kind_named(
        endings
            .iter()
            .find_map(|it| name.strip_suffix(it))
            .unwrap_or(name),
    )
}

/// The primitive to check, and the names of any others of its kind.
pub(super) fn find<'a>(
    all: &'a Declarations,
    wishes: Wishes<'a>,
) -> Result<(Shape<'a>, Vec<String>), Refusal> {
    let classes = all
        .functions
        .iter()
        .filter_map(|it| it.class.clone())
        .map(Subject::Class);
    let firsts = all
        .functions
        .iter()
        .filter(|it| it.class.is_none())
        .flat_map(|it| it.parameters.iter().take(2));
    let pointees = firsts
        .filter(|it| it.ty.pointers > 0 || it.ty.is_reference)
        .map(|it| Subject::Pointee(it.ty.base.clone()));
    let subjects = BTreeSet::from_iter(classes.chain(pointees).chain([Subject::Globals]));
    let by_file = kind_named(wishes.stem);
    let shape = |subject: Subject| {
        let named = subject.name().and_then(kind_named);
        let family = Family::of(all, subject, wishes);
        match wishes.kind {
            Some(kind) => family.shape(all, kind),
            None => {
                let shared = (named.or(by_file) == Some(Kind::Mutex)).then_some(Kind::RwLock);
                let likely = shared.into_iter().chain(named).chain(by_file);
                likely
                    .chain(PRECEDENCE)
                    .find_map(|kind| family.shape(all, kind))
            }
        }
    };
    let is_wanted = |it: &Subject| {
        wishes
            .type_name
            .is_none_or(|name| it.name().is_some_and(|own| own == all.base_of(name)))
    };
    let mut found = Vec::from_iter(subjects.into_iter().filter(is_wanted).filter_map(shape));
    // An item is given to `put` and `take` too, and a lock's functions would fit as those of globals.
    let is_solid = |it: &Shape<'_>| {
        it.subject
            .name()
            .is_some_and(|name| all.class(name).is_some())
    };
    let is_first = |shape: &Shape<'_>| {
        shape.operations.iter().all(|(operation, it)| {
            *operation == Make
                || it.class.is_some()
                || it.parameters.first().is_some_and(|it| shape.subject.is(it))
        })
    };
    let has_maker = |it: &Shape<'_>| it.operations.contains_key(&Make);
    let is_part = |part: &Shape<'a>| {
        let own = part.called();
        found.iter().any(|user| {
            let (called, reach) = (user.called(), all.reach(&user.called()));
            let is_partner = user
                .partner
                .as_ref()
                .is_some_and(|it| it.subject == part.subject);
            is_partner
                || own.iter().all(|it| {
                    reach.iter().any(|other| std::ptr::eq(*it, *other))
                        && called.iter().all(|other| !std::ptr::eq(*it, *other))
                })
        })
    };
    let order = Vec::from_iter(found.iter().map(|it| {
        let is_elsewhere = it
            .called()
            .iter()
            .all(|it| !it.place.file.contains(wishes.stem));
        let is_misnamed = it
            .subject
            .name()
            .and_then(kind_named)
            .is_some_and(|named| named != it.kind.family());
        (
            is_elsewhere,
            by_file.is_some_and(|kind| kind != it.kind.family()),
            is_part(it),
            is_misnamed,
            !(is_solid(it) && (is_first(it) || has_maker(it))),
            !has_maker(it),
        )
    }));
    let Some(best) = (0..found.len()).min_by_key(|&at| order[at]) else {
        return Err(nothing_found(all, wishes, wishes.kind.or(by_file)));
    };
    let peers = (0..found.len())
        .filter(|&at| at != best && order[at] == order[best] && is_solid(&found[at]));
    let peers = Vec::from_iter(peers.filter_map(|at| found[at].subject.name().map(str::to_owned)));
    Ok((found.swap_remove(best), peers))
}

fn nothing_found(all: &Declarations, wishes: Wishes<'_>, kind: Option<Kind>) -> Refusal {
    let defined = all.functions.iter().filter(|it| !it.body.is_empty());
    let names = Vec::from_iter(defined.take(30).map(|it| it.name.as_str())).join(", ");
    let absent = wishes
        .operations
        .iter()
        .find(|(_, name)| all.functions.iter().all(|it| it.name != *name));
    let summary = match (kind, absent) {
        (_, Some((_, name))) => format!("it has no function `{name}`"),
        (Some(kind), _) => format!("it has no functions that make a {}", kind.noun()),
        (None, _) => {
            "it has no functions that look like a primitive; say which kind it is with `--as KIND`"
                .to_owned()
        }
    };
    let wanted = kind.map_or(String::new(), |kind| {
        format!(
            "\nThe operations of a {} are: {}.",
            kind.noun(),
            kind.operations().join(", ")
        )
    });
    Refusal::new(Cause::Shape, summary).with(format!(
        "It defines: {}.{wanted}\nWhere a name does not say which operation a function is, give `--operation OPERATION=NAME`. \
         A whole program is checked with `threadbare run`.",
        if names.is_empty() { "nothing" } else { &names }
    ))
}
