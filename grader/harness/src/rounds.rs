//! What is checked of a submission: its kind's contract, and a round for each thing more that it has.

use threadbare_contracts::contract::{self, Contract};

use crate::Way;
use crate::kinds::{Driver, Signal};
use crate::manner::{Manner, Room};
use crate::record::{NO_BUSY_WAITING, SMALL};
use crate::settings::Settings;
use crate::side_client::{self, SideClient};

/// The rounds that a submission may get for what it has beyond its kind's trait, in their order.
pub const EXTRAS: [&str; 17] = [
    "mutex",
    "try",
    "timeout",
    "unlock",
    "closure",
    "reentry",
    "predicate",
    "many",
    "weighted",
    "wait",
    "leader",
    "rank",
    "empty",
    "full",
    "close",
    "disconnect",
    "abandon",
];

/// A round after the first, which is reported as a single property.
pub(crate) struct Extra {
    pub(crate) name: &'static str,
    pub(crate) promise: String,
    pub(crate) way: Way,
    /// These run first.
    pub(crate) clients: Vec<SideClient>,
    pub(crate) contract: Option<Contract>,
}

impl Extra {
    /// What follows a client's name in this round.
    pub(crate) fn suffix(&self) -> String {
        format!(" [{}]", self.name)
    }
}

/// The contract of the plainest primitive of a kind.
pub fn contract_of(kind: &str) -> Contract {
    match kind {
        "mutex" => contract::lock::<Driver>(),
        "condvar" => contract::condvar::<Signal>(),
        "semaphore" => contract::semaphore::<Driver>(),
        "barrier" => contract::barrier::<Driver>(),
        "rwlock" => contract::rwlock::<Driver>(),
        "buffer" => contract::buffer::<Driver>(),
        "queue" => contract::queue::<Driver>(),
        "stack" => contract::stack::<Driver>(),
        "latch" => contract::latch::<Driver>(),
        "oneshot" => contract::one_shot::<Driver>(),
        "pool" => contract::pool::<Driver>(),
        _ => unreachable!("the grader knows no kind {kind:?}"),
    }
}

pub(crate) fn contract(settings: &Settings, manner: Manner) -> Contract {
    let kind = settings.text("kind").unwrap_or_default();
    let contract = match (kind, settings.get("seats"), settings.get("constant")) {
        ("mutex", Some(seats), _) => contract::seated_lock::<Driver>().max_threads(seats),
        _ if settings.has("scoped") => scoped(kind),
        ("semaphore", ..) => manner.permits.contract(),
        ("barrier", _, Some(threads)) => contract::barrier_of::<Driver>(threads),
        ("buffer" | "queue", ..) => manner.room.contract(),
        _ => contract_of(kind),
    };
    if settings.has("static") && kind == "mutex" {
        contract.skip("one thread holds two locks")
    } else {
        contract
    }
}

fn scoped(kind: &str) -> Contract {
    match kind {
        "rwlock" => contract::scoped_rwlock::<Driver>(),
        _ => contract::scoped_lock::<Driver>(),
    }
}

/// The only round of a buffer whose constant has been reduced, as `change` says.
pub(crate) fn small(change: &str, room: Room) -> Extra {
    Extra {
        name: SMALL,
        promise: format!(
            "all of the above holds with {change}, where a few threads can both fill it and empty it"
        ),
        way: Way::Plain,
        clients: Vec::new(),
        contract: Some(room.contract()),
    }
}

