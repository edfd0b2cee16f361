//! The start and the end of a run, of its threads, and of the process.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::PathBuf;

use threadbare::internal::Crash;
use threadbare::internal::foreign::{self, End, Host, Ruling, Trouble, Word};

use super::{Job, Own, State, cancel, current, own, standstill, streams, with};
use crate::gate::Frame;
use crate::image::Language;
use crate::machine::signals::{self, Cause};
use crate::machine::{self, step, threads};
use crate::words::counted;
use crate::{Options, debug, layout};

/// POSIX goes through the destructors of keys so many times.
const KEY_ROUNDS: usize = 4;

/// Puts the program back as it was loaded, and runs its constructors in the current thread.
pub(crate) fn begin() {
    machine::with(|machine| machine.reset());
    with(|process| process.reset());
    enter();
    let image = machine::with(|machine| machine.image);
    with(|process| process.is_starting = true);
    for &constructor in &image.constructors {
        threads::call(constructor, arguments());
    }
    with(|process| process.is_starting = false);
}

/// Makes the engine's current thread the one that runs the program's code.
pub(crate) fn enter() {
    if machine::with(|machine| machine.enter()) {
        let random = foreign::lineage();
        with(|process| {
            process.has_spawned |= !process.threads.is_empty();
            process.admit(
                current(),
                Own {
                    random,
                    ..Own::default()
                },
            );
        });
    }
}

/// Calls a function for a check whose threads take steps of their own between such calls.
pub(crate) fn call(function: usize, args: [usize; 3]) -> usize {
    enter();
    let result = threads::call(function, args);
    streams::flush();
    machine::step(|_| foreign::act_anywhere());
    result
}

/// The other way round: the program calls the check.
pub(crate) fn call_back(argument: usize) -> usize {
    let callback = with(|process| process.callback).expect("the program was given its address");
    machine::step(|_| {
        foreign::act_anywhere();
        callback(argument)
    })
}

fn arguments() -> [usize; 3] {
    with(|process| {
        let (argv, count) = (
            process.argv.as_ptr().expose_provenance(),
            process.argv.len() - 1,
        );
        [count, argv, argv + 8 * count]
    })
}

/// Calls the first function of the current thread, and returns whether that returned.
fn call_first(function: usize, args: [usize; 3]) -> bool {
    /// What a function that is left by [`leave`] seems to return.
    const LEFT: usize = 0x7b1a_1ef7_7b1a_1ef7;
    let mut exit = [0, LEFT];
    own(|own| own.exit = exit.as_mut_ptr().expose_provenance());
    let result = threads::call_with_exit(function, args, exit.as_mut_ptr());
    streams::flush();
    if result != LEFT {
        own(|own| own.result = result);
    }
    result != LEFT
}

/// Ends the current thread's first function, with no unwinding.
pub(crate) fn leave() -> ! {
    let exit = own(|own| own.exit);
    if exit == 0 {
        machine::with(|machine| {
            machine.refuse("the end of a thread that the program did not start")
        });
    }
    threads::abandon(
        layout::peek(exit, 8) as usize,
        layout::peek(exit + 8, 8) as usize,
    )
}

/// Runs `main`, and all that comes after it.
pub(crate) fn run_main(main: usize) {
    if call_first(main, arguments()) {
        let status = own(|own| own.result) as i32;
        finish(if status != 0 && debug::has_result(main) {
            status
        } else {
            0
        });
    } else if !with(|process| process.has_exited) {
        run_destructors();
        join_descendants(current());
        finish(0);
    }
    own(|own| own.state = State::Ended);
}

pub(crate) fn join_descendants(slot: usize) {
    for child in with(|process| process.threads[slot].children.clone()) {
        join(child);
        join_descendants(child);
    }
}

/// The region that the current thread's next child will have, and be known by.
pub(crate) fn next_child() -> usize {
    machine::with(|machine| machine.region_for(foreign::next_lineage()))
}

/// Starts a thread, and returns its slot.
pub(crate) fn spawn(start: Job, stack_size: usize, name: Option<Box<[u8]>>) -> usize {
    machine::with(|machine| machine.lend_frames());
    let slot = threads::spawn(next_child(), stack_size, run_thread);
    let is_rust = machine::with(|machine| machine.image.is_rust());
    if machine::with(|machine| machine.is_tracing()) {
        let given = name
            .as_deref()
            .map(|it| String::from_utf8_lossy(it).into_owned());
        let derived = || debug::function_name(start.0).filter(|_| !is_rust);
        given
            .or_else(derived)
            .into_iter()
            .for_each(|it| foreign::name_thread(slot, it));
    }
    let random = super::random();
    own(|own| (own.children.push(slot), own.has_slept = false));
    with(|process| {
        (process.has_spawned, process.has_ever_spawned) = (true, true);
        process.admit(
            slot,
            Own {
                start,
                name,
                random,
                ..Own::default()
            },
        );
    });
    slot
}

