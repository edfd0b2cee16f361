//! Fewer probes, for searches that prove nothing.
//!
//! A probe costs several runs, and each new past calls for another. So a round that has always been
//! a wait is probed at ever longer intervals. If one turns out to be a wait at some times only, the
//! search starts again and probes them all.

use std::collections::HashMap;

use super::Tally;
use super::exhaustive::{Treatment, Unrolling};
use crate::graph::{Kind, Tid};
use crate::runtime::{DOUBTS_WAITS, Ending, Flow, Round, WordHash, World, looks_like_address, mix};

/// The table of rounds is emptied at this size, so that memory stays flat.
const CAPACITY: usize = 1 << 16;

/// What has become of the rounds with certain steps and values.
#[derive(Clone, Copy, Debug)]
enum Met {
    /// So many have been waits.
    Waits(u32),
    /// Their loops ended by themselves, the last time after `ops` more operations, and have been
    /// known to after `laps` rounds.
    Ends {
        ops: u32,
        laps: u32,
    },
    Mixed,
}

#[derive(Debug, Default)]
pub(super) struct Trust {
    met: HashMap<u64, Met, WordHash>,
}

impl Trust {
    /// As [`Unrolling::treat`]. An error is a probe, or a reason to start again.
    #[inline(never)]
    pub(super) fn treat(
        &mut self,
        unrolling: Unrolling,
        world: &mut World,
        thread: Tid,
        round: &Round,
        tally: &mut Tally,
    ) -> Result<Treatment, Flow> {
        let trusts = round.is_idle() && !world.settings.refined.contains(&DOUBTS_WAITS);
        let key = trusts.then(|| signature(world, thread, round));
        let met = key.and_then(|key| self.met.get(&key).copied());
        let treatment = match met {
            Some(Met::Waits(times)) if !times.is_power_of_two() => Treatment::Stop,
            // To be wrong about this only costs a few rounds more.
            Some(Met::Ends { ops, laps }) if round.laps.idle <= laps => {
                let mut step = world.step(thread);
                step.laps.credit = ops;
                return Ok(Treatment::Go(step));
            }
            _ => unrolling
                .treat(world, thread, round, &mut tally.shortcuts)
                .map_err(Flow::Probe)?,
        };
        let now = match (met, &treatment) {
            (None, Treatment::Stop) => Met::Waits(1),
            (Some(Met::Waits(times)), Treatment::Stop) => Met::Waits(times.saturating_add(1)),
            (Some(Met::Waits(4..)), _) => return Err(Flow::Stop(Ending::Refine(DOUBTS_WAITS))),
            (None | Some(Met::Ends { .. }), Treatment::Go(step)) if step.op.kind != Kind::Coast => {
                Met::Ends {
                    ops: step.laps.credit,
                    laps: round.laps.idle,
                }
            }
            _ => Met::Mixed,
        };
        if let Some(key) = key {
            if self.met.len() >= CAPACITY {
                self.met.clear();
            }
            self.met.insert(key, now);
        }
        Ok(treatment)
    }
}

fn signature(world: &World, thread: Tid, round: &Round) -> u64 {
    let events = round.events(&world.graph);
    events.fold(
        // A loop's first round may be a quick check that only shares its line.
        mix(
            world[thread].lineage,
            (round.footprint as u64) << 2
                | u64::from(round.retries) << 1
                | u64::from(round.laps.all == 1),
        ),
        |hash, (_, event)| {
            let site = event.step.op.site;
            let place = site.key();
            let value = Some(event.answer).filter(|&value| !looks_like_address(value));
            mix(mix(hash, place), value.unwrap_or(u64::MAX))
        },
    )
}
