//! The program's standard streams.
//!
//! What it prints belongs to its execution. The order of two threads' prints is explored only when the
//! outputs are asked for, since nothing else can tell it. Reading moves a position that threads share,
//! so once there are threads it is an event.

use std::collections::HashMap;
use std::ffi::{c_char, c_int, c_void};

use libc::FILE;
use threadbare::internal::Site;
use threadbare::internal::foreign::{self, Word};

use super::{cancel, files, life, own, warn, with};
use crate::machine::{self, step};

/// So much of the end of the output is kept, unless the outputs are asked for.
const TAIL: usize = 1024;
const LONGEST_OUTPUT: usize = 1 << 20;
/// The bit of the output's word which says that the process has ended.
const CLOSED: u64 = 1;

#[derive(Debug, Default)]
pub(crate) struct Streams {
    /// What has been printed in the present call, and where that is.
    pending: Vec<u8>,
    site: Option<Site>,
    printed: Vec<u8>,
    /// Who printed the end of that.
    printer: usize,
    output: Option<Word>,
    input: Option<Word>,
    /// How much of the standard input has been read.
    position: usize,
    /// The words of `flockfile`.
    pub(crate) locks: HashMap<usize, Word>,
}

/// What a stream is made of.
#[repr(C)]
pub(super) struct Functions {
    pub(super) read: extern "C" fn(*mut c_void, *mut u8, usize) -> isize,
    pub(super) write: extern "C" fn(*mut c_void, *const u8, usize) -> isize,
    pub(super) seek: Option<extern "C" fn(*mut c_void, &mut isize, c_int) -> c_int>,
    pub(super) close: usize,
}

unsafe extern "C" {
    static mut stdin: *mut FILE;
    static mut stdout: *mut FILE;
    static mut stderr: *mut FILE;
    static mut optind: c_int;
    fn fopencookie(cookie: *mut c_void, mode: *const c_char, functions: Functions) -> *mut FILE;
    fn __fpurge(stream: *mut FILE);
}

pub(super) fn unbuffered(cookie: usize, functions: Functions) -> *mut FILE {
    // SAFETY: the functions have the signatures that it asks for.
    unsafe {
        let stream = fopencookie(cookie as _, c"r+".as_ptr(), functions);
        libc::setvbuf(stream, std::ptr::null_mut(), libc::_IONBF, 0);
        stream
    }
}

/// Takes over the C library's standard streams, which this process itself does not use.
pub(crate) fn install() {
    extern "C" fn read_some(_: *mut c_void, buffer: *mut u8, size: usize) -> isize {
        read(buffer.addr(), size) as isize
    }
    extern "C" fn write_all(_: *mut c_void, bytes: *const u8, size: usize) -> isize {
        let bytes = crate::layout::bytes(bytes.addr(), size);
        with(|process| process.streams.pending.extend(bytes));
        size as isize
    }
    let new = || {
        let functions = Functions {
            read: read_some,
            write: write_all,
            seek: None,
            close: 0,
        };
        unbuffered(0, functions)
    };
    // SAFETY: nothing else reads or writes them.
    unsafe { (stdin, stdout, stderr) = (new(), new(), new()) };
}

pub(crate) fn standard_streams() -> [*mut FILE; 3] {
    // SAFETY: only `install` writes them.
    unsafe { [stdin, stdout, stderr] }
}

/// The descriptor of a stream, if it is one of those.
pub(super) fn standard(stream: usize) -> Option<c_int> {
    let at = standard_streams().iter().position(|it| it.addr() == stream);
    at.map(|at| at as c_int)
}

impl Streams {
    pub(super) fn reset(&mut self) {
        self.pending.clear();
        self.printed.clear();
        (self.output, self.input, self.position, self.site) = (None, None, 0, None);
        self.locks.clear();
        // SAFETY: it is open, and the run that used it is over.
        unsafe {
            __fpurge(stdin);
            libc::clearerr(stdin);
            optind = 1;
        }
    }
}

