//! The time of an execution.
//!
//! One clock that all threads updated would order all their readings, and multiply the executions.
//! So each thread has its own, which is the latest time that any thread had at a point that happens
//! before. That depends on the graph alone, and not on the order of the replay.

use std::cell::RefCell;
use std::time::Duration;

use crate::graph::{Class, Kind, ObjectId, Op, Rule, Site, Tid};
use crate::runtime;

/// Longer than a test's timeouts, and short enough for the nanoseconds of many to fit in 64 bits.
const YEAR: Duration = Duration::from_secs(365 * 24 * 3600);
/// There is room before it for whatever a program subtracts.
pub(crate) const START: Duration = YEAR.saturating_mul(1000);
/// A wait for `Duration::MAX` must not use the clock up.
const LONGEST_WAIT: Duration = YEAR.saturating_mul(100);
/// A wait ends after its deadline and not on it, or a loop could go on waiting for no time at all.
const LATENESS: Duration = Duration::from_nanos(1);

/// Drawing 1 is the leap of a year.
static READ: Rule = Rule::plain("Instant::now", Class::Object);

/// A thread's clock showed this time after so many events.
struct Mark {
    thread: Tid,
    count: u32,
    time: Duration,
}

#[derive(Default)]
struct Marks(RefCell<Vec<Mark>>);

impl Marks {
    /// The current thread's time, if a reading happens before.
    fn time(&self) -> Option<Duration> {
        let marks = self.0.borrow();
        runtime::inspect(|world| {
            let is_seen = |it: &&Mark| world.is_closing() || world.has_seen(it.thread, it.count);
            marks.iter().filter(is_seen).map(|mark| mark.time).max()
        })
    }

    fn set(&self, time: Duration) {
        let ((thread, count), mut marks) = (runtime::progress(), self.0.borrow_mut());
        marks.pop_if(|last| (last.thread, last.count) == (thread, count));
        marks.push(Mark {
            thread,
            count,
            time,
        });
    }
}

#[track_caller]
pub(super) fn read() -> Duration {
    read_or_leap(YEAR)
}

/// Reads the clock, which may first leap by so much.
#[track_caller]
pub(crate) fn read_or_leap(leap: Duration) -> Duration {
    let draw = Op::new(Kind::Choice, &READ, Site::caller()).with(2, 0);
    // Once the run has stopped nothing is drawn, and a destructor must not wait for its deadline.
    let leaps = runtime::perform(&draw, ObjectId::NONE).value == 1
        || runtime::inspect(|world| world.is_closing());
    let marks = runtime::local::<Marks>();
    let before = marks.time();
    let time = before.unwrap_or(START) + leap.min(YEAR) * u32::from(leaps);
    if before != Some(time) {
        marks.set(time);
    }
    time
}

/// Says that the current thread has slept, or waited in vain, for so long.
#[inline]
pub(crate) fn pass(duration: Duration) {
    // A loop that polls until its deadline is not run round by round: a leap ends it just as well.
    if runtime::inspect(|world| world.has_local::<Marks>() && !world.is_trying_a_loop()) {
        let marks = runtime::local::<Marks>();
        if let Some(time) = marks.time() {
            marks.set(time + duration.min(LONGEST_WAIT) + LATENESS);
        }
    }
}
