//! What the operations of the modelled objects mean to a reader.

use crate::graph::{Class, Escape, Event, Kind, Op};
use crate::sync::wait_queue::LOCKED;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// One of the user's own atomic operations, or a fence.
    Atomic,
    /// It takes a lock, if it writes.
    Lock,
    Unlock,
    /// It waits for a permit and takes it, as a task that awaits does too.
    Park,
    Unpark,
    /// The end of a sleep on a condition variable or a futex.
    Sleep,
    /// The start of a wait or a wake.
    OpenQueue,
    CloseQueue,
    /// What a wake does to each sleeper.
    Ring,
    /// Any other step that is only there for the model's sake.
    Inner,
    Other,
}

pub(super) fn role(op: &Op) -> Role {
    match op.rule.name {
        _ if op.rule.class == Class::Atomic => Role::Atomic,
        "lock" | "try_lock" | "read" | "try_read" | "write" | "try_write" | "call_once" => {
            Role::Lock
        }
        "unlock" | "read_unlock" | "finish once" => Role::Unlock,
        "park" | "await" | "wait for notify" => Role::Park,
        "unpark" | "wake" | "notify" => Role::Unpark,
        "sleep" => Role::Sleep,
        "open queue" | "join queue" | "wake queue" => Role::OpenQueue,
        "close queue" => Role::CloseQueue,
        "ring" => Role::Ring,
        "pause" | "mark" | "finish" | "Arc::drop (last)" => Role::Inner,
        _ => Role::Other,
    }
}

/// Whether a reader would count the event as a step. A wait and a wake count once each.
pub(super) fn is_step(event: &Event) -> bool {
    let op = &event.step.op;
    let is_idle_draw = op.kind == Kind::Choice && op.escape != Escape::None && !event.escaped;
    !is_idle_draw && !matches!(role(op), Role::CloseQueue | Role::Ring | Role::Inner)
}

/// Whether the event leaves its queue locked, if it is an operation on one.
pub(super) fn leaves_queue_open(event: &Event) -> Option<bool> {
    let is_on_queue = matches!(role(&event.step.op), Role::OpenQueue | Role::CloseQueue);
    is_on_queue.then_some(event.value & LOCKED != 0)
}
