//! `threadbare run`.

use std::ffi::OsString;
use std::io::{self, Read};
use std::path::Path;
use std::{env, fs};

use serde_json::{Value, json};
use threadbare_native::{Build, Options, Program, run_plainly};
use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::checker::model::Report;

use super::RunArgs;
use super::settings::quoted;
use crate::output::{Format, status_of, style};
use crate::status::{Error, Result, say};

/// A standard input may have so many bytes.
const LARGEST_INPUT: u64 = 16 << 20;
/// So many outputs are printed, with so many lines of each.
const MOST_OUTPUTS: usize = 50;
const MOST_LINES: usize = 40;

pub(crate) fn run(args: &RunArgs) -> Result {
    let name = args.files[0]
        .file_name()
        .unwrap_or_default()
        .to_string_lossy();
    let builder = (args.common.builder()?)
        .name(&*name)
        .replay_command(args.replay_command());
    let program = args.load()?;
    let report = match &args.checkpoint {
        Some(file) => args
            .common
            .check_once(&program, None, builder.checkpoint(file)),
        None => args.common.check(&program, None, builder),
    }?;
    let (status, output) = (status_of(&report)?, &args.common.output);
    let outputs = args.outputs.then(|| program.outputs());
    match output.format {
        Format::Text => {
            say(report.render(&style().unfold(output.unfold)).trim_end())?;
            outputs.map_or(Ok(()), |outputs| say(describe(&outputs, &report)))?;
        }
        Format::Json => {
            let mut object: Value = serde_json::from_str(&report.to_json()).expect("it is JSON");
            if let Some(outputs) = outputs {
                object["outputs"] = json!(Vec::from_iter(
                    outputs.iter().map(|it| String::from_utf8_lossy(it))
                ));
            }
            say(format!("{object:#}"))?;
        }
    }
    output.write_page(&report, |failure| failure.to_html())?;
    Ok(status)
}

impl RunArgs {
    fn load(&self) -> Result<Program> {
        let is_rust = self.files[0].extension().is_some_and(|it| it == "rs");
        if is_rust && !(self.defines.is_empty() && self.includes.is_empty()) {
            return Err(Error("-D and -I go only with C and C++".to_owned()));
        }
        let stdin = self.stdin.as_deref().map(read_input).transpose()?;
        let folder = tempfile::tempdir()
            .map_err(|error| Error(format!("cannot make a folder to build in: {error}")))?;
        let build = Build {
            files: self.files.clone(),
            flags: self.compiler_flags(),
            edition: self.edition.clone(),
            compiler: self.cc.clone(),
            ..Build::default()
        };
        let path = build.run(folder.path(), &run_plainly).map_err(Error)?;
        let own_name = Path::new(".").join(self.files[0].file_stem().unwrap_or_default());
        let args = [own_name.into_os_string()]
            .into_iter()
            .chain(self.args.clone());
        let options = Options {
            args: args.map(OsString::into_encoded_bytes).collect(),
            stdin,
            lists_outputs: self.outputs,
            may_lack_arguments: true,
            ..self.common.options(env::current_dir().unwrap_or_default())
        };
        let program = Program::load(&path, options).map_err(Error)?;
        if is_rust {
            program.refuse_assembly(&program.find_assembly());
        }
        Ok(program)
    }

    fn compiler_flags(&self) -> Vec<OsString> {
        let defines = self.defines.iter().map(|it| format!("-D{it}").into());
        let includes = self
            .includes
            .iter()
            .map(|it| OsString::from_iter(["-I".as_ref(), it.as_os_str()]));
        defines.chain(includes).collect()
    }

    fn replay_command(&self) -> String {
        let mut words = vec!["threadbare run".to_owned()];
        words.extend(
            self.files
                .iter()
                .map(quoted)
                .chain(self.compiler_flags().iter().map(quoted)),
        );
        words.extend(self.cc.iter().map(|it| format!("--cc {}", quoted(it))));
        words.extend(
            self.edition
                .iter()
                .map(|it| format!("--edition {}", quoted(it))),
        );
        words.extend(
            self.stdin
                .iter()
                .map(|it| format!("--stdin {}", quoted(it))),
        );
        words.extend(self.outputs.then(|| "--outputs".to_owned()));
        words.extend(self.common.for_replay());
        words.extend((!self.args.is_empty()).then(|| "--".to_owned()));
        words.extend(self.args.iter().map(quoted));
        words.join(" ")
    }
}

fn read_input(path: &Path) -> Result<Vec<u8>> {
    let trouble = |error: io::Error| Error(format!("cannot read {}: {error}", path.display()));
    let source: Box<dyn Read> = match path == Path::new("-") {
        true => Box::new(io::stdin()),
        false => Box::new(fs::File::open(path).map_err(trouble)?),
    };
    let mut bytes = Vec::new();
    source
        .take(LARGEST_INPUT + 1)
        .read_to_end(&mut bytes)
        .map_err(trouble)?;
    match bytes.len() as u64 {
        ..=LARGEST_INPUT => Ok(bytes),
        _ => Err(Error(format!(
            "{} has more than the 16 MiB that --stdin takes",
            path.display()
        ))),
    }
}

fn describe(outputs: &[Vec<u8>], report: &Report) -> String {
    let count = match outputs.len() {
        1 => "1 output".to_owned(),
        count => format!("{count} different outputs"),
    };
    let mut text = match report.is_verified() {
        true => format!("\nIt has {count}:"),
        false => {
            format!("\nThe executions that ran to their end had {count}, and there may be more:")
        }
    };
    for (number, output) in outputs.iter().enumerate().take(MOST_OUTPUTS) {
        let output = String::from_utf8_lossy(output);
        text += &format!("\n\n[{}]", number + 1);
        for line in output.lines().take(MOST_LINES) {
            text += &format!("\n    {}", harmless(&line.replace('\t', "    ")));
        }
        match output.lines().count() {
            0 => text += "\n    (nothing)",
            1..=MOST_LINES => {}
            lines => text += &format!("\n    (and {} more lines)", lines - MOST_LINES),
        }
    }
    if outputs.len() > MOST_OUTPUTS {
        text += "\n\n--format json has them all.";
    }
    text
}
