use threadbare::alloc::{self, Layout, Track};
use threadbare::sync::atomic::{AtomicBool, AtomicUsize, Ordering::*};
use threadbare::sync::{Arc, Mutex, Weak};
use threadbare::thread;

use super::*;

/// Hands a clone of `arc` to each of `count` threads, and keeps none.
fn share<T: Send + Sync, R: Send>(
    arc: Arc<T>,
    count: usize,
    f: impl Fn(usize, Arc<T>) -> R + Sync,
) -> Vec<R> {
    thread::scope(|scope| {
        let (f, clones) = (&f, vec![arc; count].into_iter().enumerate());
        let threads = Vec::from_iter(clones.map(|(i, arc)| scope.spawn(move || f(i, arc))));
        threads.into_iter().map(|t| t.join().unwrap()).collect()
    })
}

#[test]
fn cloning_and_dropping_add_no_executions() {
    let count = executions(|| {
        share(Arc::new(Mutex::new(vec![1])), 4, |_, arc| {
            arc.clone().lock().unwrap().push(1)
        });
    });
    assert_eq!(count, 24);
}

#[test]
fn nor_do_a_destructor_and_an_unwrap_that_come_after_the_joins() {
    let count = executions(|| {
        let data = Data::new();
        let mut arc = Arc::new(OnDrop(|| data.bump()));
        share(arc.clone(), 4, |_, _| ());
        assert!(Arc::strong_count(&arc) == 1 && Arc::get_mut(&mut arc).is_some());
        drop(Arc::try_unwrap(arc));
        assert_eq!(data.get(), 1);
    });
    assert_eq!(count, 1);
}

#[test]
fn any_thread_may_run_the_destructor() {
    let seen = outcomes(|| {
        let last = std::sync::Mutex::new(None);
        let arc = Arc::new(OnDrop(|| {
            *last.lock().unwrap() = Some(thread::current().id())
        }));
        let ids = share(arc, 3, |_, _| thread::current().id());
        ids.iter().position(|&id| Some(id) == *last.lock().unwrap())
    });
    assert_eq!(seen, [Some(0), Some(1), Some(2)]);
}

#[test]
fn the_destructor_comes_after_every_owner_s_accesses() {
    struct Checked([Data; 2]);
    impl Drop for Checked {
        fn drop(&mut self) {
            assert!(self.0.iter().all(|data| data.get() == 1));
        }
    }
    let new = || Arc::new(Checked([Data::new(), Data::new()]));
    assert_eq!(
        executions(|| drop(share(new(), 2, |i, arc| arc.0[i].bump()))),
        2
    );
    // The inner reference is dropped by whichever thread drops the outer one last.
    verifies(|| drop(share(Arc::new(new()), 2, |i, arc| arc.0[i].bump())));
}

#[test]
fn a_drop_that_is_not_the_last_orders_nothing() {
    fails(Symptom::DataRace, || {
        let (data, dropped) = (Data::new(), AtomicBool::new(false));
        let arc = Arc::new(());
        share(arc.clone(), 2, |i, arc| {
            if i == 0 {
                data.bump();
                drop(arc);
                dropped.store(true, Relaxed);
            } else if dropped.load(Relaxed) && Arc::strong_count(&arc) == 2 {
                drop(arc);
                data.bump();
            }
        });
    });
}

#[test]
fn a_count_may_be_seen_at_any_point() {
    let seen = outcomes(|| {
        let arc = Arc::new(());
        let theirs = arc.clone();
        thread::spawn(move || drop((theirs.clone(), Arc::downgrade(&theirs))));
        (Arc::strong_count(&arc), Arc::weak_count(&arc))
    });
    assert!(
        seen.iter().map(|seen| seen.0).eq([1, 2, 2, 3, 3]),
        "{seen:?}"
    );
}

#[test]
fn get_mut_and_try_unwrap_acquire_but_a_count_does_not() {
    let after = |wait: fn(Arc<()>)| {
        move || {
            let data = Data::new();
            share(Arc::new(()), 2, |i, arc| {
                if i == 0 {
                    data.bump();
                    drop(arc);
                } else {
                    wait(arc);
                    data.bump();
                }
            });
        }
    };
    verifies(after(|mut arc| while Arc::get_mut(&mut arc).is_none() {}));
    verifies(after(|mut arc| {
        while let Err(shared) = Arc::try_unwrap(arc) {
            arc = shared;
        }
    }));
    fails(
        Symptom::DataRace,
        after(|arc| {
            while Arc::strong_count(&arc) > 1 {}
            std::mem::forget(arc);
        }),
    );
}

#[test]
fn exactly_one_into_inner_succeeds_but_both_unwraps_may_fail() {
    let seen = outcomes(|| share(Arc::new(7), 2, |_, arc| Arc::into_inner(arc)));
    assert_eq!(seen, [[None, Some(7)], [Some(7), None]]);
    let seen = outcomes(|| share(Arc::new(7), 2, |_, arc| Arc::try_unwrap(arc).ok()));
    assert_eq!(seen, [[None, None], [None, Some(7)], [Some(7), None]]);
}

#[test]
fn an_upgrade_races_with_the_last_drop() {
    let seen = outcomes(|| {
        let drops = AtomicUsize::new(0);
        let arc = Arc::new(OnDrop(|| _ = drops.fetch_add(1, Relaxed)));
        let weak = Arc::downgrade(&arc);
        let (_, seen) = both(
            || drop(arc),
            || weak.upgrade().map(|_arc| drops.load(Relaxed)),
        );
        assert_eq!(
            (drops.load(Relaxed), weak.strong_count(), weak.weak_count()),
            (1, 0, 0)
        );
        seen
    });
    assert_eq!(seen, [None, Some(0)]);
}

