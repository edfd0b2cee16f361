//! What a submission may not use: the ready-made primitive of its own kind, and synchronisation
//! that the checker cannot see.

use super::resolve::Home;
use super::{Program, Reach, Span};
use crate::Kind;
use crate::grade::{Cause, Refusal};

/// The crate that the grader's own additions refer to.
pub(crate) const HARNESS: &str = "__threadbare";

/// Crates whose threads, atomics or system calls the checker knows nothing of.
const UNSEEN_CRATES: [&str; 18] = [
    "async_std",
    "crossbeam",
    "crossbeam_channel",
    "crossbeam_epoch",
    "crossbeam_queue",
    "futures",
    "libc",
    "linux_futex",
    "loom",
    "nix",
    "parking_lot",
    "parking_lot_core",
    "portable_atomic",
    "rustix",
    "shuttle",
    "spin",
    "tokio",
    "windows_sys",
];

const WHAT_IS_SEEN: &str = "Use `std::sync`, `std::sync::atomic`, `std::thread`, the `atomic_wait` crate or `libc`'s futex.";

fn unseen(place: &str, what: &str) -> Refusal {
    let summary = format!("{place}: {what} is synchronisation that the checker cannot see");
    Refusal::new(Cause::Unseen, summary).with(WHAT_IS_SEEN)
}

/// The refusal for a compiler's error, at `place`, that comes of using one of those crates.
pub(crate) fn unseen_crate(place: &str, message: &str) -> Option<Refusal> {
    let is_named = |name: &&str| {
        [format!("`{name}`"), format!("`{name}::")]
            .iter()
            .any(|it| message.contains(it))
    };
    let name = UNSEEN_CRATES.into_iter().find(is_named)?;
    Some(unseen(place, &format!("the `{name}` crate")))
}

/// The code within `reach` uses none of the paths or methods that are `forbidden`. A name of the
/// submission's own is not meant.
pub(crate) fn keeps_clear(
    program: &Program<'_>,
    reach: Option<&Reach>,
    forbidden: &[String],
) -> Result<(), Refusal> {
    let pieces = program.pieces.iter().enumerate();
    for (_, piece) in pieces.filter(|(index, _)| reach.is_none_or(|it| it.0.contains(index))) {
        let tokens = program.tokens(&piece.span).0;
        for at in program.live_words(&piece.span) {
            let word = &tokens[at].text;
            let is_own_method = || {
                program
                    .types
                    .iter()
                    .flat_map(|it| &it.functions)
                    .any(|it| it.name == *word)
            };
            let used = match tokens
                .path_at(at)
                .map(|path| program.resolve(&path, piece.module))
            {
                Some(Home::External(path)) => path,
                None if tokens.near(at, -1) == "."
                    && tokens.near(at, 1) == "("
                    && !is_own_method() =>
                {
                    vec![word.clone()]
                }
                _ if word == "unsafe" => vec![word.clone()],
                _ => continue,
            };
            let is_used = |name: &&String| {
                let wanted =
                    Vec::from_iter(name.split("::").filter(|it| !matches!(*it, "std" | "core")));
                let matches = |part: &[String]| {
                    part.iter()
                        .zip(&wanted)
                        .all(|(it, pattern)| fits(pattern, it))
                };
                used.windows(wanted.len().max(1)).any(matches)
            };
            if let Some(name) = forbidden.iter().find(is_used) {
                let place = program.source.files[piece.span.file].place(tokens[at].bytes.start);
                return Err(Refusal::forbidden(&place, name));
            }
        }
    }
    Ok(())
}

/// Whether `name` is `pattern`, which may end in `*`.
pub(crate) fn fits(pattern: &str, name: &str) -> bool {
    pattern
        .strip_suffix('*')
        .map_or(pattern == name, |start| name.starts_with(start))
}

