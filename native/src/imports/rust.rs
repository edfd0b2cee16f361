//! The calls that `guest/` makes for std's threads, locks and channels, and for the test harness.

use std::rc::Rc;
use std::sync::mpsc::{TryRecvError, TrySendError};
use std::time::Duration;

use threadbare::internal::foreign::{self, Change, Channel, Patience, Right, Trouble, Word};

use super::args::{Handler, Import, done};
use super::time;
use crate::gate::Call;
use crate::image::{Symbol, Symbols};
use crate::layout::{self, poke};
use crate::machine::words::{Atomic, atomic, operate, operate_and_leave};
use crate::machine::{self, key, step};
use crate::process::{self, Panic, current, life, own, own_openly, streams, with};

const FOREVER: usize = usize::MAX;
const BUSY: u64 = u32::MAX as u64;
const NOT_NOW: usize = 0;
const NEVER: usize = usize::MAX;

pub(super) fn find(name: &str) -> Option<Import> {
    let name = name.strip_prefix("__threadbare_")?;
    let families = [threads, locks, channels, panics, tests];
    families
        .iter()
        .find_map(|find| find(name))
        .map(Import::Hook)
}

/// The slot of the thread that the program knows by the first argument.
fn slot(call: &Call, number: usize) -> usize {
    let slot = machine::with(|machine| machine.owner_of(call.int(number) as usize));
    slot.unwrap_or_else(|| super::args::misuse("it uses a handle that is no thread's"))
}

/// The shortcut that threads do not say when they have finished.
fn silent_ends() -> u32 {
    key("is_finished", 0)
}

fn left(slot: usize, site: threadbare::internal::Site) -> Word {
    with(|it| {
        *it.threads[slot]
            .left
            .get_or_insert_with(|| Word::new(0, site))
    })
}

/// Whether a wait of so many nanoseconds can time out.
fn is_timed(nanoseconds: usize) -> bool {
    nanoseconds != FOREVER
        && process::timeouts::can_expire(Duration::from_nanos(nanoseconds as u64))
}

/// Says that a wait of so many nanoseconds has been in vain.
fn pass(nanoseconds: usize) {
    foreign::pass(Duration::from_nanos(nanoseconds as u64));
}

fn threads(name: &str) -> Option<Handler> {
    Some(match name {
        "hint" => |_| done(step(|_| foreign::hint())),
        "sleep" => |call| time::sleep(Duration::from_nanos(call.args[0] as u64)),
        "print" => |call| done(streams::print(layout::bytes(call.args[0], call.args[1]))),
        "unchecked" => |call| done(machine::with(|it| it.set_unchecked(call.flag(0)))),
        "spawn" => |call| {
            let [start, argument, name, length, stack_size, _] = call.args;
            let name = (name != 0).then(|| layout::bytes(name, length).into());
            let slot = life::spawn((start, argument), stack_size, name);
            machine::with(|machine| machine.threads[slot].region)
        },
        "join" => |call| done(life::join(slot(call, 0))),
        "current" => |_| own_openly(|_| machine::with(|machine| machine.thread().region)),
        "thread_id" => |call| call.int(0) as usize,
        "thread_name" => |call| {
            let slot = slot(call, 0);
            with(|process| {
                let name = process.threads[slot].name.as_deref();
                if let Some(name) = name.or((slot == 0).then_some(b"main")) {
                    poke(call.args[1], 8, name.as_ptr().expose_provenance() as u64);
                    poke(call.args[1] + 8, 8, name.len() as u64);
                }
            });
            0
        },
        "leave" => |_| {
            let slot = current();
            done(foreign::is_refined(silent_ends()).then(|| step(|it| left(slot, it).mark(1, it))))
        },
        "has_left" => |call| {
            if !foreign::is_refined(silent_ends()) {
                foreign::refine(silent_ends());
            }
            let slot = slot(call, 0);
            step(|site| left(slot, site).is_finished(site)).into()
        },
        "scope" => |_| {
            with(|process| process.scopes.push(0));
            with(|process| process.scopes.len() - 1)
        },
        "enter_scope" => |call| {
            let (scope, slot) = (call.args[0], slot(call, 1));
            with(|process| process.threads[slot].scope = Some(scope));
            done(own(|own| own.scoped.push((scope, slot))))
        },
        "await_scope" => |call| {
            let next = |own: &mut process::Own| {
                let at = own.scoped.iter().position(|it| it.0 == call.args[0])?;
                Some(own.scoped.remove(at).1)
            };
            while let Some(slot) = own(next) {
                life::join(slot);
            }
            with(|process| process.scopes[call.args[0]]) as usize
        },
        "park" => |call| {
            let is_timed = is_timed(call.args[0]);
            done((!step(|_| foreign::park(is_timed)) && is_timed).then(|| pass(call.args[0])))
        },
        "unpark" => |call| {
            let slot = slot(call, 0);
            done(step(|site| foreign::unpark(slot, site)))
        },
        _ => return None,
    })
}