#[test]
fn the_other_ways_in_and_out_keep_count() {
    struct Node(Weak<Node>);
    verifies(|| {
        let node = Arc::new_cyclic(|me| {
            assert!(me.upgrade().is_none());
            Node(me.clone())
        });
        assert!(Arc::ptr_eq(&node.0.upgrade().unwrap(), &node));
        let raw = Arc::into_raw(node);
        // SAFETY: the pointer stands for one reference, then two, then one.
        let node = unsafe {
            Arc::increment_strong_count(raw);
            Arc::decrement_strong_count(raw);
            Arc::from_raw(raw)
        };
        assert_eq!((Arc::strong_count(&node), Arc::weak_count(&node)), (1, 1));

        let (mut ours, text) = (Arc::new(1), Arc::<str>::from("text"));
        let theirs = ours.clone();
        *Arc::make_mut(&mut ours) += 1;
        assert_eq!(format!("{ours} {theirs:?} {text}"), "2 1 text");
        assert_eq!(Arc::unwrap_or_clone(ours), 2);
        assert!(Weak::<u8>::new().upgrade().is_none());
    });
}

#[test]
fn a_cycle_or_a_leak_in_one_execution_is_reported() {
    struct Node(Mutex<Option<Arc<Node>>>);
    let report = fails(Symptom::Leak, || {
        let node = Arc::new(Node(Mutex::new(None)));
        *node.0.lock().unwrap() = Some(node.clone());
    });
    says(report, "Node>` was never dropped");
    fails(Symptom::Leak, || {
        let flag = AtomicBool::new(false);
        let leak = || flag.load(Relaxed).then(|| std::mem::forget(Arc::new(0)));
        both(leak, || flag.store(true, Relaxed));
    });
}

#[test]
fn an_arc_from_outside_the_model_is_no_leak() {
    let outside = Arc::new(5);
    verifies(|| assert_eq!(share(outside.clone(), 2, |_, arc| *arc), [5, 5]));
    assert_eq!(Arc::strong_count(&outside), 1);
}

#[test]
fn tracked_values_and_blocks_must_be_given_back_once() {
    let frees = |times: usize| {
        move || {
            // SAFETY: the checker stops the run before a second free.
            unsafe {
                let block = alloc::alloc_zeroed(Layout::new::<u64>());
                (0..times).for_each(|_| alloc::dealloc(block, Layout::new::<u64>()));
            }
        }
    };
    says(fails(Symptom::Leak, frees(0)), "never freed");
    verifies(frees(1));
    says(fails(Symptom::Misuse, frees(2)), "free already");
    verifies(|| {
        assert_eq!(
            (Track::new(1).into_inner(), *Track::new(2).get_ref()),
            (1, 2)
        )
    });
    says(
        fails(Symptom::Leak, || std::mem::forget(Track::new(1_u8))),
        "Track<u8>",
    );
}

#[test]
fn make_mut_moves_the_value_away_from_weak_references() {
    struct Unique;
    impl Clone for Unique {
        fn clone(&self) -> Self {
            panic!("it was cloned")
        }
    }
    verifies(|| {
        let mut strong = Arc::new(Unique);
        let weak = Arc::downgrade(&strong);
        Arc::make_mut(&mut strong);
        assert!(weak.upgrade().is_none());
        assert_eq!(
            (Arc::strong_count(&strong), Arc::weak_count(&strong)),
            (1, 0)
        );
    });
}

#[test]
fn it_is_made_and_converted_as_std_s_is() {
    verifies(|| {
        let answer: Arc<dyn Fn() -> i32> = Arc::from(Box::new(|| 42) as Box<dyn Fn() -> i32>);
        assert_eq!(answer(), 42);
        let text: Arc<str> = std::borrow::Cow::Borrowed("ab").into();
        let bytes: Arc<[u8]> = text.into();
        let pair: Arc<[u8; 2]> = bytes.try_into().unwrap();
        assert_eq!(*pair, *b"ab");
        // SAFETY: zeros are numbers.
        let zeros = unsafe { Arc::<[u32]>::new_zeroed_slice(3).assume_init() };
        assert_eq!(*zeros, [0; 3]);
    });
}

#[test]
fn an_upgrade_that_fails_orders_nothing() {
    fails(Symptom::DataRace, || {
        let (data, strong) = (Data::new(), Arc::new(()));
        let weak = Arc::downgrade(&strong);
        let finish = || {
            data.bump();
            drop(strong);
        };
        both(finish, || weak.upgrade().is_none().then(|| data.get()));
    });
}

#[test]
fn the_only_reference_can_be_cloned_by_a_thread_that_borrows_it() {
    let seen = |borrows: fn(&Arc<u8>), looks: fn(&Arc<u8>) -> usize| {
        let in_order = |looker_is_first: bool| {
            outcomes(|| {
                let only = Arc::new(0);
                match looker_is_first {
                    true => both(|| looks(&only), || borrows(&only)).0,
                    false => both(|| borrows(&only), || looks(&only)).1,
                }
            })
        };
        assert_eq!(in_order(true), in_order(false));
        in_order(true)
    };
    assert_eq!(seen(|it| drop(it.clone()), Arc::strong_count), [1, 2]);
    assert_eq!(seen(|it| drop(Arc::downgrade(it)), Arc::weak_count), [0, 1]);
    assert_eq!(seen(|_| (), Arc::strong_count), [1]);
}

#[test]
fn a_clone_that_follows_a_look_at_the_count_adds_no_executions() {
    let count = executions(|| {
        let only = Arc::new(0);
        assert_eq!(Arc::strong_count(&only), 1);
        each(3, |_| drop(only.clone()));
        assert_eq!(Arc::strong_count(&only), 1);
    });
    assert_eq!(count, 1);
}
