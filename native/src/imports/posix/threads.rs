//! Threads, their attributes and their keys.

use crate::imports::args::{Import, clear, done, give, load, misuse, nothing, store};
use crate::imports::cpp::{begin_once, end_once};
use crate::machine::{self, threads};
use crate::process::{cancel, life, own, own_openly, with};
use Import::Hook;

/// The places of the fields in an attribute object.
const IS_DETACHED: usize = 0;
const STACK_SIZE: usize = 8;

pub(super) fn find(name: &str) -> Option<Import> {
    Some(
        match name
            .trim_start_matches("__")
            .trim_start_matches("threadbare_")
            .strip_prefix("pthread_")?
        {
            "once_begin" => Hook(|call| begin_once(call.args[0]).into()),
            "once_end" => Hook(|call| end_once(call.args[0], call.int(1) != 0)),
            "create" => {
                Hook(|call| create(call.args[0], call.args[1], (call.args[2], call.args[3])))
            }
            "join" => Hook(|call| join(call.args[0], call.args[1], 8)),
            "detach" => Hook(|call| done(claim(call.args[0], "detaches"))),
            "self" => Hook(|_| me()),
            "equal" => Hook(|call| (call.args[0] == call.args[1]).into()),
            "exit" => Hook(|call| cancel::exit_thread(call.args[0])),
            "attr_init" => {
                Hook(|call| done(clear(call.args[0], size_of::<libc::pthread_attr_t>())))
            }
            "attr_setdetachstate" => {
                Hook(|call| done(store(call.args[0] + IS_DETACHED, 4, call.args[1])))
            }
            "attr_getdetachstate" => {
                Hook(|it| done(store(it.args[1], 4, load(it.args[0] + IS_DETACHED, 4))))
            }
            "attr_setstacksize" => {
                Hook(|call| done(store(call.args[0] + STACK_SIZE, 8, call.args[1])))
            }
            "attr_getstacksize" => Hook(|call| {
                done(store(
                    call.args[1],
                    8,
                    load(call.args[0] + STACK_SIZE, 8).max(8 << 20),
                ))
            }),
            // Every schedule is allowed whatever these say.
            "attr_destroy"
            | "attr_setscope"
            | "attr_setschedpolicy"
            | "attr_setschedparam"
            | "attr_getschedparam"
            | "attr_getschedpolicy"
            | "attr_getscope"
            | "attr_getinheritsched"
            | "getschedparam"
            | "attr_setinheritsched"
            | "attr_setguardsize"
            | "attr_setaffinity_np"
            | "setaffinity_np"
            | "setschedparam"
            | "setschedprio"
            | "setconcurrency"
            | "setname_np"
            | "sigmask" => nothing(),
            "once" => Hook(|call| once(call.args[0], call.args[1])),
            "key_create" => Hook(|call| create_key(call.args[0], call.args[1])),
            "key_delete" => Hook(|call| {
                done(with(|it| {
                    it.key_destructors.remove(&(call.int(0) as usize))
                }))
            }),
            "getspecific" => Hook(|call| get(call.int(0) as usize)),
            "setspecific" => Hook(|call| set(call.int(0) as usize, call.args[1])),
            "cancel" => Hook(|call| match machine::with(|it| it.owner_of(call.args[0])) {
                Some(slot) => done(cancel::request(slot)),
                None => libc::ESRCH as usize,
            }),
            "testcancel" => Hook(|_| done(cancel::point())),
            "setcancelstate" => Hook(|call| {
                let old = own(|it| std::mem::replace(&mut it.cancel.is_disabled, call.int(0) != 0));
                done(give(call.args[1], 4, old.into()))
            }),
            "setcanceltype" => Hook(|call| {
                if call.int(0) != 0 {
                    crate::process::warn(
                        "asynchronous cancellation was explored only at calls that wait or lock",
                    );
                }
                let old =
                    own(|it| std::mem::replace(&mut it.cancel.is_asynchronous, call.int(0) != 0));
                done(give(call.args[1], 4, old.into()))
            }),
            "register_cancel" => Hook(|call| done(own(|own| own.cleanups.push(call.args[0])))),
            "unregister_cancel" => Hook(|_| done(own(|own| own.cleanups.pop()))),
            "unwind_next" => Hook(|_| cancel::clean_up()),
            _ => return None,
        },
    )
}

pub(super) fn me() -> usize {
    own_openly(|_| machine::with(|machine| machine.thread().region))
}

pub(super) fn create(handle: usize, attributes: usize, start: (usize, usize)) -> usize {
    let field = |at, size| {
        if attributes == 0 {
            0
        } else {
            load(attributes + at, size)
        }
    };
    let (is_detached, stack_size) = (field(IS_DETACHED, 4) == 1, field(STACK_SIZE, 8));
    store(handle, 8, life::next_child());
    let slot = life::spawn(start, stack_size, None);
    done(with(|process| {
        process.threads[slot].is_claimed = is_detached
    }))
}

/// The slot of a thread that is joined or detached, which may be done once.
pub(super) fn claim(handle: usize, verb: &str) -> usize {
    let Some(slot) = machine::with(|machine| machine.owner_of(handle)) else {
        misuse(&format!("it {verb} a thread that was never created"));
    };
    if with(|process| std::mem::replace(&mut process.threads[slot].is_claimed, true)) {
        misuse(&format!(
            "it {verb} a thread that has been joined or detached already"
        ));
    }
    slot
}

/// `result` is to have the low `size` bytes of the thread's.
pub(super) fn join(handle: usize, result: usize, size: usize) -> usize {
    cancel::point();
    if handle == me() {
        return libc::EDEADLK as usize;
    }
    // A joiner that is cancelled leaves the thread joinable.
    let running = machine::with(|machine| machine.owner_of(handle));
    if let Some(slot) = running.filter(|&slot| with(|it| !it.threads[slot].is_claimed)) {
        cancel::await_end(Some(slot));
    }
    let slot = claim(handle, "joins");
    life::join(slot);
    done(give(
        result,
        size,
        with(|process| process.threads[slot].result),
    ))
}

pub(super) fn once(address: usize, function: usize) -> usize {
    if begin_once(address) {
        threads::call(function, [0; 3]);
        end_once(address, true);
    }
    0
}

pub(super) fn create_key(variable: usize, destructor: usize) -> usize {
    /// So that a key does not depend on what other threads have made, each has a range.
    const EACH: usize = 1 << 12;
    let number = own(|own| (own.keys_made += 1, own.keys_made).1);
    if number >= EACH {
        return libc::EAGAIN as usize;
    }
    let key = me() * EACH + number;
    with(|process| process.key_destructors.insert(key, destructor));
    done(store(variable, 4, key))
}

pub(super) fn get(key: usize) -> usize {
    own_openly(|own| own.keys.iter().find(|it| it.0 == key).map_or(0, |it| it.1))
}

pub(super) fn set(key: usize, value: usize) -> usize {
    own_openly(|own| own.keys.retain(|it| it.0 != key));
    done(own(|own| own.keys.push((key, value))))
}
