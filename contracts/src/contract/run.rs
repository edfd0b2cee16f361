//! Runs a contract's clients in turn, and works out a verdict for each property.

use super::client::{Client, PAST};
use super::explore::{Effort, Outcome, explore};
use super::report::{ContractReport, Finding, Verdict};
use super::script::Script;
use super::{Contract, generate};

pub(super) fn contract(contract: &Contract) -> ContractReport {
    let mut run = Run::new(contract);
    if let Some(name) = &contract.only {
        run.only(name);
    } else {
        let selected = |client: &&Client| {
            contract.admits(client)
                && client
                    .covers
                    .iter()
                    .any(|property| contract.required.contains(property))
        };
        let (optional, basic): (Vec<_>, Vec<_>) = contract
            .suite
            .clients
            .iter()
            .filter(selected)
            .partition(|client| run.is_optional(client));
        basic.into_iter().for_each(|client| run.fixed(client));
        if run.all_is_well() {
            for (client, outcome) in generate::clients(contract) {
                run.record(&client, outcome);
            }
        }
        // Fairness means little for something that does not work.
        if run.all_is_well() || contract.judges_each {
            optional.into_iter().for_each(|client| run.fixed(client));
        }
    }
    run.finish()
}

struct Run<'a> {
    contract: &'a Contract,
    /// A verdict stays `Unchecked` until it fails, or the run is over.
    findings: Vec<Finding>,
    /// Each property with a program that was meant to show it, and has not.
    unsettled: Vec<(&'static str, String)>,
    /// The properties of the clients that a failure of another property kept from their end.
    hidden: Vec<&'static str>,
    executions: u64,
    /// The budget of the next fixed client.
    budget: u64,
}

impl<'a> Run<'a> {
    fn new(contract: &'a Contract) -> Self {
        let findings = (contract.suite.properties.iter())
            .filter(|property| contract.required.contains(&property.name))
            .map(|&property| Finding {
                property,
                verdict: Verdict::Unchecked,
                evidence: Vec::new(),
            });
        Self {
            contract,
            findings: findings.collect(),
            unsettled: Vec::new(),
            hidden: Vec::new(),
            executions: 0,
            budget: contract.budget,
        }
    }

    fn is_optional(&self, client: &Client) -> bool {
        let mut optional = self
            .contract
            .suite
            .properties
            .iter()
            .filter(|property| property.optional);
        optional.any(|property| client.covers.contains(&property.name))
    }

