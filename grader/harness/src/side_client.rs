//! Clients for what a submission may have beyond its kind's trait.

use std::sync::Arc;

use threadbare::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use threadbare::thread::{self, JoinHandle};
use threadbare::trace;
use threadbare_contracts::contract::Item;

use crate::kinds::{Driver, item};
use crate::manner::{Manner, Room};
use crate::traits::{Barrier, Buffer, Lock, Semaphore};
use crate::{Call, Reply, Way};

/// A client that belongs to no contract.
pub(crate) struct SideClient {
    /// What its threads do.
    pub(crate) name: String,
    /// Whether it is run with no spurious event, since it expects a first attempt to succeed.
    pub(crate) is_calm: bool,
    /// How many of its threads add items at once, and how many remove them.
    pub(crate) ends: [usize; 2],
    pub(crate) body: Box<dyn Fn(Way) + Sync>,
}

fn client(name: &str, body: impl Fn(Way) + Sync + 'static) -> SideClient {
    SideClient {
        name: name.to_owned(),
        is_calm: false,
        ends: [1, 1],
        body: Box::new(body),
    }
}

impl SideClient {
    fn with_ends(self, ends: [usize; 2]) -> Self {
        Self { ends, ..self }
    }
}

#[track_caller]
fn call<R>(name: &'static str, body: impl FnOnce() -> R) -> R {
    let _call = trace::call(name);
    body()
}

#[track_caller]
fn spawn<T: Send + 'static>(
    name: &str,
    driver: &Arc<Driver>,
    body: impl FnOnce(&Driver) -> T + Send + 'static,
) -> JoinHandle<T> {
    let (builder, driver) = (thread::Builder::new().name(name.to_owned()), driver.clone());
    builder
        .spawn(move || body(&driver))
        .expect("a modelled thread always starts")
}

#[track_caller]
fn join<T>(thread: JoinHandle<T>) -> T {
    thread.join().expect("a panic ends the execution")
}

/// Something that one thread takes and another cannot then have.
#[derive(Clone, Copy)]
struct Contest {
    make: fn() -> Driver,
    first: fn() -> Call<'static>,
    second: fn() -> Call<'static>,
    /// Makes it free again.
    undo: fn(&Driver),
}

/// A call that may give up succeeds if it can, and otherwise returns and leaves all as it was.
fn contest(name: &'static str, contest: Contest) -> SideClient {
    let body = move |way| {
        let (property, attempt) = match way {
            Way::Timed => ("timeout", "timed call"),
            _ => ("try", "try"),
        };
        let driver = Arc::new((contest.make)());
        let take = || {
            let reply = call(attempt, || {
                match driver.instance.call_in(way, (contest.first)()) {
                    Reply::Missing => driver.insist(contest.first),
                    reply => reply,
                }
            });
            assert!(
                !matches!(reply, Reply::Refused),
                "broke {property}: it reported failure, though nothing was in its way"
            );
            driver.hold(reply);
        };
        take();
        join(spawn("B", &driver, move |driver| {
            let reply = call(attempt, || driver.attempt(way, (contest.second)()));
            assert!(
                matches!(reply, Reply::Refused | Reply::Missing),
                "broke {property}: it reported success, where a plain call would have had to wait"
            );
        }));
        call("undo", || (contest.undo)(&driver));
        take();
        call("undo", || (contest.undo)(&driver));
    };
    SideClient {
        is_calm: true,
        ..client(name, body)
    }
}

