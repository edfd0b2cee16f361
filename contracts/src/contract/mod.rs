//! Contracts: what each kind of primitive promises, as named properties that any implementation
//! can be checked against.
//!
//! ```
//! use threadbare_primitives::lock::TicketLock;
//! use threadbare_contracts::{backend::Checker, contract};
//!
//! contract::lock::<TicketLock<Checker>>().max_threads(2).require("fifo").check();
//! ```
//!
//! A contract runs *clients*: small programs that use the primitive and watch what happens. They
//! go from small to large, so the first counterexample is a short one. Each is explored
//! exhaustively within a budget, and sampled by PCT beyond it; the report says which. Last come
//! generated clients, and one that fails is shrunk.
//!
//! Among three threads or more, those that do the same are taken to be interchangeable. For an
//! implementation that ranks threads by their ids, turn that off with [`Contract::configure`] and
//! [`Builder::symmetry`].
//!
//! The implementation must synchronise through [`Checker`](crate::backend::Checker) or through
//! `threadbare`'s own types. The checker cannot see anything else.

mod arrival;
mod client;
mod explore;
mod generate;
mod history;
mod kinds;
mod report;
mod run;
mod script;

use threadbare::model::Builder;

pub use arrival::about_to_wait;
use client::Suite;
pub use kinds::{
    Item, barrier, barrier_of, bounded_semaphore, buffer, buffer_of, condvar, lock, queue, rwlock,
    scoped_lock, scoped_rwlock, seated_lock, semaphore, stack, timed_condvar,
};
pub use report::{ContractReport, Counterexample, Evidence, Finding, Property, Verdict};

/// The properties of one kind of primitive, ready to be checked on one implementation.
#[must_use = "a contract does nothing until it is run or checked"]
pub struct Contract {
    suite: Suite,
    /// The implementation's type, as replay tokens know it.
    implementation: String,
    required: Vec<&'static str>,
    budget: u64,
    samples: u64,
    generated: u32,
    seed: u64,
    max_threads: usize,
    fail_fast: bool,
    only: Option<String>,
    configure: Box<dyn Fn(Builder) -> Builder + Send + Sync>,
    on_client: Box<dyn Fn(&str) + Send + Sync>,
}

impl Contract {
    fn new(suite: Suite) -> Self {
        let required = suite
            .properties
            .iter()
            .filter(|property| !property.optional);
        Self {
            required: required.map(|property| property.name).collect(),
            suite,
            implementation: String::new(),
            budget: 20_000,
            samples: 2_000,
            generated: 16,
            seed: 0,
            max_threads: usize::MAX,
            fail_fast: false,
            only: None,
            configure: Box::new(|builder| builder),
            on_client: Box::new(|_| ()),
        }
    }

    fn of<T>(self) -> Self {
        // Tokens of version 1 name the backends by the crate that re-exports them.
        let name = std::any::type_name::<T>();
        Self {
            implementation: name.replace("threadbare_contracts::", "threadbare_scenarios::"),
            ..self
        }
    }

    /// Every property of this kind, the optional ones too.
    pub fn properties(&self) -> &[Property] {
        &self.suite.properties
    }

    /// Checks the optional property `name` as well.
    ///
    /// # Panics
    /// If it is not among [`Self::properties`].
    #[track_caller]
    pub fn require(mut self, name: &str) -> Self {
        let Some(property) = self
            .properties()
            .iter()
            .find(|property| property.name == name)
        else {
            let known: Vec<_> = self
                .properties()
                .iter()
                .map(|property| property.name)
                .collect();
            panic!(
                "a {} has no property {name:?}; it has {}",
                self.suite.kind,
                known.join(", ")
            );
        };
        self.required.push(property.name);
        self
    }

    /// How many executions a client may take before it is sampled instead. The default is 20,000.
    /// Each client that goes over halves it for the larger ones after it, down to a tenth. A
    /// generated client gets a fiftieth.
    pub fn budget(mut self, executions: u64) -> Self {
        self.budget = executions.max(1);
        self
    }

    /// How many schedules to sample from a client that is over budget. The default is 2,000; a
    /// generated client gets a tenth.
    pub fn samples(mut self, executions: u64) -> Self {
        self.samples = executions.max(1);
        self
    }

    /// How many clients to generate. The default is 16.
    pub fn generated(mut self, clients: u32) -> Self {
        self.generated = clients;
        self
    }

    /// The seed for sampling and for generating clients. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Leaves out the clients in which more than this many threads use the primitive.
    pub fn max_threads(mut self, threads: usize) -> Self {
        self.max_threads = threads;
        self
    }

    /// Stops at the first failure, and leaves the other properties unchecked.
    pub fn fail_fast(mut self) -> Self {
        self.fail_fast = true;
        self
    }

    /// Runs just the client with this name, as a report prints it.
    pub fn only(mut self, client: &str) -> Self {
        self.only = Some(client.to_owned());
        self
    }

    /// Leaves out the fixed client with this name, which does what the implementation rules out.
    ///
    /// # Panics
    /// If the contract has no such client.
    #[track_caller]
    pub fn skip(mut self, client: &str) -> Self {
        let (kind, mut clients) = (self.suite.kind, self.suite.clients.iter());
        assert!(
            clients.any(|it| it.name() == client),
            "the {kind} contract has no client {client:?}"
        );
        self.suite.clients.retain(|it| it.name() != client);
        self
    }

    /// Adjusts the checker for every client: its memory model, say, or its workers.
    pub fn configure(
        mut self,
        adjust: impl Fn(Builder) -> Builder + Send + Sync + 'static,
    ) -> Self {
        self.configure = Box::new(adjust);
        self
    }

    /// Calls `watch` with each client's name just before it runs, to show progress, or to know
    /// where an implementation crashed or hung.
    pub fn on_client(mut self, watch: impl Fn(&str) + Send + Sync + 'static) -> Self {
        self.on_client = Box::new(watch);
        self
    }

    /// Checks the required properties, and returns what was found.
    ///
    /// # Panics
    /// If [`Self::only`] names no client of this contract.
    pub fn run(&self) -> ContractReport {
        run::contract(self)
    }

    /// Checks the required properties, for use in a test.
    ///
    /// # Panics
    /// With the report, unless every one of them held.
    #[track_caller]
    pub fn check(&self) {
        let report = self.run();
        assert!(report.passed(), "{report}");
    }
}
