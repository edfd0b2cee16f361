//! A folder of submissions, and the forms of its results.

use std::fs;

use serde_json::{Value, json};

use super::{Folder, RIGHT, WRONG, source, verifying};

#[test]
fn every_student_gets_a_row_whatever_was_handed_in() {
    let folder = Folder::with(&[
        ("class/ada.rs", source(RIGHT)),
        (
            "class/ben/Cargo.toml",
            "[package]\nedition = \"2021\"".to_owned(),
        ),
        ("class/ben/src/lib.rs", "mod sem;".to_owned()),
        ("class/ben/src/sem.rs", source(WRONG)),
        ("class/ben/target/junk.rs", String::new()),
        ("class/cy/report.pdf", String::new()),
        (
            "class/deep.rs",
            format!("const X: bool = {}true;", "!".repeat(100_000)),
        ),
        ("class/empty.rs", String::new()),
        ("class/huge.rs", " ".repeat(2 << 20)),
        (
            "class/itself.rs",
            "#[path = \"itself.rs\"] mod again;".to_owned(),
        ),
        ("class/unclosed.rs", "fn main() {".to_owned()),
        ("class/zip.rs", "PK\u{3}\u{4}\0 and so on".to_owned()),
    ]);
    let arguments = [
        "class",
        "--format",
        "json",
        "--output",
        "grades.json",
        "--html",
        "index.html",
    ];
    folder
        .verify(&arguments)
        .says(1, &["submission", "1 of 9 pass"]);
    let results: Value = serde_json::from_str(&folder.read("grades.json")).unwrap();
    let rows = results["submissions"].as_array().unwrap().iter();
    assert_eq!(
        Value::from_iter(rows.map(|row| json!([row["name"], row["cause"], row["edition"]]))),
        json!([
            ["ada.rs", null, "2024"],
            ["ben/src/lib.rs", "assertion", "2021"],
            ["cy", "unreadable", null],
            ["deep.rs", "unreadable", null],
            ["empty.rs", "unexpected shape", "2024"],
            ["huge.rs", "unreadable", null],
            ["itself.rs", "unreadable", null],
            ["unclosed.rs", "compile error", null],
            ["zip.rs", "unreadable", null],
        ])
    );
    assert!(
        folder
            .read("index.html")
            .contains("index-traces/2.html\">ben/src/lib.rs</a>")
    );
    assert!(
        folder
            .read("index.html")
            .contains("this file contains an unclosed delimiter\n")
    );
    assert!(
        folder
            .read("index-traces/2.html")
            .contains("self.cv.wait(count)")
    );
}

/// The results for one file that does not build, whose name and error are full of special characters.
#[cfg(unix)]
fn awkward(format: &str) -> String {
    let folder = Folder::with(&[("=1+\"<a>\",\u{1b}[2J.rs", r#"compile_error!("@x & ]]>");"#)]);
    let run = folder.verify(&[".", "--format", format]).says(2, &[]);
    assert!(!run.stdout.contains('\u{1b}'), "{run:?}");
    run.stdout
}

#[cfg(unix)]
#[test]
fn what_students_write_stays_text() {
    assert!(awkward("text").contains(r#"=1+"<a>",\u{1b}[2J.rs"#));

    let csv = awkward("csv");
    let heading = "submission,kind,result,passed,cause,property,summary,executions,seconds\n";
    let row = r#""'=1+""<a>"",\u{1b}[2J.rs","","rejected","false","compile error","","'=1+"#;
    assert!(
        csv.starts_with(&format!("{heading}{row}")) && csv.lines().count() == 2,
        "{csv}"
    );

    let xml = awkward("junit");
    assert!(
        xml.contains(r#"<testsuite name="threadbare verify" tests="1" failures="0" errors="1""#),
        "{xml}"
    );
    assert!(
        xml.contains(r#"<testcase name="=1+&quot;&lt;a&gt;&quot;,\u{1b}[2J.rs""#),
        "{xml}"
    );
    assert!(
        xml.contains("@x &amp; ]]&gt;") && !xml.contains("<a>"),
        "{xml}"
    );
}

#[test]
fn json_has_the_fields_of_its_version() {
    let folder = Folder::with(&[("a.rs", "")]);
    let mut results = folder
        .verify(&["a.rs", "--as", "stack", "--format", "json"])
        .json();
    results["submissions"][0]["seconds"] = json!(0);
    assert_eq!(
        results,
        serde_json::from_str::<Value>(include_str!("version-1.json")).unwrap()
    );
}

#[test]
fn gradescope_gives_points_for_a_pass_only() {
    let folder = Folder::with(&[("a.rs", source(RIGHT)), ("b.rs", String::new())]);
    let results = folder
        .verify(&[".", "--format", "gradescope", "--points", "10"])
        .json();
    let test = |at: usize| {
        ["name", "status", "score", "max_score"].map(|field| results["tests"][at][field].clone())
    };
    assert_eq!(
        json!([results["score"], test(0), test(1)]),
        json!([10, ["a.rs", "passed", 10, 10], ["b.rs", "failed", 0, 10]])
    );
}

#[test]
fn gradescope_is_told_of_a_file_that_was_not_handed_in() {
    let folder = Folder::with(&[("Mutex.txt", "")]);
    let run = folder.verify(&["mutex.rs", "--format", "gradescope"]);
    let results = run.says(2, &["rejected: unreadable: mutex.rs"]).json();
    assert_eq!(results["score"], 0);
}

#[test]
fn a_package_is_graded_by_the_root_that_has_its_types() {
    let folder = Folder::with(&[
        ("ada/Cargo.toml", String::new()),
        ("ada/src/lib.rs", "pub fn add() {}\nmod tests {}".to_owned()),
        ("ada/src/main.rs", source(RIGHT)),
    ]);
    folder.verify(&["."]).says(0, &["ada/src/main.rs"]);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_keeps_what_it_finished() {
    // It would take hours to explore `b.rs` with this budget.
    let folder = Folder::with(&[
        ("a.rs", source(WRONG)),
        ("b.rs", source("rwlock/passes/readers_counted_in_a_word.rs")),
    ]);
    let arguments = [
        ".",
        "--budget",
        "1000000000",
        "--time-limit",
        "10m",
        "--format",
        "csv",
        "-o",
        "out.csv",
    ];
    let mut command = verifying(folder.path(), &arguments);
    let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    while !fs::read_to_string(folder.path().join("out.csv"))
        .is_ok_and(|csv| csv.contains("\"failed\""))
    {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    let interrupt = format!("kill -INT {}", child.id());
    assert!(
        std::process::Command::new("sh")
            .args(["-c", &interrupt])
            .status()
            .unwrap()
            .success()
    );
    assert_eq!(child.wait().unwrap().code(), Some(3));
    let csv = folder.read("out.csv");
    assert!(csv.contains(r#""a.rs","semaphore","failed""#), "{csv}");
    assert!(
        csv.contains(r#""b.rs","","incomplete","false","interrupted""#),
        "{csv}"
    );
}
