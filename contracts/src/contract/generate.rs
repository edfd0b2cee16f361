//! Seeded random clients, and shrinking one that fails.

use std::cell::RefCell;

use proptest::strategy::Strategy;
use proptest::test_runner::{Config, RngSeed, TestCaseError, TestError, TestRunner};

use super::Contract;
use super::client::Client;
use super::explore::{Effort, Outcome, explore};
use super::script::Script;

/// Runs generated clients until one fails. That one comes last, made as small as it will go.
pub(super) fn clients(contract: &Contract) -> Vec<(Client, Outcome)> {
    let effort = Effort {
        // Most are far too large to finish, and sampling is the better use of their time.
        budget: contract.budget.div_ceil(50),
        samples: contract.samples.div_ceil(10),
        explain: false,
    };
    let attempt = |script: &Script, effort| {
        let client = (contract.suite.client_for)(script).filter(|it| contract.admits(it))?;
        let outcome = explore(contract, &client, effort);
        Some((client, outcome))
    };
    let passed = RefCell::new(Vec::<(Client, Outcome)>::new());
    let passes = |script: &Script| {
        let name = script.to_string();
        if passed
            .borrow()
            .iter()
            .any(|(client, _)| client.program == name)
        {
            return true;
        }
        match attempt(script, effort) {
            Some(run @ (_, Outcome::Passed(_))) => passed.borrow_mut().push(run),
            Some(_) => return false,
            // A simplification can leave a script that nothing could finish. That shows no bug.
            None => {}
        }
        true
    };
    let failing = find_failing(contract, passes).map(|mut script| {
        // proptest only deletes, and never moves work from one thread to another.
        while let Some(simpler) = script
            .simplifications()
            .into_iter()
            .find(|script| !passes(script))
        {
            script = simpler;
        }
        attempt(
            &script,
            Effort {
                explain: true,
                ..effort
            },
        )
        .expect("it has run before")
    });
    passed.into_inner().into_iter().chain(failing).collect()
}

fn find_failing(contract: &Contract, passes: impl Fn(&Script) -> bool) -> Option<Script> {
    let config = Config {
        cases: contract.generated,
        rng_seed: RngSeed::Fixed(contract.seed),
        failure_persistence: None,
        max_shrink_iters: 256,
        max_local_rejects: contract.generated.saturating_mul(256),
        ..Config::default()
    };
    let most_threads = contract.max_threads.min(contract.suite.seats);
    let scripts = (contract.suite.scripts)().prop_filter("it is left out", move |script| {
        let client = (contract.suite.client_for)(script);
        script.threads.len() <= most_threads && client.is_none_or(|it| contract.admits(&it))
    });
    let verdict = |script| {
        passes(&script)
            .then_some(())
            .ok_or_else(|| TestCaseError::fail("it failed"))
    };
    match TestRunner::new(config).run(&scripts, verdict) {
        Err(TestError::Fail(_, script)) => Some(script),
        // It gives up when `max_threads` leaves hardly any script to choose from.
        Ok(()) | Err(TestError::Abort(_)) => None,
    }
}
