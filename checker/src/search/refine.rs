//! Starting a search again in more detail.

use super::Halt;
use crate::runtime::Runtime;

/// Runs `search`, and again each time that it finds a shortcut which the program can tell from the
/// real thing. The result is never [`Halt::Refine`].
pub(crate) fn refining<'p, T>(
    runtime: &mut Runtime<'p>,
    mut search: impl FnMut(&mut Runtime<'p>) -> (Halt, T),
) -> (Halt, T) {
    loop {
        match search(runtime) {
            (Halt::Refine(key), _) => runtime.world.settings.refined.push(key),
            result => return result,
        }
    }
}
