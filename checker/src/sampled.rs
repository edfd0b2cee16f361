//! What a program may do only in a random or PCT search.
//!
//! Such a search runs each execution forward, once. So the order in which threads ran means
//! something, and a number may be drawn from a range that is too wide to go through.

use crate::graph::{Class, Event, Kind, ObjectId, Op, Rule, Site, Tid};
use crate::runtime::{self, Ending, World};

/// Such a search has this among its refinements. So do its tokens, which then replay alike.
pub(crate) const KEY: u32 = u32::MAX - 64;

/// A thread that does nothing but yield may be watching state that the checker does not see. So its
/// yields are numbered, which keeps them from being taken for a wait, until it has made this many.
const MOST_YIELDS: u64 = 1024;

static YIELD: Rule = Rule::plain("yield", Class::Object);

#[inline]
pub(crate) fn is_on() -> bool {
    runtime::in_model() && runtime::is_refined(|| KEY)
}

/// Stops any other search, as one that cannot be made for this reason.
#[track_caller]
pub(crate) fn require(reason: &str) {
    if !runtime::is_refined(|| KEY) && !runtime::is_abandoning() {
        let at = std::panic::Location::caller();
        let (file, line) = (at.file(), at.line());
        runtime::stop(Ending::Unsupported(format!(
            "{reason} ({file}:{line}). Sample the test with `check_random` or `check_pct`."
        )));
    }
}

/// Lets such a search switch threads. Only state that the checker does not see can tell, and no other
/// search would be right about that.
#[inline]
#[track_caller]
pub(crate) fn offer_switch() {
    if is_on() {
        let mut pause = Op::new(Kind::Pause, &YIELD, Site::caller());
        let (thread, _) = runtime::progress();
        pause.operands[0] = runtime::inspect(|world| yields_in_a_row(world, thread));
        runtime::perform(&pause, ObjectId::NONE);
    }
}

fn yields_in_a_row(world: &World, thread: Tid) -> u64 {
    let events = &world.graph.events;
    let number = |event: Option<&Event>| {
        let op = &event?.step.op;
        std::ptr::eq(op.rule, &YIELD).then_some(op.operands[0])
    };
    match events.get(world[thread].last.index()) {
        // The rounds of a coast repeat the one before it.
        Some(coast) if coast.kind() == Kind::Coast => {
            number(events.get(coast.prev.index())).unwrap_or(0)
        }
        last => number(last).map_or(0, |number| MOST_YIELDS.min(number + 1)),
    }
}
