//! From a C or C++ file to its grade: read, understand, build, run.

use std::path::Path;

use super::adapter::Adapter;
use super::declarations::{Declarations, Function};
use super::files::Files;
use super::shape::{self, Shape, Wishes};
use super::tokens::{self, Token};
use super::workshop::{Workshop, unbuilt};
use crate::analysis::rules::fits;
use crate::grade::{Cause, Refusal};
use crate::language::Language;
use crate::{Grade, Halt, Kind, Verifier};

/// What a C++ header may count on its user to have included.
const USUAL_HEADERS: [&str; 13] = [
    "atomic",
    "condition_variable",
    "deque",
    "functional",
    "future",
    "list",
    "memory",
    "mutex",
    "optional",
    "queue",
    "stdexcept",
    "thread",
    "vector",
];

/// Writes `files` out, and reads what the one called `name` declares.
pub(super) fn understand(
    workshop: &Workshop<'_>,
    files: &Files,
    name: &str,
    grade: &mut Grade,
) -> Result<Declarations, Halt> {
    grade.files = files
        .all
        .iter()
        .map(|it| (it.name.clone(), it.text.clone()))
        .collect();
    grade.notes.extend((!files.missing.is_empty()).then(|| {
        format!(
            "not found, and so not included: {}",
            files.missing.join(", ")
        )
    }));
    files
        .all
        .iter()
        .try_for_each(|it| workshop.write(&it.name, &it.built))?;
    Ok(Declarations::of(&tokens::read(
        &workshop.preprocess(name, files.is_cpp())?,
    )))
}

/// Fills in `grade` as far as the primitive at `path` gets.
pub(crate) fn contract(verifier: &Verifier, path: &Path, grade: &mut Grade) -> Result<(), Halt> {
    let (files, workshop) = (
        Files::load(path, verifier.boundary.as_deref())?,
        Workshop::new(verifier)?,
    );
    let (main, is_cpp) = (files.main(), files.is_cpp());
    let others = Vec::from_iter(files.all.iter().skip(1).map(|it| it.name.as_str()));
    grade
        .notes
        .extend((!others.is_empty()).then(|| format!("read as part of it: {}", others.join(", "))));
    let all = understand(&workshop, &files, &main.name, grade)?;
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let wishes = Wishes {
        kind: verifier.kind,
        type_name: verifier.type_name.as_deref(),
        operations: &verifier.operations,
        stem: &stem,
    };
    let build = |code: &str| workshop.build_c(&files, is_cpp, (&main.name, code), None);
    // What does not compile has no shape to speak of.
    let or_unbuilt = |refusal: Refusal| {
        build("").map_or_else(
            |halt| halt,
            |built| built.map_or_else(|said| unbuilt(&said), |_| refusal).into(),
        )
    };
    let (shape, peers) = shape::find(&all, wishes).map_err(or_unbuilt)?;
    let name = shape.subject.name().unwrap_or(&stem);
    (grade.kind, grade.type_name) = (Some(shape.kind), Some(name.to_owned()));
    let misfit = |why: &str| {
        Refusal::new(
            Cause::Shape,
            format!(
                "`{name}` cannot be checked as a {}: {why}",
                shape.kind.noun()
            ),
        )
        .with(roles(&shape))
    };

    let reach = all.reach(&shape.called());
    keeps_clear(&all, &reach, &verifier.forbidden)?;
    if !verifier.allows_wrapping {
        is_own_work(&all, &reach, shape.kind)?;
    }
    let own = files
        .all
        .iter()
        .filter(|it| Path::new(&it.name).file_stem() == path.file_stem());
    let mut adapter = Adapter::of(
        &all,
        &shape,
        is_cpp,
        &String::from_iter(own.map(|it| it.text.as_str())),
    )
    .map_err(misfit)?;
    adapter
        .settings
        .retain(|it| it.0 != "may-be-unbounded" || verifier.kind.is_none());
    let run = |library: &Path, grade: &mut Grade| {
        let name = verifier.type_name.as_deref();
        workshop
            .trial(library, adapter.settings.clone())?
            .run_contract(verifier, shape.kind, name, path, grade)
    };
    let mut first = build(&adapter.code)?;
    let is_header = Language::of(path) == Some(Language::Header);
    if is_header && first.as_ref().is_err_and(|said| said.contains("'std'")) {
        let includes = String::from_iter(USUAL_HEADERS.map(|it| format!("#include <{it}>\n")));
        workshop.write(&main.name, &format!("{includes}#line 1\n{}", main.built))?;
        first = build(&adapter.code)?;
        let note = "it builds only after headers of `std` that it does not include";
        grade.notes.extend(first.is_ok().then(|| note.to_owned()));
    }
    match first.as_ref().map(|library| run(library, grade)) {
        // It does not build or link as it is, which may be no fault of the primitive's.
        Err(_) | Ok(Err(Halt::Refused(_)))
            if leave_out_all_but(&workshop, &files, &all, &reach)? || first.is_ok() =>
        {
            let library = build(&adapter.code)?.map_err(|said| blame(&said, misfit))?;
            run(&library, grade)?;
            grade.notes.push(
                "it builds only without the functions that the primitive does not use".to_owned(),
            );
        }
        Err(said) => return Err(blame(said, misfit).into()),
        Ok(result) => result?,
    }
    grade.notes.push(roles(&shape));
    let is_unused = |it: &&Function| {
        it.is_public
            && shape.subject.name().is_some()
            && shape.subject.owns(it)
            && !it.name.starts_with('~')
            && it.name != name
            && is_never_called(&shape, it)
    };
    let mut unused = Vec::from_iter(
        all.functions
            .iter()
            .filter(is_unused)
            .map(|it| format!("`{}`", it.name)),
    );
    unused.extend(peers.iter().map(|it| format!("`{it}`")));
    unused.dedup();
    grade.notes.extend(
        (grade.passed() && !unused.is_empty())
            .then(|| format!("not checked: {}", unused.join(", "))),
    );
    grade.notes.extend(adapter.notes);
    Ok(())
}

