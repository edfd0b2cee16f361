//! The threads that a uniform schedule draws from.

use crate::graph::{Kind, ObjectId, Tid};
use crate::runtime::World;

/// It holds every thread that can go. One that is found blocked is left out until that may have
/// changed.
#[derive(Debug, Default)]
pub(super) struct Pool {
    pub(super) threads: Vec<Tid>,
    /// Each with the object that it waits for, or none if it waits for a thread.
    blocked: Vec<(ObjectId, Tid)>,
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

    /// Takes in the events that it has not [heard](Self::hear) of, and the threads that they started.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, world: &World) {
        if self.heard != world.graph.len() || self.admitted != world.spawned().len() {
            self.read_back(world);
        }
    }

    #[inline(never)]
    fn read_back(&mut self, world: &World) {
        self.threads.extend(&world.spawned()[self.admitted..]);
        self.admitted = world.spawned().len();
        let heard = std::mem::replace(&mut self.heard, world.graph.len());
        for event in &world.graph.events[heard..] {
            match event.kind() {
                Kind::Update => self.unblock(world.object_at(event.step.loc)),
                Kind::End => {
                    self.threads.retain(|&thread| thread != event.thread());
                    self.unblock(ObjectId::NONE);
                }
                _ => {}
            }
        }
    }

    /// Takes in the one event that has been added since it caught up, which is no spawn and no end.
    /// It may have unblocked those that wait for `object`, if there is one.
    #[inline(always)]
    pub(super) fn hear(&mut self, object: ObjectId) {
        self.heard += 1;
        if object.is_some() {
            self.unblock(object);
        }
    }

    #[inline(always)]
    fn unblock(&mut self, object: ObjectId) {
        while let Some(at) = self.blocked.iter().position(|&(on, _)| on == object) {
            self.threads.push(self.blocked.swap_remove(at).1);
        }
    }

    /// Leaves out the thread at this place, which is blocked or has ended.
    #[inline]
    pub(super) fn set_aside(&mut self, world: &World, place: usize) {
        let thread = self.threads.swap_remove(place);
        if world.is_live(thread) {
            self.blocked.push((world[thread].object, thread));
        }
    }
}
