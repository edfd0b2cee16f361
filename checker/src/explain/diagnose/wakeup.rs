//! Lost wakeups. A thread that sleeps for ever has lost one only if the program has a wake that
//! would have got it out, had that come a little later or gone to the right thread. If none would,
//! the wake was forgotten, which is another mistake.

use std::ops::Range;

use super::holders::Stuck;
use super::{Inquiry, say};
use crate::explain::lab::Bench;
use crate::explain::record::{Record, Waking, What};
use crate::report::{Cause, Switch};
use crate::runtime::{Ending, Fault};

/// How many sleepers, wakes of each, and earlier moments of each wake are tried.
const SLEEPERS: usize = 4;
const WAKES: usize = 3;
const MOMENTS: usize = 12;

impl Inquiry<'_, '_> {
    pub(super) fn lost_wakeup(&mut self) -> Option<Cause> {
        let record = self.record;
        let stuck = self.found.stuck.iter().map(|stuck| stuck.act);
        let sleeps = stuck.filter(|&act| matches!(record.acts[act].what, What::Sleep));
        let sleeps: Vec<usize> = sleeps.take(SLEEPERS).collect();
        let ways = [
            Self::misdirected,
            Self::snatched,
            Self::too_soon,
            Self::before_its_news,
            Self::skipped,
            Self::repeated,
            Self::left_pending,
        ];
        let sleep = ways.into_iter().find_map(|way| {
            let mut sleeps = sleeps.iter().copied();
            sleeps.find(|&sleep| way(self, sleep).is_some())
        })?;
        self.found.summary = format!("{} {}", self.who(sleep), self.plight(sleep));
        self.locate(sleep);
        Some(Cause::LostWakeup)
    }

    /// A wake came before the thread was asleep.
    fn too_soon(&mut self, sleep: usize) -> Option<()> {
        let record = self.record;
        let thread = record.acts[sleep].thread;
        let wakes = wakes_on(record, sleep, 0..sleep).filter(|&wake| {
            let is_taken = |act: usize| {
                matches!(record.acts[act].what, What::Woke(Waking::By(by)) if by == wake)
            };
            record.acts[wake].thread != thread && !record.by(thread, wake..sleep).any(is_taken)
        });
        let wake = wakes.rev().take(WAKES).find(|&wake| {
            self.lab
                .confirms(|bench| helps_later(bench, record, wake, sleep))
        })?;
        let check = check_before(record, wake, sleep);
        self.found.untimely = Some(sleep);
        self.seal_around(sleep, wake, check);
        let (who, waker) = (self.who(sleep), self.who(wake));
        let (notify, wait) = (self.operation(wake), self.operation(sleep));
        let Some(check) = check else {
            self.say(say![
                "{waker}'s {notify} at "[self.site(wake)] " "[wake] " came before {who}'s {wait} at "
                [self.site(sleep)] " "[sleep] "."
            ]);
            let object = self.what(sleep);
            if let Some(thief) = change_by_another(record, sleep, wake..sleep) {
                let other = self.who(thief);
                self.say(say![
                    "{other} changed `{object}` again "[thief] " before {who} looked: another "
                    "thread used up its wake."
                ]);
                return Some(());
            }
            if wakes_on(record, sleep, wake + 1..record.acts.len())
                .next()
                .is_some()
            {
                return Some(());
            }
            let mut sentence =
                say!["A wake that finds nobody is forgotten, and `{object}` gets no other"];
            let mut later = record.by(record.acts[wake].thread, sleep..record.acts.len());
            if let Some(other) =
                later.find(|&act| matches!(record.acts[act].what, What::Wake { .. }))
            {
                let object = self.what(other);
                sentence.extend(say![": the next "[other] " is on `{object}`"]);
            }
            self.say([sentence, say!["."]].concat());
            return Some(());
        };
        let of = if record.looks(check) { "of" } else { "under" };
        let object = self.what(check);
        self.say(say![
            "{waker}'s {notify} "[wake] " fell between {who}'s check {of} `{object}` at "
            [self.site(check)] " "[check] " and its {wait} at "[self.site(sleep)] " "[sleep] "."
        ]);
        self.blame_lock(check, wake, sleep);
        Some(())
    }

    /// Says why the sleeper's lock did not keep the waker out, if it had one.
    fn blame_lock(&mut self, check: usize, wake: usize, sleep: usize) -> Option<()> {
        let (record, thread) = (self.record, self.record.acts[sleep].thread);
        let mut holds = record.holds_before(check + 1).into_iter();
        let hold = holds.rfind(|&hold| record.acts[hold].thread == thread)?;
        let unlock = record.by(thread, check..wake).find(|&act| {
            let act = &record.acts[act];
            matches!(act.what, What::Unlock { .. }) && act.object == record.acts[hold].object
        });
        let (who, waker, lock) = (self.who(sleep), self.who(wake), self.what(hold));
        let takes_it = |act: usize| record.acts[act].object == record.acts[hold].object;
        self.say(match unlock {
            Some(unlock) => say!["{who} let go of `{lock}` "[unlock] " before it was asleep."],
            None if record.by(record.acts[wake].thread, 0..wake).any(takes_it) => {
                say!["{who} held `{lock}` all that time, and {waker} went ahead without it."]
            }
            None => say!["{who} held `{lock}` all that time, but {waker} did not take it."],
        });
        Some(())
    }