/// For the `try_` forms of a kind's operations, or the timed ones.
pub(crate) fn giving_up(kind: &str, room: Room) -> Vec<SideClient> {
    let lock = Contest {
        make: Lock::new,
        first: || Call::Lock(0),
        second: || Call::Lock(1),
        undo: Lock::unlock,
    };
    let permit = Contest {
        make: || Semaphore::new(1),
        first: || Call::Acquire,
        second: || Call::Acquire,
        undo: Semaphore::release,
    };
    let slot = Contest {
        make: Driver::nearly_full,
        first: || Call::Put(1),
        second: || Call::Put(2),
        undo: |buffer| _ = buffer.take(),
    };
    let item = Contest {
        make: || {
            let buffer = Driver::empty();
            call("put", || buffer.put(1));
            buffer
        },
        first: || Call::Take,
        second: || Call::Take,
        undo: |buffer| buffer.put(1),
    };
    match kind {
        "mutex" => vec![contest("main holds the lock; B tries", lock)],
        "rwlock" => vec![
            contest("main writes; B tries to write", lock),
            contest(
                "main writes; B tries to read",
                Contest {
                    second: || Call::Read(1),
                    ..lock
                },
            ),
            contest(
                "main reads; B tries to write",
                Contest {
                    first: || Call::Read(0),
                    ..lock
                },
            ),
        ],
        "semaphore" => vec![contest("main has the only permit; B tries", permit)],
        "buffer" | "queue" => {
            let full = room
                .can_fill()
                .then(|| contest("main fills it; B tries to put", slot));
            let empty = contest("main empties it; B tries to take", item);
            full.into_iter().chain([empty]).collect()
        }
        _ => vec![client("main waits, with nobody to notify", |way| {
            let monitor = <Driver as Lock>::new();
            call("lock", || monitor.lock());
            call("wait_timeout", || Driver::wait(&monitor, way, None));
            call("unlock", || monitor.unlock());
        })],
    }
}

pub(crate) fn releasing_many() -> Vec<SideClient> {
    let body = |_| {
        let semaphore = Arc::new(<Driver as Semaphore>::new(0));
        let acquire = |semaphore: &Driver| call("acquire", || semaphore.acquire());
        let threads = ["A", "B"].map(|name| spawn(name, &semaphore, acquire));
        call("release 2", || {
            semaphore.instance.call(Call::ReleaseMany(2))
        });
        for thread in threads {
            join(thread);
        }
    };
    vec![client(
        "permits 0; A: acquire; B: acquire; main: release 2",
        body,
    )]
}

pub(crate) fn acquiring_many() -> Vec<SideClient> {
    let two = |semaphore: &Driver| {
        _ = call("acquire 2", || {
            semaphore.instance.call(Call::AcquireMany(2))
        })
    };
    let waits = move |_| {
        let semaphore = Arc::new(<Driver as Semaphore>::new(1));
        let released = Arc::new(AtomicUsize::new(0).named("released"));
        let seen = released.clone();
        let thread = spawn("A", &semaphore, move |semaphore| {
            two(semaphore);
            // An update reads the newest value, where a load might read a stale one.
            assert!(
                seen.fetch_add(0, Relaxed) == 1,
                "broke weighted: it took 2 permits when there was 1"
            );
        });
        released.fetch_add(1, Relaxed);
        call("release", || semaphore.instance.call(Call::Release));
        join(thread);
    };
    let shares = move |_| {
        let semaphore = Arc::new(<Driver as Semaphore>::new(2));
        let holders = Arc::new(AtomicUsize::new(0).named("holders"));
        let threads = ["A", "B"].map(|name| {
            let holders = holders.clone();
            spawn(name, &semaphore, move |semaphore| {
                two(semaphore);
                assert!(
                    holders.fetch_add(1, Relaxed) == 0,
                    "broke weighted: two threads have both permits"
                );
                holders.fetch_sub(1, Relaxed);
                for _ in 0..2 {
                    call("release", || semaphore.instance.call(Call::Release));
                }
            })
        });
        for thread in threads {
            join(thread);
        }
    };
    vec![
        client("permits 1; A: acquire 2; main: release", waits),
        client("permits 2; A and B: acquire 2, release release", shares),
    ]
}

pub(crate) fn reentering() -> Vec<SideClient> {
    let body = |_| {
        let lock = Arc::new(<Driver as Lock>::new());
        let holders = Arc::new(AtomicUsize::new(0).named("holders"));
        let threads = ["A", "B"].map(|name| {
            let holders = holders.clone();
            spawn(name, &lock, move |lock| {
                call("lock", || lock.lock());
                assert!(
                    holders.fetch_add(1, Relaxed) == 0,
                    "broke reentry: two threads hold the lock"
                );
                call("lock", || lock.lock());
                call("unlock", || lock.unlock());
                holders.fetch_sub(1, Relaxed);
                call("unlock", || lock.unlock());
            })
        });
        for thread in threads {
            join(thread);
        }
    };
    vec![client("A and B: lock lock unlock unlock", body)]
}

