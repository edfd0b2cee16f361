//! Says why the process is about to end, when a model thread crashes or aborts.
//!
//! Nothing can be saved, since the thread may have been anywhere, in the allocator too. So this has
//! the run [reported](reporter) as far as it got, and leaves the signal to whoever would have had it.

#[cfg(unix)]
mod reporter;
#[cfg(unix)]
mod signal;

use std::cell::RefCell;
use std::ops::Range;

use corosensei::stack::Stack;

use super::{Fault, World};

/// Words the report of a run that cannot go on, since the process is about to end.
pub(crate) type LastWords = std::sync::Arc<dyn Fn(&World, Fault) -> String + Send + Sync>;

thread_local! {
    /// The stacks of this OS thread's fibers. Each starts with its guard page.
    static STACKS: RefCell<Vec<Range<usize>>> = const { RefCell::new(Vec::new()) };
}

/// The lowest address of the stack that `address` is in, if that is one of this OS thread's fibers'.
pub(super) fn stack_at(address: usize) -> Option<usize> {
    STACKS.with_borrow(|stacks| Some(stacks.iter().find(|stack| stack.contains(&address))?.start))
}

/// While it lives, an overflow of one stack is recognised.
pub(super) struct Watch(usize);

impl Watch {
    pub(super) fn new(stack: &impl Stack) -> Self {
        #[cfg(unix)]
        signal::install();
        let limit = stack.limit().get();
        let _ = STACKS.try_with(|stacks| stacks.borrow_mut().push(limit..stack.base().get()));
        Self(limit)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let _ = STACKS.try_with(|stacks| stacks.borrow_mut().retain(|stack| stack.start != self.0));
    }
}

/// Gets ready to report a crash. It is called before a search, when the process is still sound.
pub(crate) fn prepare() {
    #[cfg(unix)]
    reporter::start();
}

/// std reports an overflow only on the stacks that it made.
#[cfg(unix)]
fn is_guard_page(address: usize) -> bool {
    /// No system's is larger.
    const GUARD: usize = 64 << 10;
    let guards = |stack: &Range<usize>| address.wrapping_sub(stack.start) < GUARD;
    STACKS.try_with(|stacks| stacks.try_borrow().is_ok_and(|all| all.iter().any(guards)))
        == Ok(true)
}

/// The report of a run whose running thread has crashed for this reason.
#[cfg(unix)]
fn describe(world: &World, cause: &str) -> Option<String> {
    let thread = Some(world.current).filter(|thread| thread.is_some());
    let thread = thread.unwrap_or(world.last_thread());
    let mut message = cause.to_owned();
    // The hook keeps quiet about a panic, for a report that will now never be made.
    if let Some(panic) = &world[thread].panic {
        let place = panic.location.iter();
        let place = place.map(|(file, line, _)| format!(" at {file}:{line}"));
        message += &format!(
            "\nit had panicked{}: {}",
            String::from_iter(place),
            panic.message
        );
    }
    if !world.is_checking() {
        message += "\nThe checker had stopped after the steps below, and was clearing up.";
    }
    let crash = Fault::Crash {
        thread,
        site: None,
        kind: super::Crash::Signal,
        message,
    };
    Some(world.settings.last_words.as_ref()?(world, crash))
}
