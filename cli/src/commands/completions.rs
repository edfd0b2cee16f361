//! `threadbare completions`.

use clap::CommandFactory;
use clap_complete::Shell;

use crate::Cli;
use crate::status::{Result, Status, say};

/// Print a script that lets a shell complete this command
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  source <(threadbare completions bash)
  threadbare completions zsh > ~/.zfunc/_threadbare
  threadbare completions fish > ~/.config/fish/completions/threadbare.fish")]
pub(crate) struct Args {
    /// The shell
    shell: Shell,
}

pub(crate) fn run(args: &Args) -> Result {
    // The generator would offer hidden commands too.
    let whole = Cli::command();
    let shown = whole.get_subcommands().filter(|it| !it.is_hide_set());
    let mut command = clap::Command::new("threadbare")
        .version(env!("CARGO_PKG_VERSION"))
        .subcommands(shown.cloned());
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "threadbare", &mut script);
    say(String::from_utf8_lossy(&script).trim_end())?;
    Ok(Status::Pass)
}
