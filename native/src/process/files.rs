//! The program's files. It sees those on the disk, and what it writes stays in its execution.
//!
//! Reading moves a position that threads may share, so once there are threads it is an event. Until a
//! program has been seen both to read and to write some file, nothing can tell the order of its writes,
//! and they are no events.

use std::collections::HashMap;
use std::ffi::{c_int, c_void};
use std::io::Read;
use std::rc::Rc;

use libc::FILE;
use threadbare::internal::foreign::{self, Word};

use super::{own_openly, streams, warn, with};
use crate::layout;
use crate::machine::{self, key, step};

const LARGEST: usize = 64 << 20;
/// So that a descriptor does not depend on what other threads have opened, each has a range.
const DESCRIPTORS_EACH: usize = 1 << 17;

type Bytes = Rc<Vec<u8>>;

#[derive(Debug, Default)]
struct File {
    /// What it holds, if it exists.
    bytes: Option<Bytes>,
    word: Option<Word>,
    is_read: bool,
    is_written: bool,
}

#[derive(Debug)]
struct Open {
    path: Rc<str>,
    flags: c_int,
    position: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Files {
    /// It is read once, so that all runs find the same.
    disk: HashMap<Rc<str>, Option<Bytes>>,
    files: HashMap<Rc<str>, File>,
    open: HashMap<c_int, Open>,
    /// The descriptor of each stream.
    streams: HashMap<*mut FILE, c_int>,
}

impl Files {
    pub(super) fn reset(&mut self) {
        self.files.clear();
        self.open.clear();
        for (stream, _) in self.streams.drain() {
            // SAFETY: it is open and has no buffer, and the run that used it is over.
            unsafe { libc::fclose(stream) };
        }
    }

