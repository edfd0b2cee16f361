//! Workers, shards, checkpoints and estimates change nothing but the time that a search takes.

use std::fs;
use std::sync::atomic::AtomicU64;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use threadbare::model::{
    Builder, MemoryModel, MergedVerdict, Reason, Report, Shard, Strategy, merge,
};
use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare_tests::programs::by_name;

use crate::support::threads;

const PROGRAMS: [(&str, usize); 7] = [
    ("ainc", 7),
    ("fib", 4),
    ("casw", 5),
    ("lastzero", 11),
    ("lockloop", 3),
    ("buffer", 1),
    ("ticketlock", 5),
];

/// Fails in a few executions that come late.
fn late_bug() {
    let state = threads(7, [0; 2].map(AtomicUsize::new), |[next, score], me| {
        let place = next.fetch_add(1, Relaxed);
        if (me, place) == (6, 0) || (me, place) == (1, 5) {
            score.fetch_add(1, Relaxed);
        }
    });
    assert!(state[1].load(Relaxed) < 2);
}

#[test]
fn workers_agree_on_the_count() {
    for (name, size) in PROGRAMS {
        let run = |jobs| {
            Builder::new()
                .jobs(jobs)
                .run(|| by_name(name)(size))
                .to_string()
        };
        assert_eq!(run(3), run(1), "{name}");
    }
}

#[test]
fn workers_agree_on_the_counterexample_and_at_a_limit() {
    let random = Strategy::Pct {
        schedules: 50_000,
        depth: 1,
    };
    // Checks without a name get tokens of their own.
    let named = Builder::new().name("late bug");
    let unaided = named.clone().bugs_first(false);
    for builder in [named.clone(), unaided, named.strategy(random)] {
        let alone = builder.run(late_bug);
        assert!(alone.failure().is_some(), "{alone}");
        for limit in [u64::MAX, alone.executions, alone.executions - 1] {
            let run = |jobs| {
                builder
                    .clone()
                    .max_executions(limit)
                    .jobs(jobs)
                    .run(late_bug)
            };
            let (one, four) = (run(1), run(4));
            assert_eq!(one.failure().is_some(), limit >= alone.executions);
            assert_eq!(four.executions, one.executions);
            assert_eq!(
                four.failure().map(ToString::to_string),
                one.failure().map(ToString::to_string)
            );
        }
    }
}

/// Fails in one random schedule of a few, but only by a choice that exhaustive search varies last.
fn early_bug() {
    let is_doomed = threadbare::choose(4) == 3;
    by_name("ainc")(10);
    assert!(!is_doomed);
}

#[test]
fn a_long_search_finds_a_shallow_bug_at_once_on_any_number_of_workers() {
    let builder = Builder::new().name("early bug").max_executions(20_000);
    let alone = builder.run(early_bug);
    assert!(
        alone.failure().is_some() && alone.executions <= 2_000,
        "{alone}"
    );
    assert_eq!(
        builder.clone().jobs(3).run(early_bug).to_string(),
        alone.to_string()
    );
    let replayed = builder.clone().replay(&alone.failure().unwrap().token);
    assert!(replayed.run(early_bug).failure().is_some());
    assert!(
        builder
            .bugs_first(false)
            .run(early_bug)
            .incomplete()
            .is_some()
    );
}

#[test]
fn workers_agree_on_a_bug_that_sampling_finds_late() {
    let rare = || {
        let is_doomed = threadbare::choose(400) == 399;
        by_name("ainc")(7);
        assert!(!is_doomed);
    };
    let run = |jobs, limit| {
        Builder::new()
            .name("rare")
            .jobs(jobs)
            .max_executions(limit)
            .run(rare)
    };
    let alone = run(1, 500_000);
    assert!(
        alone.failure().is_some() && alone.executions > 2_000,
        "{alone}"
    );
    assert_eq!(run(4, alone.executions).to_string(), alone.to_string());
    assert!(run(4, alone.executions - 1).failure().is_none());
}

