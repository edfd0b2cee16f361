//! One file at a time.

use threadbare_scenarios::verify::{Kind, Status, Verifier};

use super::{Folder, RIGHT, WRONG, cache, corpus, source, verifying};
use crate::{Run, command, run};

/// The arguments of the command on a report's `replay:` line.
fn replay_arguments(report: &Run) -> Vec<&str> {
    let replay = report
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("replay: threadbare verify "))
        .unwrap();
    let words = replay.split('\'').enumerate();
    let words = words.flat_map(|(at, part)| {
        if at % 2 == 1 {
            vec![part]
        } else {
            part.split_whitespace().collect()
        }
    });
    words.collect()
}

#[test]
fn a_failure_has_a_line_for_each_property_a_page_and_a_replay() {
    let folder = Folder::with(&[("my sémaphore.rs", source(WRONG))]);
    let lines = [
        "`Semaphore` as a semaphore",
        "counts      FAILED",
        "my sémaphore.rs:17",
        "missing recheck",
    ];
    let first = folder
        .verify(&["my sémaphore.rs", "--html", "page.html"])
        .says(1, &lines);
    let waits = first
        .stdout
        .lines()
        .filter(|line| line.contains("wait(cv)"));
    assert_eq!(waits.count(), 1, "std's calls stay folded: {first:?}");
    assert!(first.stdout.contains("acquire()"), "{first:?}");
    let page = folder.read("page.html");
    assert!(page.contains("`counts` is broken in the client"));
    assert!(page.contains("self.cv.wait(count)") && !page.contains("__threadbare"));

    let mut words = replay_arguments(&first);
    folder.verify(&words).says(1, &lines[1..]);
    *words.last_mut().unwrap() = "tb1-damaged";
    folder.verify(&words).says(2, &["token"]);
}

#[test]
fn a_replay_finds_its_round_and_keeps_what_was_allowed() {
    let wrapper = format!(
        "{}\nimpl SpinLock {{ fn _spare(_: std::sync::Mutex<()>) {{}} }}",
        source("mutex/fails/try_lock_never_succeeds.rs")
    );
    let folder = Folder::with(&[
        ("-a.rs", wrapper),
        ("b.rs", source("mutex/fails/guard_unlocks_twice.rs")),
    ]);
    for (file, broken) in [("-a.rs", "`try` is broken"), ("b.rs", "`unlock` is broken")] {
        let arguments = [
            "--allow-wrapping",
            "--no-symmetry",
            "--budget",
            "50",
            "--",
            file,
        ];
        let first = run(&mut verifying(folder.path(), &arguments)).says(1, &[broken]);
        folder
            .verify(&replay_arguments(&first))
            .says(1, &[broken, "replayed"]);
    }
}

#[test]
fn a_replay_finds_the_capacity_that_failed() {
    for (file, broken) in [
        ("buffer/fails/fixed_capacity_waits_once.rs", "`items 9; "),
        (
            "buffer/fails/constant_with_one_condition.rs",
            "`small` is broken",
        ),
        (
            "queue/fails/unbounded_queue_wakes_for_the_first.rs",
            "as a queue",
        ),
    ] {
        let folder = Folder::with(&[("a.rs", source(file))]);
        let first =
            run(&mut verifying(folder.path(), &["a.rs", "--budget", "200"])).says(1, &[broken]);
        assert!(
            first.stdout.lines().count() < 70,
            "filling stays folded: {first:?}"
        );
        folder
            .verify(&replay_arguments(&first))
            .says(1, &[broken, "replayed"]);
    }
}

#[test]
fn a_queue_does_not_pass_for_a_buffer_nor_a_buffer_for_a_queue() {
    let files = [
        "queue/passes/two_locks.rs",
        "buffer/passes/fixed_capacity.rs",
        "buffer/passes/two_conditions.rs",
    ];
    let folder = Folder::with(&files.map(|file| (file, source(file))));
    folder
        .verify(&[files[0], "--as", "buffer"])
        .says(2, &["no bounded buffer"]);
    folder
        .verify(&[files[1], "--as", "queue"])
        .says(1, &["`progress` is broken", "items 1024"]);
    folder
        .verify(&[files[2], "--as", "queue"])
        .says(2, &["made with a capacity"]);
}

#[test]
fn a_buffer_that_no_client_can_fill_is_no_pass() {
    let tied =
        source("buffer/passes/large_constant.rs").replace(">= MAX_ITEMS", ">= MAX_ITEMS.min(4096)");
    Folder::with(&[("a.rs", tied)])
        .verify(&["a.rs"])
        .says(3, &["make `MAX_ITEMS` at most 1024"]);
}

#[test]
fn a_wrong_guess_about_an_extra_method_costs_only_that_method() {
    let extra = "impl Semaphore { pub fn try_acquire<const N: usize>(&self) -> bool { false } }";
    let folder = Folder::with(&[("a.rs", source("semaphore/passes/cloned_handles.rs") + extra)]);
    folder
        .verify(&["a.rs"])
        .says(0, &["not checked: `try_acquire`"]);
}

