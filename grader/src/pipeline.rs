//! From one file to its grade: read, understand, build, run.

use std::path::Path;

use super::adapter::{self, Adapter};
use super::analysis::{Program, rules};
use super::bench::Bench;
use super::compile::Compiler;
use super::course::archive::{self, Unpacker};
use super::grade::{Cause, Refusal};
use super::kit::Kit;
use super::language::Language;
use super::rewrite::{self, prune};
use super::source::Source;
use super::{Edition, Grade, Halt, Kind, Status, Submission, Verifier, native};

/// Each round of cuts shows what needed the last.
const MOST_CUTS: usize = 12;

/// Fills in `grade` as far as the submission at `path` gets.
pub(super) fn grade(verifier: &Verifier, path: &Path, grade: &mut Grade) -> Result<(), Halt> {
    grade.kind = verifier.kind;
    if path.is_dir() {
        return Err(Refusal::unreadable("the folder has no Rust, C or C++ file").into());
    }
    if archive::stem(&path.to_string_lossy()).is_some() {
        return in_archive(verifier, path, grade);
    }
    match (&verifier.test, Language::of(path)) {
        (Some(test), _) => native::test(verifier, test, path, grade),
        (None, None | Some(Language::Rust)) => in_rust(verifier, path, grade),
        (None, Some(_)) => native::contract(verifier, path, grade),
    }
}

/// Grades the first file in it that has a primitive.
fn in_archive(verifier: &Verifier, path: &Path, grade: &mut Grade) -> Result<(), Halt> {
    let folder = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
    let mut unpacker = Unpacker::new(archive::FOR_A_STUDENT);
    unpacker.copy(
        path,
        &folder.path().join(path.file_name().unwrap_or_default()),
    );
    let mut verifier = verifier.clone();
    verifier.boundary = Some(folder.path().to_owned());
    let all = Submission::all_in(folder.path()).unwrap_or_default();
    let (blank, mut refusal) = (grade.clone(), None);
    for submission in &all {
        *grade = blank.clone();
        match self::grade(&verifier, &submission.path, grade) {
            Err(Halt::Refused(why)) => _ = refusal.get_or_insert(why),
            result => {
                let others = if all.len() > 1 {
                    ", the first file that can be checked"
                } else {
                    ""
                };
                grade
                    .notes
                    .push(format!("this is {}{others}", submission.name));
                grade.notes.extend(unpacker.notes);
                return result;
            }
        }
    }
    *grade = blank;
    let why = unpacker
        .notes
        .pop()
        .unwrap_or_else(|| "the archive has no Rust, C or C++ file".to_owned());
    Err(refusal.unwrap_or_else(|| Refusal::unreadable(why)).into())
}

fn in_rust(verifier: &Verifier, path: &Path, grade: &mut Grade) -> Result<(), Halt> {
    let kit = verifier.kit(|_| ()).map_err(std::io::Error::other)?;
    let mut source = Source::load(path, verifier.boundary.as_deref())?;
    source.operations.clone_from(&verifier.operations);
    grade.files = source
        .real_files()
        .map(|file| (file.name.clone(), file.text.clone()))
        .collect();
    if let Some(text) = with_static_lock(verifier, &source) {
        source.replace(vec![text])?;
    }
    if source.has(&["SYS_futex"]) {
        source.replace(
            source
                .files
                .iter()
                .map(rewrite::with_syscall_macro)
                .collect(),
        )?;
    }
    let modules = keep_what_is_reached(verifier, &mut source)?;
    grade.notes.extend(
        (!modules.is_empty()).then(|| format!("read as part of it: {}", modules.join(", "))),
    );
    rules::before_building(&Program::of(&source))?;

    let scratch = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
    let edition = make_it_build(verifier, kit, scratch.path(), &mut source, grade)?;
    let program = Program::of(&source);
    let compiler = Compiler {
        kit,
        scratch: scratch.path(),
        source: &source,
        limits: verifier.limits(),
    };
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
        rules::keeps_clear(&program, Some(&adapter.reach), &verifier.forbidden)?;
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

/// Empties the rest of a package of what no primitive reaches, and names the other files that are left.
fn keep_what_is_reached(verifier: &Verifier, source: &mut Source) -> Result<Vec<String>, Refusal> {
    let program = Program::of(source);
    let own = &source.handed_in().name;
    let mut others = Vec::from_iter(
        source
            .real_files()
            .map(|it| it.name.clone())
            .filter(|it| it != own),
    );
    if source.is_part_of_more() {
        let adapters = adapter::find(&program, verifier.kind, verifier.type_name.as_deref())?;
        let reaches = Vec::from_iter(adapters.iter().map(|adapter| &adapter.reach));
        others.retain(|name| reaches.iter().any(|it| program.has_file(it, name)));
        let texts = prune::unreached(&program, &reaches);
        source.replace(texts)?;
    }
    Ok(others)
}

/// Cuts out what does not compile, as long as the primitive stays as it is. Returns the edition.
fn make_it_build(
    verifier: &Verifier,
    kit: &Kit,
    scratch: &Path,
    source: &mut Source,
    grade: &mut Grade,
) -> Result<Edition, Halt> {
    let check = |source: &Source, editions: &[Edition]| {
        Compiler {
            kit,
            scratch,
            source,
            limits: verifier.limits(),
        }
        .edition(editions)
    };
    let known = verifier.edition.or(source.edition);
    let (edition, mut errors) = check(
        source,
        known.as_ref().map_or(&Edition::ALL, std::slice::from_ref),
    )?;
    if errors.is_empty() {
        return Ok(edition);
    }
    let own = errors.within(|name| {
        source
            .files
            .iter()
            .any(|it| it.name == name && !it.is_sibling)
    });
    let blamed = (!own.is_empty()).then(|| own.refusal());
    let adapters_of = |source: &Source| {
        let program = Program::of(source);
        let adapters =
            adapter::find(&program, verifier.kind, verifier.type_name.as_deref()).ok()?;
        Some(Vec::from_iter(adapters.into_iter().map(|it| it.code)))
    };
    let (wanted, mut left_out) = (adapters_of(source), Vec::new());
    for _ in 0..MOST_CUTS {
        let cut = prune::broken(&Program::of(source), &errors.places());
        let Some((texts, names)) = cut.filter(|_| wanted.is_some()) else {
            break;
        };
        source.replace(texts)?;
        if adapters_of(source) != wanted {
            break;
        }
        left_out.extend(names);
        errors = check(source, &[edition])?.1;
        if errors.is_empty() {
            left_out.sort();
            left_out.dedup();
            grade.notes.extend((!left_out.is_empty()).then(|| {
                format!(
                    "not checked, and left out because it does not build here: {}",
                    left_out.join(", ")
                )
            }));
            return Ok(edition);
        }
    }
    Err(blamed.unwrap_or_else(|| errors.refusal()).into())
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
    grade.notes.extend(adapter.form.notes.iter().cloned());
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
