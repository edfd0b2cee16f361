//! Each broken scenario: its symptom and cause, its report, its token, and when its bug is hidden.

use threadbare::model::MemoryModel::{Rc11, Sc, Tso};
use threadbare::trace::Style;
use threadbare_scenarios::catalogue::{self, Expected};

use crate::{check, scenario};

fn fails_as_expected(name: &str) {
    let scenario = scenario(name);
    let report = check(scenario);
    let failure = report.failure().unwrap_or_else(|| panic!("{report}"));
    assert_eq!(
        Expected::Fails(failure.symptom, failure.cause),
        scenario.expected,
        "{report}"
    );

    let origin = catalogue::origin_of(&failure.token).unwrap().unwrap();
    assert_eq!((origin.0.name, origin.1), (name, scenario.threads));
    let replayed = scenario.check(&scenario.builder().replay(&failure.token), scenario.threads);
    assert_eq!(
        replayed.failure().map(|again| &again.trace),
        Some(&failure.trace),
        "{replayed}"
    );

    for (memory, spurious) in [(Sc, report.spurious), (Tso, report.spurious), (Rc11, 0)] {
        let builder = scenario.builder().memory(memory).spurious(spurious);
        let other = scenario.check(&builder, scenario.threads);
        let expected = scenario.expected_under(memory, spurious);
        assert!(
            expected.is_met_by(&other),
            "expected {expected} under {memory}:\n{other}"
        );
    }

    insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, report.render(&Style::new().stable(true)));
    });
}

/// A test for each of these scenarios, and one that none is left out.
macro_rules! broken {
    ($($name:ident)*) => {
        $(#[test]
        fn $name() {
            fails_as_expected(&stringify!($name).replace('_', "-"));
        })*

        #[test]
        fn every_broken_scenario_is_here() {
            let broken = catalogue::all().filter(|scenario| scenario.expected != Expected::Verified);
            let names = Vec::from_iter(broken.map(|scenario| scenario.name.replace('-', "_")));
            assert_eq!(names, [$(stringify!($name)),*]);
        }
    };
}

broken! {
    store_buffering store_buffering_release_acquire own_write_early message_passing
    message_passing_plain_flag causality count_load_store bits_load_store vector_unlocked
    spin_join_late_fence spin_join_swaps_one lock_load_store milk_both_wait milk_relaxed
    peterson_release_acquire tas_relaxed ttas_as_printed tas_starves mutex_relock
    checked_spinlock_relock checked_spinlock_not_holder error_checking_mutex_relock
    error_checking_mutex_not_holder queue_lock_no_guard queue_lock_no_setpark
    multiprocessor_lock_as_printed queue_lock_frees_and_wakes blocking_lock_as_printed join_no_state
    join_no_lock buffer_unsynchronised buffer_polling_holds_lock buffer_one_condvar buffer_if
    buffer_if_spurious buffer_unlock_then_wait beer_if beer_java_as_printed beer_warm_as_printed
    disk_read_as_printed shared_queue_unsynchronised buffer_fifo_as_printed buffer_fifo_barging
    condvar_one_semaphore condvar_post_if_asleep condvar_counted alert_swallows_signal
    hansen_buffer_if hansen_on_hoare_if
    semaphore_one_by_one semaphore_buffer_two_producers semaphore_buffer_mutex_first
    rendezvous_wait_first barrier_one_shot_reused life_no_barrier life_swap life_as_printed
    rwlock_writer_starves rwlock_reader_starves unlock_forgotten philosophers philosophers_retry
    priority_inversion priority_donation_one_level
    cas_add_as_printed stack_unsynchronised stack_aba masking_two_cpus masking_nested
    io_while_masked loop_while_masked handler_spinlock waker_too_late waker_stale
    cancel_loses_notification
}
