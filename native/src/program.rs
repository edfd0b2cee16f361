//! A program that has been built, as a check sees it.

use std::collections::{BTreeSet, HashMap};
use std::ffi::CString;
use std::path::Path;
use std::thread::ThreadId;

use threadbare::internal::{self, Dialect, foreign};
use threadbare::model::{AssumptionKind, Builder, Reason, Report, Symptom, Verdict};

use crate::image::{Image, Language};
use crate::imports::{self, Imports};
use crate::layout::GRANULE;
use crate::machine::{self, Caveat, signals};
use crate::process::{self, life, streams};
use crate::{Options, debug};

/// One of a program's `#[test]` functions.
#[derive(Clone, Debug)]
pub struct Test {
    /// Its path.
    pub name: String,
    /// Whether it has `#[ignore]`.
    pub is_ignored: bool,
}

/// A function of a program.
#[derive(Clone, Copy, Debug)]
pub struct Function(usize);

/// A program, loaded. A process can load one, and must check it on the OS thread that has loaded it.
#[derive(Debug)]
pub struct Program {
    language: Language,
    main: Option<usize>,
    owner: ThreadId,
}

impl Program {
    /// Loads the shared object that [`Build`](crate::Build) or [`Cargo`](crate::Cargo) has made.
    ///
    /// # Errors
    ///
    /// A sentence for the user.
    pub fn load(path: &Path, options: Options) -> Result<Self, String> {
        let mut imports = Imports::default();
        let image = Image::load(path, &mut imports)
            .map_err(|why| format!("cannot load the program: {why}"))?;
        let image: &'static Image = Box::leak(Box::new(image));
        if !image.is_rust() && !imports.missing.is_empty() {
            let names = Vec::from_iter(BTreeSet::from_iter(
                imports.missing.iter().map(|&name| readable(name)),
            ));
            return Err(format!(
                "the program does not link: nothing defines `{}`. Name all of its source files.",
                names.join("`, `")
            ));
        }
        imports.install();
        debug::install(image, options.root.clone());
        process::install();
        let pointer = |arg: &Vec<u8>| {
            CString::new(arg.clone())
                .unwrap_or_default()
                .into_raw()
                .expose_provenance()
        };
        process::with(|it| it.argv = options.args.iter().map(pointer).chain([0]).collect());
        streams::install();
        machine::install(image, librarys_bytes(image), options);
        signals::install(life::on_signal);
        Ok(Self {
            language: image.language,
            main: image.main,
            owner: std::thread::current().id(),
        })
    }

    /// Changes how it is run from the next check on. Its arguments and its root stay as they were.
    pub fn set_options(&self, options: Options) {
        self.expect_owner();
        machine::with(|machine| machine.options = options);
    }

    fn expect_owner(&self) {
        let is_owner = std::thread::current().id() == self.owner;
        assert!(
            is_owner,
            "a program is checked on the thread that has loaded it"
        );
    }

    /// Checks `body`, before which the program is put back as it was loaded and its constructors
    /// have run. `body` and its threads may [`call`](Self::call) the program.
    ///
    /// A run that is cut off is forgotten, so what `body` owns then is leaked.
    #[track_caller]
    pub fn check(&self, builder: &Builder, body: impl Fn() + Sync) -> Report {
        self.expect_owner();
        let dialect = match self.language {
            Language::Rust => Dialect::Rust,
            Language::C => Dialect::C,
            Language::Cpp => Dialect::Cpp,
        };
        let builder = foreign::host(internal::set_dialect(builder.clone(), dialect), &life::Runs);
        process::with(|process| (process.lacks_input, process.has_drawn) = (false, false));
        let mut report = builder.run(|| {
            life::begin();
            body();
        });
        let caveats = machine::with(|machine| std::mem::take(&mut machine.caveats));
        if let Verdict::Incomplete(stopped) = &mut report.verdict
            && process::with(|process| process.lacks_input)
        {
            stopped.reason = Reason::BadInput;
        }
        // A bound on a loop that is meant to go on leaves out what the program is there to do.
        let is_bounded = (report.assumptions.iter()).any(|it| it.kind == AssumptionKind::Busy);
        if report.is_verified() && is_bounded && process::with(|process| process.is_endless) {
            report.verdict = Verdict::NoBugFound;
        }
        let is_wanted = |it: &Caveat| report.failure().is_none() || *it == Caveat::Races;
        let mut warnings = Vec::from_iter(caveats.into_iter().filter(is_wanted).map(warning));
        warnings.dedup();
        report.warnings.extend(warnings);
        report.warnings.extend(timing_advice(&report));
        report
    }

    /// Checks its `main`, or the test of that number.
    ///
    /// # Errors
    ///
    /// If it has no `main`.
    pub fn check_main(&self, builder: &Builder, test: Option<usize>) -> Result<Report, String> {
        let main = self.main.ok_or("the program has no `main`")?;
        self.expect_owner();
        process::with(|process| process.test = test);
        let mut report = self.check(builder, || life::run_main(main));
        if report.is_verified() && test.is_none() && !process::with(|it| it.has_ever_spawned) {
            report
                .warnings
                .push("the program started no thread".to_owned());
        }
        Ok(report)
    }

    /// Its tests, in the order of their numbers, unless it has a `main` of its own.
    pub fn tests(&self) -> Option<Vec<Test>> {
        let mut symbols = machine::with(|machine| machine.image).symbols.iter();
        symbols.find(|it| {
            it.name.contains("threadbare_test") && it.name.contains("test_main_static")
        })?;
        let _ = self.check_main(&Builder::new().max_executions(1), None);
        let mut tests = process::with(|process| std::mem::take(&mut process.tests));
        let again = tests
            .iter()
            .skip(1)
            .position(|it| Some(it) == tests.first());
        tests.truncate(again.map_or(usize::MAX, |at| at + 1));
        Some(
            tests
                .into_iter()
                .map(|(name, is_ignored)| Test { name, is_ignored })
                .collect(),
        )
    }