    fn broken(&self) -> impl Iterator<Item = &'static str> {
        let broken = |finding: &&Finding| !matches!(finding.verdict, Verdict::Unchecked);
        self.findings
            .iter()
            .filter(broken)
            .map(|finding| finding.property.name)
            .chain(self.contract.overlooked.iter().copied())
    }

    fn all_is_well(&self) -> bool {
        self.broken().next().is_none()
    }

    fn full_effort(&self) -> Effort {
        Effort {
            budget: self.budget,
            samples: self.contract.samples,
            explain: true,
        }
    }

    fn only(&mut self, name: &str) {
        let suite = &self.contract.suite;
        let (name, past) = name.split_once(PAST).unwrap_or((name, ""));
        let known = |name| suite.properties.iter().find(|it| it.name == name);
        let past = past.trim_end_matches(')').split(", ").filter_map(known);
        let fixed = suite
            .clients
            .iter()
            .find(|client| client.name() == name)
            .cloned();
        let client = fixed.or_else(|| (suite.client_for)(&Script::parse(name)?));
        let Some(client) = client.filter(|client| client.threads <= suite.seats) else {
            panic!("the {} contract has no client {name:?}", suite.kind);
        };
        let client = client.overlooking(past.map(|it| it.name).collect());
        self.record(&client, explore(self.contract, &client, self.full_effort()));
    }

    fn fixed(&mut self, client: &Client) {
        if client
            .fallback_for
            .is_some_and(|trigger| self.broken().all(|name| name != trigger))
        {
            return;
        }
        if self.contract.judges_each {
            return self.for_the_rest(client);
        }
        // It would only find the same bug again, at greater length.
        let moot = |property| self.contract.fail_fast || client.covers.contains(&property);
        if self.broken().any(moot) {
            return self.leave_unsettled(client);
        }
        self.attempt(client);
    }

    /// Runs `client` past what is broken, and again whenever that shows something more to be.
    fn for_the_rest(&mut self, client: &Client) {
        let is_open = |finding: &Finding| {
            matches!(finding.verdict, Verdict::Unchecked)
                && client.covers.contains(&finding.property.name)
        };
        while self.findings.iter().any(is_open) {
            let past = Vec::from_iter(self.broken());
            let known = past.len();
            self.attempt(&client.overlooking(past));
            if self.broken().count() == known {
                break;
            }
        }
    }

    fn attempt(&mut self, client: &Client) {
        let outcome = explore(self.contract, client, self.full_effort());
        // The clients grow, so those after this one are unlikely to fit either.
        if matches!(&outcome, Outcome::Passed(evidence) if !evidence.exhaustive) {
            self.budget = (self.budget / 2).max(self.contract.budget.div_ceil(10));
        }
        self.record(client, outcome);
    }

    fn record(&mut self, client: &Client, outcome: Outcome) {
        self.executions += outcome.executions();
        let (blamed, verdict) = match outcome {
            Outcome::Passed(evidence) => {
                let covered = |property| client.covers.contains(&property);
                self.unsettled
                    .retain(|(name, program)| !(covered(name) && *program == client.program));
                for finding in self
                    .findings
                    .iter_mut()
                    .filter(|it| covered(it.property.name))
                {
                    if finding
                        .evidence
                        .iter()
                        .all(|known| known.client != evidence.client)
                    {
                        finding.evidence.push(evidence.clone());
                    }
                }
                return;
            }
            Outcome::Hidden(_) => return self.hidden.extend(&client.covers),
            Outcome::Failed(property, example) => (property, Verdict::Failed(example)),
            Outcome::Incomplete(example) => (client.on_stuck, Verdict::Incomplete(example)),
        };
        if self.contract.judges_each {
            self.hidden.extend(&client.covers);
        } else {
            self.leave_unsettled(client);
        }
        // `only` can run the client of an optional property that nobody required.
        if self
            .findings
            .iter()
            .all(|finding| finding.property.name != blamed)
        {
            let property = self
                .contract
                .properties()
                .iter()
                .find(|property| property.name == blamed);
            let property = *property.expect("a client blames a property of its own kind");
            self.findings.push(Finding {
                property,
                verdict,
                evidence: Vec::new(),
            });
        } else if let Some(finding) = (self.findings.iter_mut())
            .find(|it| it.property.name == blamed && matches!(it.verdict, Verdict::Unchecked))
        {
            finding.verdict = verdict;
        }
    }

    fn leave_unsettled(&mut self, client: &Client) {
        self.unsettled.extend(
            client
                .covers
                .iter()
                .map(|&name| (name, client.program.clone())),
        );
    }

    fn finish(mut self) -> ContractReport {
        for finding in &mut self.findings {
            let settled = self
                .unsettled
                .iter()
                .all(|(name, _)| *name != finding.property.name);
            // What never got as far as two threads has not been shown to keep any promise.
            let is_hidden = self.hidden.contains(&finding.property.name);
            let is_shown = finding
                .evidence
                .iter()
                .any(|it| it.threads > 1 || !is_hidden);
            if matches!(finding.verdict, Verdict::Unchecked) && settled && is_shown {
                let exhaustive =
                    !is_hidden && finding.evidence.iter().all(|client| client.exhaustive);
                finding.verdict = if exhaustive {
                    Verdict::Proved
                } else {
                    Verdict::Sampled
                };
            }
        }
        ContractReport {
            kind: self.contract.suite.kind,
            findings: self.findings,
            executions: self.executions,
        }
    }
}