    fn parts(&mut self, descriptor: c_int) -> Option<(&mut Open, &mut File)> {
        let open = self.open.get_mut(&descriptor)?;
        let file = self.files.get_mut(&open.path)?;
        Some((open, file))
    }
}

fn refuse(what: &str) -> ! {
    machine::with(|machine| machine.refuse(what))
}

/// What the kernel tells in files differs from run to run, so there are none such.
fn from_disk(path: &str) -> Option<Bytes> {
    if path.starts_with("/proc/") || path.starts_with("/sys/") {
        return None;
    }
    let kind = std::fs::metadata(path).ok()?;
    if !kind.is_file() && path != "/dev/null" {
        refuse(&format!("opening {path}, which is no ordinary file,"));
    }
    let (file, mut bytes) = (std::fs::File::open(path).ok()?, Vec::new());
    file.take(LARGEST as u64 + 1).read_to_end(&mut bytes).ok()?;
    if bytes.len() > LARGEST {
        refuse(&format!("opening {path}, which has more than 64 MiB,"));
    }
    Some(Rc::new(bytes))
}

fn file<R>(path: &str, body: impl FnOnce(&mut File) -> R) -> R {
    if with(|it| !it.files.files.contains_key(path)) {
        let known = with(|it| it.files.disk.get(path).cloned());
        let bytes = known.unwrap_or_else(|| from_disk(path));
        with(|process| {
            process.files.disk.insert(path.into(), bytes.clone());
            process.files.files.entry(path.into()).or_default().bytes = bytes;
        });
    }
    with(|it| body(it.files.files.get_mut(path).expect("it has been added")))
}

/// Comes before each use of a file, and puts it in order with the others if that can matter.
fn begin(path: &str, reads: bool, writes: bool) {
    let is_both = file(path, |file| {
        (file.is_read, file.is_written) = (file.is_read || reads, file.is_written || writes);
        file.is_read && file.is_written
    });
    let shortcut = key("files", 0);
    if is_both && !foreign::is_refined(shortcut) {
        foreign::refine(shortcut);
    }
    if with(|process| process.has_spawned) && (reads || foreign::is_refined(shortcut)) {
        foreign::changed_data();
        step(|site| {
            file(path, |it| {
                *it.word.get_or_insert_with(|| Word::new(0, site))
            })
            .mark(0, site)
        });
    }
}

/// As [`begin`], for a descriptor.
pub(crate) fn begin_use(descriptor: c_int, writes: bool) {
    let open = with(|it| (it.files.open.get(&descriptor)).map(|it| (it.path.clone(), it.flags)));
    if let Some((path, flags)) = open {
        let reads = !writes && flags & libc::O_ACCMODE != libc::O_WRONLY;
        begin(&path, reads, writes);
    }
}

fn normal(path: &str) -> &str {
    path.trim_start_matches("./")
}

/// Returns a descriptor, or an error's number.
pub(crate) fn open(path: &str, flags: c_int) -> Result<c_int, c_int> {
    let (path, has) = (normal(path), |flag| flags & flag != 0);
    let writes = flags & libc::O_ACCMODE != libc::O_RDONLY || has(libc::O_CREAT);
    let reads =
        flags & libc::O_ACCMODE != libc::O_WRONLY || !has(libc::O_CREAT) || has(libc::O_EXCL);
    begin(path, reads, writes);
    file(path, |file| match file.bytes {
        None if !has(libc::O_CREAT) => Err(libc::ENOENT),
        Some(_) if has(libc::O_CREAT) && has(libc::O_EXCL) => Err(libc::EEXIST),
        Some(_) if !has(libc::O_TRUNC) => Ok(()),
        _ => {
            file.bytes = Some(Bytes::default());
            Ok(())
        }
    })?;
    if writes {
        warn(format!("what the program writes to {path} was not saved"));
    }
    let number = own_openly(|own| (own.opened += 1, own.opened).1) % DESCRIPTORS_EACH;
    let region = machine::with(|machine| machine.thread().region);
    let descriptor = (region * DESCRIPTORS_EACH + number) as c_int;
    let open = Open {
        path: path.into(),
        flags,
        position: 0,
    };
    with(|process| process.files.open.insert(descriptor, open));
    Ok(descriptor)
}

/// The size of a file, if there is one. It `is_removed` afterwards, or not.
pub(crate) fn look_up(path: &str, is_removed: bool) -> Option<usize> {
    begin(normal(path), true, is_removed);
    file(normal(path), |file| {
        let size = file.bytes.as_ref().map(|it| it.len());
        file.bytes.take_if(|_| is_removed);
        size
    })
}

/// The size of an open file, and the position in it.
pub(crate) fn extent(descriptor: c_int) -> Option<(usize, usize)> {
    with(|process| {
        let (open, file) = process.files.parts(descriptor)?;
        Some((file.bytes.as_ref().map_or(0, |it| it.len()), open.position))
    })
}

pub(crate) fn read(descriptor: c_int, buffer: usize, size: usize) -> Option<usize> {
    with(|process| {
        let (open, file) = process.files.parts(descriptor)?;
        let rest = (file.bytes.as_ref()).and_then(|it| it.get(open.position..));
        let rest =
            (open.flags & libc::O_ACCMODE != libc::O_WRONLY).then_some(rest.unwrap_or(&[]))?;
        let size = size.min(rest.len());
        layout::copy(rest.as_ptr().addr(), buffer, size);
        open.position += size;
        Some(size)
    })
}

/// It fails as on a full disk if the file would be too large.
pub(crate) fn write(descriptor: c_int, new: &[u8]) -> Option<usize> {
    with(|process| {
        let (open, file) = process.files.parts(descriptor)?;
        let may_write = open.flags & libc::O_ACCMODE != libc::O_RDONLY;
        let Some(bytes) = file.bytes.as_mut().map(Rc::make_mut) else {
            return may_write.then_some(new.len());
        };
        if open.flags & libc::O_APPEND != 0 {
            open.position = bytes.len();
        }
        let end = Some(open.position + new.len()).filter(|&end| may_write && end <= LARGEST)?;
        bytes.resize(end.max(bytes.len()), 0);
        bytes[open.position..end].copy_from_slice(new);
        open.position = end;
        Some(new.len())
    })
}

pub(crate) fn seek(descriptor: c_int, offset: isize, whence: c_int) -> Option<usize> {
    let (size, position) = extent(descriptor)?;
    let position = ([0, position, size].get(whence as usize)?).checked_add_signed(offset)?;
    with(|it| {
        it.files
            .parts(descriptor)
            .map(|(open, _)| open.position = position)
    })?;
    Some(position)
}

/// A stream on a descriptor. It lasts until the run ends.
pub(crate) fn new_stream(descriptor: c_int) -> *mut FILE {
    extern "C" fn read_some(cookie: *mut c_void, buffer: *mut u8, size: usize) -> isize {
        read(cookie.addr() as c_int, buffer.addr(), size).map_or(-1, |size| size as isize)
    }
    extern "C" fn write_all(cookie: *mut c_void, bytes: *const u8, size: usize) -> isize {
        write(cookie.addr() as c_int, layout::bytes(bytes.addr(), size)).unwrap_or(0) as isize
    }
    extern "C" fn seek_to(cookie: *mut c_void, offset: &mut isize, whence: c_int) -> c_int {
        let position = seek(cookie.addr() as c_int, *offset, whence);
        position.map_or(-1, |position| (*offset = position as isize, 0).1)
    }
    let functions = streams::Functions {
        read: read_some,
        write: write_all,
        seek: Some(seek_to),
        close: 0,
    };
    let stream = streams::unbuffered(descriptor as usize, functions);
    with(|process| process.files.streams.insert(stream, descriptor));
    stream
}

pub(crate) fn descriptor_of(stream: usize) -> Option<c_int> {
    let own = || with(|it| it.files.streams.get(&(stream as *mut FILE)).copied());
    streams::standard(stream).or_else(own)
}
