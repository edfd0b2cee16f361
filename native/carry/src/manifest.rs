//! Makes a carried crate's manifest stand alone, be it from a checkout or from a registry.

use toml::{Table, Value};

use crate::Crate;

/// The manifest of just the library of `it`, which finds the other `crates` beside it.
pub(crate) fn standalone(it: &Crate, crates: &[Crate]) -> String {
    let (mut old, workspace) = (parse(it.manifest), parse(it.workspace));
    let inherited =
        |section, key: &str| workspace.get("workspace")?.get(section)?.get(key).cloned();
    let mut package = Table::new();
    for key in ["name", "version", "edition", "rust-version", "links"] {
        let value = match old["package"].get(key) {
            Some(Value::Table(_)) => inherited("package", key),
            value => value.cloned(),
        };
        package.extend(value.map(|value| (key.to_owned(), value)));
    }
    let settle = |section: &mut Table| {
        section.retain(|key, _| key != "dev-dependencies");
        let lists = section
            .iter_mut()
            .filter(|(key, _)| key.ends_with("dependencies"));
        for (name, entry) in lists.filter_map(|(_, list)| list.as_table_mut()).flatten() {
            *entry = dependency(name, entry, inherited("dependencies", name), crates).into();
        }
    };
    old.retain(|key, _| {
        ["lib", "features", "target"].contains(&key) || key.ends_with("dependencies")
    });
    settle(&mut old);
    let targets = old.get_mut("target").and_then(Value::as_table_mut);
    for (_, target) in targets.into_iter().flatten() {
        target.as_table_mut().map(settle);
    }
    old.insert("package".to_owned(), package.into());
    old.to_string()
}

/// The name of the package.
pub(crate) fn name(it: &Crate) -> String {
    let manifest = parse(it.manifest);
    let name = manifest["package"]["name"].as_str();
    name.expect("cargo has read this manifest").to_owned()
}

fn parse(manifest: &str) -> Table {
    manifest.parse().expect("cargo has read this manifest")
}

fn dependency(key: &str, entry: &Value, shared: Option<Value>, crates: &[Crate]) -> Table {
    let long_form = |value: Value| match value {
        Value::Table(table) => table,
        version => Table::from_iter([("version".to_owned(), version)]),
    };
    let mut entry = long_form(entry.clone());
    if let (Some(_), Some(shared)) = (entry.remove("workspace"), shared) {
        for (field, value) in long_form(shared) {
            match (entry.get_mut(&field), value) {
                (Some(Value::Array(features)), Value::Array(more)) => features.extend(more),
                (_, value) => drop(entry.insert(field, value)),
            }
        }
    }
    entry.remove("path");
    let package = entry.get("package").and_then(Value::as_str).unwrap_or(key);
    if let Some(sibling) = crates.iter().find(|it| name(it) == package) {
        entry.insert("path".to_owned(), format!("../{}", sibling.folder).into());
    }
    entry
}

#[cfg(test)]
mod tests {
    use super::{Crate, parse, standalone};

    const BASE: Crate = Crate {
        folder: "base",
        manifest: "package.name = 'my-base'",
        workspace: "",
        files: &[],
    };

    #[test]
    fn a_checkout_and_a_published_crate_give_the_same_manifest() {
        let checkout = Crate {
            manifest:
                "package = { name = 'top', version.workspace = true, readme.workspace = true }
                lints.workspace = true
                dependencies.my-base.workspace = true
                target.'cfg(unix)'.dependencies.libc = { workspace = true, features = ['a'] }
                dev-dependencies.insta = '1'",
            workspace: "[workspace]
                package.version = '1.2.3'
                dependencies.my-base = { version = '=1.2.3', path = 'elsewhere' }
                dependencies.libc = { version = '0.2', features = ['b'] }",
            ..BASE
        };
        let published = Crate {
            manifest: "package = { name = 'top', version = '1.2.3', readme = 'README.md' }
                test = [{ name = 'all', path = 'tests/all.rs' }]
                dependencies.my-base = '=1.2.3'
                target.'cfg(unix)'.dependencies.libc = { version = '0.2', features = ['a', 'b'] }",
            ..BASE
        };
        let wanted = parse(
            "package = { name = 'top', version = '1.2.3' }
            dependencies.my-base = { version = '=1.2.3', path = '../base' }
            target.'cfg(unix)'.dependencies.libc = { version = '0.2', features = ['a', 'b'] }",
        );
        for it in [checkout, published] {
            assert_eq!(parse(&standalone(&it, &[BASE])), wanted);
        }
    }
}