    /// Keeps a hand-written wait and wake folded, unless the check is inside the wait.
    fn seal_around(&mut self, sleep: usize, wake: usize, check: Option<usize>) {
        let record = self.record;
        let whole = |act: usize| {
            let frames = record.frames_of(act);
            let about = frames.filter(|&f| record.frames[f].subject == record.acts[act].object);
            about
                .filter(|&f| !check.is_some_and(|check| record.is_in(check, f)))
                .last()
        };
        if let Some(wait) = whole(sleep).filter(|&wait| !record.frames[wait].is_builtin) {
            self.found
                .focus
                .sealed
                .extend([wait].into_iter().chain(whole(wake)));
        }
    }

    /// A wake for one went to a thread that had no use for it.
    fn misdirected(&mut self, sleep: usize) -> Option<()> {
        let record = self.record;
        let thread = record.acts[sleep].thread;
        let wakes = wakes_on(record, sleep, sleep..record.acts.len());
        let (wake, again) = wakes.rev().take(WAKES).find_map(|wake| {
            let What::Wake { woken, asleep } = &record.acts[wake].what else {
                return None;
            };
            let place = asleep.iter().position(|&sleeper| sleeper == thread)?;
            let mut after = record.by(*woken.first()?, wake..record.acts.len());
            let again = after.find(|&act| {
                let is_wait = matches!(record.acts[act].what, What::Sleep | What::Wake { .. });
                is_wait && record.acts[act].object == record.acts[sleep].object
            });
            let again = again.filter(|&act| matches!(record.acts[act].what, What::Sleep))?;
            let helps = self.lab.confirms(|bench| {
                let trial = bench.redraw(record, record.acts[wake].after, place as u32)?;
                let has_ended = trial.threads[trial.counterpart(record, thread)?].ended;
                let waits_for_other = record.call_path(again) != record.call_path(sleep);
                Some(gets_through(&trial) || has_ended && waits_for_other)
            });
            helps.then_some((wake, again))
        })?;
        self.seal_around(sleep, wake, None);
        self.seal_around(again, wake, None);
        let (who, waker, other) = (self.who(sleep), self.who(wake), self.who(again));
        let (notify, object) = (self.operation(wake), self.what(sleep));
        self.say(say![
            "{waker}'s {notify} at "[self.site(wake)] " "[wake] " woke {other}, which could not "
            "go on and slept again "[again] "."
        ]);
        self.say(say![
            "{who} was asleep on `{object}` too "[sleep] ", and could have gone on: the wake "
            "went to the wrong thread."
        ]);
        Some(())
    }

