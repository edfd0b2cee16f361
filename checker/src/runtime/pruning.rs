//! Lets a test mark a stretch of its run as not worth exploring, for the loom stand-in.
//!
//! A stretch is a matter of the order of the run, which only the searches that choose forward have.
//! So bounded search obeys, and exhaustive search refuses.

/// Whether the search takes only its first choice at each step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pruning {
    /// It takes every choice.
    #[default]
    Off,
    /// It takes the first, until this is turned off.
    On,
    /// It takes the first, for the rest of the execution.
    ForGood,
}

impl Pruning {
    /// The message with which exhaustive search refuses.
    pub const REFUSAL: &str = "an exhaustive search cannot leave out a part of a run";

    #[inline]
    pub(crate) fn is_on(self) -> bool {
        self != Self::Off
    }

    /// Applies from the next step on.
    #[track_caller]
    pub fn set(self) {
        super::inspect(|world| {
            if world.pruning != Self::ForGood {
                world.pruning = self;
            }
        });
    }
}
