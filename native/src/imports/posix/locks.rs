//! Mutexes, reader-writer locks and spin locks.
//!
//! The first four bytes of each are its word. A mutex has its type where glibc's static initialisers
//! put it. Who holds what is kept with the threads.

use threadbare::internal::foreign::Right;

use super::{DESTROYED, expect_usable, initialise};
use crate::imports::args::{Import, clear, done, load, misuse, nothing, store};
use crate::imports::cpp::is_alone;
use crate::imports::time::Limit;
use crate::layout::{peek, poke};
use crate::machine::words::operate;
use crate::process::{Hold, cancel, own, own_openly, standstill};
use Import::Hook;

/// The place of a mutex's type.
const TYPE: usize = 16;
pub(super) const RECURSIVE: usize = libc::PTHREAD_MUTEX_RECURSIVE as usize;
/// The place of a reader-writer lock's kind, and the one kind whose waiting writers keep readers out.
const KIND: usize = 48;
const PREFERS_WRITERS: u64 = 2;
const CHECKING: usize = libc::PTHREAD_MUTEX_ERRORCHECK as usize;

pub(super) fn find(name: &str) -> Option<Import> {
    use Right::{Read, Write};
    Some(match name.strip_prefix("pthread_")? {
        "mutexattr_init" | "rwlockattr_init" => Hook(|call| done(clear(call.args[0], 4))),
        "mutexattr_settype" | "rwlockattr_setkind_np" => Hook(|call| match call.int(1) {
            kind @ 0..=3 => done(store(call.args[0], 4, kind as usize)),
            _ => libc::EINVAL as usize,
        }),
        "mutexattr_gettype" => Hook(|call| done(store(call.args[1], 4, load(call.args[0], 4)))),
        "mutexattr_destroy"
        | "mutexattr_setpshared"
        | "mutexattr_setprotocol"
        | "mutexattr_setprioceiling"
        | "rwlockattr_destroy"
        | "rwlockattr_setpshared" => nothing(),
        "mutex_init" => Hook(|call| match call.args[1] {
            0 => init_mutex(call.args[0], 0),
            attributes => init_mutex(call.args[0], load(attributes, 4)),
        }),
        "mutex_destroy" => Hook(|call| destroy("mutex", call.args[0])),
        "mutex_lock" => Hook(|call| lock(call.args[0], Limit::Never)),
        "mutex_trylock" => Hook(|call| lock(call.args[0], Limit::Try)),
        "mutex_timedlock" => Hook(|call| lock(call.args[0], Limit::until(call.args[1]))),
        "mutex_clocklock" => Hook(|call| lock(call.args[0], Limit::until(call.args[2]))),
        "mutex_unlock" => Hook(|call| unlock(call.args[0])),

        "rwlock_init" => Hook(|call| {
            let [address, attributes, ..] = call.args;
            initialise(address, size_of::<libc::pthread_rwlock_t>());
            done((attributes != 0).then(|| poke(address + KIND, 4, load(attributes, 4) as u32)))
        }),
        "rwlock_destroy" => Hook(|call| destroy("lock", call.args[0])),
        "rwlock_rdlock" => Hook(|call| share(call.args[0], Read, Limit::Never)),
        "rwlock_wrlock" => Hook(|call| share(call.args[0], Write, Limit::Never)),
        "rwlock_tryrdlock" => Hook(|call| share(call.args[0], Read, Limit::Try)),
        "rwlock_trywrlock" => Hook(|call| share(call.args[0], Write, Limit::Try)),
        "rwlock_timedrdlock" => Hook(|call| share(call.args[0], Read, Limit::until(call.args[1]))),
        "rwlock_timedwrlock" => Hook(|call| share(call.args[0], Write, Limit::until(call.args[1]))),
        "rwlock_clockrdlock" => Hook(|call| share(call.args[0], Read, Limit::until(call.args[2]))),
        "rwlock_clockwrlock" => Hook(|call| share(call.args[0], Write, Limit::until(call.args[2]))),
        "rwlock_unlock" | "spin_unlock" => Hook(|call| {
            done(
                release(call.args[0])
                    .unwrap_or_else(|| misuse("it unlocks a lock that it does not hold")),
            )
        }),

        "spin_init" => Hook(|call| done(clear(call.args[0], 4))),
        "spin_destroy" => Hook(|call| done(expect_free("spin lock", call.args[0]))),
        "spin_lock" => Hook(|call| take(call.args[0], Right::Lock, Limit::Never)),
        "spin_trylock" => Hook(|call| take(call.args[0], Right::Lock, Limit::Try)),
        _ => return None,
    })
}