pub(crate) fn testing() -> Vec<SideClient> {
    let body = |_| {
        let monitor = Arc::new(<Driver as Lock>::new());
        let ready = Arc::new(AtomicBool::new(false).named("ready"));
        let seen = ready.clone();
        let waiter = spawn("A", &monitor, move |monitor| {
            let is_blocked = || !seen.load(Relaxed);
            call("lock", || monitor.lock());
            call("wait", || {
                Driver::wait(monitor, Way::Plain, Some(&is_blocked))
            });
            assert!(
                !is_blocked(),
                "broke predicate: it returned while its test said to wait"
            );
            call("unlock", || monitor.unlock());
        });
        for is_ready in [false, true] {
            call("lock", || monitor.lock());
            ready.store(is_ready, Relaxed);
            call("notify_all", || monitor.instance.call(Call::NotifyAll));
            call("unlock", || monitor.unlock());
        }
        join(waiter);
    };
    vec![client(
        "A waits until ready; main notifies, and then again when it is",
        body,
    )]
}

pub(crate) fn awaiting() -> Vec<SideClient> {
    let body = |_| {
        let stack = Arc::new(Driver::of(0));
        let pop = |stack: &Driver| item(call("pop", || stack.instance.call(Call::Await)));
        let threads = ["A", "B"].map(|name| spawn(name, &stack, pop));
        for item in [1, 2] {
            call("push", || stack.instance.call(Call::Put(item)));
        }
        let mut got = Vec::from_iter(threads.into_iter().flat_map(|thread| join(thread)));
        got.sort_unstable();
        assert!(
            got == [1, 2],
            "broke wait: 1 and 2 went in, and {got:?} came out"
        );
    };
    vec![client("A: pop; B: pop; main: push push", body)]
}

/// `only` is the number of threads of a barrier that takes no other.
pub(crate) fn ranking(only: Option<usize>, taken: Option<&[usize]>) -> Vec<SideClient> {
    let leaders = |(threads, rounds): (usize, usize)| {
        let names = &["A", "B", "C", "D", "E", "F", "G", "H"][..threads];
        let body = move |_| {
            let barrier = Arc::new(<Driver as Barrier>::new(names.len()));
            let arrive = move |barrier: &Driver| {
                let answer = |_| match call("wait", || barrier.arrive()) {
                    Reply::Rank(rank) => Answer::Rank(rank),
                    reply => Answer::Leads(matches!(reply, Reply::Leader(true))),
                };
                Vec::from_iter((0..rounds).map(answer))
            };
            let threads = Vec::from_iter(names.iter().map(|name| spawn(name, &barrier, arrive)));
            let answers = Vec::from_iter(threads.into_iter().map(|thread| join(thread)));
            for round in 0..rounds {
                judge_round(
                    round + 1,
                    &Vec::from_iter(answers.iter().map(|it| it[round])),
                );
            }
        };
        let each = names
            .iter()
            .map(|name| format!("{name}:{}", " arrive".repeat(rounds)));
        client(&Vec::from_iter(each).join("; "), body)
    };
    let sizes = only.map_or(vec![(1, 1), (2, 2), (3, 1)], |threads| vec![(threads, 2)]);
    let is_taken = |(threads, _): &(usize, _)| taken.is_none_or(|it| it.contains(threads));
    sizes.into_iter().filter(is_taken).map(leaders).collect()
}

/// What a barrier's `wait` told one thread.
#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Leads(bool),
    Rank(usize),
}

