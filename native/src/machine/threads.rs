//! The program's threads: their regions, their thread-local variables, and calls of their code.

use std::collections::HashMap;

use threadbare::internal::foreign;

use super::heap::Heap;
use super::progress::Progress;
use super::shadow::Stamp;
use super::sites::{activations, mix};
use super::stack::Stack;
use super::{Machine, arrive, counts, step, with};
use crate::gate::{self, Frame};
use crate::layout::{self, BASE, PAGE, REGION, REGIONS};

const NOBODY: u16 = u16::MAX;
const SMALLEST_STACK: usize = 8 << 20;
const LARGEST_STACK: usize = 512 << 20;
/// So much below a stack cannot be touched.
pub(super) const GUARD: usize = 256 * PAGE;
/// A function that calls no other may use so much below its stack pointer.
const RED_ZONE: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct Thread {
    /// Its region, which is also what the program knows it by. It is 0 if there is no such thread.
    pub(crate) region: usize,
    pub(crate) stack: Stack,
    pub(crate) heap: Heap,
    /// The address of its thread-local variables.
    pub(crate) tls: usize,
    pub(super) events: u32,
    pub(super) progress: Progress,
    pub(super) strays: Vec<counts::Stray>,
    /// Whether its last atomic operation was on a count, and no event.
    pub(super) was_quiet: bool,
    pub(super) quiet_drops: u32,
    /// Its count of events just after its last SeqCst update.
    pub(super) strong_update: Option<u32>,
}

impl Thread {
    #[inline(always)]
    pub(super) fn stamp(&self) -> Stamp {
        Stamp::new(self.events, self.quiet_drops)
    }

    /// The point just before its last event took effect.
    #[inline(always)]
    pub(super) fn stamp_of_last_event(&self) -> Stamp {
        Stamp::new(self.events.saturating_sub(1), u32::MAX - 1)
    }
}

/// A thread has the same region in every execution, which its lineage decides.
pub(super) struct Regions {
    by_lineage: HashMap<u64, usize>,
    /// For each region, the size of its stack, once it has been mapped.
    stacks: Box<[Option<usize>]>,
    /// The slot of each one's thread, in this run.
    owners: Box<[u16; REGIONS]>,
}

impl Regions {
    pub(super) fn new() -> Self {
        Self {
            by_lineage: HashMap::new(),
            stacks: vec![None; REGIONS].into(),
            owners: Box::new([NOBODY; REGIONS]),
        }
    }

    fn of(&mut self, lineage: u64) -> Result<usize, String> {
        if let Some(&region) = self.by_lineage.get(&lineage) {
            return Ok(region);
        }
        let first = mix(lineage, 1) as usize % REGIONS;
        let mut all = (first..REGIONS).chain(0..first);
        let free = all.find(|&it| it != 0 && self.stacks[it].is_none());
        let region = free.ok_or(format!("there is room for {} threads", REGIONS - 1))?;
        let start = BASE + region * REGION;
        layout::map(start..start + REGION).map_err(|error| error.to_string())?;
        self.stacks[region] = Some(0);
        self.by_lineage.insert(lineage, region);
        Ok(region)
    }

    /// The addresses of a region's stack, which is to have `size` bytes.
    fn stack(&mut self, region: usize, size: usize) -> std::ops::Range<usize> {
        let end = BASE + (region + 1) * REGION;
        let before = self.stacks[region].replace(size).unwrap_or(0);
        if before != size {
            let guard = |size: usize| end - size - GUARD..end - size;
            layout::protect(guard(before), libc::PROT_READ | libc::PROT_WRITE);
            layout::protect(guard(size), libc::PROT_NONE);
        }
        end - size..end
    }
}

impl Machine {
    /// The slot of the thread that has a region.
    #[inline(always)]
    pub(crate) fn owner_of(&self, region: usize) -> Option<usize> {
        let owner = *self.regions.owners.get(region)?;
        (owner != NOBODY).then_some(owner.into())
    }

    /// The threads of this run, also those that have ended.
    pub(crate) fn present(&self) -> impl Iterator<Item = &Thread> {
        self.threads.iter().filter(|thread| thread.region != 0)
    }

    /// Whether this run has had one thread so far.
    pub(crate) fn is_alone(&self) -> bool {
        self.present().nth(1).is_none()
    }

    pub(super) fn forget_threads(&mut self) {
        for thread in self.threads.iter_mut().filter(|it| it.region != 0) {
            thread.heap.wipe();
            thread.stack.wipe();
            self.regions.owners[std::mem::take(&mut thread.region)] = NOBODY;
        }
        gate::take_popped();
        self.current = usize::MAX;
    }

    pub(crate) fn region_for(&mut self, lineage: u64) -> usize {
        self.regions.of(lineage).unwrap_or_else(|why| {
            let message = format!("there is no memory for another thread: {why}");
            foreign::fail(foreign::Trouble::Unsupported(message))
        })
    }

