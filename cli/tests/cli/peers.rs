//! loom and shuttle as engines, and their verdicts against ours.
//!
//! Ours is the expected result, to which the catalogue's own tests hold the checker.

use threadbare_scenarios::catalogue::{self, Expected, Scenario};
use threadbare_scenarios::checker::model::{Cause, MemoryModel, Symptom};

use crate::line;

/// Executions for a peer on a correct scenario, and on a broken one.
const LOOKING_FOR_NOTHING: u32 = 50;
const LOOKING_FOR_A_BUG: u32 = 5_000;

const NO_BUG: &str = "no bug found";

/// A known limit of a peer: what it is, the scenarios that meet it, and what the peer says of them.
struct Limit {
    what: &'static str,
    applies: fn(&Scenario) -> bool,
    results: &'static [&'static str],
}

fn is_among(scenario: &Scenario, names: &str) -> bool {
    names.split_whitespace().any(|name| name == scenario.name)
}

fn shows(scenario: &Scenario, wanted: Symptom) -> bool {
    matches!(scenario.expected, Expected::Fails(symptom, _) if symptom == wanted)
}

fn needs_spurious_wake(scenario: &Scenario) -> bool {
    scenario.expected_under(MemoryModel::Rc11, 0) != scenario.expected
}

/// The first that applies is the one that counts.
const LOOM: &[Limit] = &[
    Limit {
        what: "treats SeqCst accesses as AcqRel, and so raises a false alarm",
        applies: |s| {
            is_among(
                s,
                "store-buffering-seqcst own-write-seqcst milk milk-both-wait peterson",
            )
        },
        results: &["assertion"],
    },
    Limit {
        what: "runs at most five threads",
        applies: |s| s.threads > 4,
        results: &["gave up"],
    },
    Limit {
        what: "cannot tell a livelock from a long execution",
        applies: |s| shows(s, Symptom::Livelock),
        results: &["gave up"],
    },
    Limit {
        what: "unrolls a spin loop that swaps until it reaches its limit of branches",
        applies: |s| {
            is_among(
                s,
                "spin-join spin-join-late-fence tas tas-fenced ttas checked-spinlock
                 queue-lock-no-setpark queue-lock-frees-and-wakes
                 queue-lock-setpark queue-lock blocking-lock semaphore-queue
                 semaphore-as-lock handler-spinlock-masked tas-starves",
            )
        },
        results: &["gave up"],
    },
    Limit {
        what: "never wakes a waiter spuriously",
        applies: needs_spurious_wake,
        results: &[NO_BUG, "out of executions"],
    },
    Limit {
        what: "repeats equivalent executions, and has not come to this bug after 5,000",
        applies: |s| {
            is_among(
                s,
                "hansen-buffer-if hansen-on-hoare-if priority-inversion priority-donation-one-level",
            )
        },
        results: &["out of executions"],
    },
];

const SHUTTLE: &[Limit] = &[
    Limit {
        what: "treats every ordering as SeqCst",
        applies: |s| matches!(s.expected, Expected::Fails(_, Some(Cause::Reordering))),
        results: &[NO_BUG],
    },
    Limit {
        what: "sees no data race, but only the damage that one may do",
        applies: |s| shows(s, Symptom::DataRace),
        results: &[NO_BUG, "assertion"],
    },
    Limit {
        what: "draws fair schedules, under which somebody soon gets both forks",
        applies: |s| is_among(s, "philosophers-retry"),
        results: &[NO_BUG],
    },
    Limit {
        what: "cannot tell a livelock from a long execution",
        applies: |s| shows(s, Symptom::Livelock),
        results: &["gave up"],
    },
    Limit {
        what: "never wakes a waiter spuriously",
        applies: needs_spurious_wake,
        results: &[NO_BUG],
    },
    Limit {
        what: "stops at the first bug that it draws, and this program has the barging one too",
        applies: |s| is_among(s, "buffer-fifo-as-printed"),
        results: &["assertion"],
    },
];

/// Every result of the peer is ours, or the one that a known limit predicts.
fn agrees_but_for(engine: &str, flag: &str, limits: &[Limit]) {
    let mut surprises = Vec::new();
    for scenario in catalogue::all() {
        let limit = limits.iter().find(|limit| (limit.applies)(scenario));
        let (executions, allowed) = match (limit, scenario.expected) {
            (Some(limit), _) => (LOOKING_FOR_NOTHING, limit.results.to_vec()),
            (None, Expected::Fails(symptom, _)) => (LOOKING_FOR_A_BUG, vec![symptom.name()]),
            (None, Expected::Verified) => (LOOKING_FOR_NOTHING, vec![NO_BUG, "out of executions"]),
        };
        let name = scenario.name;
        let flags = format!("--engine {engine} {flag} {executions} --max-time 1h --format json");
        let opinion = line(&format!("check {name} {flags}")).json();
        if !allowed.iter().any(|result| opinion["result"] == *result) {
            let why = limit.map_or("should agree", |limit| limit.what);
            surprises.push(format!("{engine} {why}, so {allowed:?}; but {opinion}"));
        }
    }
    assert!(surprises.is_empty(), "{}", surprises.join("\n"));
}

#[test]
fn loom_agrees_but_for_its_known_limits() {
    agrees_but_for("loom", "--max-executions", LOOM);
}

#[test]
fn shuttle_agrees_but_for_its_known_limits() {
    agrees_but_for("shuttle", "--schedules", SHUTTLE);
}

#[test]
fn the_status_is_the_peers_verdict() {
    line("check join-no-lock --engine loom")
        .says(1, &["failed: deadlock (loom", "loom says: deadlock"]);
    line("check disk-read --engine loom").says(0, &["no bug found (loom"]);
    line("check tas --engine loom").says(3, &["incomplete: gave up"]);
    line("check join --engine shuttle --schedules 7").says(0, &["(shuttle; executions: 7)"]);
    line("check barrier-monitor --threads 4 --engine loom --max-time 50ms")
        .says(3, &["out of time"]);
    line("check join --engine loom --memory sc").refuses("--memory does not go with --engine loom");
}

#[test]
fn compare_puts_the_three_side_by_side() {
    let args = "compare store-buffering tas --schedules 20 --max-time 1h";
    let table = line(args)
        .says(0, &["threadbare", "loom", "shuttle"])
        .stdout;
    let cells = |row: &str| {
        Vec::from_iter(
            row.split("  ")
                .map(str::trim)
                .filter(|c| c.starts_with(char::is_alphabetic))
                .map(str::to_owned),
        )
    };
    let rows = Vec::from_iter(table.lines().skip(1).map(cells));
    assert_eq!(
        rows[0],
        [
            "store-buffering",
            "assertion (reordering)",
            "assertion",
            NO_BUG
        ]
    );
    assert_eq!(rows[1], ["tas", "verified", "gave up", NO_BUG]);
    let json = line(&format!("{args} --format json")).json();
    assert_eq!(json["scenarios"][1]["threadbare"]["executions"], 6);
    assert_eq!(json["scenarios"][1]["shuttle"]["executions"], 20);
}