    /// The thread was woken, but another took from the word what the wake had left there for it.
    fn snatched(&mut self, sleep: usize) -> Option<()> {
        let (record, thread) = (self.record, self.record.acts[sleep].thread);
        let (woke, wake) = last_waking(record, sleep)?;
        let thief = change_by_another(record, sleep, wake..woke)?;
        let helps = |bench: &mut Bench<'_>| {
            Some(gets_through(&bench.favour(
                record,
                record.acts[wake].after,
                thread,
                false,
            )?))
        };
        // A lock's word is taken by whoever comes, and its holder is then to blame.
        let is_lock = self
            .found
            .stuck
            .iter()
            .any(|s| s.act == sleep && s.on.iter().any(|e| e.is_sure));
        (!is_lock && self.lab.confirms(helps)).then_some(())?;
        let (who, waker, other) = (self.who(sleep), self.who(wake), self.who(thief));
        let (notify, object) = (self.operation(wake), self.what(sleep));
        self.say(say![
            "{waker}'s {notify} "[wake] " woke {who}, but {other} changed `{object}` first "[thief]
            ", so {who} went back to sleep "[sleep] ": another thread used up its wake."
        ]);
        Some(())
    }

    /// The thread was woken before the store that the wake was to announce.
    fn before_its_news(&mut self, sleep: usize) -> Option<()> {
        let (record, thread) = (self.record, self.record.acts[sleep].thread);
        let (woke, wake) = last_waking(record, sleep)?;
        let waker = record.acts[wake].thread;
        let (check, news) = record.by(thread, woke..sleep).rev().find_map(|check| {
            let is_news = |&act: &usize| {
                record.changes(act) && record.acts[act].object == record.acts[check].object
            };
            let news = record.by(waker, record.all()).find(is_news);
            Some((
                check,
                news.filter(|&news| record.looks(check) && news > check)?,
            ))
        })?;
        let is_last = wakes_on(record, sleep, wake + 1..record.acts.len())
            .next()
            .is_none();
        is_last.then_some(())?;
        let (who, waker, object) = (self.who(sleep), self.who(wake), self.what(news));
        let notify = self.operation(wake);
        self.say(say![
            "{waker}'s {notify} at "[self.site(wake)] " "[wake] " came before its change to "
            "`{object}` "[news] ": {who} checked in between "[check] " and went back to sleep "
            [sleep] "."
        ]);
        Some(())
    }

    /// Another thread saw no sleeper, and so woke none, just before the thread fell asleep.
    fn skipped(&mut self, sleep: usize) -> Option<()> {
        let (record, thread) = (self.record, self.record.acts[sleep].thread);
        let mut before = record.by(thread, 0..sleep);
        let pause = before.rfind(|&act| record.acts[act].switch.is_some())?;
        (record.acts[pause].switch != Some(Switch::Blocked)).then_some(())?;
        let answer = self.lab.ask(|bench| {
            let events = record.acts[pause].after;
            let trial = bench.favour(record, events, thread, false)?;
            let sleeper = trial.counterpart(record, thread)?;
            let rest = trial.all().filter(|&act| trial.acts[act].after > events);
            let mut alone = rest.take_while(|&act| trial.acts[act].thread == sleeper);
            let slept = alone.find(|&act| matches!(trial.acts[act].what, What::Sleep))?;
            let wake = waking_of(&trial, sleeper, slept).filter(|_| gets_through(&trial))?;
            (trial.call_path(slept) == record.call_path(sleep)).then_some(())?;
            let waker = record.counterpart(&trial, trial.acts[wake].thread)?;
            let was_sent = record.by(waker, pause..record.acts.len()).any(|act| {
                matches!(record.acts[act].what, What::Wake { .. })
                    && record.call_path(act) == trial.call_path(wake)
            });
            (!was_sent).then_some(waker as u32 + 1)
        });
        let waker = (answer as usize).checked_sub(1)?;
        let last = record.by(waker, pause..sleep).next_back()?;
        let look = record.by(waker, pause..sleep).rfind(|&look| {
            let changes_it = |act: usize| {
                record.changes(act) && record.acts[act].object == record.acts[look].object
            };
            record.looks(look) && record.by(thread, look..sleep).any(changes_it)
        });
        let (who, waker) = (self.who(sleep), self.who(last));
        self.found.untimely = Some(sleep);
        let mut sentence = say![
            "{who} was on its way to sleep "[pause] ", but was not yet asleep "[sleep] ", when {waker} "
        ];
        sentence.extend(match look {
            Some(look) => say!["looked for a sleeper at "[self.site(look)] " "[look] "."],
            None => say!["ran "[last] "."],
        });
        self.say(sentence);
        self.say(say![
            "So {waker} left out the wake that it would have sent a moment later."
        ]);
        Some(())
    }

    /// A wake went to a thread that had been woken already, and had not yet made way for the sleeper.
    fn repeated(&mut self, sleep: usize) -> Option<()> {
        let (record, thread) = (self.record, self.record.acts[sleep].thread);
        let woken = |act: usize| match &record.acts[act].what {
            What::Wake { woken, .. } => Some(woken.first().copied()),
            _ => None,
        };
        let wasted = (sleep..record.acts.len()).filter(|&act| woken(act) == Some(None));
        let repeats = wasted.filter_map(|again| {
            let first = wakes_on(record, again, 0..again).next_back()?;
            let other = woken(first)??;
            let is_drowsy = record.by(other, first..again).next().is_none();
            is_drowsy.then_some((first, again, other))
        });
        let (first, again, other) = repeats.take(WAKES).find(|&(first, again, other)| {
            self.lab.confirms(|bench| {
                let trial = bench.favour(record, record.acts[first].after, other, false)?;
                let wake = waking_of(&trial, trial.counterpart(record, thread)?, first)?;
                Some(gets_through(&trial) && trial.call_path(wake) == record.call_path(again))
            })
        })?;
        let (who, waker, other) = (self.who(sleep), self.who(again), self.names.thread(other));
        let notify = self.operation(again);
        self.say(say![
            "{waker}'s {notify} at "[self.site(again)] " "[again] " was meant for {other}, which "
            "had been woken already "[first] " and had not yet run."
        ]);
        self.say(say![
            "Had {other} run first, that wake would have gone to {who}, which was asleep "[sleep] "."
        ]);
        Some(())
    }

    /// A future that returns `Pending` promises that its waker will be called.
    fn left_pending(&mut self, sleep: usize) -> Option<()> {
        let acts = &self.record.acts;
        let only_awaits = |stuck: &Stuck| matches!(acts[stuck.act].operation, "await" | "join");
        (self.found.stuck.iter().all(only_awaits)).then_some(())?;
        let who = self.who(sleep);
        self.say(say![
            "{who}'s future returned `Pending` "[sleep] ", and nothing called its waker after that."
        ]);
        Some(())
    }
}

