//! Which executions a search is of.

use std::fmt;
use std::str::FromStr;

const MOST_SHARDS: u32 = 1_000_000;

/// Which executions are run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Every execution, once. Only this one can verify.
    #[default]
    Exhaustive,
    /// Each step goes to a thread drawn at random.
    Random {
        /// How many to draw.
        schedules: u64,
    },
    /// Threads run by random priorities, which change at `depth - 1` random steps.
    Pct {
        /// How many to draw.
        schedules: u64,
        /// How many steps a bug may need in a certain order. Few real bugs need more than 3.
        depth: u32,
    },
    /// Every execution that needs no more than so many preemptions: switches away from a thread
    /// that could have gone on.
    Bounded {
        /// The bound.
        preemptions: u32,
    },
}

/// Share `K` of `N`, written `K/N` with `K` from 1.
///
/// ```
/// let shard: threadbare::model::Shard = "3/8".parse().unwrap();
/// assert_eq!(Ok(shard), threadbare::model::Shard::new(3, 8));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 0.
    pub(crate) index: u32,
    pub(crate) count: u32,
}

impl Shard {
    /// Share `number` of `count`.
    ///
    /// # Errors
    ///
    /// Unless `number` is from 1 to `count`, and `count` at most a million.
    pub fn new(number: u32, count: u32) -> Result<Self, String> {
        if count > MOST_SHARDS {
            Err(format!("a search can have a million shards, not {count}"))
        } else if (1..=count).contains(&number) {
            Ok(Self {
                index: number - 1,
                count,
            })
        } else {
            Err(format!(
                "there is no shard {number}/{count}: they are numbered from 1 to their count"
            ))
        }
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .map(|(number, count)| [number, count].map(|it| it.trim().parse()));
        match numbers {
            Some([Ok(number), Ok(count)]) => Self::new(number, count),
            _ => Err(format!("{text:?} is not a shard: write K/N, such as 3/8")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index + 1, self.count)
    }
}
