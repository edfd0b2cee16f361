use threadbare::cell::{Cell, UnsafeCell};
use threadbare::sync::atomic::Ordering::{self, *};
use threadbare::sync::atomic::{AtomicBool, AtomicPtr};

use super::*;

struct Shared(UnsafeCell<u32>);

// SAFETY: the threads of a model take turns on one OS thread.
unsafe impl Sync for Shared {}

impl Shared {
    fn cell(&self) -> &UnsafeCell<u32> {
        &self.0
    }
}

#[test]
fn reads_do_not_race_and_a_write_races_with_anything() {
    let run = |first: fn(&Data), second: fn(&Data)| {
        move || {
            let data = Data::new();
            both(|| first(&data), || second(&data));
        }
    };
    let read = |data: &Data| _ = data.get();
    verifies(run(read, read));
    fails(Symptom::DataRace, run(read, Data::bump));
    fails(Symptom::DataRace, run(Data::bump, read));
    fails(Symptom::DataRace, run(Data::bump, Data::bump));
}

#[test]
fn a_fresh_cell_reached_through_a_relaxed_pointer_is_a_race() {
    const CREATED: u32 = line!() + 4;
    let publish = |store: Ordering, load: Ordering| {
        move || {
            let head = AtomicPtr::<Data>::default();
            let writer = || head.store(Box::into_raw(Box::new(Data::new())), store);
            both(writer, || {
                // SAFETY: it is null, or a box that is freed only below.
                unsafe { head.load(load).as_ref() }.map(|data| data.get())
            });
            // SAFETY: nobody else has it now.
            drop(unsafe { Box::from_raw(head.into_inner()) });
        }
    };
    verifies(publish(Release, Acquire));
    fails(Symptom::DataRace, publish(Release, Relaxed));
    let report = fails(Symptom::DataRace, publish(Relaxed, Acquire));
    says(report, &format!("cells.rs:{CREATED}"));
}

#[test]
fn an_access_lasts_until_its_closure_returns_or_its_pointer_is_dropped() {
    let hand_over = |write: fn(&UnsafeCell<u32>, &dyn Fn())| {
        move || {
            let (shared, flag) = (Shared(UnsafeCell::new(0)), AtomicBool::new(false));
            both(
                || write(shared.cell(), &|| flag.store(true, Release)),
                || flag.load(Acquire).then(|| shared.cell().with(|_| ())),
            );
        }
    };
    verifies(hand_over(|cell, publish| {
        cell.with_mut(|_| ());
        drop(cell.get_mut());
        publish();
    }));
    fails(
        Symptom::DataRace,
        hand_over(|cell, publish| cell.with_mut(|_| publish())),
    );
    fails(
        Symptom::DataRace,
        hand_over(|cell, publish| {
            let _pointer = cell.get_mut();
            publish();
        }),
    );
}

#[test]
fn a_cell_keeps_its_history_when_it_moves() {
    fails(Symptom::DataRace, || {
        let (slot, full) = (std::sync::Mutex::new(None), AtomicBool::new(false));
        both(
            || {
                *slot.lock().unwrap() = Some(Cell::new(1));
                full.store(true, Relaxed);
            },
            || {
                full.load(Relaxed)
                    .then(|| slot.lock().unwrap().take().map(Cell::into_inner))
            },
        );
    });
}

#[test]
fn a_cell_moves_values_as_std_s_does() {
    verifies(|| {
        let (a, b) = (Cell::new(1), Cell::from(2));
        a.swap(&b);
        a.swap(&a);
        assert!(a > b && a.clone() == a);
        assert_eq!((a.replace(5), b.take(), b.get()), (2, 1, 0));
        assert_eq!(a.into_inner(), 5);
    });
}

#[test]
fn a_suite_for_loom_may_drop_a_pointer_right_after_its_unlock() {
    let races = |write: fn(&UnsafeCell<u32>, &dyn Fn())| {
        let report = threadbare::internal::imitate_loom(super::plain()).run(|| {
            let (shared, flag) = (Shared(UnsafeCell::new(0)), AtomicBool::new(false));
            both(
                || write(shared.cell(), &|| flag.store(true, Release)),
                || flag.load(Acquire).then(|| shared.cell().with(|_| ())),
            );
        });
        assert!(report.incomplete().is_none(), "{report}");
        report
            .failure()
            .is_some_and(|it| it.symptom == Symptom::DataRace)
    };
    fn step() {
        AtomicBool::new(false).load(Relaxed);
    }
    assert!(!races(|cell, publish| {
        let _pointer = cell.get_mut();
        step();
        publish();
    }));
    assert!(races(|cell, publish| {
        let pointer = cell.get_mut();
        publish();
        pointer.with(|_| ());
    }));
    assert!(races(|cell, publish| cell.get_mut().with(|_| publish())));
    assert!(races(|cell, publish| {
        let _pointer = cell.get_mut();
        publish();
        step();
    }));
}