/// The rules that hold for every file, whether or not it compiles.
pub(crate) fn before_building(program: &Program<'_>) -> Result<(), Refusal> {
    for (index, file) in program.source.files.iter().enumerate() {
        let tokens = &file.tokens;
        for (at, token) in tokens
            .all()
            .iter()
            .enumerate()
            .filter(|(_, token)| token.is_word)
        {
            let (word, place) = (token.text.as_str(), || file.place(token.bytes.start));
            if word.starts_with(HARNESS) {
                return Err(Refusal::new(
                    Cause::Shape,
                    format!("{}: the name `{word}` is the grader's", place()),
                ));
            }
            if program.is_dead(index, token.bytes.start) {
                continue;
            }
            if word == "include" && tokens.near(at, 1) == "!" && tokens.near(at, 2) != "=" {
                return Err(Refusal::new(
                    Cause::Shape,
                    format!("{}: use `mod` in place of `include!`", place()),
                ));
            }
        }
    }
    Ok(())
}

/// The code within `reach` has no foreign calls and no assembly.
pub(crate) fn all_is_seen(program: &Program<'_>, reach: &Reach) -> Result<(), Refusal> {
    for piece in reach.0.iter().map(|&index| &program.pieces[index]) {
        let (file, tokens) = (
            &program.source.files[piece.span.file],
            program.tokens(&piece.span).0,
        );
        for at in program.live_words(&piece.span) {
            let place = || file.place(tokens[at].bytes.start);
            let is_block = (1..=2).any(|ahead| tokens.near(at, ahead) == "{");
            let is_hint = matches!(
                tokens.near(at, 3),
                "\"pause\"" | "\"nop\"" | "\"yield\"" | "\"\""
            );
            match tokens[at].text.as_str() {
                "extern" if piece.is_foreign || is_block => {
                    return Err(unseen(&place(), "a call to a C function"));
                }
                "asm" if tokens.near(at, 1) == "!" && !is_hint => {
                    return Err(unseen(&place(), "inline assembly"));
                }
                word @ ("_mm_mfence" | "_mm_sfence" | "_mm_lfence" | "cmpxchg16b") => {
                    return Err(unseen(&place(), &format!("`{word}`")));
                }
                _ => {}
            }
        }
    }
    Ok(())
}

/// The code within `reach` does not use a ready-made `kind`.
pub(crate) fn is_own_work(program: &Program<'_>, reach: &Reach, kind: Kind) -> Result<(), Refusal> {
    // The names in std, the modules of `threadbare_primitives`, and the member of `Backend`.
    let (in_std, in_primitives, in_backend): (&[&str], &[&str], _) = match kind {
        Kind::Mutex => (&["Mutex", "RwLock"], &["lock", "rwlock", "Mutex"], "Lock"),
        Kind::Condvar => (&["Condvar"], &["condvar", "monitor"], "Condvar"),
        Kind::Semaphore => (&[], &["semaphore"], ""),
        Kind::Barrier => (&["Barrier"], &["barrier"], ""),
        Kind::RwLock => (&["RwLock"], &["rwlock"], ""),
        Kind::Buffer | Kind::Ring => (&["sync_channel", "SyncSender"], &["buffer"], ""),
        Kind::Queue => (
            &["channel", "Sender", "sync_channel", "SyncSender"],
            &["buffer"],
            "",
        ),
        Kind::Stack => (&[], &["stack"], ""),
        Kind::OneShot => (&["channel", "sync_channel"], &[], ""),
        Kind::Latch | Kind::Pool => (&[], &[], ""),
    };
    let ready_made = |home| {
        let Home::External(path) = home else {
            return None;
        };
        let end = if path[0] == "threadbare_primitives" {
            let is_item = path.len() > 2 || path.last().is_some_and(|last| last == "Mutex");
            path.get(1)
                .filter(|module| is_item && in_primitives.contains(&module.as_str()))
                .map(|_| path.len() - 1)
        } else {
            // A glob makes any unknown word seem to be in its module.
            let home = |name: &str| {
                if name.contains("hannel") || name.contains("Sender") {
                    "mpsc"
                } else {
                    "sync"
                }
            };
            (1..path.len())
                .find(|&at| in_std.contains(&path[at].as_str()) && path[at - 1] == home(&path[at]))
        };
        Some(path[..=end?].join("::"))
    };
    let refuse =
        |span: &Span, what: String| Err(Refusal::wrapper(&program.place(span), &what, kind));
    for piece in reach.0.iter().map(|&index| &program.pieces[index]) {
        let (file, tokens) = (piece.span.file, program.tokens(&piece.span).0);
        for at in program.live_words(&piece.span) {
            let span = Span {
                file,
                bytes: tokens[at].bytes.clone(),
            };
            if let Some(what) = tokens
                .path_at(at)
                .and_then(|path| ready_made(program.resolve(&path, piece.module)))
            {
                return refuse(&span, what);
            }
            let is_backend = |name: &str| {
                let mut bounds =
                    (0..tokens.all().len()).filter(|&at| tokens.follows(at, &[name, ":"]));
                name == ">"
                    || bounds.any(|at| {
                        tokens
                            .path_at(at)
                            .is_some_and(|path| path.last() == Some(&"Backend"))
                    })
            };
            if tokens[at].text == in_backend
                && tokens.follows(at, &[":", ":"])
                && is_backend(tokens.near(at, -3))
                && (tokens.near(at, -3) != ">" || tokens.near(at, -4) == "Backend")
            {
                return refuse(&span, format!("Backend::{in_backend}"));
            }
        }
        // A `use` inside a function may hide a type of the submission's own.
        for import in &program.modules[piece.module].imports {
            if piece
                .span
                .contains(import.span.file, import.span.bytes.start)
                && let Some(what) = ready_made(program.resolve(&import.path, piece.module))
            {
                return refuse(&import.span, what);
            }
        }
    }
    Ok(())
}

