//! The scratch folder in which a submission is built as a library, and from which it is run.

use std::cell::Cell;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::{env, io};

use tempfile::TempDir;
use threadbare_carry::write_file;
use threadbare_native::{Build, Facade};

use super::files::Files;
use crate::compile::run_compiler;
use crate::grade::{Cause, Refusal};
use crate::language::Language;
use crate::source::MOST_ASCENT;
use crate::trial::Trial;
use crate::{Error, Halt, Verifier};

/// More lines of the compiler's than this are of no help.
const MOST_LINES: usize = 40;
/// The runtime leaves what is under this path out of its traces.
const OURS: &str = "#line 1 \"/threadbare/adapter\"\n";

/// To end the process would be a way to pass.
const NO_EXIT: &str = "\
#pragma redefine_extname exit threadbare_exit
#pragma redefine_extname _exit threadbare_exit
#pragma redefine_extname _Exit threadbare_exit
#pragma redefine_extname quick_exit threadbare_exit
";
const EXIT: &str = "void threadbare_exit(int status) { __builtin_abort(); }\n";

/// Fails if what `language` takes is not there. Without a compiler, every student would be rejected.
pub(crate) fn prepare(verifier: &Verifier, language: Option<Language>) -> Result<(), Error> {
    if language == Some(Language::Rust) {
        return rust_tools().map(drop).map_err(Error);
    }
    c_compiler(language == Some(Language::Cpp)).map_err(Error)?;
    command(verifier)
        .map(drop)
        .map_err(|error| Error(error.to_string()))
}

fn command(verifier: &Verifier) -> io::Result<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    let found = || {
        env::split_paths(&path)
            .map(|it| it.join("threadbare"))
            .find(|it| it.is_file())
    };
    let why = "C, C++ and tests are run by the `threadbare` command, which is not on the path";
    std::path::absolute(
        verifier
            .command
            .clone()
            .or_else(found)
            .ok_or_else(|| io::Error::other(why))?,
    )
}

fn c_compiler(is_cpp: bool) -> Result<&'static OsString, String> {
    static FOUND: [OnceLock<Option<OsString>>; 2] = [OnceLock::new(), OnceLock::new()];
    let (variable, usual) = if is_cpp {
        ("CXX", ["g++", "clang++"])
    } else {
        ("CC", ["gcc", "clang"])
    };
    let found = FOUND[usize::from(is_cpp)].get_or_init(|| {
        let given = env::var_os(variable).filter(|it| !it.is_empty());
        let mut names = given
            .map_or(Vec::from(usual.map(OsString::from)), |it| vec![it])
            .into_iter();
        names.find(|name| {
            Command::new(name)
                .arg("--version")
                .stdin(Stdio::null())
                .output()
                .is_ok()
        })
    });
    found.as_ref().ok_or_else(|| {
        format!(
            "cannot run a compiler: install {} or {}, or name one in {variable}",
            usual[0], usual[1]
        )
    })
}

/// The compiler itself, and all that it reads.
fn rust_tools() -> Result<&'static (PathBuf, Vec<PathBuf>), String> {
    static FOUND: OnceLock<Result<(PathBuf, Vec<PathBuf>), String>> = OnceLock::new();
    let find = || {
        let (rustc, _) = threadbare_carry::find_compiler()?;
        let toolchain = rustc.ancestors().nth(2).unwrap_or(&rustc);
        let tools = vec![
            toolchain.join("bin"),
            toolchain.join("lib"),
            Facade::open()?.folder().to_owned(),
        ];
        Ok((rustc, tools))
    };
    FOUND.get_or_init(find).as_ref().map_err(String::clone)
}

pub(super) struct Workshop<'a> {
    verifier: &'a Verifier,
    scratch: TempDir,
    /// Where the file that was handed in goes, deep enough that no other leads out.
    folder: PathBuf,
}

impl<'a> Workshop<'a> {
    pub(super) fn new(verifier: &'a Verifier) -> io::Result<Self> {
        let scratch = tempfile::Builder::new().prefix("threadbare-").tempdir()?;
        let folder =
            (0..MOST_ASCENT).fold(scratch.path().canonicalize()?, |path, _| path.join("in"));
        Ok(Self {
            verifier,
            scratch,
            folder,
        })
    }

    pub(super) fn write(&self, name: &str, text: &str) -> io::Result<()> {
        write_file(&self.folder.join(name), text)
    }

    /// Runs `program` with none of the grader's variables, confined.
    fn run(&self, mut command: Command, tools: &[PathBuf]) -> Result<(bool, String), Halt> {
        let path = env::var_os("PATH").map(|path| ("PATH", path));
        command
            .env_clear()
            .envs(path)
            .env("TMPDIR", self.scratch.path())
            .current_dir(&self.folder);
        let (status, said) = run_compiler(
            &mut command,
            self.scratch.path(),
            tools.to_vec(),
            self.verifier.limits(),
        )?;
        Ok((status.success(), said))
    }

