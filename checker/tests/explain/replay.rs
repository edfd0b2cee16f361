//! Tokens, `THREADBARE_REPLAY` and saved failures.

use std::process::Command;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::{env, fs, panic};

use proptest::prelude::*;
use threadbare::internal::accepts;
use threadbare::model::{Builder, Cause, MemoryModel, Reason, Report, Strategy, Verdict};
use threadbare::sync::atomic::AtomicU32;
use threadbare::thread;
use threadbare::trace::Style;

use crate::programs::*;
use crate::{builder, fail, scratch, seeded, stable};

/// Of `if_with_two_consumers`. It must go on working, in every build and on every machine.
const VERSION_1: &str = "tb1-jQ2WF8j8on4246nC41IDfRT1tKRs4YcffH0WwLO";

#[track_caller]
fn refusal(report: Report) -> String {
    let incomplete = report.incomplete().unwrap_or_else(|| panic!("{report}"));
    assert_eq!(incomplete.reason, Reason::BadInput);
    incomplete.message.clone()
}

fn replay(token: &str, program: impl Fn() + Sync) -> Report {
    Builder::new().replay(token).run(program)
}

#[test]
fn a_token_of_version_1_replays_and_is_what_is_written_today() {
    let today = fail(builder().name("buffer"), if_with_two_consumers);
    assert_eq!(today.token, VERSION_1);
    let report = replay(VERSION_1, if_with_two_consumers);
    assert_eq!(report.failure().unwrap().cause, Some(Cause::MissingRecheck));
}

#[test]
fn a_replay_is_one_run_on_the_calling_thread() {
    let threads = std::sync::Mutex::new(Vec::new());
    let report = Builder::new().jobs(4).replay(VERSION_1).run(|| {
        threads.lock().unwrap().push(std::thread::current().id());
        if_with_two_consumers();
    });
    assert!(report.failure().is_some());
    assert_eq!(*threads.lock().unwrap(), [std::thread::current().id()]);
}

#[test]
fn the_function_panics_with_the_report() {
    let panic = panic::catch_unwind(|| threadbare::replay(if_with_two_consumers, VERSION_1));
    let text = panic.unwrap_err().downcast::<String>().unwrap();
    assert!(
        text.contains("missing recheck") && text.contains("took from an empty buffer"),
        "{text}"
    );
}

#[test]
fn a_token_brings_its_settings() {
    let program = || store_buffering(Release, Acquire);
    let failure = fail(builder().memory(MemoryModel::Tso).spurious(3), program);
    let report = builder()
        .memory(MemoryModel::Sc)
        .replay(&failure.token)
        .run(program);
    assert_eq!((report.memory, report.spurious), (MemoryModel::Tso, 3));
    assert_eq!(report.failure().unwrap().trace, failure.trace);
}

#[test]
fn pasting_does_no_harm() {
    let (start, end) = VERSION_1.split_at(20);
    for pasted in [
        format!("\"{VERSION_1}\""),
        format!("  '{VERSION_1}'\n"),
        format!("`{start}\r\n    {end}`"),
        format!("“{start} \\\n{end}”"),
        format!("THREADBARE_REPLAY={VERSION_1}"),
    ] {
        assert!(
            replay(&pasted, if_with_two_consumers).failure().is_some(),
            "{pasted}"
        );
    }
}

#[test]
fn a_damaged_or_foreign_token_is_refused_in_plain_words() {
    let refuse = |token: &str| refusal(replay(token, if_with_two_consumers));
    for at in 4..VERSION_1.len() {
        let (start, end) = VERSION_1.split_at(at);
        let other = if end.starts_with('a') { 'b' } else { 'a' };
        for damaged in [start.to_owned(), format!("{start}{other}{}", &end[1..])] {
            assert!(
                refuse(&damaged).contains("the replay token is damaged"),
                "{damaged}"
            );
        }
    }
    assert!(refuse(&VERSION_1.replace("tb1", "tb2")).contains("has version 2"));
    assert!(refuse("910102ccdedf9592aba2afd70104").contains("is not a replay token"));
    assert!(refuse("").contains("is not a replay token"));

    let stack = builder().name("stack");
    assert_eq!(accepts(&stack, VERSION_1), Ok(false));
    assert_eq!(accepts(&builder().name("buffer"), VERSION_1), Ok(true));
    assert!(
        refusal(stack.replay(VERSION_1).run(lost_update)).contains("another check than \"stack\"")
    );
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn the_parser_survives_any_text(text in "(tb[0-9]{0,7}-?)?(\\PC{0,40}|[-_0-9a-zA-Z]{0,60}|(?s:.){0,9})") {
        prop_assert!(accepts(&builder(), &text).is_err());
    }
}

#[test]
fn a_changed_program_is_told_where_it_parts() {
    fn program(changed: u32) {
        let [x, y] = ["x", "y"].map(|name| AtomicU32::new(0).named(name));
        x.store(1, SeqCst);
        y.store(1, SeqCst);
        match changed {
            1 => _ = y.swap(2, SeqCst),
            2 => _ = y.load(SeqCst),
            3 => return,
            _ => _ = x.load(SeqCst),
        }
        assert_eq!(y.load(SeqCst), if changed == 4 { 1 } else { 0 });
    }
    let token = fail(builder(), || program(0)).token;
    for (changed, words) in [
        (1, "main's `swap` at"),
        (2, "main's `load` at"),
        (3, "main ends"),
    ] {
        let message = refusal(replay(&token, || program(changed)));
        assert!(
            message.contains(&format!("part at step 3: {words}")),
            "{message}"
        );
    }
    let mended = replay(&token, || program(4));
    assert!(matches!(mended.verdict, Verdict::NoBugFound), "{mended}");
    assert!(mended.to_string().contains("no longer fails"));
}

