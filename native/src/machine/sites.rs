//! Places in the program: chains of return addresses, each made into one site.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::ops::Range;

use threadbare::internal::{Code, Site};

use crate::debug;
use crate::gate::Frame;
use crate::image::Image;
use crate::layout::{bytes, peek};

/// Calls beyond this many do not tell places apart, so that a retry by recursion is still a loop.
const DEEPEST: usize = 48;

/// A hasher for keys that are hashes.
#[derive(Default)]
pub(crate) struct Unmixed(u64);

impl Hasher for Unmixed {
    fn write(&mut self, _: &[u8]) {
        unreachable!("the keys are words");
    }

    fn write_u64(&mut self, word: u64) {
        self.0 = word;
    }

    fn finish(&self) -> u64 {
        self.0
    }
}

#[inline(always)]
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    let product = u128::from(hash ^ word) * 0x9e37_79b9_7f4a_7c15;
    (product >> 64) as u64 ^ product as u64
}

/// A function that is running: the address at which it goes on, and its frame pointer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Activation {
    pub(crate) pc: usize,
    pub(crate) fp: usize,
}

/// The program's functions that a thread is in, the innermost first. `top` is the end of its stack.
#[inline(always)]
pub(crate) fn activations(
    frame: Frame,
    top: usize,
    code: Range<usize>,
) -> impl Iterator<Item = Activation> + Clone {
    let pc = peek(frame.sp, 8) as usize;
    let first = (Activation { pc, fp: frame.fp }, frame.sp);
    // Code of the C library keeps no frame pointer, so each has to be one that could be.
    let outward = move |&(Activation { fp, .. }, below): &(Activation, usize)| {
        (fp > below && fp <= top - 16).then(|| {
            let (pc, outer) = (peek(fp + 8, 8) as usize, peek(fp, 8) as usize);
            (Activation { pc, fp: outer }, fp)
        })
    };
    let all = std::iter::successors(Some(first), outward).map(|(activation, _)| activation);
    all.filter(move |it| code.contains(&it.pc))
}

/// What an atomic operation at some place is for, where the runtime has to know.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Own,
    /// It is part of a clone of an `Arc`, a `Weak` or a `shared_ptr`.
    Clone,
    /// It is part of the drop of one, whose function is so many calls out.
    Drop(usize),
    /// It is part of anything else that they do.
    Look,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub(crate) site: Site,
    /// A hash of its calls.
    pub(crate) mark: u64,
    pub(crate) purpose: Purpose,
    /// Whether a compare-and-swap here is a weak one. LLVM's hook does not say.
    pub(crate) is_weak: bool,
}

#[derive(Default)]
pub(super) struct Sites(HashMap<u64, Place, BuildHasherDefault<Unmixed>>);

impl Sites {
    #[inline(always)]
    pub(super) fn place(&mut self, image: &Image, frame: Frame, top: usize) -> Place {
        let chain = activations(frame, top, image.code.clone()).take(DEEPEST);
        let chain = chain.map(|activation| activation.pc);
        let mark = chain.clone().fold(0, |hash, pc| mix(hash, pc as u64));
        *(self.0.entry(mark)).or_insert_with(|| new_place(image, chain.collect(), mark))
    }
}

#[cold]
fn new_place(image: &Image, chain: Box<[usize]>, mark: u64) -> Place {
    let path = |pc: &usize| image.symbols.at(pc - 1).map(|it| it.path());
    let is_atomic = |path: &str| {
        (path.trim_start_matches('<')).starts_with("core::sync::atomic::")
            || path.starts_with("_ZN9__gnu_cxx")
    };
    let mut paths = chain.iter().map(|pc| path(pc).unwrap_or_default());
    let is_weak = chain
        .first()
        .and_then(|pc| image.symbols.at(pc - 1))
        .is_some_and(|function| {
            // push rbp; mov rbp, rsp; sub rsp, ...
            let saves_nothing = bytes(function.range.start, 5) == [0x55, 0x48, 0x89, 0xe5, 0x48];
            saves_nothing && function.path() == "core::sync::atomic::atomic_compare_exchange_weak"
        });
    let caller = paths.by_ref().enumerate().find(|(_, it)| !is_atomic(it));
    Place {
        purpose: caller.map_or(Purpose::Own, |(depth, path)| purpose(&path, depth)),
        is_weak,
        mark,
        site: Site::in_code(Box::leak(Box::new(Code::new(chain, mark, debug::line_of)))),
    }
}

fn purpose(function: &str, depth: usize) -> Purpose {
    let is_rusts = (function.trim_start_matches('<')).starts_with("alloc::sync::");
    let is_cpps = function.starts_with("_ZN") && function.contains("St16_Sp_counted_base");
    let is = |rust: &str, cpp: [&str; 2]| match is_rusts {
        true => function.ends_with(rust),
        false => cpp.iter().any(|name| function.ends_with(name)),
    };
    if !(is_rusts || is_cpps) {
        Purpose::Own
    } else if is("Clone>::clone", ["_M_add_ref_copyEv", "_M_weak_add_refEv"]) {
        Purpose::Clone
    } else if is("Drop>::drop", ["_M_releaseEv", "_M_weak_releaseEv"]) {
        Purpose::Drop(depth)
    } else {
        Purpose::Look
    }
}
