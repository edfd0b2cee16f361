//! Text, JSON and HTML. The browser test opens the pages of the checks here and in `diagnoses`.

use std::fs;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};

use proptest::prelude::*;
use threadbare::internal::{Index, IndexRow};
use threadbare::model::{Cause, Failure, Report, Strategy};
use threadbare::sync::atomic::AtomicU32;
use threadbare::thread;
use threadbare::trace::{Action, Style, call};

use crate::programs::*;
use crate::{builder, fail, scratch, seeded, stable};

const VERSION_1: &str = include_str!("../fixtures/report-1.json");
const HOSTILE: &str = "</script><img src=x onerror=\"window.hit=1\"><!--\x1b[2J\r\u{202e}名前";

fn widest(text: &str) -> usize {
    let lines = text
        .lines()
        .filter(|line| !line.starts_with("replay:") && !line.starts_with("page:"));
    lines.map(|line| line.chars().count()).max().unwrap()
}

#[test]
fn eight_threads_fit_in_100_columns() {
    let failure = fail(builder(), || philosophers(7));
    assert_eq!(failure.preemptions, 1);
    insta::assert_snapshot!(stable(&failure));
    assert!(widest(&failure.to_string()) <= 100, "{failure}");
    for width in [0, 60, 61, 72, 80, 133] {
        let text = failure.render(&Style::new().width(width));
        assert!(widest(&text) <= width.max(60), "{text}");
    }
}

#[test]
fn more_threads_than_columns_fit_too() {
    let failure = fail(builder(), || {
        (0..120).for_each(|_| drop(thread::spawn(thread::park)))
    });
    assert!(widest(&failure.to_string()) <= 100, "{failure}");
    assert!(
        failure.summary.ends_with("and 119 other threads are stuck"),
        "{failure}"
    );
}

#[test]
fn calls_open_on_request() {
    let failure = fail(builder(), handmade_if_with_two_consumers);
    insta::assert_snapshot!(failure.render(&Style::new().stable(true).unfold(true)));
}

#[test]
fn each_row_has_its_line() {
    let failure = fail(builder(), || {
        let word = AtomicU32::new(line!());
        panic!("{}", word.load(SeqCst));
    });
    let line: u32 = failure.message.as_ref().unwrap().parse().unwrap();
    let text = failure.to_string();
    let places = text
        .lines()
        .filter(|text| text.ends_with(&format!(" formats.rs:{}", line + 1)));
    assert_eq!(
        places.count(),
        3,
        "the headline, the load and the panic of\n{text}"
    );
}

#[test]
fn colour_adds_nothing_but_colour() {
    let failure = fail(builder(), flag_set_without_the_lock);
    let coloured = failure.render(&Style::new().color(true));
    let mut parts = coloured.split('\x1b');
    let start = parts.next().unwrap().to_owned();
    let bare = parts.fold(start, |text, part| text + part.split_once('m').unwrap().1);
    assert!(coloured != bare && bare == failure.to_string());
}

#[test]
fn runs_with_one_thread_order_differ_in_the_store_that_a_load_read() {
    let row = |stale: u32| {
        let failure = fail(builder(), move || {
            type Words = ([AtomicU32; 2], u32);
            let write: fn(&Words) = |([x, done], _)| {
                x.store(1, Relaxed);
                x.store(2, Relaxed);
                x.store(3, Relaxed);
                done.store(1, Relaxed);
            };
            let read: fn(&Words) = |([x, done], stale)| {
                assert!(done.load(Relaxed) == 0 || x.load(Relaxed) != *stale);
            };
            let words = ["x", "done"].map(|name| AtomicU32::new(0).named(name));
            play((words, stale), &[("writer", write), ("reader", read)]);
        });
        let steps = &failure.trace.steps;
        let load = steps
            .iter()
            .rfind(|step| step.action == Action::Load)
            .unwrap();
        assert_eq!(steps[load.source.unwrap()].written, load.read);
        load.text.clone()
    };
    assert_eq!(row(1), "load x -> 1 (Relaxed, from 4, misses 6)");
    assert_eq!(row(2), "load x -> 2 (Relaxed, from 5, misses 6)");
}

#[test]
fn hostile_names_stay_text() {
    let failure = fail(builder(), || {
        let named = thread::Builder::new().name(HOSTILE.to_owned());
        let worker = named.spawn(|| {
            let _call = call(HOSTILE);
            AtomicU32::new(0).named(HOSTILE).load(SeqCst);
            panic!("{HOSTILE}");
        });
        worker.unwrap().join().unwrap();
    });
    assert_eq!(failure.message.as_deref(), Some(HOSTILE));
    let text = failure.to_string();
    assert!(
        !text.contains(['\x1b', '\r', '\u{202e}']) && text.contains("名前"),
        "{text}"
    );
    let page = failure.to_html();
    assert!(!page.contains("<img") && !page.contains("<!--"));
    assert_eq!(page.matches("</script>").count(), 2);

    let mut index = Index::new(HOSTILE);
    index.add(IndexRow {
        name: HOSTILE,
        passed: false,
        result: HOSTILE,
        detail: HOSTILE,
        report: HOSTILE,
        link: Some("javascript:a b#.html"),
    });
    index.add(IndexRow {
        name: "linked",
        result: "failed",
        link: Some("formats.hostile_names_stay_text.html"),
        ..IndexRow::default()
    });
    index.add(IndexRow {
        name: "fine",
        passed: true,
        result: "verified",
        ..IndexRow::default()
    });
    let page = index.to_html();
    if let Some(folder) = std::env::var_os("THREADBARE_HTML") {
        fs::write(std::path::Path::new(&folder).join("index.html"), &page).unwrap();
    }
    assert!(!page.contains("<img") && page.contains("href=\"./javascript%3Aa%20b%23.html\""));
}