fn run_thread() {
    enter();
    let (function, argument) = own(|own| own.start);
    call_first(function, [argument, 0, 0]);
    run_destructors();
    cancel::announce_end();
    machine::with(|machine| machine.end_thread());
    own(|own| own.state = State::Ended);
}

fn run_destructors() {
    run_all(|| own(|own| own.destructors.pop()));
    for _ in 0..KEY_ROUNDS {
        for (key, value) in own(|own| std::mem::take(&mut own.keys)) {
            match with(|process| process.key_destructors.get(&key).copied()) {
                Some(destructor @ 1..) if value != 0 => {
                    _ = threads::call(destructor, [value, 0, 0])
                }
                _ => own(|own| own.keys.push((key, value))),
            }
        }
    }
    streams::flush();
}

fn run_all(mut next: impl FnMut() -> Option<Job>) {
    while let Some((function, argument)) = next() {
        threads::call(function, [argument, 0, 0]);
    }
}

pub(crate) fn join(slot: usize) {
    if own(|own| own.joined.contains(&slot)) {
        return;
    }
    own(|own| own.state = State::Joining);
    step(|_| foreign::join(slot));
    let scoped = with(|process| process.threads[slot].scoped.clone());
    own(|own| {
        own.state = State::Running;
        own.joined.push(slot);
        own.scoped.extend(scoped);
    });
}

/// What `exit` does. The other threads go on: all that they do could have come just before.
fn finish(status: i32) {
    if status != 0 {
        fail_with_status(status);
    }
    run_all(|| own(|own| own.destructors.pop()));
    run_all(|| with(|process| process.at_exit.pop()));
    streams::close_output();
}

fn fail_with_status(status: i32) -> ! {
    let said = streams::last_words();
    let message = format!("the program exits with status {status}{said}");
    if machine::with(|it| it.options.may_lack_arguments) && !with(|it| it.has_spawned) {
        let advice = "It has started no thread by then. Arguments for it go after `--`";
        lack_input(format!(
            "{message}\n{advice}, and its input comes from --stdin FILE."
        ));
    }
    fail_here(message)
}

/// Fails an assertion at the present call, if the thread is in one.
pub(crate) fn fail_here(message: String) -> ! {
    let site = machine::with(|machine| machine.place().site);
    let is_known = site.code().is_some_and(|code| !code.chain().is_empty());
    fail_assertion(
        message,
        is_known.then(|| (site.file().to_owned(), site.line(), site.column())),
    )
}

pub(crate) fn lack_input(message: String) -> ! {
    with(|process| process.lacks_input = true);
    machine::with(|machine| machine.fail(Trouble::Unsupported(message)))
}

pub(crate) fn fail_assertion(message: String, location: Option<(String, u32, u32)>) -> ! {
    machine::with(|machine| {
        machine.journal_panic(&message);
        machine.fail(Trouble::Assertion(machine.current, message, location))
    })
}

pub(crate) fn exit(status: i32, runs_handlers: bool) -> ! {
    machine::with(|machine| {
        machine.reveal_thread();
        let stack = &mut machine.thread_mut().stack;
        stack.lasting = stack.lasting.min(stack.frame.sp);
    });
    if !runs_handlers {
        own(|own| own.destructors.clear());
        with(|process| process.at_exit.clear());
    }
    finish(status);
    with(|process| process.has_exited = true);
    if current() == 0 { leave() } else { stay() }
}

/// The thread will never do anything again, as in `for (;;) pause();`.
pub(crate) fn idle() -> ! {
    if current() == 0 && with(|process| process.test.is_some()) {
        machine::with(|machine| machine.crash(Crash::EndlessLoop, String::new()));
    }
    if current() == 0 {
        join_descendants(0);
        with(|process| process.has_exited = true);
        machine::with(|it| it.thread_mut().stack.lasting = it.thread().stack.frame.sp);
        leave()
    }
    stay()
}

/// Comes at the end of each round of a loop that has no way out.
pub(crate) fn go_round() {
    foreign::changed_data();
    with(|process| process.is_endless = true);
    let follows_sleep = own(|own| own.last_sleep.0 + 1) == with(|process| process.calls);
    if own(|own| own.cancel.is_asynchronous) {
        cancel::point();
    }
    if own(|own| own.last_round) == Some(foreign::events()) {
        step(foreign::pause);
    }
    own(|own| own.last_round = Some(foreign::events()));
    if follows_sleep {
        own(|own| own.last_sleep.0 = with(|process| process.calls));
    }
}

