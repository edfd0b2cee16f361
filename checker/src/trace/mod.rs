//! Traces as plain data, ways to print them, and ways to make them easier to read.

mod data;
mod failure;
mod location;
mod source;

pub use crate::render::Style;
pub use data::{Action, Object, ObjectKind, Step, Switch, Thread, Trace, Wait};
pub use failure::{Cause, Failure, OrderingChange, Sentence, Span, Symptom};
pub use location::Location;

pub(crate) use source::read_source;

use crate::graph::ObjectId;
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
    call_at(name, std::panic::Location::caller())
}

/// As [`call`], at a given line.
#[inline]
pub(crate) fn call_at(
    name: &'static str,
    location: &'static std::panic::Location<'static>,
) -> Call {
    Call {
        _call: runtime::Call::enter(name, ObjectId::NONE, location),
    }
}

/// Defines an enum whose variants have names in reports and in JSON.
macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$about:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$about])* $variant,)*
        }

        impl $name {
            /// Every one of them.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// Its name in reports and in JSON.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = String;

            fn from_str(text: &str) -> Result<Self, String> {
                let found = Self::ALL.iter().copied().find(|one| one.name() == text);
                found.ok_or_else(|| format!("{text:?} is not one of: {}", [$($text),*].join(", ")))
            }
        }
    };
}
use named_enum;
