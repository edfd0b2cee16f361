//! What a traced run records beside its graph. A search never pays for it.

use std::backtrace::Backtrace;
use std::sync::Arc;

use super::{Use, World};
use crate::graph::{ObjectId, Pos, Site, Tid};

/// One thing that happened, in the order of the run.
#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) thread: Tid,
    pub(crate) note: Note,
}

#[derive(Clone, Debug)]
pub(crate) enum Note {
    /// The thread was handed this event of the graph.
    Event(Pos),
    /// It used a checked cell.
    Cell(ObjectId, Use, Site),
    /// The atomic that it is about to use holds this kind of value.
    Shape(ObjectId, Shape),
    /// The cell held this value, or was given it, at the thread's last access to it.
    Value(ObjectId, Shape, u64),
    /// The data of the lock that it is about to give back has changed, to this if that is a number.
    Guarded(Option<(Shape, u64)>),
    /// Its next step has a line in the standard library, which was reached by these calls.
    Callers(Arc<Backtrace>),
    /// The object has this name in the program, whatever it was created with.
    Name(ObjectId, String),
    /// What lies at this address has this name.
    Pointee(u64, String),
    /// It printed this.
    Print(String, Site),
    /// It began a call, perhaps on an object, whose steps a trace may fold into one row.
    Enter(&'static str, ObjectId, Site),
    /// It came back from the last call that it began.
    Exit,
    /// It joined the sleepers of a condition variable or a futex word.
    Sleep(ObjectId),
    /// It woke these sleepers of the object: perhaps none.
    Wake(ObjectId, Vec<Tid>),
    /// Its last coast took this many operations.
    Coasted(u32),
    /// It began to panic.
    Panic(String),
}

/// How to print a word.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    /// `true` or `false`.
    Bool,
    /// A number whose sign has been extended to the whole word.
    Signed,
    /// A signed number of so many bytes, whose sign may not have been extended.
    Narrow(u8),
    /// A number, or what may be an address.
    Unsigned,
    /// An address.
    Pointer,
    /// The bits of an `f32`.
    Float,
    /// The bits of an `f64`.
    Double,
    /// A character.
    Char,
    /// It stands for a 128-bit number.
    Wide {
        /// Whether that is an `i128`.
        signed: bool,
    },
}

impl World {
    /// Records what the current thread does, if the run is traced.
    #[inline]
    pub(crate) fn note(&mut self, note: impl FnOnce() -> Note) {
        if self.tracing && self.is_checking() {
            self.write_down(note());
        }
    }

    #[cold]
    fn write_down(&mut self, note: Note) {
        let site = match note {
            Note::Event(pos) => Some(self.graph[pos].step.op.site),
            Note::Cell(_, Use::Read | Use::Write, site) | Note::Enter(_, _, site) => Some(site),
            _ => None,
        };
        let thread = self.current;
        // A method that is handed to `map` is called from there.
        if site.is_some_and(is_in_std) {
            let note = Note::Callers(Arc::new(Backtrace::force_capture()));
            self.log.push(Entry { thread, note });
        }
        self.log.push(Entry { thread, note });
    }
}

/// Whether the compiler has named a place in the standard library.
pub(crate) fn is_in_std(site: Site) -> bool {
    let folders = [
        "/library/core/src/",
        "/library/alloc/src/",
        "/library/std/src/",
    ];
    site.code().is_none() && folders.iter().any(|folder| site.file().contains(folder))
}
