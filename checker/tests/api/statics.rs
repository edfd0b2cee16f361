use threadbare::sync::atomic::{AtomicUsize, Ordering::*};
use threadbare::sync::{Arc, Barrier, Condvar, LazyLock, Mutex, Once, OnceLock, RwLock};

use super::*;

#[test]
fn a_static_atomic_starts_afresh_while_other_models_use_it() {
    static COUNT: AtomicUsize = AtomicUsize::new(10);
    let model = || {
        each(5, |_| COUNT.fetch_add(1, Relaxed));
        assert_eq!(COUNT.load(Relaxed), 15);
    };
    std::thread::scope(|scope| {
        (0..3).for_each(|_| _ = scope.spawn(|| assert_eq!(executions(model), 120)))
    });
}

#[test]
fn so_do_locks_that_hold_nothing() {
    static LOCK: Mutex<()> = Mutex::new(());
    static CHANGED: Condvar = Condvar::new();
    static ONCE: Once = Once::new();
    static BARRIER: Barrier = Barrier::new(2);
    verifies(|| {
        assert!(!ONCE.is_completed());
        each(2, |_| {
            ONCE.call_once(|| CHANGED.notify_all());
            BARRIER.wait();
        });
        std::mem::forget(LOCK.lock());
    });
}

#[cfg(target_os = "linux")]
#[test]
fn each_execution_has_its_own_copy_of_a_static_s_data() {
    static TOTAL: Mutex<u64> = Mutex::new(1 << 46);
    static LOG: Mutex<Vec<Arc<usize>>> = Mutex::new(Vec::new());
    static NESTED: RwLock<(AtomicUsize, String)> =
        RwLock::new((AtomicUsize::new(1), String::new()));
    static WINNER: OnceLock<Box<usize>> = OnceLock::new();
    let model = || {
        assert_eq!(WINNER.get(), None);
        each(3, |i| {
            *TOTAL.lock().unwrap() += 1;
            LOG.lock().unwrap().push(Arc::new(i));
            WINNER.get_or_init(|| Box::new(i));
        });
        let mut nested = NESTED.write().unwrap();
        *nested.0.get_mut() += 1;
        nested.1.push('a');
        assert_eq!((nested.0.load(Relaxed), &*nested.1), (2, "a"));
        assert_eq!(
            (*TOTAL.lock().unwrap(), LOG.lock().unwrap().len()),
            ((1 << 46) + 3, 3)
        );
    };
    std::thread::scope(|scope| (0..3).for_each(|_| _ = scope.spawn(|| verifies(model))));
}

#[cfg(target_os = "linux")]
#[test]
fn a_static_s_destructor_may_use_one_that_has_been_dropped() {
    static DROPS: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
    static NAME: LazyLock<String> = LazyLock::new(|| "name".to_owned());
    static OTHER: OnceLock<String> = OnceLock::new();
    static USER: LazyLock<OnDrop<fn()>> = LazyLock::new(|| {
        OnDrop(|| _ = DROPS.fetch_add(NAME.len() + OTHER.get_or_init(|| "x".into()).len(), Relaxed))
    });
    verifies(|| {
        LazyLock::force(&USER);
        OTHER.get_or_init(|| NAME.clone());
    });
    assert_eq!(DROPS.load(Relaxed), 5);
}

#[test]
fn data_that_cannot_be_reset_is_named() {
    let outside = Mutex::new(0).named("outside");
    let report = stops(Reason::Unsupported, || {
        _ = each(2, |_| *outside.lock().unwrap() += 1)
    });
    says(
        report,
        "Mutex `outside` created at checker/tests/api/statics.rs:",
    );

    static FILLED: std::sync::LazyLock<Mutex<Vec<u8>>> =
        std::sync::LazyLock::new(|| Mutex::new(vec![1]));
    let report = stops(Reason::Unsupported, || {
        _ = each(2, |_| FILLED.lock().unwrap().push(2))
    });
    says(report, "cannot be reset");
}

#[cfg(target_os = "linux")]
#[test]
fn a_reference_into_a_static_stays_good() {
    static ONCE: OnceLock<String> = OnceLock::new();
    static NUMBER: OnceLock<usize> = OnceLock::new();
    static LAZY: LazyLock<String> = LazyLock::new(|| format!("drawn {}", threadbare::choose(2)));
    static LOCK: Mutex<String> = Mutex::new(String::new());
    let texts = |lend: fn() -> &'static str| assert_eq!(outcomes(lend), ["drawn 0", "drawn 1"]);
    texts(|| ONCE.get_or_init(|| format!("drawn {}", threadbare::choose(2))));
    texts(|| &LAZY);
    texts(|| {
        let guard = Box::leak(Box::new(LOCK.lock().unwrap()));
        **guard = format!("drawn {}", threadbare::choose(2));
        guard
    });
    assert_eq!(
        outcomes(|| NUMBER.get_or_init(|| threadbare::choose(3))),
        [&0, &1, &2]
    );
}

#[cfg(target_os = "linux")]
#[test]
fn what_such_a_static_may_own_is_not_called_a_leak() {
    static SHARED: LazyLock<Vec<Arc<u8>>> = LazyLock::new(|| vec![Arc::new(1)]);
    static NUMBER: LazyLock<u8> = LazyLock::new(|| 1);
    let report = plain().run(|| assert_eq!(*SHARED[0], 1));
    assert!(report.is_verified(), "{report}");
    says(report.to_string(), "leaks were not checked");
    fails(Symptom::Leak, || std::mem::forget(Arc::new(*NUMBER)));
}
