//! Files. A program may read them. What it writes to one is dropped, so that every run starts alike.

use super::args::{Import, done, fail_with, lossy, nothing, refuse, string};
use crate::gate::Call;
use crate::layout::{self, peek};
use crate::machine::{Kind, touch_range};
use crate::process::{streams, warn, with};
use Import::{Direct, Hook};

pub(super) fn find(name: &str) -> Option<Import> {
    Some(match name.trim_end_matches("64") {
        "write" => Hook(|call| write(call.int(0), call.args[1], call.args[2])),
        "writev" => Hook(|call| {
            let parts = (0..call.int(2) as usize).map(|at| call.args[1] + 16 * at);
            parts
                .map(|at| write(call.int(0), peek(at, 8) as usize, peek(at + 8, 8) as usize))
                .sum()
        }),
        "read" => Hook(read),
        "open" => Hook(open),
        "fopen" => Hook(open_stream),
        // They are closed when the run ends.
        "close" | "fclose" | "fsync" | "isatty" => nothing(),
        "fileno" | "lseek" | "fstat" | "stat" | "statx" | "access" => Direct,
        "getcwd" => {
            Import::Watched(|call| _ = (call.args[0] == 0).then(|| refuse("`getcwd(NULL)`")))
        }
        _ => return None,
    })
}

fn write(descriptor: i32, buffer: usize, size: usize) -> usize {
    if !matches!(descriptor, 1 | 2) {
        refuse("a write to a file descriptor");
    }
    touch_range(buffer, size, Kind::Read);
    done(streams::print(layout::bytes(buffer, size))) + size
}

fn read(call: &mut Call) -> usize {
    let (descriptor, [_, buffer, size, ..]) = (call.int(0), call.args);
    streams::begin_read(descriptor == 0, true);
    touch_range(buffer, size, Kind::Write);
    if descriptor == 0 {
        return streams::read(buffer, size);
    }
    if !with(|process| process.streams.descriptors.contains(&descriptor)) {
        return fail_with(libc::EBADF);
    }
    // SAFETY: the buffer is the program's, and the kernel checks it.
    unsafe { libc::read(descriptor, buffer as _, size) as usize }
}

/// Whether there is a file to read. What the kernel tells in files differs from run to run.
fn is_readable(path: &str) -> bool {
    if path.starts_with("/dev/") && path != "/dev/null" {
        refuse(&format!("the device {path}"));
    }
    !["/proc/", "/sys/"].iter().any(|it| path.starts_with(it))
}

fn open(call: &mut Call) -> usize {
    let path = lossy(call.args[0]);
    if call.int(1) & (libc::O_ACCMODE | libc::O_CREAT | libc::O_TRUNC) != libc::O_RDONLY {
        refuse(&format!("opening {path} to write to it"));
    }
    if !is_readable(&path) {
        return fail_with(libc::ENOENT);
    }
    // SAFETY: the path is a C string.
    let descriptor = unsafe { libc::open(call.args[0] as _, call.int(1)) };
    with(|process| {
        process
            .streams
            .descriptors
            .extend((descriptor >= 0).then_some(descriptor))
    });
    descriptor as usize
}

fn open_stream(call: &mut Call) -> usize {
    let (path, mode) = (lossy(call.args[0]), string(call.args[1], usize::MAX));
    let stream = if mode.contains(&b'+')
        || with(|it| it.streams.written.contains(&path) && mode.starts_with(b"r"))
    {
        refuse(&format!("reading {path}, which the program writes too,"))
    } else if !mode.starts_with(b"r") {
        warn(format!("what the program writes to {path} was dropped"));
        with(|process| process.streams.written.insert(path));
        streams::new_stream(false)
    } else if is_readable(&path) {
        // SAFETY: both are C strings.
        unsafe { libc::fopen(call.args[0] as _, call.args[1] as _) }
    } else {
        return done(fail_with(libc::ENOENT));
    };
    with(|process| {
        process
            .streams
            .files
            .extend((!stream.is_null()).then_some(stream))
    });
    stream.addr()
}
