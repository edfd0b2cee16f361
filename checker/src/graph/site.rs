//! A place in the user's program.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::panic::Location;
use std::ptr::{self, NonNull};
use std::sync::OnceLock;

/// A place that the compiler has named, or a [`Code`] address that is given its line when a report
/// needs that. It is one word, with the lowest bit set for the second kind.
#[derive(Clone, Copy)]
pub struct Site(NonNull<()>);

// SAFETY: it stands for a `&'static` of a type that is `Sync`.
unsafe impl Send for Site {}
// SAFETY: as above.
unsafe impl Sync for Site {}

/// A place in machine code, with the calls that led there. There must be one for each place.
#[derive(Debug)]
pub struct Code {
    /// Return addresses, the innermost first.
    chain: Box<[usize]>,
    mark: u64,
    resolve: fn(&[usize]) -> Line,
    line: OnceLock<Line>,
}

/// A file, a line and a column.
type Line = (String, u32, u32);

impl Code {
    /// `mark` tells it from other places, and is the same in every process. `resolve` is slow.
    pub fn new(chain: Box<[usize]>, mark: u64, resolve: fn(&[usize]) -> Line) -> Self {
        Self {
            chain,
            mark,
            resolve,
            line: OnceLock::new(),
        }
    }

    /// Its return addresses, the innermost first.
    pub fn chain(&self) -> &[usize] {
        &self.chain
    }

    fn line(&self) -> &Line {
        self.line.get_or_init(|| (self.resolve)(&self.chain))
    }
}

enum Form {
    Named(&'static Location<'static>),
    Code(&'static Code),
}

impl Site {
    /// The place of the caller, as [`Location::caller`] gives it.
    #[inline(always)]
    #[track_caller]
    pub const fn caller() -> Self {
        Self::named(Location::caller())
    }

    /// A place that the compiler has named.
    #[inline(always)]
    pub const fn named(location: &'static Location<'static>) -> Self {
        Self(NonNull::from_ref(location).cast())
    }

    /// A place in machine code.
    #[inline]
    pub fn in_code(code: &'static Code) -> Self {
        Self(NonNull::from_ref(code).cast().map_addr(|at| at | 1))
    }

    #[inline(always)]
    fn form(self) -> Form {
        let pointer = self.0.as_ptr();
        // SAFETY: each constructor takes a `&'static` of an aligned type, and the bit says which.
        unsafe {
            if pointer.addr() & 1 == 0 {
                Form::Named(&*pointer.cast())
            } else {
                Form::Code(&*pointer.map_addr(|at| at & !1).cast())
            }
        }
    }

    /// Its place in machine code, if it is of that kind.
    pub fn code(self) -> Option<&'static Code> {
        match self.form() {
            Form::Named(_) => None,
            Form::Code(code) => Some(code),
        }
    }

    /// Whether both are the very same value. Equal sites need not be.
    #[inline(always)]
    pub(crate) fn is(self, other: Self) -> bool {
        self.0 == other.0
    }

    /// Two numbers that tell it from the other places of its file, and are the same in every process.
    /// Unlike the [line](Self::line), they are always quick to get.
    #[inline(always)]
    pub(crate) fn mark(self) -> [u32; 2] {
        match self.form() {
            Form::Named(at) => [at.line(), at.column()],
            Form::Code(code) => [(code.mark >> 32) as u32, code.mark as u32],
        }
    }

    /// The [mark](Self::mark) as one number.
    #[inline(always)]
    pub(crate) fn key(self) -> u64 {
        let [high, low] = self.mark();
        u64::from(high) << 32 | u64::from(low)
    }

    /// The path of its file.
    pub fn file(self) -> &'static str {
        match self.form() {
            Form::Named(at) => at.file(),
            Form::Code(code) => &code.line().0,
        }
    }

    /// Its line, from 1.
    pub fn line(self) -> u32 {
        match self.form() {
            Form::Named(at) => at.line(),
            Form::Code(code) => code.line().1,
        }
    }

    /// The line from which its function was called, if it is in machine code that shows one.
    pub(crate) fn called_from(self) -> Option<crate::report::Location> {
        let code = self.code()?;
        let outward = (1..code.chain.len()).map(|skipped| (code.resolve)(&code.chain[skipped..]));
        let mut users = outward.filter(|(file, ..)| *file == code.line().0);
        let (file, line, column) = users.find(|(_, line, _)| *line != code.line().1)?;
        Some(crate::report::Location { file, line, column })
    }

    /// Its column, from 1.
    pub fn column(self) -> u32 {
        match self.form() {
            Form::Named(at) => at.column(),
            Form::Code(code) => code.line().2,
        }
    }
}

impl PartialEq for Site {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.is(*other)
            || match (self.form(), other.form()) {
                (Form::Named(a), Form::Named(b)) => {
                    a.line() == b.line()
                        && a.column() == b.column()
                        && (ptr::eq(a.file(), b.file()) || a.file() == b.file())
                }
                _ => false,
            }
    }
}

impl Eq for Site {}

impl Ord for Site {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self.form(), other.form()) {
            (Form::Named(a), Form::Named(b)) => a.cmp(b),
            (Form::Named(_), Form::Code(_)) => Ordering::Less,
            (Form::Code(_), Form::Named(_)) => Ordering::Greater,
            (Form::Code(a), Form::Code(b)) => (a.mark, &a.chain).cmp(&(b.mark, &b.chain)),
        }
    }
}

impl PartialOrd for Site {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Site {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl From<Site> for crate::report::Location {
    fn from(site: Site) -> Self {
        Self {
            file: site.file().to_owned(),
            line: site.line(),
            column: site.column(),
        }
    }
}
