//! [`Backend`](threadbare_primitives::Backend)s for three model checkers, and an [`Adapter`] that
//! lets you watch or change what any backend does.
//!
//! | backend | engine | feature |
//! |---|---|---|
//! | [`Checker`] | threadbare | |
//! | `Loom` | loom 0.7 | `loom` |
//! | `Shuttle` | shuttle 0.9 | `shuttle` |
//!
//! Each works only inside its own engine's `model` or `check`.

mod adapter;
mod checker;
#[cfg(feature = "loom")]
mod loom;
mod mirror;
#[cfg(any(feature = "loom", feature = "shuttle"))]
mod peer;
#[cfg(feature = "shuttle")]
mod shuttle;

pub use adapter::{Action, Adapter, Hooks, Step};
pub use checker::Checker;

#[cfg(feature = "loom")]
pub use self::loom::Loom;
#[cfg(feature = "shuttle")]
pub use self::shuttle::Shuttle;
