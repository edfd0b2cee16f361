//! The words of each row.

use std::ops::Range;

use super::aside::Aside;
use crate::explain::names::Names;
use crate::explain::record::{Record, Waking, What};
use crate::explain::role::{Role, role};
use crate::graph::{Event, Kind, Outcome};
use crate::report::{Action, ObjectKind, Step, Switch};
use crate::runtime::{Crash, Use};
use crate::words::{counted, listed};

/// A row shows so many characters of what is printed.
const LONGEST_PRINT: usize = 60;

/// A row for a line names so many variables.
const MOST_IN_ROW: usize = 3;

/// Gives the label by which a row refers to an earlier act.
type Cite<'a> = &'a dyn Fn(usize) -> String;

pub(super) struct Captions<'a> {
    pub(super) record: &'a Record,
    pub(super) names: &'a Names,
}

impl Captions<'_> {
    pub(super) fn rounds(&self, step: &mut Step, rounds: usize, length: usize) {
        let rows = match length {
            1 => "row".to_owned(),
            _ => format!("{length} rows"),
        };
        let times = counted(rounds as u64, "more time");
        step.text = format!("(the last {rows}, {times})");
    }

    pub(super) fn aside(&self, step: &mut Step, aside: Aside, rows: usize) {
        let steps = counted(rows as u64, "step");
        step.action = Action::Call;
        step.text = match aside {
            Aside::SetUp => format!("({steps} of set-up)"),
            Aside::Private => format!("({steps} that no other thread sees)"),
            Aside::Unrelated => format!("({steps} that the failure does not depend on)"),
        };
    }

    /// Several accesses to one cell.
    pub(super) fn accesses(&self, step: &mut Step, acts: Range<usize>) {
        let first = &self.record.acts[acts.start];
        let has = |kind| {
            (self.record.acts[acts.clone()].iter())
                .any(|act| matches!(act.what, What::Cell(used) if used == kind))
        };
        let verb = match (has(Use::Read), has(Use::Write)) {
            (true, true) => "read and write",
            (true, false) => "read",
            (false, _) => "write",
        };
        step.action = Action::Call;
        (step.location, step.object) = (
            self.record.place(acts.start),
            self.names.index(first.object),
        );
        step.text = format!(
            "{verb} {} ({} times)",
            self.names.object(first.object),
            acts.len()
        );
    }

    /// What a line does to each variable. If that is much, only what it writes.
    pub(super) fn line(&self, step: &mut Step, acts: Range<usize>) {
        let (record, names) = (self.record, self.names);
        let object = |act: usize| record.acts[act].object;
        let value = |act: usize| Some(names.value(object(act)?, record.acts[act].value?));
        // The first access to each variable, and its last write.
        let mut uses: Vec<(usize, Option<usize>)> = Vec::new();
        for act in acts.clone() {
            let write = record.changes(act).then_some(act);
            match uses
                .iter_mut()
                .take(MOST_IN_ROW + 8)
                .find(|it| object(it.0) == object(act))
            {
                Some((_, last)) => *last = write.or(*last),
                None => uses.push((act, write)),
            }
        }
        if uses.len() > 2 && uses.iter().any(|(_, write)| write.is_some()) {
            uses.retain(|(_, write)| write.is_some());
        }
        uses.sort_by_key(|(_, write)| *write);
        let mut verb = "";
        let parts = uses.iter().take(MOST_IN_ROW).map(|&(first, write)| {
            let own = if write.is_some() { "write " } else { "read " };
            let verb = if std::mem::replace(&mut verb, own) == own {
                ""
            } else {
                own
            };
            let before = value(first).filter(|_| Some(first) != write);
            let values = match (before, write.map(value)) {
                (Some(old), None) => format!(" -> {old}"),
                (Some(old), Some(Some(new))) => format!(" = {new} (was {old})"),
                (None, Some(Some(new))) => format!(" = {new}"),
                _ => String::new(),
            };
            format!("{verb}{}{values}", names.object(object(first)))
        });
        let more = (uses.len() > MOST_IN_ROW).then(|| "...".to_owned());
        step.text = Vec::from_iter(parts.chain(more)).join(", ");
        (step.action, step.location) = (Action::Call, record.place(acts.start));
    }

    pub(super) fn call(&self, step: &mut Step, frame: usize, acts: Range<usize>, cite: Cite<'_>) {
        let (record, call) = (self.record, &self.record.frames[frame]);
        let (first, last) = call.span.unwrap_or_default();
        let returns = call.returned && acts.contains(&last);
        step.action = Action::Call;
        step.location = Some(record.place_of_call(frame));
        step.object = self.names.index(call.subject);
        // A call that only touches cells is more likely to be about what they are part of.
        let subject = step.object.map(|object| &self.names.objects[object]);
        let subject = subject.filter(|object| object.kind != ObjectKind::Cell);
        let dialect = self.names.dialect;
        let name = if call.is_builtin {
            dialect.operation(call.name)
        } else {
            call.name
        };
        step.text = dialect.call(name, subject.map_or("", |object| &object.name));
        if first < acts.start {
            let folded_end = returns && step.folded;
            step.text += if folded_end { " returns" } else { " goes on" };
        }
        if !step.folded {
            return;
        }
        let is_news = |&act: &usize| match &record.acts[act].what {
            What::Wake { woken, .. } => {
                !woken.is_empty() || record.acts[act].object == call.subject
            }
            What::Blocked { .. } | What::Spins(_) => act + 1 == acts.end,
            What::Sleep | What::Woke(_) => true,
            _ => record
                .event(act)
                .is_some_and(|e| e.escaped && !e.is_spurious()),
        };
        let mut news: Vec<usize> = acts.clone().filter(is_news).collect();
        // That it has to wait again matters more than how it woke.
        if let Some(&wait) = news.last().filter(|_| !returns) {
            news = vec![wait];
        }
        let mut news: Vec<String> = news.iter().map(|&act| self.outcome(act, cite)).collect();
        news.dedup();
        let is_change =
            |&act: &usize| matches!(record.acts[act].what, What::Unlock { changed: true });
        if let Some(unlock) = acts.clone().rfind(is_change).filter(|_| call.is_builtin) {
            let lock = self.names.object(record.acts[unlock].object);
            news.insert(0, format!("{lock} {}", self.change(unlock)));
        }
        if news.is_empty() && call.is_builtin && call.name.starts_with("futex_wait") && returns {
            news.push("the value has changed".to_owned());
        }
        let switch = record.acts[acts.end - 1].switch;
        if news.is_empty() && !returns && matches!(switch, Some(Switch::Spins | Switch::Yields)) {
            news.push("waiting".to_owned());
        }
        if !news.is_empty() {
            step.text += &format!(": {}", news[..news.len().min(3)].join(", "));
        }
    }

    pub(super) fn act(&self, step: &mut Step, at: usize, cite: Cite<'_>) {
        let (record, names) = (self.record, self.names);
        let (act, event) = (&record.acts[at], record.event(at));
        let object = names.object(act.object);
        let (operation, dialect) = (act.operation, names.dialect);
        let call = dialect.call(names.operation(record, at), object);
        step.location = record.place(at);
        step.object = names.index(act.object);
        let value = act
            .object
            .zip(act.value)
            .map(|(id, value)| names.value(id, value));
        let waiting = || match operation {
            "do nothing more" => "does nothing more".to_owned(),
            _ => format!("{}: {}", self.operation(at), self.outcome(at, cite)),
        };
        (step.action, step.text) = match (&act.what, event) {
            (What::Atomic, Some(event)) => return self.atomic(step, at, event, cite),
            (What::Cell(Use::Create), _) => (Action::Write, format!("create {object}")),
            (What::Cell(Use::Drop), _) => (Action::Write, format!("drop {object}")),
            (What::Cell(Use::Free), _) => (Action::Write, format!("free {object}")),
            (What::Cell(Use::Return), _) => (Action::Write, format!("{object} goes out of scope")),
            (What::Cell(Use::Touch), _) => (Action::Read, format!("use {object}")),
            (What::Cell(Use::Write), _) => {
                step.written = value;
                let value = step.written.iter().map(|value| format!(" = {value}"));
                (
                    Action::Write,
                    format!("write {object}{}", value.collect::<String>()),
                )
            }
            (What::Cell(_), _) => {
                step.read = value;
                let value = step.read.iter().map(|value| format!(" -> {value}"));
                (
                    Action::Read,
                    format!("read {object}{}", value.collect::<String>()),
                )
            }
            (&What::Spawn(child), _) => {
                step.others = vec![child];
                (
                    Action::Spawn,
                    dialect.on_thread("spawn", names.thread(child)),
                )
            }
            (&What::Join(child), _) => {
                step.others = vec![child];
                (Action::Join, dialect.on_thread("join", names.thread(child)))
            }
            (What::End, _) => (Action::End, "ends".to_owned()),
            (What::Lock, _) => (Action::Lock, call),
            (What::Unlock { changed: false }, _) => (Action::Unlock, call),
            (What::Unlock { changed: true }, _) => {
                step.written = value;
                (Action::Unlock, format!("{call}: {}", self.change(at)))
            }
            (What::Sleep, _) => (Action::Sleep, waiting()),
            (What::Woke(_), _) => {
                let text = format!("{} returns: {}", self.operation(at), self.outcome(at, cite));
                (Action::Resume, text)
            }
            (What::Wake { woken, .. }, _) => {
                step.others.clone_from(woken);
                (Action::Wake, waiting())
            }
            (What::Blocked { joins, .. }, _) => {
                step.others.extend(joins);
                (Action::Block, waiting())
            }
            (&What::Coast(ops), _) => {
                let ops = counted(ops.into(), "more operation");
                (Action::Loop, format!("(round the loop for {ops})"))
            }
            (What::Spins(_), _) => (Action::Loop, "spins forever".to_owned()),
            (What::Panic(location), _) => {
                step.location.clone_from(location);
                (Action::Panic, dialect.panics().0.to_owned())
            }
            (What::Misuse, _) => (Action::Panic, "misuse".to_owned()),
            (&What::Crash(kind), _) => (Action::Panic, deed(kind).to_owned()),
            (What::Print(text), _) => (Action::Other, printed(text)),
            _ if record.permits(at).is_some() => {
                step.written = record.permits(at).map(|count| count.to_string());
                (
                    Action::Other,
                    format!(
                        "{call}: now {}",
                        step.written.as_deref().unwrap_or_default()
                    ),
                )
            }
            (_, Some(_)) if operation == "sem_trywait" => {
                (Action::Other, format!("{call}: none left"))
            }
            _ if operation == "reuse" => (
                Action::Other,
                "allocates the block that it has just freed".to_owned(),
            ),
            (_, Some(event)) if operation == "Instant::now" => {
                let leap = if event.value == 1 {
                    ": a long time has passed"
                } else {
                    ""
                };
                (Action::Other, format!("read the clock{leap}"))
            }
            (_, Some(event)) if event.kind() == Kind::Choice => {
                let (count, drawn) = (event.step.op.operands[0], event.value);
                (Action::Other, format!("choose({count}) -> {drawn}"))
            }
            (_, Some(event))
                if role(&event.step.op) == Role::Lock && operation.starts_with("try") =>
            {
                (Action::Other, format!("{call}: busy"))
            }
            (_, Some(event)) if event.escaped && !event.is_spurious() => {
                (Action::Other, format!("{call}: timed out"))
            }
            _ => (Action::Other, call),
        };
    }

    /// What an unlock shows of the lock's data.
    fn change(&self, unlock: usize) -> String {
        let act = &self.record.acts[unlock];
        match act.object.zip(act.value) {
            Some((lock, value)) => format!("now {}", self.names.value(lock, value)),
            None => "changed".to_owned(),
        }
    }

    /// `wait(ready)`, `unpark(main)` or `join worker`.
    fn operation(&self, at: usize) -> String {
        let (record, names) = (self.record, self.names);
        let act = &record.acts[at];
        let object = names.object(act.object);
        let owner = (record.threads.iter()).position(|thread| Some(thread.permit) == act.object);
        match (&act.what, owner) {
            (What::Wake { .. }, Some(owner)) => format!("unpark({})", names.thread(owner)),
            (_, Some(_)) => "park()".to_owned(),
            (&What::Blocked { joins: Some(t), .. }, _) => {
                names.dialect.on_thread("join", names.thread(t))
            }
            _ => names.dialect.call(names.operation(record, at), object),
        }
    }

    /// What came of a wait or a wake.
    fn outcome(&self, at: usize, cite: Cite<'_>) -> String {
        let (record, act) = (self.record, &self.record.acts[at]);
        let threads = |threads: &mut dyn Iterator<Item = usize>| {
            let names = threads.map(|thread| self.names.thread(thread).to_owned());
            listed(&names.collect::<Vec<_>>())
        };
        let is_permit = record
            .event(at)
            .is_some_and(|e| role(&e.step.op) == Role::Unpark);
        match &act.what {
            What::Sleep => "asleep".to_owned(),
            What::Woke(Waking::Spurious) => "woken spuriously".to_owned(),
            What::Woke(Waking::Timeout) => "timed out".to_owned(),
            &What::Woke(Waking::By(wake)) => match &record.acts[wake].what {
                _ if cite(wake).is_empty() => "woken".to_owned(),
                What::Wake { woken, .. } if woken.is_empty() => {
                    format!("permit from {}", cite(wake))
                }
                _ => format!("woken by {}", cite(wake)),
            },
            What::Wake { woken, .. } => match (woken.len(), is_permit) {
                (0, true) => "leaves a permit".to_owned(),
                (0, false) => "nobody is waiting".to_owned(),
                _ => format!("wakes {}", threads(&mut woken.iter().copied())),
            },
            What::Blocked { holds, .. } if !holds.is_empty() => {
                let mut holders = holds.iter().map(|&hold| record.acts[hold].thread);
                format!("blocked by {}", threads(&mut holders))
            }
            What::Spins(_) => "spins forever".to_owned(),
            What::Blocked { .. } => "blocked".to_owned(),
            _ => "timed out".to_owned(),
        }
    }

    fn atomic(&self, step: &mut Step, at: usize, event: &Event, cite: Cite<'_>) {
        let (record, op) = (self.record, &event.step.op);
        let order = self.names.dialect.order(event.order()).to_owned();
        step.ordering = Some(order.clone());
        let Some(id) = record.acts[at].object else {
            return (step.action, step.text) = (Action::Fence, format!("fence({order})"));
        };
        let (object, value) = (self.names.object(Some(id)), |v| self.names.value(id, v));
        step.read = event.reads().then(|| value(event.answer));
        step.written = event.writes().then(|| value(event.value));
        let [read, written] = [&step.read, &step.written].map(|v| v.clone().unwrap_or_default());
        let name = op.rule.name.replace("compare_exchange", "cas");
        let what;
        (step.action, what) = match event.outcome {
            Outcome::Stored => (Action::Store, format!("= {written}")),
            Outcome::Updated => (Action::Update, format!("{read} => {written}")),
            _ if op.kind == Kind::Load => (Action::Load, format!("-> {read}")),
            _ if event.escaped => (Action::Load, format!("-> {read}: fails spuriously")),
            _ => (
                Action::Load,
                format!("-> {read}, not {}", value(op.operands[0])),
            ),
        };
        let mut notes = vec![order];
        // An update that writes can only have read the latest store.
        if event.outcome == Outcome::Read {
            notes.push(record.source(at).map_or("initial".to_owned(), |source| {
                format!("from {}", cite(source))
            }));
        }
        if let Some(missed) = record.missed(at) {
            let verb = if event.reads() {
                "misses"
            } else {
                "lands before"
            };
            notes.push(format!("{verb} {}", cite(missed)));
        }
        step.text = format!("{name} {object} {what} ({})", notes.join(", "));
    }
}

/// What a thread that crashes does.
pub(in crate::explain) fn deed(kind: Crash) -> &'static str {
    match kind {
        Crash::Signal => "crashes",
        Crash::Abort => "aborts",
        Crash::NullPointer => "follows a null pointer",
        Crash::StackOverflow => "overflows its stack",
        Crash::OutOfBounds => "goes out of bounds",
        Crash::BadFree => "frees what was never allocated",
        Crash::EndlessLoop => "loops forever, and reads nothing that another thread can change",
    }
}

fn printed(text: &str) -> String {
    let text = text.trim_end_matches('\n');
    match text.char_indices().nth(LONGEST_PRINT) {
        Some((end, _)) => format!("prints {:?}...", &text[..end]),
        None => format!("prints {text:?}"),
    }
}
