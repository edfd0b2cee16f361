//! What a submission is linked with: the `std` that it sees, the hooks that the grader writes into
//! its source, and the `main` that runs it through its contract.
//!
//! `threadbare verify` carries this crate as source and builds it once. The grader itself uses only
//! [`record`]. Nothing here is a promised API.

mod allocator;
mod bulk;
mod end;
pub mod facade;
mod kinds;
mod memory;
mod parcel;
mod permits;
mod pointer;
pub mod record;
mod room;
mod rounds;
mod run;
mod settings;
mod side_client;
mod subject;
mod survey;
mod value;
mod waiting;
mod watch;

pub use allocator::Quarantining;
pub use bulk::Bulk;
pub use end::End;
pub use kinds::{TIMEOUT, seat};
pub use parcel::Parcel;
pub use pointer::{Place, Pointer, born, owned, place, reads, writes};
pub use run::main;
pub use subject::{Call, Hold, Instance, Reply, Step, Submission, Way};
pub use threadbare_contracts::backend::Checker;
pub use threadbare_primitives::traits;
pub use value::{Outcome, Tally, Value, value};
pub use watch::{mark, print};
