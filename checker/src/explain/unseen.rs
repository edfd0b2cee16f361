//! Signs of std's clock and std's `Arc`, which leave none in an execution. They are read from the
//! source, so they change no verdict: they only add advice.

use crate::report::read_source;

/// A loop is taken to lie within so many lines of any operation in it.
const LOOP_LINES: usize = 6;

const READINGS: [&str; 2] = ["Instant::now", ".elapsed()"];
const UNWRAPS: [&str; 5] = [
    "Arc::into_inner",
    "Arc::try_unwrap",
    "Arc::unwrap_or_clone",
    "Arc::get_mut",
    "Arc::make_mut",
];

/// Whether the loop at this line may read a clock that is not the checker's.
pub(crate) fn may_watch_std_clock(file: &str, line: u32) -> bool {
    let text = source_on_std(file).filter(|text| !text.contains("threadbare::time"));
    let text = text.unwrap_or_default();
    let near = (1..).zip(text.lines());
    let mut near = near.filter(|&(at, _)| usize::abs_diff(at, line as usize) <= LOOP_LINES);
    near.any(|(_, line)| READINGS.iter().any(|reading| line.contains(reading)))
}

/// Whether the file may take a value out of std's `Arc`.
pub(super) fn may_unwrap_std_arc(file: &str) -> bool {
    let text = source_on_std(file).unwrap_or_default();
    let is_std_s = |item: &str| {
        let mut paths = item.split("std::sync::").skip(1);
        paths.any(|path| path.starts_with("Arc") || path.starts_with('{') && path.contains("Arc"))
    };
    text.split(';').any(is_std_s) && UNWRAPS.iter().any(|call| text.contains(call))
}

/// The file's text, unless `threadbare verify` has rewritten it: there `std` is the checker's.
fn source_on_std(file: &str) -> Option<String> {
    read_source(file).filter(|text| !text.contains("__threadbare::"))
}