fn judge_round(round: usize, answers: &[Answer]) {
    let mut ranks = Vec::from_iter(answers.iter().filter_map(|answer| match answer {
        Answer::Rank(rank) => Some(*rank),
        Answer::Leads(_) => None,
    }));
    ranks.sort_unstable();
    if let Some(&first) = ranks.first() {
        let is_whole = first <= 1 && ranks.iter().copied().eq(first..first + ranks.len());
        assert!(
            is_whole,
            "broke rank: round {round} had the ranks {ranks:?}"
        );
    } else {
        let leaders = answers
            .iter()
            .filter(|it| **it == Answer::Leads(true))
            .count();
        assert!(
            leaders == 1,
            "broke leader: round {round} had {leaders} leaders"
        );
    }
}

/// Each leaves a thread waiting for ever, which is a deadlock if it sleeps and a livelock if not.
pub(crate) fn idling(kind: &str, manner: Manner, constant: Option<usize>) -> Vec<SideClient> {
    let largest = manner.sizes.and_then(|sizes| sizes.last().copied());
    let size = largest.or(constant).unwrap_or(2);
    let waiting = |name: &str, make: Box<dyn Fn() -> Driver + Sync>, wait: fn(&Driver)| {
        let body = move |_| {
            join(spawn("B", &Arc::new(make()), move |it| {
                call("wait", || wait(it))
            }))
        };
        SideClient {
            is_calm: true,
            ..client(name, body)
        }
    };
    let locked = || -> Box<dyn Fn() -> Driver + Sync> {
        Box::new(|| {
            let lock = <Driver as Lock>::new();
            call("lock", || lock.lock());
            lock
        })
    };
    let sized = Box::new(move || Driver::of(size));
    let behind_a_writer = waiting("main holds the lock; B waits", locked(), |it| {
        it.insist(|| Call::Lock(1));
    });
    match kind {
        "mutex" => vec![behind_a_writer],
        "rwlock" => vec![
            behind_a_writer,
            waiting("main writes; B waits to read", locked(), |it| {
                _ = it.insist(|| Call::Read(1))
            }),
        ],
        "semaphore" => {
            let none = Box::new(|| <Driver as Semaphore>::new(0));
            vec![waiting("permits 0; B waits", none, Semaphore::acquire)]
        }
        "condvar" => vec![waiting(
            "B waits, with nobody to notify",
            Box::new(Lock::new),
            |it| {
                it.lock();
                loop {
                    Driver::wait(it, Way::Plain, None);
                }
            },
        )],
        "barrier" => vec![waiting("B alone arrives", sized, |it| _ = it.arrive())],
        "latch" => vec![waiting("B waits, and nobody counts", sized, |it| {
            it.instance.call(Call::Await);
        })],
        "pool" => vec![waiting("it is given no task", sized, |_| {
            loop {
                thread::park();
            }
        })],
        "oneshot" => vec![waiting(
            "B receives, and nothing is sent",
            Box::new(|| Driver::of(0)),
            |it| _ = it.take(),
        )],
        "buffer" | "queue" => {
            let empty = waiting("it is empty; B takes", Box::new(Driver::empty), |it| {
                _ = it.take()
            });
            let full = waiting("it fills up; B puts", Box::new(Driver::nearly_full), |it| {
                it.put(1);
                it.put(2);
            });
            [empty]
                .into_iter()
                .chain(manner.room.can_fill().then_some(full))
                .collect()
        }
        _ => Vec::new(),
    }
}

/// For a `take` that fails instead of waiting.
pub(crate) fn finding_items(room: Room) -> Vec<SideClient> {
    let body = |capacity| {
        move |_| {
            let buffer = Arc::new(<Driver as Buffer<_>>::new(capacity));
            for item in [1, 2] {
                call("put", || buffer.put(item));
            }
            let threads = ["A", "B"].map(|name| spawn(name, &buffer, |buffer| receive(buffer)));
            for thread in threads {
                assert!(
                    join(thread).is_some(),
                    "broke empty: it found nothing, though there was an item for each thread"
                );
            }
        }
    };
    Vec::from_iter(
        room.for_two()
            .map(|it| client("main: put put; A: take; B: take", body(it)).with_ends([1, 2])),
    )
}

