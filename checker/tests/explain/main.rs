//! Reports: shrinking, diagnosis, traces and replay.

mod causes;
mod diagnoses;
mod formats;
mod generated;
mod handmade;
mod orderings;
mod others;
mod programs;
mod replay;
mod unseen;

use threadbare::model::{Builder, Failure, MemoryModel};
use threadbare::trace::Style;

/// A builder that the environment has no say in.
fn builder() -> Builder {
    Builder::new().memory(MemoryModel::Rc11).spurious(1)
}

/// The failure of `program`, having checked that its token replays it and its JSON reads back.
#[track_caller]
fn fail(builder: Builder, program: impl Fn() + Sync) -> Failure {
    let report = builder.run(&program);
    let failure = report.failure().unwrap_or_else(|| panic!("{report}"));
    let again = Builder::new().replay(&failure.token).run(&program);
    let mut replayed = again.failure().unwrap_or_else(|| panic!("{again}")).clone();
    (replayed.fix, replayed.execution) = (failure.fix.clone(), failure.execution);
    (replayed.command, replayed.page) = (failure.command.clone(), failure.page.clone());
    assert!(replayed == *failure, "{replayed}\n\nis not\n\n{failure}");
    assert_eq!(Failure::from_json(&failure.to_json()).as_ref(), Ok(failure));
    failure.clone()
}

fn stable(failure: &Failure) -> String {
    failure.render(&Style::new().stable(true))
}

/// An empty folder of this test's own.
fn scratch(name: &str) -> std::path::PathBuf {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join("explain")
        .join(name);
    _ = std::fs::remove_dir_all(&folder);
    std::fs::create_dir_all(&folder).unwrap();
    folder
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::Config {
        cases: std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap()),
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}
