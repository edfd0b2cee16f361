//! The Cargo workspace that submissions are built against, as this library carries it.

/// The sources of the checker, the primitives, the contracts and the harness, by their paths.
static CARRIED: &[(&str, &str)] = include!(concat!(env!("OUT_DIR"), "/carried.rs"));

const WORKSPACE: &str = r#"
resolver = "3"

[profile.release]
opt-level = 2
lto = "off"
codegen-units = 4
incremental = false

# These only draw the generated clients, and they would take most of the time to optimise.
[profile.release.package."*"]
opt-level = 0

[profile.release.package.threadbare-scenarios]
opt-level = 1

[profile.release.package.threadbare-harness]
opt-level = 1
"#;

const STD_WITH_PLAIN_ARC: &str = "\
pub use harness::facade::*;
pub use std::collections;
pub mod sync {
    pub use harness::facade::sync::*;
    pub use std::sync::{Arc, Weak};
}
";

const PLAIN_ATOMIC_WAIT: &str = "\
use std::sync::atomic::AtomicU32;
pub fn wait(_: &AtomicU32, _: u32) {}
pub fn wake_one(_: *const AtomicU32) {}
pub fn wake_all(_: *const AtomicU32) {}
";

/// A package: its folder, name, root file and dependencies.
struct Package(
    &'static str,
    &'static str,
    &'static str,
    &'static [&'static str],
);

const CHECKER: &str = r#"threadbare = { path = "../checker" }"#;
const HARNESS: &str = r#"harness = { package = "threadbare-harness", path = "../harness" }"#;

const PACKAGES: [Package; 8] = [
    Package(
        "checker",
        "threadbare",
        "src/lib.rs",
        &[
            r#"corosensei = "0.3""#,
            r#"jzon = "0.12""#,
            r#"libc = "0.2""#,
            r#"unicode-width = "0.2""#,
        ],
    ),
    Package(
        "primitives",
        "threadbare-primitives",
        "src/lib.rs",
        &[r#"parking_lot_core = "0.9""#],
    ),
    Package(
        "scenarios",
        "threadbare-scenarios",
        "src/lib.rs",
        &[
            CHECKER,
            r#"threadbare-primitives = { path = "../primitives" }"#,
            r#"proptest = { version = "1", default-features = false, features = ["std"] }"#,
        ],
    ),
    Package(
        "harness",
        "threadbare-harness",
        "../scenarios/kit/harness/lib.rs",
        &[
            CHECKER,
            r#"threadbare-scenarios = { path = "../scenarios" }"#,
            r#"libc = "0.2""#,
        ],
    ),
    Package("std", "checked-std", "lib.rs", &[HARNESS]),
    Package(
        "std-with-plain-arc",
        "std-with-plain-arc",
        "lib.rs",
        &[HARNESS],
    ),
    Package("atomic-wait", "checked-atomic-wait", "lib.rs", &[HARNESS]),
    // Only its signatures matter: nothing is linked with it.
    Package("plain-atomic-wait", "plain-atomic-wait", "lib.rs", &[]),
];

/// Every file of the workspace, by its path.
pub(super) fn files() -> Vec<(String, String)> {
    let members = PACKAGES.map(|Package(folder, ..)| folder);
    let mut files = vec![
        (
            "Cargo.toml".to_owned(),
            format!("[workspace]\nmembers = {members:?}{WORKSPACE}"),
        ),
        (
            "std/lib.rs".to_owned(),
            "pub use harness::facade::*;\n".to_owned(),
        ),
        (
            "std-with-plain-arc/lib.rs".to_owned(),
            STD_WITH_PLAIN_ARC.to_owned(),
        ),
        (
            "atomic-wait/lib.rs".to_owned(),
            "pub use harness::facade::atomic_wait::*;\n".to_owned(),
        ),
        (
            "plain-atomic-wait/lib.rs".to_owned(),
            PLAIN_ATOMIC_WAIT.to_owned(),
        ),
    ];
    for Package(folder, name, root, dependencies) in PACKAGES {
        let (version, rust) = (env!("CARGO_PKG_VERSION"), env!("CARGO_PKG_RUST_VERSION"));
        let manifest = format!(
            "[package]\nname = {name:?}\nversion = {version:?}\nedition = \"2024\"\nrust-version = {rust:?}\n\n\
             [lib]\npath = {root:?}\n\n[dependencies]\n{}\n",
            dependencies.join("\n")
        );
        files.push((format!("{folder}/Cargo.toml"), manifest));
    }
    files.extend(
        CARRIED
            .iter()
            .map(|&(path, text)| (path.to_owned(), text.to_owned())),
    );
    files
}

/// What traces call a carried file. A client's `lock.rs` must not be taken for a student's.
fn alias(path: &str) -> Option<String> {
    let name = path.rsplit('/').next()?;
    let is_client =
        path.starts_with("scenarios/src/contract/") && name != "mod.rs" && name != "client.rs";
    is_client.then(|| format!("contract/{}-client.rs", name.trim_end_matches(".rs")))
}

/// The compiler's flags for the whole workspace, as cargo takes them.
pub(super) fn flags() -> String {
    let renamed = CARRIED
        .iter()
        .filter_map(|(path, _)| Some(format!("--remap-path-prefix={path}={}", alias(path)?)));
    renamed.fold("--cap-lints=allow".to_owned(), |flags, flag| {
        flags + "\x1f" + &flag
    })
}

/// The text of a carried file, by the name that a trace gives it.
pub(crate) fn carried(name: &str) -> Option<&'static str> {
    let name = name.trim_start_matches("harness/../");
    let is_it = |path: &str| path == name || alias(path).is_some_and(|alias| alias == name);
    CARRIED
        .iter()
        .find(|(path, _)| is_it(path))
        .map(|(_, text)| *text)
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::{PACKAGES, Package};

    #[test]
    fn the_packages_have_the_dependencies_of_the_real_ones() {
        let name = |line: &str| line.split([' ', '.']).next().unwrap().to_owned();
        for Package(folder, _, _, dependencies) in &PACKAGES[..3] {
            let manifest =
                Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../{folder}/Cargo.toml"));
            let manifest = std::fs::read_to_string(manifest).unwrap();
            let lines = manifest
                .lines()
                .skip_while(|line| *line != "[dependencies]")
                .skip(1);
            let lines = lines.take_while(|line| !line.starts_with('['));
            let lines = lines.filter(|line| {
                line.starts_with(char::is_alphabetic) && !line.contains("optional = true")
            });
            let mut real: Vec<_> = lines.map(name).collect();
            let mut carried: Vec<_> = dependencies.iter().map(|line| name(line)).collect();
            real.sort();
            carried.sort();
            assert_eq!(
                carried, real,
                "bring `PACKAGES` into line with {folder}/Cargo.toml"
            );
        }
    }
}
