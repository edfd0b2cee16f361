//! Puts into words what a pass does not cover.

use std::collections::BTreeSet;

use super::{Assumption, AssumptionKind, Report};
use crate::graph::Site;
use crate::runtime::Caveat;

/// No more than so many of one kind are named.
const MOST_NAMED: usize = 3;

pub(super) fn add_to(report: &mut Report, caveats: &BTreeSet<Caveat>) {
    let caveats = Vec::from_iter(caveats);
    let is_like =
        |a: &&Caveat, b: &&Caveat| std::mem::discriminant(*a) == std::mem::discriminant(*b);
    for kind in caveats.chunk_by(is_like) {
        let mut warnings = Vec::from_iter(kind.iter().filter_map(|caveat| warning(caveat)));
        warnings.dedup();
        // Correct code often has several such races, and one says all that there is to say.
        let is_buffering = matches!(kind[0], Caveat::LoadBuffering { .. });
        warnings.truncate(if is_buffering { 1 } else { MOST_NAMED });
        report.warnings.append(&mut warnings);
    }
    for caveat in caveats {
        if let Caveat::Identical(site) = caveat {
            report.assumptions.push(Assumption {
                kind: AssumptionKind::Identical,
                file: site.file().to_owned(),
                line: site.line(),
                rounds: 0,
            });
        }
    }
}

fn warning(caveat: &Caveat) -> Option<String> {
    let place = |site: Site| format!("{}:{}", site.file(), site.line());
    Some(match *caveat {
        Caveat::Identical(_) => return None,
        Caveat::NoFrameNames(site) => format!(
            "drops were not checked, and the object at {} may be dropped or made in a data race. \
             That is harmless only if std's `Arc` owns it, which takes the names of stack frames to \
             tell: run the test on Unix, in a binary that is not stripped.",
            place(site)
        ),
        Caveat::NoStamps(site) => format!(
            "the address read at {} does not synchronise, and on this processor it cannot be checked \
             whether an atomic or a lock behind it had been made by then",
            place(site)
        ),
        Caveat::KeptStatic(site) => format!(
            "leaks were not checked: what is left at the end may belong to the static at {}, which \
             is never dropped",
            place(site)
        ),
        Caveat::LoadBuffering {
            load,
            overtaker,
            store,
        } => format!(
            "load-buffering race: the load at {} may read the store at {}, if the later store at {} \
             overtakes it. The language allows that and rc11 does not, so it was not explored. An \
             Acquire load, or a Release for the later store, rules it out.",
            place(load),
            place(store),
            place(overtaker)
        ),
    })
}
