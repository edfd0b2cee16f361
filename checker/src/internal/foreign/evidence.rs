//! Failures that the runtime has found, and what it adds to a trace.

use super::Word;
use crate::graph::{Site, Tid};
use crate::runtime::{self, Crash, Ending, Entry, Fault, Note, Panic, Ruling, Shape, Use};

/// One access to memory.
#[derive(Clone, Copy, Debug)]
pub struct Access {
    /// The slot of its thread.
    pub slot: usize,
    /// How many events that had had.
    pub after: u32,
    /// Where it is.
    pub site: Site,
    /// What it does.
    pub kind: Use,
}

impl From<Access> for runtime::Access {
    fn from(access: Access) -> Self {
        Self {
            thread: Tid::new(access.slot),
            after: access.after,
            site: access.site,
            kind: access.kind,
        }
    }
}

/// Why a run cannot go on.
#[derive(Clone, Debug)]
pub enum Trouble {
    /// Two accesses, the earlier first, that are in no order.
    Race(Word, [Access; 2]),
    /// The end of some memory, and then a use of it.
    UseAfterFree(Word, [Access; 2]),
    /// The current thread does what ends a process.
    Crash(Crash, String, Site),
    /// It breaks the rules of a primitive.
    Misuse(String, Site),
    /// An assertion has failed in the thread in some slot, at a file, a line and a column.
    Assertion(usize, String, Option<(String, u32, u32)>),
    /// What was allocated here is lost.
    Leak(String, Site),
    /// The program cannot be checked.
    Unsupported(String),
    /// An assumption is false, so the execution does not count.
    Assumption,
}

impl Trouble {
    pub(crate) fn ending(self, thread: Tid) -> Ending {
        Ending::from(match self {
            Self::Race(word, [earlier, later]) => Fault::Race {
                object: word.0,
                earlier: earlier.into(),
                later: later.into(),
            },
            Self::UseAfterFree(word, [freed, used]) => Fault::UseAfterFree {
                object: word.0,
                freed: Some(freed.into()),
                used: used.into(),
            },
            Self::Crash(kind, message, site) => Fault::Crash {
                thread,
                kind,
                site: Some(site),
                message,
            },
            Self::Misuse(message, site) => Fault::Misuse {
                thread,
                site,
                message,
            },
            Self::Assertion(slot, message, location) => {
                Fault::Panic(Tid::new(slot), Panic { message, location })
            }
            Self::Leak(message, site) => Fault::Leak { site, message },
            Self::Unsupported(message) => return Ending::Unsupported(message),
            Self::Assumption => return Ending::Discarded,
        })
    }
}

impl From<Trouble> for Ruling {
    fn from(trouble: Trouble) -> Self {
        Self(Some(trouble.ending(Tid::MAIN)))
    }
}

/// Ends the run.
pub fn fail(trouble: Trouble) -> ! {
    match trouble {
        // Another thread may yet write what makes it true.
        Trouble::Assumption => runtime::discard(),
        _ => runtime::stop(trouble.ending(runtime::current())),
    }
}

/// Whether this run is one for a report.
pub fn is_tracing() -> bool {
    runtime::inspect(|world| world.tracing)
}

/// The place that the traced run has come to, for [`annotate`].
pub fn log_length() -> usize {
    runtime::inspect(|world| world.log.len())
}

/// Something that a thread has done between its events.
#[derive(Clone, Debug)]
pub enum Remark {
    /// It used memory, which then held this value.
    Access(Word, Use, Site, Option<(Shape, u64)>),
    /// It printed this.
    Print(String, Site),
    /// It began to panic.
    Panic(String),
}

/// Adds to the log of a traced run that has stopped: each remark at its place, in order, for the
/// thread in a slot.
pub fn annotate(remarks: impl Iterator<Item = (usize, usize, Remark)>) {
    let mut old = runtime::inspect(|world| std::mem::take(&mut world.log)).into_iter();
    let (mut log, mut taken) = (Vec::new(), 0);
    for (place, slot, remark) in remarks {
        log.extend(old.by_ref().take(place - taken));
        taken = place;
        let thread = Tid::new(slot);
        let mut add = |note| log.push(Entry { thread, note });
        match remark {
            Remark::Access(word, kind, site, value) => {
                add(Note::Cell(word.0, kind, site));
                if let Some((shape, value)) = value {
                    add(Note::Value(word.0, shape, value));
                }
            }
            Remark::Print(text, site) => add(Note::Print(text, site)),
            Remark::Panic(message) => add(Note::Panic(message)),
        }
    }
    log.extend(old);
    runtime::inspect(|world| world.log = log);
}

/// Adds what holds for the whole run. It comes first, so that no part of the log is without it.
fn declare(note: Note) {
    let thread = Tid::MAIN;
    runtime::inspect(|world| world.log.insert(0, Entry { thread, note }));
}

/// Says what a trace is to call the memory at `address`.
pub fn describe_address(address: u64, name: String) {
    declare(Note::Pointee(address, name));
}

impl Word {
    /// Says what a trace is to call it, and how to print its values.
    pub fn describe(self, name: String, shape: Shape) {
        declare(Note::Name(self.0, name));
        declare(Note::Shape(self.0, shape));
    }
}
