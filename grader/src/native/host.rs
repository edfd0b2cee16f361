//! The process in which a submission that is a library is run.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use threadbare::model::{Builder, Reason, Report, Strategy};
use threadbare_contracts::contract::overlooks_races;
use threadbare_harness::{
    Call, Hold, Instance, Reply, Settings, Step, Task, Way, conclude, say, seat,
};
use threadbare_native::{Function, Options, Program};

use super::operation::CODE_BITS;
use super::operation::Operation::{self, *};

/// A test may take this many times the executions of one client of a contract.
const TEST_SHARE: u64 = 5;
/// Enough for a test that was written as a stress test to come to its end.
const TEST_STEPS: usize = 2_000_000;

struct Loaded {
    program: Program,
    settings: Settings,
    functions: BTreeMap<Operation, Function>,
    /// The code by which each operation that can fail says that it has not.
    successes: Mutex<BTreeMap<Operation, usize>>,
}

static LOADED: OnceLock<Loaded> = OnceLock::new();

thread_local! {
    /// The tasks of this execution, by the numbers that their threads have given them.
    static TASKS: RefCell<BTreeMap<usize, Task>> = const { RefCell::new(BTreeMap::new()) };
}

fn loaded() -> &'static Loaded {
    LOADED.get().expect("`host` has loaded it")
}

fn options() -> Options {
    Options {
        args: vec![b"submission".to_vec()],
        root: std::env::current_dir().unwrap_or_default(),
        allows_races: overlooks_races(),
        ..Options::default()
    }
}

/// The `main` of the process, which is told what to do on its standard input.
pub fn host() {
    let mut settings = Settings::receive();
    let program = match Program::load(
        settings.text("library").unwrap_or_default().as_ref(),
        options(),
    ) {
        Ok(program) => program,
        Err(why) => {
            say(&[
                "unsupported",
                why.trim_end_matches(" Name all of its source files."),
            ]);
            return settings.finish(0);
        }
    };
    if let Some(name) = settings.text("test") {
        return settings.finish(run_tests(&program, &settings, name));
    }
    settings.runner = |builder, body| {
        let program = &loaded().program;
        program.set_options(options());
        program.check(builder, || {
            TASKS.with_borrow_mut(BTreeMap::clear);
            body();
        })
    };
    let functions = Operation::ALL
        .into_iter()
        .filter_map(|it| Some((it, program.function(&it.symbol())?)))
        .collect();
    LOADED.get_or_init(|| Loaded {
        program,
        settings: settings.clone(),
        functions,
        successes: Mutex::default(),
    });
    learn_codes(&settings);
    threadbare_harness::run(settings, |size| {
        Instance::new(Primitive::new(size), Primitive::answer)
    });
}

/// Success is 0 to some and 1 to others, so each operation is first tried where it cannot fail.
fn learn_codes(settings: &Settings) {
    let size = settings
        .all("size")
        .last()
        .and_then(|it| it.parse().ok())
        .unwrap_or(2);
    let trials: [&[Operation]; 4] = [
        &[Put, Take],
        &[TryPut, Put, TryTake],
        &[TryEnter],
        &[TryEnterToRead],
    ];
    let builder = settings
        .search(Builder::new())
        .spurious(0)
        .shrink(false)
        .max_executions(1);
    let has = |operation: &&Operation| loaded().functions.contains_key(operation);
    for operations in trials.into_iter().filter(|it| it.iter().any(|it| has(&it))) {
        // Any failure is for the contract to find.
        let _ = (settings.runner)(&builder, &|| {
            let primitive = std::mem::ManuallyDrop::new(Primitive::new(size));
            for &operation in operations.iter().filter(has) {
                let code = primitive.call(operation, 1, 0).map_or(0, |it| split(it).0);
                loaded()
                    .successes
                    .lock()
                    .expect("nothing panics with this held")
                    .entry(operation)
                    .or_insert(code);
            }
        });
    }
}

/// The code and the item.
fn split(result: usize) -> (usize, isize) {
    (result % (1 << CODE_BITS), result.cast_signed() >> CODE_BITS)
}

