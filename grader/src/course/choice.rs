//! Which of a student's files is the one that a part asks for.

use std::cmp::Reverse;
use std::path::Path;

use super::names;
use crate::language::Language;

/// A folder with one of these in its name has something other than the final work.
const ASIDE: [&str; 7] = [
    "starter", "skeleton", "template", "handout", "backup", "old", "orig",
];

fn last_part(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

/// Whether the file at `path` has the name `wanted`, or is a copy of one that has.
pub(super) fn is_named(path: &str, wanted: &str) -> bool {
    let (name, wanted) = (last_part(path), last_part(wanted));
    name.eq_ignore_ascii_case(wanted) || names::meant(name).0.eq_ignore_ascii_case(wanted)
}

/// The file to grade for `wanted`, and a sentence if that was a choice. The other parts ask for `all`.
pub(super) fn choose<'a>(
    files: &'a [String],
    wanted: &str,
    all: &[&str],
) -> Option<(&'a str, Option<String>)> {
    let mut found = Vec::from_iter(
        files
            .iter()
            .map(String::as_str)
            .filter(|it| is_named(it, wanted)),
    );
    found.sort_by_key(|path| {
        let mut words = path
            .rsplit('/')
            .skip(1)
            .flat_map(|it| it.split(|c: char| !c.is_alphabetic()));
        let is_aside = words.any(|word| ASIDE.iter().any(|it| word.eq_ignore_ascii_case(it)));
        let is_exact = *path == wanted || path.ends_with(&format!("/{wanted}"));
        (
            is_aside,
            !is_exact,
            Reverse(names::meant(last_part(path)).1),
            path.matches('/').count(),
        )
    });
    let said = match found[..] {
        [] => {
            let language = Language::of(wanted.as_ref());
            let is_alike = |name: &str| Language::of(Path::new(name)) == language;
            let is_free =
                |path: &&String| is_alike(path) && all.iter().all(|it| !is_named(path, it));
            let is_alone = all.iter().all(|it| {
                *it == wanted || !is_alike(it) || files.iter().any(|path| is_named(path, it))
            });
            let mut free = Vec::from_iter(
                files
                    .iter()
                    .filter(is_free)
                    .filter(|_| is_alone)
                    .map(String::as_str),
            );
            let original = |path: &str| names::meant(last_part(path));
            free.sort_by_key(|path| (names::original(last_part(path)).1, original(path).1));
            let (&only, copies) = free.split_first()?;
            copies
                .iter()
                .all(|it| original(it).0 == original(only).0)
                .then_some(())?;
            found.push(only);
            let beside = if copies.is_empty() {
                String::new()
            } else {
                format!(", and not {}", copies.join(", "))
            };
            Some(format!(
                "there is no {wanted}, so {only} is graded in its place{beside}"
            ))
        }
        [only] => {
            (last_part(only) != last_part(wanted)).then(|| format!("{only} is graded as {wanted}"))
        }
        [first, ref others @ ..] => Some(format!(
            "{first} is graded as {wanted}, and not {}",
            others.join(", ")
        )),
    };
    Some((found[0], said))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_choice_is_the_likeliest_and_is_stated() {
        let chosen = |files: &[&str]| {
            let files = Vec::from_iter(files.iter().map(|it| (*it).to_owned()));
            let found = super::choose(&files, "lock.rs", &["lock.rs", "queue.rs"]);
            found.map(|(file, said)| (file.to_owned(), said.is_some()))
        };
        for (files, file, is_stated) in [
            (&["hw/src/lock.rs", "main.rs"][..], "hw/src/lock.rs", false),
            (&["lock (1).rs", "lock.rs"], "lock.rs", true),
            (&["lock (1).rs", "lock (2).rs"], "lock (2).rs", true),
            (
                &["old/lock.rs", "work/src/Lock.rs"],
                "work/src/Lock.rs",
                true,
            ),
            (&["mine.rs", "queue.rs"], "mine.rs", true),
        ] {
            assert_eq!(chosen(files), Some((file.to_owned(), is_stated)));
        }
        for unclear in [
            &["a.rs", "b.rs", "queue.rs"][..],
            &["queue.rs"],
            &["mine.rs"],
        ] {
            assert_eq!(chosen(unclear), None);
        }
    }
}
