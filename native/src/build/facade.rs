//! The crates that a Rust program gets in place of `std` and `test`. They are built once for each compiler.

use std::ffi::OsString;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use super::{run_plainly, write};
use crate::debug::OWN;

macro_rules! carried {
    ($($path:literal)*) => { &[$(($path, include_str!(concat!("../../guest/", $path)))),*] };
}

const SOURCES: &[(&str, &str)] = carried!(
    "test.rs" "exports.map" "std/lib.rs" "std/host.rs" "std/macros.rs" "std/runtime.rs"
    "std/sync/mod.rs" "std/sync/barrier.rs" "std/sync/condvar.rs" "std/sync/lazy.rs" "std/sync/lock.rs"
    "std/sync/mpsc.rs" "std/sync/once.rs" "std/thread/mod.rs" "std/thread/local.rs"
    "std/thread/scope.rs" "std/thread/spawn.rs"
    "models/lib.rs" "models/cell.rs" "models/future.rs" "models/model.rs" "models/sync.rs"
);

/// Each crate's root, and the name that programs know it by.
const CRATES: [(&str, &str); 2] = [("std/lib.rs", "std"), ("test.rs", "test")];

/// Without optimisation every access is there to be seen, and every variable has its name.
const INSTRUMENTATION: [&str; 11] = [
    "-Copt-level=0",
    "-Cdebuginfo=2",
    "-Cstrip=none",
    "-Csplit-debuginfo=off",
    "-Cpanic=unwind",
    "-Cforce-frame-pointers=yes",
    "-Crelocation-model=pic",
    "-Cpasses=forceattrs tsan",
    "-Cllvm-args=-force-attribute=sanitize_thread",
    "-Cllvm-args=-tsan-instrument-read-before-write",
    "-Cllvm-args=-tsan-handle-cxx-exceptions=0",
];

/// The user's Rust compiler, and those crates.
#[derive(Clone, Debug)]
pub struct Facade {
    rustc: PathBuf,
    pub(super) folder: PathBuf,
}

impl Facade {
    /// Finds them in the cache, or builds them, which takes about a second.
    ///
    /// # Errors
    ///
    /// A sentence for the user, if there is no compiler or no usable cache.
    pub fn open() -> Result<Self, String> {
        let rustc = PathBuf::from(
            env::var_os("RUSTC")
                .filter(|it| !it.is_empty())
                .unwrap_or("rustc".into()),
        );
        let version = Command::new(&rustc).arg("-vV").output().map_err(|error| {
            let advice = "install Rust with rustup, or set RUSTC";
            format!("cannot run {}: {error}; {advice}", rustc.display())
        })?;
        let mut hasher = DefaultHasher::new();
        (
            version.stdout,
            SOURCES,
            INSTRUMENTATION,
            include_str!("facade.rs"),
        )
            .hash(&mut hasher);
        let cache =
            std::path::absolute(threadbare_carry::default_cache()?).map_err(|it| it.to_string())?;
        let folder = cache.join(format!("native-{:016x}", hasher.finish()));
        let facade = Self { rustc, folder };
        if !facade.folder.is_dir() {
            facade.build(&cache).map_err(|error| {
                format!(
                    "{error}\nIf the cache is the cause, set THREADBARE_CACHE to another folder."
                )
            })?;
        }
        Ok(facade)
    }

    pub(super) fn in_folder(folder: PathBuf, rustc: PathBuf) -> Self {
        Self { rustc, folder }
    }

    fn build(&self, cache: &Path) -> Result<(), String> {
        let unusable = |error| format!("cannot use {} as a cache: {error}", cache.display());
        fs::create_dir_all(cache).map_err(unusable)?;
        let work = tempfile::tempdir_in(cache).map_err(unusable)?;
        for (path, text) in SOURCES {
            write(&work.path().join(path), text)?;
        }
        for (root, name) in CRATES {
            let mut rustc = Command::new(&self.rustc);
            rustc.args([
                "--edition=2024",
                "--crate-type=rlib",
                "--cap-lints=allow",
                "-O",
                "-g",
            ]);
            rustc.args([
                "-Cforce-frame-pointers=yes",
                &format!("--crate-name=threadbare_{name}"),
            ]);
            // An incremental build inlines no MIR, so `Arc`'s functions keep the names that they are known by.
            rustc.arg("-C").arg(OsString::from_iter([
                "incremental=".as_ref(),
                work.path().join("incremental").as_os_str(),
            ]));
            rustc
                .arg(remap(work.path()))
                .arg("--out-dir")
                .arg(work.path())
                .arg(work.path().join(root));
            super::compile(&mut rustc, &run_plainly)?;
        }
        let _ = fs::remove_dir_all(work.path().join("incremental"));
        // Another process may have got there first, with the same files.
        fs::rename(work.path(), &self.folder).or_else(|error| match self.folder.is_dir() {
            true => Ok(()),
            false => Err(unusable(error)),
        })
    }

    /// The compiler.
    pub fn rustc(&self) -> &Path {
        &self.rustc
    }

    /// The folder of the crates, which a build has to read.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Turns the arguments for the crate `threadbare` or `loom` into those for what stands in for it.
    pub(super) fn substitute_models(&self, args: &mut Vec<OsString>) {
        for arg in &mut *args {
            match arg.to_str() {
                Some(flag) if flag.starts_with("--edition=") => *arg = "--edition=2024".into(),
                Some(root) if root.ends_with(".rs") => {
                    *arg = self.folder.join("models/lib.rs").into()
                }
                _ => {}
            }
        }
        args.push(remap(&self.folder));
    }

    /// The compiler's arguments for a crate, which either `is_linked` into a program or is a library.
    pub fn flags(&self, is_linked: bool) -> Vec<OsString> {
        let with_path = |prefix: &str, file: &str| {
            let mut flag = OsString::from(prefix);
            flag.push(self.folder.join(file));
            flag
        };
        let mut flags = Vec::from_iter(INSTRUMENTATION.map(OsString::from));
        flags.push(with_path("-Ldependency=", ""));
        for (_, name) in CRATES {
            flags.push(with_path(
                &format!("--extern={name}="),
                &format!("libthreadbare_{name}.rlib"),
            ));
        }
        if is_linked {
            let linking = [
                "-shared",
                "-Wl,-Bsymbolic",
                "-Wl,-u,__threadbare_start",
                "-Xlinker",
            ];
            flags.extend(linking.map(|it| format!("-Clink-arg={it}").into()));
            flags.push(with_path("-Clink-arg=--version-script=", "exports.map"));
        }
        flags
    }
}

/// The flag that marks the code in `folder` as none of the user's.
fn remap(folder: &Path) -> OsString {
    let parts = [
        "--remap-path-prefix=".as_ref(),
        folder.as_os_str(),
        "=".as_ref(),
        OWN.as_ref(),
    ];
    OsString::from_iter(parts)
}
