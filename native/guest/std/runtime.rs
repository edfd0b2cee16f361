//! The start of a program, its panics and its output.

use std::fmt;
use std::io::Write;
use std::panic::{self, PanicHookInfo, RefUnwindSafe};

use crate::host::*;

/// The loader puts this in the place of std's `lang_start_internal`, so it has that signature.
#[unsafe(no_mangle)]
fn __threadbare_start(main: &(dyn Fn() -> i32 + Sync + RefUnwindSafe)) -> isize {
    // Whichever thread came first would allocate their buffers, and std guards those unseen.
    __threadbare_unchecked(true);
    let (mut out, _) = (std::io::stdout(), std::io::stdin());
    __threadbare_unchecked(false);
    panic::set_hook(Box::new(on_panic));
    let status = panic::catch_unwind(main).unwrap_or_else(|payload| {
        std::mem::forget(payload);
        __threadbare_unclaimed(__threadbare_unwound());
        101
    });
    crate::thread::drop_locals();
    let _ = out.flush();
    status as isize
}

fn on_panic(info: &PanicHookInfo<'_>) {
    let payload = info.payload();
    let message = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or("a panic whose payload is not text");
    let at = info.location().unwrap_or(panic::Location::caller());
    __threadbare_panic(
        Text::of(message),
        Text::of(at.file()),
        at.line(),
        at.column(),
    );
}

pub fn print(arguments: fmt::Arguments<'_>, ends_line: bool) {
    let mut text = fmt::format(arguments);
    if ends_line {
        text.push('\n');
    }
    __threadbare_print(Text::of(&text));
}
