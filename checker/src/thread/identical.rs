//! Threads whose order does not matter.

use super::{Builder, JoinHandle};
use crate::runtime;

/// Starts `count` threads that all run `f`, and declares them interchangeable. Exhaustive search
/// then leaves out executions that differ only in which of them is which: up to `count!` times
/// fewer.
///
/// That is sound if the test cannot tell the threads apart either. It must join all of them or none,
/// one right after another; it must treat their results alike, whatever their order; and it must not
/// single one out by its handle or by the order of their ids.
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
    start((0..count).map(|_| Builder::new()), vec![f; count])
}

/// As [`spawn_identical`], with a thread for each name. The names are for traces: the threads must
/// not act on them.
#[track_caller]
pub fn spawn_identical_named<F, T>(names: &[&str], f: F) -> Vec<JoinHandle<T>>
where
    F: FnOnce() -> T + Clone + Send + 'static,
    T: Send + 'static,
{
    let builders = names
        .iter()
        .map(|&name| Builder::new().name(name.to_owned()));
    start(builders, vec![f; names.len()])
}

/// The bodies come ready-made: cloning may take steps, and nothing may come between the spawns.
#[track_caller]
fn start<F, T>(builders: impl Iterator<Item = Builder>, bodies: Vec<F>) -> Vec<JoinHandle<T>>
where
    F: FnOnce() -> T + Send + 'static,
    T: Send + 'static,
{
    let mut threads = Vec::with_capacity(bodies.len());
    for (builder, body) in builders.zip(bodies) {
        if !threads.is_empty() {
            runtime::declare_next_identical();
        }
        threads.push(
            builder
                .spawn(body)
                .expect("a modelled thread always starts"),
        );
    }
    threads
}
