//! The report of a run that the process will not survive. Nothing can be run again, so it has no
//! shrinking and no experiments.

use std::fmt::Write;
use std::sync::Arc;

use super::lab::Lab;
use super::record::Record;
use super::{Case, describe, role, symptom_of};
use crate::graph::{Outcome, Tid};
use crate::render::harmless;
use crate::replay::{Marks, Token};
use crate::runtime::crash::LastWords;
use crate::runtime::{Fault, World};
use crate::search::Schedule;

/// A run that is not traced shows so many of its last steps.
const MOST_STEPS: usize = 40;

pub(crate) fn last_words(case: &Case<'_>) -> LastWords {
    let (origin, command, dialect) = (case.origin, case.command.clone(), case.dialect);
    Arc::new(move |world, fault| {
        let case = Case {
            program: &|| (),
            settings: world.settings.clone(),
            origin,
            command: command.clone(),
            dialect,
            shrinks: false,
        };
        if world.tracing {
            let record = Record::as_it_stands(world, fault);
            describe(&case, &record, &mut Lab::recorded(Vec::new())).to_string()
        } else {
            outline(&case, world, &fault)
        }
    })
}

/// What the graph alone shows, with the token whose replay shows the rest.
fn outline(case: &Case<'_>, world: &World, fault: &Fault) -> String {
    let who = |thread: Tid| match (&world[thread].name, world[thread].number) {
        (Some(name), _) => harmless(name),
        (None, 0) => "main".to_owned(),
        (None, number) => format!("thread {number}"),
    };
    let mut out = format!("failed: {}", symptom_of(fault));
    if let Fault::Crash {
        thread, message, ..
    } = fault
    {
        let _ = write!(out, ": {} crashed", who(*thread));
        for line in message.lines() {
            let _ = write!(out, "\n    {}", harmless(line));
        }
    }
    out += "\n\n";
    let events = world.events_run().iter();
    let steps = events.filter(|event| event.outcome != Outcome::Blocked && role::is_step(event));
    let steps = Vec::from_iter((1..).zip(steps));
    for (number, event) in &steps[steps.len().saturating_sub(MOST_STEPS)..] {
        let (who, op) = (who(event.thread()), &event.step.op);
        let (name, file, line) = (op.rule.name, op.site.file(), op.site.line());
        let _ = writeln!(out, "{number:>5}  {who:<12} {name:<22} {file}:{line}");
    }
    let schedule = Schedule::of(world);
    let token = Token::new(case.origin, &case.settings, schedule, Marks::default());
    let command = case.command(&token.to_string());
    format!("{out}\nThe replay shows names and values too.\nreplay: {command}")
}
