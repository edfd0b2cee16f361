//! Builds a program with the compiler's instrumentation, as a shared object for [`Program`](crate::Program).

mod assembly;
mod c;
mod cargo;
mod endless;
mod facade;

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

pub use cargo::{Cargo, TestBinary, wrap_rustc};
pub use facade::Facade;

/// Runs a compiler, and returns whether it succeeded and what it said.
pub type Runner<'a> = &'a dyn Fn(&mut Command) -> io::Result<(bool, String)>;

/// The [`Runner`] that just runs it.
pub fn run_plainly(command: &mut Command) -> io::Result<(bool, String)> {
    let output = command.stdin(Stdio::null()).output()?;
    let said = String::from_utf8_lossy(&output.stderr).into_owned();
    Ok((output.status.success(), said))
}

/// One Rust file, or any number of C and C++ files.
#[derive(Clone, Debug, Default)]
pub struct Build {
    /// The sources. Headers among them are passed over.
    pub files: Vec<PathBuf>,
    /// More arguments for the compiler, such as `-DN=3`.
    pub flags: Vec<OsString>,
    /// For Rust: the edition. By default it is 2024, or else 2021 if only that builds.
    pub edition: Option<String>,
    /// For Rust: whether its `#[test]` functions are built, and not its `main`.
    pub is_test: bool,
    /// For C and C++: the compiler. By default it is `$CC` or `$CXX`, or else gcc's or clang's.
    pub compiler: Option<OsString>,
}

impl Build {
    /// Builds it in `folder`, and returns the shared object.
    ///
    /// # Errors
    ///
    /// What the compiler has said, or a sentence on why it could not be run.
    pub fn run(&self, folder: &Path, runner: Runner<'_>) -> Result<PathBuf, String> {
        for file in &self.files {
            let problem = match file.metadata() {
                Ok(it) if it.is_dir() => {
                    "it is a folder; for a package, use `cargo threadbare test`".to_owned()
                }
                Ok(_) => continue,
                Err(error) => error.to_string(),
            };
            return Err(format!("cannot read {}: {problem}", file.display()));
        }
        let output = folder.join("program.so");
        let is_rust = |file: &PathBuf| file.extension().is_some_and(|it| it == "rs");
        match self.files.as_slice() {
            [file] if is_rust(file) => self.rust(file, &output, runner)?,
            files if files.iter().any(is_rust) => {
                return Err(
                    "a Rust program is one file, which may declare modules in others".to_owned(),
                );
            }
            _ => c::build(self, folder, &output, runner)?,
        }
        Ok(output)
    }

    fn rust(&self, file: &Path, output: &Path, runner: Runner<'_>) -> Result<(), String> {
        let facade = Facade::open()?;
        let build = |edition: &str| {
            let mut rustc = Command::new(facade.rustc());
            rustc.args([
                "--crate-name=main",
                "--cap-lints=allow",
                "--edition",
                edition,
            ]);
            rustc
                .args(self.is_test.then_some("--test"))
                .args(facade.flags(true));
            rustc
                .args(&self.flags)
                .arg("-o")
                .arg(output)
                .arg(operand(file));
            compile(&mut rustc, runner)
        };
        match &self.edition {
            Some(edition) => build(edition),
            None => build("2024").or_else(|newest| {
                build("2021").map_err(|older| {
                    if older.len() < newest.len() {
                        older
                    } else {
                        newest
                    }
                })
            }),
        }
    }
}

/// A path that no compiler takes for a flag, or for a file of flags.
fn operand(file: &Path) -> PathBuf {
    match file.as_os_str().as_encoded_bytes() {
        [b'-' | b'@', ..] => Path::new(".").join(file),
        _ => file.to_owned(),
    }
}

fn compile(command: &mut Command, runner: Runner<'_>) -> Result<(), String> {
    match runner(command) {
        Ok((true, _)) => Ok(()),
        Ok((false, said)) => Err(format!("the program does not build:\n{}", said.trim_end())),
        Err(error) => Err(format!(
            "cannot run {}: {error}",
            command.get_program().display()
        )),
    }
}

fn write(path: &Path, bytes: impl AsRef<[u8]>) -> Result<(), String> {
    let folder = path.parent().map_or(Ok(()), std::fs::create_dir_all);
    (folder.and_then(|()| std::fs::write(path, bytes)))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))
}
