//! Advice about std's clock and std's `Arc`.

use std::sync::Arc;
use std::time::{Duration, Instant};

use threadbare::model::Builder;
use threadbare::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};
use threadbare::thread;

fn is_set_in_time(flag: &AtomicBool) -> bool {
    let start = Instant::now();
    while !flag.load(Relaxed) {
        if start.elapsed() > Duration::from_secs(3600) {
            return false;
        }
    }
    true
}

fn report(f: impl Fn() + Sync) -> String {
    Builder::new().run(f).to_string().replace("\n  ", " ")
}

#[test]
fn a_deadline_on_std_s_clock_is_pointed_out() {
    // In pieces, since a file that names the checker's clock gets no advice.
    let advice = concat!("use `threadbare", "::time::Instant`");
    let alone = report(|| _ = is_set_in_time(&AtomicBool::new(false)));
    assert!(
        alone.contains("livelock") && alone.contains(advice),
        "{alone}"
    );
    let helped = report(|| {
        let flag = AtomicBool::new(false);
        thread::scope(|scope| {
            scope.spawn(|| flag.store(true, Relaxed));
            assert!(is_set_in_time(&flag));
        });
    });
    assert!(
        helped.contains("verified") && helped.contains(advice),
        "{helped}"
    );
    let endless = report(|| {
        let flag = AtomicBool::new(false);
        while !flag.load(Relaxed) {}
    });
    assert!(
        endless.contains("livelock") && !endless.contains(advice),
        "{endless}"
    );
}

#[test]
fn so_is_a_value_that_comes_out_of_std_s_arc() {
    let report = report(|| {
        let link = Arc::new(AtomicPtr::<u8>::default());
        for link in [link.clone(), link] {
            thread::spawn(move || {
                link.load(Relaxed);
                drop(Arc::into_inner(link));
            });
        }
    });
    assert!(report.contains("got it out of std's `Arc`"), "{report}");
}
