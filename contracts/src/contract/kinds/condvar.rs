//! The contract of a condition variable.
//!
//! Every client keeps its state in cells under the lock, so a wait that returns without the lock
//! shows as a race. A wake that goes missing leaves a thread asleep, which no spurious wake excuses.

use std::sync::Arc;
use std::time::Duration;

use proptest::strategy::Strategy;
use threadbare_primitives::traits::{Condvar, Lock, TimedCondvar};

use crate::contract::client::{Client, Data, NO_PANIC, Suite, UNSEATED, call, ensure, in_roles};
use crate::contract::script::{Op, Script, any_threads};
use crate::contract::{Contract, Property};

/// The contract of a [`Condvar`]: `holds-lock`, `no-lost-wake`, `wakes-all`, `no-stolen-wake` and
/// `no-panic`; optionally `no-spurious-wake`.
pub fn condvar<C: Condvar>() -> Contract {
    contract(|| Box::new(Pair::<C>::new(None)), false).of::<C>()
}

/// The contract of [`condvar`], with `timeout` as well.
pub fn timed_condvar<C: TimedCondvar>() -> Contract {
    contract(|| Box::new(Pair::<C>::new(Some(C::wait_timeout))), true).of::<C>()
}

#[derive(Clone, Copy, PartialEq)]
enum Method {
    Lock,
    Unlock,
    Wait,
    WaitTimeout,
    NotifyOne,
    NotifyAll,
}

trait AnyMonitor: Send + Sync {
    /// Returns whether the time ran out.
    fn invoke(&self, method: Method) -> bool;
}

type TimedWait<C> = fn(&C, &<C as Condvar>::Lock, Duration) -> bool;

struct Pair<C: Condvar> {
    lock: C::Lock,
    condvar: C,
    timed_wait: Option<TimedWait<C>>,
}

impl<C: Condvar> Pair<C> {
    fn new(timed_wait: Option<TimedWait<C>>) -> Self {
        Self {
            lock: C::Lock::new(),
            condvar: C::new(),
            timed_wait,
        }
    }
}

impl<C: Condvar> AnyMonitor for Pair<C> {
    fn invoke(&self, method: Method) -> bool {
        match method {
            Method::Lock => self.lock.lock(),
            Method::Unlock => self.lock.unlock(),
            Method::Wait => self.condvar.wait(&self.lock),
            Method::NotifyOne => self.condvar.notify_one(),
            Method::NotifyAll => self.condvar.notify_all(),
            Method::WaitTimeout => {
                let wait = self
                    .timed_wait
                    .expect("only the timed contract has timed clients");
                return wait(&self.condvar, &self.lock, Duration::from_secs(1));
            }
        }
        false
    }
}

type Make = fn() -> Box<dyn AnyMonitor>;

const OPS: &[Op] = &[Op::Notify, Op::Await, Op::NotifyUnlocked, Op::NotifyAll];

const SCRIPTS: [&str; 10] = [
    "A: notify notify-all wait wait",
    "A: wait; B: notify",
    "A: wait; B: notify-unlocked",
    "A: wait; B: notify-all",
    "A: wait wait; B: notify notify",
    "A: wait; B: wait; C: notify notify",
    "A: wait; B: wait; C: notify-unlocked notify-unlocked",
    "A: wait wait; B: notify-unlocked; C: notify-unlocked",
    "A: wait; B: wait; C: notify-unlocked; D: notify-unlocked",
    "A: wait; B: wait; C: wait; D: notify notify notify",
];

const HOLDS_LOCK: &str = "holds-lock";
const NOT_LOST: &str = "no-lost-wake";
const WAKES_ALL: &str = "wakes-all";
const NOT_STOLEN: &str = "no-stolen-wake";
const TIMEOUT: &str = "timeout";
const NOT_SPURIOUS: &str = "no-spurious-wake";

