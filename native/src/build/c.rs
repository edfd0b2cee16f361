//! C and C++, with gcc or clang.

use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::Command;
use std::{env, fs};

use super::{Build, Runner, assembly, compile, endless, operand, write};

const PRELUDE: &str = include_str!("../../guest/c/prelude.h");
const VERIFIER: &str = include_str!("../../guest/c/genmc.h");

/// Without optimisation every access is there to be seen, and `while (!flag);` reads each time round.
const COMMON: [&str; 15] = [
    "-O0",
    "-g",
    "-gz=none",
    "-w",
    "-pthread",
    "-fPIC",
    "-fno-builtin",
    "-fno-omit-frame-pointer",
    "-fno-stack-protector",
    "-fcf-protection=none",
    "-mno-red-zone",
    "-mcx16",
    "-U_FORTIFY_SOURCE",
    "-fsanitize=thread",
    "-fasynchronous-unwind-tables",
];
const CLANG: [&str; 3] = [
    "-mllvm",
    "-tsan-instrument-read-before-write",
    "-fstandalone-debug",
];
/// With its assertions, libstdc++ compiles its strings with the program, and checks `front` and `[]`.
/// Its own semaphore is known to lose wakeups.
const CPP: [&str; 2] = ["-D_GLIBCXX_ASSERTIONS", "-D_GLIBCXX_USE_POSIX_SEMAPHORE"];

/// Without optimisation, C99's `inline` alone defines nothing. The older meaning does, but for each
/// file that sees it, so a function in a header is inlined by force.
const INLINE: [&str; 2] = [
    "-fgnu89-inline",
    "-Dinline=inline __attribute__((always_inline))",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    C,
    Cpp,
    Header,
}

fn kind(file: &Path) -> Result<Kind, String> {
    match file.extension().and_then(OsStr::to_str) {
        Some("c") => Ok(Kind::C),
        Some("cc" | "cpp" | "cxx" | "c++" | "C" | "CPP") => Ok(Kind::Cpp),
        Some("h" | "hh" | "hpp" | "hxx") => Ok(Kind::Header),
        _ => Err(format!(
            "cannot tell the language of {}: its name should end in .rs, .c, .cc or .cpp",
            file.display()
        )),
    }
}

struct Compiler {
    program: OsString,
    is_clang: bool,
}

impl Compiler {
    fn find(given: Option<&OsString>, is_cpp: bool) -> Result<Self, String> {
        let (variable, usual, package) = match is_cpp {
            true => ("CXX", ["g++", "clang++"], "g++"),
            false => ("CC", ["gcc", "clang"], "gcc"),
        };
        let given = given
            .cloned()
            .or(env::var_os(variable).filter(|it| !it.is_empty()));
        let names = given
            .clone()
            .map_or(Vec::from(usual.map(OsString::from)), |it| vec![it]);
        let found = names.into_iter().find_map(|program| {
            let version = Command::new(&program).arg("--version").output().ok()?;
            let is_clang = String::from_utf8_lossy(&version.stdout).contains("clang");
            Some(Self { program, is_clang })
        });
        found.ok_or_else(|| match given {
            Some(name) => format!("cannot run the compiler {}", name.display()),
            None => format!(
                "neither {} nor {} was found. Install one, as with `sudo apt install {package}`, or \
                 name a compiler in {variable}",
                usual[0], usual[1]
            ),
        })
    }
}

pub(super) fn build(
    build: &Build,
    folder: &Path,
    output: &Path,
    runner: Runner<'_>,
) -> Result<(), String> {
    let attempt = |inline| build_with(build, inline, folder, output, runner);
    match attempt(INLINE[0]) {
        Err(said) if said.contains("multiple definition") => attempt(INLINE[1]).or(Err(said)),
        result => result,
    }
}

fn build_with(
    build: &Build,
    inline: &str,
    folder: &Path,
    output: &Path,
    runner: Runner<'_>,
) -> Result<(), String> {
    let kinds = build
        .files
        .iter()
        .map(|file| kind(file))
        .collect::<Result<Vec<_>, _>>()?;
    if kinds.iter().all(|&kind| kind == Kind::Header) {
        return Err("there is no file to compile, but for headers".to_owned());
    }
    let has_cpp = kinds.contains(&Kind::Cpp);
    let compiler = Compiler::find(build.compiler.as_ref(), has_cpp)?;
    let prelude = folder.join("prelude.h");
    write(&prelude, PRELUDE)?;
    let headers = folder.join("include");
    write(&headers.join("genmc.h"), VERIFIER)?;
    let mut link = Command::new(&compiler.program);
    for (number, (file, &kind)) in build.files.iter().zip(&kinds).enumerate() {
        if kind == Kind::Header {
            continue;
        }
        let listing = folder.join(format!("{number}.s"));
        let translate = |dialect: &[&str]| {
            let mut command = Command::new(&compiler.program);
            command
                .args(COMMON)
                .args(dialect)
                .arg("-include")
                .arg(&prelude);
            command.arg("-idirafter").arg(&headers);
            command.args(CLANG.iter().filter(|_| compiler.is_clang));
            command.args(CPP.iter().filter(|_| kind == Kind::Cpp));
            command
                .args(&build.flags)
                .args(["-S", "-o"])
                .arg(&listing)
                .arg(operand(file));
            compile(&mut command, runner)
        };
        match kind {
            // An older program may use `barrier` or `latch` as a name of its own.
            Kind::Cpp => translate(&["-xc++", "-std=gnu++20"])
                .or_else(|said| translate(&["-xc++", "-std=gnu++17"]).or(Err(said))),
            _ => translate(&["-xc", "-std=gnu17", "-fcommon", inline]),
        }?;
        let text = fs::read(&listing).map_err(|error| error.to_string())?;
        write(&listing, assembly::rewrite(&endless::mark(&text)))?;
        link.arg(listing);
    }
    let exports = folder.join("exports.map");
    write(&exports, "{ local: *; };")?;
    link.args([
        "-shared",
        "-Wl,-Bsymbolic",
        "-Xlinker",
        "--version-script",
        "-Xlinker",
    ])
    .arg(exports);
    link.args(has_cpp.then_some("-static-libstdc++"))
        .arg("-o")
        .arg(output);
    compile(&mut link, runner)
}
