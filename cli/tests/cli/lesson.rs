//! `threadbare lesson`.

use crate::{command, line, run};

#[test]
fn the_bug_comes_first_and_then_its_repair_verified() {
    let text = line("lesson join-no-lock").says(0, &[]).stdout;
    let (bug, repair) = text.split_once("The repair, join: ").unwrap();
    assert!(bug.contains("failed: deadlock (lost wakeup)"), "{text}");
    assert!(
        repair.contains("verified: ") && !repair.contains("failed"),
        "{text}"
    );
}

#[test]
fn a_correct_scenario_is_only_verified() {
    let text = line("lesson peterson").says(0, &["verified: "]).stdout;
    assert!(!text.contains("The repair"), "{text}");
}

#[test]
fn what_is_expected_follows_the_memory_model() {
    let under = |memory| run(command(&["lesson", "milk-relaxed"]).env("THREADBARE_MEMORY", memory));
    assert!(
        !under("sc")
            .says(0, &["verified: "])
            .stdout
            .contains("failed")
    );
    under("tso").says(0, &["failed: assertion (reordering)", "verified: "]);
    under("arm").refuses("THREADBARE_MEMORY");
}

#[test]
fn the_readme_shows_what_the_lesson_prints() {
    let readme = include_str!("../../../README.md");
    let (_, rest) = readme.split_once("```text\n").unwrap();
    let (shown, _) = rest.split_once("```").unwrap();
    let text = line("lesson join-no-lock").says(0, &[]).stdout;
    assert!(text.contains(shown), "README.md must show\n{text}");
}