pub(super) fn init_mutex(address: usize, kind: usize) -> usize {
    // A block or a frame that once had a locked mutex has none now.
    if hold(address).is_some() && crate::machine::with(|it| it.image.statics.contains(&address)) {
        misuse("it initialises a mutex that it holds");
    }
    own(|own| own.holds.retain(|it| it.address != address));
    initialise(address, size_of::<libc::pthread_mutex_t>());
    done(poke(address + TYPE, 4, kind as u32))
}

fn expect_free(what: &str, address: usize) {
    if peek(address, 4) != 0 {
        misuse(&format!("it destroys a {what} that is locked"));
    }
    store(address, 4, 0);
}

pub(super) fn destroy(what: &str, address: usize) -> usize {
    expect_usable(what, address, TYPE);
    expect_free(what, address);
    done(store(address + TYPE, 4, DESTROYED))
}

fn hold(address: usize) -> Option<Hold> {
    own_openly(|own| own.holds.iter().rfind(|it| it.address == address).copied())
}

fn deepen(address: usize, by: i32) {
    let deepen = |it: &mut Hold| it.depth = it.depth.wrapping_add_signed(by);
    own(|own| {
        own.holds
            .iter_mut()
            .rfind(|it| it.address == address)
            .map(deepen)
    });
}

fn take(address: usize, right: Right, limit: Limit) -> usize {
    if own(|own| own.cancel.is_asynchronous) {
        cancel::point();
    }
    let is_claim = right == Right::Write && peek(address + KIND, 4) == PREFERS_WRITERS;
    let taken = limit.wait_for(address, || {
        operate(address, |word, site| match limit {
            Limit::Never if is_claim => Some(word.claim(site)),
            _ => word.take(right, limit.patience(), site),
        })
    });
    if taken.is_none() {
        return limit.reach(libc::EBUSY) as usize;
    }
    done(own(|own| {
        own.holds.push(Hold {
            address,
            right,
            depth: 1,
        })
    }))
}

/// Gives up the thread's last hold on a lock, if it has one, however deep that is.
pub(super) fn release(address: usize) -> Option<Hold> {
    let at = own_openly(|own| own.holds.iter().rposition(|it| it.address == address))?;
    let hold = own(|own| own.holds.remove(at));
    operate(address, |word, site| word.give(hold.right, false, site));
    Some(hold)
}

/// Takes back a mutex after a wait.
pub(super) fn retake(hold: Hold) {
    standstill::waiting(hold.address, || {
        operate(hold.address, |word, site| {
            word.take(hold.right, Limit::Never.patience(), site)
        })
    });
    own(|own| own.holds.push(hold));
}

/// Whether the thread holds the mutex. If not, and that is no misuse, the call fails.
pub(super) fn expect_held(address: usize, doing: &str) -> bool {
    expect_usable("mutex", address, TYPE);
    match (
        hold(address),
        peek(address + TYPE, 4) as usize,
        peek(address, 4),
    ) {
        (Some(_), ..) => true,
        (None, RECURSIVE | CHECKING, _) => false,
        (None, _, 0) => misuse(&format!("it {doing} a mutex that is not locked")),
        (None, ..) => misuse(&format!("it {doing} a mutex that another thread holds")),
    }
}

/// Whether the mutex is one of libstdc++'s own, which its constructors use before there are threads.
fn is_private() -> bool {
    is_alone() && crate::machine::with(|it| it.is_called_by_library())
}

pub(super) fn lock(address: usize, limit: Limit) -> usize {
    if is_private() {
        return 0;
    }
    expect_usable("mutex", address, TYPE);
    match (hold(address), peek(address + TYPE, 4) as usize, limit) {
        (Some(_), RECURSIVE, _) => done(deepen(address, 1)),
        (Some(_), CHECKING, Limit::Never | Limit::For(_)) => libc::EDEADLK as usize,
        _ => take(address, Right::Lock, limit),
    }
}

pub(super) fn unlock(address: usize) -> usize {
    if is_private() {
        return 0;
    }
    if !expect_held(address, "unlocks") {
        return libc::EPERM as usize;
    }
    match hold(address) {
        Some(Hold { depth: 2.., .. }) => done(deepen(address, -1)),
        _ => done(release(address)),
    }
}

fn share(address: usize, right: Right, limit: Limit) -> usize {
    expect_usable("lock", address, TYPE);
    take(address, right, limit)
}
