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
mod overlook;
mod report;
mod run;
mod script;

use threadbare::model::{Builder, Report};

pub use arrival::about_to_wait;
use client::{Client, Suite};
pub use kinds::{
    Item, barrier, barrier_of, bounded_semaphore, buffer, buffer_of, condvar, latch, lock,
    one_shot, pool, queue, rwlock, scoped_lock, scoped_rwlock, seated_lock, semaphore, spsc_ring,
    stack, timed_condvar,
};
pub use overlook::overlooks_races;
pub use report::{ContractReport, Counterexample, Evidence, Finding, Property, Verdict};

/// Has a builder run a client.
#[doc(hidden)]
pub type Runner = fn(&Builder, &(dyn Fn() + Sync)) -> Report;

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
    sizes: Option<Vec<usize>>,
    /// The most producers and consumers.
    ends: [usize; 2],
    fail_fast: bool,
    judges_each: bool,
    overlooked: Vec<&'static str>,
    only: Option<String>,
    configure: Box<dyn Fn(Builder) -> Builder + Send + Sync>,
    on_client: Box<dyn Fn(&str) + Send + Sync>,
    runner: Runner,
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
            sizes: None,
            ends: [usize::MAX; 2],
            fail_fast: false,
            judges_each: false,
            overlooked: Vec::new(),
            only: None,
            configure: Box::new(|builder| builder),
            on_client: Box::new(|_| ()),
            runner: |builder, body| builder.run(body),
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

    fn admits(&self, client: &Client) -> bool {
        let sizes = self.sizes.as_ref().zip(client.size);
        client.threads <= self.max_threads.min(self.suite.seats)
            && sizes.is_none_or(|(sizes, size)| sizes.contains(&size))
            && client
                .ends
                .iter()
                .zip(self.ends)
                .all(|(&has, most)| has <= most)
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
        self.required.push(self.property(name));
        self
    }

    #[track_caller]
    fn property(&self, name: &str) -> &'static str {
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
        property.name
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

    /// Leaves out the clients that make a barrier, a latch or a pool with any other number.
    pub fn sizes(mut self, sizes: &[usize]) -> Self {
        self.sizes = Some(sizes.to_vec());
        self
    }

    /// Leaves out the clients in which more threads than this add items or tasks.
    pub fn producers(mut self, threads: usize) -> Self {
        self.ends[0] = threads;
        self
    }

    /// Leaves out the clients in which more threads than this remove items.
    pub fn consumers(mut self, threads: usize) -> Self {
        self.ends[1] = threads;
        self
    }

    /// Judges each property even when another has failed, as partial credit needs. From then on the
    /// clients do not watch for the one that failed, and their names say so: `(past visibility)`.
    pub fn judge_each(mut self) -> Self {
        self.judges_each = true;
        self
    }

    /// Takes the property `name` to be broken already, and [judges the rest](Self::judge_each).
    ///
    /// # Panics
    /// If it is not among [`Self::properties`].
    #[track_caller]
    pub fn overlook(mut self, name: &str) -> Self {
        self.overlooked.push(self.property(name));
        self.required.retain(|required| *required != name);
        self.judge_each()
    }

    /// For an implementation that is in a program of its own, which each execution must set up.
    #[doc(hidden)]
    pub fn runner(mut self, runner: Runner) -> Self {
        self.runner = runner;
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
