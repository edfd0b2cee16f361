//! The state of a search that several workers share: a list of portions, in the order of their leaves.
//!
//! A worker only ever gives away the tail of its portion. So what has been explored before any leaf
//! is known, and the search can report just what a single worker would have: the first failure, and
//! the count up to it.

use super::steering::Portion;
use crate::search::{Halt, Tally};

#[derive(Debug)]
enum Standing {
    Free(Portion),
    /// A worker has it, and this was left when it last said.
    Taken(Portion),
    /// It lies beyond the limit on executions, from here on.
    Shelved(Portion),
    Over(Halt),
}

#[derive(Debug)]
struct Part {
    id: u64,
    tally: Tally,
    standing: Standing,
}

impl Part {
    fn has_halted(&self) -> bool {
        matches!(&self.standing, Standing::Over(halt) if !matches!(halt, Halt::Done))
    }
}

#[derive(Debug)]
pub(super) struct Board {
    parts: Vec<Part>,
    next_id: u64,
    /// Workers that are waiting for a portion.
    pub(super) idle: usize,
}

impl Board {
    pub(super) fn new(portions: Vec<Portion>) -> Self {
        let parts = (0..).zip(portions).map(|(id, portion)| Part {
            id,
            tally: Tally::default(),
            standing: Standing::Free(portion),
        });
        let parts: Vec<_> = parts.collect();
        Self {
            next_id: parts.len() as u64,
            parts,
            idle: 0,
        }
    }

    /// The parts that matter: none does after one that has stopped the search.
    fn relevant(&self) -> impl Iterator<Item = &Part> {
        let stops =
            |part: &Part| part.has_halted() || matches!(part.standing, Standing::Shelved(_));
        let count = self
            .parts
            .iter()
            .position(stops)
            .map_or(self.parts.len(), |at| at + 1);
        self.parts[..count].iter()
    }

    pub(super) fn claim(&mut self) -> Option<(u64, Portion)> {
        let (at, portion) =
            self.relevant()
                .enumerate()
                .find_map(|(at, part)| match &part.standing {
                    Standing::Free(portion) => Some((at, portion.clone())),
                    _ => None,
                })?;
        self.parts[at].standing = Standing::Taken(portion.clone());
        Some((self.parts[at].id, portion))
    }

    pub(super) fn is_settled(&self) -> bool {
        self.relevant()
            .all(|part| matches!(part.standing, Standing::Over(_) | Standing::Shelved(_)))
    }

    pub(super) fn wants_work(&self) -> bool {
        let free = self
            .relevant()
            .filter(|part| matches!(part.standing, Standing::Free(_)));
        self.idle > 0 && free.count() < self.idle
    }

    /// What has been counted before the part, or nothing if the part no longer matters.
    pub(super) fn before(&self, id: u64) -> Option<Tally> {
        let mut tally = Tally::default();
        for part in self.relevant() {
            if part.id == id {
                return Some(tally);
            }
            tally.add_counts(&part.tally);
        }
        None
    }

    /// What has been counted before the first leaf that has not been run.
    pub(super) fn settled(&self) -> Tally {
        let mut tally = Tally::default();
        for part in &self.parts {
            tally.add_counts(&part.tally);
            if !matches!(part.standing, Standing::Over(Halt::Done)) {
                break;
            }
        }
        tally
    }

    /// Notes how far a worker has got, and what it has given away.
    pub(super) fn report(&mut self, id: u64, tally: &Tally, rest: Portion, gift: Option<Portion>) {
        let at = self.update(id, tally, Standing::Taken(rest));
        if let Some(gift) = gift {
            let part = Part {
                id: self.next_id,
                tally: Tally::default(),
                standing: Standing::Free(gift),
            };
            self.next_id += 1;
            self.parts.insert(at + 1, part);
        }
    }

    pub(super) fn shelve(&mut self, id: u64) {
        if let Some(part) = self.parts.iter_mut().find(|part| part.id == id)
            && let Standing::Taken(rest) = &mut part.standing
        {
            part.standing = Standing::Shelved(std::mem::take(rest));
        }
    }

    pub(super) fn close(&mut self, id: u64, tally: &Tally, halt: Halt) {
        self.update(id, tally, Standing::Over(halt));
        self.parts.dedup_by(|later, earlier| {
            let is_done = |part: &Part| matches!(part.standing, Standing::Over(Halt::Done));
            let merges = is_done(earlier) && is_done(later);
            if merges {
                earlier.tally.absorb(&later.tally);
            }
            merges
        });
    }

    fn update(&mut self, id: u64, tally: &Tally, standing: Standing) -> usize {
        let at = self.parts.iter().position(|part| part.id == id);
        let at = at.expect("a part stays until its worker closes it");
        self.parts[at].tally.clone_from(tally);
        self.parts[at].standing = standing;
        at
    }

    /// All that has been explored, and all that is left, as of the workers' last reports.
    pub(super) fn snapshot(&self) -> (Tally, Vec<Portion>) {
        let (mut tally, mut left) = (Tally::default(), Vec::new());
        for part in &self.parts {
            tally.absorb(&part.tally);
            if let Standing::Free(rest) | Standing::Taken(rest) | Standing::Shelved(rest) =
                &part.standing
            {
                left.push(rest.clone());
            }
        }
        (tally, left)
    }

    /// Whether some portion has stopped the search, so that a snapshot would not hold all the rest.
    pub(super) fn has_halted(&self) -> bool {
        self.parts.iter().any(Part::has_halted)
    }

    /// The first thing that stopped the search, if any, with what was counted up to it.
    pub(super) fn first_halt(&self) -> Option<(Halt, Tally)> {
        let mut tally = Tally::default();
        self.relevant().for_each(|part| tally.absorb(&part.tally));
        match &self.relevant().last()?.standing {
            Standing::Over(halt) if !matches!(halt, Halt::Done) => Some((halt.clone(), tally)),
            _ => None,
        }
    }
}
