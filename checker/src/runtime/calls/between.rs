//! What a thread does between its events: hints, and uses of data that the graph does not hold.

use super::{in_model, is_real, perform};
use crate::graph::{Class, Kind, ObjectId, Op, Pos, Rule, Site, Tid};
use crate::runtime::context::with_world;
use crate::runtime::{Fault, Use, World};

/// A thread pauses after this many hints and cell accesses with no operation between.
const TICKS_PER_PAUSE: u32 = 1024;

static PAUSE: Rule = Rule::plain("pause", Class::Object);

/// Says that the thread is waiting for another, as `spin_loop` and `yield_now` do.
#[inline]
#[track_caller]
pub(crate) fn hint() {
    let site = Site::caller();
    with_world(|world| world.loops.note_hint(world.current, site));
    tick(site, |traces, count| {
        (traces.hinted, traces.last_hint) = (count, Some(count));
    });
}

/// Checks an access to a cell for races.
#[inline]
#[track_caller]
pub(crate) fn use_cell(object: ObjectId, kind: Use) {
    use_cell_at(object, kind, Site::caller());
}

/// As [`use_cell`], for an access that was written at `site`.
#[inline]
pub(crate) fn use_cell_at(object: ObjectId, kind: Use, site: Site) {
    with_world(|world| world.trace(site, u64::MAX));
    tick(site, |traces, count| traces.looked = count);
    check(|world| world.check_cell(object, kind, site));
}

/// Counts towards the thread's next pause as if it had made this many accesses to cells.
pub(crate) fn hasten_pause(accesses: u32) {
    with_world(|world| world.threads[world.current.index()].traces.ticks += accesses);
}

/// As [`use_cell_at`], without counting towards the thread's next pause.
pub(crate) fn use_cell_aside(object: ObjectId, kind: Use, site: Site) {
    check(|world| world.check_cell(object, kind, site));
}

/// As [`use_cell_aside`], for an access that ended just before the thread's last event.
pub(crate) fn use_cell_before_last_event(object: ObjectId, kind: Use, site: Site) {
    check(|world| {
        let mut access = world.access(kind, site);
        access.after -= 1;
        world.check_access(object, access)
    });
}

/// Checks for races a plain access to an atomic.
#[track_caller]
pub(crate) fn use_plainly(object: ObjectId, kind: Use) {
    let site = Site::caller();
    use_cell_at(object, kind, site);
    if is_real() {
        check(|world| world.check_plain(object, kind, site));
    }
}

/// Checks the atomic access that has just been made against the plain ones before it.
#[inline(always)]
#[track_caller]
pub(crate) fn use_atomically(object: ObjectId, wrote: bool) {
    #[inline(never)]
    fn check_against_plain(object: ObjectId, wrote: bool, site: Site) {
        check(|world| world.check_atomic(object, wrote, site));
    }
    if with_world(|world| world.may_race(object, wrote)) {
        check_against_plain(object, wrote, Site::caller());
    }
}

#[inline]
fn check(race: impl FnOnce(&mut World) -> Option<Fault>) {
    if let Some(fault) = with_world(|world| world.is_checking().then(|| race(world))?) {
        crate::runtime::drops::stop_at(fault);
    }
}

/// Says that `value` is about to go into an atomic, and may be the address of `size` bytes, or of
/// something unknown if that is 0.
pub(crate) fn watch_address(value: u64, size: usize) {
    if in_model() {
        with_world(|world| world.note_address_written(value, size));
    }
}

/// Runs `f`, and says whether it did nothing to shared state but give things back or count the
/// owners of an `Arc`. If so, doing it again gives the like.
pub(crate) fn leaves_no_trace<R>(f: impl FnOnce() -> R) -> (R, bool) {
    let (count, writes) =
        with_world(|world| (world[world.current].count, world.objects.plain_writes));
    let result = f();
    let is_clean = with_world(|world| {
        let event = |pos: Pos| world.graph.events.get(pos.index());
        let history = std::iter::successors(event(world[world.current].last), |it| event(it.prev));
        let mut events = history.take((world[world.current].count - count) as usize);
        world.objects.plain_writes == writes
            && events.all(|it| it.step.op.rule.class == Class::Cleanup)
    });
    (result, is_clean)
}

/// The current thread, and how many events it has had.
#[inline]
pub(crate) fn progress() -> (Tid, u32) {
    with_world(|world| (world.current, world[world.current].count))
}

#[inline]
#[track_caller]
fn tick(site: Site, record: impl FnOnce(&mut crate::runtime::world::Traces, u32)) {
    let ticks = with_world(|world| {
        world.reveal_thread();
        let thread = &mut world.threads[world.current.index()];
        record(&mut thread.traces, thread.count);
        thread.traces.ticks += 1;
        thread.traces.ticks
    });
    if ticks >= TICKS_PER_PAUSE {
        pause(site);
    }
}

/// An operation that does nothing.
#[inline]
pub(super) fn pause(site: Site) {
    perform(&Op::new(Kind::Pause, &PAUSE, site), ObjectId::NONE);
}

/// Says that the thread has had the chance to change data that the graph does not hold, and whether
/// it is known to have. A round of a loop that changes data is no wait.
#[inline]
pub(crate) fn touched_data(changed: bool) {
    with_world(|world| {
        let thread = &mut world.threads[world.current.index()];
        thread.traces.looked = thread.count;
        thread.traces.touched = thread.count;
        if changed {
            thread.traces.changed = thread.count;
            world.closing.pace.note_progress();
        }
        world.loops.coast.note_touch(changed);
    });
}

/// Says that the thread has read data that the graph does not hold.
#[inline]
pub(crate) fn looked_at_data() {
    with_world(|world| {
        let thread = &mut world.threads[world.current.index()];
        thread.traces.looked = thread.count;
    });
}

/// How many events of `thread` happen before what the current one does now. Once the run has stopped,
/// that is all of them.
#[inline(always)]
pub(crate) fn events_seen(thread: Tid) -> u32 {
    with_world(|world| match world.is_checking() {
        true => world.graph.clocks.seen(world[world.current].view, thread),
        false => u32::MAX,
    })
}

/// The lineage of the thread that the current one would spawn next.
pub(crate) fn next_lineage() -> u64 {
    with_world(|world| {
        let parent = &world[world.current];
        crate::runtime::mix(parent.lineage, u64::from(parent.children + 1))
    })
}
