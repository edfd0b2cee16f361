//! `threadbare show`.

use threadbare_scenarios::catalogue::{self, Scenario};

use crate::names::ScenarioName;
use crate::status::{Error, Result, Status, say};

/// Print the source file of a scenario, with the line numbers that traces use
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  threadbare show join-no-lock
  threadbare show philosophers | less
  threadbare show buffer-if --c > buffer.c    for `threadbare run buffer.c`")]
pub(crate) struct Args {
    /// The scenario
    #[arg(value_name = "NAME", value_parser = ScenarioName, hide_possible_values = true)]
    scenario: &'static Scenario,
    /// Print its version in C, as a whole program
    #[arg(long)]
    c: bool,
}

pub(crate) fn run(args: &Args) -> Result {
    if args.c {
        say(in_c(args.scenario)?.trim_end())?;
        return Ok(Status::Pass);
    }
    let topic = args.scenario.topic();
    let mut text = format!("catalogue/{}\n", topic.path);
    for (number, line) in (1..).zip(topic.source.lines()) {
        text += format!("\n{number:4}  {line}").trim_end();
    }
    say(text)?;
    Ok(Status::Pass)
}

fn in_c(scenario: &Scenario) -> Result<String> {
    scenario.in_c().ok_or_else(|| {
        let others = catalogue::all().filter(|it| it.in_c().is_some());
        let names = Vec::from_iter(others.map(|it| it.name)).join(", ");
        Error(format!(
            "{} has no version in C. These have: {names}",
            scenario.name
        ))
    })
}