    /// What the preprocessor makes of the file `name`, as far as it gets.
    pub(super) fn preprocess(&self, name: &str, is_cpp: bool) -> Result<String, Halt> {
        let mut command = Command::new(c_compiler(is_cpp).map_err(io::Error::other)?);
        command.args(if is_cpp {
            ["-xc++", "-std=gnu++20"]
        } else {
            ["-xc", "-std=gnu17"]
        });
        command
            .args(["-E", "-w", "-pthread", "-o", "../preprocessed"])
            .arg(format!("./{name}"));
        let (is_done, said) = self.run(command, &[])?;
        if !is_done {
            return Err(unbuilt(&said).into());
        }
        Ok(
            String::from_utf8_lossy(&std::fs::read(self.folder.join("../preprocessed"))?)
                .into_owned(),
        )
    }

    /// Builds the units of `files`, whose texts have been written. Each has its `main` put aside, and
    /// `after` the one of that name comes some code. `Err` has what the compiler said.
    pub(super) fn build_c(
        &self,
        files: &Files,
        is_cpp: bool,
        after: (&str, &str),
        kept: Option<&str>,
    ) -> Result<Result<PathBuf, String>, Halt> {
        let mut units = Vec::new();
        for (number, file) in files.all.iter().enumerate().filter(|it| it.1.is_unit) {
            let is_cpp = match Language::of(file.name.as_ref()) {
                Some(Language::Header) if file.name != after.0 => continue,
                Some(Language::Header) => is_cpp,
                language => language == Some(Language::Cpp),
            };
            let aside = if kept == Some(&file.name) {
                String::new()
            } else {
                format!("#define main threadbare_main_{number}\n{NO_EXIT}")
            };
            let code = if file.name == after.0 { after.1 } else { "" };
            let name = format!("threadbare-{number}.{}", if is_cpp { "cpp" } else { "c" });
            self.write(
                &name,
                &format!("{aside}#include \"{}\"\n{OURS}{code}", file.name),
            )?;
            units.push(self.folder.join(name));
        }
        self.write("threadbare-exit.c", &format!("{OURS}{EXIT}"))?;
        units.push(self.folder.join("threadbare-exit.c"));
        let has_cpp = units
            .iter()
            .any(|it| Language::of(it) == Some(Language::Cpp));
        let compiler = c_compiler(has_cpp).map_err(io::Error::other)?.clone();
        self.build(
            &Build {
                files: units,
                compiler: Some(compiler),
                ..Build::default()
            },
            None,
        )
    }

    pub(super) fn build_rust(
        &self,
        root: &str,
        mut build: Build,
    ) -> Result<Result<PathBuf, String>, Halt> {
        build.files = vec![self.folder.join(root)];
        self.build(&build, Some(rust_tools().map_err(io::Error::other)?))
    }

    fn build(
        &self,
        build: &Build,
        rust: Option<&(PathBuf, Vec<PathBuf>)>,
    ) -> Result<Result<PathBuf, String>, Halt> {
        let halt = Cell::new(None);
        let runner = |wanted: &mut Command| {
            let mut command =
                Command::new(rust.map_or(wanted.get_program(), |it| it.0.as_os_str()));
            command.args(wanted.get_args());
            self.run(command, rust.map_or(&[], |it| &it.1))
                .map_err(|why| {
                    halt.set(Some(why));
                    io::Error::other("it was stopped")
                })
        };
        let built = build.run(self.scratch.path(), &runner);
        let built = built.map_err(|said| said.replace(&format!("{}/", self.folder.display()), ""));
        halt.take().map_or(Ok(built), Err)
    }

    /// The process that loads `library`.
    pub(super) fn trial(
        &self,
        library: &Path,
        mut settings: Vec<(String, String)>,
    ) -> io::Result<Trial<'_>> {
        let mut command = Command::new(command(self.verifier)?);
        command.arg("submission");
        settings.push(("library".to_owned(), library.to_string_lossy().into_owned()));
        Ok(Trial {
            command,
            scratch: self.scratch.path(),
            folder: &self.folder,
            settings,
        })
    }
}

/// The rejection for what a compiler has `said`.
pub(super) fn unbuilt(said: &str) -> Refusal {
    let is_ours = |line: &&str| {
        line.contains("from threadbare-")
            || line.starts_with("the program does not build")
            || line.starts_with("/threadbare/")
    };
    let lines = Vec::from_iter(said.lines().filter(|it| !is_ours(it)).take(MOST_LINES));
    let first = lines
        .iter()
        .find(|it| it.contains("error: "))
        .or(lines.first());
    Refusal::new(
        Cause::CompileError,
        first.map_or(String::new(), |it| {
            it.trim_start_matches("./").replacen("error: ", "", 1)
        }),
    )
    .with(lines.join("\n"))
}
