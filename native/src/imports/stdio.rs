//! C's streams. The system's library does the formatting; this checks what a format makes it touch.

use super::args::{Import, done, load, nothing, store, string};
use super::memory;
use crate::gate::Call;
use crate::layout::{self, c_string};
use crate::machine::{Kind, touch_range};
use crate::process::streams::{begin_print, begin_read, standard_input};
use Import::{Direct, Hook, Watched};

const ANY: usize = usize::MAX;

pub(super) fn find(name: &str) -> Option<Import> {
    let name = name
        .trim_start_matches("__isoc99_")
        .trim_start_matches("__isoc23_");
    Some(match name.trim_end_matches("_unlocked") {
        "stdin" | "stdout" | "stderr" | "feof" | "ferror" | "clearerr" | "fflush" | "ungetc" => {
            Direct
        }
        "fseek" | "ftell" | "rewind" | "vsnprintf" | "vsprintf" | "vsscanf" => Direct,
        // Their locks would be the OS thread's, and each call is one step already.
        "setbuf" | "setvbuf" | "setlinebuf" | "flockfile" | "funlockfile" | "__fpurge" => nothing(),
        "printf" => Watched(|call| print_format(call, 0)),
        "fprintf" => Watched(|call| print_format(call, 1)),
        "puts" | "fputs" => Watched(|call| _ = (string(call.args[0], ANY), begin_print())),
        "fwrite" => Watched(|call| {
            touch_range(call.args[0], call.args[1] * call.args[2], Kind::Read);
            begin_print();
        }),
        "putchar" | "putc" | "fputc" | "vprintf" | "vfprintf" | "perror" | "putwc" => {
            Watched(|_| begin_print())
        }
        "sprintf" => Watched(|call| format_into(call, 1, ANY)),
        "snprintf" => Watched(|call| format_into(call, 2, call.args[1])),
        "scanf" => Watched(|call| _ = (begin_read(true, true), scan(call, 0))),
        "fscanf" => Watched(|call| _ = (read_from(call.args[0], true), scan(call, 1))),
        "sscanf" => Watched(|call| _ = (string(call.args[0], ANY), scan(call, 1))),
        "getchar" => Watched(|_| begin_read(true, false)),
        "getc" | "fgetc" => Watched(|call| read_from(call.args[0], false)),
        "fgets" => Watched(|call| {
            read_from(call.args[2], true);
            touch_range(call.args[0], 1, Kind::Write);
        }),
        "fread" => Watched(|call| {
            read_from(call.args[3], true);
            touch_range(call.args[0], call.args[1] * call.args[2], Kind::Write);
        }),
        "getline" => Hook(get_line),
        "system" => Hook(|call| match c_string(call.args[0], ANY) {
            b"clear" | b"cls" | b"pause" | b"PAUSE" => done(()),
            _ => super::args::refuse("the call of `system`"),
        }),
        _ => return None,
    })
}

fn read_from(stream: usize, needs_data: bool) {
    begin_read(stream == standard_input(), needs_data);
}

/// The conversions of a format: the characters after each `%`, up to its letter.
fn conversions(format: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = format;
    let all = std::iter::from_fn(move || {
        rest = &rest[rest.iter().position(|&it| it == b'%')? + 1..];
        let is_last = |it: &u8| !b"0123456789#-+ '.*hlLqjzt".contains(it);
        rest.split_off(..rest.iter().position(is_last)? + 1)
    });
    all.filter(|it| !it.ends_with(b"%"))
}

/// Reads the format that is argument `at`, and the strings that it takes.
fn read_format(call: &Call, at: usize) {
    const FLOAT_REGISTERS: usize = 8;
    let (mut next, mut floats) = (at + 1, 0);
    for conversion in conversions(string(call.arg(at), ANY)) {
        next += conversion.iter().filter(|&&it| it == b'*').count();
        match conversion {
            [.., b'm'] => continue,
            [.., b'e' | b'E' | b'f' | b'F' | b'g' | b'G' | b'a' | b'A'] => {
                floats += 1;
                // From here on they share the stack with the others.
                if floats > FLOAT_REGISTERS || conversion.contains(&b'L') {
                    return;
                }
                continue;
            }
            // With a precision, it need not end in a zero.
            [.., b's'] if call.arg(next) != 0 && !conversion.contains(&b'.') => {
                string(call.arg(next), ANY);
            }
            _ => {}
        }
        next += 1;
    }
}

fn print_format(call: &Call, at: usize) {
    read_format(call, at);
    begin_print();
}

/// Only the first byte is known to be written.
fn format_into(call: &Call, at: usize, room: usize) {
    read_format(call, at);
    touch_range(call.args[0], room.min(1), Kind::Write);
}

fn scan(call: &Call, at: usize) {
    let stored = conversions(string(call.arg(at), ANY)).filter(|it| !it.contains(&b'*'));
    for (number, _) in stored.enumerate() {
        touch_range(call.arg(at + 1 + number), 1, Kind::Write);
    }
}

/// The system's would allocate from its own heap.
fn get_line(call: &mut Call) -> usize {
    let [buffer, room, stream, ..] = call.args;
    read_from(stream, true);
    let mut line = Vec::new();
    // SAFETY: if it is no stream, that is the program's crash.
    while let Ok(byte) = u8::try_from(unsafe { libc::fgetc(stream as _) }) {
        line.push(byte);
        if byte == b'\n' {
            break;
        }
    }
    if load(buffer, 8) == 0 || load(room, 8) <= line.len() {
        store(
            buffer,
            8,
            memory::reallocate(load(buffer, 8), line.len() + 1),
        );
        store(room, 8, line.len() + 1);
    }
    memory::put(layout::peek(buffer, 8) as usize, &line);
    if line.is_empty() {
        usize::MAX
    } else {
        line.len()
    }
}
