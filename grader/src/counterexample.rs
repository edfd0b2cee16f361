//! A failing execution of a client, as it is put to the author of the primitive.

use threadbare::model::{Failure, Symptom};
use threadbare::trace::{Action, Step};

use threadbare_harness::record::ENDLESS;

use super::kit;

/// The smallest failing execution that was found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counterexample {
    /// The property that it breaks.
    pub property: String,
    /// The client's name, which says what each thread does.
    pub client: String,
    /// The trace and the diagnosis.
    pub failure: Failure,
}

impl Counterexample {
    pub(super) fn new(property: &str, client: &str, mut failure: Failure) -> Self {
        // A trace names a call after the first object that it reads, and `put(tail)` would be taken
        // for an argument.
        for step in failure
            .trace
            .steps
            .iter_mut()
            .filter(|step| is_clients_call(step))
        {
            if let Some(object) = step
                .object
                .map(|object| &failure.trace.objects[object].name)
            {
                step.text = step.text.replacen(&format!("({object})"), "()", 1);
            }
        }
        Self {
            property: property.to_owned(),
            client: client.to_owned(),
            failure,
        }
    }

    /// What went wrong, in a word or two.
    pub(super) fn cause(&self) -> &'static str {
        match &self.failure.message {
            Some(message) if message.starts_with(ENDLESS) => "endless loop",
            _ => self.failure.symptom.name(),
        }
    }

    /// What went wrong, in a line.
    pub(super) fn summary(&self) -> String {
        let failure = &self.failure;
        let message = failure
            .message
            .as_ref()
            .filter(|_| failure.symptom == Symptom::Assertion);
        let Some(message) = message.and_then(|message| message.lines().next()) else {
            return failure.headline();
        };
        // That a client reports what it saw by panicking is nothing to the student.
        let seen = message
            .strip_prefix("broke ")
            .and_then(|it| it.split_once(": "));
        match (seen.map(|(_, seen)| seen), failure.cause) {
            (Some(seen), _) if message.starts_with(ENDLESS) => seen.to_owned(),
            (Some(seen), Some(cause)) => format!("{} ({cause}): {seen}", failure.symptom),
            (Some(seen), None) => format!("{}: {seen}", failure.symptom),
            (None, _) => format!("{}: {message}", failure.headline()),
        }
    }

    /// What is broken, and where.
    pub(super) fn heading(&self) -> String {
        if self.client.is_empty() {
            return format!("`{}` fails", self.property);
        }
        format!(
            "`{}` is broken in the client `{}`",
            self.property, self.client
        )
    }

    /// The failure with the client's calls open, since the student's code is in them. Those that only
    /// fill a buffer beforehand, or drain it afterwards, are left as they are.
    pub(super) fn opened(&self) -> Failure {
        let mut failure = self.failure.clone();
        for step in &mut failure.trace.steps {
            let is_chore = ["fill(", "drain("]
                .iter()
                .any(|it| step.text.starts_with(it));
            step.folded &= is_chore || !is_clients_call(step);
        }
        failure
    }
}

fn is_clients_call(step: &Step) -> bool {
    let is_clients = |file: &str| file.ends_with("client.rs") && kit::carried(file).is_some();
    step.action == Action::Call
        && step
            .location
            .as_ref()
            .is_some_and(|it| is_clients(it.file()))
}
