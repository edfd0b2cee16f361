//! C's streams. The system's library does the work; this checks what that touches.

use threadbare::internal::foreign::{Patience, Right, Word};

use super::args::{Import, done, load, misuse, nothing, store, string};
use super::format::Format;
use super::{files, memory};
use crate::gate::Call;
use crate::layout::{self, c_string};
use crate::machine::{Kind, step, touch_range};
use crate::process::files::{begin_use, descriptor_of};
use crate::process::streams::{self, begin_print, begin_read};
use crate::process::{cancel, life, own_openly, with};
use Import::{Answered, Direct, Hook, Watched};

const ANY: usize = usize::MAX;

pub(super) fn find(name: &str) -> Option<Import> {
    let name = name
        .trim_start_matches("__isoc99_")
        .trim_start_matches("__isoc23_")
        .trim_end_matches("_unlocked");
    Some(match name {
        "stdin" | "stdout" | "stderr" | "feof" | "ferror" | "clearerr" | "fflush" | "ungetc" => {
            Direct
        }
        "fseek" | "fseeko" | "ftell" | "ftello" | "rewind" | "fgetpos" | "fsetpos" => {
            Watched(|call| begin_use(descriptor(call.args[0]), false))
        }
        "setbuf" | "setvbuf" | "setlinebuf" | "__fpurge" => nothing(),
        "flockfile" => Hook(|call| done(lock(call.args[0]))),
        "funlockfile" => Hook(|call| done(unlock(call.args[0]))),
        "system" => Hook(|call| match c_string(call.args[0], ANY) {
            b"clear" | b"cls" | b"pause" | b"PAUSE" => done(()),
            _ => super::args::refuse("the call of `system`"),
        }),
        _ => return output(name).or_else(|| input(name)),
    })
}

fn output(name: &str) -> Option<Import> {
    Some(match name {
        "printf" => Watched(|call| (write_to(1), Format::spread(call, 0).read()).1),
        "vprintf" => Watched(|call| (write_to(1), Format::listed(call, 0).read()).1),
        "fprintf" => Watched(|it| (write(it.args[0]), Format::spread(it, 1).read()).1),
        "vfprintf" => Watched(|it| (write(it.args[0]), Format::listed(it, 1).read()).1),
        "dprintf" => Answered(|call| {
            write_to(call.int(0));
            files::put(call.int(0), &Format::spread(call, 1).render())
        }),
        "puts" => Watched(|call| _ = (write_to(1), string(call.args[0], ANY))),
        "fputs" => Watched(|call| _ = (write(call.args[1]), string(call.args[0], ANY))),
        "fwrite" => Watched(|call| {
            write(call.args[3]);
            touch_range(call.args[0], call.args[1] * call.args[2], Kind::Read);
        }),
        "putchar" | "perror" => Watched(|_| write_to(1)),
        "putc" | "fputc" | "putwc" => Watched(|call| write(call.args[1])),
        "sprintf" => Answered(|call| print_into(call, Format::spread(call, 1), ANY)),
        "vsprintf" => Answered(|call| print_into(call, Format::listed(call, 1), ANY)),
        "snprintf" => Answered(|call| print_into(call, Format::spread(call, 2), call.args[1])),
        "vsnprintf" => Answered(|call| print_into(call, Format::listed(call, 2), call.args[1])),
        "asprintf" => Answered(|call| print_anew(call, Format::spread(call, 1))),
        "vasprintf" => Answered(|call| print_anew(call, Format::listed(call, 1))),
        "warn" | "warnx" => Answered(|call| done(complain(call, 0))),
        "err" | "errx" => Answered(|call| {
            complain(call, 1);
            life::exit(call.int(0), true)
        }),
        _ => return None,
    })
}

