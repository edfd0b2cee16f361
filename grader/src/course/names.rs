//! What the name of a file or a folder says: who handed it in, and what they called it.

use super::archive;

/// The owner of an entry of a download.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Owner {
    pub(super) name: String,
    /// The platform's number for them, which tells namesakes apart.
    pub(super) id: Option<String>,
    /// What they called the entry.
    pub(super) rest: String,
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit())
}

fn owner(name: &str, id: &str, rest: &str) -> Owner {
    Owner {
        name: name.to_owned(),
        id: Some(id.to_owned()),
        rest: rest.to_owned(),
    }
}

/// `Ada Lovelace_123_assignsubmission_file_lock.c`, or a folder that ends after `file`.
fn moodle(entry: &str) -> Option<Owner> {
    let (who, rest) = entry.split_once("_assignsubmission_")?;
    let (name, id) = who.rsplit_once('_').filter(|it| is_number(it.1))?;
    Some(owner(name, id, rest.split_once('_').map_or("", |it| it.1)))
}

/// `lovelaceada_123_456_lock.c`, which may have `LATE` after the name.
fn canvas(entry: &str) -> Option<Owner> {
    let words = Vec::from_iter(entry.split('_'));
    let is_attachment =
        |word: &str| is_number(word) || word.starts_with("text.") || word.starts_with("link.");
    let at = (1..words.len().saturating_sub(1))
        .find(|&at| is_number(words[at]) && is_attachment(words[at + 1]))?;
    let name = words[..at]
        .strip_suffix(&["LATE"])
        .or(words[..at].strip_suffix(&["late"]))
        .unwrap_or(&words[..at]);
    let rest = &words[at + 1 + usize::from(is_number(words[at + 1]))..];
    (!rest.is_empty() && !name.is_empty())
        .then(|| owner(&name.join("_"), words[at], &rest.join("_")))
}

/// `Lab 2_alovelace_attempt_2026-01-31-12-00-00_lock.c`.
fn blackboard(entry: &str) -> Option<Owner> {
    let (who, rest) = entry
        .split_once("_attempt_")
        .filter(|it| it.1.starts_with(|c: char| c.is_ascii_digit()))?;
    let name = who.rsplit('_').next()?;
    Some(owner(
        name,
        name,
        rest.split_once('_').map_or(rest, |it| it.1),
    ))
}

/// The owner, if a platform has named the entry.
pub(super) fn by_platform(entry: &str) -> Option<Owner> {
    moodle(entry)
        .or_else(|| blackboard(entry))
        .or_else(|| canvas(entry))
}

/// The owner of any entry: by default the one whom it is named after.
pub(super) fn owner_of(entry: &str, is_folder: bool) -> Owner {
    by_platform(entry).unwrap_or_else(|| {
        let stem = archive::stem(entry).or(entry.rsplit_once('.').map(|it| it.0));
        let name = without_copy_mark(stem.filter(|_| !is_folder).unwrap_or(entry)).0;
        Owner {
            name: name.to_owned(),
            id: None,
            rest: entry.to_owned(),
        }
    })
}

/// `stem` without what a browser or a file manager adds to a copy, and the number of that copy.
fn without_copy_mark(stem: &str) -> (&str, u32) {
    let numbered = stem.strip_suffix(')').and_then(|it| it.rsplit_once('('));
    let numbered =
        numbered.and_then(|(stem, number)| Some((stem.trim_end(), number.parse().ok()?)));
    let worded = [" - Copy", " copy"]
        .iter()
        .find_map(|mark| Some((stem.strip_suffix(mark)?, 1)));
    numbered
        .or(worded)
        .filter(|it| !it.0.is_empty())
        .unwrap_or((stem, 0))
}

/// The name that `file` is a copy of, and the number of the copy, which is 0 for the original.
pub(crate) fn original(file: &str) -> (String, u32) {
    let (stem, ending) = file.rsplit_once('.').unwrap_or((file, ""));
    let (stem, copy) = without_copy_mark(stem);
    (format!("{stem}.{ending}"), copy)
}

/// The same within one student's work, where Canvas's `lock-1.c` and an editor's `lock.c.txt` can
/// mean nothing else.
pub(super) fn meant(file: &str) -> (String, u32) {
    let (name, copy) = original(
        file.strip_suffix(".txt")
            .filter(|it| it.contains('.'))
            .unwrap_or(file),
    );
    let (stem, ending) = name.rsplit_once('.').unwrap_or((&name, ""));
    match stem.rsplit_once('-').filter(|it| is_number(it.1)) {
        Some((stem, again)) => (format!("{stem}.{ending}"), again.parse().unwrap_or(copy)),
        None => (name.clone(), copy),
    }
}

/// Each folder of Gradescope's `submission_metadata.yml`, with the name and the address of each of
/// its submitters. Only the few lines that say so are read.
pub(super) fn submitters(metadata: &str) -> Vec<(String, Owner)> {
    let (mut found, mut folder, mut is_in_list): (Vec<(String, Owner)>, _, _) =
        (Vec::new(), "", false);
    for line in metadata.lines() {
        if !line.starts_with(' ') {
            (folder, is_in_list) = (line.trim_end().trim_end_matches(':'), false);
        } else if line.starts_with("  :") {
            is_in_list = line.trim() == ":submitters:";
        } else if is_in_list {
            if line.trim_start().starts_with("- ") {
                found.push((folder.to_owned(), owner(folder, folder, "")));
            }
            let field = line.trim_start().trim_start_matches("- ").split_once(": ");
            let value =
                |text: &str| match text.strip_prefix('\'').and_then(|it| it.strip_suffix('\'')) {
                    Some(quoted) => quoted.replace("''", "'"),
                    None => text.trim_matches('"').to_owned(),
                };
            match (field, found.last_mut()) {
                (Some((":name", name)), Some((_, owner))) => owner.name = value(name.trim()),
                (Some((":email", email)), Some((_, owner))) => owner.id = Some(value(email.trim())),
                _ => {}
            }
        }
    }
    found
}

#[cfg(test)]
mod tests {
    use super::{meant, owner_of};

    #[test]
    fn each_platform_names_its_student_and_the_file() {
        for (entry, name, rest) in [
            ("lovelaceada_123_456_my_lock.c", "lovelaceada", "my_lock.c"),
            (
                "de_morgan_LATE_123_456_1_2_lock-1.c",
                "de_morgan",
                "1_2_lock-1.c",
            ),
            ("lovelaceada_123_text.html", "lovelaceada", "text.html"),
            ("Ada L_7_assignsubmission_file_", "Ada L", ""),
            ("Ada L_7_assignsubmission_file_a_b.zip", "Ada L", "a_b.zip"),
            (
                "Lab 2_ada_attempt_2026-01-31-12-00-00_lock.c",
                "ada",
                "lock.c",
            ),
            ("ada (2).tar.gz", "ada", "ada (2).tar.gz"),
            ("student-1.rs", "student-1", "student-1.rs"),
            ("team_1_2.rs", "team_1_2", "team_1_2.rs"),
        ] {
            let owner = owner_of(entry, false);
            assert_eq!((&*owner.name, &*owner.rest), (name, rest));
        }
    }

    #[test]
    fn a_copy_is_known_by_its_original() {
        for (file, copy) in [
            ("lock.c", 0),
            ("lock (2).c", 2),
            ("lock(1).c", 1),
            ("lock-3.c", 3),
            ("lock copy.c", 1),
            ("lock.c.txt", 0),
        ] {
            assert_eq!(meant(file), ("lock.c".to_owned(), copy));
        }
    }
}
