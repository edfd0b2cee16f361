//! Panics in model threads: caught quietly, and quoted in the report.

use std::any::Any;
use std::panic::{self, PanicHookInfo};
use std::sync::Once;

use super::{Ending, Fault, Note, Panic, Stop, World, context, hook};
use crate::graph::Tid;

/// The payload of the panics that the checker itself starts, once a run has stopped.
pub(super) struct Abandoned;

/// What std says just before it aborts the process over a panic that cannot unwind.
const LAST_WORDS: [&str; 2] = [
    "panic in a destructor during cleanup",
    "panic in a function that cannot unwind",
];

/// Puts a hook in front of the process's own. It keeps quiet in models, whose reports quote panics.
pub(super) fn install_hook() {
    static INSTALL: Once = Once::new();
    // std refuses to change the hook in a thread that is panicking.
    if std::thread::panicking() {
        return;
    }
    INSTALL.call_once(|| {
        let outer = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            let is_ours =
                context::is_active() && context::with_world(|world| world.current.is_some());
            if is_ours {
                on_panic(info);
            }
            // A panic that aborts the process will be in no report.
            if !is_ours || cfg!(panic = "abort") {
                outer(info);
            }
        }));
    });
}

fn on_panic(info: &PanicHookInfo<'_>) {
    let message = message_of(info.payload());
    if LAST_WORDS.contains(&message.as_str()) {
        // Returning would abort the process, so the thread stays here for good.
        context::with_world(|world| world.thread_panicked(info.payload()));
        hook::stay_for_good(std::ptr::from_ref(info).addr());
    }
    let at = info.location();
    let location = at.map(|at| (at.file().to_owned(), at.line(), at.column()));
    context::with_world(|world| {
        world.note(|| Note::Panic(message.clone()));
        let thread = &mut world.threads[world.current.index()];
        if thread.panic.is_none() || world.phase != super::world::Phase::Closing {
            thread.panic = Some(Box::new(Panic { message, location }));
        }
    });
}

fn message_of(payload: &dyn Any) -> String {
    let text = payload.downcast_ref::<&str>().copied();
    let text = text.or_else(|| payload.downcast_ref::<String>().map(String::as_str));
    text.unwrap_or("a panic whose payload is not text")
        .to_owned()
}

impl World {
    /// Called when a panic has reached the root of the current thread, or can get no further.
    pub(super) fn thread_panicked(&mut self, payload: &dyn Any) {
        let (thread, message) = (self.current, message_of(payload));
        let fits = |seen: &Panic| seen.message == message || LAST_WORDS.contains(&message.as_str());
        let seen = self[thread]
            .panic
            .as_deref()
            .filter(|seen| fits(seen))
            .cloned();
        let panic = seen.unwrap_or(Panic {
            message,
            location: None,
        });
        self.end(Fault::Panic(thread, panic).into());
        self.blame_first_panic(thread);
        // One panic leads to others, through poisoned locks and joins.
        self.closing.is_broken |= !self.closing.has_casualties;
    }

    /// A panic that was under way when the run failed, and that nothing caught, came first: what
    /// stopped the run was only its consequence, such as a poisoned lock.
    pub(super) fn blame_first_panic(&mut self, thread: Tid) {
        if thread == self.closing.first_panic
            && let Some(panic) = self[thread].panic.take()
            && let Some(Stop::Ended(Ending::Failed(fault))) = &mut self.stop
            && !matches!(**fault, Fault::Race { .. })
        {
            **fault = Fault::Panic(thread, *panic);
        }
    }
}