/// Whether no client calls `function`, nor anything that a client calls.
fn is_never_called(shape: &Shape<'_>, function: &Function) -> bool {
    shape
        .called()
        .iter()
        .all(|it| !std::ptr::eq(*it, function) && !it.mentions(&function.name))
}

fn roles(shape: &Shape<'_>) -> String {
    let mut names = Vec::from_iter(shape.called().iter().map(|it| format!("`{}`", it.name)));
    names.dedup();
    format!("it is driven through {}", names.join(", "))
}

fn blame(said: &str, misfit: impl Fn(&str) -> Refusal) -> Refusal {
    let first = said
        .lines()
        .find(|it| it.contains("error: "))
        .filter(|it| it.starts_with("/threadbare/"));
    match first.and_then(|it| it.split_once("error: ")) {
        Some((_, why)) => misfit(&format!("calling its functions gave: {why}")),
        None => unbuilt(said),
    }
}

/// Empties the functions beyond `reach` whose bodies have lines of their own. Returns whether any has.
fn leave_out_all_but(
    workshop: &Workshop<'_>,
    files: &Files,
    all: &Declarations,
    reach: &[&Function],
) -> Result<bool, Halt> {
    let mut has_cut = false;
    for file in &files.all {
        let mut lines = Vec::from_iter(file.built.lines());
        for function in all
            .functions
            .iter()
            .filter(|it| reach.iter().all(|other| !std::ptr::eq(*it, *other)))
        {
            if let [open, first, .., last, close] = &function.body[..]
                && Path::new(&*open.file).file_name() == Path::new(&file.name).file_name()
                && open.line < first.line
                && last.line < close.line
                && let Some(inside) = lines
                    .get_mut(first.line - 1..close.line - 1)
                    .filter(|it| !it.is_empty())
            {
                inside
                    .iter_mut()
                    .filter(|it| !it.trim_start().starts_with('#'))
                    .for_each(|it| *it = "");
                inside[0] = "__builtin_abort();";
                has_cut = true;
            }
        }
        workshop.write(&file.name, &(lines.join("\n") + "\n"))?;
    }
    Ok(has_cut)
}

/// The first word in `reach`, or in the classes of its functions, that `is_it` and is not the
/// submission's own.
fn first_use<'a>(
    all: &'a Declarations,
    reach: &[&'a Function],
    is_it: impl Fn(&str) -> bool,
) -> Option<&'a Token> {
    let is_own = |word: &str| {
        all.class(word).is_some()
            || all
                .functions
                .iter()
                .any(|it| it.name == word && !it.body.is_empty())
    };
    let members = reach
        .iter()
        .filter_map(|it| all.class(it.class.as_ref()?))
        .flat_map(|it| &it.members);
    let mut tokens = reach.iter().flat_map(|it| &it.body).chain(members);
    tokens.find(|it| it.is_word() && is_it(&it.text) && !is_own(&it.text))
}

pub(super) fn keeps_clear(
    all: &Declarations,
    reach: &[&Function],
    forbidden: &[String],
) -> Result<(), Refusal> {
    for name in forbidden {
        if let Some(token) = first_use(all, reach, |word| {
            fits(name.rsplit("::").next().unwrap_or(name), word)
        }) {
            return Err(Refusal::forbidden(&token.place(), &token.text));
        }
    }
    Ok(())
}

fn is_own_work(all: &Declarations, reach: &[&Function], kind: Kind) -> Result<(), Refusal> {
    let (functions, classes): (&[&str], &[&str]) = match kind {
        Kind::Mutex => (
            &[
                "pthread_mutex_lock",
                "pthread_spin_lock",
                "pthread_rwlock_wrlock",
                "mtx_lock",
            ],
            &["mutex", "recursive_mutex", "shared_mutex"],
        ),
        Kind::Condvar => (
            &["pthread_cond_wait", "cnd_wait"],
            &["condition_variable", "condition_variable_any"],
        ),
        Kind::Semaphore => (&["sem_wait"], &["counting_semaphore", "binary_semaphore"]),
        Kind::Barrier => (&["pthread_barrier_wait"], &["barrier"]),
        Kind::RwLock => (
            &["pthread_rwlock_rdlock"],
            &["shared_mutex", "shared_timed_mutex"],
        ),
        Kind::Latch => (&[], &["latch"]),
        Kind::OneShot => (&[], &["promise"]),
        _ => (&[], &[]),
    };
    let members = reach
        .iter()
        .filter_map(|it| all.class(it.class.as_ref()?))
        .flat_map(|it| it.members.windows(2));
    // A type is followed by its arguments or by the name that it declares.
    let member = members.into_iter().find(|it| {
        classes.contains(&&*it[0].text)
            && all.class(&it[0].text).is_none()
            && (it[1].is_word() || &it[1] == "<")
    });
    match first_use(all, reach, |word| functions.contains(&word)).or(member.map(|it| &it[0])) {
        Some(token) => Err(Refusal::wrapper(&token.place(), &token.text, kind)),
        None => Ok(()),
    }
}
