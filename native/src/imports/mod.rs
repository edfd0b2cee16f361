//! What each of the program's imports is bound to.
//!
//! An import is modelled, or is known to touch nothing that threads share. A call of any other ends the
//! check, with its name and its line.

#![allow(
    clippy::unit_arg,
    reason = "`done` turns what has no result into C's 0"
)]

mod args;
mod assembly;
mod cpp;
mod files;
mod format;
mod memory;
mod posix;
mod pure;
mod rust;
mod stdio;
mod system;
mod time;
mod tsan;
mod unhooked;

use std::ffi::CString;

use crate::gate::{self, Call};
use crate::image::{Linker, Symbol, Symbols, Target};
use crate::process::{cancel, streams};
use crate::{machine, process};
use args::{Handler, Import};
pub(crate) use cpp::is_librarys_static;
use unhooked::Unhooked;

enum Action {
    Answer(Handler),
    /// As an answer, for a call that has come through the preface.
    Return(Handler),
    Watch(fn(&mut Call), usize),
    /// As a watch, for one of the program's own functions.
    Check(Unhooked, usize),
    Refuse(String),
}

static mut ACTIONS: &[Action] = &[];

extern "C" fn dispatch(call: &mut Call) -> usize {
    cancel::catch(call, act)
}

#[inline(always)]
fn act(call: &mut Call) -> usize {
    streams::flush();
    machine::arrive(call.frame);
    process::with(|process| process.calls += 1);
    // SAFETY: it was set before the program first ran.
    match &unsafe { ACTIONS }[call.import] {
        Action::Answer(handler) => {
            let answer = handler(call);
            process::timeouts::end_wait();
            answer
        }
        Action::Return(handler) => {
            call.args[0] = handler(call);
            gate::identity as *const () as usize
        }
        Action::Watch(watcher, function) => {
            machine::pace();
            watcher(call);
            *function
        }
        Action::Check(access, function) => {
            access.check(call);
            *function
        }
        Action::Refuse(what) => machine::with(|machine| machine.refuse(what)),
    }
}

#[derive(Default)]
pub(crate) struct Imports {
    actions: Vec<Action>,
    /// The names that no library has.
    pub(crate) missing: Vec<&'static str>,
}

/// The address of something in the system's C library, or in its library of mathematics.
fn in_system(name: &str) -> Option<(usize, bool)> {
    let name = CString::new(name).ok()?;
    let find = |library| {
        // SAFETY: both are C strings, and the library is the system's own.
        let address = unsafe { libc::dlsym(library, name.as_ptr()) }.addr();
        (address != 0).then_some(address)
    };
    // SAFETY: as above.
    let open = |file: &std::ffi::CStr| unsafe { libc::dlopen(file.as_ptr(), libc::RTLD_NOW) };
    let (c, maths) = (find(open(c"libc.so.6")), find(open(c"libm.so.6")));
    let address = find(libc::RTLD_DEFAULT).or(maths)?;
    Some((address, c.is_none() && maths.is_some()))
}

impl Imports {
    fn add(&mut self, action: Action) -> u32 {
        self.actions.push(action);
        self.actions.len() as u32 - 1
    }

    fn bind(&mut self, import: Import, name: &str) -> Option<Target> {
        Some(match import {
            Import::Hook(handler) => Target::Gate(self.add(Action::Answer(handler)), gate::enter),
            Import::Through(gate, handler) => Target::Gate(self.add(Action::Answer(handler)), gate),
            Import::Jump(handler) => Target::Gate(self.add(Action::Answer(handler)), gate::preface),
            Import::Watched(watcher) => Target::Gate(
                self.add(Action::Watch(watcher, in_system(name)?.0)),
                gate::preface,
            ),
            Import::Answered(handler) => {
                Target::Gate(self.add(Action::Return(handler)), gate::preface)
            }
            Import::Direct => Target::Address(in_system(name)?.0),
            Import::Address(address) => Target::Address(address),
        })
    }

    /// Lets the program call the runtime.
    pub(crate) fn install(self) {
        // SAFETY: an image can be loaded once, and has not run yet.
        unsafe {
            (ACTIONS, gate::DISPATCH) = (self.actions.leak(), Some(dispatch as gate::Dispatch))
        };
    }
}

impl Linker for Imports {
    fn import(&mut self, name: &'static str, is_weak: bool) -> Target {
        let families = [
            tsan::find,
            rust::find,
            assembly::find,
            memory::find,
            posix::find,
            stdio::find,
            files::find,
            time::find,
            system::find,
            pure::find,
        ];
        let import = families.iter().find_map(|find| find(name));
        if let Some(target) = import.and_then(|import| self.bind(import, name)) {
            return target;
        }
        let what = match (in_system(name), assembly::unknown(name)) {
            (Some((address, true)), _) => return Target::Address(address),
            _ if is_weak => return Target::Address(0),
            (_, Some(what)) => what,
            (known, None) => {
                self.missing.extend(known.is_none().then_some(name));
                format!("the call of `{name}`")
            }
        };
        Target::Gate(self.add(Action::Refuse(what)), gate::enter)
    }

    fn replacement(&mut self, function: &Symbol, symbols: &Symbols) -> Option<Target> {
        let import =
            rust::replacement(function, symbols).or_else(|| cpp::replacement(function.name));
        self.bind(import?, function.name)
    }

    fn watcher(
        &mut self,
        function: &Symbol,
        moved: &mut dyn FnMut() -> Option<usize>,
    ) -> Option<Target> {
        let action = Action::Check(Unhooked::of(function)?, moved()?);
        Some(Target::Gate(self.add(action), gate::preface))
    }
}
