//! A failure as text.

use std::fmt::{self, Write};

use super::Style;
use super::fit::{harmless, wrap};
use super::places::Places;
use super::style::Ink;
use super::table::Table;
use crate::report::{Failure, Sentence, Span, Symptom, Trace};
use crate::words::counted;

impl Trace {
    /// The rows alone, for a run that has no failure to go with them.
    pub(crate) fn table(&self) -> String {
        let mut out = String::new();
        Table::new(self, &Places::new(self, []), &Style::new()).write(&mut out);
        out
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(&Style::new()))
    }
}

impl Failure {
    /// The text that `Display` gives, in another style.
    pub fn render(&self, style: &Style) -> String {
        let places = Places::of(self);
        let mut out = String::new();
        let mut headline = format!("failed: {}", self.headline());
        if let (Some(location), Some(_)) = (&self.location, &self.message) {
            let joint = if self.symptom == Symptom::Leak {
                "; it was made at"
            } else {
                " at"
            };
            let _ = write!(headline, "{joint} {}", places.short(location, style.stable));
        }
        paragraph(&mut out, &headline, Ink::Alarm, style);
        for line in self.message.iter().flat_map(|message| message.lines()) {
            let line = harmless(&line.replace('\t', "    "));
            let _ = writeln!(out, "{}", format!("    {line}").trim_end());
        }
        out.push('\n');
        if !self.trace.steps.is_empty() {
            Table::new(&self.trace, &places, style).write(&mut out);
            out.push('\n');
        }
        for sentence in &self.explanation {
            let text = self.spell(sentence, &places, style);
            paragraph(&mut out, &text, Ink::Plain, style);
        }
        if !self.fix.is_empty() {
            let text = "fix: the test is verified with these orderings";
            paragraph(&mut out, text, Ink::Strong, style);
        }
        for change in &self.fix {
            let place = places.short(&change.location, style.stable);
            let (operation, from, to) = (&change.operation, &change.from, &change.to);
            let line = format!("    {place}: {operation}: {from} -> {to}");
            let _ = writeln!(out, "{}", harmless(&line));
        }
        out.push_str(&style.paint(Ink::Faint, &self.statistics(style.stable)));
        if !style.stable {
            let _ = write!(out, "\nreplay: {}", harmless(&self.command));
            if let Some(page) = &self.page {
                let _ = write!(out, "\npage: {}", harmless(page));
            }
        }
        out
    }

    /// "1 preemption; found in execution 3 (rc11)."
    pub(super) fn statistics(&self, stable: bool) -> String {
        let mut text = counted(self.preemptions.into(), "preemption");
        for (count, noun) in [
            (self.stale_reads, "reordering"),
            (self.spurious_events, "spurious event"),
        ] {
            if count > 0 {
                let _ = write!(text, ", {}", counted(count.into(), noun));
            }
        }
        match self.execution {
            _ if stable => {}
            0 => text.push_str("; replayed"),
            number => text.push_str(&format!("; found in execution {number}")),
        }
        format!("{text} ({}).", self.memory)
    }

    fn spell(&self, sentence: &Sentence, places: &Places<'_>, style: &Style) -> String {
        let spans = sentence.spans.iter().map(|span| match span {
            Span::Text(text) => text.clone(),
            Span::Step(step) => format!("({})", self.trace.steps[*step].label),
            Span::Location(location) => places.short(location, style.stable),
        });
        spans.collect()
    }
}

fn paragraph(out: &mut String, text: &str, ink: Ink, style: &Style) {
    for (number, line) in wrap(&harmless(text), style.width - 2).iter().enumerate() {
        let indent = if number == 0 { "" } else { "  " };
        let _ = writeln!(out, "{indent}{}", style.paint(ink, line));
    }
}
