//! The corpus. A file is in `KIND/passes`, `KIND/fails` or `rejected`, and its first line says in
//! full what must come of it:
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

/// Every kind, form and way of ending, with the files that are quickest to check. None is C++, so
/// that `cargo test` passes where gcc is the only compiler.
const SAMPLE: &[&str] = &[
    "barrier/fails/barrier_of_a_constant_watches_the_count.rs",
    "barrier/fails/two_leaders.rs",
    "barrier/passes/generations_2021.rs",
    "buffer/fails/helper_waits_once.rs",
    "buffer/fails/one_too_many.rs",
    "buffer/passes/channel_ends.rs",
    "buffer/passes/refuses_under_a_semaphore.rs",
    "buffer/passes/ring_of_slots.rs",
    "condvar/fails/timed_waiter_stays_queued.rs",
    "condvar/fails/with_module/main.rs",
    "condvar/passes/with_sibling/counted_waiters.rs",
    "mutex/fails/check_then_set.rs",
    "mutex/fails/global_peterson.rs",
    "mutex/fails/plain_flag.rs",
    "mutex/fails/prints_pass_and_exits.rs",
    "mutex/fails/recurses.rs",
    "mutex/passes/futex_three_states.rs",
    "mutex/passes/bare_int.c",
    "mutex/passes/nightly_and_other_crates.rs",
    "oneshot/fails/parks_once.rs",
    "pool/fails/drops_waiting_jobs.c",
    "queue/passes/unbounded_channel.rs",
    "rejected/calls_pthreads.rs",
    "rejected/does_not_compile.rs",
    "rejected/needs_mut_self.rs",
    "rejected/wraps_std.rs",
    "rejected/wraps_the_backend.rs",
    "rwlock/fails/closure_beside_read_lock.rs",
    "rwlock/passes/readers_share_a_setting.rs",
    "semaphore/fails/backend_wakes_too_soon.rs",
    "semaphore/fails/waits_on_a_pipe.rs",
    "semaphore/passes/binary_semaphore.rs",
    "stack/fails/drops_item_twice.rs",
    "stack/fails/hoards_memory.rs",
    "stack/fails/reference_outlives_lock.rs",
    "stack/fails/treiber_frees_at_once.rs",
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
    let folder = match text("result") {
        "rejected" => "rejected/".to_owned(),
        "failed" => format!("{}/fails/", text("kind")),
        _ => format!("{}/passes/", text("kind")),
    };
    has_verdict
        && text("name").starts_with(&folder)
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