/// For a `put` that fails instead of waiting.
pub(crate) fn finding_room(room: Room) -> Vec<SideClient> {
    let body = |capacity| {
        move |_| {
            let buffer = Arc::new(<Driver as Buffer<_>>::new(capacity));
            let send = |buffer: &Driver| {
                let reply = call("put", || buffer.instance.call(Call::Put(1)));
                assert!(
                    !matches!(reply, Reply::Refused),
                    "broke full: it found no room, though there was a slot for each thread"
                );
            };
            for thread in ["A", "B"].map(|name| spawn(name, &buffer, send)) {
                join(thread);
            }
        }
    };
    Vec::from_iter(
        room.for_two()
            .map(|it| client("room for 2; A: put; B: put", body(it)).with_ends([2, 0])),
    )
}

/// The item that a receiver gets, or `None` if it is told that no more will come.
#[track_caller]
fn receive(buffer: &Driver) -> Option<Item> {
    item(call("take", || buffer.instance.call(Call::Take)))
}

fn waking_receivers() -> SideClient {
    let body = |_| {
        let buffer = Arc::new(Driver::empty());
        let threads = ["A", "B"].map(|name| spawn(name, &buffer, |buffer| receive(buffer)));
        call("close", || buffer.instance.call(Call::Close));
        for thread in threads {
            assert!(
                join(thread).is_none(),
                "an item came out, and nobody put it in"
            );
        }
    };
    client("A: take; B: take; main: close", body).with_ends([0, 2])
}

pub(crate) fn closing(puts_wait: bool, puts_can_fail: bool) -> Vec<SideClient> {
    let close = |buffer: &Driver| _ = call("close", || buffer.instance.call(Call::Close));
    let before = move |_| {
        let buffer = Driver::empty();
        call("put", || buffer.put(1));
        close(&buffer);
        assert!(
            receive(&buffer) == Some(1),
            "broke close: an item was accepted before the close, and never came out"
        );
    };
    let meanwhile = move |_| {
        let buffer = Arc::new(Driver::empty());
        let receiver = spawn("A", &buffer, |buffer| receive(buffer));
        let sender = spawn("B", &buffer, |buffer| {
            !matches!(
                call("put", || buffer.instance.call(Call::Put(1))),
                Reply::Refused
            )
        });
        close(&buffer);
        assert!(
            join(receiver).is_some() == join(sender),
            "broke close: the receiver was told that no more would come, and yet an item was accepted"
        );
    };
    let mut clients = vec![waking_receivers()];
    clients.extend(puts_wait.then(|| stranding("close", || Call::Close)));
    clients.push(client("main: put close take", before));
    clients.extend(puts_can_fail.then(|| client("A: take; B: put; main: close", meanwhile)));
    clients
}

pub(crate) fn hanging_up() -> Vec<SideClient> {
    let body = |_| {
        let buffer = Arc::new(Driver::empty());
        let receiver = spawn("A", &buffer, |buffer| [receive(buffer), receive(buffer)]);
        call("put", || buffer.put(1));
        call("close", || buffer.instance.call(Call::Close));
        let got = join(receiver);
        assert!(
            got == [Some(1), None],
            "broke disconnect: 1 was sent, and the receiver got {got:?}"
        );
    };
    vec![
        client("A: take take; main: put close", body),
        waking_receivers(),
    ]
}

pub(crate) fn abandoning() -> SideClient {
    stranding("drop the receiver", || Call::Abandon)
}

/// Senders that wait for room must return after `end`, which is called `name`.
fn stranding(name: &'static str, end: fn() -> Call<'static>) -> SideClient {
    let body = move |_| {
        let buffer = Arc::new(Driver::nearly_full());
        call("put", || buffer.put(1));
        let send = |buffer: &Driver| _ = call("put", || buffer.instance.call(Call::Put(2)));
        let senders = ["A", "B"].map(|name| spawn(name, &buffer, send));
        call(name, || buffer.instance.call(end()));
        for sender in senders {
            join(sender);
        }
    };
    client(&format!("it is full; A: put; B: put; main: {name}"), body).with_ends([2, 0])
}
