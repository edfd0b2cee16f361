//! Threads whose order does not matter.

use super::{Builder, JoinHandle};
use crate::graph::Site;
use crate::runtime::{self, Caveat};

/// Starts `count` threads that all run `f`, and declares them interchangeable. Exhaustive search
/// then leaves out executions that differ only in which of them is which: up to `count!` times
/// fewer.
///
/// That is sound if the test cannot tell the threads apart either. It must join all of them or none,
/// one right after another; it must treat their results alike, whatever their order; and it must not
/// single one out by its handle or by the order of their ids; and the clones of `f` must be alike.
/// The verdict names this assumption. If cloning `f` uses an atomic or a lock, or writes a cell, the
/// clones may differ, and every execution is explored.
///
/// ```
/// use threadbare::sync::{Arc, Mutex};
///
/// let report = threadbare::model::Builder::new().run(|| {
///     let count = Arc::new(Mutex::new(0));
///     let shared = count.clone();
///     let threads = threadbare::thread::spawn_identical(6, move || *shared.lock().unwrap() += 1);
///     threads.into_iter().for_each(|thread| thread.join().unwrap());
///     assert_eq!(*count.lock().unwrap(), 6);
/// });
/// assert_eq!(report.executions, 1); // and not 720
/// ```
#[track_caller]
pub fn spawn_identical<F, T>(count: usize, f: F) -> Vec<JoinHandle<T>>
where
    F: FnOnce() -> T + Clone + Send + 'static,
    T: Send + 'static,
{
    let (threads, are_identical) = start(count, |_| Builder::new(), f);
    if are_identical {
        let caveat = Caveat::Identical(Site::caller());
        runtime::add_caveat(caveat);
    }
    threads
}

/// As [`spawn_identical`], with a thread for each name. The names are for traces: the threads must
/// not act on them.
#[track_caller]
pub fn spawn_identical_named<F, T>(names: &[&str], f: F) -> Vec<JoinHandle<T>>
where
    F: FnOnce() -> T + Clone + Send + 'static,
    T: Send + 'static,
{
    start(
        names.len(),
        |at| Builder::new().name(names[at].to_owned()),
        f,
    )
    .0
}

/// Returns also whether the threads were declared identical.
#[track_caller]
fn start<F, T>(count: usize, builder: impl Fn(usize) -> Builder, f: F) -> (Vec<JoinHandle<T>>, bool)
where
    F: FnOnce() -> T + Clone + Send + 'static,
    T: Send + 'static,
{
    // Cloning may take steps, and nothing may come between the spawns.
    let (bodies, are_alike) = runtime::leaves_no_trace(|| vec![f; count]);
    let are_identical = are_alike && count > 1 && runtime::inspect(|world| world.settings.symmetry);
    let mut threads = Vec::with_capacity(count);
    for (at, body) in bodies.into_iter().enumerate() {
        if are_identical && at > 0 {
            runtime::declare_next_identical();
        }
        let thread = builder(at).spawn(body);
        threads.push(thread.expect("a modelled thread always starts"));
    }
    (threads, are_identical)
}
