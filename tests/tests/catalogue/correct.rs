//! Each correct scenario verifies exhaustively.

use threadbare_scenarios::catalogue::{self, Expected};

use crate::check;

fn verifies(family: &str) {
    let of_family = catalogue::all().filter(|scenario| scenario.topic().family == family);
    for scenario in of_family.filter(|scenario| scenario.expected == Expected::Verified) {
        let report = check(scenario);
        // A lock whose failed tries are `Relaxed` has such a race, and is right all the same.
        let is_calm = (report.warnings.iter()).all(|it| it.starts_with("load-buffering race"));
        let is_sound = report.is_verified() && report.executions > 0 && is_calm;
        assert!(is_sound, "{}: {report}", scenario.name);
    }
}

macro_rules! families {
    ($($family:ident)*) => {
        $(#[test]
        fn $family() {
            verifies(&stringify!($family).replace('_', "-"));
        })*

        #[test]
        fn every_family_is_here() {
            assert_eq!(catalogue::families(), [$(stringify!($family).replace('_', "-")),*]);
        }
    };
}

families! {
    memory locks condvars monitors semaphores barriers rwlocks deadlock priorities lock_free
    interrupts caches tasks
}