/// One object of the submission's.
struct Primitive {
    address: usize,
    size: usize,
    /// How many items are in it. A destructor may take those for pointers, and free them.
    items: Cell<isize>,
    /// How many tasks each thread has given it.
    tasks: RefCell<BTreeMap<Option<String>, usize>>,
    is_destroyed: Cell<bool>,
}

// SAFETY: all of a model's threads are on one thread of the process, and no borrow lasts across a call.
unsafe impl Sync for Primitive {}

fn is_of_kind(kind: &str) -> bool {
    loaded().settings.text("kind") == Some(kind)
}

fn run_task(number: usize) -> usize {
    let task = TASKS.with_borrow(|tasks| tasks.get(&number).cloned());
    task.expect("broke runs-once: a task was run with an argument that it was not given")
        .run();
    0
}

impl Primitive {
    fn new(size: usize) -> Self {
        let Loaded {
            program,
            functions,
            settings,
            ..
        } = loaded();
        let address = program.call(functions[&Make], [0, size, program.export(run_task)]);
        assert!(
            address != 0 || settings.has("static"),
            "its constructor gave a null pointer for a size of {size}"
        );
        Self {
            address,
            size,
            items: Cell::new(0),
            tasks: RefCell::default(),
            is_destroyed: Cell::new(false),
        }
    }

    /// `None` if it has no such operation.
    fn call(&self, operation: Operation, first: usize, second: usize) -> Option<usize> {
        let Loaded {
            program, functions, ..
        } = loaded();
        let function = *functions.get(&operation)?;
        Some(program.call(function, [self.address, first, second]))
    }

    /// Whether it succeeded, and the item that it gave.
    fn attempt(&self, operation: Operation, first: usize) -> Option<(bool, isize)> {
        let (code, item) = split(self.call(operation, first, seat())?);
        let success = loaded()
            .successes
            .lock()
            .expect("nothing panics with this held")
            .get(&operation)
            .copied();
        Some((success.is_none_or(|it| it == code), item))
    }

    fn enter(
        &'static self,
        way: Way,
        [plain, trying, leave]: [Operation; 3],
        seat: usize,
    ) -> Option<Reply> {
        let node = match way {
            Way::Plain => self.call(plain, seat, 0)?,
            _ if self.attempt(trying, seat)?.0 => 0,
            _ => return Some(Reply::Refused),
        };
        if is_of_kind("semaphore") {
            return Some(Reply::Done);
        }
        Some(Reply::Held(Hold::new((), move |_, step| match step {
            Step::Use(_) => {}
            Step::Wait(..) => _ = self.call(Wait, 0, 0),
            Step::Leave(_) => _ = self.call(leave, seat, node),
        })))
    }

    fn answer(&'static self, way: Way, call: Call<'_>) -> Reply {
        let done = |operation| self.call(operation, 0, 0).map(|_| Reply::Done);
        let is_plain = way == Way::Plain;
        let may_fail = |role: &str| {
            !is_plain || is_of_kind("stack") || loaded().settings.has(&format!("fallible {role}"))
        };
        let reply = match call {
            Call::Lock(seat) => self.enter(way, [Enter, TryEnter, Leave], seat),
            Call::Read(seat) => self.enter(way, [EnterToRead, TryEnterToRead, LeaveAsReader], seat),
            Call::Acquire => self.enter(way, [Enter, TryEnter, Leave], 0),
            Call::Release => done(Leave),
            Call::Await => done(Wait),
            Call::CountDown => done(CountDown),
            Call::NotifyOne => done(NotifyOne),
            Call::NotifyAll => done(NotifyAll),
            Call::Arrive(seat, sense) => self
                .call(
                    Wait,
                    seat,
                    self.size << 1 | usize::from(*sense == Some(true)),
                )
                .map(|result| {
                    *sense = Some(split(result).1 != 0);
                    Reply::Leader(split(result).0 != 0)
                }),
            Call::Put(item) => {
                self.attempt(if is_plain { Put } else { TryPut }, item)
                    .map(|(is_done, _)| {
                        if !is_done && may_fail("put") {
                            return Reply::Refused;
                        }
                        self.items.update(|items| items + 1);
                        Reply::Done
                    })
            }
            Call::Take => {
                self.attempt(if is_plain { Take } else { TryTake }, 0)
                    .map(|(is_done, item)| {
                        let by_code = loaded().settings.has(if is_plain {
                            "coded Take"
                        } else {
                            "coded TryTake"
                        });
                        if may_fail("take") && !(if by_code { is_done } else { item > 0 }) {
                            return Reply::Refused;
                        }
                        self.items.update(|items| items - 1);
                        Reply::Item(item.cast_unsigned())
                    })
            }
            Call::Execute(job) => {
                // Its number must not depend on how the threads that give tasks are ordered.
                let name = threadbare::thread::current().name().map(str::to_owned);
                let thread = if name.as_deref() == Some("A") { 100 } else { 0 };
                let number = thread
                    + *self
                        .tasks
                        .borrow_mut()
                        .entry(name)
                        .and_modify(|it| *it += 1)
                        .or_insert(1);
                TASKS.with_borrow_mut(|tasks| tasks.insert(number, Task::new(job)));
                self.call(Execute, number, 0).map(|_| Reply::Done)
            }
            Call::Close if is_of_kind("pool") => {
                self.is_destroyed.set(true);
                [Wait, Close, Destroy]
                    .map(done)
                    .into_iter()
                    .flatten()
                    .last()
            }
            Call::Close => done(Close),
            _ => None,
        };
        reply.unwrap_or(Reply::Missing)
    }
}

