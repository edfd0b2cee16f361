//! Runs a command in a process group of its own, under limits on time, memory and output.

use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::process::{Command, ExitStatus, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use crate::confine::Cell;

/// The most that a process may write to any one file, its output included.
pub(super) const MOST_OUTPUT: u64 = 64 << 20;
/// How much of its output is read back.
const KEPT_OUTPUT: u64 = 4 << 20;

#[derive(Clone, Copy)]
pub(super) struct Limits<'a> {
    pub(super) time: Duration,
    /// In bytes.
    pub(super) memory: u64,
    /// Whether only the memory that it has touched counts, since it reserves far more.
    pub(super) counts_resident: bool,
    /// Once this is set, the process is ended.
    pub(super) interrupted: &'a AtomicBool,
}

/// Why a process is over.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum End {
    Exited(ExitStatus),
    OutOfTime,
    OutOfMemory,
    TooMuchOutput,
    Interrupted,
}

/// Runs `command` with `input`, and returns how it ended and the start of what it printed. Nothing
/// that it started in its group outlives it.
pub(super) fn run(
    command: &mut Command,
    input: &[u8],
    limits: Limits<'_>,
    cell: &Cell<'_>,
) -> io::Result<(End, String)> {
    let mut output = tempfile::tempfile()?;
    command
        .stdin(Stdio::piped())
        .stdout(output.try_clone()?)
        .stderr(output.try_clone()?);
    system::limit(command, limits);
    cell.confine(command)?;
    let mut child = command.spawn()?;
    // A process that has ended already has no use for it.
    let _ = child.stdin.take().map(|mut pipe| pipe.write_all(input));
    let start = Instant::now();
    let end = loop {
        let status = child.try_wait();
        match status {
            _ if output
                .metadata()
                .is_ok_and(|file| file.len() >= MOST_OUTPUT) =>
            {
                break Ok(End::TooMuchOutput);
            }
            Ok(Some(status)) => break Ok(End::Exited(status)),
            Err(error) => break Err(error),
            Ok(None) if limits.interrupted.load(Ordering::Relaxed) => break Ok(End::Interrupted),
            Ok(None) if start.elapsed() > limits.time => break Ok(End::OutOfTime),
            Ok(None) if limits.counts_resident && resident(child.id()) > Some(limits.memory) => {
                break Ok(End::OutOfMemory);
            }
            Ok(None) => std::thread::sleep(Duration::from_millis(4)),
        }
    };
    system::end_group(&child);
    // It may have left its group; and if it has ended, there is nothing to report.
    let _ = child.kill();
    child.wait()?;
    output.rewind()?;
    Ok((end?, read_lossily(output, KEPT_OUTPUT)?))
}

/// The bytes of memory that a process has, where the system says.
fn resident(process: u32) -> Option<u64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let line = status.lines().find_map(|it| it.strip_prefix("RssAnon:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? << 10)
}

/// The first `most` bytes of `file`.
pub(super) fn read_lossily(file: File, most: u64) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.take(most).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

#[cfg(unix)]
mod system {
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};

    use super::{Limits, MOST_OUTPUT};

    pub(super) fn limit(command: &mut Command, limits: Limits<'_>) {
        // Processor time is a last resort, for when the grader itself is killed.
        let seconds = limits.time.as_secs().saturating_mul(4).saturating_add(10);
        let wanted = [
            (
                libc::RLIMIT_DATA,
                if limits.counts_resident {
                    u64::MAX
                } else {
                    limits.memory
                },
            ),
            (libc::RLIMIT_FSIZE, MOST_OUTPUT),
            (libc::RLIMIT_CPU, seconds),
            (libc::RLIMIT_CORE, 0),
        ];
        let apply = move || {
            for (resource, most) in wanted {
                let limit = libc::rlimit {
                    rlim_cur: most as _,
                    rlim_max: most as _,
                };
                // SAFETY: the limit is valid. The call fails only if a lower one is in force.
                unsafe { libc::setrlimit(resource, &raw const limit) };
            }
            #[cfg(target_os = "linux")]
            // SAFETY: it takes plain numbers.
            unsafe {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL)
            };
            Ok(())
        };
        // SAFETY: `apply` makes system calls only.
        unsafe { command.process_group(0).pre_exec(apply) };
    }

    pub(super) fn end_group(child: &Child) {
        // SAFETY: it takes plain numbers. The group has the child's id, which cannot go to another
        // process while the group has members.
        unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
    }
}

/// Elsewhere only time and output are limited.
#[cfg(not(unix))]
mod system {
    use std::process::{Child, Command};

    pub(super) fn limit(_: &mut Command, limits: super::Limits<'_>) {
        let _ = limits.memory;
    }

    pub(super) fn end_group(_: &Child) {}
}
