//! Whether the running code is part of a destructor that a reference count has set off.
//!
//! std's `Arc` orders its value's destructor after every owner, and leaves no sign of that but a
//! frame on the stack. Naming frames is slow, so it is done only when a race has been found, and
//! once for each chain of return addresses.

use std::backtrace::Backtrace;
use std::cell::RefCell;
use std::collections::BTreeMap;

/// What the stack shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Callers {
    /// No `Arc` is dropping its value.
    Plain,
    /// Only the checker's own are.
    OwnArc,
    /// One of std's is.
    StdArc,
    /// The frames have no names.
    Unknown,
}

thread_local! {
    static KNOWN: RefCell<BTreeMap<u64, Callers>> = const { RefCell::new(BTreeMap::new()) };
}

/// Runs the last drop of one of the checker's `Arc`s, which wrap std's, under a frame that says so.
#[inline(never)]
pub(crate) fn in_own_arc(drop_value: &mut dyn FnMut()) {
    drop_value();
    // A tail call would leave no frame.
    std::hint::black_box(in_own_arc as fn(_));
}

#[cold]
#[inline(never)]
pub(super) fn look_at_callers() -> Callers {
    let Some(chain) = hash_of_return_addresses() else {
        return Callers::Unknown;
    };
    if let Ok(Some(known)) = KNOWN.try_with(|known| known.borrow().get(&chain).copied()) {
        return known;
    }
    let callers = classify(&Backtrace::force_capture().to_string());
    let _ = KNOWN.try_with(|known| known.borrow_mut().insert(chain, callers));
    callers
}

fn classify(backtrace: &str) -> Callers {
    let count = |is_it: fn(&str) -> bool| backtrace.lines().filter(|line| is_it(line)).count();
    if count(|frame| frame.ends_with("look_at_callers")) == 0 {
        return Callers::Unknown;
    }
    // A frame has its whole path or else, on the next line, its file.
    let is_std = |(frame, file): &(&str, &str)| {
        let name = frame.trim_start_matches(|c: char| !c.is_alphabetic());
        name.contains("drop_slow")
            && (name.starts_with("alloc::sync::Arc<") || file.contains("/alloc/src/sync.rs"))
    };
    let frames = backtrace.lines().zip(backtrace.lines().skip(1));
    let arcs = frames.filter(is_std).count();
    match count(|frame| frame.ends_with("in_own_arc")) {
        _ if arcs == 0 => Callers::Plain,
        own if own >= arcs => Callers::OwnArc,
        _ => Callers::StdArc,
    }
}

#[cfg(all(unix, not(target_arch = "arm")))]
pub(in crate::runtime) fn hash_of_return_addresses() -> Option<u64> {
    use std::ffi::{c_int, c_void};

    type Visit = extern "C" fn(*mut c_void, &mut u64) -> c_int;
    unsafe extern "C" {
        fn _Unwind_Backtrace(visit: Visit, hash: &mut u64) -> c_int;
        fn _Unwind_GetIP(frame: *mut c_void) -> usize;
    }

    extern "C" fn visit(frame: *mut c_void, hash: &mut u64) -> c_int {
        // SAFETY: the unwinder has just passed this frame.
        *hash = crate::runtime::mix(*hash, unsafe { _Unwind_GetIP(frame) } as u64);
        0
    }

    let mut hash = 0;
    // SAFETY: it only reads the stack, and hands `hash` on to `visit`.
    unsafe { _Unwind_Backtrace(visit, &mut hash) };
    Some(hash)
}

#[cfg(not(all(unix, not(target_arch = "arm"))))]
pub(in crate::runtime) fn hash_of_return_addresses() -> Option<u64> {
    None
}

#[cfg(test)]
mod tests {
    use super::{Callers, classify};

    #[test]
    fn only_std_s_own_frame_counts() {
        let under = |frames: &str| classify(&format!("0: look_at_callers\n{frames}\n9: main"));
        for frame in [
            "  1: alloc::sync::Arc<T,A>::drop_slow",
            "  1: <alloc::sync::Arc<u8>>::drop_slow",
            "  1: drop_slow<u8>\n  at /rustc/library/alloc/src/sync.rs:1:1",
        ] {
            assert_eq!(under(frame), Callers::StdArc);
            assert_eq!(under(&format!("{frame}\n2: in_own_arc")), Callers::OwnArc);
        }
        assert_eq!(under("1: mine::Arc<T>::drop_slow"), Callers::Plain);
        assert_eq!(under("1: alloc::rc::Rc<T,A>::drop_slow"), Callers::Plain);
        assert_eq!(classify("0: <unknown>"), Callers::Unknown);
    }
}
