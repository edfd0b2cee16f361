//! Wrong implementations, each of which must fail exactly the properties that its bug breaks.

mod containers;
mod locks;
mod waiting;

use threadbare_contracts::contract::{Contract, ContractReport};

use crate::{failed, quick};

/// `client` is the smallest one that shows the first of `properties`.
#[track_caller]
fn rejected(contract: Contract, properties: &[&str], client: &str) -> ContractReport {
    let report = quick(contract).samples(300).max_threads(3).run();
    assert_eq!(failed(&report), properties, "{report}");
    assert_eq!(
        report.failures().next().unwrap().1.client,
        client,
        "{report}"
    );
    assert!(!report.passed());
    report
}
