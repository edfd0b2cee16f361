use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::hint::black_box;
use std::sync::Arc;

use threadbare::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use threadbare::sync::{Condvar, LazyLock, Mutex};
use threadbare::{thread, thread_local};

use super::*;

#[test]
fn a_permit_survives_other_waits() {
    let count = executions(|| {
        let (flag, changed, main) = (Mutex::new(false), Condvar::new(), thread::current());
        thread::scope(|scope| {
            scope.spawn(|| {
                main.unpark();
                *flag.lock().unwrap() = true;
                changed.notify_one();
            });
            drop(changed.wait_while(flag.lock().unwrap(), |set| !*set));
        });
        thread::park();
    });
    assert_eq!(count, 2);
}

#[test]
fn permits_do_not_add_up() {
    fails(Symptom::Deadlock, || {
        thread::current().unpark();
        thread::current().unpark();
        thread::park();
        thread::park();
    });
}

#[test]
fn a_park_needs_a_loop_and_a_timed_one_needs_no_permit() {
    let parks = |park: fn()| {
        move || {
            let (flag, main) = (AtomicBool::new(false), thread::current());
            thread::scope(|scope| {
                scope.spawn(|| {
                    flag.store(true, Relaxed);
                    main.unpark();
                });
                park();
                assert!(flag.load(Relaxed));
            });
        }
    };
    assert_eq!(executions(parks(thread::park)), 1);
    fails(Symptom::Assertion, parks(thread::park));
    assert!(!plain().run(parks(|| thread::park_timeout(HOUR))).passed());
    verifies(|| thread::park_timeout(HOUR));
}

#[test]
fn a_sleep_orders_nothing() {
    fails(Symptom::DataRace, || {
        let data = Data::new();
        both(
            || data.bump(),
            || {
                thread::sleep(HOUR);
                data.bump();
            },
        );
    });
}

#[test]
fn ids_are_distinct_and_the_same_in_every_execution() {
    let seen = outcomes(|| {
        let race = AtomicUsize::new(0);
        let ids = each(2, |_| {
            race.fetch_add(1, Relaxed);
            let child = thread::spawn(|| thread::current().id());
            let id = child.thread().id();
            assert_eq!(child.join().unwrap(), id);
            [thread::current().id(), id]
        });
        let all = ids.concat().into_iter().chain([thread::current().id()]);
        assert_eq!(HashSet::<_>::from_iter(all).len(), 5);
        format!("{ids:?}")
    });
    assert_eq!(seen.len(), 1);
}

#[test]
fn a_thread_knows_its_name() {
    let name = || thread::current().name().map(String::from);
    verifies(|| {
        let named = thread::Builder::new()
            .name("cook".into())
            .spawn(name)
            .unwrap();
        assert_eq!(named.thread().name(), Some("cook"));
        assert_eq!(named.join().unwrap().as_deref(), Some("cook"));
        assert_eq!(thread::spawn(name).join().unwrap(), None);
    });
}

#[test]
fn is_finished_may_say_either_and_can_be_waited_for() {
    assert_eq!(
        outcomes(|| thread::spawn(|| ()).is_finished()),
        [false, true]
    );
    verifies(|| {
        let child = thread::spawn(|| String::from("done"));
        while !child.is_finished() {}
        assert_eq!(child.join().unwrap(), "done");
    });
}

#[test]
fn a_panic_in_any_thread_fails_the_test() {
    let joined = || drop(thread::spawn(|| panic!("in a child")).join());
    says(fails(Symptom::Assertion, joined), "in a child");
    let detached = || drop(thread::spawn(|| panic!("in a child")));
    says(fails(Symptom::Assertion, detached), "in a child");
}

#[test]
fn only_the_thread_that_unwinds_is_panicking() {
    verifies(|| {
        let step = AtomicUsize::new(0);
        let unwinds = || {
            panics(|| {
                let _check = OnDrop(|| {
                    step.fetch_add(1, SeqCst);
                    step.fetch_add(1, SeqCst);
                    assert!(thread::panicking());
                });
                panic!("on purpose");
            })
        };
        let looks = || (step.fetch_add(1, SeqCst), thread::panicking()).1;
        assert_eq!(both(unwinds, looks), (true, false));
    });
}

