//! Changing the `use` line is the whole port.

use std::cell::Cell;
use std::marker::PhantomData;
use std::panic::{RefUnwindSafe, UnwindSafe};

/// Says which auto traits a type has: an inherent constant wins over a trait's, if its bound holds.
struct Traits<T: ?Sized>(PhantomData<T>);

macro_rules! detect {
    ($($constant:ident $bound:ident),*) => {
        trait Lacks {
            $(const $constant: bool = false;)*
        }
        impl<T: ?Sized> Lacks for Traits<T> {}
        $(impl<T: ?Sized + $bound> Traits<T> {
            const $constant: bool = true;
        })*
    };
}

detect!(SEND Send, SYNC Sync, UNWIND UnwindSafe, REF_UNWIND RefUnwindSafe);

macro_rules! traits_of {
    ($($type:ty),*) => {
        vec![$((
            stringify!($type),
            [Traits::<$type>::SEND, Traits::<$type>::SYNC],
            [Traits::<$type>::UNWIND, Traits::<$type>::REF_UNWIND],
        )),*]
    };
}

macro_rules! table {
    ($root:ident, $content:ty) => {{
        use $root::sync::{atomic::*, mpsc::*, *};
        use $root::thread::*;
        type T = $content;
        traits_of!(
            AtomicBool,
            AtomicI64,
            AtomicPtr<T>,
            Arc<T>,
            Weak<T>,
            Mutex<T>,
            MutexGuard<T>,
            RwLock<T>,
            RwLockReadGuard<T>,
            RwLockWriteGuard<T>,
            Condvar,
            Barrier,
            Once,
            OnceLock<T>,
            LazyLock<T>,
            Sender<T>,
            SyncSender<T>,
            Receiver<T>,
            Thread,
            ThreadId,
            JoinHandle<T>,
            ScopedJoinHandle<T>,
            Scope,
            LocalKey<T>
        )
    }};
}

#[test]
fn each_type_has_the_auto_traits_of_std_s() {
    let tables = [
        (table!(threadbare, u8), table!(std, u8)),
        (table!(threadbare, Cell<u8>), table!(std, Cell<u8>)),
        (table!(threadbare, *mut u8), table!(std, *mut u8)),
    ];
    let mut differences = Vec::new();
    for (content, (ours, std)) in tables.into_iter().enumerate() {
        for (ours, std) in ours.into_iter().zip(std) {
            // Being unwind safe where std is not breaks no program.
            if ours.1 != std.1 || (0..2).any(|i| std.2[i] && !ours.2[i]) {
                differences.push(format!("content {content}: {ours:?}, but std has {std:?}"));
            }
        }
    }
    assert!(differences.is_empty(), "{differences:#?}");
}

/// A small job queue that uses a little of everything.
macro_rules! program {
    ($root:ident) => {
        || {
            use $root::sync::atomic::{AtomicUsize, Ordering};
            use $root::sync::{Arc, Barrier, Condvar, Mutex, OnceLock, RwLock, mpsc};
            use $root::thread;

            let (jobs, queue) = mpsc::sync_channel::<usize>(1);
            let state = Arc::new((Mutex::new(None), Condvar::new(), AtomicUsize::default()));
            let theirs = Arc::clone(&state);
            let worker = thread::Builder::new().name("worker".into()).spawn(move || {
                *theirs.0.lock().unwrap() = Some(queue.iter().sum::<usize>());
                theirs.2.fetch_add(1, Ordering::Relaxed);
                theirs.1.notify_all();
            });
            let (scale, barrier, first) = (RwLock::from(10), Barrier::new(2), OnceLock::new());
            thread::scope(|scope| {
                for job in [1, 2] {
                    let (jobs, scale, barrier, first) = (jobs.clone(), &scale, &barrier, &first);
                    scope.spawn(move || {
                        barrier.wait();
                        jobs.send(job * *first.get_or_init(|| *scale.read().unwrap()))
                            .unwrap();
                    });
                }
            });
            drop(jobs);
            let total = *state
                .1
                .wait_while(state.0.lock().unwrap(), |sum| sum.is_none())
                .unwrap();
            worker.unwrap().join().unwrap();
            (total, Arc::into_inner(state).unwrap().2.into_inner())
        }
    };
}

#[test]
fn one_program_gives_one_answer_on_std_and_here() {
    assert_eq!(program!(std)(), (Some(30), 1));
    assert_eq!(super::outcomes(program!(threadbare)), [(Some(30), 1)]);
}

#[test]
fn it_gives_that_answer_under_every_strategy() {
    use threadbare::model::{Builder, Strategy};

    let (schedules, depth) = (200, 3);
    for strategy in [
        Strategy::Random { schedules },
        Strategy::Pct { schedules, depth },
        Strategy::Bounded { preemptions: 0 },
    ] {
        let answers = Builder::new()
            .strategy(strategy)
            .outcomes(program!(threadbare));
        assert_eq!(Vec::from_iter(answers), [(Some(30), 1)]);
    }
}

/// The old names, and the corners of `Arc`.
macro_rules! corners {
    ($root:ident) => {
        || {
            use $root::sync::atomic::{ATOMIC_USIZE_INIT, AtomicUsize, Ordering::Relaxed};
            use $root::sync::{Arc, ONCE_INIT, Once};

            static COUNT: AtomicUsize = ATOMIC_USIZE_INIT;
            static ONCE: Once = ONCE_INIT;
            ONCE.call_once(|| _ = COUNT.fetch_add(1, Relaxed));
            $root::thread::sleep_ms(0);
            $root::thread::park_timeout_ms(0);

            let (mut slice, mut text) = (Arc::<[u8]>::from([1, 2]), Arc::<str>::from("a"));
            let (shared, weak) = (slice.clone(), Arc::downgrade(&text));
            Arc::make_mut(&mut slice)[0] = 3;
            Arc::make_mut(&mut text).make_ascii_uppercase();
            let empty = Arc::<std::ffi::CStr>::default();
            format!(
                "{:?}",
                (
                    COUNT.load(Relaxed),
                    slice,
                    shared,
                    text,
                    weak.upgrade(),
                    empty
                )
            )
        }
    };
}

#[test]
#[allow(deprecated)]
fn so_do_the_corners_of_the_api() {
    assert_eq!(corners!(std)(), r#"(1, [3, 2], [1, 2], "A", None, "")"#);
    assert_eq!(
        super::outcomes(corners!(threadbare)),
        [r#"(1, [3, 2], [1, 2], "A", None, "")"#]
    );
}
