//! What the program's debug information says. It is read only when a report needs it.

mod index;
mod lines;
mod names;
mod search;
mod types;

use std::cell::OnceCell;
use std::path::PathBuf;
use std::sync::Arc;

use addr2line::gimli;
use object::{Object, ObjectSection};

use crate::image::Image;
pub(crate) use lines::{OWN, is_plumbing, line_of, passes, rows};
pub(crate) use names::{Blocks, Name, name};
pub(crate) use search::{Block, Memory};

type Reader = gimli::EndianSlice<'static, gimli::LittleEndian>;

struct Info {
    dwarf: Arc<gimli::Dwarf<Reader>>,
    lines: Option<addr2line::Context<Reader>>,
    index: OnceCell<index::Index>,
    types: types::Types,
}

struct Source {
    image: &'static Image,
    /// Paths are given relative to it.
    root: PathBuf,
    info: OnceCell<Info>,
}

thread_local! {
    static SOURCE: OnceCell<&'static Source> = const { OnceCell::new() };
}

/// Says which program the calling OS thread runs.
pub(crate) fn install(image: &'static Image, root: PathBuf) {
    let info = OnceCell::new();
    SOURCE.with(|it| _ = it.set(Box::leak(Box::new(Source { image, root, info }))));
}

fn source() -> &'static Source {
    SOURCE.with(|it| {
        *it.get()
            .expect("the program has been loaded on this thread")
    })
}

fn info() -> &'static Info {
    let source = source();
    source.info.get_or_init(|| {
        let section = |id: gimli::SectionId| {
            let section = source.image.file.section_by_name(id.name());
            let bytes = section.and_then(|it| it.data().ok()).unwrap_or_default();
            Ok::<_, std::convert::Infallible>(Reader::new(bytes, gimli::LittleEndian))
        };
        let Ok(dwarf) = gimli::Dwarf::load(section);
        let dwarf = Arc::new(dwarf);
        Info {
            lines: addr2line::Context::from_arc_dwarf(dwarf.clone()).ok(),
            dwarf,
            index: OnceCell::new(),
            types: types::Types::default(),
        }
    })
}

fn index() -> &'static index::Index {
    info().index.get_or_init(|| index::Index::of(&info().dwarf))
}

/// Whether the function at `address` returns a value.
pub(crate) fn has_result(address: usize) -> bool {
    index().has_result(address).unwrap_or(true)
}

/// The name of the function at `address`, as its source has it.
pub(crate) fn function_name(address: usize) -> Option<String> {
    index().function_name(address).map(str::to_owned)
}

/// `file:line`, where a dependency's file is given from its package on.
pub(crate) fn short_place(site: threadbare::internal::Site) -> String {
    let in_registry = site.file().split_once("/registry/src/");
    let file = in_registry.and_then(|it| it.1.split_once('/'));
    format!("{}:{}", file.map_or(site.file(), |it| it.1), site.line())
}
