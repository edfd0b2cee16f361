//! What a check found, as plain data. The engine fills it in and the renderers read it, so neither
//! knows the other. [`model`](crate::model) and [`trace`](crate::trace) give it its public names.

mod failure;
mod location;
mod result;
mod scope;
mod source;
mod trace;

pub use crate::memory::MemoryModel;
pub use failure::{Cause, Failure, OrderingChange, Sentence, Span, Symptom};
pub use location::Location;
pub use result::{Assumption, AssumptionKind, Incomplete, Reason, Report, Verdict};
pub use scope::{Shard, Strategy};
pub(crate) use source::read_source;
pub use trace::{Action, Object, ObjectKind, Step, Switch, Thread, Trace, Wait};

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
