//! What a submission is linked with: the `std` that it sees, the hooks that the grader writes into
//! its source, and the `main` that runs it through its contract.
//!
//! `threadbare verify` carries this crate as source and builds it once. A submission in C or C++ is
//! driven by the same code, inside the command itself. Nothing here is a promised API.

mod allocator;
mod bulk;
mod end;
pub mod facade;
mod handover;
mod kinds;
mod libc_futex;
mod manner;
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
pub mod stand_ins;
mod subject;
mod survey;
mod value;
mod waiting;
mod watch;

pub use allocator::Quarantining;
pub use bulk::Bulk;
pub use end::{End, Owned};
pub use handover::Task;
pub use kinds::{TIMEOUT, seat};
pub use parcel::Parcel;
pub use pointer::{Place, Pointer, born, owned, place, reads, writes};
pub use rounds::{EXTRAS, contract_of};
pub use run::{conclude, main, run};
pub use settings::Settings;
pub use subject::{Call, Hold, Instance, Reply, Step, Submission, Way};
pub use threadbare_contracts::backend::Checker;
pub use threadbare_contracts::contract::about_to_wait;
pub use threadbare_primitives::traits;
pub use value::{Outcome, Tally, Value, value};
pub use watch::{mark, print, round, say};