#[test]
fn only_what_is_not_checked_may_use_another_crate() {
    let imports = "use rand::{Rng, thread_rng};\n";
    let demonstration = "fn pause() -> u64 { thread_rng().gen_range(0..9) }\n\
        fn main() { log::info!(\"{}\", pause()); }";
    let inside = "impl<T> Pile<T> { fn _lucky(&self) -> u64 { crate::pause() } }";
    let right = [imports, demonstration, &source(RIGHT)].concat();
    let needing = right.replace("self.0.lock().unwrap().pop()", "{ pause(); None }");
    let folder = Folder::with(&[("a.rs", right + inside), ("b.rs", needing)]);
    folder.verify(&["a.rs"]).says(
        0,
        &[
            "`Pile` as a stack",
            "does not build here: `_lucky`, `pause`",
        ],
    );
    folder
        .verify(&["b.rs"])
        .says(2, &["unresolved import `rand`"]);
}

#[test]
fn files_work_as_editors_save_them() {
    let text =
        format!("// Zoë's\n{}", source("stack/fails/checks_then_pops.rs")).replace('\n', "\r\n");
    let utf16 = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let latin1 = text.chars().map(|c| c as u8).collect();
    let marked = format!("\u{feff}{text}").into_bytes();
    let folder = Folder::with(&[("a.rs", utf16), ("b.rs", latin1), ("-c.RS", marked)]);
    folder
        .verify(&[".", "--verbose"])
        .says(1, &["a.rs:22", "b.rs:22", "-c.RS:22", "3 failed"]);
}

#[test]
fn every_skeleton_builds_and_is_left_to_write() {
    let folder = Folder::with::<&str>(&[]);
    let new = |kind| run(command(&["new", kind]).current_dir(folder.path()));
    for &kind in Kind::ALL {
        new(kind.name()).says(0, &[&format!("my_{kind}.rs")]);
    }
    new("mutex").refuses("exists already");
    let results = folder
        .verify(&[".", "--format", "json"])
        .says(1, &[])
        .json();
    assert_eq!(results["totals"]["failed"], Kind::ALL.len());
    for grade in results["submissions"].as_array().unwrap() {
        assert_eq!(
            grade["name"],
            format!("my_{}.rs", grade["kind"].as_str().unwrap())
        );
        assert!(
            grade["summary"]
                .as_str()
                .unwrap()
                .contains("not yet implemented"),
            "{grade}"
        );
    }
}

#[test]
fn an_optional_property_is_checked_if_it_is_required() {
    let folder = Folder::with(&[("lock.rs", source("mutex/passes/backend_lock.rs"))]);
    folder
        .verify(&["lock.rs", "--require", "fifo"])
        .says(1, &["`fifo` is broken"]);
    folder
        .verify(&["lock.rs", "--require", "fido"])
        .says(2, &["no property \"fido\"", "fifo"]);
}

#[test]
fn several_kinds_need_a_choice() {
    let both = format!(
        "mod a {{ {} }}\nmod b {{ {} }}",
        source(RIGHT),
        source(WRONG)
    );
    let folder = Folder::with(&[("both.rs", both)]);
    folder
        .verify(&["both.rs"])
        .says(2, &["`Pile` (stack), `Semaphore` (semaphore)", "--as"]);
    folder
        .verify(&["both.rs", "--as", "stack"])
        .says(0, &["`Pile` as a stack"]);
    folder
        .verify(&["both.rs", "--as", "barrier", "--type", "Pile"])
        .says(2, &["fn wait(&self)"]);
}

#[test]
fn a_time_limit_is_never_a_pass() {
    let arguments = [
        "semaphore/passes/dijkstra.rs",
        "--time-limit",
        "1ms",
        "--budget",
        "1000000000",
    ];
    run(&mut verifying(&corpus(), &arguments)).says(3, &["incomplete: time limit"]);
}

#[test]
fn bad_usage_is_refused() {
    let folder = Folder::with(&[("a.rs", source(RIGHT)), ("empty/notes.txt", String::new())]);
    folder.verify(&["b.rs"]).refuses("cannot read b.rs");
    folder.verify(&["empty"]).refuses("no .rs file");
    folder
        .verify(&["a.rs", "--as", "exchanger"])
        .refuses("semaphore");
    folder
        .verify(&["a.rs", "--output", "a.rs"])
        .refuses("it is a Rust file");
    folder
        .verify(&["a.rs", "--html", "no/page.html"])
        .refuses("folder does not exist");
    run(verifying(folder.path(), &["a.rs"]).env("RUSTC", "no-such-rustc"))
        .refuses("needs the Rust compiler");
}

#[test]
fn the_library_gives_the_same_grades() {
    let verifier = Verifier::new().cache(cache()).budget(50);
    verifier
        .clone()
        .kind(Kind::Stack)
        .check(corpus().join(RIGHT));
    let grade = verifier.verify(corpus().join(WRONG)).unwrap();
    assert_eq!(
        (grade.status, grade.kind),
        (Status::Failed, Some(Kind::Semaphore))
    );
    assert_eq!(grade.counterexample.unwrap().property, "counts");
}
