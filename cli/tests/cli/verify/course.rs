//! `threadbare grade`.

use std::fs;
use std::io::{Cursor, Write};

use serde_json::{Value, json};

use super::{Folder, RIGHT, WRONG, source};
use crate::{command, run};

pub(super) fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Each entry claims its size, whatever bytes it has.
fn tar_gz(files: &[(&str, u64, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(flate2::write::GzEncoder::new(
        Vec::new(),
        flate2::Compression::fast(),
    ));
    for &(name, size, bytes) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(size);
        tar.append_data(&mut header, name, bytes).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

const LOCK: &str =
    "version = 1\n[[part]]\nname = 'lock'\nfile = 'lock.c'\nkind = 'mutex'\npoints = 2\n";

/// Each student with the file that was chosen. The files are empty, so they are soon rejected.
#[track_caller]
fn enrolled(files: &[(&str, &[u8])], download: &str) -> (Value, crate::Run) {
    let folder = Folder::with(&[files, &[("assignment.toml", LOCK.as_bytes())]].concat());
    let run = folder.grade(&[download, "--format", "json"]).says(1, &[]);
    let students = run.json()["students"].as_array().unwrap().clone();
    (
        Value::from_iter(
            students
                .iter()
                .map(|it| json!([it["student"], it["parts"][0]["file"]])),
        ),
        run,
    )
}

#[test]
fn a_download_is_taken_as_each_platform_gives_it() {
    let inner = zip(&[
        ("hw/lock.c", b""),
        ("__MACOSX/hw/._lock.c", b""),
        ("../escaped.c", b""),
    ]);
    let canvas = zip(&[
        ("ada_1_10_lock-1.c", b""),
        ("ada_1_11_notes.pdf", b""),
        ("ada_2_12_hw.zip", &inner),
        ("ben_LATE_3_13_hw.tar.gz", &tar_gz(&[("./lock.c", 0, b"")])),
        ("cy_4_14_lock.c", b""),
        ("cy_4_15_lock (1).c", b""),
        ("di_5_16_hw.zip", b"PK and no more"),
        ("ed_6_17_hw.tgz", &tar_gz(&[("lock.c", 1 << 32, b"")])),
    ]);
    let (students, run) = enrolled(&[("submissions.zip", &canvas)], "submissions.zip");
    let expected = json!([
        ["ada (1)", "lock-1.c"],
        ["ada (2)", "hw/hw/lock.c"],
        ["ben", "hw/lock.c"],
        ["cy", "lock.c"],
        ["di", null],
        ["ed", null]
    ]);
    assert_eq!(students, expected);
    run.says(
        1,
        &[
            "and not lock (1).c",
            "../escaped.c leads out",
            "hw.zip could not be read",
            "the limit of 512 MiB",
        ],
    );

    let moodle: [(&str, &[u8]); 3] = [
        ("m/Zoë Ó_7_assignsubmission_file_/Lock.c", b""),
        ("m/Zoë Ó_7_assignsubmission_onlinetext_/text.html", b""),
        ("m/Al B_8_assignsubmission_file_lock.c", b""),
    ];
    assert_eq!(
        enrolled(&moodle, "m").0,
        json!([["Al B", "lock.c"], ["Zoë Ó", "Lock.c"]])
    );

    let metadata = b"---\nsubmission_9:\n  :submitters:\n  - :name: 'O''Hara'\n    :email: o@example.org\n  - :sid: '2'\n    :name: Pat\n  :results:\n    tests:\n    - :name: x\n";
    let export = zip(&[
        ("assignment_1_export/submission_metadata.yml", metadata),
        ("assignment_1_export/submission_9/lock.c", b""),
    ]);
    assert_eq!(
        enrolled(&[("g.zip", &export)], "g.zip").0,
        json!([["O'Hara", "lock.c"], ["Pat", "lock.c"]])
    );

    let classroom: [(&str, &[u8]); 2] = [
        ("lab-2-submissions/lab-2-ada-l/src/lock.c", b""),
        ("lab-2-submissions/lab-2-ada-m/README", b""),
    ];
    assert_eq!(
        enrolled(&classroom, "lab-2-submissions").0,
        json!([["ada-l", "src/lock.c"], ["ada-m", null]])
    );

    let flat: [(&str, &[u8]); 4] = [
        ("c/s-1.c", b""),
        ("c/s-2.c", b""),
        ("c/s-2 (1).c", b""),
        ("c/roster.csv", b""),
    ];
    let (students, run) = enrolled(&flat, "c");
    assert_eq!(students, json!([["s-1", "s-1.c"], ["s-2", "s-2.c"]]));
    assert!(
        run.stderr.contains("roster.csv is taken for nobody's work"),
        "{run:?}"
    );
    assert_eq!(
        enrolled(
            &[
                ("ada/lock.c", b""),
                ("ada/lock (1).c", b""),
                ("ada/lock.h", b"")
            ],
            "ada"
        )
        .0,
        json!([["ada", "lock.c"]])
    );
}

#[test]
fn a_mistake_in_the_assignment_is_refused_with_its_line() {
    let with = |from: &str, to: &str| LOCK.replace(from, to);
    for (text, complaint) in [
        (
            with("version = 1", "version = 2"),
            ":1: this threadbare reads only `version = 1`",
        ),
        (with("mutex", "mutx"), ":5: there is no kind"),
        (with("kind", "kinds"), ":5: unknown field `kinds`"),
        (with("'lock.c'", "“lock.c”"), "quotes must be straight"),
        (
            with("points = 2", "[part.points]\nexclusion = 1\ncounts = 1"),
            ":8: a mutex has no property `counts`",
        ),
        (with("= 2", "= -2"), ":6: points are a number from 0 up"),
        (
            with("kind = 'mutex'", "test = 'none.c'"),
            ":5: none.c cannot be read",
        ),
        (
            with("kind = 'mutex'", ""),
            ":2: a part needs a `kind` or a `test`",
        ),
        (format!("{LOCK}sizes = [2]"), ":7: `sizes` is for a buffer"),
        (
            format!("{LOCK}operations = {{ grab = 'f' }}"),
            ":7: a mutex has no operation `grab`",
        ),
        (
            LOCK.to_owned() + &with("version = 1\n", ""),
            ":8: each part needs a name of its own",
        ),
    ] {
        Folder::with(&[("assignment.toml", text)])
            .grade(&["."])
            .refuses(complaint);
    }
}

#[test]
fn the_example_is_graded_by_property_and_only_once() {
    let folder = Folder::with::<&str>(&[]);
    let new = || run(command(&["new", "assignment", "."]).current_dir(folder.path()));
    new().says(0, &["threadbare grade"]);
    new().refuses("exists already");
    let arguments = ["submissions", "-o", "grades.csv", "--feedback", "pages"];
    folder
        .grade(&arguments)
        .says(1, &["3 of 3 graded; 1 with all 15 points"]);
    let expected = "student,score,semaphore,semaphore: counts,semaphore: visibility,semaphore: progress,semaphore: no-busy-waiting,hands over\n\
        \"right\",15,11,4,2,4,1,4\n\"waits-once\",8,5,0,0,4,1,3\n\"wakes-too-few\",11,7,4,2,0,1,4\n";
    assert_eq!(folder.read("grades.csv"), expected);
    let page = folder.read("pages/waits-once.txt");
    assert!(
        page.contains("semaphore.c:12") && page.contains("costs only 1"),
        "{page}"
    );

    // Grades are remembered across runs of this test, so the new file must be one never seen.
    let repaired = folder.read("submissions/right/semaphore.c");
    fs::write(
        folder.path().join("submissions/waits-once/semaphore.c"),
        format!("{repaired}/* {} */\n", folder.path().display()),
    )
    .unwrap();
    folder
        .grade(&arguments)
        .says(1, &["2 with all 15 points; 2 unchanged"]);

    let results = folder
        .grade(&["submissions/wakes-too-few", "--format", "gradescope"])
        .json();
    let tests = results["tests"].as_array().unwrap().iter();
    assert_eq!(
        json!([
            results["score"],
            Value::from_iter(tests.skip(2).map(|it| json!([
                it["name"],
                it["status"],
                it["score"],
                it["max_score"]
            ])))
        ]),
        json!([
            11.0,
            [
                ["semaphore: progress", "failed", 0.0, 4.0],
                ["semaphore: no-busy-waiting", "passed", 1.0, 1.0],
                ["hands over", "passed", 4.0, 4.0]
            ]
        ])
    );
}

#[test]
fn rust_is_graded_by_its_contract_and_by_the_instructors_test() {
    let assignment = "version = 1
        [[part]]
        name = 'contract'
        file = 'sem.rs'
        kind = 'semaphore'
        points = { counts = 0.1, progress = 0.2 }
        [[part]]
        name = 'test'
        file = 'sem.rs'
        test = 'test.rs'
        points = 1";
    let test = "mod sem;
        #[test]
        fn hands_over() {
            let (ready, flag) = (sem::Semaphore::new(0), std::sync::Mutex::new(false));
            std::thread::scope(|scope| {
                scope.spawn(|| { *flag.lock().unwrap() = true; ready.signal() });
                ready.wait();
                assert!(*flag.lock().unwrap(), \"too soon\");
            });
        }";
    let right =
        source(WRONG).replace("if *count", "while *count") + "#[test] fn own() { panic!() }";
    let folder = Folder::with(&[
        ("assignment.toml", assignment),
        ("test.rs", test),
        ("c/=ada/sem.rs", &right),
        ("c/ben/sem.rs", &source(WRONG)),
        ("c/cy/sem.rs", &source(RIGHT)),
    ]);
    let rows = [
        "\"'=ada\",1.3,0.3,0.1,0.2,1\n",
        "\"ben\",0.2,0.2,0,0.2,0\n",
        "\"cy\",0,0,0,0,0\n",
    ];
    folder.grade(&["c", "--format", "csv"]).says(1, &rows);
}

#[test]
fn what_is_forbidden_or_only_formal_costs_what_the_assignment_says() {
    let part = |name: &str, more: &str| {
        format!(
            "[[part]]\nname = '{name}'\nfile = 'lock.c'\nkind = 'mutex'\npoints = {{ exclusion = 5, visibility = 5 }}\nthreads = 2\n{more}\n"
        )
    };
    let parts = [
        part("plain", ""),
        part("formal", "costs.formal-race = 1"),
        part("busy", "forbid = ['busy-waiting']"),
        part("named", "forbid = ['__sync_*']"),
    ];
    let lock = "void lock(int *word) { while (*word || __sync_lock_test_and_set(word, 1)); }\nvoid unlock(int *word) { __sync_lock_release(word); }";
    let folder = Folder::with(&[
        (
            "assignment.toml",
            &*format!("version = 1\n{}", parts.concat()),
        ),
        ("ada/lock.c", lock),
    ]);
    let lines = [
        "plain: 5 of 10",
        "formal: 9 of 10",
        "busy: 0 of 10",
        "named: 0 of 10",
        "lock.c:1: it uses `__sync_lock_test_and_set`",
    ];
    folder.grade(&["ada"]).says(1, &lines);
}

#[test]
fn json_has_the_fields_of_its_version() {
    let folder = Folder::with(&[("assignment.toml", LOCK), ("c/ada/notes.txt", "")]);
    let expected: Value = serde_json::from_str(include_str!("grades-1.json")).unwrap();
    assert_eq!(folder.grade(&["c", "--format", "json"]).json(), expected);
}
