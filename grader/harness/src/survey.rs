//! Settles, before any contract runs, what the source of a submission left open.

use threadbare::model::Builder;

use crate::manner::{Manner, Permits, Room, Waiting};
use crate::record::LARGEST_FILLED;
use crate::settings::Settings;
use crate::waiting;
use crate::watch::say;

/// Fills in `manner`, and says whether the submission can be checked.
pub(crate) fn survey(settings: &mut Settings, manner: &mut Manner) -> bool {
    let builder = settings.search(Builder::new());
    manner.adopt();
    let surveyed = match settings.text("kind") {
        Some("buffer" | "queue") => container(settings, manner, &builder),
        Some("semaphore") if settings.has("own-permits") => semaphore(settings, manner, &builder),
        Some("semaphore") => {
            let takes_zero =
                settings.get("spare-permits") > Some(0) || waiting::is_made(&builder, 0);
            if !takes_zero && waiting::is_made(&builder, 1) {
                say(&[
                    "note",
                    "it cannot be made with 0 permits, so it gets one more, which is set aside",
                ]);
                manner.permits = Permits::AsAsked { spare: 1 };
            }
            Some(())
        }
        Some("barrier" | "latch" | "pool") if !settings.has("constant") => {
            manner.sizes = sizes(settings, &builder);
            Some(())
        }
        _ => Some(()),
    };
    surveyed.is_some()
}

/// The numbers that clients may make it with, unless that is any. One that takes nothing above 1
/// is left for the contract to fail.
fn sizes(settings: &Settings, builder: &Builder) -> Option<&'static [usize]> {
    let asked = Vec::from_iter(settings.all("size").filter_map(|size| size.parse().ok()));
    if !asked.is_empty() {
        return Some(asked.leak());
    }
    let all = match settings.text("kind") {
        Some("latch") => 0..5,
        Some("pool") => 1..5,
        _ => 1..6,
    };
    let (made, refused): (Vec<_>, Vec<_>) = all.partition(|&size| waiting::is_made(builder, size));
    if refused.is_empty() || made.last() < Some(&2) {
        return None;
    }
    let refused = Vec::from_iter(refused.iter().map(usize::to_string)).join(", ");
    say(&[
        "note",
        &format!("not checked with a size of {refused}, which its constructor refuses"),
    ]);
    Some(made.leak())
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
    if settings.has("may-be-unbounded") && !settings.has("size") {
        let filling = waiting::fill(builder, 0, 2);
        if filling.items == 1 && filling.has_panicked {
            say(&[
                "note",
                "it panics at a second item, so it is taken for a one-shot channel",
            ]);
            settings.set("kind", "oneshot");
            say(&["kind", "oneshot"]);
            return Some(());
        }
    }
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
