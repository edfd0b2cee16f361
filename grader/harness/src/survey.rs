//! Settles, before any contract runs, what the source of a submission left open.

use threadbare::model::Builder;

use crate::kinds::Manner;
use crate::permits::Permits;
use crate::record::LARGEST_FILLED;
use crate::room::Room;
use crate::settings::Settings;
use crate::waiting::{self, Waiting};
use crate::watch::say;

/// Fills in `manner`, and says whether the submission can be checked.
pub(crate) fn survey(settings: &mut Settings, manner: &mut Manner) -> bool {
    let builder = settings.search(Builder::new());
    manner.adopt();
    let surveyed = match settings.text("kind") {
        Some("buffer" | "queue") => container(settings, manner, &builder),
        Some("semaphore") if settings.has("own-permits") => semaphore(settings, manner, &builder),
        _ => Some(()),
    };
    surveyed.is_some()
}

fn refuse<T>(why: &str) -> Option<T> {
    say(&["shape", why]);
    None
}

fn semaphore(settings: &Settings, manner: &mut Manner, builder: &Builder) -> Option<()> {
    manner.permits = Permits::find(settings, builder).or_else(|| {
        refuse(&format!("it starts with more than {LARGEST_FILLED} permits: its constructor must take their number"))
    })?;
    if let Some(most) = manner.permits.most() {
        say(&["note", &format!("no client raises its count above {most}")]);
    }
    Some(())
}

fn container(settings: &mut Settings, manner: &mut Manner, builder: &Builder) -> Option<()> {
    let room = if settings.text("kind") == Some("queue") {
        Room::Unbounded
    } else if settings.has("reduced") {
        Room::reduced(settings, builder)?
    } else {
        let room = Room::find(settings, builder).or_else(|| {
            refuse(&format!(
                "it is no bounded buffer: more than {LARGEST_FILLED} items went in with no wait. \
                 An unbounded one is checked with `--as queue`"
            ))
        })?;
        room.note().inspect(|note| say(&["note", note]));
        room
    };
    if matches!(room, Room::Unbounded) {
        settings.set("kind", "queue");
        say(&["kind", "queue"]);
    }
    manner.room = room;
    manner.adopt();
    let least = room.least();
    let put_refuses =
        || room.can_fill() && waiting::fill(builder, room.size_for(least), least + 1).is_refused;
    manner.waiting = Waiting {
        put: waits(settings, "put", put_refuses),
        take: waits(settings, "take", || waiting::take_refuses(builder)),
    };
    Some(())
}

/// The name of the method that plays `role`, if it can report failure and yet waits.
fn waits(settings: &Settings, role: &str, refuses: impl Fn() -> bool) -> Option<&'static str> {
    let method = settings.text(&format!("fallible {role}"))?;
    if refuses() {
        say(&[
            "note",
            &format!("`{method}` fails instead of waiting, so it is called until it succeeds"),
        ]);
        return None;
    }
    Some(method.to_owned().leak())
}