fn input(name: &str) -> Option<Import> {
    Some(match name {
        "scanf" => Watched(|call| (begin_read(0, true), Format::spread(call, 0).scan()).1),
        "fscanf" => Watched(|it| (read(it.args[0], true), Format::spread(it, 1).scan()).1),
        "sscanf" => Watched(|it| (string(it.args[0], ANY), Format::spread(it, 1).scan()).1),
        "vsscanf" => Watched(|it| (string(it.args[0], ANY), Format::listed(it, 1).scan()).1),
        "getchar" => Watched(|_| begin_read(0, false)),
        "getc" | "fgetc" => Watched(|call| read(call.args[0], false)),
        "fgets" => Hook(|call| {
            let room = usize::try_from(call.int(1) - 1).unwrap_or(0);
            match read_line(call.args[2], b'\n', room).as_slice() {
                [] if room > 0 => 0,
                line => (memory::put(call.args[0], line), call.args[0]).1,
            }
        }),
        "fread" => Watched(|call| {
            read(call.args[3], true);
            touch_range(call.args[0], call.args[1] * call.args[2], Kind::Write);
        }),
        "getline" => Hook(|call| get_line(call, b'\n', call.args[2])),
        "getdelim" | "__getdelim" => Hook(|call| get_line(call, call.int(2) as u8, call.args[3])),
        _ => return None,
    })
}

fn descriptor(stream: usize) -> i32 {
    descriptor_of(stream).unwrap_or(-1)
}

/// POSIX lets each call that writes be a point of cancellation, and on a terminal it is one.
fn write_to(descriptor: i32) {
    cancel::point();
    match descriptor {
        1 | 2 => begin_print(),
        _ => begin_use(descriptor, true),
    }
}

fn write(stream: usize) {
    write_to(descriptor(stream));
}

fn read(stream: usize, needs_data: bool) {
    begin_read(descriptor(stream), needs_data);
}

fn print_into(call: &Call, format: Format, room: usize) -> usize {
    let text = format.render();
    if room > 0 {
        memory::put(call.args[0], &text[..text.len().min(room - 1)]);
    }
    text.len()
}

fn print_anew(call: &Call, format: Format) -> usize {
    let text = format.render();
    store(call.args[0], 8, memory::duplicate(&text));
    text.len()
}

fn complain(call: &Call, at: usize) {
    let text = (call.args[at] != 0).then(|| Format::spread(call, at).render());
    streams::print(&[&text.unwrap_or_default()[..], b"\n"].concat());
}

fn read_line(stream: usize, end: u8, most: usize) -> Vec<u8> {
    read(stream, true);
    let mut line = Vec::new();
    while line.len() < most
        && line.last() != Some(&end)
        // SAFETY: if it is no stream, that is the program's crash.
        && let Ok(byte) = u8::try_from(unsafe { libc::fgetc(stream as _) })
    {
        line.push(byte);
    }
    line
}

/// The system's would allocate from its own heap.
fn get_line(call: &Call, end: u8, stream: usize) -> usize {
    let ([buffer, room, ..], line) = (call.args, read_line(stream, end, ANY));
    if load(buffer, 8) == 0 || load(room, 8) <= line.len() {
        let block = memory::reallocate(load(buffer, 8), line.len() + 1);
        store(buffer, 8, block);
        store(room, 8, line.len() + 1);
    }
    memory::put(layout::peek(buffer, 8) as usize, &line);
    if line.is_empty() {
        usize::MAX
    } else {
        line.len()
    }
}

/// A stream's lock keeps out only the threads that take it too.
fn lock(stream: usize) {
    if !own_openly(|own| own.streams.contains(&stream)) {
        step(|site| {
            let word =
                with(|it| *(it.streams.locks.entry(stream)).or_insert_with(|| Word::new(0, site)));
            word.take(Right::Lock, Patience::Endless, site)
        });
    }
    own_openly(|own| own.streams.push(stream));
}

fn unlock(stream: usize) {
    let at = own_openly(|own| own.streams.iter().position(|&it| it == stream));
    let at = at.unwrap_or_else(|| misuse("it unlocks a stream that it has not locked"));
    if own_openly(|own| (own.streams.remove(at), !own.streams.contains(&stream)).1) {
        step(|site| with(|it| it.streams.locks[&stream]).give(Right::Lock, false, site));
    }
}
