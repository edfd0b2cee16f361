//! The trace as text, with a column for each thread.
//!
//! Only one thread has anything to say in a row, so its text may run on over the columns to its
//! right. That is what lets eight threads fit where three would.

use std::fmt::Write;

use unicode_width::UnicodeWidthStr;

use super::Style;
use super::fit::{harmless, tail, wrap};
use super::places::Places;
use super::style::Ink;
use crate::report::{Action, Switch, Trace};
use crate::words::counted;

const WIDEST_COLUMN: usize = 32;
/// The last thread's column has at least this much, if the width allows.
const ROOM_FOR_TEXT: usize = 36;
const WIDEST_PLACE: usize = 24;
const DEEPEST_INDENT: usize = 4;
/// A longer trace shows its start, its end and the rows around its key steps.
const MOST_ROWS: usize = 150;
const ROWS_AT_EACH_END: usize = 30;
const ROWS_AROUND_KEY: usize = 5;

struct Row {
    step: usize,
    text: String,
    place: String,
    /// Why the thread stops here, unless the text says so.
    switch: Option<Switch>,
}

pub(super) struct Table<'a> {
    trace: &'a Trace,
    style: &'a Style,
    /// `None` stands for rows that are left out.
    rows: Vec<(Option<Row>, usize)>,
    /// The threads that have a column.
    lanes: Vec<usize>,
    label_width: usize,
    column: usize,
    text_width: usize,
}

impl<'a> Table<'a> {
    pub(super) fn new(trace: &'a Trace, places: &Places<'_>, style: &'a Style) -> Self {
        let rows = abridge(trace, rows(trace, places, style), style);
        let shown = || rows.iter().filter_map(|(row, _)| row.as_ref());
        let mut lanes: Vec<usize> = shown().map(|row| trace.steps[row.step].thread).collect();
        lanes.sort_unstable();
        lanes.dedup();
        let widest = |width: &dyn Fn(&Row) -> usize| shown().map(width).max().unwrap_or(0);
        let label_width = widest(&|row| trace.steps[row.step].label.width()).min(12) + 2;
        let place_width = widest(&|row| row.place.width() + 2 * usize::from(!style.stable));
        let room = style.width - label_width - 2 - place_width;
        let longest = widest(&|row| row.text.width());
        let gaps = lanes.len().saturating_sub(1);
        let spare = room.saturating_sub(longest.min(ROOM_FOR_TEXT.max(room / 2 + 6)));
        let column = (spare / gaps.max(1)).min(WIDEST_COLUMN).min(longest + 3);
        let mut table = Self {
            trace,
            style,
            rows: Vec::new(),
            lanes,
            label_width,
            column,
            text_width: room,
        };
        let right_edge = |row: &Row| {
            let thread = trace.steps[row.step].thread;
            let name = table.name(thread).width();
            let prefix = if table.is_crowded() { name + 2 } else { 0 };
            let switch = row.switch.map_or(0, |switch| caption(switch).width());
            table.lane(thread) * column + name.max(switch).max(prefix + row.text.width())
        };
        table.text_width = room.min(widest(&right_edge).max(gaps * column + 12));
        table.rows = rows;
        table
    }

    fn lane(&self, thread: usize) -> usize {
        self.lanes.partition_point(|&other| other < thread)
    }

    fn name(&self, thread: usize) -> String {
        harmless(&self.trace.threads[thread].name)
    }

    /// Whether names do not fit above their columns, and are given at each switch instead.
    fn is_crowded(&self) -> bool {
        let last = self.lanes.len().saturating_sub(1);
        self.lanes.iter().enumerate().any(|(lane, &thread)| {
            let room = if lane == last {
                self.text_width - lane * self.column
            } else {
                self.column.saturating_sub(1)
            };
            self.name(thread).width() > room
        })
    }

