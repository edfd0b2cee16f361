//! Opening, reading and writing [files](crate::process::files).

use std::mem::offset_of;

use super::args::{Import, clear, done, fail_with, load, lossy, nothing, refuse, store, string};
use crate::gate::Call;
use crate::layout;
use crate::machine::{Kind, touch_range};
use crate::process::{cancel, files, streams};
use Import::Hook;

pub(super) fn find(name: &str) -> Option<Import> {
    Some(match name.trim_end_matches("64") {
        "write" => Hook(|call| write(call.int(0), call.args[1], call.args[2])),
        "writev" => Hook(|call| {
            let parts = (0..call.int(2) as usize).map(|at| call.args[1] + 16 * at);
            let sizes = parts.map(|at| write(call.int(0), load(at, 8), load(at + 8, 8)));
            sizes.fold(0, usize::saturating_add)
        }),
        "read" => Hook(read),
        "open" => Hook(|call| {
            files::open(&lossy(call.args[0]), call.int(1)).map_or_else(fail_with, |it| it as usize)
        }),
        "fopen" => Hook(open_stream),
        "fdopen" => Hook(|call| match call.int(0) {
            standard @ 0..=2 => streams::standard_streams()[standard as usize].addr(),
            descriptor => files::new_stream(descriptor).addr(),
        }),
        "fileno" => Hook(|call| or_bad(files::descriptor_of(call.args[0]).map(|it| it as usize))),
        // They are closed when the run ends.
        "close" | "fclose" | "fsync" | "isatty" => nothing(),
        "lseek" => Hook(|call| {
            files::begin_use(call.int(0), false);
            or_bad(files::seek(call.int(0), call.args[1] as isize, call.int(2)))
        }),
        "access" => Hook(|call| describe(files::look_up(&lossy(call.args[0]), false), 0)),
        "remove" | "unlink" => Hook(|call| describe(files::look_up(&lossy(call.args[0]), true), 0)),
        "stat" => Hook(|it| describe(files::look_up(&lossy(it.args[0]), false), it.args[1])),
        "fstat" => Hook(|call| {
            files::begin_use(call.int(0), false);
            describe(files::extent(call.int(0)).map(|it| it.0), call.args[1])
        }),
        // Whoever asks has another way.
        "statx" => Hook(|_| fail_with(libc::ENOSYS)),
        "getcwd" => {
            Import::Watched(|call| _ = (call.args[0] == 0).then(|| refuse("`getcwd(NULL)`")))
        }
        _ => return None,
    })
}

fn or_bad(result: Option<usize>) -> usize {
    result.unwrap_or_else(|| fail_with(libc::EBADF))
}

/// Fails if there is no such file, and else fills in its `status` unless that is null.
fn describe(size: Option<usize>, status: usize) -> usize {
    let Some(size) = size else {
        return fail_with(libc::ENOENT);
    };
    if status != 0 {
        clear(status, size_of::<libc::stat>());
        let mode = (libc::S_IFREG | 0o644) as usize;
        store(status + offset_of!(libc::stat, st_mode), 4, mode);
        store(status + offset_of!(libc::stat, st_size), 8, size);
    }
    0
}

pub(super) fn put(descriptor: i32, bytes: &[u8]) -> usize {
    match descriptor {
        1 | 2 => done(streams::print(bytes)) + bytes.len(),
        _ => or_bad(files::write(descriptor, bytes)),
    }
}

fn write(descriptor: i32, buffer: usize, size: usize) -> usize {
    cancel::point();
    files::begin_use(descriptor, true);
    touch_range(buffer, size, Kind::Read);
    put(descriptor, layout::bytes(buffer, size))
}

fn read(call: &mut Call) -> usize {
    let (descriptor, [_, buffer, size, ..]) = (call.int(0), call.args);
    streams::begin_read(descriptor, true);
    touch_range(buffer, size, Kind::Write);
    match descriptor {
        0 => streams::read(buffer, size),
        _ => or_bad(files::read(descriptor, buffer, size)),
    }
}

fn open_stream(call: &mut Call) -> usize {
    let mode = string(call.args[1], usize::MAX);
    let (access, making) = match mode.first() {
        Some(b'r') => (libc::O_RDONLY, 0),
        Some(b'w') => (libc::O_WRONLY, libc::O_CREAT | libc::O_TRUNC),
        Some(b'a') => (libc::O_WRONLY, libc::O_CREAT | libc::O_APPEND),
        _ => return done(fail_with(libc::EINVAL)),
    };
    let flag = |letter, flag| mode.contains(&letter).then_some(flag);
    let flags = flag(b'+', libc::O_RDWR).unwrap_or(access) | flag(b'x', libc::O_EXCL).unwrap_or(0);
    match files::open(&lossy(call.args[0]), flags | making) {
        Ok(descriptor) => files::new_stream(descriptor).addr(),
        Err(error) => done(fail_with(error)),
    }
}
