// expect: barrier passes
use std::sync::{Condvar, Mutex};

struct Round {
    arrived: u32,
    gen: u64,
}

pub struct Barrier {
    parties: u32,
    round: Mutex<Round>,
    all_here: Condvar,
}

impl Barrier {
    pub fn new(parties: u32) -> Result<Self, String> {
        if parties == 0 {
            return Err("nobody would come".into());
        }
        Ok(Barrier { parties, round: Mutex::new(Round { arrived: 0, gen: 0 }), all_here: Condvar::new() })
    }

    /// Returns whether the caller was the last.
    pub fn wait(&self) -> bool {
        let mut round = self.round.lock().unwrap();
        let gen = round.gen;
        round.arrived += 1;
        if round.arrived == self.parties {
            *round = Round { arrived: 0, gen: gen + 1 };
            self.all_here.notify_all();
            return true;
        }
        while round.gen == gen {
            round = self.all_here.wait(round).unwrap();
        }
        false
    }
}