#[test]
fn ten_thousand_steps() {
    let failure = fail(
        builder().strategy(Strategy::Random { schedules: 1 }),
        || {
            fn rally(ball: &AtomicU32, side: u32) {
                for stroke in 0..1750 {
                    while ball.load(SeqCst) != 2 * stroke + side {}
                    ball.fetch_add(1, SeqCst);
                }
            }
            let ball = AtomicU32::new(0).named("ball");
            play(
                ball,
                &[
                    ("ping", |ball| rally(ball, 0)),
                    ("pong", |ball| rally(ball, 1)),
                ],
            );
            panic!("game over");
        },
    );
    assert!(
        failure.trace.steps.len() >= 10_000,
        "{}",
        failure.trace.steps.len()
    );
    let text = failure.to_string();
    assert!(
        text.lines().count() < 150 && text.contains("rows left out"),
        "{text}"
    );
    assert!(failure.token.len() < 300, "{}", failure.token);
}

#[test]
fn a_page_is_written_where_it_is_asked_for() {
    let folder = scratch("pages");
    let page = |path| {
        fail(builder().name("a/b c").html(path), lost_update)
            .page
            .unwrap()
    };
    assert!(page(folder.join("one.html")).ends_with("one.html"));
    let text = fs::read_to_string(page(folder.join("all"))).unwrap();
    assert!(folder.join("all/a-b-c.html").exists());
    assert!(
        text.contains("/// Relaxed, and wrong on any machine."),
        "the source is in the page"
    );

    let report = builder()
        .html(folder.join("one.html/two.html"))
        .run(lost_update);
    assert!(report.failure().is_some() && report.warnings[0].starts_with("cannot write"));
}

#[test]
fn every_kind_of_report_goes_through_json() {
    let spin = || cell_behind_a_flag::<true>();
    let sample = Strategy::Pct {
        schedules: 3,
        depth: 2,
    };
    for report in [
        builder().run(spin),
        builder().run(|| store_buffering(SeqCst, SeqCst)),
        builder().strategy(sample).seed(u64::MAX).run(|| ()),
        builder().max_steps(3).run(lost_update),
    ] {
        let back = Report::from_json(&report.to_json()).unwrap();
        assert_eq!(format!("{back:?}"), format!("{report:?}"));
    }
}

#[test]
fn the_manual_shows_a_real_report_whose_token_replays() {
    let manual = include_str!("../../../docs/reports.md");
    let mut today = fail(builder(), flag_set_without_the_lock);
    let (_, rest) = manual.split_once("replay: THREADBARE_REPLAY=").unwrap();
    let token = rest.split(' ').next().unwrap();
    let replayed = builder().replay(token).run(flag_set_without_the_lock);
    assert_eq!(
        replayed.failure().map(stable),
        Some(stable(&today)),
        "the token is now {}",
        today.token
    );
    today.command = format!("THREADBARE_REPLAY={token} cargo test join");
    today.page = None;
    assert!(
        manual.contains(&today.to_string()),
        "the manual must show\n{today}"
    );
}

#[test]
fn json_of_version_1_is_read() {
    let report = Report::from_json(VERSION_1).unwrap();
    assert_eq!(report.failure().unwrap().cause, Some(Cause::LostWakeup));
    let today = fail(builder(), flag_set_without_the_lock);
    assert_eq!(stable(report.failure().unwrap()), stable(&today));
    let error = |from, to| Report::from_json(&VERSION_1.replacen(from, to, 1)).unwrap_err();
    assert!(error("\"version\":1", "\"version\":2").contains("has version 2"));
    assert!(error("\"thread\":1", "\"thread\":9").contains("that it does not have"));
    assert!(
        error("\"thread\":1", "\"thread\":-1").ends_with("steps: thread: expected a whole number")
    );
    assert!(
        Failure::from_json(&"[".repeat(100_000))
            .unwrap_err()
            .contains("not JSON")
    );
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn json_that_is_accepted_can_be_printed(digits in prop::collection::vec((any::<prop::sample::Index>(), b'0'..=b'9'), 1..4)) {
        let mut text = VERSION_1.as_bytes().to_vec();
        let places: Vec<usize> = (0..text.len()).filter(|&at| text[at].is_ascii_digit()).collect();
        for (place, digit) in digits {
            text[*place.get(&places)] = digit;
        }
        if let Ok(report) = Report::from_json(std::str::from_utf8(&text).unwrap()) {
            prop_assert!(report.render(&Style::new().unfold(true)).starts_with("failed: deadlock"));
        }
    }
}
