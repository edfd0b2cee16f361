//! Functions of Rust's `core` that use the program's memory, or show that it is used, with no hook.

use crate::gate::Call;
use crate::image::Symbol;
use crate::machine::{self, Kind, touch_range};

/// What is done with the pointer that such a function is given first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Unhooked {
    /// A number of so many bytes is formatted, in code that was compiled beforehand.
    Format(usize),
    /// It is about to be used for a volatile access, which has a hook only if it is to one word. This
    /// is `core`'s check of its alignment, which does not say the size.
    Volatile(Kind),
}

impl Unhooked {
    pub(super) fn of(function: &Symbol) -> Option<Self> {
        let may_be = function.name.contains("3fmt") || function.name.contains("_volatile");
        let path = may_be.then(|| function.path())?;
        let (kind, _) = match path.as_str() {
            "core::ptr::read_volatile::precondition_check" => {
                return Some(Self::Volatile(Kind::Read));
            }
            "core::ptr::write_volatile::precondition_check" => {
                return Some(Self::Volatile(Kind::Write));
            }
            path => path.strip_prefix('<')?.split_once(" as core::fmt::")?,
        };
        let size = match kind {
            "bool" => 1,
            "char" => 4,
            "usize" | "isize" => 8,
            _ => kind.strip_prefix(['u', 'i', 'f'])?.parse::<usize>().ok()? / 8,
        };
        Some(Self::Format(size))
    }

    /// Checks that access.
    pub(super) fn check(self, call: &Call) {
        match self {
            Self::Format(size) => touch_range(call.args[0], size, Kind::Read),
            // Such a variable may be an atomic now, which a plain write to a part of it would end.
            Self::Volatile(_) if machine::with(|machine| machine.options.allows_races) => {}
            Self::Volatile(kind) => touch_range(call.args[0], 1, kind),
        }
    }
}
