//! `threadbare run` on C and C++.
//!
//! gcc builds the programs, and clang does too if `THREADBARE_TEST_CLANG` is set. C++ is passed over
//! where there is no g++, unless that is set.

use std::fs;
use std::path::Path;
use std::process::Command;

use threadbare_scenarios::catalogue::{self, Expected, Scenario};

use super::{Run, command, line, run};

const CASES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/c");

fn compilers(is_cpp: bool) -> Vec<&'static str> {
    let [gnu, clang] = match is_cpp {
        true => ["g++", "clang++"],
        false => ["gcc", "clang"],
    };
    match std::env::var_os("THREADBARE_TEST_CLANG") {
        Some(_) => vec![gnu, clang],
        None if is_cpp && Command::new(gnu).arg("--version").output().is_err() => {
            eprintln!("C++ was not tested, as there is no {gnu}");
            Vec::new()
        }
        None => vec![gnu],
    }
}

/// Runs the command in `folder`. No search is meant to meet the time limit.
fn run_in(folder: impl AsRef<Path>, args: &[&str]) -> Run {
    let mut command = command(&["run", "--max-time", "1h"]);
    run(command.args(args).current_dir(folder))
}

/// Whether a run has printed `text`, on the terms of `cases.h`, however its lines are wrapped.
fn has(run: &Run, text: &str) -> bool {
    let all = format!("{}{}", run.stdout, run.stderr);
    let words = Vec::from_iter(all.split_whitespace()).join(" ");
    match text.split_at(1) {
        ("!", text) => !words.contains(text),
        ("^", text) => all.lines().next().is_some_and(|it| it.contains(text)),
        _ => words.contains(text),
    }
}

/// Runs the cases of a file, as `cases.h` describes them.
fn check_cases(file: &str) {
    let source = fs::read_to_string(Path::new(CASES).join(file)).unwrap();
    let (lines, mut wrong) = (Vec::from_iter(source.lines()), Vec::new());
    let cases = lines.iter().enumerate().filter_map(|(at, line)| {
        let case = line.strip_prefix("//=")?;
        let function = lines[at..].iter().find_map(|it| it.strip_prefix("void "));
        Some((function.unwrap().split('(').next().unwrap(), case))
    });
    let cases = Vec::from_iter(cases);
    assert!(!cases.is_empty());
    for compiler in compilers(file.ends_with(".cpp")) {
        for (function, case) in &cases {
            let mut texts = case.split('|').map(str::trim);
            let (mut words, define) = (
                texts.next().unwrap().split(' '),
                format!("-DCASE={function}"),
            );
            let status: i32 = words.next().unwrap().parse().unwrap();
            let args = Vec::from_iter([file, &define, "--cc", compiler].into_iter().chain(words));
            let run = run_in(CASES, &args);
            if run.status != status || !texts.all(|text| has(&run, text)) {
                let Run { stdout, stderr, .. } = run;
                wrong.push(format!(
                    "{function} with {compiler}:{case}\n{stdout}{stderr}"
                ));
            }
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(!Path::new(CASES).join("never-made.txt").exists());
}

macro_rules! cases {
    ($($name:ident $extension:literal),*) => {$(
        #[test]
        fn $name() {
            check_cases(concat!(stringify!($name), $extension));
        }
    )*};
}

cases!(atomics ".c", endless ".c", environment ".c", locks ".c", threads ".c", waits ".c");
cases!(library ".cpp", mistakes ".cpp");

/// Checks a scenario's C version against its Rust twin, and returns the report with no token.
fn check_twin(scenario: &Scenario, folder: &Path, compiler: &str) -> String {
    let file = format!("{}.c", scenario.name);
    let source = line(&format!("show {} --c", scenario.name))
        .says(0, &[])
        .stdout;
    assert_eq!(
        source.contains("BUG"),
        scenario.expected != Expected::Verified
    );
    fs::write(folder.join(&file), source).unwrap();
    let spurious = if scenario.has_spurious_events_off() {
        "0"
    } else {
        "1"
    };
    let report = run_in(folder, &[&file, "--cc", compiler, "--spurious", spurious]).stdout;
    let verdict = format!("{}:", scenario.expected);
    let is_twin = report.trim_start_matches("failed: ").starts_with(&verdict);
    assert!(is_twin, "{file} with {compiler} is no {verdict}\n{report}");
    let lines = report.lines().filter(|it| !it.starts_with("replay:"));
    Vec::from_iter(lines).join("\n")
}

#[test]
fn the_lectures_programs_fare_as_their_rust_twins_do() {
    let folder = tempfile::tempdir().unwrap();
    let twins = Vec::from_iter(catalogue::all().filter(|it| it.in_c().is_some()));
    assert_eq!(twins.len(), 42);
    for compiler in compilers(false) {
        let reports = twins.iter().map(|it| {
            format!(
                "== {}\n{}\n",
                it.name,
                check_twin(it, folder.path(), compiler)
            )
        });
        let reports = Vec::from_iter(reports).join("\n");
        if compiler == "gcc" {
            insta::assert_snapshot!("lectures", reports);
        }
    }
    line("show mcs --c").refuses("mcs has no version in C. These have: store-buffering, ");
}

#[test]
fn a_failure_replays_by_its_own_command() {
    let first = run_in(
        CASES,
        &[
            "atomics.c",
            "-DCASE=lost_wakeup",
            "--allow-races",
            "--",
            "word",
        ],
    );
    let replay = first
        .stdout
        .lines()
        .find_map(|it| it.strip_prefix("replay: threadbare run "));
    let again = run_in(CASES, &Vec::from_iter(replay.unwrap().split(' ')));
    again.says(1, &[first.stdout.split("\n\n").nth(1).unwrap()]);
}

#[test]
fn a_program_may_have_several_files() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        (
            "shared.h",
            "int total;\ninline int one(void) { return 1; }\nvoid add(void);",
        ),
        (
            "add.c",
            "#include \"shared.h\"\nvoid add(void) { total += one(); }",
        ),
        (
            "main.c",
            "#include \"shared.h\"\nint main(void) { add(); return total - one(); }",
        ),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    for compiler in compilers(false) {
        run_in(&folder, &["main.c", "add.c", "shared.h", "--cc", compiler]).says(0, &["verified"]);
    }
    run_in(&folder, &["main.c"]).refuses("nothing defines `add`");
    run_in(&folder, &["main.c", "add.c", "add.c"]).refuses("multiple definition of `add'");
}

#[test]
fn a_missing_compiler_says_what_to_install() {
    let mut command = command(&["run", "locks.c"]);
    command
        .current_dir(CASES)
        .env("PATH", CASES)
        .env_remove("CC");
    run(&mut command).refuses("sudo apt install gcc");
}