fn contract(make: Make, timed: bool) -> Contract {
    let mut properties = vec![
        Property::required(
            HOLDS_LOCK,
            "wait returns with the lock held, and nothing races",
        ),
        Property::required(
            NOT_LOST,
            "wait unlocks and sleeps as one step, and a notification wakes a waiter",
        ),
        Property::required(WAKES_ALL, "notify_all wakes every waiter"),
        Property::required(
            NOT_STOLEN,
            "a notification goes to a thread that was already waiting",
        ),
    ];
    let mut clients: Vec<_> = SCRIPTS
        .iter()
        .map(|text| tokens(make, &Script::fixed(text)))
        .collect();
    clients.extend([
        latecomer(make, Method::NotifyOne, 1),
        latecomer(make, Method::NotifyAll, 1),
    ]);
    clients.extend([
        broadcast(make, 2),
        latecomer(make, Method::NotifyAll, 2),
        broadcast(make, 3),
    ]);
    if timed {
        properties.push(Property::required(
            TIMEOUT,
            "a timed wait ends, and one that timed out used up no notification",
        ));
        clients.extend([timed_alone(make), timed_beside_untimed(make)]);
    }
    clients.sort_by_key(|client| client.threads);
    clients.push(stale(make));
    properties.push(NO_PANIC);
    properties.push(Property::optional(
        NOT_SPURIOUS,
        "unless the platform wakes it, wait returns only for a later notification",
    ));
    Contract::new(Suite {
        kind: "condition variable",
        properties,
        clients,
        scripts: || {
            let script = |threads| {
                Script {
                    setup: None,
                    threads,
                }
                .supplied_by(Op::Notify)
            };
            any_threads(OPS, 3).prop_map(script).boxed()
        },
        client_for: Box::new(move |script| {
            (script.uses_only(OPS) && script.always_finishes(0, usize::MAX))
                .then(|| tokens(make, script))
        }),
        seats: UNSEATED,
    })
}

/// A client's monitor, with the state that it protects.
struct Shared {
    monitor: Box<dyn AnyMonitor>,
    /// What the waiters are waiting for.
    tokens: Data,
    /// How many of them have seen it.
    passed: Data,
}

impl Shared {
    #[track_caller]
    fn call(&self, method: Method) -> bool {
        let name = match method {
            Method::Lock => "lock",
            Method::Unlock => "unlock",
            Method::Wait => "wait",
            Method::WaitTimeout => "wait_timeout",
            Method::NotifyOne => "notify_one",
            Method::NotifyAll => "notify_all",
        };
        call(name, || self.monitor.invoke(method))
    }

    #[track_caller]
    fn locked(&self, inside: impl FnOnce()) {
        self.call(Method::Lock);
        inside();
        self.call(Method::Unlock);
    }

    fn await_token(&self) {
        while self.tokens.get() == 0 {
            self.call(Method::Wait);
        }
    }

    #[track_caller]
    fn announce_token(&self, notify: Method) {
        self.tokens.bump();
        self.call(notify);
    }
}

/// A client with a thread that runs `body` for each of `roles`.
fn client(
    make: Make,
    program: impl ToString,
    roles: Vec<usize>,
    body: impl Fn(&Shared, usize) + Send + Sync + 'static,
) -> Client {
    let body = Arc::new(body);
    let client = Client::new(program, roles.len(), move || {
        let shared = Shared {
            monitor: make(),
            tokens: Data::new("tokens"),
            passed: Data::new("passed"),
        };
        let body = body.clone();
        in_roles(&roles, move |role| body(&shared, role));
    });
    client.race_breaks(HOLDS_LOCK).stuck_breaks(NOT_LOST)
}

const WAITER: usize = 0;
const NOTIFIER: usize = 1;
const TIMED_WAITER: usize = 2;

fn waiters_and_notifier(waiters: usize) -> Vec<usize> {
    std::iter::repeat_n(WAITER, waiters)
        .chain([NOTIFIER])
        .collect()
}

