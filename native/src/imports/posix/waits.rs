//! Condition variables, barriers and semaphores. The first four bytes of each are its word.

use threadbare::internal::foreign::Word;

use super::{DESTROYED, INITIALISED, PROOF, expect_usable, initialise, locks};
use crate::imports::args::{Import, done, fail_with, load, lossy, misuse, nothing, store};
use crate::imports::time::Limit;
use crate::layout::{peek, poke};
use crate::machine::words::{object_at, operate, operate_and_leave};
use crate::machine::{self, heap::allocate};
use crate::process::cancel::{self, Wait};
use crate::process::{current, own, standstill, with};
use Import::Hook;

/// The place of a barrier's count, and of the permits that a semaphore had at first.
const MARK: usize = 8;

pub(super) fn find(name: &str) -> Option<Import> {
    Some(match name.trim_start_matches("pthread_") {
        "condattr_init"
        | "condattr_destroy"
        | "condattr_setclock"
        | "condattr_setpshared"
        | "barrierattr_init"
        | "barrierattr_destroy"
        | "sem_close" => nothing(),
        "cond_init" => Hook(|call| init_condition(call.args[0])),
        "cond_destroy" => Hook(|call| destroy_condition(call.args[0])),
        "cond_wait" => Hook(|call| wait(call.args[0], call.args[1], Limit::Never)),
        "cond_timedwait" => Hook(|it| wait(it.args[0], it.args[1], Limit::until(it.args[2]))),
        "cond_clockwait" => Hook(|it| wait(it.args[0], it.args[1], Limit::until(it.args[3]))),
        "cond_signal" => Hook(|call| notify(call.args[0], false)),
        "cond_broadcast" => Hook(|call| notify(call.args[0], true)),

        "barrier_init" => Hook(|call| match call.int(2) {
            ..=0 => libc::EINVAL as usize,
            places => done((
                initialise(call.args[0], size_of::<libc::pthread_barrier_t>()),
                poke(call.args[0] + MARK, 4, places as u32),
            )),
        }),
        "barrier_destroy" => Hook(|call| {
            if !object_at(call.args[0])
                .object
                .latest()
                .is_multiple_of(places(call.args[0]) as u64)
            {
                misuse("it destroys a barrier at which threads are waiting");
            }
            destroy(call.args[0])
        }),
        "barrier_wait" => Hook(|call| {
            let places = places(call.args[0]);
            own(|own| own.has_signalled = true);
            let arrival = standstill::waiting(call.args[0], || {
                operate_and_leave(call.args[0], |word, _| word.arrive(places))
            });
            usize::from(arrival.is_leader()).wrapping_neg()
        }),

        "sem_init" => Hook(|call| init_semaphore(call.args[0], call.int(2))),
        "sem_destroy" => Hook(|call| done(expect_semaphore(call.args[0])) + destroy(call.args[0])),
        "sem_wait" => Hook(|call| take_permit(call.args[0], Limit::Never)),
        "sem_trywait" => Hook(|call| take_permit(call.args[0], Limit::Try)),
        "sem_timedwait" => Hook(|call| take_permit(call.args[0], Limit::until(call.args[1]))),
        "sem_clockwait" => Hook(|call| take_permit(call.args[0], Limit::until(call.args[2]))),
        "sem_post" => Hook(|call| {
            expect_semaphore(call.args[0]);
            own(|own| own.has_signalled = true);
            with(|process| {
                let permits = process.threads.iter_mut().map(|it| &mut it.permits);
                permits.for_each(|it| it.retain(|&address| address != call.args[0]));
            });
            done(operate(call.args[0], Word::sem_post))
        }),
        "sem_getvalue" => Hook(|call| {
            expect_semaphore(call.args[0]);
            done(store(
                call.args[1],
                4,
                operate(call.args[0], Word::sem_value) as usize,
            ))
        }),
        "sem_open" => Hook(|call| open(lossy(call.args[0]), call.int(1), call.int(3))),
        "sem_unlink" => Hook(|call| done(with(|it| it.semaphores.remove(&lossy(call.args[0]))))),
        _ => return None,
    })
}

fn destroy(address: usize) -> usize {
    store(address, 4, 0);
    done(store(address + MARK, 4, DESTROYED))
}

