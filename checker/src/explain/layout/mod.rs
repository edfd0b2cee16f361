//! From a record to a trace: which rows there are, which are folded, and their numbers.

mod aside;
mod caption;
mod tree;

use super::names::Names;
use super::record::{Record, Waking, What};
use crate::report::{Action, Step, Switch, Trace};
use caption::Captions;
pub(super) use caption::deed;
use tree::{Group, Node};

/// With more acts than this, a trace leaves out the steps inside its folded loops.
const MOST_ACTS: usize = 50_000;

/// What a diagnosis wants seen.
#[derive(Debug, Default)]
pub(super) struct Focus {
    /// The acts that it speaks of. The calls that they are in are opened.
    pub(super) keys: Vec<usize>,
    /// The calls that it speaks of as wholes, which stay folded all the same.
    pub(super) sealed: Vec<usize>,
}

struct Layout<'a> {
    record: &'a Record,
    captions: Captions<'a>,
    is_key: Vec<bool>,
    is_open: Vec<bool>,
    trace: Trace,
    step_of: Vec<usize>,
    rows: usize,
}

/// The trace, and the step of each act.
pub(super) fn lay_out(record: &Record, names: &Names, focus: &Focus) -> (Trace, Vec<usize>) {
    let mut is_key = vec![false; record.acts.len()];
    focus.keys.iter().for_each(|&act| is_key[act] = true);
    let nodes = tree::grow(record, &is_key);
    let mut layout = Layout {
        record,
        captions: Captions { record, names },
        is_key,
        is_open: open_frames(record, focus),
        trace: Trace {
            threads: names.threads.clone(),
            objects: names.objects.clone(),
            ..Trace::default()
        },
        step_of: vec![0; record.acts.len()],
        rows: 0,
    };
    for node in &nodes {
        layout.place(node, None, &mut None);
    }
    for &act in &focus.keys {
        let row = layout.trace.row_of(layout.step_of[act]);
        layout.trace.steps[row].key = true;
    }
    (layout.trace, layout.step_of)
}

/// A call is open if a key act is in it. So is one that was preempted halfway, and its like in
/// other threads, since that is where their steps got mixed.
fn open_frames(record: &Record, focus: &Focus) -> Vec<bool> {
    let frames = &record.frames;
    let mut torn = Vec::new();
    for act in record.all() {
        if record.acts[act].switch == Some(Switch::Preempted) {
            let goes_on = |&frame: &usize| frames[frame].span.is_some_and(|(_, last)| last > act);
            let unfinished = record.frames_of(act).filter(goes_on);
            torn.extend(unfinished.map(|frame| (frames[frame].name, frames[frame].subject)));
        }
    }
    torn.sort_unstable();
    torn.dedup();
    let mut is_open: Vec<bool> = (frames.iter())
        .map(|frame| !frame.is_builtin && torn.binary_search(&(frame.name, frame.subject)).is_ok())
        .collect();
    for &act in &focus.keys {
        let is_users = matches!(
            record.acts[act].what,
            What::Atomic
                | What::Cell(_)
                | What::Panic(_)
                | What::Misuse
                | What::Crash(_)
                | What::Spins(_)
        );
        let frames_to_open = record.frames_of(act);
        frames_to_open
            .skip_while(|&frame| frames[frame].is_builtin && !is_users)
            .for_each(|frame| is_open[frame] = true);
    }
    focus
        .sealed
        .iter()
        .for_each(|&frame| is_open[frame] = false);
    is_open
}

impl Layout<'_> {
    /// Adds the steps of `node`. Inside a folded row, `hidden` counts the steps so far.
    fn place(&mut self, node: &Node, parent: Option<usize>, hidden: &mut Option<usize>) {
        let (record, at) = (self.record, self.trace.steps.len());
        let label = if let Some(count) = hidden {
            *count += 1;
            format!("{}.{count}", self.rows)
        } else {
            self.rows += 1;
            self.rows.to_string()
        };
        let first = node.acts.start;
        let mut step = Step {
            label,
            thread: record.acts[first].thread,
            action: Action::Loop,
            text: String::new(),
            location: None,
            object: None,
            read: None,
            written: None,
            ordering: None,
            source: None,
            missed: None,
            others: Vec::new(),
            parent,
            folded: false,
            key: false,
            switch: None,
        };
        let cite = |act: usize| {
            let step = self.step_of[act];
            let shown = hidden.map_or_else(|| self.trace.row_of(step), |_| step);
            // A call can cite an act of its own, which has no step yet.
            let label = (act < first).then(|| self.trace.steps[shown].label.clone());
            label.unwrap_or_default()
        };
        let mut children = &node.children[..];
        match node.group {
            Group::Call(frame) if !self.is_one_act(node, frame) => {
                step.folded = !self.is_open[frame];
                self.captions
                    .call(&mut step, frame, node.acts.clone(), &cite);
            }
            Group::Accesses => {
                step.folded = true;
                self.captions.accesses(&mut step, node.acts.clone());
            }
            Group::Line => {
                step.folded = true;
                self.captions.line(&mut step, node.acts.clone());
            }
            Group::Aside(aside) => {
                step.folded = true;
                self.captions.aside(&mut step, aside, node.acts.len());
            }
            Group::Loop(rounds) => {
                step.folded = true;
                self.captions
                    .rounds(&mut step, rounds, children.len() / rounds);
                if record.acts.len() > MOST_ACTS {
                    children = &[];
                }
            }
            _ => {
                children = &[];
                self.captions.act(&mut step, first, &cite);
                let waker = match record.acts[first].what {
                    What::Woke(Waking::By(wake)) => Some(wake),
                    _ => None,
                };
                step.source = waker.or(record.source(first)).map(|act| self.step_of[act]);
                step.missed = record.missed(first).map(|act| self.step_of[act]);
                step.key = self.is_key[first];
            }
        }
        if children.is_empty() {
            step.switch = record.acts[node.acts.end - 1].switch;
            self.step_of[node.acts.clone()].fill(at);
        }
        let mut inner = (step.folded && hidden.is_none()).then_some(0);
        let hidden = if inner.is_some() { &mut inner } else { hidden };
        self.trace.steps.push(step);
        for child in children {
            self.place(child, Some(at), hidden);
        }
    }

    /// Whether a call says no more than the one act in it, as a `notify_one` does.
    fn is_one_act(&self, node: &Node, frame: usize) -> bool {
        let (act, frame) = (
            &self.record.acts[node.acts.start],
            &self.record.frames[frame],
        );
        let is_whole = match act.what {
            What::Sleep | What::Woke(_) | What::Wake { .. } => true,
            What::Lock | What::Unlock { .. } | What::Blocked { .. } => {
                !self.captions.names.dialect.is_rust()
            }
            _ => false,
        };
        frame.is_builtin && node.acts.len() == 1 && is_whole && act.object == frame.subject
    }
}