    /// Gives the thread in `slot` its memory.
    fn admit(&mut self, slot: usize, region: usize, stack_size: usize) {
        if self.threads.len() <= slot {
            self.threads.resize_with(slot + 1, Thread::default);
        }
        // Frames are larger here than in an optimised build.
        let size = (stack_size.saturating_mul(2)).clamp(SMALLEST_STACK, LARGEST_STACK);
        let stack = self.regions.stack(region, size.next_multiple_of(PAGE));
        self.regions.owners[region] = slot as u16;
        let (thread, tls) = (&mut self.threads[slot], &self.image.tls);
        thread.tls = (stack.end - tls.size - 1) & !(tls.align.max(64) - 1);
        layout::copy(tls.template.start, thread.tls, tls.template.len());
        let top = thread.tls - 64;
        thread.stack.begin(stack, top);
        thread.heap.begin(BASE + region * REGION);
        thread.progress.begin();
        thread.strays.clear();
        (thread.region, thread.events, thread.strong_update) = (region, 0, None);
        (thread.was_quiet, thread.quiet_drops) = (false, 0);
        self.threads[slot].stack.private_end = self.private_end(slot, top);
    }

    /// Makes the engine's current thread the machine's, and says whether it is new to the machine.
    pub(crate) fn enter(&mut self) -> bool {
        let slot = foreign::slot();
        let is_new = self.threads.get(slot).is_none_or(|it| it.region == 0);
        if is_new {
            let region = self.region_for(foreign::lineage());
            self.admit(slot, region, 0);
        }
        self.resume(slot);
        is_new
    }

    /// Comes after events of the thread in `slot`.
    #[inline(always)]
    pub(super) fn resume(&mut self, slot: usize) {
        if self.current != slot {
            self.current = slot;
            self.switch_tls();
            self.publish_private_end();
        }
        let (thread, events) = (self.thread_mut(), foreign::events());
        if thread.events != events {
            (thread.events, thread.quiet_drops) = (events, 0);
        }
    }

    #[inline(always)]
    fn switch_tls(&self) {
        let own: usize;
        // SAFETY: the first word of an OS thread's block is its address.
        unsafe { std::arch::asm!("mov {}, fs:0", out(reg) own, options(nostack, readonly, pure)) };
        for &(place, offset) in &self.image.tls.distances {
            let distance = (self.thread().tls + offset).wrapping_sub(own);
            layout::poke(place, 8, distance as u64);
        }
    }

    /// Notes that other threads may borrow from the current one's frames. The first thread's
    /// outermost frame lasts as long as the process.
    pub(crate) fn lend_frames(&mut self) {
        let (code, is_first) = (self.image.code.clone(), self.current == 0);
        let stack = &mut self.thread_mut().stack;
        stack.lent = stack.lent.min(stack.frame.sp);
        if is_first {
            let calls = activations(stack.frame, stack.range.end, code);
            let (inner, _) = calls.fold((0, stack.frame.sp + 8), |(_, low), it| (low, it.fp + 16));
            stack.lasting = stack.lasting.min(inner);
        }
        self.publish_private_end();
    }

    /// Ends the current thread's stack, and its thread-local variables.
    pub(crate) fn end_thread(&mut self) {
        let stack = &mut self.thread_mut().stack;
        let end = stack.range.end.min(stack.lasting);
        self.end_frames(end);
        self.thread_mut().stack.frame.sp = end;
    }
}

/// Starts a thread in the `region` that its lineage has, and returns its slot.
pub(crate) fn spawn(region: usize, stack_size: usize, body: impl FnOnce() + 'static) -> usize {
    let slot = step(|_| foreign::spawn(body));
    with(|machine| machine.admit(slot, region, stack_size));
    slot
}

/// Calls a function of the program in the current thread. `exit` is given a value for [`abandon`].
pub(crate) fn call_with_exit(function: usize, args: [usize; 3], exit: *mut usize) -> usize {
    let (outer, lasting) = with(|it| (it.thread().stack.frame, it.thread().stack.lasting));
    let sp = (outer.sp.min(lasting) - RED_ZONE) & !15;
    let [first, second, third] = args;
    // SAFETY: the stack is the thread's own, and what the program does wrong is caught.
    let result = super::signals::in_program(|| unsafe {
        gate::call(first, second, third, function, sp, exit)
    });
    arrive(Frame { fp: 0, sp });
    with(|machine| machine.thread_mut().stack.frame = outer);
    result
}

pub(crate) fn call(function: usize, args: [usize; 3]) -> usize {
    call_with_exit(function, args, &mut 0)
}

/// Makes the call that gave `exit`, which must be under way in this thread, return `value`.
pub(crate) fn abandon(exit: usize, value: usize) -> ! {
    // SAFETY: the runtime's frames in between own nothing.
    unsafe { gate::abandon(exit, value) }
}
