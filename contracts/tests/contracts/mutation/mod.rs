//! Weakens each ordering in `primitives` by one step, and drops each wake, in turn. Each mutant
//! must be caught, or be listed in [`HARMLESS`]. Run with `--nocapture` to see them all.

mod mutant;

use std::fs;
use std::path::{Path, PathBuf};

use threadbare::model::Builder;
use threadbare_contracts::contract::{self, Contract, Item};
use threadbare_primitives::barrier::*;
use threadbare_primitives::buffer::*;
use threadbare_primitives::condvar::*;
use threadbare_primitives::lock::*;
use threadbare_primitives::rwlock::*;
use threadbare_primitives::semaphore::*;
use threadbare_primitives::stack::*;

use self::mutant::Mutant as M;
use crate::programs::{self, HansenWithWhile, HoareWithIf, ONE_SLOT_CLIENTS, OneSlot};
use crate::{brief, failed, quick};

/// The file, the call, the mutation, and why the primitive is still right after it.
const HARMLESS: &[(&str, &str, &str, &str)] = &[
    (
        "lock/peterson.rs",
        "turn.load(SeqCst)",
        "SeqCst -> Acquire",
        "the thread has just stored to `turn`, so coherence alone keeps it from reading anything older",
    ),
    (
        "lock/peterson.rs",
        "store(false, SeqCst)",
        "SeqCst -> Release",
        "a SeqCst load still cannot read this store once the next announcement precedes it in the SeqCst order",
    ),
    (
        "lock/mcs.rs",
        "holder.store(node, Release)",
        "Release -> Relaxed",
        "in correct use one thread stores and swaps `holder`; the ordering is for an unlock by another",
    ),
    (
        "lock/mcs.rs",
        "holder.swap(null_mut(), Acquire)",
        "Acquire -> Relaxed",
        "in correct use one thread stores and swaps `holder`; the ordering is for an unlock by another",
    ),
];

/// Returns what caught a bug, if anything did.
type Check = fn() -> Option<&'static str>;

fn broken_property(contract: Contract) -> Option<&'static str> {
    first_failure(quick(contract))
}

fn first_failure(contract: Contract) -> Option<&'static str> {
    let report = contract.generated(0).fail_fast().run();
    let broken = failed(&report).first().copied();
    assert!(broken.is_some() || report.passed(), "{report}");
    broken
}

fn broken_program(program: fn()) -> Option<&'static str> {
    let report = Builder::new().jobs(1).shrink(false).run(program);
    assert!(
        report.failure().is_some() || report.is_verified(),
        "{report}"
    );
    report.failure().is_some().then_some("its own program")
}

macro_rules! subjects {
    ($($test:ident: $files:expr => $check:expr;)*) => {
        const COVERED: &[&[&str]] = &[$(&$files),*];
        $(
            #[test]
            fn $test() {
                mutate(&$files, || $check);
            }
        )*
    };
}

subjects! {
    tas_lock: ["lock/tas.rs"] => first_failure(brief(contract::lock::<TasLock<M>>(), 2));
    ttas_lock: ["lock/ttas.rs"] => first_failure(brief(contract::lock::<TtasLock<M>>(), 2));
    ticket_lock: ["lock/ticket.rs"] => first_failure(brief(contract::lock::<TicketLock<M>>(), 2));
    mcs_lock: ["lock/mcs.rs"] => first_failure(brief(contract::lock::<McsLock<M>>(), 2));
    peterson_lock: ["lock/peterson.rs"] => broken_property(contract::seated_lock::<PetersonLock<M>>());
    queue_lock: ["waiter.rs"] => first_failure(brief(contract::lock::<QueueLock<M>>(), 2));
    futex_lock: ["lock/futex.rs"] => broken_property(contract::lock::<FutexLock<M>>());
    futex_condvar: ["condvar/futex.rs"] => broken_property(contract::timed_condvar::<FutexCondvar<M>>());
    semaphore_condvar: ["condvar/semaphore.rs"] => broken_property(contract::timed_condvar::<SemaphoreCondvar<M>>());
    futex_semaphore: ["semaphore/futex.rs"] => broken_property(contract::semaphore::<FutexSemaphore<M>>());
    monitor_semaphore: ["semaphore/monitor.rs"] => broken_property(contract::semaphore::<MonitorSemaphore<M>>());
    queue_semaphore: ["waiter.rs"] => first_failure(brief(contract::semaphore::<QueueSemaphore<M>>(), 2));
    monitors: ["monitor.rs"] => first_failure(brief(contract::semaphore::<HoareWithIf<M>>(), 2))
        .or_else(|| first_failure(brief(contract::semaphore::<HansenWithWhile<M>>(), 2)));
    futex_barrier: ["barrier/futex.rs"] => broken_property(contract::barrier::<FutexBarrier<M>>());
    monitor_barrier: ["barrier/monitor.rs"] => broken_property(contract::barrier::<MonitorBarrier<M>>());
    turnstile_barrier: ["barrier/turnstile.rs"] => broken_property(contract::barrier::<TurnstileBarrier<M>>());
    readers_first: ["rwlock/readers_first.rs"] => broken_property(contract::rwlock::<ReadersFirst<M>>());
    writers_first: ["rwlock/writers_first.rs"] => broken_property(contract::rwlock::<WritersFirst<M>>());
    fair_rwlock: ["rwlock/fair.rs"] => broken_property(contract::rwlock::<FairRwLock<M>>());
    monitor_buffer: ["buffer/monitor.rs"] => broken_property(contract::buffer::<MonitorBuffer<M, Item>>());
    semaphore_buffer: ["buffer/semaphore.rs"] => broken_property(contract::buffer::<SemaphoreBuffer<M, Item>>());
    treiber_stack: ["stack/treiber.rs", "stack/arena.rs"] => broken_property(contract::stack::<TreiberStack<M, Item>>());
    mvar: ["mvar.rs"] => broken_property(contract::buffer::<OneSlot<M>>().only(ONE_SLOT_CLIENTS[0]));
    rendezvous: ["rendezvous.rs"] => broken_program(programs::meet_twice::<M>);
    append_list: ["append_list.rs"] => broken_program(programs::append_and_read::<M>);
}

