//! A result as text.

use std::fmt;

use super::Style;
use crate::report::{Assumption, AssumptionKind, MemoryModel, Reason, Report, Strategy, Verdict};
use crate::words::counted;

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_text(f, &Style::new())
    }
}

impl Report {
    /// The text that `Display` gives, in another style.
    pub fn render(&self, style: &Style) -> String {
        let mut text = String::new();
        let _ = self.write_text(&mut text, style);
        text
    }

    fn write_text(&self, f: &mut dyn fmt::Write, style: &Style) -> fmt::Result {
        let executions = counted(self.executions, "execution");
        let mut terms = terms(self.memory, self.spurious);
        if let Some(shard) = self.shard {
            terms = format!("shard {shard}; {terms}");
        }
        match &self.verdict {
            Verdict::Verified => write!(f, "verified: {executions} ({terms})")?,
            Verdict::NoBugFound => {
                let seed = self.seed;
                let how = match self.strategy {
                    Strategy::Random { .. } => format!("random, seed {seed}; "),
                    Strategy::Pct { depth, .. } => format!("PCT of depth {depth}, seed {seed}; "),
                    Strategy::Bounded { preemptions } => {
                        format!("up to {}; ", counted(preemptions.into(), "preemption"))
                    }
                    Strategy::Exhaustive => String::new(),
                };
                write!(f, "no bug found: {executions} ({how}{terms})")?;
            }
            Verdict::Failed(failure) => f.write_str(&failure.render(style))?,
            Verdict::Incomplete(incomplete) => {
                write!(f, "incomplete: {}", incomplete.message)?;
                if incomplete.reason != Reason::BadInput {
                    write!(
                        f,
                        "\nNothing is proved. No bug was found in {executions} ({terms})."
                    )?;
                }
                if let Some(command) = &incomplete.command {
                    write!(f, "\nreplay: {command}")?;
                }
            }
        }
        if let Some(receipt) = &self.receipt {
            write!(f, "\nfor `merge`: {receipt}")?;
        }
        for assumption in &self.assumptions {
            write!(f, "\nassuming {assumption}")?;
        }
        self.warnings
            .iter()
            .try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}

impl fmt::Display for Assumption {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (file, line, rounds) = (&self.file, self.line, self.rounds);
        let claim = match self.kind {
            AssumptionKind::Wait if rounds == 0 => "only waits".to_owned(),
            AssumptionKind::Wait => {
                let rounds = counted(rounds.into(), "idle round");
                format!("only waits (checked up to {rounds})")
            }
            AssumptionKind::Retry => "acts the same whichever try succeeds".to_owned(),
            AssumptionKind::Busy => {
                format!("shows nothing new after {rounds} rounds, though each changes something")
            }
            AssumptionKind::Identical => {
                return write!(
                    f,
                    "that the threads spawned at {file}:{line} are interchangeable"
                );
            }
        };
        write!(f, "that the loop at {file}:{line} {claim}")
    }
}

/// What a result holds for.
pub(crate) fn terms(memory: MemoryModel, spurious: u32) -> String {
    match spurious {
        0 => format!("{memory}, no spurious events"),
        n => format!("{memory}, up to {}", counted(n.into(), "spurious event")),
    }
}
