//! The user's line for an act, where the compiler names one in the standard library.

use super::Record;
use crate::graph::Site;
use crate::report::Location;
use crate::runtime::is_in_std;

impl Record {
    /// The line of an act.
    pub(in crate::explain) fn place(&self, act: usize) -> Option<Location> {
        Some(self.users_place(self.acts[act].site?, act))
    }

    /// The line of a call.
    pub(in crate::explain) fn place_of_call(&self, frame: usize) -> Location {
        let frame = &self.frames[frame];
        self.users_place(frame.site, frame.span.map_or(0, |(first, _)| first))
    }

    /// `site`, unless it is in std and the calls that led to `act` show a line in a file of the test.
    fn users_place(&self, site: Site, act: usize) -> Location {
        let callers = self.acts[act].callers.as_ref().filter(|_| is_in_std(site));
        let found = callers.and_then(|callers| {
            let made = self.objects.iter().map(|object| object.created);
            let sites = self.acts.iter().filter_map(|act| act.site).chain(made);
            let mut files = Vec::from_iter(sites.filter(|&it| !is_in_std(it)).map(Site::file));
            files.retain(|file| !file.starts_with(own_folder()));
            files.dedup();
            callers
                .to_string()
                .lines()
                .find_map(|line| place_in(line, &files))
        });
        found.unwrap_or_else(|| site.into())
    }
}

fn own_folder() -> &'static str {
    file!()
        .rsplit_once("explain")
        .map_or(file!(), |(folder, _)| folder)
}

/// Reads `at ./tests/queue.rs:12:5`, whose path starts in another folder than the compiler's.
fn place_in(line: &str, files: &[&str]) -> Option<Location> {
    let mut parts = line.trim_start().strip_prefix("at ")?.rsplitn(3, ':');
    let (column, line) = (parts.next()?.parse().ok()?, parts.next()?.parse().ok()?);
    let path = parts.next()?.trim_start_matches("./");
    let file = files
        .iter()
        .find(|file| path.ends_with(*file) || file.ends_with(path))?;
    Some(Location {
        file: (*file).to_owned(),
        line,
        column,
    })
}
