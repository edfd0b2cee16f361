//! `cargo threadbare test` on the package in `tests/package`, and `threadbare run` on Rust files.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::{Run, command, run, threadbare};

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        let (from, to) = (entry.path(), to.join(entry.file_name()));
        match from.is_dir() {
            true => copy(&from, &to),
            false => _ = fs::copy(from, to).unwrap(),
        }
    }
}

/// A copy of the package, which the tests share.
fn package() -> &'static Path {
    static COPY: std::sync::OnceLock<PathBuf> = std::sync::OnceLock::new();
    COPY.get_or_init(|| {
        let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("a package");
        copy(
            &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/package"),
            &folder,
        );
        folder
    })
}

fn set_up(command: &mut Command, folder: &Path) -> Run {
    let cache = Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache");
    run(command
        .current_dir(folder)
        .env("THREADBARE_CACHE", cache)
        .env_remove("CARGO_TARGET_DIR"))
}

fn test(words: &str) -> Run {
    set_up(command(&["test"]).args(words.split_whitespace()), package())
}

fn result_of<'a>(run: &'a Run, name: &str) -> &'a str {
    let start = format!("test {name} ... ");
    let line = run
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix(&start));
    line.unwrap_or_else(|| panic!("{name} has no line in {run:#?}"))
}

/// The name of each test in a file, and the comment before it.
fn tests_in(source: &str) -> Vec<(&str, &str)> {
    let lines = Vec::from_iter(source.lines());
    let tests = lines.windows(3).filter(|it| it[1] == "#[test]");
    tests
        .map(|it| {
            (
                &it[2][3..it[2].find('(').unwrap()],
                it[0].trim_start_matches("// "),
            )
        })
        .collect()
}

#[test]
fn right_uses_of_std_are_verified() {
    let count = tests_in(include_str!("../package/tests/right.rs")).len();
    test("--test right --strategy exhaustive").says(0, &[&format!("ok. {count} verified;")]);
}

#[test]
fn each_kind_of_failure_is_found_and_the_other_tests_still_run() {
    let run = test("--test wrong --strategy exhaustive").says(1, &["`slots[2]`"]);
    let tests = tests_in(include_str!("../package/tests/wrong.rs"));
    assert!(tests.len() > 15);
    for (name, expected) in tests {
        assert!(
            result_of(&run, name).starts_with(expected),
            "{name}: {}",
            run.stdout
        );
    }
    let commands = run
        .stdout
        .lines()
        .filter_map(|it| it.strip_prefix("replay: cargo threadbare test "));
    let commands = Vec::from_iter(commands);
    assert_eq!(commands.len(), run.stdout.matches("... FAILED").count());
    for words in commands.into_iter().step_by(3) {
        test(words).says(1, &["0 verified; 0 no bug found; 1 failed;"]);
    }
}

#[test]
fn a_test_that_cannot_be_checked_is_no_pass() {
    test("--test wrong a_socket").says(3, &["test result: incomplete", "1 unsupported"]);
}

#[test]
fn it_chooses_and_judges_tests_as_cargo_does() {
    test("--lib").says(
        0,
        &["3 verified; 0 no bug found; 0 failed; 1 ignored; 0 filtered out"],
    );
    test("-p sample --lib -- --ignored").says(1, &["no luck", "1 failed; 3 filtered out"]);
    test("--lib returns -- --skip err").says(0, &["1 verified", "3 filtered out"]);
    test("--lib returns -- --exact").says(0, &["0 verified"]);
    test("--lib -- --list").says(0, &["tests::panics: test\n"]);
    let json = test("--lib panics --format json").json();
    assert_eq!(
        (&json["format"], &json["version"]),
        (&"threadbare-test".into(), &1.into())
    );
    assert_eq!(json["tests"][0]["result"], "verified");
    // The features change what is built, so this comes last, and in this test alone.
    test("--lib lock --features relaxed")
        .says(1, &["`COUNT`", "Relaxed -> Release", "--features=relaxed"]);
}

