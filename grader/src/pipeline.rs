//! From one file to its grade: read, understand, build, run.

use std::path::Path;

use super::adapter::{self, Adapter};
use super::analysis::{Program, rules};
use super::bench::Bench;
use super::compile::Compiler;
use super::grade::{Cause, Refusal};
use super::kit::Kit;
use super::rewrite;
use super::source::Source;
use super::{Edition, Grade, Halt, Kind, Status, Verifier};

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
    if let Some(text) = with_static_lock(verifier, &source) {
        source.replace(vec![text])?;
    }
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
    for mut adapter in adapters {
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
        let bench = Bench {
            verifier,
            compiler: &compiler,
            program: &program,
            sites: &sites,
            edition,
            path,
        };
        bench.check(&mut adapter, grade)?;
        // Only now is it known to be a queue.
        if !verifier.allows_wrapping
            && let Some(kind) = grade.kind.filter(|&it| it != adapter.kind)
        {
            rules::is_own_work(&program, &adapter.reach, kind)
                .inspect_err(|_| grade.forget_run())?;
        }
        annotate(&program, &adapter, grade);
        if !grade.passed() {
            break;
        }
        passed.push(grade.clone());
    }
    Ok(())
}

/// The first file with a type for its lock, if that is made of statics and there is no other primitive.
fn with_static_lock(verifier: &Verifier, source: &Source) -> Option<String> {
    let text = adapter::static_lock(&source.files[0])?;
    let program = Program::of(source);
    let has_none = adapter::find(&program, verifier.kind, verifier.type_name.as_deref()).is_err();
    (has_none && verifier.kind.is_none_or(|kind| kind == Kind::Mutex)).then_some(text)
}

/// The files without what only a demonstration needs of other crates, if there is any of that.
fn standalone(verifier: &Verifier, source: &Source) -> Option<Vec<String>> {
    let program = Some(Program::of(source)).filter(rewrite::uses_other_crates)?;
    let adapters = adapter::find(&program, verifier.kind, verifier.type_name.as_deref()).ok()?;
    let reaches = Vec::from_iter(adapters.iter().map(|adapter| &adapter.reach));
    rewrite::without_other_crates(&program, &reaches)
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
    if adapter.form.seats == Some(2) {
        let note = "each thread says which it is, and nothing shows that there may be more than 2";
        grade.notes.push(note.to_owned());
    }
    for end in &adapter.form.in_turns {
        let note = format!(
            "`{end}` is not `Clone`, so threads take turns with it, under a lock of that name"
        );
        grade.notes.push(note);
    }
}
