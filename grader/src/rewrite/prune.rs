//! Takes out what a primitive does not need, so that it cannot stand in the way of the build.
//!
//! Only whole imports, attributes, methods and items go. Whatever needed one then fails to compile in
//! its turn, so the cuts end either with a program that builds or at the primitive itself.

use std::ops::Range;

use syn::spanned::Spanned;
use syn::{ImplItem, Item, UseTree};

use crate::analysis::{Program, Reach, Ty};
use crate::source::{Edits, File};

/// The items of `items` and of the modules among them.
fn flattened(items: &[Item]) -> Vec<&Item> {
    let inside = |item| match item {
        &Item::Mod(syn::ItemMod {
            content: Some((_, ref items)),
            ..
        }) => flattened(items),
        _ => vec![item],
    };
    items.iter().flat_map(inside).collect()
}

fn items_of(file: &File) -> Vec<&Item> {
    file.syntax
        .as_ref()
        .map_or(Vec::new(), |it| flattened(&it.items))
}

/// The text of each file, without what the rest of its package has beyond `reaches`.
pub(crate) fn unreached(program: &Program<'_>, reaches: &[&Reach]) -> Vec<String> {
    let prune = |(index, file): (usize, &File)| {
        let mut edits = Edits::default();
        if file.is_sibling && file.syntax.is_err() {
            edits.blank(0..file.text.len());
        }
        for item in items_of(file).into_iter().filter(|_| file.is_sibling) {
            let bytes = item.span().byte_range();
            // These may be needed without being named.
            let is_kept = match item {
                Item::Use(_) | Item::Mod(_) | Item::Trait(_) | Item::ExternCrate(_) => true,
                Item::Macro(_) => !file.text[bytes.clone()].contains("global_asm"),
                Item::Impl(block) => !program
                    .source
                    .has(&["struct", Ty::of(&block.self_ty).name()]),
                _ => false,
            };
            if !is_kept
                && !reaches
                    .iter()
                    .any(|it| program.covers(it, index, bytes.start))
            {
                edits.blank(bytes);
            }
        }
        edits.apply(&file.text)
    };
    program.source.files.iter().enumerate().map(prune).collect()
}

/// The text of each file without what the compiler complains of at `places`, and the names of the
/// functions and items that this takes from the student's own files. `None` if nothing can go.
pub(crate) fn broken(
    program: &Program<'_>,
    places: &[(&str, usize)],
) -> Option<(Vec<String>, Vec<String>)> {
    let (mut texts, mut names, mut has_cut) = (Vec::new(), Vec::new(), false);
    for file in &program.source.files {
        let mut edits = Edits::default();
        for &(_, byte) in places.iter().filter(|(name, _)| *name == file.name) {
            let cut = attribute(file, byte).or_else(|| part_of_item(program, file, byte));
            let Some(bytes) = cut else { continue };
            let words = file.tokens.within(&bytes).map(|at| file.tokens.near(at, 0));
            let mut words =
                words.skip_while(|word| !["fn", "struct", "mod", "impl"].contains(word));
            match (words.next(), words.next()) {
                _ if file.is_sibling => {}
                (Some("impl"), _) => {
                    names.push(format!("the `impl` at {}", file.place(bytes.start)))
                }
                (_, Some(name)) => names.push(format!("`{name}`")),
                _ => {}
            }
            edits.blank(bytes);
            has_cut = true;
        }
        texts.push(edits.apply(&file.text));
    }
    has_cut.then_some((texts, names))
}

/// `bytes`, with the comma after them if there is one.
fn with_comma(file: &File, bytes: Range<usize>) -> Range<usize> {
    let next = file.tokens.all().get(file.tokens.within(&bytes).end);
    bytes.start
        ..next
            .filter(|it| it.text == ",")
            .map_or(bytes.end, |it| it.bytes.end)
}

/// The attribute that `byte` is in, or just its own entry of a `derive` or a `feature`.
fn attribute(file: &File, byte: usize) -> Option<Range<usize>> {
    let (tokens, all) = (&file.tokens, file.tokens.all());
    let (hash, open) = (0..all.len())
        .filter(|&at| all[at].text == "#")
        .find_map(|at| {
            let open = at + 1 + usize::from(tokens.near(at, 1) == "!");
            let close = all.get(open).filter(|it| it.text == "[")?.partner;
            (all[at].bytes.start..all[close].bytes.end)
                .contains(&byte)
                .then_some((at, open))
        })?;
    let at = tokens.within(&(byte..byte)).start;
    if at > open + 2 && matches!(tokens.near(open, 1), "derive" | "feature") {
        let is_edge = |&at: &usize| matches!(tokens.near(at, 0), "," | "(" | ")");
        let (before, after) = ((0..at).rfind(is_edge)?, (at..all.len()).find(is_edge)?);
        return Some(with_comma(
            file,
            all[before].bytes.end..all[after].bytes.start,
        ));
    }
    Some(all[hash].bytes.start..all[all[open].partner].bytes.end)
}

/// The least that can go of the item that `byte` is in.
fn part_of_item(program: &Program<'_>, file: &File, byte: usize) -> Option<Range<usize>> {
    let has_it = |it: &dyn Spanned| it.span().byte_range().contains(&byte);
    let item = items_of(file).into_iter().find(|it| has_it(it))?;
    let part = match item {
        Item::Use(import) => branch(&import.tree, byte).map(|it| with_comma(file, it)),
        Item::Impl(block) => match &block.trait_ {
            None => block
                .items
                .iter()
                .find(|it| has_it(it))
                .map(|it: &ImplItem| it.span().byte_range()),
            // Nothing would miss a destructor, and its type would behave otherwise. So the type goes first.
            Some((path, _)) if path.segments.last()?.ident == "Drop" => {
                let name = Ty::of(&block.self_ty).name().to_owned();
                let is_its_type = |it: &&Item| matches!(it, Item::Struct(it) if it.ident == name);
                let is_defined = ["struct", "enum"]
                    .iter()
                    .any(|word| program.source.has(&[word, &name]));
                match items_of(file).into_iter().find(is_its_type) {
                    None if is_defined => return None,
                    def => def.map(|it| it.span().byte_range()),
                }
            }
            Some(_) => None,
        },
        _ => None,
    };
    Some(part.unwrap_or_else(|| item.span().byte_range()))
}

/// The innermost entry of a list in `tree` that `byte` is in.
fn branch(tree: &UseTree, byte: usize) -> Option<Range<usize>> {
    match tree {
        UseTree::Path(path) => branch(&path.tree, byte),
        UseTree::Group(list) => {
            let entry = list
                .items
                .iter()
                .find(|it| it.span().byte_range().contains(&byte))?;
            branch(entry, byte).or(Some(entry.span().byte_range()))
        }
        _ => None,
    }
}
