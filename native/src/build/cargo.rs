//! A package's tests, built by cargo with this program in front of the compiler.

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use serde_json::Value;

use super::Facade;

/// It names the folder of the [`Facade`], for the process that wraps the compiler.
const WRAPPING: &str = "THREADBARE_WRAPS_RUSTC";
/// With a target named, cargo builds build scripts and procedural macros apart, and those stay plain.
const TARGET: &str = "x86_64-unknown-linux-gnu";

/// If cargo has started this process in place of the compiler, it becomes the compiler. A program
/// that uses [`Cargo`] must call this first.
pub fn wrap_rustc() {
    let mut args = env::args_os().skip(1);
    let (Some(folder), Some(rustc)) = (env::var_os(WRAPPING), args.next()) else {
        return;
    };
    let mut args = Vec::from_iter(args);
    let has = |flag: &str| args.iter().any(|arg| arg == flag);
    let has_pair = |pair: [&str; 2]| args.windows(2).any(|it| it == pair);
    // A build script's own trials of the compiler have no JSON.
    if has_pair(["--target", TARGET]) && has("--error-format=json") {
        // The stand-in for std would set off lints that the real one does not.
        let lints = (!has("--cap-lints")).then_some("--cap-lints=allow".into());
        let facade = Facade::in_folder(folder.into(), rustc.clone().into());
        let is_linked = has("--test") || has_pair(["--crate-type", "bin"]) || !has("--crate-type");
        if !is_linked
            && ["threadbare", "loom"]
                .iter()
                .any(|it| has_pair(["--crate-name", it]))
        {
            facade.substitute_models(&mut args);
        }
        args.extend(facade.flags(is_linked).into_iter().chain(lints));
    }
    let mut command = Command::new(&rustc);
    command.args(args).env_remove(WRAPPING);
    eprintln!("cannot run {}: {}", rustc.display(), command.exec());
    std::process::exit(2);
}

/// One of the programs that `cargo test` would run.
#[derive(Clone, Debug)]
pub struct TestBinary {
    /// The shared object.
    pub path: PathBuf,
    /// The name of its package, and that package's folder, in which its tests run.
    pub package: String,
    /// See `package`.
    pub folder: PathBuf,
    /// The arguments that select it, such as `--test queue`.
    pub selection: String,
    /// The file that is its crate's root.
    pub source: PathBuf,
}

/// A workspace.
#[derive(Clone, Debug)]
pub struct Cargo {
    /// Its folder.
    pub root: PathBuf,
    target: PathBuf,
    /// The name of each member, by its manifest.
    packages: Vec<(PathBuf, String)>,
}

fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
}

fn path(value: &Value) -> PathBuf {
    value.as_str().unwrap_or_default().into()
}

impl Cargo {
    /// The workspace that the current folder is in, or that `manifest` belongs to.
    ///
    /// # Errors
    ///
    /// With what cargo says.
    pub fn find(manifest: Option<&Path>) -> Result<Self, String> {
        let mut command = cargo();
        command.args(["metadata", "--no-deps", "--format-version=1"]);
        command.args(
            manifest
                .iter()
                .flat_map(|it| ["--manifest-path".as_ref(), it.as_os_str()]),
        );
        let output = command
            .output()
            .map_err(|error| format!("cannot run cargo: {error}"))?;
        let metadata: Value = serde_json::from_slice(&output.stdout).map_err(|_| {
            let said = String::from_utf8_lossy(&output.stderr);
            said.trim().trim_start_matches("error: ").to_owned()
        })?;
        let packages = metadata["packages"].as_array().into_iter().flatten();
        let name = |it: &Value| it["name"].as_str().unwrap_or_default().to_owned();
        Ok(Self {
            root: path(&metadata["workspace_root"]),
            target: path(&metadata["target_directory"]).join("threadbare"),
            packages: packages
                .map(|it| (path(&it["manifest_path"]), name(it)))
                .collect(),
        })
    }

    /// Builds the tests that `cargo test` would with `args`. cargo talks to the user itself.
    ///
    /// # Errors
    ///
    /// If they do not build.
    pub fn build(&self, args: &[OsString]) -> Result<Vec<TestBinary>, String> {
        let facade = Facade::open()?;

        let wrapper = env::current_exe().map_err(|error| error.to_string())?;
        let mut command = cargo();
        command.args([
            "test",
            "--no-run",
            "--message-format=json-render-diagnostics",
        ]);
        command
            .args(["--target", TARGET, "--target-dir"])
            .arg(self.target_for(&facade))
            .args(args);
        command
            .env("RUSTC_WRAPPER", wrapper)
            .env(WRAPPING, &facade.folder);
        command
            .env("CARGO_PROFILE_TEST_LTO", "off")
            .env("CARGO_PROFILE_RELEASE_LTO", "off");
        let trouble = |error| format!("cannot run cargo: {error}");
        let mut child = command.stdout(Stdio::piped()).spawn().map_err(trouble)?;
        let lines = BufReader::new(child.stdout.take().expect("it is piped")).lines();
        let messages = lines
            .map_while(Result::ok)
            .filter_map(|it| serde_json::from_str(&it).ok());
        let mut binaries = Vec::from_iter(messages.filter_map(|it| self.test_binary(&it)));
        if !child.wait().map_err(trouble)?.success() {
            return Err("the tests do not build".to_owned());
        }
        binaries.sort_by_key(|it| {
            (
                it.package.clone(),
                it.selection != "--lib",
                it.selection.clone(),
            )
        });
        Ok(binaries)
    }

    /// cargo does not know what the wrapper adds, and would keep what was built with other flags. So
    /// each facade has a folder of its own, and those of the others are removed.
    fn target_for(&self, facade: &Facade) -> PathBuf {
        let own = self
            .target
            .join(facade.folder.file_name().unwrap_or_default());
        for entry in fs::read_dir(&self.target).into_iter().flatten().flatten() {
            if entry.path() != own && entry.file_name().to_string_lossy().starts_with("native-") {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        own
    }

    fn test_binary(&self, message: &Value) -> Option<TestBinary> {
        (message["profile"]["test"] == true).then_some(())?;
        let (target, manifest) = (&message["target"], path(&message["manifest_path"]));
        let selection = match target["kind"][0].as_str()? {
            kind @ ("test" | "bin" | "example" | "bench") => {
                format!("--{kind} {}", target["name"].as_str()?)
            }
            // Its tests are built for the compiler's use, with no hooks.
            "proc-macro" => return None,
            _ => "--lib".to_owned(),
        };
        let package = self.packages.iter().find(|it| it.0 == manifest);
        Some(TestBinary {
            path: message["executable"].as_str()?.into(),
            package: package.map(|it| it.1.clone()).unwrap_or_default(),
            folder: manifest.parent()?.to_owned(),
            selection,
            source: path(&target["src_path"]),
        })
    }
}
