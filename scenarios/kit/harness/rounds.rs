//! What is checked of a submission: its kind's contract, and a round for each thing more that it has.

use threadbare_scenarios::contract::{self, Contract};

use crate::Way;
use crate::kinds::{Driver, Signal};
use crate::settings::Settings;
use crate::side_client::{self, SideClient};
use crate::waiting::Waiting;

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

pub(crate) fn contract(settings: &Settings) -> Contract {
    match (settings.text("kind"), settings.get("seats")) {
        (Some("mutex"), Some(seats)) => contract::seated_lock::<Driver>().max_threads(seats),
        (Some("mutex"), _) if settings.text("scoped").is_some() => {
            contract::scoped_lock::<Driver>()
        }
        (Some("mutex"), _) => contract::lock::<Driver>(),
        (Some("condvar"), _) => contract::condvar::<Signal>(),
        (Some("semaphore"), _) => contract::semaphore::<Driver>(),
        (Some("barrier"), _) => contract::barrier::<Driver>(),
        (Some("rwlock"), _) => contract::rwlock::<Driver>(),
        (Some("buffer"), _) => contract::buffer::<Driver>(),
        (Some("stack"), _) => contract::stack::<Driver>(),
        (kind, _) => unreachable!("the grader knows no kind {kind:?}"),
    }
}

/// The grader asks for each by a setting of its name, whose value names the methods concerned.
pub(crate) fn extras(settings: &Settings, waiting: Waiting) -> Vec<Extra> {
    let kind = settings.text("kind").unwrap_or_default();
    let extra = |name| {
        let methods = settings.text(&format!("extra {name}"))?;
        let again = |way| (way, side_client::giving_up(kind), Some(contract(settings)));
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
                (Way::ByHand, Vec::new(), Some(contract(settings))),
            ),
            "closure" => (
                format!("all of the above holds for a closure that is given to {methods}"),
                (
                    Way::Plain,
                    Vec::new(),
                    Some(contract::scoped_lock::<Driver>()),
                ),
            ),
            // With no wait for an item, there is none to end.
            "close" | "disconnect" if waiting.take.is_none() => return None,
            "many" => (
                format!("{methods} of several permits lets that many threads through"),
                (Way::Plain, side_client::releasing_many(), None),
            ),
            "leader" => (
                format!("{methods} tells exactly one thread of each round that it is the leader"),
                (Way::Plain, side_client::leading(), None),
            ),
            "close" => (
                format!("{methods} ends every wait for an item"),
                (Way::Plain, side_client::closing(), None),
            ),
            _ => (
                format!(
                    "once every {methods} is dropped, a receiver gets what was sent and then waits no more"
                ),
                (Way::Plain, side_client::hanging_up(), None),
            ),
        };
        Some(Extra {
            name,
            promise,
            way,
            clients,
            contract,
        })
    };
    let names = [
        "mutex",
        "try",
        "timeout",
        "unlock",
        "closure",
        "many",
        "leader",
        "close",
        "disconnect",
    ];
    names.into_iter().filter_map(extra).collect()
}
