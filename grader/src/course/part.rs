//! One part of an assignment, once its entry has been checked.

use std::path::PathBuf;

use crate::{Kind, Verifier};

#[derive(Clone, Debug)]
pub(super) struct Part {
    pub(super) name: String,
    /// What to look for in a student's work.
    pub(super) file: String,
    pub(super) check: Check,
    /// What each property is worth. If only the whole counts, there is one with no name.
    pub(super) points: Vec<(String, f64)>,
    /// The instructor's files, which are put beside the student's.
    pub(super) support: Vec<PathBuf>,
    pub(super) type_name: Option<String>,
    pub(super) operations: Vec<(String, String)>,
    pub(super) forbidden: Vec<String>,
    pub(super) allows_wrapping: bool,
    /// What is passed on to the harness.
    pub(super) settings: Vec<(&'static str, String)>,
    /// Whether spinning forfeits it all.
    pub(super) forbids_busy_waiting: bool,
    /// The most that a failure costs if it needs a spurious event.
    pub(super) spurious_cost: Option<f64>,
    /// The most that a race costs if all else holds in spite of it.
    pub(super) race_cost: Option<f64>,
    /// When Gradescope shows it.
    pub(super) visibility: Option<String>,
}

#[derive(Clone, Debug)]
pub(super) enum Check {
    Contract(Kind),
    Test(PathBuf),
}

impl Part {
    /// `verifier`, set up for this part.
    pub(super) fn adjust(&self, verifier: &Verifier) -> Verifier {
        let mut verifier = verifier.clone().allow_wrapping(self.allows_wrapping);
        verifier.type_name.clone_from(&self.type_name);
        verifier.operations.clone_from(&self.operations);
        verifier.forbidden.clone_from(&self.forbidden);
        // What the caller has set counts for more.
        verifier.settings.splice(..0, self.settings.iter().cloned());
        match &self.check {
            Check::Contract(kind) => verifier.kind = Some(*kind),
            Check::Test(test) => verifier.test = Some(test.clone()),
        }
        verifier
    }

    /// The instructor's files that its grade depends on.
    pub(super) fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        let test = match &self.check {
            Check::Test(test) => Some(test),
            Check::Contract(_) => None,
        };
        self.support.iter().chain(test)
    }
}