/// The grader asks for each by a setting of its name, whose value names the methods concerned.
pub(crate) fn extras(settings: &Settings, manner: Manner) -> Vec<Extra> {
    let Manner {
        waiting,
        room,
        permits,
        ..
    } = manner;
    let puts_wait = waiting.put.is_some() && room.can_fill();
    let kind = settings.text("kind").unwrap_or_default();
    let extra = |name| {
        let methods = settings
            .text(&format!("extra {name}"))
            .filter(|_| kind != "oneshot")?;
        let again = |way| {
            (
                way,
                side_client::giving_up(kind, room),
                Some(contract(settings, manner)),
            )
        };
        let (promise, (way, clients, contract)) = match name {
            "mutex" => (
                "the mutex that it comes with keeps the contract of a mutex".to_owned(),
                (Way::Plain, Vec::new(), Some(contract::lock::<Driver>())),
            ),
            "try" => (
                format!(
                    "all of the above holds with {methods}, which must never wait, and fail only instead of waiting"
                ),
                again(Way::Trying),
            ),
            "timeout" => (
                format!(
                    "all of the above holds with {methods}, which must return when the time is up"
                ),
                again(Way::Timed),
            ),
            "unlock" => (
                format!("all of the above holds when a guard is given up by {methods}"),
                (Way::ByHand, Vec::new(), Some(contract(settings, manner))),
            ),
            "closure" => (
                format!("all of the above holds for a closure that is given to {methods}"),
                (Way::Plain, Vec::new(), Some(scoped(kind))),
            ),
            // With no wait for an item, there is none to end.
            "close" | "disconnect" if waiting.take.is_none() => return None,
            "abandon" if !puts_wait => return None,
            "abandon" => (
                format!("once every {methods} is dropped, a sender waits for room no more"),
                (Way::Plain, vec![side_client::abandoning()], None),
            ),
            "empty" if waiting.take.is_some() => return None,
            "empty" => (
                format!("{methods} fails only if it is empty"),
                (Way::Plain, side_client::finding_items(room), None),
            ),
            "full" if waiting.put.is_some() => return None,
            "full" => (
                format!("{methods} fails only if it is full"),
                (Way::Plain, side_client::finding_room(room), None),
            ),
            "many" | "weighted" if permits.most() == Some(1) => return None,
            "weighted" => (
                format!("{methods} of several permits waits for them all, and takes them together"),
                (Way::Plain, side_client::acquiring_many(), None),
            ),
            "reentry" => (
                format!(
                    "the holder of a {methods} may lock it again, and holds it until it has unlocked as often"
                ),
                (Way::Plain, side_client::reentering(), None),
            ),
            "predicate" => (
                format!("{methods} returns when its test says so, and not before"),
                (Way::Plain, side_client::testing(), None),
            ),
            "wait" => (
                format!("{methods} waits for an item, and no longer"),
                (Way::Plain, side_client::awaiting(), None),
            ),
            "many" => (
                format!("{methods} of several permits lets that many threads through"),
                (Way::Plain, side_client::releasing_many(), None),
            ),
            "leader" => (
                format!("{methods} tells exactly one thread of each round that it is the leader"),
                (
                    Way::Plain,
                    side_client::ranking(settings.get("constant"), manner.sizes),
                    None,
                ),
            ),
            "rank" => (
                format!("{methods} gives the threads of each round the ranks from 0 or 1 up"),
                (
                    Way::Plain,
                    side_client::ranking(settings.get("constant"), manner.sizes),
                    None,
                ),
            ),
            "close" => (
                format!("{methods} ends every wait, and what was accepted still comes out"),
                (
                    Way::Plain,
                    side_client::closing(puts_wait, settings.has("fallible put")),
                    None,
                ),
            ),
            _ => (
                format!(
                    "once every {methods} is dropped, a receiver gets what was sent and then waits no more"
                ),
                (Way::Plain, side_client::hanging_up(), None),
            ),
        };
        (!clients.is_empty() || contract.is_some()).then_some(Extra {
            name,
            promise,
            way,
            clients,
            contract,
        })
    };
    let is_required = settings.all("require").any(|it| it == NO_BUSY_WAITING);
    let idle = is_required.then(|| Extra {
        name: NO_BUSY_WAITING,
        promise: "a thread that has to wait goes to sleep, and does not spin or poll".to_owned(),
        way: Way::Plain,
        clients: side_client::idling(kind, manner, settings.get("constant")),
        contract: None,
    });
    EXTRAS.into_iter().filter_map(extra).chain(idle).collect()
}