/// Each `debug_assert!` in `reach` that changes something. A release build leaves it out, so the
/// primitive has to work without it.
pub(crate) fn vanishing_updates(program: &Program<'_>, reach: &Reach) -> Vec<Span> {
    const UPDATES: [&str; 8] = [
        "swap", "fetch_", "compare_", "try_", "pop", "remove", "insert", "take",
    ];
    let mut found = Vec::new();
    for piece in reach.0.iter().map(|&index| &program.pieces[index]) {
        let (file, tokens) = (piece.span.file, program.tokens(&piece.span).0);
        let is_macro = |&at: &usize| {
            tokens[at].text.starts_with("debug_assert")
                && tokens.near(at, 1) == "!"
                && tokens.path_at(at).is_some()
        };
        for at in program.live_words(&piece.span).filter(is_macro) {
            let close = tokens[at + 2].partner;
            let updates = |at: usize| {
                tokens.near(at, -1) == "."
                    && tokens.near(at, 1) == "("
                    && UPDATES.iter().any(|it| tokens[at].text.starts_with(it))
            };
            if (at..close).any(updates) {
                let bytes = tokens[at].bytes.start..tokens[close].bytes.end;
                found.push(Span { file, bytes });
            }
        }
    }
    found
}

/// What in `reach` looks like synchronisation and is none, to be said if the submission fails.
pub(crate) fn false_friends(program: &Program<'_>, reach: &Reach) -> Vec<String> {
    let mut notes: Vec<(&str, String)> = Vec::new();
    let mut synchronises = false;
    for piece in reach.0.iter().map(|&index| &program.pieces[index]) {
        let (file, tokens) = (
            &program.source.files[piece.span.file],
            program.tokens(&piece.span).0,
        );
        for at in program.live_words(&piece.span) {
            let word = tokens[at].text.as_str();
            let home = tokens
                .path_at(at)
                .map(|path| program.resolve(&path, piece.module));
            synchronises |= word == "Backend"
                || word == "park"
                || matches!(home, Some(Home::External(path)) if path.iter().any(|it| it == "sync") && path.iter().all(|it| it != "Arc"));
            let what = match word {
                "static" if tokens.near(at, 1) == "mut" && tokens.near(at, -1) != "'" => {
                    "a `static mut` is plain memory"
                }
                "read_volatile" | "write_volatile" => "a volatile access is not atomic",
                "compiler_fence" => {
                    "`compiler_fence` holds back the compiler and not the processor"
                }
                _ => continue,
            };
            if notes.iter().all(|(known, _)| *known != what) {
                notes.push((what, file.place(tokens[at].bytes.start)));
            }
        }
    }
    let notes = notes.into_iter();
    let notes = notes.map(|(what, place)| {
        format!("{place}: {what}, so the checker cannot see any synchronisation in it")
    });
    let nothing =
        "it uses no atomic and no lock: the checker cannot see any synchronisation in plain memory";
    notes
        .chain((!synchronises).then(|| nothing.to_owned()))
        .collect()
}