impl Drop for Primitive {
    fn drop(&mut self) {
        if self.items.get() == 0 && !self.is_destroyed.get() && !std::thread::panicking() {
            self.call(Destroy, 0, 0);
        }
    }
}

/// Explores `main`, or each `#[test]` until one fails. Returns the number of executions.
fn run_tests(program: &Program, settings: &Settings, file: &str) -> u64 {
    let listed = program.tests().map(|tests| {
        let wanted = tests
            .into_iter()
            .enumerate()
            .filter(|(_, it)| !it.is_ignored);
        Vec::from_iter(wanted.map(|(number, it)| {
            (
                Some(number),
                it.name
                    .split_once("::")
                    .map_or(it.name.clone(), |it| it.1.to_owned()),
            )
        }))
    });
    let mut executions = 0;
    for (number, name) in listed.unwrap_or_else(|| vec![(None, file.to_owned())]) {
        let report = match explore(program, settings, number, &mut executions) {
            Ok(report) => report,
            Err(why) => {
                say(&["unsupported", &why]);
                break;
            }
        };
        let verdict = match () {
            () if report.is_verified() => "proved",
            () if report.passed() => "sampled",
            () if report.failure().is_some() => "failed",
            () => "incomplete",
        };
        say(&[
            "property",
            &name,
            "the instructor's test passes in every schedule",
            verdict,
            verdict,
        ]);
        conclude(&report, &name, "");
        report
            .warnings
            .iter()
            .filter(|_| report.passed())
            .for_each(|it| say(&["note", it]));
    }
    executions
}

/// In full if that fits the budget, and else by samples. Counts decide, so every run gives one grade.
fn explore(
    program: &Program,
    settings: &Settings,
    test: Option<usize>,
    executions: &mut u64,
) -> Result<Report, String> {
    let (budget, schedules) = settings.effort();
    let builder = settings
        .search(Builder::new())
        .max_steps(TEST_STEPS)
        .replay_command("");
    let mut run = |builder: Builder| {
        program
            .check_main(&builder, test)
            .inspect(|it| *executions += it.executions)
    };
    let mut report = run(builder.clone().max_executions(budget * TEST_SHARE))?;
    if report
        .incomplete()
        .is_some_and(|it| it.reason == Reason::Executions)
    {
        let time = Duration::from_secs_f64(settings.get("time").unwrap_or(60.0) / 4.0);
        for strategy in [
            Strategy::Random { schedules },
            Strategy::Pct {
                schedules,
                depth: 3,
            },
        ] {
            report = run(builder
                .clone()
                .seed(settings.get("seed").unwrap_or(0))
                .strategy(strategy)
                .max_time(time))?;
            if !report.passed() {
                break;
            }
        }
    }
    Ok(report)
}
