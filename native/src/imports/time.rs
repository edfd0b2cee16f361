//! Clocks and sleeps. No real time passes, and a sleep orders nothing.

use std::time::Duration;

use threadbare::internal::foreign::{self, Patience};

use super::args::{Import, clear, done, give, load, refuse, store};
use crate::machine::{self, step};
use crate::process::{cancel, life, own, own_openly, standstill, timeouts, with};

/// Every clock starts here, in September 2001.
const EPOCH: Duration = Duration::from_secs(1_000_000_000);

pub(super) fn find(name: &str) -> Option<Import> {
    Some(Import::Hook(match name {
        "clock_gettime" => |call| done(put(call.args[1], now(), 1)),
        "timespec_get" => |call| done(put(call.args[0], now(), 1)) + call.int(1) as usize,
        "gettimeofday" => |call| done(put(call.args[0], now(), 1000)),
        "clock_getres" => |call| done(put(call.args[1], Duration::from_nanos(1), 1)),
        "time" => |call| {
            let seconds = now().as_secs() as usize;
            done(give(call.args[0], 8, seconds)) + seconds
        },
        "clock" => |_| (now() - EPOCH).as_micros() as usize,
        "sleep" => |call| sleep(Duration::from_secs((call.args[0] as u32).into())),
        "usleep" => |call| sleep(Duration::from_micros((call.args[0] as u32).into())),
        "nanosleep" | "thrd_sleep" => |call| sleep(timespec(call.args[0])),
        "clock_nanosleep" => |call| match call.int(1) {
            libc::TIMER_ABSTIME => sleep(time_left(call.args[2])),
            _ => sleep(timespec(call.args[2])),
        },
        "sched_yield" | "pthread_yield" | "thrd_yield" => |_| done(step(|_| foreign::hint())),
        "select" => |call| match call.args {
            [_, 0, 0, 0, 0, _] => idle(),
            [_, 0, 0, 0, time, _] => sleep(timeval(time)),
            _ => refuse("`select` on files"),
        },
        "poll" => |call| match (call.args[1], u64::try_from(call.int(2))) {
            (0, Ok(time)) => sleep(Duration::from_millis(time)),
            (0, Err(_)) => idle(),
            _ => refuse("`poll` on files"),
        },
        "getrusage" => |call| done(clear(call.args[1], size_of::<libc::rusage>())),
        "pause" => |_| idle(),
        _ => return None,
    }))
}

fn now() -> Duration {
    let leap = machine::with(|machine| machine.options.stall());
    let now = EPOCH + step(|_| foreign::now(leap));
    own(|own| own.now = now);
    now
}

/// Writes the seconds, and their fraction in a unit of so many nanoseconds.
fn put(address: usize, time: Duration, unit: u32) {
    if address != 0 {
        store(address, 8, time.as_secs() as usize);
        store(address + 8, 8, (time.subsec_nanos() / unit) as usize);
    }
}

pub(super) fn timespec(address: usize) -> Duration {
    let [seconds, nanoseconds] = [0, 8].map(|at| (load(address + at, 8) as i64).max(0) as u64);
    Duration::from_secs(seconds).saturating_add(Duration::from_nanos(nanoseconds))
}

fn timeval(address: usize) -> Duration {
    let [seconds, microseconds] = [0, 8].map(|at| (load(address + at, 8) as i64).max(0) as u64);
    Duration::from_secs(seconds).saturating_add(Duration::from_micros(microseconds))
}

/// Only cancellation can end this.
pub(super) fn idle() -> ! {
    cancel::await_end(None);
    own(|own| own.has_slept = true);
    life::idle()
}

/// The time from the thread's last look at the clock to a deadline.
pub(super) fn time_left(deadline: usize) -> Duration {
    timespec(deadline).saturating_sub(own(|own| own.now))
}

/// How long a call waits.
#[derive(Clone, Copy, Debug)]
pub(super) enum Limit {
    Try,
    For(Duration),
    Never,
}

impl Limit {
    pub(super) fn after(time: Duration) -> Self {
        if timeouts::can_expire(time) {
            Self::For(time)
        } else {
            Self::Never
        }
    }

    pub(super) fn until(deadline: usize) -> Self {
        Self::after(time_left(deadline))
    }

    pub(super) fn patience(self) -> Patience {
        match self {
            Self::Try => Patience::None,
            Self::For(_) => Patience::Timed,
            Self::Never => Patience::Endless,
        }
    }

    /// Runs a `wait` with this limit for the object at `address`.
    pub(super) fn wait_for<R>(self, address: usize, wait: impl FnOnce() -> R) -> R {
        match self {
            Self::Never => standstill::waiting(address, wait),
            Self::Try | Self::For(_) => wait(),
        }
    }

    /// Says that it has been reached, and returns the error for that, or `busy` for a try.
    pub(super) fn reach(self, busy: i32) -> i32 {
        let Self::For(time) = self else {
            return busy;
        };
        foreign::pass(time);
        libc::ETIMEDOUT
    }
}

pub(super) fn sleep(time: Duration) -> usize {
    cancel::point();
    with(|process| process.has_slept = true);
    // Two sleeps with nothing between them, and the same stack, will be followed by another.
    let (number, (last, hash)) = (with(|it| it.calls), own_openly(|own| own.last_sleep));
    let now = (last + 1 == number).then(|| machine::with(|it| it.thread().stack.hash()));
    if now == Some(hash) {
        idle();
    }
    step(|_| foreign::hint());
    foreign::pass(time);
    done(own(|own| {
        own.has_slept = true;
        own.last_sleep = (with(|it| it.calls), now.unwrap_or(0))
    }))
}
