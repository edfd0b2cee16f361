//! What a pass says that it does not cover.

use threadbare::model::{AssumptionKind, MemoryModel, Report, Shard, merge};
use threadbare::sync::atomic::Ordering::{self, Acquire, Relaxed, Release, SeqCst};
use threadbare::sync::atomic::{AtomicUsize, fence};
use threadbare::sync::{Arc, Mutex};
use threadbare::thread;

use super::*;

const LOAD_LINE: u32 = line!() + 6;

/// Each thread of a ring loads its own atomic, and then stores to the next thread's.
fn ring(threads: usize, [load, store]: [Ordering; 2], between: fn()) {
    let words = Vec::from_iter((0..threads).map(|_| AtomicUsize::new(0)));
    each(threads, |at| {
        words[at].load(load);
        between();
        words[(at + 1) % threads].store(1, store);
    });
}

#[track_caller]
fn warns_of_buffering(report: Report) -> bool {
    assert!(report.passed(), "{report}");
    report.to_string().contains("load-buffering race")
}

#[test]
fn a_load_buffering_race_is_named_with_its_lines() {
    let report = plain().run(|| ring(2, [Relaxed; 2], || ()));
    assert!(report.is_verified());
    let (file, store) = (file!(), LOAD_LINE + 2);
    let words = format!("the load at {file}:{LOAD_LINE} may read the store at {file}:{store}");
    says(report.to_string(), &words);
    for builder in strategies() {
        assert!(warns_of_buffering(builder.jobs(2).run(|| ring(
            3,
            [Relaxed; 2],
            || ()
        ))));
    }
}

#[test]
fn what_keeps_the_load_before_the_store_is_no_such_race() {
    let warns =
        |orders, between: fn()| warns_of_buffering(plain().run(|| ring(2, orders, between)));
    assert!(!warns([Acquire, Relaxed], || ()));
    assert!(!warns([Relaxed, Release], || ()));
    assert!(!warns([Relaxed; 2], || fence(Release)));
    let on_x86 = plain().memory(MemoryModel::Tso);
    assert!(!warns_of_buffering(on_x86.run(|| ring(
        2,
        [Relaxed; 2],
        || ()
    ))));
}

#[test]
fn nor_is_one_atomic_or_a_lock_or_a_message_with_no_answer() {
    let warns = |body: fn(usize, &[AtomicUsize; 2], &Mutex<()>)| {
        warns_of_buffering(plain().run(|| {
            let (words, lock) = Default::default();
            each(2, |at| body(at, &words, &lock));
        }))
    };
    fn pass_on(at: usize, words: &[AtomicUsize; 2]) {
        words[1 - at].store(words[at].load(Relaxed) + 1, Relaxed);
    }
    assert!(warns(|at, words, _| pass_on(at, words)));
    assert!(!warns(|at, words, lock| lock
        .lock()
        .map(|_held| pass_on(at, words))
        .unwrap()));
    assert!(!warns(|_, [x, _], _| x.store(x.load(Relaxed) + 1, Relaxed)));
    assert!(!warns(|at, words, _| match at {
        0 => pass_on(at, words),
        _ => _ = words.each_ref().map(|word| word.load(Relaxed)),
    }));
}

#[test]
fn merged_shards_keep_their_warnings() {
    let log = String::from_iter((1..=2).map(|number| {
        let shard = plain().name("ring").shard(Shard::new(number, 2).unwrap());
        format!(
            "{}\nok\nwarning: of another tool\n",
            shard.run(|| ring(2, [Relaxed; 2], || ()))
        )
    }));
    let merged = merge(&log).unwrap().to_string();
    assert!(merged.starts_with("verified") && !merged.contains("another tool"));
    says(merged, "warning: load-buffering race");
}

/// Each clone takes the next number, and the threads should have announced the lowest.
fn numbered_clones<S: Send + Sync + 'static>(source: fn() -> S, next: fn(&S) -> usize) {
    struct Handle<S>(Arc<(S, AtomicUsize)>, fn(&S) -> usize, usize);
    impl<S> Clone for Handle<S> {
        fn clone(&self) -> Self {
            Self(self.0.clone(), self.1, self.1(&self.0.0))
        }
    }
    fails(Symptom::Assertion, || {
        let shared = Arc::new((source(), AtomicUsize::new(9)));
        let handle = Handle(shared.clone(), next, 0);
        let threads =
            thread::spawn_identical(2, move || _ = { &handle }.0.1.swap(handle.2, SeqCst));
        threads.into_iter().for_each(|it| it.join().unwrap());
        assert_eq!(shared.1.load(SeqCst), 0);
    });
}

#[test]
fn clones_that_may_differ_are_not_taken_for_identical() {
    numbered_clones(|| AtomicUsize::new(1), |it| it.fetch_add(1, Relaxed));
    numbered_clones(
        || Mutex::new(1),
        |it| std::mem::take(&mut it.lock().unwrap()),
    );
    numbered_clones(Data::new, |it| {
        it.bump();
        it.get() as usize
    });
}

#[test]
fn threads_that_are_taken_for_identical_are_an_assumption() {
    let program = || {
        let count = Arc::new(AtomicUsize::new(0));
        let threads = thread::spawn_identical(3, move || count.fetch_add(1, SeqCst));
        threads.into_iter().for_each(|it| _ = it.join());
    };
    let report = plain().run(program);
    assert_eq!(
        (report.executions, report.assumptions[0].kind),
        (1, AssumptionKind::Identical)
    );
    says(report.to_string(), "are interchangeable");
    let back = Report::from_json(&report.to_json()).unwrap();
    assert_eq!(back.assumptions, report.assumptions);
    assert_eq!(plain().symmetry(false).run(program).assumptions, []);
}

/// It would not compile if the checker or a dependency gave these types more comparisons.
#[test]
fn the_checker_leaves_type_inference_alone() {
    macro_rules! sums {
        ($($type:ty),*) => {$(
            assert_eq!(6 as $type, [1 as $type, 2 as $type, 3 as $type].iter().sum());
        )*};
    }
    verifies(|| {
        sums!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize, f32, f64);
        assert_eq!(0 == 1, Default::default());
        assert_eq!(Vec::<u8>::new(), []);
    });
}