fn stay() -> ! {
    own(|own| own.state = State::Idle);
    loop {
        step(|site| Word::new(0, site).stay(site));
    }
}

pub(crate) fn abort() -> ! {
    streams::flush();
    let message = streams::last_words()
        .trim_start_matches([':', ' '])
        .to_owned();
    match own(|own| own.panic.take()) {
        Some(panic) => machine::with(|machine| {
            machine.fail(Trouble::Assertion(
                panic.slot,
                panic.message,
                panic.location,
            ))
        }),
        None => machine::with(|machine| machine.crash(Crash::Abort, message)),
    }
}

pub(crate) fn on_signal(cause: Cause, place: Option<(usize, Frame)>) -> ! {
    let is_trap = |pc| machine::with(|machine| machine.image.is_trap(pc));
    if let Some((pc, frame)) = place {
        machine::with(|machine| machine.stop_at(pc, frame));
    }
    streams::flush();
    match cause {
        Cause::Idle => idle(),
        Cause::Endless => machine::with(|it| it.crash(Crash::EndlessLoop, String::new())),
        Cause::Fault { .. } if place.is_some_and(|(pc, _)| is_trap(pc)) => {
            machine::with(|machine| machine.refuse("the inline assembly"))
        }
        Cause::Fault { signal, address } => machine::with(|it| it.fault(signal, address)),
        Cause::Silent(time) => machine::with(|machine| {
            let time = counted(time.as_secs(), "second");
            machine.refuse(&format!("a loop that uses no shared memory for {time},"))
        }),
    }
}

/// The engine's way to this runtime.
#[derive(Debug)]
pub(crate) struct Runs;

impl Host for Runs {
    fn end_run(&self, end: End) -> Ruling {
        signals::end_run();
        machine::with(|machine| machine.hand_in_journal());
        let is_excused = with(|process| {
            let mut states = process.threads.iter().map(|own| own.state);
            process.has_exited
                || (states.clone().any(|it| it == State::Idle)
                    && states.all(|it| it != State::Running))
        });
        match end {
            End::Stuck if !is_excused => return explain_standstill(),
            End::Other => return Ruling::STANDS,
            _ if standstill::is_deadlock() => return Ruling::deadlock(),
            End::Complete | End::Stuck => {}
        }
        // What a thread does after its timeout could have come before the end of the process.
        if let Some(shortcut) = super::timeouts::blame() {
            return Ruling::refine(shortcut);
        }
        if let Some(leak) = machine::with(|it| it.options.checks_leaks.then(|| leak(it))).flatten()
        {
            return leak.into();
        }
        streams::keep_output();
        Ruling::COMPLETE
    }

    fn identity(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        machine::with(|machine| {
            let root = PathBuf::new();
            (
                machine.image.contents(),
                Options {
                    root,
                    ..machine.options.clone()
                },
            )
                .hash(&mut hasher);
        });
        hasher.finish()
    }

    fn hash_stack(&self) -> u64 {
        machine::with(|machine| machine.thread().stack.hash())
    }
}

/// A run may be stuck for want of a timeout, or because a thread has died of a panic.
fn explain_standstill() -> Ruling {
    let is_unseen = |process: &super::Process, slot| {
        process.threads.iter().all(|it| !it.joined.contains(&slot))
    };
    let panic = with(|it| {
        it.panics
            .iter()
            .find(|panic| is_unseen(it, panic.slot))
            .cloned()
    });
    match (super::timeouts::blame(), panic) {
        (Some(shortcut), _) => Ruling::refine(shortcut),
        (_, Some(panic)) => Trouble::Assertion(panic.slot, panic.message, panic.location).into(),
        _ => Ruling::STANDS,
    }
}

fn leak(machine: &machine::Machine) -> Option<Trouble> {
    let leaks = machine.leaks();
    let first = leaks.first()?;
    let size = counted(first.range.len() as u64, "byte");
    let verb = if machine.image.language == Language::Rust {
        "dropped"
    } else {
        "freed"
    };
    let mut message = format!("a block of {size} is never {verb}, and nothing points to it");
    if leaks.len() > 1 {
        message += &format!("; {} blocks are lost in all", leaks.len());
    }
    Some(Trouble::Leak(
        message,
        first.site.unwrap_or(threadbare::internal::Site::caller()),
    ))
}
