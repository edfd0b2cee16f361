//! The kit: the checker, the contracts and the harness, built once for each compiler and kept.

use std::path::Path;

pub(crate) use threadbare_carry::Built as Kit;
use threadbare_carry::{Crate, Member, Workspace};

use super::Error;

static CRATES: &[Crate] = threadbare_carry::packed!();

const PROFILE: &str = r#"
[profile.release]
opt-level = 2
lto = "off"
codegen-units = 4
incremental = false

# Most only draw the generated clients, and they would take most of the time to optimise.
[profile.release.package."*"]
opt-level = 0

[profile.release.package]
threadbare.opt-level = 2
threadbare-primitives.opt-level = 2
threadbare-contracts.opt-level = 1
threadbare-harness.opt-level = 1
"#;

/// Every submission is linked with this, as its `core` if not as its `std`.
const STD: &str = "\
pub use harness::facade::*;
#[global_allocator]
static ALLOCATOR: harness::Quarantining = harness::Quarantining;
";

const STD_WITH_PLAIN_ARC: &str = "\
pub use harness::facade::*;
pub use std::collections;
pub mod sync {
    pub use harness::facade::sync::*;
    pub use std::sync::{Arc, Weak};
}
";

const ATOMIC_WAIT: &str = "pub use harness::facade::atomic_wait::*;\n";

/// Only its signatures matter: nothing is linked with it.
const PLAIN_ATOMIC_WAIT: &str = "\
use std::sync::atomic::AtomicU32;
pub fn wait(_: &AtomicU32, _: u32) {}
pub fn wake_one(_: *const AtomicU32) {}
pub fn wake_all(_: *const AtomicU32) {}
";

/// Finds the kit in `cache`, or calls `announce` and builds it.
pub(crate) fn open(cache: Option<&Path>, announce: impl FnOnce(&Path)) -> Result<Kit, Error> {
    let on_harness = |name, source| Member {
        name,
        source,
        dependencies: r#"harness = { package = "threadbare-harness", path = "../harness" }"#,
    };
    let renamed = files()
        .filter_map(|(path, _)| Some(format!("--remap-path-prefix={path}={}", alias(&path)?)));
    let workspace = Workspace {
        name: "kit",
        crates: CRATES,
        members: &[
            on_harness("checked-std", STD),
            on_harness("std-with-plain-arc", STD_WITH_PLAIN_ARC),
            on_harness("checked-atomic-wait", ATOMIC_WAIT),
            on_harness("stand-ins", "pub use harness::stand_ins::*;\n"),
            Member {
                name: "plain-atomic-wait",
                source: PLAIN_ATOMIC_WAIT,
                dependencies: "",
            },
        ],
        profile: PROFILE,
        flags: &Vec::from_iter(renamed),
    };
    workspace.open(cache, announce).map_err(Error)
}

/// Every carried file, by its path in the kit's workspace.
fn files() -> impl Iterator<Item = (String, &'static str)> {
    CRATES.iter().flat_map(Crate::paths)
}

/// What traces call a carried file. A client's `lock.rs` must not be taken for a student's.
fn alias(path: &str) -> Option<String> {
    let name = path.rsplit('/').next()?;
    let is_client =
        path.starts_with("contracts/src/contract/") && name != "mod.rs" && name != "client.rs";
    is_client.then(|| format!("contract/{}-client.rs", name.trim_end_matches(".rs")))
}

/// `text` with each client's file under that name, for a process whose contracts are not the kit's.
pub(crate) fn with_aliases(text: &str) -> String {
    files().fold(text.to_owned(), |text, (path, _)| match alias(&path) {
        Some(alias) => text
            .replace(&path, &alias)
            .replace(path.trim_start_matches("contracts/"), &alias),
        None => text,
    })
}

/// The text of a carried file, by the name that a trace gives it.
pub fn carried(name: &str) -> Option<&'static str> {
    let is_it =
        |path: &str| path == name || alias(path).is_some_and(|alias| name.ends_with(&alias));
    files().find(|(path, _)| is_it(path)).map(|(_, text)| text)
}
