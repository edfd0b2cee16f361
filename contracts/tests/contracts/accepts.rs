use threadbare_contracts::backend::Checker as B;
use threadbare_contracts::contract::{self, Contract, Item, Verdict};
use threadbare_primitives::barrier::*;
use threadbare_primitives::buffer::*;
use threadbare_primitives::condvar::*;
use threadbare_primitives::lock::*;
use threadbare_primitives::prelude::*;
use threadbare_primitives::rwlock::*;
use threadbare_primitives::semaphore::*;
use threadbare_primitives::stack::*;

use crate::programs::{self, HansenWithWhile, HoareWithIf, ONE_SLOT_CLIENTS, OneSlot};
use crate::{brief, failed, quick};

/// Every required property holds, and of the optional ones exactly those in `lacks` fail.
#[track_caller]
fn check(contract: Contract, lacks: &[&str]) {
    let names: Vec<_> = contract
        .properties()
        .iter()
        .map(|property| property.name)
        .collect();
    let report = names.into_iter().fold(contract, Contract::require).run();
    assert_eq!(failed(&report), lacks, "{report}");
    for finding in report
        .findings
        .iter()
        .filter(|it| !lacks.contains(&it.property.name))
    {
        assert!(finding.held(), "{report}");
    }
}

type Modelled = <B as Backend>::Condvar;

const FAIR: &[&str] = &[];
const UNFAIR: &[&str] = &["fifo", "bounded-waiting"];

macro_rules! accepted {
    ($($test:ident: $kind:ident<$implementation:ty>, $lacks:expr $(, $threads:literal threads)?;)*) => {$(
        #[test]
        fn $test() {
            let contract = quick(contract::$kind::<$implementation>());
            $(let contract = brief(contract, $threads);)?
            check(contract, $lacks);
        }
    )*};
}

accepted! {
    tas_lock: lock<TasLock<B>>, UNFAIR;
    ttas_lock: lock<TtasLock<B>>, UNFAIR;
    ticket_lock: lock<TicketLock<B>>, FAIR, 3 threads;
    yielding_ticket_lock: lock<YieldingTicketLock<B>>, FAIR, 2 threads;
    mcs_lock: lock<McsLock<B>>, FAIR, 3 threads;
    peterson_lock: seated_lock<PetersonLock<B>>, FAIR;
    queue_lock: lock<QueueLock<B>>, FAIR, 3 threads;
    futex_lock: lock<FutexLock<B>>, UNFAIR;
    two_phase_lock: lock<TwoPhaseLock<B>>, UNFAIR;
    error_checking_lock: lock<ErrorCheckingLock<B>>, UNFAIR;
    futex_condvar: timed_condvar<FutexCondvar<B>>, &[];
    semaphore_condvar: timed_condvar<SemaphoreCondvar<B>>, &[];
    the_checkers_own_condvar: timed_condvar<Modelled>, &[];
    futex_semaphore: semaphore<FutexSemaphore<B>>, UNFAIR;
    monitor_semaphore: semaphore<MonitorSemaphore<B>>, UNFAIR;
    queue_semaphore: semaphore<QueueSemaphore<B>>, FAIR, 3 threads;
    futex_barrier: barrier<FutexBarrier<B>>, &[];
    monitor_barrier: barrier<MonitorBarrier<B>>, &[];
    turnstile_barrier: barrier<TurnstileBarrier<B>>, &[];
    readers_first: rwlock<ReadersFirst<B>>, &["no-writer-starvation", "no-reader-starvation"];
    writers_first: rwlock<WritersFirst<B>>, &["no-reader-starvation"];
    fair_rwlock: rwlock<FairRwLock<B>>, FAIR;
    monitor_buffer: buffer<MonitorBuffer<B, Item>>, &[];
    semaphore_buffer: buffer<SemaphoreBuffer<B, Item>>, &[];
    locked_stack: stack<LockedStack<B, Item>>, &[];
    treiber_stack: stack<TreiberStack<B, Item>>, &[];
}

#[test]
fn hoare_monitor_needs_no_recheck() {
    quick(contract::semaphore::<HoareWithIf<B>>()).check();
}

#[test]
fn hansen_monitor_with_a_recheck() {
    quick(contract::semaphore::<HansenWithWhile<B>>()).check();
}

#[test]
fn mvar() {
    for client in ONE_SLOT_CLIENTS {
        let report = contract::buffer::<OneSlot<B>>().only(client).run();
        assert!(
            report
                .findings
                .iter()
                .all(|it| matches!(it.verdict, Verdict::Proved)),
            "{report}"
        );
    }
}

#[test]
fn clients_keep_to_the_sizes_that_an_implementation_takes() {
    let clients = |contract: contract::Contract| {
        let report = quick(contract).run();
        assert!(report.passed(), "{report}");
        let evidence = report.findings.into_iter().flat_map(|it| it.evidence);
        Vec::from_iter(evidence.map(|it| (it.client, it.threads)))
    };
    let barrier = clients(contract::barrier_of::<MonitorBarrier<B>>(3));
    assert!(barrier.iter().all(|it| it.1 == 3), "{barrier:?}");
    let buffer = clients(contract::buffer_of::<OneSlot<B>>(&[1]));
    assert!(
        buffer.iter().any(|it| it.0.starts_with("capacity 1; ")),
        "{buffer:?}"
    );
    let binary = clients(contract::bounded_semaphore::<FutexSemaphore<B>>(1));
    let needs_two = |name: &str| name.contains("permits 2") || name.contains("release release");
    assert!(!binary.iter().any(|it| needs_two(&it.0)), "{binary:?}");
}

#[test]
fn rendezvous() {
    threadbare::model(programs::meet_twice::<B>);
}

#[test]
fn append_list() {
    threadbare::model(programs::append_and_read::<B>);
}

#[test]
fn several_permits_at_once() {
    threadbare::model(programs::unequal_requests::<B>);
}