fn take(address: usize, right: Right, patience: Patience) -> usize {
    operate(address, |word, site| word.take(right, patience, site)).unwrap_or(BUSY) as usize
}

fn give(address: usize, right: Right, poisons: bool) -> usize {
    done(operate(address, |word, site| {
        word.give(right, poisons, site)
    }))
}

fn locks(name: &str) -> Option<Handler> {
    macro_rules! on_word {
        (|$call:ident| $method:ident($($argument:expr),*)) => {
            |$call| operate($call.args[0], |word, site| word.$method($($argument,)* site)) as usize
        };
    }
    Some(match name {
        "lock" => |call| take(call.args[0], Right::Lock, Patience::Endless),
        "try_lock" => |call| take(call.args[0], Right::Lock, Patience::None),
        "unlock" => |call| give(call.args[0], Right::Lock, call.int(1) != 0),
        "is_poisoned" => on_word!(|call| look_at_poison(false)),
        "clear_poison" => on_word!(|call| look_at_poison(true)),
        "read" => |call| take(call.args[0], Right::Read, Patience::Endless),
        "try_read" => |call| take(call.args[0], Right::Read, Patience::None),
        "read_unlock" => |call| give(call.args[0], Right::Read, false),
        "write" => on_word!(|call| claim()),
        "try_write" => |call| take(call.args[0], Right::Write, Patience::None),
        "downgrade" => |call| done(operate(call.args[0], Word::downgrade)),
        "wait" => wait,
        "notify" => |call| {
            done(operate_and_leave(call.args[0], |it, site| {
                it.notify(call.flag(1), site)
            }))
        },
        "begin_once" => on_word!(|call| begin_once(call.flag(1))),
        "finish_once" => on_word!(|call| finish_once(call.int(1) as u64)),
        "await_once" => on_word!(|call| await_once(call.flag(1))),
        "look_at_once" => on_word!(|call| look_at_once()),
        "arrive" => |call| {
            let arrival = operate_and_leave(call.args[0], |word, _| word.arrive(call.args[1]));
            with(|process| process.arrivals.push(Rc::new(arrival)));
            with(|process| process.arrivals.len() - 1)
        },
        "is_leader" => |call| {
            with(|it| it.arrivals[call.args[0]].clone())
                .is_leader()
                .into()
        },
        _ => return None,
    })
}

fn wait(call: &mut Call) -> usize {
    let [condvar, mutex, time, ..] = call.args;
    let (lock, mut state) = (machine::words::object_at(mutex).object, 0);
    let is_timed = is_timed(time);
    let timed_out = operate_and_leave(condvar, |word, site| {
        let unlock = |_| {
            machine::rejoin();
            give(mutex, Right::Lock, false);
        };
        let relock = || {
            machine::rejoin();
            state = take(mutex, Right::Lock, Patience::Endless);
        };
        word.wait(lock, is_timed, site, unlock, relock)
    });
    if timed_out {
        pass(time);
    }
    state | usize::from(timed_out)
}

/// Runs `events` on the channel that is the first argument.
fn on_channel<R>(call: &Call, events: impl FnOnce(&Channel) -> R) -> R {
    let channel = with(|process| process.channels.get(call.args[0]).map(Rc::as_ptr));
    let channel = channel.unwrap_or_else(|| super::args::misuse("it uses what is no channel"));
    // SAFETY: it lasts until the next run begins. A count of owners would leak it with a forgotten run.
    step(|_| events(unsafe { &*channel }))
}

fn channels(name: &str) -> Option<Handler> {
    Some(match name {
        "channel" => |call| {
            let channel = step(|site| Channel::new(call.flag(0).then_some(call.args[1]), site));
            with(|process| process.channels.push(Rc::new(channel)));
            with(|process| process.channels.len() - 1)
        },
        "send" => |call| match on_channel(call, |it| it.send(call.args[1], call.flag(2))) {
            Ok(()) => call.args[1],
            Err(TrySendError::Full(_)) => NOT_NOW,
            Err(TrySendError::Disconnected(_)) => NEVER,
        },
        "recv" => |call| {
            let patience = match call.flag(1) {
                false => Patience::None,
                true if is_timed(call.args[2]) => Patience::Timed,
                true => Patience::Endless,
            };
            match on_channel(call, |channel| channel.recv(patience)) {
                Ok(message) => message,
                Err(TryRecvError::Disconnected) => NEVER,
                Err(TryRecvError::Empty) => {
                    done((patience == Patience::Timed).then(|| pass(call.args[2])))
                }
            }
        },
        "clone_sender" => |call| done(on_channel(call, Channel::clone_sender)),
        "drop_sender" => |call| done(on_channel(call, Channel::drop_sender)),
        "drop_receiver" => |call| {
            if own(|own| own.unread.last().is_none_or(|it| it.0 != call.args[0])) {
                let mut messages = on_channel(call, Channel::drop_receiver);
                messages.reverse();
                own(|own| own.unread.push((call.args[0], messages)));
            }
            let next = own(|own| own.unread.last_mut()?.1.pop());
            next.unwrap_or_else(|| done(own(|own| own.unread.pop())))
        },
        _ => return None,
    })
}

