//! An instructor's own test, built with a student's file and explored.

use std::path::{Path, PathBuf};
use std::{fs, io};

use syn::spanned::Spanned;
use threadbare_native::Build;

use super::files::Files;
use super::primitive::{keeps_clear, understand};
use super::workshop::{Workshop, unbuilt};
use crate::analysis::{Program, rules};
use crate::language::Language;
use crate::source::{Edits, Source, decode};
use crate::{Grade, Halt, Verifier, trial};

/// The module that a test in Rust is.
const MODULE: &str = "instructors_test";

/// Fills in `grade` with what comes of `test` on the file at `path`, which is a copy in a scratch folder.
pub(crate) fn test(
    verifier: &Verifier,
    test: &Path,
    path: &Path,
    grade: &mut Grade,
) -> Result<(), Halt> {
    let (workshop, text) = (
        Workshop::new(verifier)?,
        decode::read(test).map_err(io::Error::other)?,
    );
    let mut name = test
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    while path.with_file_name(&name).exists() {
        name.insert_str(0, "test-");
    }
    let built = match Language::of(path) {
        Some(Language::Rust) => in_rust(verifier, &workshop, (&name, text), path, grade),
        _ => in_c(verifier, &workshop, (&name, text), path, grade),
    };
    let library = built?.map_err(|said| unbuilt(&said))?;
    trial::run(
        verifier,
        workshop.trial(&library, vec![("test".to_owned(), name)])?,
        grade,
    )
}

type Built = Result<Result<PathBuf, String>, Halt>;

fn in_c(
    verifier: &Verifier,
    workshop: &Workshop<'_>,
    (name, text): (&str, String),
    path: &Path,
    grade: &mut Grade,
) -> Built {
    let mut files = Files::load(path, verifier.boundary.as_deref())?;
    let all = understand(workshop, &files, &files.main().name, grade)?;
    let used = Vec::from_iter(all.functions.iter().filter(|it| it.name != "main"));
    keeps_clear(&all, &used, &verifier.forbidden)?;

    fs::write(path.with_file_name(name), text)?;
    files.add(name.as_ref(), true)?;
    files
        .all
        .iter()
        .try_for_each(|it| workshop.write(&it.name, &it.built))?;
    // The test may include the student's source, whose `main` must not clash with its own.
    for file in files
        .all
        .iter()
        .filter(|it| !it.is_unit && Language::of(it.name.as_ref()) != Some(Language::Header))
    {
        workshop.write(
            &file.name,
            &format!(
                "#define main threadbare_main\n#line 1\n{}#undef main\n",
                file.built
            ),
        )?;
    }
    workshop.build_c(&files, false, ("", ""), Some(name))
}

/// The test becomes a module of the student's crate, and can name that as a module, as a crate or
/// not at all.
fn in_rust(
    verifier: &Verifier,
    workshop: &Workshop<'_>,
    (name, text): (&str, String),
    path: &Path,
    grade: &mut Grade,
) -> Built {
    let source = Source::load(path, verifier.boundary.as_deref())?;
    let program = Program::of(&source);
    let forbidden = [&verifier.forbidden[..], &["process::exit".to_owned()]].concat();
    rules::keeps_clear(&program, None, &forbidden)?;
    grade.files = source
        .real_files()
        .map(|it| (it.name.clone(), it.text.clone()))
        .collect();

    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .replace('-', "_");
    let own = source
        .handed_in()
        .module
        .iter()
        .fold("crate".to_owned(), |path, it| path + "::" + it);
    let is_test = text.contains("#[test]");
    let mut root = format!("\n#[path = {name:?}] mod {MODULE};\n");
    let mut ending = format!("\nuse {own}::*;\n");
    if !is_test {
        root += &format!("fn main() {{ {MODULE}::__main() }}\n");
        ending += "pub fn __main() { assert_eq!(std::process::Termination::report(main()), std::process::ExitCode::SUCCESS) }\n";
    }
    let mut aliases = Vec::from_iter(
        source
            .package_name
            .iter()
            .chain((own == "crate").then_some(&stem)),
    );
    aliases.dedup();
    for alias in aliases
        .into_iter()
        .filter(|it| syn::parse_str::<syn::Ident>(it).is_ok() && !source.has(&["mod", it]))
    {
        root += &format!("extern crate self as {alias};\n");
    }
    if own != "crate" && !text.contains(&format!("::{stem};")) {
        ending += &format!("use {own};\n");
    }
    workshop.write(name, &(without_its_own_copy(&text, &stem) + &ending))?;
    for (index, file) in source.files.iter().enumerate() {
        // The student's own tests and `main` have no part in this.
        let mut edits = Edits::default();
        program
            .dead
            .iter()
            .filter(|it| it.file == index)
            .for_each(|it| edits.blank(it.bytes.clone()));
        workshop.write(
            &file.name,
            &(edits.apply(&file.text) + if index == 0 { &root } else { "" }),
        )?;
    }
    let edition = verifier
        .edition
        .or(source.edition)
        .map(|it| it.year().to_owned());
    workshop.build_rust(
        &source.files[0].name,
        Build {
            is_test,
            edition,
            ..Build::default()
        },
    )
}

/// The test without the `mod` or the `include!` by which it would bring in the student's file itself.
fn without_its_own_copy(text: &str, stem: &str) -> String {
    let mut edits = Edits::default();
    for item in syn::parse_file(text).map_or(Vec::new(), |it| it.items) {
        let bytes = item.span().byte_range();
        let names_it = text[bytes.clone()].contains(&format!("{stem}.rs\""));
        match item {
            syn::Item::Mod(item) if item.content.is_none() && (item.ident == stem || names_it) => {
                edits.insert(
                    bytes.start,
                    if item.ident == stem {
                        String::new()
                    } else {
                        format!("use crate as {};", item.ident)
                    },
                );
                edits.blank(bytes);
            }
            syn::Item::Macro(item) if item.mac.path.is_ident("include") && names_it => {
                edits.blank(bytes)
            }
            _ => {}
        }
    }
    edits.apply(text)
}
