//! The contracts accept every primitive of ours, reject wrong ones, and notice when one of ours is
//! made the least bit weaker.

mod accepts;
mod each;
mod handovers;
mod mutation;
mod options;
#[cfg(all(feature = "loom", feature = "shuttle"))]
mod peers;
mod programs;
mod rejects;

use threadbare_contracts::contract::{Contract, ContractReport};

/// The same clients as by default, with less time for the large ones.
fn quick(contract: Contract) -> Contract {
    let contract = contract.budget(500).samples(50).generated(4);
    // No loop here gives up after more than a few dozen tries. Mutants need the one worker.
    contract.configure(|builder| builder.patience(4_000).jobs(1).shrink(false))
}

/// Quicker still, for implementations that spin: each of their executions costs far more.
fn brief(contract: Contract, threads: usize) -> Contract {
    quick(contract)
        .max_threads(threads)
        .budget(100)
        .samples(15)
        .generated(1)
}

fn failed(report: &ContractReport) -> Vec<&'static str> {
    report
        .failures()
        .map(|(property, _)| property.name)
        .collect()
}