#[test]
fn sampling_changes_no_verdict_or_count_and_adds_few_runs() {
    let mut sampled = 0;
    for (name, size) in PROGRAMS {
        let [with, without] =
            [true, false].map(|on| Builder::new().bugs_first(on).run(|| by_name(name)(size)));
        assert_eq!(with.to_string(), without.to_string());
        assert!(
            with.runs <= without.runs + without.runs / 20,
            "{name}: {}",
            with.runs
        );
        sampled += with.runs - without.runs;
    }
    assert!(sampled > 0);
}

#[test]
fn several_workers_take_part() {
    let workers = Mutex::new(std::collections::HashSet::new());
    Builder::new().jobs(2).check(|| {
        workers.lock().unwrap().insert(std::thread::current().id());
        by_name("ainc")(8);
    });
    assert_eq!(workers.into_inner().unwrap().len(), 2);
}

fn shards(builder: &Builder, count: u32, f: impl Fn() + Sync) -> Vec<Report> {
    (1..=count)
        .map(|k| builder.clone().shard(Shard::new(k, count).unwrap()).run(&f))
        .collect()
}

fn log<'a>(reports: impl IntoIterator<Item = &'a Report>) -> String {
    reports
        .into_iter()
        .map(|report| format!("{report}\r\n"))
        .collect()
}

#[test]
fn shards_add_up_and_none_verifies_alone() {
    for (name, size) in [("fib", 4), ("buffer", 1), ("ticketlock", 3), ("ainc", 1)] {
        let whole = Builder::new().run(|| by_name(name)(size));
        let parts = shards(&Builder::new().jobs(2), 3, || by_name(name)(size));
        assert!(
            parts
                .iter()
                .all(|part| part.passed() && !part.is_verified())
        );
        let merged = merge(&log(&parts)).unwrap();
        assert_eq!(
            (merged.verdict, merged.executions),
            (MergedVerdict::Verified, whole.executions),
            "{name}"
        );
        assert_eq!(
            merged.to_string().contains("assuming"),
            !whole.assumptions.is_empty()
        );
    }
}

#[test]
fn merge_wants_every_shard_of_the_same_search() {
    let program = |size| move || by_name("ainc")(size);
    let parts = shards(&Builder::new(), 3, program(4));
    let verdict = |last: &Report| merge(&log([&parts[0], &parts[1], last])).unwrap().verdict;
    assert_eq!(verdict(&parts[2]), MergedVerdict::Verified);
    assert_eq!(verdict(&parts[1]), MergedVerdict::Incomplete);
    assert_eq!(
        verdict(&shards(&Builder::new(), 3, program(5))[2]),
        MergedVerdict::Incomplete
    );
    assert_eq!(
        verdict(&shards(&Builder::new(), 4, program(4))[2]),
        MergedVerdict::Incomplete
    );
    for other in [
        Builder::new().memory(MemoryModel::Sc),
        Builder::new().spurious(0),
        Builder::new().max_executions(1),
    ] {
        assert_eq!(
            verdict(&shards(&other, 3, program(4))[2]),
            MergedVerdict::Incomplete
        );
    }
    assert!(
        merge(&log(&parts[..2]))
            .unwrap()
            .to_string()
            .contains("nothing from shard 3/3")
    );
    assert!(
        merge(&log(&parts).replace(":exhausted:", ":exhausted:1"))
            .unwrap_err()
            .contains("damaged")
    );
    assert!(
        merge("nothing of the kind")
            .unwrap_err()
            .contains("no shard")
    );
}

#[test]
fn merge_keeps_a_bug_and_does_not_call_a_sample_verified() {
    assert_eq!(
        merge(&log(&shards(&Builder::new(), 2, late_bug)))
            .unwrap()
            .verdict,
        MergedVerdict::Failed
    );
    let random = Builder::new().strategy(Strategy::Random { schedules: 1_000 });
    let merged = merge(&log(&shards(&random, 3, || by_name("ainc")(3)))).unwrap();
    assert_eq!(
        (merged.verdict, merged.executions),
        (MergedVerdict::NoBugFound, 1_000)
    );
}

#[test]
fn receipts_of_version_1_merge() {
    let merged = merge(include_str!("../../data/formats/shards-1.txt")).unwrap();
    assert_eq!(
        (merged.verdict, merged.executions),
        (MergedVerdict::Verified, 1_234)
    );
    assert!(merged.to_string().contains("src/é.rs:12"), "{merged}");
}