pub(super) fn init_condition(address: usize) -> usize {
    done(initialise(address, size_of::<libc::pthread_cond_t>()))
}

pub(super) fn destroy_condition(address: usize) -> usize {
    expect_usable("condition variable", address, MARK);
    if object_at(address).object.has_sleepers() {
        misuse("it destroys a condition variable on which a thread is waiting");
    }
    destroy(address)
}

pub(super) fn notify(address: usize, all: bool) -> usize {
    expect_usable("condition variable", address, MARK);
    own(|own| own.has_signalled = true);
    done(operate_and_leave(address, |word, site| {
        word.notify(all, site)
    }))
}

pub(super) fn wait(address: usize, mutex: usize, limit: Limit) -> usize {
    expect_usable("condition variable", address, MARK);
    if !locks::expect_held(mutex, "waits with") {
        return libc::EPERM as usize;
    }
    let (lock, slot, hold) = (
        object_at(mutex).object,
        current(),
        std::cell::Cell::new(None),
    );
    let (is_timed, is_cancellable) = (matches!(limit, Limit::For(_)), cancel::is_possible());
    let timed_out = operate_and_leave(address, |word, site| {
        let unlock = |sleeps| {
            machine::rejoin();
            hold.set(locks::release(mutex));
            own(|own| own.awaited = (sleeps && !is_timed).then_some(address));
            if sleeps && is_cancellable {
                cancel::set_wait(slot, Some(Wait::Condition(word)), site);
            }
        };
        let relock = || {
            if is_cancellable {
                cancel::set_wait(slot, None, site);
            }
            machine::rejoin();
            hold.get().into_iter().for_each(locks::retake);
        };
        word.wait(lock, is_timed, site, unlock, relock)
    });
    // A thread that has been signalled goes on, so that the signal is not lost with it.
    if cancel::was_dismissed() || timed_out {
        cancel::point();
    }
    if timed_out {
        limit.reach(0) as usize
    } else {
        0
    }
}

fn places(address: usize) -> usize {
    expect_usable("barrier", address, MARK);
    match load(address + MARK, 4) {
        0 => misuse("the barrier has not been initialised"),
        places => places,
    }
}

fn init_semaphore(address: usize, permits: i32) -> usize {
    if permits < 0 {
        return fail_with(libc::EINVAL);
    }
    initialise(address, size_of::<libc::sem_t>());
    poke(address, 4, permits as u32);
    done(poke(address + MARK, 4, permits as u32))
}

fn expect_semaphore(address: usize) {
    expect_usable("semaphore", address, MARK);
    if peek(address + PROOF, 4) as usize != INITIALISED {
        misuse("the semaphore has not been initialised");
    }
}

fn take_permit(address: usize, limit: Limit) -> usize {
    expect_semaphore(address);
    let is_cancellable = cancel::is_possible() && !matches!(limit, Limit::Try);
    // A wait that never ends is a use of the semaphore too.
    operate_and_leave(address, |_, _| {});
    let has_permit = limit.wait_for(address, || {
        operate(address, |word, site| {
            cancel::take_permit(word, is_cancellable, limit.patience(), site)
        })
    });
    if has_permit && peek(address + MARK, 4) == 1 {
        own(|own| own.permits.push(address));
    }
    if is_cancellable {
        cancel::end_wait(has_permit);
    }
    if has_permit {
        0
    } else {
        fail_with(limit.reach(libc::EAGAIN))
    }
}

/// A named semaphore lasts for one execution.
fn open(name: String, flags: i32, permits: i32) -> usize {
    const ONLY_NEW: i32 = libc::O_CREAT | libc::O_EXCL;
    match with(|process| process.semaphores.get(&name).copied()) {
        Some(_) if flags & ONLY_NEW == ONLY_NEW => done(fail_with(libc::EEXIST)),
        Some(address) => address,
        None if flags & libc::O_CREAT == 0 => done(fail_with(libc::ENOENT)),
        None => {
            let address = allocate(size_of::<libc::sem_t>(), 1, true);
            with(|process| process.semaphores.insert(name, address));
            done(init_semaphore(address, permits)) + address
        }
    }
}
