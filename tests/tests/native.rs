//! Unchanged code gets the outcomes and the counts that the library does.

#![cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]

use std::collections::BTreeSet;
use std::path::Path;
use std::process::Command;
use std::sync::Mutex;
use std::{env, fs, thread};

use threadbare::model::{Builder, MemoryModel, Report};
use threadbare_native::{Options, Program};
use threadbare_tests::litmus::{self, Litmus, source};
use threadbare_tests::{generated, unchanged};

/// A generated program with more executions is passed over.
const SMALL: u64 = 300;

/// A process can load one program, so the calling test is run again in a process of its own.
fn alone(test: impl FnOnce(&Path)) {
    const MARK: &str = "IS_ALONE";
    if env::var_os(MARK).is_some() {
        return test(tempfile::tempdir().unwrap().path());
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args(["--exact", thread::current().name().unwrap()]);
    let output = command.env(MARK, "1").output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && said.contains("1 passed"),
        "{said}\n{}",
        output.status
    );
}

fn outcomes(
    program: &Program,
    builder: &Builder,
    name: &str,
    argument: usize,
) -> (Report, BTreeSet<usize>) {
    let (function, seen) = (program.function(name).unwrap(), Mutex::new(BTreeSet::new()));
    let report = program.check(builder, || {
        let outcome = program.call(function, [argument, 0, 0]);
        if threadbare::internal::is_real() {
            seen.lock().unwrap().insert(outcome);
        }
    });
    (report, seen.into_inner().unwrap())
}

fn check_litmus(file: &str, write: fn(&[Litmus]) -> String) {
    alone(|folder| {
        let all = Vec::from_iter(litmus::classic().into_iter().chain(litmus::random()));
        fs::write(folder.join(file), write(&all)).unwrap();
        let loaded = unchanged::load(folder.join(file), folder);
        for (number, program) in all.iter().enumerate() {
            for &memory in MemoryModel::ALL {
                let (report, seen) =
                    outcomes(&loaded, &Builder::new().memory(memory), "litmus", number);
                let listed = program.outcomes[memory.name()].iter().map(source::digest);
                let context = format!("{} under {memory}: {report}", program.name);
                assert!(
                    report.is_verified() && report.assumptions.is_empty(),
                    "{context}"
                );
                assert_eq!(
                    report.executions,
                    program.executions[memory.name()],
                    "{context}"
                );
                assert_eq!(seen, listed.collect(), "{context}");
            }
        }
    });
}

#[test]
fn the_litmus_programs_in_rust() {
    check_litmus("litmus.rs", source::in_rust);
}

#[test]
fn the_litmus_programs_in_c() {
    check_litmus("litmus.c", source::in_c);
}

#[test]
fn the_counts_are_optimal_though_every_thread_owns_an_arc() {
    alone(|folder| {
        let twins = unchanged::twins(folder);
        for (name, size, executions) in [
            ("ainc", 6, 720),
            ("readers", 10, 1024),
            ("binc", 4, 576),
            ("casw", 3, 66),
            ("lockinc", 4, 24),
            ("lockloop", 3, 1_680),
            ("philosophers", 4, 14),
        ] {
            let report = twins.check(
                &Builder::new().spurious(0),
                unchanged::runner(&twins, name, size),
            );
            assert!(report.is_verified(), "{name}: {report}");
            assert_eq!(report.executions, executions, "{name}");
        }
    });
}

/// With and without the shortcuts for counts of owners and for stacks. `SEEDS` says how many programs to try.
#[test]
fn generated_programs_have_the_same_verdicts_and_outcomes_both_ways() {
    alone(|folder| {
        let (twins, builder) = (unchanged::twins(folder), Builder::new().shrink(false));
        let seeds = env::var("SEEDS").map_or(200, |count| count.parse().unwrap());
        let (mut compared, mut failures) = (0, 0);
        for seed in 0..seeds {
            let small = builder.clone().max_executions(SMALL);
            let (library, expected) = small.run_outcomes(|| generated::run(seed));
            if library.incomplete().is_some() {
                continue;
            }
            compared += 1;
            failures += usize::from(library.failure().is_some());
            for takes_no_shortcuts in [false, true]
                .into_iter()
                .take(1 + usize::from(seed % 8 == 0))
            {
                twins.set_options(Options {
                    takes_no_shortcuts,
                    ..Options::default()
                });
                let (native, seen) = outcomes(&twins, &builder, "run_generated", seed);
                let context = format!("seed {seed}, {takes_no_shortcuts}:\n{library}\n{native}");
                assert_eq!(
                    native.failure().is_some(),
                    library.failure().is_some(),
                    "{context}"
                );
                assert!(
                    native.failure().is_some() || native.is_verified() && seen == expected,
                    "{context}"
                );
            }
        }
        let is_varied = compared > seeds / 2 && (compared / 20..compared / 2).contains(&failures);
        assert!(is_varied, "{failures} of {compared} fail");
    });
}
