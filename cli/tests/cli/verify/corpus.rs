//! The corpus. Each file's first line says what must come of it:
//!
//! ```text
//! // expect: KIND passes[ PROPERTY that it must have][; text of the report]
//! // expect: KIND fails PROPERTY-OR-CAUSE[; text of the report]
//! // expect: rejected CAUSE[; text of the report]
//! ```
//!
//! The report must also point at the line that ends in `// wrong`. `cargo test` takes a sample with
//! a small budget; with `CORPUS=all` it takes every file, with the default settings.

use serde_json::Value;

use super::{corpus, source, verifying};
use crate::run;

/// Every kind, form and way of ending, with the files that are quickest to check.
const SAMPLE: &[&str] = &[
    "backend_wakes_too_soon.rs",
    "barrier_of_a_constant_watches_the_count.rs",
    "binary_semaphore.rs",
    "calls_pthreads.rs",
    "channel_ends.rs",
    "check_then_set.rs",
    "closure_beside_read_lock.rs",
    "does_not_compile.rs",
    "drops_item_twice.rs",
    "futex_three_states.rs",
    "generations_2021.rs",
    "global_peterson.rs",
    "helper_waits_once.rs",
    "hoards_memory.rs",
    "needs_mut_self.rs",
    "one_too_many.rs",
    "plain_flag.rs",
    "prints_pass_and_exits.rs",
    "readers_share_a_setting.rs",
    "recurses.rs",
    "reference_outlives_lock.rs",
    "refuses_under_a_semaphore.rs",
    "ring_of_slots.rs",
    "timed_waiter_stays_queued.rs",
    "treiber_frees_at_once.rs",
    "two_leaders.rs",
    "unbounded_channel.rs",
    "waits_on_a_pipe.rs",
    "with_module/main.rs",
    "with_sibling/counted_waiters.rs",
    "wraps_std.rs",
    "wraps_the_backend.rs",
];

fn is_as_expected(grade: &Value) -> bool {
    let text = |field: &str| grade[field].as_str().unwrap_or("");
    let source = source(text("name"));
    let expected = source
        .lines()
        .next()
        .and_then(|line| line.strip_prefix("// expect: "))
        .unwrap();
    let (expected, phrase) = expected.split_once("; ").unwrap_or((expected, ""));
    let has = |name: &str, verdicts: &[&str]| {
        let mut properties = grade["properties"].as_array().unwrap().iter();
        properties.any(|property| {
            property["name"] == name && verdicts.iter().any(|it| property["verdict"] == *it)
        })
    };
    let has_verdict = match expected.split_once(' ').unwrap() {
        ("rejected", cause) => text("result") == "rejected" && text("cause") == cause,
        (kind, "passes") => text("kind") == kind && grade["passed"] == true,
        (kind, passes) if passes.starts_with("passes ") => {
            let held = has(&passes["passes ".len()..], &["proved", "sampled"]);
            text("kind") == kind && grade["passed"] == true && held
        }
        (kind, fails) => {
            let why = fails.strip_prefix("fails ").unwrap();
            text("kind") == kind
                && text("result") == "failed"
                && (has(why, &["failed"]) || text("cause") == why)
        }
    };
    // A table may shorten the front of a file's name.
    let wrong = source.lines().position(|line| line.ends_with("// wrong"));
    let name = text("name").rsplit('/').next().unwrap();
    let place =
        wrong.map(|line| format!("{}:{}", &name[name.len().saturating_sub(10)..], line + 1));
    has_verdict
        && text("report").contains(phrase)
        && text("report").contains(&place.unwrap_or_default())
}

#[test]
fn every_submission_gets_its_verdict() {
    let is_whole = std::env::var_os("CORPUS").is_some_and(|value| value == "all");
    let mut command = verifying(&corpus(), &["--format", "json", "--time-limit", "10m"]);
    if is_whole {
        command.arg(".");
    } else {
        command.args(SAMPLE).args(["--budget", "200"]);
    }
    let results = run(&mut command).says(1, &[]).json();
    let grades = results["submissions"].as_array().unwrap();
    assert!(grades.len() >= if is_whole { 100 } else { SAMPLE.len() });
    let surprises = grades.iter().filter(|grade| !is_as_expected(grade));
    let surprises: Vec<_> = surprises
        .map(|grade| grade["report"].as_str().unwrap())
        .collect();
    assert!(surprises.is_empty(), "{}", surprises.join("\n\n"));
}
