//! The subcommands. Each is a module with its `Args` and a `run` that takes them.

mod check;
mod compare;
mod completions;
mod grade;
mod lesson;
mod list;
mod merge;
mod new;
mod outcomes;
#[cfg(feature = "peers")]
mod peer;
mod replay;
mod show;
mod traffic;
mod verify;

use clap::Subcommand;

use crate::status::Result;
use crate::unchanged;

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    Run(Box<unchanged::RunArgs>),
    Test(Box<unchanged::TestArgs>),
    List(list::Args),
    Show(show::Args),
    Lesson(lesson::Args),
    Check(Box<check::Args>),
    Replay(replay::Args),
    Verify(Box<verify::Args>),
    Grade(Box<grade::Args>),
    New(new::Args),
    Outcomes(outcomes::Args),
    Traffic(traffic::Args),
    Compare(compare::Args),
    Merge(merge::Args),
    Completions(completions::Args),
    /// The process in which `verify` and `grade` run a submission that is built as a library.
    #[command(hide = true)]
    Submission,
    #[cfg(feature = "peers")]
    Peer(peer::Args),
}

impl Command {
    pub(crate) fn run(self) -> Result {
        match self {
            Self::Run(args) => unchanged::run(&args),
            Self::Test(args) => unchanged::test(&args),
            Self::List(args) => list::run(&args),
            Self::Show(args) => show::run(&args),
            Self::Lesson(args) => lesson::run(&args),
            Self::Check(args) => check::run(&args),
            Self::Replay(args) => replay::run(&args),
            Self::Verify(args) => verify::run(&args),
            Self::Grade(args) => grade::run(&args),
            Self::Submission => grade::host(),
            Self::New(args) => new::run(&args),
            Self::Outcomes(args) => outcomes::run(&args),
            Self::Traffic(args) => traffic::run(&args),
            Self::Compare(args) => compare::run(&args),
            Self::Merge(args) => merge::run(&args),
            Self::Completions(args) => completions::run(&args),
            #[cfg(feature = "peers")]
            Self::Peer(args) => peer::run(&args),
        }
    }
}
