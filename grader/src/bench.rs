//! Building one primitive of a submission against the checker, and running it.

use std::path::{Path, PathBuf};
use std::process::Command;

use super::adapter::{self, Adapter};
use super::analysis::Program;
use super::compile::{Compiler, Errors};
use super::grade::{Cause, Refusal};
use super::rewrite::{self, Ambition, Site};
use super::trial::Trial;
use super::{Edition, Grade, Halt, Kind, Status, Verifier};
use threadbare_harness::record::{LARGEST_FILLED, SMALL};

/// A submission that is valid Rust, and all that it takes to build it.
pub(super) struct Bench<'a> {
    pub(super) verifier: &'a Verifier,
    pub(super) compiler: &'a Compiler<'a>,
    pub(super) program: &'a Program<'a>,
    pub(super) sites: &'a [Site],
    pub(super) edition: Edition,
    pub(super) path: &'a Path,
}

impl<'a> Bench<'a> {
    /// Checks the primitive as it is written, and then a buffer again with a smaller constant.
    pub(super) fn check(&self, adapter: &mut Adapter<'a>, grade: &mut Grade) -> Result<(), Halt> {
        let mut settings = self.verifier.settings.iter();
        let replayed = settings.rfind(|(name, _)| *name == "client");
        if replayed.is_some_and(|(_, client)| client.ends_with(&format!(" [{SMALL}]"))) {
            let none = || Refusal::new(Cause::Usage, "it has no capacity that can be made smaller");
            return self
                .reduce(adapter, grade)?
                .then_some(())
                .ok_or_else(|| none().into());
        }
        self.build(adapter)?;
        self.run(adapter, grade)?;
        if !matches!(adapter.kind, Kind::Buffer | Kind::Ring)
            || replayed.is_some()
            || !grade.passed()
            || self.reduce(adapter, grade)?
        {
            return Ok(());
        }
        let constant = adapter.form.constant.as_ref();
        if let Some(constant) = constant.filter(|it| it.value > LARGEST_FILLED) {
            let summary = format!(
                "no client can fill it, so its wait for room is not checked: make `{}` at most {LARGEST_FILLED}",
                constant.name
            );
            grade.conclude(Status::Incomplete, "limit", summary);
        }
        Ok(())
    }

    /// Adds the round in which a buffer's constant is as small as it can be, and says whether
    /// there is one. Some bugs need more threads than twice the capacity.
    fn reduce(&self, adapter: &mut Adapter<'a>, grade: &mut Grade) -> Result<bool, Halt> {
        let constant = adapter.form.constant.as_ref();
        let written = constant
            .filter(|it| it.stands_alone)
            .map_or(0, |it| it.value);
        // A ring that leaves a slot unused needs two.
        for value in (1..written).take(2) {
            adapter.form.reduced = Some(value);
            match self.build(adapter) {
                Err(Halt::Refused(_)) => continue,
                built => built?,
            }
            let mut attempt = grade.clone();
            self.run(adapter, &mut attempt)?;
            if attempt.properties.iter().any(|line| line.property == SMALL) {
                *grade = attempt;
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn executable(&self) -> PathBuf {
        let path = self.compiler.scratch.join("submission");
        path.with_extension(std::env::consts::EXE_EXTENSION)
    }

    fn run(&self, adapter: &Adapter<'_>, grade: &mut Grade) -> Result<(), Halt> {
        let folder = self.compiler.built_sources();
        let trial = Trial {
            command: Command::new(self.executable()),
            scratch: self.compiler.scratch,
            folder: &folder,
            settings: adapter.settings(self.verifier.kind.is_some()),
        };
        trial.run_contract(
            self.verifier,
            adapter.kind,
            Some(&adapter.def.name),
            self.path,
            grade,
        )
    }

    /// Builds the executable, with a plainer adapter in the place of one that does not compile.
    fn build(&self, adapter: &mut Adapter<'a>) -> Result<(), Halt> {
        let attempt = |adapter: &Adapter<'_>, ambition| {
            let texts = rewrite::files(self.program, adapter, self.sites, ambition);
            self.compiler
                .build(&texts, ambition, self.edition, &self.executable())
        };
        let mut errors = attempt(adapter, Ambition::Full)?;
        if errors.is_in_adapter()
            && let Some(mut plainer) = adapter.plainer(self.program)
        {
            plainer.form.reduced = adapter.form.reduced;
            *adapter = plainer;
            errors = attempt(adapter, Ambition::Full)?;
        }
        for ambition in [Ambition::Modest, Ambition::PlainArc] {
            if !errors.is_empty() {
                errors = attempt(adapter, ambition)?;
            }
        }
        if errors.is_empty() {
            Ok(())
        } else {
            Err(unbuildable(self.program, adapter, &errors).into())
        }
    }
}

/// The submission is valid Rust, so the fault is in how it meets the checker.
fn unbuildable(program: &Program<'_>, adapter: &Adapter<'_>, errors: &Errors) -> Refusal {
    let summary = errors.summary();
    if !errors.is_in_adapter() {
        let detail =
            "The file is valid Rust, but this does not build with the checker's `std`:\n\n";
        Refusal::new(Cause::Unsupported, summary)
            .with(detail)
            .with(errors.rendered())
    } else if summary.contains("between threads safely") {
        let (place, name) = (program.place(&adapter.def.span), &adapter.def.name);
        let detail =
            "A type with an `UnsafeCell` or a raw pointer in it needs an `unsafe impl Sync`.";
        Refusal::new(
            Cause::Shape,
            format!("{place}: `{name}` is not `Sync`, so threads cannot share it"),
        )
        .with(detail)
    } else {
        let message = summary
            .split_once(": ")
            .map_or(&*summary, |(_, message)| message);
        let reason = if message.contains("Value`") {
            "its items must be of a type parameter, a number, `char` or `String`".to_owned()
        } else {
            format!("calling its methods gave: {message}")
        };
        adapter::misfit(program, adapter.def, adapter.kind, Some(&reason))
    }
}
