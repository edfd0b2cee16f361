//! The command, run as a user runs it.

#[cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]
mod c;
mod check;
mod help;
mod lesson;
mod list;
#[cfg(feature = "peers")]
mod peers;
mod replay;
mod reports;
mod scale;
mod tables;
#[cfg(native)]
mod unchanged_rust;
mod verify;

use std::process::Command;

use serde_json::Value;

/// How one run of the command ended.
#[derive(Debug)]
struct Run {
    status: i32,
    stdout: String,
    stderr: String,
}

/// The command, away from the checkout and with none of the caller's settings.
fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_threadbare"));
    command.args(args).current_dir(env!("CARGO_TARGET_TMPDIR"));
    for (name, _) in std::env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("THREADBARE_") || text.contains("COLOR") {
            command.env_remove(&name);
        }
    }
    command
}

fn run(command: &mut Command) -> Run {
    let output = command.output().unwrap();
    Run {
        status: output.status.code().expect("no signal ends the command"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

fn threadbare(args: &[&str]) -> Run {
    run(&mut command(args))
}

/// Runs a command line whose arguments have no spaces in them.
fn line(words: &str) -> Run {
    threadbare(&Vec::from_iter(words.split_whitespace()))
}

impl Run {
    /// Asserts the status, and that standard output has each of `parts`.
    #[track_caller]
    fn says(self, status: i32, parts: &[&str]) -> Self {
        let has_all = parts.iter().all(|part| self.stdout.contains(part));
        let Self { stdout, stderr, .. } = &self;
        assert!(
            self.status == status && has_all,
            "status {}\n{stdout}\n{stderr}",
            self.status
        );
        self
    }

    /// Asserts that it was refused as bad usage, with `reason`, and printed no result.
    #[track_caller]
    fn refuses(self, reason: &str) -> Self {
        let is_refusal = self.status == 2 && self.stdout.is_empty();
        assert!(is_refusal && self.stderr.contains(reason), "{self:#?}");
        self
    }

    #[track_caller]
    fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }
}
