//! What running a contract found.

use std::fmt;

use threadbare::model::{Assumption, Report};
use threadbare::trace::Style;

/// One promise that a kind of primitive makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Property {
    /// A short name, such as `exclusion`.
    pub name: &'static str,
    /// The promise, in a line.
    pub promise: &'static str,
    /// Whether a correct implementation may lack it. See [`Contract::require`](super::Contract::require).
    pub optional: bool,
}

impl Property {
    pub(super) const fn required(name: &'static str, promise: &'static str) -> Self {
        Self {
            name,
            promise,
            optional: false,
        }
    }

    pub(super) const fn optional(name: &'static str, promise: &'static str) -> Self {
        Self {
            name,
            promise,
            optional: true,
        }
    }
}

/// How a property fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds in every execution of every client.
    Proved,
    /// No execution broke it, but some clients were too large to explore in full.
    Sampled,
    /// An execution broke it.
    Failed(Box<Counterexample>),
    /// A limit cut a client short, even when it was only sampled. This is not a pass.
    Incomplete(Box<Counterexample>),
    /// Its clients did not all run, because another property failed first, or none was selected.
    Unchecked,
}

/// A client, and what the checker said about it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The client's name, which says what each thread does.
    pub client: String,
    /// The checker's report, with the trace and the replay token.
    pub report: Report,
}

/// A client that ran without a failure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evidence {
    /// The client's name, which says what each thread does.
    pub client: String,
    /// How many of its threads use the primitive.
    pub threads: usize,
    /// How many executions were looked at.
    pub executions: u64,
    /// Whether those were all that it has.
    pub exhaustive: bool,
    /// What the checker took for granted about the implementation's loops.
    pub assumptions: Vec<Assumption>,
}

/// A property, its verdict, and the clients that bear it out.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// What was checked.
    pub property: Property,
    /// How it fared.
    pub verdict: Verdict,
    /// The clients in which it held.
    pub evidence: Vec<Evidence>,
}

impl Finding {
    /// Whether the property was proved, or sampled without a failure.
    pub fn held(&self) -> bool {
        matches!(self.verdict, Verdict::Proved | Verdict::Sampled)
    }

    /// The verdict in a line, with what was proved and what was only sampled.
    pub fn summary(&self) -> String {
        match &self.verdict {
            Verdict::Proved | Verdict::Sampled => {
                let parts = [self.extent("proved", true), self.extent("sampled", false)];
                parts.into_iter().flatten().collect::<Vec<_>>().join("; ")
            }
            Verdict::Failed(_) => format!("FAILED; the promise: {}", self.property.promise),
            Verdict::Incomplete(stopped) => {
                format!("INCOMPLETE: a limit stopped `{}`", stopped.client)
            }
            Verdict::Unchecked => "not checked".to_owned(),
        }
    }

    fn extent(&self, how: &str, exhaustive: bool) -> Option<String> {
        let clients = || {
            self.evidence
                .iter()
                .filter(|client| client.exhaustive == exhaustive)
        };
        let threads = counted(clients().map(|client| client.threads).max()?, "thread");
        Some(format!(
            "{how} for {} of up to {threads}",
            counted(clients().count(), "client")
        ))
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The result of a contract. It prints as a line for each property, then the first counterexample.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ContractReport {
    /// The kind of primitive, such as `lock`.
    pub kind: &'static str,
    /// One finding for each property that was required, the most basic first.
    pub findings: Vec<Finding>,
    /// How many executions were looked at in all.
    pub executions: u64,
}

impl ContractReport {
    /// Whether every property held.
    pub fn passed(&self) -> bool {
        self.findings.iter().all(Finding::held)
    }

    /// The finding for the property `name`, if it was required.
    pub fn finding(&self, name: &str) -> Option<&Finding> {
        self.findings
            .iter()
            .find(|finding| finding.property.name == name)
    }

    /// The properties that failed, the most basic first.
    pub fn failures(&self) -> impl Iterator<Item = (&Property, &Counterexample)> {
        self.findings
            .iter()
            .filter_map(|finding| match &finding.verdict {
                Verdict::Failed(counterexample) => Some((&finding.property, &**counterexample)),
                _ => None,
            })
    }

    /// What the passes took for granted about the implementation's loops, once for each loop.
    pub fn assumptions(&self) -> Vec<&Assumption> {
        let evidence = self.findings.iter().flat_map(|finding| &finding.evidence);
        let mut all: Vec<_> = evidence.flat_map(|client| &client.assumptions).collect();
        let place = |it: &&Assumption| (it.file.clone(), it.line, it.kind as u8);
        all.sort_by_key(|it| (place(it), it.rounds));
        all.dedup_by_key(|it| place(it));
        all
    }

    fn first_incomplete(&self) -> Option<(&Property, &Counterexample)> {
        self.findings
            .iter()
            .find_map(|finding| match &finding.verdict {
                Verdict::Incomplete(stopped) => Some((&finding.property, &**stopped)),
                _ => None,
            })
    }
}

impl fmt::Display for ContractReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{} contract", self.kind)?;
        let width = self
            .findings
            .iter()
            .map(|finding| finding.property.name.len())
            .max();
        for finding in &self.findings {
            let width = width.unwrap_or(0);
            writeln!(
                f,
                "  {:width$}  {}",
                finding.property.name,
                finding.summary()
            )?;
        }
        if let Some((property, example)) = self.failures().next().or(self.first_incomplete()) {
            writeln!(
                f,
                "\n{}, in the client `{}`:\n",
                property.name, example.client
            )?;
            match example.report.failure() {
                // The bug is inside the calls, so they are not folded.
                Some(failure) => f.write_str(&failure.render(&Style::new().unfold(true)))?,
                None => write!(f, "{}", example.report)?,
            }
        } else {
            for assumption in self.assumptions() {
                writeln!(f, "assuming {assumption}")?;
            }
        }
        Ok(())
    }
}
