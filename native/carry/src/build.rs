//! Builds a workspace once for each compiler, and keeps its libraries in a cache.
//!
//! A finished build is a folder that is named after its sources and never changes, so any number of
//! processes may use it. Making one takes a lock.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, io};

use crate::compiler;
use crate::layout::{Workspace, lay_out};

/// What was built this long ago is removed when a successor is built.
const KEPT_FOR: Duration = Duration::from_secs(30 * 24 * 60 * 60);

/// A compiler, and the libraries that it has built.
#[derive(Clone, Debug)]
pub struct Built {
    /// The compiler itself, not rustup's stand-in.
    pub rustc: PathBuf,
    /// Where the libraries are, for `-L`. Its name changes with their sources and flags.
    pub folder: PathBuf,
}

impl Workspace<'_> {
    /// Finds the libraries in `cache` (by default [`default_cache`]), or calls `announce` with the
    /// cache and builds them.
    ///
    /// # Errors
    ///
    /// A sentence for the user, if there is no compiler, no usable cache, or the build fails.
    pub fn open(
        &self,
        cache: Option<&Path>,
        announce: impl FnOnce(&Path),
    ) -> Result<Built, String> {
        let (rustc, version) = compiler::find()?;
        let cache = cache.map_or_else(default_cache, |cache| Ok(cache.to_owned()))?;
        let unusable = |error: io::Error| {
            format!(
                "cannot use {} as a cache: {error}; set THREADBARE_CACHE to another folder",
                cache.display()
            )
        };
        let home = std::path::absolute(&cache).map_err(unusable)?.join(format!(
            "{}-rustc-{:016x}",
            self.name,
            hash(&version)
        ));
        let files = self.files();
        let built = Built {
            rustc,
            folder: home.join(format!("built-{:016x}", hash(&(&files, self.flags)))),
        };
        if built.folder.is_dir() {
            return Ok(built);
        }
        announce(&cache);
        fs::create_dir_all(&home).map_err(unusable)?;
        let lock = fs::File::create(home.join("lock")).map_err(unusable)?;
        lock.lock().map_err(unusable)?;
        if !built.folder.is_dir() {
            lay_out(&home.join("workspace"), files).map_err(unusable)?;
            let libraries = built.build(&home, self.flags)?;
            built.keep(&home, &libraries).map_err(unusable)?;
        }
        Ok(built)
    }
}

impl Built {
    /// The file of the library `name`, with underscores. Only members and carried crates have one.
    pub fn library(&self, name: &str) -> PathBuf {
        self.folder.join(format!("lib{name}.rlib"))
    }

    /// The compiler's argument that offers the library `name` under the name `alias`.
    pub fn extern_argument(&self, alias: &str, name: &str) -> OsString {
        let mut argument = OsString::from(format!("--extern={alias}="));
        argument.push(self.library(name));
        argument
    }

    /// The cargo that belongs to this compiler, free of what is set for the user's own builds.
    pub fn cargo(&self) -> Command {
        let beside = self.rustc.with_file_name("cargo");
        let beside = beside.with_extension(env::consts::EXE_EXTENSION);
        let mut command = Command::new(if beside.is_file() {
            &beside
        } else {
            Path::new("cargo")
        });
        let prefixes = [
            "CARGO_PROFILE_",
            "CARGO_BUILD_",
            "CARGO_MAKEFLAGS",
            "RUSTC_",
            "CLIPPY_",
        ];
        for (name, _) in env::vars_os() {
            let is_of = |prefix: &&str| name.as_encoded_bytes().starts_with(prefix.as_bytes());
            if name != "CARGO_BUILD_JOBS" && prefixes.iter().any(is_of) {
                command.env_remove(name);
            }
        }
        command.env("RUSTC", &self.rustc).stdin(Stdio::null());
        command
    }

    /// Returns the file of each library, with the name to keep it under.
    fn build(&self, home: &Path, flags: &[String]) -> Result<Vec<(PathBuf, OsString)>, String> {
        let workspace = home.join("workspace");
        let flags = [&["--cap-lints=allow".to_owned()], flags].concat();
        let build = |network: &[&str]| {
            self.cargo()
                .args([
                    "build",
                    "--release",
                    "--message-format=json-render-diagnostics",
                ])
                .args(network)
                .current_dir(&workspace)
                .env("CARGO_TARGET_DIR", home.join("target"))
                .env("CARGO_ENCODED_RUSTFLAGS", flags.join("\x1f"))
                .output()
                .map_err(|error| format!("cannot run cargo: {error}"))
        };
        // Installing threadbare has usually left all that is needed in cargo's own cache.
        let mut output = build(&["--offline"])?;
        if !output.status.success() {
            output = build(&[])?;
        }
        if !output.status.success() {
            return Err(format!(
                "cannot build the checker in {}:\n{}",
                workspace.display(),
                String::from_utf8_lossy(&output.stderr).trim_end()
            ));
        }
        let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
        Ok(messages.map_while(Result::ok).filter_map(library).collect())
    }

    /// Makes the folder appear all at once, and removes those that have been superseded.
    fn keep(&self, home: &Path, libraries: &[(PathBuf, OsString)]) -> io::Result<()> {
        for entry in fs::read_dir(home)?.flatten() {
            let age = entry
                .metadata()
                .and_then(|it| it.modified())
                .ok()
                .and_then(|time| time.elapsed().ok());
            if entry.file_name().as_encoded_bytes().starts_with(b"built-") && age > Some(KEPT_FOR) {
                // One that stays does no harm.
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        let staging = home.join("staging");
        if staging.exists() {
            fs::remove_dir_all(&staging)?;
        }
        fs::create_dir(&staging)?;
        for (library, name) in libraries {
            fs::copy(library, staging.join(name))?;
        }
        fs::rename(staging, &self.folder)
    }
}

/// The library that one of cargo's messages tells of. One of our own loses the hash in its name.
fn library(mut message: serde_json::Value) -> Option<(PathBuf, OsString)> {
    let files: Vec<PathBuf> = serde_json::from_value(message["filenames"].take()).ok()?;
    let is_library = |file: &PathBuf| file.extension().is_some_and(|it| it == "rlib");
    let file = files.into_iter().find(is_library)?;
    let name = if message["package_id"].as_str()?.starts_with("path+") {
        format!("lib{}.rlib", message["target"]["name"].as_str()?).into()
    } else {
        file.file_name()?.to_owned()
    };
    Some((file, name))
}

fn hash(value: &impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// `THREADBARE_CACHE`, or `threadbare` among the user's caches.
///
/// # Errors
///
/// If there is no home folder either.
pub fn default_cache() -> Result<PathBuf, String> {
    let folder = |name| {
        env::var_os(name)
            .filter(|it| !it.is_empty())
            .map(PathBuf::from)
    };
    let caches = folder("XDG_CACHE_HOME")
        .or(folder("LOCALAPPDATA"))
        .or(env::home_dir().map(|home| home.join(".cache")));
    let cache = folder("THREADBARE_CACHE").or(caches.map(|caches| caches.join("threadbare")));
    cache.ok_or_else(|| "there is no home folder for a cache; set THREADBARE_CACHE".to_owned())
}
