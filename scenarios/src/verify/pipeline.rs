//! From one file to its grade: read, understand, build, run.

use std::path::Path;

use super::adapter::{self, Adapter};
use super::analysis::{Program, rules};
use super::compile::{Compiler, Errors};
use super::grade::{Cause, Refusal};
use super::kit::Kit;
use super::rewrite::{self, Ambition, Site};
use super::source::Source;
use super::{Edition, Grade, Halt, Status, Verifier, trial};

/// Fills in `grade` as far as the submission at `path` gets.
pub(super) fn grade(
    verifier: &Verifier,
    kit: &Kit,
    path: &Path,
    grade: &mut Grade,
) -> Result<(), Halt> {
    grade.kind = verifier.kind;
    if path.is_dir() {
        return Err(Refusal::unreadable("the folder has no Rust file").into());
    }
    let mut source = Source::load(path)?;
    grade.files = source
        .real_files()
        .map(|file| (file.name.clone(), file.text.clone()))
        .collect();
    let modules: Vec<_> = source
        .real_files()
        .skip(1)
        .map(|file| file.name.as_str())
        .collect();
    grade.notes.extend(
        (!modules.is_empty()).then(|| format!("read as part of it: {}", modules.join(", "))),
    );
    if let Some(texts) = standalone(verifier, &source) {
        source.replace(texts)?;
    }
    let program = Program::of(&source);
    rules::before_building(&program)?;

    let scratch = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
    let compiler = Compiler {
        kit,
        scratch: scratch.path(),
        source: &source,
        limits: verifier.limits(),
    };
    let known = verifier.edition.or_else(|| Edition::of_package(path));
    let edition = compiler.edition(known.as_ref().map_or(&Edition::ALL, std::slice::from_ref))?;
    grade.edition = Some(edition);
    if let Some(why) = source
        .files
        .iter()
        .find_map(|file| file.syntax.as_ref().err())
    {
        return Err(Refusal::new(Cause::Unsupported, why).into());
    }

    let adapters = adapter::find(&program, verifier.kind, verifier.type_name.as_deref())?;
    let sites = compiler.unsafe_sites(edition)?;
    let blank = grade.clone();
    let mut passed: Vec<Grade> = Vec::new();
    for adapter in adapters {
        *grade = blank.clone();
        (grade.kind, grade.type_name) = (Some(adapter.kind), Some(adapter.def.name.clone()));
        grade.notes.extend(passed.iter().filter_map(|it| {
            Some(format!(
                "`{}` is in the file too: {}",
                it.type_name.as_ref()?,
                it.status.name()
            ))
        }));
        rules::all_is_seen(&program, &adapter.reach)?;
        if !verifier.allows_wrapping {
            rules::is_own_work(&program, &adapter.reach, adapter.kind)?;
        }
        let executable = scratch
            .path()
            .join("submission")
            .with_extension(std::env::consts::EXE_EXTENSION);
        let adapter = &build(&compiler, &program, adapter, &sites, edition, &executable)?;
        trial::run(
            verifier,
            adapter,
            &executable,
            &compiler.built_sources(),
            path,
            grade,
        )?;
        annotate(&program, adapter, grade);
        if !grade.passed() {
            break;
        }
        passed.push(grade.clone());
    }
    Ok(())
}

/// The files without what only a demonstration needs of other crates, if there is any of that.
fn standalone(verifier: &Verifier, source: &Source) -> Option<Vec<String>> {
    let program = Some(Program::of(source)).filter(rewrite::uses_other_crates)?;
    let adapters = adapter::find(&program, verifier.kind, verifier.type_name.as_deref()).ok()?;
    let reaches = Vec::from_iter(adapters.iter().map(|adapter| &adapter.reach));
    rewrite::without_other_crates(&program, &reaches)
}

/// Builds `executable`, and returns the adapter that is in it.
fn build<'a>(
    compiler: &Compiler<'_>,
    program: &'a Program<'a>,
    mut adapter: Adapter<'a>,
    sites: &[Site],
    edition: Edition,
    executable: &Path,
) -> Result<Adapter<'a>, Halt> {
    let attempt = |adapter: &Adapter<'_>, ambition| {
        let texts = rewrite::files(program, adapter, sites, ambition);
        compiler.build(&texts, ambition, edition, executable)
    };
    let mut errors = attempt(&adapter, Ambition::Full)?;
    if errors.is_in_adapter()
        && let Some(plainer) = adapter.plainer(program)
    {
        adapter = plainer;
        errors = attempt(&adapter, Ambition::Full)?;
    }
    for ambition in [Ambition::Modest, Ambition::PlainArc] {
        if !errors.is_empty() {
            errors = attempt(&adapter, ambition)?;
        }
    }
    if errors.is_empty() {
        Ok(adapter)
    } else {
        Err(unbuildable(program, &adapter, &errors).into())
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

fn annotate(program: &Program<'_>, adapter: &Adapter<'_>, grade: &mut Grade) {
    let quoted = |names: &[&str]| {
        names
            .iter()
            .map(|name| format!("`{name}`"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    if grade.status == Status::Failed {
        if grade
            .cause
            .as_deref()
            .is_some_and(|cause| ["data race", "livelock", "endless loop"].contains(&cause))
        {
            grade
                .notes
                .extend(rules::false_friends(program, &adapter.reach));
        }
    } else if !adapter.unused.is_empty() {
        grade
            .notes
            .push(format!("not checked: {}", quoted(&adapter.unused)));
    }
    for span in rules::vanishing_updates(program, &adapter.reach) {
        let place = program.place(&span);
        grade.notes.push(format!(
            "{place}: this `debug_assert!` changes something, and is left out as in a release build"
        ));
    }
    for end in &adapter.form.in_turns {
        let note = format!(
            "`{end}` is not `Clone`, so threads take turns with it, under a lock of that name"
        );
        grade.notes.push(note);
    }
}