#[test]
fn a_raised_ordering_is_told_as_a_read_that_cannot_be_stale() {
    let token = fail(builder(), || message_passing(Relaxed, Relaxed)).token;
    let message = refusal(replay(&token, || message_passing(Release, Acquire)));
    assert!(message.contains("at step 6: main's `load`"), "{message}");
    assert!(
        message.contains("can no longer pass over a newer store"),
        "{message}"
    );
}

#[test]
fn a_run_that_ends_at_the_step_limit_has_a_short_token_that_replays() {
    fn endless() {
        let count: fn(&AtomicU32) = |count| loop {
            count.fetch_add(1, Relaxed);
        };
        play(AtomicU32::new(0), &[("ann", count), ("bob", count)]);
    }
    for strategy in [Strategy::Exhaustive, Strategy::Random { schedules: 1 }] {
        let report = builder().strategy(strategy).max_steps(30_000).run(endless);
        let stopped = report.incomplete().unwrap_or_else(|| panic!("{report}"));
        let token = stopped.token.as_ref().unwrap();
        assert!(
            token.len() < 120 && report.to_string().contains(token),
            "{report}"
        );
        let again = replay(token, endless);
        let message = &again.incomplete().unwrap().message;
        assert!(message.contains("the limit of 30,000 steps"), "{again}");
        let rows = message.lines().count();
        assert!(message.contains("fetch_add") && rows < 200, "{again}");
    }
}

#[test]
fn a_long_failure_has_a_short_token() {
    let failure = fail(builder(), || {
        let worker = thread::spawn(|| {});
        let count = AtomicU32::new(0);
        (0..20_000).for_each(|_| _ = count.fetch_add(1, Relaxed));
        worker.join().unwrap();
        panic!("at last");
    });
    assert!(failure.token.len() < 80, "{}", failure.token);
    assert!(failure.to_string().lines().count() < 20, "{failure}");
}

/// These print their reports, for the next test to read in a process of their own.
#[test]
fn subject_one() {
    for program in [lost_update, relock] {
        let report = Builder::new().run(program);
        assert!(!report.passed());
        println!("\n{}", report.render(&Style::for_stdout()));
    }
}

#[test]
fn subject_two() {
    subject_one();
}

#[test]
fn the_variable_affects_only_the_check_that_it_came_from() {
    let run = |token: &str| {
        let mut tests = Command::new(env::current_exe().unwrap());
        tests.args(["replay::subject_", "--nocapture", "--test-threads=1"]);
        String::from_utf8(
            tests
                .env("THREADBARE_REPLAY", token)
                .output()
                .unwrap()
                .stdout,
        )
        .unwrap()
    };
    let lines = |text: &str, with: &str| -> Vec<String> {
        text.lines()
            .filter(|line| line.contains(with))
            .map(str::to_owned)
            .collect()
    };
    let commands = lines(&run(""), "replay: ");
    assert_eq!(commands.len(), 4);
    assert!(!run("").contains("\x1b[2m"), "a pipe gets no colour");
    assert!(
        commands[3].ends_with(" cargo test -p threadbare replay::subject_two"),
        "{commands:?}"
    );
    for (at, command) in commands.iter().enumerate() {
        let output = run(command.split(' ').nth(1).unwrap());
        let endings = lines(&output, "(rc11).");
        let replayed: Vec<usize> = (0..4)
            .filter(|&n| endings[n].contains("replayed"))
            .collect();
        assert_eq!(replayed, [at], "{output}");
        assert_eq!(lines(&output, "replay: "), commands);
    }
    assert_eq!(
        lines(
            &run("tb1-oops"),
            "THREADBARE_REPLAY: the replay token is damaged"
        )
        .len(),
        4
    );
}

#[test]
fn a_saved_failure_is_tried_first() {
    let file = scratch("saved").join("new folder/failures.txt");
    let check = |name: &str| builder().name(name).save_failures(&file);
    let first = fail(check("buffer"), if_with_two_consumers);
    assert!(first.execution > 1);
    fail(check("count"), lost_update);

    // One schedule would never have found it.
    let again = fail(check("buffer").max_executions(1), if_with_two_consumers);
    assert_eq!((again.execution, stable(&again)), (1, stable(&first)));
    let text = fs::read_to_string(&file).unwrap();
    assert_eq!(
        text.lines().filter(|line| line.starts_with("tb1-")).count(),
        2,
        "{text}"
    );

    // Once the program is mended, the search goes on as if the file were not there.
    assert!(
        check("buffer")
            .run(|| message_passing(Release, Acquire))
            .is_verified()
    );

    fs::write(
        &file,
        format!("\u{feff}# version 1\r\n\r\n{VERSION_1} # note\r\n"),
    )
    .unwrap();
    assert_eq!(fail(check("buffer"), if_with_two_consumers).execution, 1);
    fs::write(&file, "# version 1\n<<<<<<< HEAD\n").unwrap();
    assert!(refusal(check("buffer").run(lost_update)).contains("failures.txt, line 2: "));
}
