//! From addresses of code to lines.

use std::path::Path;

use threadbare::internal::Site;

use super::{info, source};
use crate::image::START;

/// What the paths of this crate's own guest code are made to start with.
pub(crate) const OWN: &str = "/threadbare/";

/// Whether a file is of a standard library, and so of no interest to a reader.
fn is_system(file: &str) -> bool {
    let prefixes = ["/rustc/", "/rust/deps/", "/usr/include/", "/usr/lib/", OWN];
    let parts = [
        "/lib/rustlib/src/",
        "/include/c++/",
        "/lib/gcc/",
        "/lib/clang/",
    ];
    prefixes.iter().any(|it| file.starts_with(it))
        || parts.iter().any(|it| file.contains(it))
        || file.starts_with("library/")
}

type Line = (&'static str, u32, u32);

/// The lines that some return addresses stand for, the innermost first, with those of inlined calls.
fn lines(chain: &[usize]) -> impl Iterator<Item = Line> {
    chain.iter().flat_map(|&pc| {
        let frames = (info().lines.as_ref()).and_then(|lines| {
            lines
                .find_frames((pc - 1 - START) as u64)
                .skip_all_loads()
                .ok()
        });
        let mut frames = frames;
        std::iter::from_fn(move || frames.as_mut()?.next().ok()?).filter_map(|frame| {
            let at = frame.location?;
            Some((at.file?, at.line?, at.column.unwrap_or(1).max(1)))
        })
    })
}

pub(super) fn is_users(pc: usize) -> bool {
    lines(&[pc]).any(|(file, ..)| !is_system(file))
}

/// The innermost line that is the user's, or a dependency's.
pub(crate) fn line_of(chain: &[usize]) -> (String, u32, u32) {
    let line = lines(chain).find(|(file, ..)| !is_system(file));
    let (file, line, column) = line.or_else(|| lines(chain).last()).unwrap_or(("?", 1, 1));
    let path = Path::new(file);
    let path = path.strip_prefix(&source().root).unwrap_or(path);
    (path.display().to_string(), line, column)
}

/// Whether one of the calls is at `place`: the end of a path, with a line or without.
pub(crate) fn passes(chain: &[usize], place: &str) -> bool {
    let numbered = place
        .rsplit_once(':')
        .and_then(|(file, line)| Some((file, line.parse().ok()?)));
    let (wanted, number) = numbered.map_or((place, None), |(file, line)| (file, Some(line)));
    let mut own = lines(chain).filter(|(file, ..)| !is_system(file));
    own.next().is_some_and(|(file, line, _)| {
        Path::new(file).ends_with(wanted) && number.is_none_or(|number: u32| number == line)
    })
}

/// Whether the site is in the workings of a thread, a lock or a channel.
pub(crate) fn is_plumbing(site: Site) -> bool {
    let chain = site.code().map_or(&[][..], |code| code.chain());
    let is_cpps = |file: &str| {
        let headers = [
            "std_thread.h",
            "shared_ptr_base.h",
            "/future",
            "unique_lock.h",
            "/mutex",
        ];
        is_system(file) && headers.iter().any(|it| file.ends_with(it))
    };
    let mut files = lines(chain).map(|it| it.0);
    let first = files.find(|file| !is_system(file) || file.starts_with(OWN) || is_cpps(file));
    first.is_none_or(is_system)
}

/// Each stretch of code that is not a standard library's, by its address, with its line.
pub(crate) fn rows() -> impl Iterator<Item = (usize, Line)> {
    let rows = (info().lines.as_ref()).and_then(|it| it.find_location_range(0, u64::MAX).ok());
    let rows = rows.into_iter().flatten().filter_map(|(address, _, at)| {
        let line = (at.file?, at.line?, at.column.unwrap_or(1));
        Some((START + address as usize, line))
    });
    rows.filter(|(address, (file, ..))| !is_system(file) && source().image.code.contains(address))
}