#[test]
fn cargo_finds_it_as_a_subcommand() {
    let mut cargo = Command::new(env!("CARGO_BIN_EXE_cargo-threadbare"));
    cargo.args(["threadbare", "test", "--test", "right", "narrow"]);
    set_up(&mut cargo, package()).says(0, &["1 verified"]);
}

#[test]
fn leaks_fail_when_asked_for() {
    test("--test asked leaks").says(0, &["1 verified"]);
    test("--test asked leaks --leaks").says(1, &["FAILED: leak", "24 bytes", "asked.rs:8"]);
    test("--test right --leaks --strategy exhaustive").says(0, &["0 failed"]);
}

#[test]
fn a_race_can_be_allowed_by_its_place() {
    test("--test asked thrown").says(1, &["FAILED: data race"]);
    test("--test asked thrown --allow-race asked.rs:20").says(1, &["FAILED: data race"]);
    let said = ["verified", "the reads at asked.rs:21 were not checked"];
    test("--test asked thrown --allow-race asked.rs:21").says(0, &said);
}

#[test]
fn a_long_timeout_expires_early_only_if_a_thread_can_stall() {
    test("--test asked watchdog").says(1, &["FAILED: assertion", "--stall 100ms"]);
    test("--test asked watchdog --stall 1s").says(0, &["1 verified", "timeouts of over 1s"]);
}

#[test]
fn a_stress_test_is_sampled() {
    test("--test asked stress --schedules 1").says(0, &["no bug found (1 execution)"]);
}

fn run_file(source: &str, flags: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("my main.rs"), source).unwrap();
    set_up(command(&["run", "my main.rs"]).args(flags), folder.path())
}

#[test]
fn a_file_has_arguments_input_and_outputs() {
    let source = r#"fn main() {
        let line = std::io::stdin().lines().count();
        let child = std::thread::spawn(move || println!("{line} lines"));
        println!("{}", std::env::args().nth(1).unwrap());
        child.join().unwrap();
    }"#;
    let said = [
        "2 different outputs",
        "0 lines\n    a b",
        "a b\n    0 lines",
    ];
    run_file(source, &["--outputs", "--stdin", "/dev/null", "--", "a b"]).says(0, &said);
    run_file(source, &[]).refuses("--stdin");
}

#[test]
fn a_child_s_panic_is_blamed_on_the_child() {
    let source = r#"fn main() {
        let worker = std::thread::spawn(|| { println!("about to"); assert_eq!(1, 2) });
        worker.join().unwrap();
    }"#;
    let said = [
        "worker panicked at my main.rs:2",
        "about to",
        "replay: threadbare run 'my main.rs'",
    ];
    run_file(source, &[]).says(1, &said);
}

#[test]
fn shards_and_checkpoints_belong_to_one_program() {
    let source = |most: u32| {
        format!(
            "use std::sync::atomic::*;
            fn main() {{
                let count = AtomicU32::new(0);
                let add = || assert!(count.fetch_add(1, Ordering::Relaxed) < {most});
                std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(add)));
            }}"
        )
    };
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    for (log, most, shard) in [("one", 8, "1/2"), ("two", 8, "2/2"), ("edited", 9, "2/2")] {
        fs::write(
            path(log),
            run_file(&source(most), &["--shard", shard]).stdout,
        )
        .unwrap();
    }
    threadbare(&["merge", &path("one"), &path("two")]).says(0, &["verified: 24 executions"]);
    assert_ne!(
        threadbare(&["merge", &path("one"), &path("edited")]).status,
        0
    );
    let saved = ["--checkpoint", &path("saved")];
    run_file(&source(8), &[saved, ["--max-executions", "5"]].concat()).says(3, &["incomplete"]);
    run_file(&source(9), &saved).refuses("checkpoint");
    run_file(&source(8), &saved).says(0, &["verified: 24 executions"]);
}

#[test]
fn a_file_that_does_not_build_gets_the_compiler_s_words() {
    run_file("fn main() { let x: u8 = \"\"; }", &[]).refuses("error[E0308]");
}
