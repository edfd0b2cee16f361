//! The contract of a thread pool.
//!
//! Only the clients of `shutdown-waits` shut the pool down. The others leave it running, so that a
//! shutdown that hangs is not taken for a task that was lost.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use threadbare::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use threadbare::sync::mpsc;
use threadbare_primitives::barrier::MonitorBarrier;
use threadbare_primitives::traits::{Barrier, Pool};

use crate::backend::Checker;
use crate::contract::client::{Client, Data, NO_PANIC, Suite, call, ensure, join, spawn};
use crate::contract::{Contract, Property};

/// The contract of a [`Pool`]: `runs-once`, `overlap`, `shutdown-waits`, `visibility`, `progress`
/// and `no-panic`.
pub fn pool<P: Pool>() -> Contract {
    contract(|workers| Arc::new(P::new(workers))).of::<P>()
}

trait AnyPool: Send + Sync {
    fn execute(&self, task: Box<dyn FnOnce() + Send>);
    fn shutdown(&self);
}

impl<P: Pool> AnyPool for P {
    fn execute(&self, task: Box<dyn FnOnce() + Send>) {
        call("execute", || Pool::execute(self, task));
    }

    fn shutdown(&self) {
        call("shutdown", || Pool::shutdown(self));
    }
}

type Make = fn(usize) -> Arc<dyn AnyPool>;

const RUNS_ONCE: &str = "runs-once";
const OVERLAP: &str = "overlap";
const WAITS: &str = "shutdown-waits";

fn contract(make: Make) -> Contract {
    let properties = vec![
        Property::required(RUNS_ONCE, "every task runs, and only once"),
        Property::required(
            OVERLAP,
            "as many tasks as it has threads can run at the same time",
        ),
        Property::required(WAITS, "shutting down waits until every task has ended"),
        Property::required(
            "visibility",
            "a task sees what came before it was given, its work is seen after shutdown, and nothing races",
        ),
        Property::required(
            "progress",
            "shutting down returns once the tasks have ended",
        ),
        NO_PANIC,
    ];
    let mut clients = Vec::new();
    for workers in 1..=4 {
        let own = [
            running(make, workers, &[1]),
            running(make, workers, &[workers + 1]),
            running(make, workers, &[1, 1]),
            ending(make, workers, 0),
            ending(make, workers, 1),
            ending(make, workers, workers + 1),
        ];
        let own = own
            .into_iter()
            .chain((workers > 1).then(|| meeting(make, workers)));
        clients.extend(own.map(|client| Client {
            allows_detached: true,
            length: workers as u64,
            ..client.sized(workers)
        }));
    }
    Contract::new(Suite::fixed("thread pool", properties, clients))
}

/// Main and then other threads give the pool so many `tasks` each, and main waits to hear from all.
fn running(make: Make, workers: usize, tasks: &[usize]) -> Client {
    let givers = tasks.iter().zip(["main", "A"]);
    let givers = givers.map(|(&tasks, name)| format!("; {name}:{}", " execute".repeat(tasks)));
    let program = format!("workers {workers}{}", String::from_iter(givers));
    let (tasks, producers) = (tasks.to_vec(), tasks.len());
    let body = move || {
        let pool = ManuallyDrop::new(make(workers));
        let (done, heard) = mpsc::channel();
        let giver = |tasks: usize| {
            let (pool, done) = (Arc::clone(&pool), done.clone());
            move || {
                for _ in 0..tasks {
                    let (input, done) = (Data::new("input"), done.clone());
                    input.set(1);
                    pool.execute(Box::new(move || _ = done.send(input.get())));
                }
            }
        };
        let other = tasks.get(1).map(|&tasks| spawn(0, giver(tasks)));
        giver(tasks[0])();
        drop(done);
        for _ in 0..tasks.iter().sum() {
            let news = call("hear from a task", || heard.recv());
            ensure!(news.is_ok(), RUNS_ONCE, "a task was dropped, and never ran");
        }
        other.map(join);
    };
    Client {
        ends: [producers, 0],
        ..Client::new(program, workers + producers, body).stuck_breaks(RUNS_ONCE)
    }
}

fn meeting(make: Make, workers: usize) -> Client {
    let body = move || {
        let pool = ManuallyDrop::new(make(workers));
        let all = Arc::new(MonitorBarrier::<Checker>::new(workers + 1));
        let meet = move || call("meet", || all.wait());
        for _ in 0..workers {
            pool.execute(Box::new(meet.clone()));
        }
        meet();
    };
    let program = format!("workers {workers}; {workers} tasks wait for one another");
    Client::new(program, workers + 1, body).just(OVERLAP)
}

fn ending(make: Make, workers: usize, tasks: usize) -> Client {
    let body = move || {
        let pool = make(workers);
        let ended = Arc::new(AtomicUsize::new(0).named("ended"));
        let work = Arc::new(Vec::from_iter((0..tasks).map(|_| Data::new("work"))));
        for task in 0..tasks {
            let (ended, work) = (ended.clone(), work.clone());
            pool.execute(Box::new(move || {
                work[task].set(1);
                ended.fetch_add(1, Relaxed);
            }));
        }
        pool.shutdown();
        let ended = ended.fetch_add(0, Relaxed);
        ensure!(
            ended == tasks,
            WAITS,
            "it was shut down when {ended} of {tasks} tasks had ended"
        );
        if ended == tasks {
            work.iter().for_each(|work| _ = work.get());
        }
    };
    let program = format!(
        "workers {workers}; main:{} shutdown",
        " execute".repeat(tasks)
    );
    let client = Client::new(program, workers + 1, body);
    if tasks > 0 {
        client.also(WAITS)
    } else {
        client
    }
}
