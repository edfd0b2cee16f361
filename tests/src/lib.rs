//! Cross-crate tests, oracles and benchmarks.

pub mod generated;
pub mod litmus;
pub mod owning;
pub mod programs;
pub mod spinlocks;
#[cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]
pub mod unchanged;

#[cfg(doctest)]
#[doc = include_str!("../../docs/reports.md")]
struct Reports;

#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;