#[test]
fn a_result_that_is_never_joined_is_dropped_by_either_thread() {
    let seen = outcomes(|| {
        let (sender, receiver) = threadbare::sync::mpsc::channel();
        drop(thread::spawn(|| {
            OnDrop(move || sender.send(thread::current().id()).unwrap())
        }));
        receiver.recv().unwrap() == thread::current().id()
    });
    assert_eq!(seen, [false, true]);
}

#[test]
fn a_scope_waits_for_threads_that_its_threads_spawn() {
    let count = executions(|| {
        let (order, data) = (AtomicUsize::new(0), [(); 3].map(|()| Data::new()));
        thread::scope(|scope| {
            for data in &data {
                scope.spawn(|| {
                    order.fetch_add(1, Relaxed);
                    thread::scope(|inner| _ = inner.spawn(|| scope.spawn(|| data.bump())));
                });
            }
        });
        assert!(data.iter().all(|data| data.get() == 1));
    });
    assert_eq!(count, 6);
}

#[test]
fn a_scope_waits_when_its_body_panics() {
    verifies(|| {
        let (data, turn) = (Data::new(), AtomicUsize::new(0));
        assert!(panics(|| {
            thread::scope(|scope| {
                scope.spawn(|| (turn.fetch_add(1, Relaxed), data.bump()));
                turn.fetch_add(1, Relaxed);
                panic!("on purpose");
            });
        }));
        assert_eq!(data.get(), 1);
    });
}

#[test]
fn a_large_frame_fits_and_the_stack_can_be_raised() {
    fn frame<const BYTES: usize>() {
        black_box(&mut [0_u8; BYTES]);
    }
    verifies(|| {
        frame::<{ 7 << 20 }>();
        thread::spawn(frame::<{ 2 << 20 }>);
    });
    let asks = || {
        drop(
            thread::Builder::new()
                .stack_size(24 << 20)
                .spawn(frame::<{ 20 << 20 }>),
        )
    };
    verifies(asks);
    let roomy = plain().stack_size(24 << 20);
    assert!(roomy.run(frame::<{ 20 << 20 }>).is_verified());
}

#[test]
fn each_thread_of_each_execution_has_its_own_locals() {
    thread_local! {
        static COUNT: Cell<usize> = const { Cell::new(0) };
        /// Attributes are allowed.
        pub(crate) static LOG: RefCell<Vec<usize>> = RefCell::new(vec![9]);
        static NEVER: Cell<u8> = panic!("`set` needs no initial value")
    }
    let count = executions(|| {
        let order = AtomicUsize::new(0);
        each(3, |i| {
            assert_eq!(COUNT.replace(i), 0);
            LOG.with_borrow_mut(|log| log.push(i));
            NEVER.set(1);
            order.fetch_add(1, Relaxed);
            assert_eq!((COUNT.get(), LOG.take(), NEVER.get()), (i, vec![9, i], 1));
        });
    });
    assert_eq!(count, 6);
}

#[cfg(target_os = "linux")]
#[test]
fn a_local_s_destructor_runs_before_the_join_and_may_use_statics_and_other_locals() {
    static ENDED: LazyLock<Mutex<Vec<u8>>> = LazyLock::new(Mutex::default);
    thread_local! {
        static PLAIN: Cell<u8> = const { Cell::new(0) };
        static SECOND: OnDrop<fn()> = OnDrop(|| ENDED.lock().unwrap().push(2));
        static FIRST: OnDrop<fn()> = OnDrop(|| {
            assert!(FIRST.try_with(|_| ()).is_err());
            SECOND.with(|_| ENDED.lock().unwrap().push(PLAIN.get()));
        });
    }
    let seen = outcomes(|| {
        each(2, |_| FIRST.with(|_| PLAIN.set(1)));
        ENDED.lock().unwrap().clone()
    });
    assert_eq!(seen, [[1, 1, 2, 2], [1, 2, 1, 2]]);
}

/// Runs a scoped thread that has a local, whose destructor calls `f`.
fn scope_with_a_local(joins: bool, f: impl Fn() + Send + 'static) {
    thread_local!(static LOCAL: Cell<Option<Box<dyn Send>>> = const { Cell::new(None) });
    thread::scope(|scope| {
        let child = scope.spawn(|| LOCAL.set(Some(Box::new(OnDrop(f)))));
        if joins {
            child.join().unwrap();
        }
    });
}