fn tokens(make: Make, script: &Script) -> Client {
    let threads = script.threads.clone();
    client(make, script, script.roles(), move |shared, me| {
        for &op in &threads[me] {
            shared.locked(|| match op {
                Op::Await => {
                    shared.await_token();
                    shared.tokens.set(shared.tokens.get() - 1);
                }
                Op::Notify => shared.announce_token(Method::NotifyOne),
                Op::NotifyAll => shared.announce_token(Method::NotifyAll),
                _ => _ = shared.tokens.bump(),
            });
            if op == Op::NotifyUnlocked {
                shared.call(Method::NotifyOne);
            }
        }
    })
}

fn broadcast(make: Make, waiters: usize) -> Client {
    let body = |shared: &Shared, role| {
        shared.locked(|| {
            if role == WAITER {
                shared.await_token();
                shared.passed.bump();
            } else {
                shared.announce_token(Method::NotifyAll);
            }
        });
    };
    let program = format!("{waiters} wait for one notify_all");
    client(make, program, waiters_and_notifier(waiters), body).stuck_breaks(WAKES_ALL)
}

/// The notifier goes on to wait for a reply on the same condition variable, where it must not
/// receive its own notification in place of the thread that it was meant for.
fn latecomer(make: Make, notify: Method, waiters: usize) -> Client {
    let body = move |shared: &Shared, role| {
        shared.locked(|| {
            if role == WAITER {
                shared.await_token();
                if shared.passed.bump() + 1 == waiters {
                    shared.call(notify);
                }
            } else {
                shared.announce_token(notify);
                while shared.passed.get() < waiters {
                    shared.call(Method::Wait);
                }
            }
        });
    };
    let how = if notify == Method::NotifyOne {
        "notify_one"
    } else {
        "notify_all"
    };
    let program = format!("{waiters} wait; another calls {how} and waits for a reply");
    client(make, program, waiters_and_notifier(waiters), body).stuck_breaks(NOT_STOLEN)
}

fn timed_alone(make: Make) -> Client {
    let body = |shared: &Shared, role| {
        shared.locked(|| {
            if role == TIMED_WAITER {
                shared.call(Method::WaitTimeout);
            }
            shared.passed.bump();
        });
    };
    let program = "A: wait_timeout, with nobody to notify; B: lock";
    client(make, program, vec![TIMED_WAITER, NOTIFIER], body).stuck_breaks(TIMEOUT)
}

/// The timed waiter passes the notification on only if it is told that it received one.
fn timed_beside_untimed(make: Make) -> Client {
    let body = |shared: &Shared, role| {
        shared.locked(|| match role {
            WAITER => shared.await_token(),
            NOTIFIER => shared.announce_token(Method::NotifyOne),
            _ => {
                if shared.tokens.get() == 0 && !shared.call(Method::WaitTimeout) {
                    shared.call(Method::NotifyOne);
                }
            }
        });
    };
    let program = "A: wait_timeout, and notify if woken; B: wait; C: notify";
    client(make, program, vec![TIMED_WAITER, WAITER, NOTIFIER], body).stuck_breaks(TIMEOUT)
}

fn stale(make: Make) -> Client {
    let body = |shared: &Shared, role| {
        shared.locked(|| {
            if role == NOTIFIER {
                shared.announce_token(Method::NotifyOne);
            } else if shared.tokens.get() == 0 {
                shared.call(Method::NotifyOne);
                shared.call(Method::NotifyAll);
                shared.call(Method::Wait);
                ensure!(
                    shared.tokens.get() == 1,
                    NOT_SPURIOUS,
                    "wait returned, and nobody had notified since it began"
                );
            }
        });
    };
    let program = "A: notify with nobody waiting, then wait once; B: notify";
    let client = client(make, program, waiters_and_notifier(1), body).just(NOT_SPURIOUS);
    Client {
        allows_spurious: false,
        ..client
    }
}
