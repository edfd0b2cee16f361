//! The runs that answer a question about a loop.

use super::{Question, Trial};
use crate::graph::Tid;
use crate::runtime::{Ending, Flow, Runtime, Scheduler, World};

/// Stops a probe at the end of its graph.
struct Halt;

impl Scheduler for Halt {
    fn extend(&mut self, _: &mut World) -> Flow {
        Flow::Stop(Ending::Discarded)
    }
}

impl Runtime<'_> {
    /// Answers a question about a loop in runs of its own, since looping changes a thread's state.
    pub(in crate::runtime) fn probe(&mut self, question: &Question) {
        self.world.loops.is_probing = true;
        match *question {
            Question::Leaves(ref attempt) => {
                self.world.begin_probe(attempt);
                self.run(&mut Halt, None);
                self.world.end_probe(attempt);
            }
            Question::Shows(thread, ref round, key) => {
                let [with, without] = [None, Some(round)].map(|left_out| {
                    self.world.swap_in_past(thread, left_out);
                    let trial = self.try_out(thread);
                    self.world.swap_out_past();
                    trial.trace
                });
                self.world.note_shows(thread, key, with != without);
            }
            Question::GetsOn => {
                let ended = self.try_out(Tid::NONE).ended;
                self.world.note_gets_on(ended > 0);
            }
        }
        self.world.loops.is_probing = false;
    }

    /// Replays the graph that is in place, and lets the threads run on.
    fn try_out(&mut self, last: Tid) -> Trial {
        let trial = Trial::new(last);
        self.run(&mut Halt, Some(trial));
        self.world.closing.tried.take().unwrap_or(trial)
    }
}
