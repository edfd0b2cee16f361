//! Acts grouped into the calls and loops that they are part of.

use std::ops::Range;

use super::aside::{Aside, asides};
use crate::explain::record::{Record, What};
use crate::graph::Event;
use crate::replay::hash;
use crate::runtime::Use;

/// A round of more rows than this is not folded.
const LONGEST_ROUND: usize = 24;
/// Folding fewer rows than this is not worth a row.
const FEWEST_FOLDED: usize = 3;

pub(super) enum Group {
    Act,
    /// A frame, or the part of it that lies between two switches.
    Call(usize),
    /// So many rounds of a loop.
    Loop(usize),
    /// Accesses to one cell, one after another, that show no values.
    Accesses,
    /// The plain accesses of one line of source.
    Line,
    Aside(Aside),
}

pub(super) struct Node {
    pub(super) group: Group,
    pub(super) acts: Range<usize>,
    pub(super) children: Vec<Node>,
    /// Hashes of what it does, without and with its values. One with a key act has no equal.
    form: u64,
    content: u64,
}

/// The top rows of a trace. `is_key` says which acts no loop may hide.
pub(super) fn grow(record: &Record, is_key: &[bool]) -> Vec<Node> {
    let (mut start, asides) = (0, asides(record, is_key));
    let stretches = record.acts.chunk_by(|a, b| a.thread == b.thread);
    let nodes = stretches.flat_map(|stretch| {
        start += stretch.len();
        let nodes = inside(record, is_key, start - stretch.len()..start, None);
        fold_asides(nodes, &asides)
    });
    nodes.collect()
}

/// The nodes of some acts of one thread that are all in the call `outer`.
fn inside(record: &Record, is_key: &[bool], acts: Range<usize>, outer: Option<usize>) -> Vec<Node> {
    let mut nodes = Vec::new();
    let mut at = acts.start;
    while at < acts.end {
        let frames = record.frames_of(at);
        let node = match frames.take_while(|&frame| Some(frame) != outer).last() {
            None if record.sees_memory => {
                let line = |act: usize| record.acts[act].site.map(|it| (it.file(), it.line()));
                let run = (at..acts.end).take_while(|&next| {
                    matches!(record.acts[next].what, What::Cell(Use::Read | Use::Write))
                        && !is_key[next]
                        && (line(next), record.acts[next].frame) == (line(at), outer)
                });
                match Vec::from_iter(run.map(|act| leaf(record, act, false))) {
                    run if run.len() > 1 => branch(Group::Line, run),
                    _ => leaf(record, at, is_key[at]),
                }
            }
            None => {
                let first = &record.acts[at];
                let run = (at..acts.end).take_while(|&next| {
                    let act = &record.acts[next];
                    let is_dull =
                        matches!(act.what, What::Cell(_)) && act.value.is_none() && !is_key[next];
                    is_dull && (act.object, act.frame) == (first.object, first.frame)
                });
                let run: Vec<Node> = run.map(|act| leaf(record, act, false)).collect();
                if run.len() >= FEWEST_FOLDED {
                    branch(Group::Accesses, run)
                } else {
                    leaf(record, at, is_key[at])
                }
            }
            Some(frame) => {
                let end = (at..acts.end).find(|&act| !record.is_in(act, frame));
                let call = at..end.unwrap_or(acts.end);
                branch(
                    Group::Call(frame),
                    inside(record, is_key, call, Some(frame)),
                )
            }
        };
        at = node.acts.end;
        nodes.push(node);
    }
    fold_loops(nodes)
}

fn digest(numbers: impl IntoIterator<Item = u64>) -> u64 {
    let add = |sum, number: u64| hash(sum, &number.to_le_bytes());
    numbers.into_iter().fold(0, add)
}

fn leaf(record: &Record, at: usize, is_key: bool) -> Node {
    let act = &record.acts[at];
    let is_unique = is_key || matches!(act.what, What::Spawn(_) | What::Join(_) | What::Sleep);
    let place = act.site.map(|site| [site.line(), site.column()]);
    let place = place.unwrap_or_default().map(u64::from);
    let object = act.object.map_or(0, |object| u64::from(object.0));
    let identity = if is_unique { at as u64 + 1 } else { 0 };
    // The load and the store of `count++` have one place.
    let kind = u64::from(record.changes(at) && !record.atomic(at).is_some_and(Event::reads));
    let value = record.atomic(at).filter(|event| event.step.loc.is_some());
    Node {
        group: Group::Act,
        acts: at..at + 1,
        children: Vec::new(),
        form: digest([place[0], place[1], object, identity, kind]),
        content: value.map_or(act.value.unwrap_or(0), |event| {
            record.graph.value_seen(event)
        }),
    }
}

fn branch(group: Group, children: Vec<Node>) -> Node {
    Node {
        group,
        acts: children[0].acts.start..children[children.len() - 1].acts.end,
        form: digest(children.iter().map(|child| child.form)),
        content: digest(children.iter().map(|child| child.content)),
        children,
    }
}

fn fold_asides(nodes: Vec<Node>, asides: &[Option<Aside>]) -> Vec<Node> {
    let aside_of = |node: &Node| {
        let own = &asides[node.acts.clone()];
        own[0].filter(|_| own.iter().all(|aside| *aside == own[0]))
    };
    let mut folded = Vec::new();
    let mut rest = nodes.into_iter();
    while let Some(first) = rest.as_slice().first() {
        let aside = aside_of(first);
        let length = rest
            .as_slice()
            .iter()
            .take_while(|node| aside_of(node) == aside)
            .count();
        // The row for more rounds of a loop speaks of the rows before it.
        let is_loop = |at: usize| {
            matches!(
                rest.as_slice().get(at),
                Some(Node {
                    group: Group::Loop(_),
                    ..
                })
            )
        };
        let aside = aside.filter(|_| length > FEWEST_FOLDED && !is_loop(length));
        let run = rest.by_ref().take(length);
        match aside {
            Some(aside) => folded.push(branch(Group::Aside(aside), run.collect())),
            None => folded.extend(run),
        }
    }
    folded
}

/// Shows the first round of each loop, and the last if it saw other values, and folds the rest.
fn fold_loops(nodes: Vec<Node>) -> Vec<Node> {
    let mut folded = Vec::new();
    let mut rest = nodes.into_iter();
    while rest.len() > 0 {
        let Some((length, rounds)) = repetition(rest.as_slice()) else {
            folded.extend(rest.next());
            continue;
        };
        folded.extend(rest.by_ref().take(length));
        let hidden = rest.by_ref().take(length * rounds).collect();
        folded.push(branch(Group::Loop(rounds), hidden));
    }
    folded
}

/// The length of the round that `nodes` start with, and how many rounds after it can be folded.
fn repetition(nodes: &[Node]) -> Option<(usize, usize)> {
    (1..=LONGEST_ROUND.min(nodes.len() / 3)).find_map(|length| {
        let pairs = nodes[length..].iter().zip(nodes);
        let repeats = pairs.take_while(|(a, b)| a.form == b.form).count() / length;
        let mut last = nodes[repeats * length..].iter().zip(&nodes[..length]);
        let rounds = repeats - usize::from(last.any(|(a, b)| a.content != b.content));
        (rounds > 1 && rounds * length >= FEWEST_FOLDED).then_some((length, rounds))
    })
}
