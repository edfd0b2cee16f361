//! Traces as plain data, ways to print them, and ways to make them easier to read.

pub use crate::render::Style;
pub use crate::report::{
    Action, Cause, Failure, Location, Object, ObjectKind, OrderingChange, Sentence, Span, Step,
    Switch, Symptom, Thread, Trace, Wait,
};

use crate::graph::{ObjectId, Site};
use crate::runtime;

/// Marks the steps that a thread takes while it lives as one call. See [`call`].
#[derive(Debug)]
#[must_use = "the call ends when this is dropped"]
pub struct Call {
    _call: runtime::Call,
}

/// Begins a call that a trace may fold into one row, at the caller's line.
#[track_caller]
#[inline]
pub fn call(name: &'static str) -> Call {
    call_at(name, Site::caller())
}

/// As [`call`], at a given line.
#[inline]
pub(crate) fn call_at(name: &'static str, location: Site) -> Call {
    Call {
        _call: runtime::Call::enter(name, ObjectId::NONE, location),
    }
}