/// The act in which the thread of `sleep` last woke, and the wake, if that was on the same object.
fn last_waking(record: &Record, sleep: usize) -> Option<(usize, usize)> {
    let mut before = record.by(record.acts[sleep].thread, 0..sleep).rev();
    let waking = before.find_map(|act| match record.acts[act].what {
        What::Woke(Waking::By(wake)) => Some((act, wake)),
        _ => None,
    });
    waking.filter(|&(_, wake)| record.acts[wake].object == record.acts[sleep].object)
}

/// The first of `acts` by which another thread changes the word that `sleep` is on.
fn change_by_another(record: &Record, sleep: usize, mut acts: Range<usize>) -> Option<usize> {
    let sleep = &record.acts[sleep];
    acts.find(|&at| {
        let act = &record.acts[at];
        act.thread != sleep.thread && act.object == sleep.object && record.changes(at)
    })
}

/// The wakes among `acts` on the object of `sleep`.
fn wakes_on(
    record: &Record,
    sleep: usize,
    acts: Range<usize>,
) -> impl DoubleEndedIterator<Item = usize> {
    acts.filter(move |&act| {
        let act = &record.acts[act];
        matches!(act.what, What::Wake { .. }) && act.object == record.acts[sleep].object
    })
}

/// The first wake after `act` that woke `thread`.
fn waking_of(record: &Record, thread: usize, act: usize) -> Option<usize> {
    (act..record.acts.len()).find(
        |&act| matches!(&record.acts[act].what, What::Wake { woken, .. } if woken.contains(&thread)),
    )
}

fn gets_through(trial: &Record) -> bool {
    let is_stuck = matches!(trial.fault(), Some(Fault::Deadlock | Fault::Livelock(_)));
    !is_stuck && matches!(trial.ending, Ending::Complete | Ending::Failed(_))
}

/// Whether all goes well if the sleeper gets to its sleep first, and runs as soon as `wake` has
/// woken it. The waker may have to be held up some steps earlier, before it takes a lock.
fn helps_later(bench: &mut Bench<'_>, record: &Record, wake: usize, sleep: usize) -> Option<bool> {
    let thread = record.acts[sleep].thread;
    let moments = record.by(record.acts[wake].thread, 0..wake + 1).rev();
    let before = |act: usize| act.checked_sub(1).map_or(0, |act| record.acts[act].after);
    let mut moments: Vec<usize> = moments.take(MOMENTS).map(before).collect();
    moments.dedup();
    // A hand-written wake is held up as a whole, with the store that goes with it.
    let calls = record.frames_of(wake).map(|frame| &record.frames[frame]);
    let whole = calls
        .filter(|call| call.subject == record.acts[wake].object)
        .last();
    let start = whole
        .and_then(|call| call.span)
        .map_or(usize::MAX, |(first, _)| before(first));
    for events in moments {
        let trial = bench.favour(record, events, thread, false)?;
        let Some(sleeper) = trial.counterpart(record, thread) else {
            continue;
        };
        let is_it = |act: usize| {
            matches!(&trial.acts[act].what, What::Wake { woken, .. } if woken.contains(&sleeper))
                && trial.acts[act].after > events
                && trial.call_path(act) == record.call_path(wake)
        };
        if trial.all().any(is_it) && (gets_through(&trial) || events <= start) {
            return Some(gets_through(&trial));
        }
    }
    None
}

/// The sleeper's last look, before `wake`, at something that another thread changed before `sleep`.
/// What a mutex guards cannot be seen, so taking one that another thread takes later counts too.
fn check_before(record: &Record, wake: usize, sleep: usize) -> Option<usize> {
    let thread = record.acts[sleep].thread;
    let earlier = record.by(thread, 0..wake).rev();
    let recent = earlier.take_while(|&act| !matches!(record.acts[act].what, What::Sleep));
    let recent = recent.take(4 * MOMENTS);
    let is_outdated = |check: usize, by: &dyn Fn(usize) -> bool| {
        (check..sleep).any(|act| {
            let other = &record.acts[act];
            other.thread != thread && other.object == record.acts[check].object && by(act)
        })
    };
    let locks = |act: usize| matches!(record.acts[act].what, What::Lock);
    let mut looks = recent.clone().filter(|&act| record.looks(act));
    (looks.find(|&look| is_outdated(look, &|act| record.changes(act)))).or_else(|| {
        recent
            .clone()
            .find(|&act| locks(act) && is_outdated(act, &locks))
    })
}
