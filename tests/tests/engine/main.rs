//! The engine, through its public API.

mod counts;
mod cut_off;
mod limits;
mod litmus;
mod loops;
mod pointers;
mod rounds;
mod scale;
mod spinlocks;
mod strategies;
mod support;
