//! The threads that a uniform schedule draws from.

use crate::graph::{Kind, ObjectId, Tid};
use crate::runtime::World;

/// It holds every thread that can go. One that is found blocked is left out until that may have
/// changed.
#[derive(Debug, Default)]
pub(super) struct Pool {
    pub(super) threads: Vec<Tid>,
    blocked: Vec<Tid>,
    /// How many threads and events it has taken in.
    admitted: usize,
    heard: usize,
}

impl Pool {
    pub(super) fn clear(&mut self) {
        self.threads.clear();
        self.blocked.clear();
        (self.admitted, self.heard) = (0, 0);
    }

    /// Takes in what has happened since the last call.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, world: &World) {
        if self.admitted < world.spawned.len() {
            self.threads.extend(&world.spawned[self.admitted..]);
            self.admitted = world.spawned.len();
        }
        let heard = std::mem::replace(&mut self.heard, world.graph.len());
        for event in &world.graph.events[heard..] {
            let object = match event.kind() {
                Kind::Update => world.bound[event.step.loc.index()],
                // A join has no object.
                Kind::End => ObjectId::NONE,
                _ => continue,
            };
            let mut at = 0;
            while let Some(&thread) = self.blocked.get(at) {
                if world[thread].object == object {
                    self.blocked.swap_remove(at);
                    self.threads.push(thread);
                } else {
                    at += 1;
                }
            }
        }
    }

    /// Leaves out the thread at this place, which is blocked or has ended.
    #[inline]
    pub(super) fn set_aside(&mut self, world: &World, place: usize) {
        let thread = self.threads.swap_remove(place);
        if world.is_live(thread) {
            self.blocked.push(thread);
        }
    }
}
