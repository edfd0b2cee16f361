//! Programs that never end, checked with runs that are cut.

use std::sync::Arc;

use threadbare::internal::cut_endless_runs;
use threadbare::model::{Builder, MergedVerdict, Reason, Shard, Strategy, Verdict, merge};
use threadbare::sync::Mutex;
use threadbare::sync::atomic::{AtomicU32, Ordering::SeqCst};
use threadbare::thread;

/// Two threads count for ever. From round `careless_from` on, a lost update fails the test.
fn counters(careless_from: u32) {
    let count = Arc::new(AtomicU32::new(0));
    let work = move || {
        for round in 0.. {
            if round < careless_from {
                count.fetch_add(1, SeqCst);
            } else {
                let seen = count.load(SeqCst);
                assert_eq!(count.swap(seen + 1, SeqCst), seen, "lost update");
            }
        }
    };
    thread::spawn(work.clone());
    work();
}

fn cutting(strategy: Strategy) -> Builder {
    let builder = Builder::new().name("endless").strategy(strategy);
    cut_endless_runs(builder.max_steps(2_000).max_executions(2_000))
}

const STRATEGIES: [Strategy; 3] = [
    Strategy::Random { schedules: 20 },
    Strategy::Pct {
        schedules: 20,
        depth: 2,
    },
    Strategy::Exhaustive,
];

#[test]
fn a_right_program_is_sampled_and_the_report_says_where_runs_were_cut() {
    let right = || counters(u32::MAX);
    let words = [
        "20 executions had to be cut short, after 2,000 steps",
        "20 executions had to be cut short, after 2,000 steps",
        "300 executions had to be cut short, after between 256 steps and 2,000 steps",
    ];
    for (strategy, words) in STRATEGIES.into_iter().zip(words) {
        let report = cutting(strategy).max_executions(300).run(right);
        assert!(matches!(report.verdict, Verdict::NoBugFound), "{report}");
        assert!(report.to_string().contains(words), "{report}");
        let uncut = Builder::new()
            .strategy(strategy)
            .max_steps(2_000)
            .run(right);
        assert_eq!(uncut.incomplete().map(|it| it.reason), Some(Reason::Steps));
    }
}

#[test]
fn a_bug_that_comes_late_is_found_and_replays() {
    let late = || counters(200);
    for strategy in STRATEGIES {
        let report = cutting(strategy).run(late);
        let failure = report.failure().unwrap_or_else(|| panic!("{report}"));
        let again = Builder::new().name("endless").replay(&failure.token);
        assert!(again.run(late).to_string().contains("lost update"));
    }
}

/// Two threads take two locks for ever, while a third one counts.
fn two_locks(is_ordered: bool) {
    let locks = Arc::new([Mutex::new(()), Mutex::new(())]);
    for first in [0, usize::from(!is_ordered)] {
        let locks = locks.clone();
        thread::spawn(move || {
            let rounds = AtomicU32::new(0);
            loop {
                let _guards = [first, 1 - first].map(|at| locks[at].lock().unwrap());
                rounds.fetch_add(1, SeqCst);
            }
        });
    }
    let ticks = AtomicU32::new(0);
    loop {
        ticks.fetch_add(1, SeqCst);
    }
}

#[test]
fn a_ring_of_waits_is_a_deadlock_though_another_thread_goes_on() {
    for strategy in STRATEGIES {
        let report = cutting(strategy).run(|| two_locks(false));
        let text = report.to_string();
        assert!(text.contains("deadlock (lock cycle)"), "{text}");
        assert!(
            !text.contains("main waits") && text.lines().count() < 30,
            "{text}"
        );
        let again = Builder::new().name("endless");
        let again = (again.replay(&report.failure().unwrap().token)).run(|| two_locks(false));
        assert!(
            again.to_string().contains("deadlock (lock cycle)"),
            "{again}"
        );

        let ordered = cutting(strategy).max_executions(50).run(|| two_locks(true));
        assert!(ordered.passed(), "{ordered}");
    }
}

#[test]
fn a_shard_that_cut_runs_proves_nothing() {
    let builder = cutting(Strategy::Exhaustive).max_executions(10);
    let report = (builder.shard(Shard::new(1, 1).unwrap())).run(|| counters(u32::MAX));
    let merged = merge(&report.to_string()).unwrap();
    assert_eq!(merged.verdict, MergedVerdict::NoBugFound);
}