#[test]
fn a_scope_waits_for_a_local_s_destructor_only_by_a_join() {
    let has_run = |joins| {
        outcomes(move || {
            let flag = Arc::new(AtomicBool::new(false));
            let theirs = flag.clone();
            scope_with_a_local(joins, move || theirs.store(true, SeqCst));
            flag.load(SeqCst)
        })
    };
    assert_eq!(has_run(false), [false, true]);
    assert_eq!(has_run(true), [true]);
}

#[test]
fn a_local_s_destructor_may_wait_for_what_follows_the_scope() {
    let holds_a_lock = |joins| {
        let lock = Arc::new(Mutex::new(()));
        let (theirs, _held) = (lock.clone(), lock.lock());
        scope_with_a_local(joins, move || drop(theirs.lock()));
    };
    verifies(|| holds_a_lock(false));
    fails(Symptom::Deadlock, || holds_a_lock(true));
}

#[test]
fn a_scope_whose_threads_have_locals_still_waits_for_their_closures_and_results() {
    thread_local!(static NAME: String = String::from("local"));
    let program = |stops: bool| {
        let (data, turn) = ([(); 2].map(|()| Data::new()), AtomicUsize::new(0));
        thread::scope(|scope| {
            scope.spawn(|| {
                NAME.with(|_| turn.fetch_add(1, Relaxed));
                scope.spawn(|| data[0].bump());
                OnDrop(|| data[1].bump())
            });
            assert!(turn.fetch_add(1, Relaxed) == 0 || !stops, "in the scope");
        });
        assert!(data.iter().all(|data| data.get() == 1));
    };
    for builder in strategies() {
        builder.check(|| program(false));
    }
    says(fails(Symptom::Assertion, || program(true)), "in the scope");
}

#[test]
fn a_scope_whose_threads_have_locals_outlives_them_when_the_run_stops() {
    thread_local!(static NAME: String = String::from("local"));
    let too_soon = std::sync::atomic::AtomicBool::new(false);
    fails(Symptom::Deadlock, || {
        let (turn, has_ended) = (
            AtomicUsize::new(0),
            std::sync::atomic::AtomicBool::new(false),
        );
        let _end = OnDrop(|| has_ended.store(true, Relaxed));
        thread::scope(|scope| {
            scope.spawn(|| NAME.with(|_| turn.fetch_add(1, Relaxed)));
            scope.spawn(|| {
                let _look = OnDrop(|| _ = too_soon.fetch_or(has_ended.load(Relaxed), Relaxed));
                while turn.load(Relaxed) == 1 {
                    thread::park();
                }
            });
        });
    });
    assert!(!too_soon.into_inner());
}

#[test]
fn the_clock_hash_order_and_std_s_primitives_are_named_as_nondeterminism() {
    let branches_on = |source: &(dyn Fn() -> u64 + Sync)| {
        let report = stops(Reason::Nondeterminism, || {
            let (x, bits) = (Arc::new(AtomicUsize::new(0)), source());
            for bit in 0..64 {
                match bits >> bit & 1 {
                    0 => x.store(0, Relaxed),
                    _ => x.store(1, Relaxed),
                }
            }
            each(4, |_| x.fetch_add(1, Relaxed));
        });
        says(report, "parted at step");
    };
    let (start, runs) = (
        std::time::Instant::now(),
        std::sync::atomic::AtomicU64::new(0),
    );
    branches_on(&|| start.elapsed().as_nanos() as u64);
    branches_on(&|| {
        HashSet::<u64>::from_iter(0..1000)
            .into_iter()
            .next()
            .unwrap()
    });
    branches_on(&|| runs.fetch_add(1, Relaxed));
}

#[test]
fn a_test_of_std_s_types_gets_a_warning() {
    let report = Builder::new().run(|| {
        let mutex = std::sync::Mutex::new(0);
        each(2, |_| *mutex.lock().unwrap() += 1);
    });
    says(report.warnings.concat(), "no atomic, lock or cell");
}
