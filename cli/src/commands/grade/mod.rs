//! `threadbare grade`.

mod formats;

use std::fs;
use std::path::PathBuf;

use threadbare_scenarios::checker::internal::harmless;
use threadbare_scenarios::verify::course::{Assignment, Class, Sheet};
use threadbare_scenarios::verify::{self, Verifier};

use crate::grading::{Limits, announce, begin};
use crate::results::{self, is_stream, replace, unwritable};
use crate::search::with;
use crate::status::{Result, Status, say};
use formats::Format;

/// Give each student of a class points for an assignment, and a page of feedback
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  threadbare new assignment                                       writes an example to start from
  threadbare grade assignment.toml submissions.zip
  threadbare grade assignment.toml submissions -o grades.csv --feedback pages
  threadbare grade assignment.toml /autograder/submission --format gradescope

Exit status: 0 everybody has full points, 1 somebody has not, 2 bad usage or input, 3 not everybody was graded.")]
pub(crate) struct Args {
    /// The file that says what is checked, and for how many points
    assignment: PathBuf,
    /// A folder, zip or tar.gz, as Canvas, Moodle, Gradescope or GitHub Classroom gives it
    submissions: PathBuf,
    /// Take all of SUBMISSIONS for one student's work, as Gradescope's format does
    #[arg(long)]
    one: bool,
    /// Grade again even the work that has not changed
    #[arg(long)]
    regrade: bool,
    /// The executions that one client or test may take before it is sampled instead
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    budget: Option<u64>,

    /// The form of the results [default: by the name of the output, or else text]
    #[arg(long, value_enum, help_heading = "Output")]
    format: Option<Format>,
    /// Write the results here, again after each student; the text still goes to the terminal
    #[arg(long, short, value_name = "FILE", help_heading = "Output")]
    output: Option<PathBuf>,
    /// Write each student's page of feedback into this folder, as NAME.txt
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    feedback: Option<PathBuf>,
    /// Write one page with every student's points and feedback
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,
    /// Print each student's feedback before the table
    #[arg(long, short, help_heading = "Output")]
    verbose: bool,

    #[command(flatten)]
    limits: Limits,
}

impl Args {
    fn format(&self) -> Format {
        let ending = self.output.as_ref().and_then(|it| it.extension()?.to_str());
        self.format
            .or_else(|| clap::ValueEnum::from_str(ending?, true).ok())
            .unwrap_or_default()
    }

    /// Brings the files of the whole class up to date. A pipe is written only when that `is_final`.
    fn write(&self, assignment: &Assignment, sheets: &[Sheet], is_final: bool) -> Result<()> {
        let is_due = |path: &&PathBuf| is_final || !is_stream(path);
        if let Some(path) = self.output.as_ref().filter(is_due) {
            replace(path, &self.format().render(assignment, sheets))?;
        }
        match self.html.as_ref().filter(is_due) {
            Some(path) => replace(path, &formats::page(assignment, sheets)),
            None => Ok(()),
        }
    }
}

/// A file name for each student, which no file system takes for another's.
fn page_names(sheets: &[Sheet]) -> Vec<String> {
    let mut names: Vec<String> = Vec::new();
    for sheet in sheets {
        let plain = sheet.student.chars().take(60).map(|c| {
            if c.is_alphanumeric() || " ()@.-".contains(c) {
                c
            } else {
                '_'
            }
        });
        let plain = String::from_iter(plain);
        let plain = plain.trim_start_matches(['.', '-', ' ']);
        let mut tries =
            std::iter::once(plain.to_owned()).chain((2..).map(|copy| format!("{plain}_{copy}")));
        let name = tries.find(|it| {
            !it.is_empty()
                && names
                    .iter()
                    .all(|name| name.to_lowercase() != it.to_lowercase())
        });
        names.extend(name);
    }
    names
}

pub(crate) fn run(args: &Args) -> Result {
    let assignment = Assignment::read(&args.assignment)?;
    args.output
        .iter()
        .chain(&args.html)
        .try_for_each(|path| results::check(path))?;
    let class = if args.one || args.format() == Format::Gradescope {
        Class::of_one(&args.submissions)?
    } else {
        Class::open(&args.submissions, &assignment)?
    };
    for note in class.notes() {
        anstream::eprintln!("note: {}", harmless(note));
    }
    if let Some(folder) = &args.feedback {
        fs::create_dir_all(folder).map_err(|error| unwritable(folder, error))?;
    }
    let verifier = with(
        args.limits.verifier()?.regrade(args.regrade),
        args.budget,
        Verifier::budget,
    );
    assignment.prepare(&verifier, announce)?;

    let mut sheets = assignment.blank_sheets(&class);
    let pages = page_names(&sheets);
    let prints_text = args.format() == Format::Text || args.output.is_some();
    let is_verbose = args.verbose || sheets.len() == 1;
    let (table, mut printed) = (formats::Table::new(&sheets), 0);
    let streams = prints_text && !is_verbose;
    // The rest of the class is still graded if something cannot be written.
    let mut outcome = if streams {
        say(table.heading())
    } else {
        Ok(())
    };
    assignment.grade(&class, &begin(verifier)?, |index, sheet| {
        let page = args
            .feedback
            .as_ref()
            .map(|it| it.join(format!("{}.txt", pages[index])));
        let mut result = page.map_or(Ok(()), |page| replace(&page, &format!("{sheet}\n")));
        let is_news = sheet
            .parts
            .iter()
            .any(|it| it.file.is_some() && !it.is_remembered);
        sheets[index] = sheet;
        if is_news {
            result = result.and(args.write(&assignment, &sheets, false));
        }
        while streams && sheets.get(printed).is_some_and(Sheet::is_graded) {
            result = result.and(say(table.row(&sheets[printed])));
            printed += 1;
        }
        outcome = std::mem::replace(&mut outcome, Ok(())).and(result);
    })?;

    outcome = outcome.and(args.write(&assignment, &sheets, true));
    if streams {
        sheets[printed..]
            .iter()
            .try_for_each(|sheet| say(table.row(sheet)))?;
        say(format_args!("\n{}", formats::totals(&sheets)))?;
    } else {
        let format = if prints_text {
            Format::Text
        } else {
            args.format()
        };
        say(format.render(&assignment, &sheets).trim_end())?;
    }
    outcome.map(|()| status(&sheets))
}

fn status(sheets: &[Sheet]) -> Status {
    match () {
        () if !sheets.iter().all(Sheet::is_graded) => Status::Incomplete,
        () if sheets.iter().all(|it| it.score() == it.out_of()) => Status::Pass,
        () => Status::Bug,
    }
}

/// The hidden command that a submission's process is started with.
pub(crate) fn host() -> Result {
    verify::host();
    Ok(Status::Pass)
}
