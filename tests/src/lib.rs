//! Cross-crate tests, oracles and benchmarks.

pub mod litmus;
pub mod owning;
pub mod programs;
pub mod spinlocks;

#[cfg(doctest)]
#[doc = include_str!("../../docs/reports.md")]
struct Reports;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