#[test]
fn a_search_resumed_many_times_explores_everything_once() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("search");
    for (jobs, (name, size)) in [(1, ("fib", 4)), (2, ("casw", 5)), (1, ("ticketlock", 5))] {
        let program = || by_name(name)(size);
        let whole = Builder::new().run(program);
        let builder = Builder::new()
            .jobs(jobs)
            .checkpoint(&path)
            .max_executions(whole.executions / 6);
        let sitting =
            |_| Some(builder.run(program)).filter(|report| report.passed() || !path.exists());
        assert!(sitting(0).is_none());
        let last = (1..10).find_map(sitting).expect("it ends");
        assert_eq!(last.to_string(), whole.to_string());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
    }
}

#[test]
fn a_checkpoint_is_kept_up_to_date_while_the_search_runs() {
    let folder = tempfile::tempdir().unwrap();
    let (path, copy) = (folder.path().join("search"), folder.path().join("copy"));
    let (runs, first) = (AtomicU64::new(0), Mutex::new(None));
    let program = || {
        by_name("ainc")(6);
        // Dawdles until the file has changed, and keeps it as a kill would have left it.
        if runs.fetch_add(1, Relaxed) > 100 && !copy.exists() {
            let text = fs::read_to_string(&path).unwrap();
            if *first.lock().unwrap().get_or_insert(text.clone()) != text {
                fs::write(&copy, text).unwrap();
            }
            std::thread::sleep(Duration::from_millis(5));
        }
    };
    assert_eq!(
        Builder::new().checkpoint(&path).run(program).executions,
        720
    );
    fs::copy(&copy, &path).unwrap();
    let resumed = Builder::new().checkpoint(&path).run(program);
    assert!(
        resumed.is_verified() && resumed.executions == 720 && resumed.runs < 720,
        "{resumed}"
    );
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_kept() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("search");
    let run = |size| {
        Builder::new()
            .checkpoint(&path)
            .max_executions(5)
            .run(|| by_name("ainc")(size))
    };
    assert_eq!(run(4).incomplete().unwrap().reason, Reason::Executions);
    let saved = fs::read_to_string(&path).unwrap();
    let cases = [
        (&saved[..], 5, "another build, program"),
        (&saved[..40], 4, "damaged"),
        ("my notes", 4, "not a checkpoint"),
    ];
    for (text, size, words) in cases {
        fs::write(&path, text).unwrap();
        let report = run(size);
        assert!(
            report.incomplete().unwrap().reason == Reason::BadInput
                && report.to_string().contains(words),
            "{report}"
        );
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
    let nowhere = Builder::new()
        .checkpoint(path.join("below a file"))
        .run(|| ());
    assert_eq!(nowhere.incomplete().unwrap().reason, Reason::BadInput);
}

#[test]
fn a_checkpoint_of_a_more_lenient_search_is_refused() {
    let strict = Builder::new().max_executions(5);
    for lenient in [
        strict.clone().allow_leaks(true),
        strict.clone().patience(1_000),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let stops_for = |builder: Builder| {
            let report = builder
                .checkpoint(folder.path().join("search"))
                .run(|| by_name("ainc")(4));
            report.incomplete().unwrap().reason
        };
        assert_eq!(stops_for(lenient), Reason::Executions);
        assert_eq!(stops_for(strict.clone()), Reason::BadInput);
    }
}

#[test]
fn a_long_search_reports_an_estimate_and_ends_with_advice() {
    let estimates = Arc::new(Mutex::new(Vec::new()));
    let seen = estimates.clone();
    let builder =
        Builder::new().on_progress(move |progress| seen.lock().unwrap().extend(progress.estimate));
    // Every probe of this search gives the same answer, so it does not matter how many there are.
    let report = builder.max_time(Duration::from_millis(800)).run(|| {
        let mut draws = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31].into_iter();
        draws.all(|count| threadbare::choose(count) < count);
    });
    assert_eq!(estimates.lock().unwrap().last(), Some(&200_560_490_130));
    assert!(
        report
            .to_string()
            .contains("roughly 200,000,000,000 executions"),
        "{report}"
    );
}
