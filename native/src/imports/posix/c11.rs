//! `threads.h`, whose types are those of pthreads under other names.

use super::{locks, threads, waits};
use crate::imports::args::{Import, done, nothing};
use crate::imports::time::Limit;
use Import::Hook;

const MTX_RECURSIVE: usize = 1;

/// One of `thrd_success`, `thrd_busy`, `thrd_error` and `thrd_timedout`.
fn result(error: usize) -> usize {
    match error as i32 {
        0 => 0,
        libc::EBUSY => 1,
        libc::ETIMEDOUT => 4,
        _ => 2,
    }
}

pub(super) fn find(name: &str) -> Option<Import> {
    Some(Hook(match name {
        "thrd_create" => |call| threads::create(call.args[0], 0, (call.args[1], call.args[2])),
        "thrd_join" => |call| result(threads::join(call.args[0], call.args[1], 4)),
        "thrd_detach" => |call| done(threads::claim(call.args[0], "detaches")),
        "thrd_current" => |_| threads::me(),
        "thrd_equal" => |call| (call.args[0] == call.args[1]).into(),
        "thrd_exit" => |call| crate::process::cancel::exit_thread(call.args[0]),
        "call_once" => |call| threads::once(call.args[0], call.args[1]),
        "tss_create" => |call| result(threads::create_key(call.args[0], call.args[1])),
        "tss_get" => |call| threads::get(call.int(0) as usize),
        "tss_set" => |call| threads::set(call.int(0) as usize, call.args[1]),
        "tss_delete" => return Some(nothing()),
        "mtx_init" => |call| {
            locks::init_mutex(
                call.args[0],
                (call.args[1] & MTX_RECURSIVE) * locks::RECURSIVE,
            )
        },
        "mtx_destroy" => |call| locks::destroy("mutex", call.args[0]),
        "mtx_lock" => |call| result(locks::lock(call.args[0], Limit::Never)),
        "mtx_trylock" => |call| result(locks::lock(call.args[0], Limit::Try)),
        "mtx_timedlock" => |call| result(locks::lock(call.args[0], Limit::until(call.args[1]))),
        "mtx_unlock" => |call| result(locks::unlock(call.args[0])),
        "cnd_init" => |call| waits::init_condition(call.args[0]),
        "cnd_destroy" => |call| waits::destroy_condition(call.args[0]),
        "cnd_wait" => |call| result(waits::wait(call.args[0], call.args[1], Limit::Never)),
        "cnd_timedwait" => |it| {
            result(waits::wait(
                it.args[0],
                it.args[1],
                Limit::until(it.args[2]),
            ))
        },
        "cnd_signal" => |call| waits::notify(call.args[0], false),
        "cnd_broadcast" => |call| waits::notify(call.args[0], true),
        _ => return None,
    }))
}