fn panics(name: &str) -> Option<Handler> {
    Some(match name {
        "panic" => |call| {
            let message = call.text(0);
            // std's last words before an abort say less than the panic that led to them.
            if !message.starts_with("panic in a ") || own_openly(|own| own.panic.is_none()) {
                machine::with(|machine| machine.journal_panic(&message));
                let location = Some((call.text(2), call.int(4) as u32, call.int(5) as u32));
                let slot = current();
                own_openly(|own| {
                    own.panic = Some(Panic {
                        slot,
                        message,
                        location,
                    })
                });
            }
            0
        },
        "unwound" => |_| {
            let (slot, message) = (current(), PASSED_ON.to_owned());
            let panic = own(|own| own.panic.take()).unwrap_or(Panic {
                slot,
                message,
                location: None,
            });
            with(|process| process.panics.push(panic));
            with(|process| process.panics.len() - 1)
        },
        "unclaimed" => |call| done(unclaimed(call.int(0) as usize)),
        _ => return None,
    })
}

const PASSED_ON: &str = "a panic that std's hook did not see";

/// Nobody will look at a panic that has ended a thread.
fn unclaimed(number: usize) {
    let mut panic = with(|process| process.panics[number].clone());
    if let Some(scope) = with(|process| process.threads[panic.slot].scope) {
        return with(|process| process.scopes[scope] += 1);
    }
    // `cargo test` does not notice such a panic, and some tests make one on purpose.
    if panic.slot != 0
        && with(|it| it.test.is_some() && !it.is_in_model)
        && !panic.message.starts_with("assertion")
    {
        let place = panic
            .location
            .map(|(file, line, _)| format!(" at {file}:{line}"));
        return process::warn(format!(
            "a thread panics{}, and is not joined: {}",
            place.unwrap_or_default(),
            panic.message.lines().next().unwrap_or_default()
        ));
    }
    let echoes = [
        "Any { .. }",
        "a scoped thread panicked",
        "PoisonError",
        "poisoned",
        PASSED_ON,
    ];
    if echoes.iter().any(|it| panic.message.contains(it)) {
        panic = with(|process| process.panics[0].clone());
    }
    let trouble = Trouble::Assertion(panic.slot, panic.message, panic.location);
    machine::with(|machine| machine.fail(trouble))
}

fn tests(name: &str) -> Option<Handler> {
    Some(match name {
        "list_test" => |call| done(with(|it| it.tests.push((call.text(0), call.flag(2))))),
        "begin_model" => |_| done(with(|process| process.is_in_model = true)),
        "end_model" => |_| done(life::join_descendants(current())),
        "ignore_setting" => |_| {
            done(process::warn(
                "the settings of the test's own builder were not used, but the command's",
            ))
        },
        "choose" => |call| step(|_| threadbare::choose(call.args[0])),
        "chosen_test" => |_| with(|process| process.test.unwrap_or(usize::MAX)),
        "fail_test" => |call| {
            let location = (call.text(2), call.int(4) as u32, call.int(5) as u32);
            life::fail_assertion(call.text(0) + &streams::last_words(), Some(location))
        },
        _ => return None,
    })
}

/// What stands in for the start of std's runtime, and for the atomic operations that get no hook.
pub(super) fn replacement(function: &Symbol, symbols: &Symbols) -> Option<Import> {
    if function.name.ends_with("lang_start_internal")
        || function.name.contains("19lang_start_internal17h")
    {
        return Some(Import::Address(
            symbols.named("__threadbare_start")?.range.start,
        ));
    }
    (function.name.contains("9fetch_m") && function.name.contains("6atomic")).then_some(())?;
    let path = function.path().to_lowercase().replace(['<', '>'], "");
    let (kind, method) = path
        .strip_prefix("core::sync::atomic::atomic")?
        .split_once("::")?;
    macro_rules! by_size {
        ($change:ident) => {
            match &kind[1..] {
                "8" => |call| extreme(call, 1, Change::$change),
                "16" => |call| extreme(call, 2, Change::$change),
                "32" => |call| extreme(call, 4, Change::$change),
                "64" | "size" => |call| extreme(call, 8, Change::$change),
                _ => return None,
            }
        };
    }
    Some(Import::Hook(match (kind.starts_with('i'), method) {
        (false, "fetch_max") => by_size!(Max),
        (false, "fetch_min") => by_size!(Min),
        (true, "fetch_max") => by_size!(SignedMax),
        (true, "fetch_min") => by_size!(SignedMin),
        _ => return None,
    }))
}

fn extreme(call: &Call, size: usize, change: Change) -> usize {
    use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
    let orders = [Relaxed, Release, Acquire, AcqRel, SeqCst];
    let order = orders
        .into_iter()
        .find(|&it| it as u8 == call.args[2] as u8);
    let operand = Change::Swap.apply(0, call.args[1] as u128, size);
    let op = Atomic::Update(change, operand);
    atomic(call.args[0], size, op, order.unwrap_or(SeqCst)).0 as usize
}
