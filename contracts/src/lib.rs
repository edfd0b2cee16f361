//! Backends for three model checkers, and the contract of each kind of primitive.

pub mod backend;
pub mod contract;
