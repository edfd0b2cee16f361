//! What `verify` and `grade` share: their limits, and what they say and do before they begin.

use std::io::{self, Write};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use clap::value_parser;
use threadbare_scenarios::verify::{Verifier, unconfined};

use crate::search::{duration, with};
use crate::status::{Error, Result};

#[derive(Debug, clap::Args)]
pub(crate) struct Limits {
    /// How many submissions are graded at once [default: one for each core]
    #[arg(long, short, value_name = "N", help_heading = "Limits")]
    jobs: Option<usize>,
    /// The processor time that each submission may take, such as 90s or 2m
    #[arg(long, visible_alias = "max-time", value_name = "TIME", default_value = "60s", value_parser = duration, help_heading = "Limits")]
    time_limit: Duration,
    /// The mebibytes that each submission may take, the checker's included
    #[arg(long, value_name = "MIB", default_value_t = 1024, value_parser = value_parser!(u64).range(128..1 << 30), help_heading = "Limits")]
    memory_limit: u64,
}

impl Limits {
    pub(crate) fn verifier(&self) -> Result<Verifier> {
        let jobs = match (self.jobs, std::env::var("THREADBARE_JOBS")) {
            (None, Ok(text)) if !text.trim().is_empty() => text
                .trim()
                .parse()
                .map_err(|_| Error(format!("THREADBARE_JOBS is {text:?}, but must be a number")))?,
            (jobs, _) => jobs.unwrap_or(0),
        };
        let verifier = with(
            Verifier::new(),
            std::env::current_exe().ok(),
            Verifier::command,
        );
        Ok(verifier
            .time_limit(self.time_limit)
            .memory_limit(self.memory_limit << 20)
            .jobs(jobs))
    }
}

pub(crate) fn announce(cache: &Path) {
    // It is only a courtesy.
    let _ = writeln!(
        io::stderr(),
        "Building the checker in {}. That is done once, and takes about a minute.",
        cache.display()
    );
}

/// Warns if submissions cannot be confined, and from now on has a signal end the run in good order.
pub(crate) fn begin(verifier: Verifier) -> Result<Verifier> {
    if let Some(gap) = unconfined() {
        anstream::eprintln!("warning: {gap}");
    }
    let interrupted = Arc::new(AtomicBool::new(false));
    for &signal in signal_hook::consts::TERM_SIGNALS {
        let registered = signal_hook::flag::register(signal, interrupted.clone());
        registered.map_err(|error| Error(format!("cannot catch interruptions: {error}")))?;
    }
    Ok(verifier.interrupt_on(interrupted))
}