/// Comes before a call that prints.
pub(crate) fn begin_print() {
    if with(|process| process.has_handler) {
        foreign::changed_data();
    }
    machine::with(|machine| {
        if machine.is_tracing() || machine.options.lists_outputs {
            with(|process| process.streams.site = Some(machine.place().site));
        }
    });
}

pub(crate) fn print(bytes: &[u8]) {
    begin_print();
    with(|process| process.streams.pending.extend(bytes));
    flush();
}

/// Adds to the execution what the current thread has just printed.
#[inline(always)]
pub(crate) fn flush() {
    if with(|process| !process.streams.pending.is_empty()) {
        add_pending();
    }
}

fn output(site: Site) -> Word {
    with(|it| *it.streams.output.get_or_insert_with(|| Word::new(0, site)))
}

#[inline(never)]
fn add_pending() {
    let (text, site) = with(|it| (std::mem::take(&mut it.streams.pending), it.streams.site));
    let is_listed = machine::with(|machine| machine.options.lists_outputs);
    if let Some(site) = site.filter(|_| is_listed) {
        foreign::changed_data();
        if machine::step_at(site, |site| output(site).mark(0, site)) == CLOSED {
            return;
        }
    }
    machine::with(|machine| {
        if let Some(site) = site.filter(|_| machine.is_tracing()) {
            machine.journal_print(&text, site);
        }
    });
    with(|process| {
        let streams = &mut process.streams;
        if !is_listed && (streams.printer != super::current() || streams.printed.len() > TAIL) {
            streams.printed.clear();
        }
        streams.printer = super::current();
        if streams.printed.len() < LONGEST_OUTPUT {
            streams.printed.extend(&text);
        }
    });
}

/// The process ends, so that what other threads print from now on is lost.
pub(super) fn close_output() {
    flush();
    if machine::with(|machine| machine.options.lists_outputs) {
        step(|site| output(site).mark(CLOSED, site));
    }
}

pub(super) fn keep_output() {
    if machine::with(|machine| machine.options.lists_outputs) {
        with(|it| it.outputs.insert(it.streams.printed.clone()));
    }
}

/// The last line that the current thread has printed, after a colon, or nothing.
pub(crate) fn last_words() -> String {
    with(|process| {
        let text = String::from_utf8_lossy(&process.streams.printed);
        let line = text.lines().map(str::trim).rfind(|line| !line.is_empty());
        let line = line.filter(|_| process.streams.printer == super::current());
        line.map_or(String::new(), |line| format!(": {line}"))
    })
}

/// Comes before a call that reads. One that `needs_data` cannot do with none.
pub(crate) fn begin_read(descriptor: c_int, needs_data: bool) {
    cancel::point();
    if descriptor != 0 {
        return files::begin_use(descriptor, false);
    }
    own(|own| own.has_slept = true);
    if machine::with(|machine| machine.options.stdin.is_none()) {
        let site = machine::with(|machine| machine.place().site);
        let place = format!("{}:{}", site.file(), site.line());
        if needs_data {
            life::lack_input(format!(
                "the program reads its standard input at {place}. Give it some with --stdin FILE, or \
                 none with --stdin /dev/null."
            ));
        }
        warn(format!(
            "the standard input, which is read at {place}, was empty: see --stdin"
        ));
    }
    if with(|process| process.has_spawned) {
        foreign::changed_data();
        step(|site| {
            with(|it| *it.streams.input.get_or_insert_with(|| Word::new(0, site))).mark(0, site)
        });
    }
}

/// Reads the standard input, and returns how many bytes there were.
pub(crate) fn read(buffer: usize, size: usize) -> usize {
    machine::with(|machine| {
        let all = machine.options.stdin.as_deref().unwrap_or_default();
        let position = with(|process| process.streams.position);
        let size = size.min(all.len() - position);
        crate::layout::copy(all.as_ptr().addr() + position, buffer, size);
        with(|process| process.streams.position += size);
        size
    })
}