    pub(super) fn write(&self, out: &mut String) {
        let crowded = self.is_crowded();
        if !crowded && !self.lanes.is_empty() {
            let mut header = " ".repeat(self.label_width + 2);
            for (lane, &thread) in self.lanes.iter().enumerate() {
                let gap =
                    (self.label_width + 2 + lane * self.column).saturating_sub(header.width());
                let _ = write!(header, "{:gap$}{}", "", self.name(thread));
            }
            let _ = writeln!(out, "{}", self.style.paint(Ink::Strong, &header));
        }
        let mut running = None;
        for (row, left_out) in &self.rows {
            let Some(row) = row else {
                let rows = counted(*left_out as u64, "row");
                let note = format!("{:1$}  [{rows} left out]", "...", self.label_width);
                let _ = writeln!(out, "{}", self.style.paint(Ink::Faint, &note));
                running = None;
                continue;
            };
            let step = &self.trace.steps[row.step];
            let text = match running.replace(step.thread) {
                before if crowded && before != Some(step.thread) => {
                    format!("{}: {}", self.name(step.thread), row.text)
                }
                _ => row.text.clone(),
            };
            let (mark, ink) = match (step.key, step.action) {
                (_, Action::Panic) => ('*', Ink::Alarm),
                (true, _) => ('*', Ink::Key),
                (false, _) => (' ', Ink::Plain),
            };
            let label = tail(&harmless(&step.label), self.label_width - 2);
            let label = format!("{mark}{label:>0$}", self.label_width - 1);
            self.write_row(out, &label, step.thread, (&text, ink), &row.place);
            if let Some(switch) = row.switch {
                self.write_row(out, "", step.thread, (&caption(switch), Ink::Faint), "");
            }
        }
    }

    fn write_row(
        &self,
        out: &mut String,
        mut label: &str,
        thread: usize,
        (text, ink): (&str, Ink),
        mut place: &str,
    ) {
        let lane = self.lane(thread);
        let room = self.text_width - lane * self.column;
        let guide = if self.lanes.len() > 2 && self.column > 1 {
            format!("{:1$}", ".", self.column)
        } else {
            " ".repeat(self.column)
        };
        let guides = self.style.paint(Ink::Faint, &guide.repeat(lane));
        let words = text.trim_start();
        let mut indent = (text.len() - words.len()).min(room / 4);
        let fits = indent + words.width() <= room;
        let width = room.saturating_sub(indent + if fits { 0 } else { 2 });
        for (number, line) in wrap(words, width.max(1)).iter().enumerate() {
            indent += if number == 1 { 2 } else { 0 };
            let painted = self.style.paint(ink, line);
            let _ = write!(out, "{label:0$}  {guides}", self.label_width);
            let _ = write!(out, "{:indent$}{painted}", "");
            if !place.is_empty() {
                let gap = room.saturating_sub(indent + line.width()) + 2;
                let _ = write!(out, "{:gap$}{}", "", self.style.paint(Ink::Faint, place));
            }
            out.push('\n');
            (label, place) = ("", "");
        }
    }
}

fn caption(switch: Switch) -> String {
    match switch {
        Switch::Spawned => "-- the new thread starts".to_owned(),
        _ => format!("-- {switch}"),
    }
}

fn rows(trace: &Trace, places: &Places<'_>, style: &Style) -> Vec<Row> {
    let mut rows: Vec<Row> = Vec::new();
    for (at, step) in trace.steps.iter().enumerate() {
        let hides = |outer: usize| {
            let outer = &trace.steps[outer];
            outer.folded && (!style.unfold || outer.action == Action::Loop)
        };
        if !trace.ancestors(at).any(hides) {
            let indent = 2 * trace.ancestors(at).take(DEEPEST_INDENT).count();
            let place = step.location.as_ref().filter(|_| !style.stable);
            let place = place.map(|location| harmless(&places.short(location, false)));
            rows.push(Row {
                step: at,
                text: format!("{:indent$}{}", "", harmless(&step.text)),
                place: tail(
                    &place.unwrap_or_default(),
                    WIDEST_PLACE.min(style.width / 4),
                ),
                switch: None,
            });
        }
        let is_unsaid = |switch: &Switch| !matches!(switch, Switch::Blocked | Switch::Ended);
        if let Some(row) = rows.last_mut() {
            row.switch = row.switch.or(step.switch.filter(is_unsaid));
        }
    }
    rows
}

/// Replaces the dull stretches of a long trace by their lengths.
fn abridge(trace: &Trace, rows: Vec<Row>, style: &Style) -> Vec<(Option<Row>, usize)> {
    let count = rows.len();
    let mut kept = vec![style.unfold || count <= MOST_ROWS; count];
    for (at, row) in rows.iter().enumerate() {
        if trace.steps[row.step].key {
            kept[at.saturating_sub(ROWS_AROUND_KEY)..count.min(at + ROWS_AROUND_KEY + 1)]
                .fill(true);
        }
        kept[at] |= at < ROWS_AT_EACH_END || at + ROWS_AT_EACH_END >= count;
    }
    let mut abridged = Vec::new();
    for (row, keep) in rows.into_iter().zip(kept) {
        match abridged.last_mut() {
            _ if keep => abridged.push((Some(row), 0)),
            Some((None, left_out)) => *left_out += 1,
            _ => abridged.push((None, 1)),
        }
    }
    abridged
}
