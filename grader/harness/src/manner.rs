//! What is known of how to drive a submission. The survey fills it in.

use std::cell::Cell;

use threadbare_contracts::contract::Runner;

use crate::record::LARGEST_FILLED;
use crate::subject::{Instance, Way};

/// How the submission is being driven.
#[derive(Clone, Copy)]
pub(crate) struct Manner {
    pub(crate) make: fn(usize) -> Instance,
    pub(crate) runner: Runner,
    /// No loop in it gives up after more rounds than this.
    pub(crate) rounds: u32,
    /// Each call is first made in this way.
    pub(crate) way: Way,
    pub(crate) waiting: Waiting,
    pub(crate) room: Room,
    pub(crate) permits: Permits,
    /// The numbers that a barrier, a latch or a pool is made with, if not any will do.
    pub(crate) sizes: Option<&'static [usize]>,
    /// The most threads that may add items, and the most that may remove them.
    pub(crate) ends: [usize; 2],
}

thread_local! {
    static MANNER: Cell<Option<Manner>> = const { Cell::new(None) };
}

impl Manner {
    /// Has every driver from now on made in this manner.
    pub(crate) fn adopt(self) {
        MANNER.set(Some(self));
    }
}

pub(crate) fn manner() -> Manner {
    MANNER
        .get()
        .expect("`main` says how to drive the submission")
}

/// The name of each operation that can report failure, and yet waits. It must then never fail.
#[derive(Clone, Copy, Default)]
pub(crate) struct Waiting {
    pub(crate) put: Option<&'static str>,
    pub(crate) take: Option<&'static str>,
}

/// How a semaphore comes to have the permits that a client asks for.
#[derive(Clone, Copy)]
pub(crate) enum Permits {
    /// It is made with those and so many more, which are set aside for `release` to give back.
    AsAsked { spare: usize },
    /// It starts with a number of its own, and may have a limit.
    Own { start: usize, most: Option<usize> },
}

impl Permits {
    /// The number to make it with for a client that wants `permits`, and the permits that it then has.
    pub(crate) fn start(self, permits: usize) -> (usize, usize) {
        match self {
            Self::AsAsked { spare } => (permits + spare, permits + spare),
            Self::Own { start, .. } => (0, start),
        }
    }

    pub(crate) fn most(self) -> Option<usize> {
        match self {
            Self::AsAsked { .. } => None,
            Self::Own { most, .. } => most,
        }
    }
}

/// What a buffer can be made to hold.
#[derive(Clone, Copy)]
pub(crate) enum Room {
    /// As many items as the number that it is made with.
    AsAsked,
    /// Only these capacities, the least first, each with the number that makes it.
    Only(&'static [(usize, usize)]),
    Unbounded,
}

impl Room {
    pub(crate) fn least(self) -> usize {
        match self {
            Self::AsAsked => 1,
            Self::Only(all) => all[0].0,
            Self::Unbounded => usize::MAX,
        }
    }

    /// The least of its capacities that is 2 or more.
    pub(crate) fn for_two(self) -> Option<usize> {
        match self {
            Self::AsAsked => Some(2),
            Self::Only(all) => all.iter().map(|it| it.0).find(|&capacity| capacity > 1),
            Self::Unbounded => Some(usize::MAX),
        }
    }

    /// Whether a client can put items in until there is no room.
    pub(crate) fn can_fill(self) -> bool {
        self.least() <= LARGEST_FILLED
    }

    /// The number that makes a buffer of this capacity.
    pub(crate) fn size_for(self, capacity: usize) -> usize {
        match self {
            Self::AsAsked => capacity,
            Self::Only(all) => {
                all.iter()
                    .find(|it| it.0 == capacity)
                    .expect("clients ask for a capacity that it has")
                    .1
            }
            Self::Unbounded => 0,
        }
    }
}
