//! What the machine finds wrong, in the engine's terms.
//!
//! A search needs only the kind of failure. Names and places are worked out when the run is traced.

use threadbare::internal::Crash;
use threadbare::internal::foreign::{self, Access, Trouble, Use, Word};

use super::shadow::{Kind, Record, Stamp};
use super::threads::GUARD;
use super::{Machine, signals};
use crate::debug::short_place;
use crate::gate::Frame;
use crate::layout::{self, HEAP_SIZE, PAGE, REGION};
use crate::words::counted;

fn verb(kind: Kind) -> &'static str {
    match kind {
        Kind::Read => "reads",
        Kind::Write => "writes",
        _ => "uses",
    }
}

impl Machine {
    pub(crate) fn fail(&mut self, trouble: Trouble) -> ! {
        signals::end_run();
        foreign::fail(trouble)
    }

    /// Fails the run for two accesses to `size` bytes, of which a trace then calls both by one name.
    fn fail_pair(
        &mut self,
        (address, size): (usize, usize),
        pair: [(Record, Option<Use>); 2],
        trouble: fn(Word, [Access; 2]) -> Trouble,
    ) -> ! {
        let (word, site) = (
            self.culprit(address, size, pair.map(|it| it.0)),
            self.place().site,
        );
        let accesses = pair.map(|(record, kind)| {
            let (known, at) = self
                .journal
                .access(record.entry)
                .unwrap_or((Use::Write, site));
            Access {
                slot: record.thread.into(),
                after: record.stamp.events(),
                site: at,
                kind: kind.unwrap_or(known),
            }
        });
        self.fail(trouble(word, accesses))
    }

    #[cold]
    pub(super) fn fail_race(&mut self, address: usize, earlier: Record, later: Record) -> ! {
        let size = [earlier, later].map(|it| self.journal.size(it.entry));
        let bytes = (address, size[0].min(size[1]));
        self.fail_pair(bytes, [(earlier, None), (later, None)], Trouble::Race)
    }

    /// The access that the thread is about to make, which has no entry in the journal yet.
    fn doomed(&mut self, address: usize, kind: Kind) -> Record {
        let entry = match self.journal.last_at(self.current, address) {
            Some(entry) => entry,
            None => self.journal_plain(address, 1, kind),
        };
        let mut access = self.access(kind);
        access.stamp = self.journal.stamp(entry).unwrap_or(access.stamp);
        Record { entry, ..access }
    }

    #[cold]
    pub(super) fn fail_freed(&mut self, address: usize, kind: Kind) -> ! {
        let block = self.block(address).expect("it has been freed").clone();
        let free = (block.freed.expect("as above"), Some(Use::Free));
        let pair = [free, (self.doomed(address, kind), None)];
        let bytes = (block.range.start, block.range.len());
        self.fail_pair(bytes, pair, Trouble::UseAfterFree)
    }

    #[cold]
    pub(super) fn fail_double_free(&mut self, address: usize, first: Record) -> ! {
        let mut second = self.access(Kind::Write);
        second.entry = self.journal_end(address, Use::Free);
        let size = self.block(address).map_or(1, |block| block.range.len());
        let pair = [first, second].map(|free| (free, Some(Use::Free)));
        self.fail_pair((address, size), pair, Trouble::UseAfterFree)
    }

    /// The current thread ends some memory, and another's access to it is not ordered before.
    #[cold]
    pub(super) fn fail_early_end(&mut self, address: usize, used: Record) -> ! {
        let (bytes, kind) = match self.block(address) {
            Some(block) => ((block.range.start, block.range.len()), Use::Free),
            None => ((address, self.journal.size(used.entry)), Use::Return),
        };
        let mut end = self.access(Kind::Write);
        end.entry = self.journal_end(bytes.0, kind);
        let bytes = match used.kind {
            Kind::AtomicRead | Kind::AtomicWrite => (address, self.journal.size(used.entry)),
            _ => bytes,
        };
        self.fail_pair(bytes, [(used, None), (end, Some(kind))], Trouble::Race)
    }

    #[cold]
    pub(super) fn fail_dead_frame(&mut self, owner: usize, address: usize, kind: Kind) -> ! {
        let used = self.doomed(address, kind);
        let thread = &self.threads[owner];
        let events = thread.stack.last_return(address).unwrap_or(thread.events);
        let entry = self.journal.last_return(owner, address);
        let end = Record {
            stamp: self.journal.stamp(entry).unwrap_or(Stamp::new(events, 0)),
            entry,
            thread: owner as u16,
            kind: Kind::Write,
        };
        let bytes = (address, self.journal.size(used.entry));
        let pair = [(end, Some(Use::Return)), (used, None)];
        self.fail_pair(bytes, pair, Trouble::UseAfterFree)
    }

    #[cold]
    pub(super) fn fail_bounds(&mut self, address: usize, kind: Kind) -> ! {
        let verb = verb(kind);
        let message = match self.block(address).cloned() {
            Some(block) if address - block.range.start < block.range.len() + PAGE => {
                let size = counted(block.range.len() as u64, "byte");
                let from = (block.site.iter())
                    .map(|it| format!(" from {}:{}", it.file(), it.line()))
                    .collect::<String>();
                format!("it {verb} past the end of the block of {size}{from}")
            }
            _ => format!("it {verb} an address at which nothing has been allocated"),
        };
        self.crash(Crash::OutOfBounds, message)
    }

    #[cold]
    pub(crate) fn crash(&mut self, kind: Crash, message: String) -> ! {
        let site = self.place().site;
        self.fail(Trouble::Crash(kind, message, site))
    }

    #[cold]
    pub(crate) fn misuse(&mut self, message: String) -> ! {
        let site = self.place().site;
        self.fail(Trouble::Misuse(message, site))
    }

    /// Ends the check, since the program needs `what`, which is not modelled.
    #[cold]
    pub(crate) fn refuse(&mut self, what: &str) -> ! {
        let place = short_place(self.place().site);
        self.fail(Trouble::Unsupported(format!(
            "{what} at {place} is not modelled"
        )))
    }

    /// Makes it look as if the program had called the runtime from where it was stopped.
    pub(crate) fn stop_at(&mut self, pc: usize, mut frame: Frame) {
        let range = self.thread().stack.range.clone();
        frame.sp = frame.sp.clamp(range.start + 8, range.end - 8);
        // After a call of a wild address or of the C library, the return address is in place.
        if self.image.code.contains(&pc) {
            frame.sp -= 8;
            layout::poke(frame.sp, 8, pc as u64 + 1);
        }
        self.thread_mut().stack.frame = frame;
        self.thread_mut().stack.note_depth();
    }

    #[cold]
    pub(crate) fn fault(&mut self, signal: i32, address: usize) -> ! {
        let start = self.thread().stack.range.start;
        let is_overflow = (start - GUARD..start).contains(&address) && address % REGION > HEAP_SIZE;
        let (kind, message) = match signal {
            libc::SIGFPE => (
                Crash::Signal,
                "it divides by zero, or the quotient overflows",
            ),
            libc::SIGILL | libc::SIGTRAP => (Crash::Abort, ""),
            _ if is_overflow => (Crash::StackOverflow, ""),
            _ if address == signals::UNKNOWN => (Crash::Signal, "it follows a wild pointer"),
            _ if address < 16 * PAGE => (Crash::NullPointer, ""),
            _ if layout::region_of(address) == Some(0) => {
                (Crash::Signal, "it writes to a constant")
            }
            _ => (Crash::Signal, "it follows a wild pointer"),
        };
        self.crash(kind, message.to_owned())
    }
}
