//! What a test binary gets in place of the `test` crate: the items that `#[test]` expands to, and a
//! harness that shows the runtime each test and runs the one that it wants.

#![allow(missing_docs, reason = "each item is the one of that name in `test`")]

use std::panic;
use std::process::{ExitCode, Termination};

pub use TestFn::*;
pub use TestName::*;

pub enum TestName {
    StaticTestName(&'static str),
}

pub enum TestFn {
    StaticTestFn(fn() -> Result<(), String>),
}

#[derive(Clone, Copy)]
pub enum ShouldPanic {
    No,
    Yes,
    YesWithMessage(&'static str),
}

pub enum TestType {
    UnitTest,
    IntegrationTest,
    Unknown,
}

pub struct TestDesc {
    pub name: TestName,
    pub ignore: bool,
    pub ignore_message: Option<&'static str>,
    pub source_file: &'static str,
    pub start_line: usize,
    pub start_col: usize,
    pub end_line: usize,
    pub end_col: usize,
    pub compile_fail: bool,
    pub no_run: bool,
    pub should_panic: ShouldPanic,
    pub test_type: TestType,
}

pub struct TestDescAndFn {
    pub desc: TestDesc,
    pub testfn: TestFn,
}

#[repr(C)]
struct Text(*const u8, usize);

fn text(text: &str) -> Text {
    Text(text.as_ptr(), text.len())
}

unsafe extern "C" {
    /// Shows the runtime a test.
    safe fn __threadbare_list_test(name: Text, is_ignored: bool);
    /// The number of the test to run, if it is that of one.
    safe fn __threadbare_chosen_test() -> usize;
    safe fn __threadbare_fail_test(message: Text, file: Text, line: usize, column: usize) -> !;
}

pub fn assert_test_result<T: Termination>(result: T) -> Result<(), String> {
    match result.report() {
        ExitCode::SUCCESS => Ok(()),
        _ => Err("the test returned an error".to_owned()),
    }
}

pub fn test_main_static(tests: &[&TestDescAndFn]) {
    let Some(TestDescAndFn { desc, testfn }) = tests.get(__threadbare_chosen_test()) else {
        for TestDescAndFn { desc, .. } in tests {
            let StaticTestName(name) = desc.name;
            __threadbare_list_test(text(name), desc.ignore);
        }
        return;
    };
    if let Err(message) = run(testfn, desc.should_panic) {
        let file = text(desc.source_file);
        __threadbare_fail_test(text(&message), file, desc.start_line, desc.start_col);
    }
}

fn run(&StaticTestFn(test): &TestFn, should_panic: ShouldPanic) -> Result<(), String> {
    let expected = match should_panic {
        ShouldPanic::No => return test(),
        ShouldPanic::Yes => "",
        ShouldPanic::YesWithMessage(message) => message,
    };
    let Err(payload) = panic::catch_unwind(test) else {
        return Err("the test did not panic, though it should".to_owned());
    };
    let message = (payload.downcast_ref::<&str>().copied())
        .or_else(|| payload.downcast_ref::<String>().map(String::as_str))
        .unwrap_or_default();
    if message.contains(expected) {
        return Ok(());
    }
    Err(format!(
        "the test should panic with {expected:?}, but did with {message:?}"
    ))
}
