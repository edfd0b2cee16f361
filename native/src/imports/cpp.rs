//! The parts of libstdc++ that synchronise where no hook sees, and the statics of standard libraries.

use super::args::{Import, done, load, lossy, misuse};
use crate::image::Symbol;
use crate::layout::peek;
use crate::machine::words::operate;
use crate::process::{life, with};

/// The states of a local static's guard, as of a `Once`.
const NEW: u64 = 0;
const COMPLETE: u64 = 2;

pub(super) fn replacement(name: &str) -> Option<Import> {
    Some(match name {
        // The compiler tests the guard's first byte, which stays 0 here, and then asks. The other half
        // of the guard is the state.
        "__cxa_guard_acquire" => Import::Hook(|call| begin_once(call.args[0] + 4).into()),
        "__cxa_guard_release" => Import::Hook(|call| end_once(call.args[0] + 4, true)),
        "__cxa_guard_abort" => Import::Hook(|call| end_once(call.args[0] + 4, false)),
        // A notifier skips the wake if it counts no waiters, with orderings that hold only on x86.
        "_ZNKSt8__detail18__waiter_pool_base10_M_waitingEv" => Import::Hook(|_| 1),
        "_ZNSt8__detail18__waiter_pool_base13_M_enter_waitEv"
        | "_ZNSt8__detail18__waiter_pool_base13_M_leave_waitEv" => Import::Hook(|_| 0),
        "_ZNSt18condition_variableC1Ev" | "_ZNSt18condition_variableC2Ev" => Import::Hook(|call| {
            done(super::posix::initialise(
                call.args[0],
                size_of::<libc::pthread_cond_t>(),
            ))
        }),
        "_ZNSt6threadD1Ev" | "_ZNSt6threadD2Ev" => {
            Import::Hook(|call| match load(call.args[0], 8) {
                0 => 0,
                _ => misuse("it destroys a std::thread that has been neither joined nor detached"),
            })
        }
        // Its count has no hooks, so the last owner's free would look like a race.
        "_ZNSt15__exception_ptr13exception_ptr10_M_releaseEv" => Import::Hook(|_| 0),
        "_ZNSt13random_device9_M_getvalEv" => Import::Hook(|_| super::system::draw() as usize),
        "_ZNSt13random_device7_M_finiEv" => Import::Hook(|_| 0),
        _ if name.starts_with("_ZNSt13random_device7_M_initE") => Import::Hook(|_| 0),
        "_ZSt21__glibcxx_assert_failPKciS0_S0_" => Import::Hook(|call| {
            let function = lossy(call.args[2]);
            let function = function.split('(').next().unwrap_or_default();
            let method = function.rsplit("::").next().unwrap_or_default();
            let message = format!("`{method}` needs `{}`", lossy(call.args[3]));
            life::fail_here(message)
        }),
        _ => return None,
    })
}

/// Whether the program's constructors are running, with no other thread to tell what they do.
pub(super) fn is_alone() -> bool {
    with(|process| process.is_starting && !process.has_spawned)
}

/// Waits while another thread initialises something, and says whether this one is to.
pub(super) fn begin_once(address: usize) -> bool {
    NEW == match is_alone() {
        true => load(address, 4) as u64,
        false => operate(address, |word, site| word.begin_once(false, site)),
    }
}

pub(super) fn end_once(address: usize, is_done: bool) -> usize {
    let state = if is_done { COMPLETE } else { NEW };
    match is_alone() && peek(address, 4) == NEW {
        true => done(super::args::store(address, 4, state as usize)),
        false => done(operate(address, |word, site| word.finish_once(state, site))),
    }
}

/// Whether a variable is one that a standard library guards in code with no hooks.
pub(crate) fn is_librarys_static(symbol: &Symbol) -> bool {
    let cpp = [
        "_ZSt3cin",
        "_ZSt4cout",
        "_ZSt4cerr",
        "_ZSt4clog",
        "_ZNSt5ctype",
        "_ZN14__gnu_internal",
    ];
    let is_facet = symbol.name.starts_with("_ZN12_GLOBAL__N_1") && symbol.name.ends_with("_cE");
    let is_rusts = |path: String| {
        let crates = ["std::", "core::", "alloc::", "threadbare_std::"];
        crates
            .iter()
            .any(|it| path.trim_start_matches('<').starts_with(it))
    };
    !symbol.is_function
        && (cpp.iter().any(|it| symbol.name.starts_with(it)) || is_facet || is_rusts(symbol.path()))
}