    /// The function that the linker knows by `name`.
    pub fn function(&self, name: &str) -> Option<Function> {
        self.expect_owner();
        let symbol = machine::with(|machine| machine.image).symbols.named(name)?;
        symbol.is_function.then_some(Function(symbol.range.start))
    }

    /// Calls a function that has up to three arguments, all integers or pointers. Only a thread of a
    /// [`check`](Self::check) may do so.
    pub fn call(&self, function: Function, args: [usize; 3]) -> usize {
        self.expect_owner();
        life::call(function.0, args)
    }

    /// The address of a function that the program can call, with one argument, to have `callback` run.
    /// That may use threadbare's types.
    pub fn export(&self, callback: fn(usize) -> usize) -> usize {
        self.expect_owner();
        process::with(|process| process.callback = Some(callback));
        machine::with(|machine| machine.image.callback)
    }

    /// The distinct things that the program has printed in whole executions, if that was asked for.
    pub fn outputs(&self) -> Vec<Vec<u8>> {
        self.expect_owner();
        process::with(|process| process.outputs.iter().cloned().collect())
    }

    /// The addresses of a Rust program's inline assembly, which takes reading its sources to find.
    pub fn find_assembly(&self) -> Vec<usize> {
        self.expect_owner();
        let mut sources = HashMap::new();
        let starts = |file: &'static str| {
            let text = std::fs::read_to_string(file)
                .ok()
                .filter(|it| it.contains("asm!"));
            Vec::from_iter(text.iter().flat_map(|text| assembly_in(text)))
        };
        let rows = debug::rows().filter(|&(_, (file, line, column))| {
            sources
                .entry(file)
                .or_insert_with(|| starts(file))
                .contains(&(line, column))
        });
        rows.map(|(address, _)| address).collect()
    }

    /// Makes the check end, with the line, if the program comes to one of those addresses.
    pub fn refuse_assembly(&self, addresses: &[usize]) {
        self.expect_owner();
        let image = machine::with(|machine| machine.image);
        addresses
            .iter()
            .filter(|it| image.code.contains(it))
            .for_each(|&it| image.set_trap(it));
    }
}

/// The line and the column of each use of `asm!` that has an instruction.
fn assembly_in(source: &str) -> impl Iterator<Item = (u32, u32)> {
    source.match_indices("asm!").filter_map(|(at, _)| {
        let template = source[at + 4..].trim_start_matches(['(', '{', ' ', '\n', '\r', '\t']);
        let is_empty = ["\"\"", "\"/*", "\"pause\"", "\"nop\""]
            .iter()
            .any(|it| template.starts_with(it));
        let before =
            source[..at].trim_end_matches(|it: char| it.is_alphanumeric() || "_:$".contains(it));
        let (line, column) = (
            before.matches('\n').count(),
            before.rsplit('\n').next()?.chars().count(),
        );
        (!is_empty).then_some((line as u32 + 1, column as u32 + 1))
    })
}

/// The name of a function in C++, from the linker's, as far as that is simple.
fn readable(name: &str) -> String {
    let Some(mut rest) = name
        .strip_prefix("_Z")
        .map(|it| it.trim_start_matches(['N', 'K']))
    else {
        return name.to_owned();
    };
    let parts = std::iter::from_fn(|| {
        let digits = rest.find(|it: char| !it.is_ascii_digit())?;
        let part;
        (part, rest) = rest[digits..].split_at_checked(rest[..digits].parse().ok()?)?;
        Some(part)
    });
    Some(Vec::from_iter(parts).join("::"))
        .filter(|it| !it.is_empty())
        .unwrap_or(name.to_owned())
}

/// For each granule of the statics, the bytes that are a standard library's.
fn librarys_bytes(image: &Image) -> Box<[u8]> {
    let mut masks = vec![0; image.statics.len().div_ceil(GRANULE)];
    let statics = image
        .symbols
        .iter()
        .filter(|it| image.statics.contains(&it.range.start));
    for symbol in statics.filter(|it| imports::is_librarys_static(it)) {
        for offset in symbol.range.clone().map(|at| at - image.statics.start) {
            masks[offset / GRANULE] |= 1 << (offset % GRANULE);
        }
    }
    masks.into()
}

/// What to say of a failed assertion that may be about time.
fn timing_advice(report: &Report) -> Option<String> {
    let failure = report
        .failure()
        .filter(|it| it.symptom == Symptom::Assertion)?;
    let has = |words: &str| {
        failure
            .trace
            .steps
            .iter()
            .any(|step| step.text.contains(words))
    };
    let advice = if has("timed out") || has("a long time has passed") {
        "in this execution a wait times out, or the clock leaps. If the test counts on that not \
         happening, say how long a thread can be held up, as with --stall 100ms"
    } else if process::with(|process| process.has_slept) {
        "the program sleeps, and a sleep orders nothing: another thread can be slower still"
    } else {
        return None;
    };
    Some(advice.to_owned())
}

fn warning(caveat: Caveat) -> String {
    match caveat {
        Caveat::Reuse => {
            "for ABA, each thread got back the address of at most one block that it had \
                          just freed"
                .to_owned()
        }
        Caveat::Races => "the program has data races. They were allowed, and their accesses were \
                          taken for relaxed atomics"
            .to_owned(),
        Caveat::Race(place) => format!("the reads at {place} were not checked for races"),
        Caveat::Fence(site) => format!(
            "the SeqCst update before the compiler fence at {} was taken for a fence, as on x86",
            debug::short_place(site)
        ),
        Caveat::Other(warning) => warning,
    }
}
