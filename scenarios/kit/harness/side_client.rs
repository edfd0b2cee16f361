//! Clients for what a submission may have beyond its kind's trait.

use std::sync::Arc;

use threadbare::thread::{self, JoinHandle};
use threadbare::trace;

use crate::kinds::Driver;
use crate::traits::{Barrier, Buffer, Lock, Semaphore};
use crate::{Call, Reply, Way};

/// A client that belongs to no contract.
pub(crate) struct SideClient {
    /// What its threads do.
    pub(crate) name: &'static str,
    /// Whether it is run with no spurious event, since it expects a first attempt to succeed.
    pub(crate) is_calm: bool,
    pub(crate) body: Box<dyn Fn(Way) + Sync>,
}

fn client(name: &'static str, body: impl Fn(Way) + Sync + 'static) -> SideClient {
    SideClient {
        name,
        is_calm: false,
        body: Box::new(body),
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
pub(crate) fn giving_up(kind: &str) -> Vec<SideClient> {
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
    let room = Contest {
        make: || Buffer::new(1),
        first: || Call::Put(1),
        second: || Call::Put(2),
        undo: |buffer| _ = buffer.take(),
    };
    let item = Contest {
        make: || {
            let buffer = <Driver as Buffer<_>>::new(1);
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
        "buffer" => vec![
            contest("main fills it; B tries to put", room),
            contest("main empties it; B tries to take", item),
        ],
        _ => vec![client("main waits, with nobody to notify", |way| {
            let monitor = <Driver as Lock>::new();
            call("lock", || monitor.lock());
            call("wait_timeout", || Driver::wait(&monitor, way));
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

pub(crate) fn leading() -> Vec<SideClient> {
    let body = |names: &'static [&'static str], rounds: usize| {
        move |_| {
            let barrier = Arc::new(<Driver as Barrier>::new(names.len()));
            let arrive = move |barrier: &Driver| {
                let leads = |_| matches!(call("wait", || barrier.arrive()), Reply::Leader(true));
                Vec::from_iter((0..rounds).map(leads))
            };
            let threads = Vec::from_iter(names.iter().map(|name| spawn(name, &barrier, arrive)));
            let answers = Vec::from_iter(threads.into_iter().map(|thread| join(thread)));
            for round in 0..rounds {
                let leaders = answers.iter().filter(|leads| leads[round]).count();
                assert!(
                    leaders == 1,
                    "broke leader: round {} had {leaders} leaders",
                    round + 1
                );
            }
        }
    };
    vec![
        client("A: arrive", body(&["A"], 1)),
        client("A: arrive arrive; B: arrive arrive", body(&["A", "B"], 2)),
        client("A: arrive; B: arrive; C: arrive", body(&["A", "B", "C"], 1)),
    ]
}

/// The item that a receiver gets, or `None` if it is told that no more will come.
#[track_caller]
fn receive(buffer: &Driver) -> Option<usize> {
    match call("take", || buffer.instance.call(Call::Take)) {
        Reply::Item(item) => Some(item),
        _ => None,
    }
}

pub(crate) fn closing() -> Vec<SideClient> {
    let body = |_| {
        let buffer = Arc::new(<Driver as Buffer<_>>::new(1));
        let threads = ["A", "B"].map(|name| spawn(name, &buffer, |buffer| receive(buffer)));
        call("close", || buffer.instance.call(Call::Close));
        for thread in threads {
            assert!(
                join(thread).is_none(),
                "an item came out, and nobody put it in"
            );
        }
    };
    vec![client("A: take; B: take; main: close", body)]
}

pub(crate) fn hanging_up() -> Vec<SideClient> {
    let body = |_| {
        let buffer = Arc::new(<Driver as Buffer<_>>::new(1));
        let receiver = spawn("A", &buffer, |buffer| [receive(buffer), receive(buffer)]);
        call("put", || buffer.put(1));
        call("close", || buffer.instance.call(Call::Close));
        let got = join(receiver);
        assert!(
            got == [Some(1), None],
            "broke disconnect: 1 was sent, and the receiver got {got:?}"
        );
    };
    let mut clients = vec![client("A: take take; main: put close", body)];
    clients.extend(closing());
    clients
}