fn source_root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../primitives/src")
}

/// Whether a line of source has something to mutate.
fn is_mutable(line: &str) -> bool {
    const MARKS: [&str; 9] = [
        "Acquire",
        "Release",
        "AcqRel",
        "SeqCst",
        "futex_wake_",
        "::unpark(",
        ".notify_",
        ".release(",
        "permits.release_many(",
    ];
    let code = line.split("//").next().unwrap_or_default();
    MARKS.iter().any(|mark| code.contains(mark))
}

/// Whether `part` is in `line`, and lies across `column`.
fn is_at(line: &str, part: &str, column: u32) -> bool {
    line.find(part)
        .is_some_and(|start| (start..start + part.len()).contains(&(column as usize - 1)))
}

fn mutate(files: &[&str], check: Check) {
    let (caught, mutations) = mutant::survey(check);
    assert_eq!(caught, None, "it fails before any mutation");
    let mut surprises = Vec::new();
    for file in files {
        let path = Path::new("primitives/src").join(file);
        let source = fs::read_to_string(source_root().join(file)).unwrap();
        for (line, number) in source.lines().zip(1..) {
            let here: Vec<_> = (mutations.iter())
                .filter(|it| {
                    it.location.line() == number && Path::new(it.location.file()).ends_with(&path)
                })
                .collect();
            if here.is_empty() && is_mutable(line) {
                surprises.push(format!("{file}:{number} never ran"));
            }
            for &mutation in here {
                let change = mutation.to_string();
                let excuse = HARMLESS.iter().find(|it| {
                    it.0 == *file && is_at(line, it.1, mutation.location.column()) && it.2 == change
                });
                let name = format!("{file}:{number} {change}");
                match (mutant::with(mutation, check), excuse) {
                    (Some(property), None) => println!("{name}: caught by {property}"),
                    (None, Some((.., why))) => println!("{name}: harmless, since {why}"),
                    (None, None) => surprises.push(format!("{name} was not caught")),
                    (Some(property), Some(_)) => {
                        surprises.push(format!("{name} breaks {property}"))
                    }
                }
            }
        }
    }
    assert!(surprises.is_empty(), "{surprises:#?}");
}

#[test]
fn no_file_with_an_ordering_or_a_wake_is_left_out() {
    let (root, covered) = (source_root(), COVERED.concat());
    let mut pending = vec![root.clone()];
    while let Some(path) = pending.pop() {
        let name = path.strip_prefix(&root).unwrap();
        // These two hold the backend and the prelude, and no primitive.
        if name == Path::new("backend") || name == Path::new("lib.rs") {
            continue;
        }
        if path.is_dir() {
            pending.extend(
                fs::read_dir(&path)
                    .unwrap()
                    .map(|entry| entry.unwrap().path()),
            );
        } else if fs::read_to_string(&path).unwrap().lines().any(is_mutable) {
            assert!(
                covered.iter().any(|file| Path::new(file) == name),
                "{name:?} has no mutants"
            );
        }
    }
}
