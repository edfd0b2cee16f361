//! Workers, shards and checkpoints.

use std::fs::{self, File};

use crate::{command, line, run, threadbare};

const SEARCH: [&str; 4] = ["check", "count-fetch-add", "--threads", "6"];
const WHOLE: &str = "verified: 720 executions";

fn search(more: &[&str]) -> crate::Run {
    threadbare(&[&SEARCH, more].concat())
}

#[test]
fn any_number_of_workers_explores_the_same() {
    for jobs in ["0", "1", "3"] {
        search(&["--jobs", jobs]).says(0, &[WHOLE]);
    }
}

#[test]
fn shards_verify_only_when_all_are_merged() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let log = |shard, format| {
        search(&["--shard", shard, "--format", format])
            .says(0, &["tbshard"])
            .stdout
    };
    let first = log("1/3", "text");
    assert!(!first.contains("verified:"), "{first}");
    fs::write(path("1"), &first).unwrap();
    fs::write(path("2"), log("2/3", "json")).unwrap();
    let utf16 = format!("\u{feff}{}", log("3/3", "text").replace('\n', "\r\n"));
    fs::write(
        path("3"),
        Vec::from_iter(utf16.encode_utf16().flat_map(u16::to_le_bytes)),
    )
    .unwrap();

    threadbare(&["merge", &path("1"), &path("2"), &path("3")]).says(0, &[WHOLE]);
    run(command(&["merge"]).stdin(File::open(path("2")).unwrap())).says(3, &["1/3, 3/3"]);
    threadbare(&["merge", &path("absent")]).refuses("cannot read");
    line("merge").refuses("no shard's receipt");

    fs::write(
        path("bug"),
        line("check join-no-lock --shard 1/1").says(1, &[]).stdout,
    )
    .unwrap();
    threadbare(&["merge", &path("bug")]).says(1, &["failed"]);
}

#[test]
fn a_checkpoint_carries_a_search_past_its_limit() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("saved");
    let checkpoint = ["--checkpoint", file.to_str().unwrap()];
    search(&[&checkpoint[..], &["--max-executions", "200"]].concat()).says(3, &["incomplete"]);
    threadbare(&[&["check", "join"], &checkpoint[..]].concat()).refuses("checkpoint");
    search(&checkpoint).says(0, &[WHOLE]);
    assert!(!file.exists());
}

#[test]
fn identical_threads_take_one_order_unless_symmetry_is_off() {
    line("check count-identical --threads 6").says(0, &["verified: 1 execution "]);
    line("check count-identical --threads 6 --no-symmetry").says(0, &[WHOLE]);
}
