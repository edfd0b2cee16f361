//! One measurement, in a process of its own.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use threadbare::model::{Builder, MemoryModel, Shard, Strategy};
use threadbare_tests::{programs, spinlocks};

pub(crate) const FLAG: &str = "--cell";

/// A quick measurement is repeated for this long, and the median taken.
const REPEAT_FOR: Duration = Duration::from_millis(700);

mod on_loom {
    threadbare_tests::programs!(real_loom);
}
mod on_shuttle {
    threadbare_tests::programs!(shuttle);
}
mod on_bare {
    threadbare_tests::programs!(crate::bare);
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Measure {
    pub(crate) executions: u64,
    /// The processor time of the first worker, which other work on the machine disturbs less than the clock.
    pub(crate) seconds: f64,
    pub(crate) elapsed: f64,
    pub(crate) peak_kib: u64,
}

impl Measure {
    pub(crate) fn micros_each(&self) -> f64 {
        self.seconds * 1e6 / self.executions as f64
    }
}

/// Measures `engine`, with its `number`, on a program, for up to `limit` seconds of processor time.
/// The error says why there is no figure.
pub(crate) fn measure(
    engine: &str,
    number: u64,
    (name, size): (&str, usize),
    limit: u64,
) -> Result<Measure, String> {
    let output = Command::new(std::env::current_exe().expect("the benchmark's own path"))
        .args([FLAG, engine, &number.to_string(), name, &size.to_string()])
        .arg(limit.to_string())
        .env_clear()
        .output()
        .expect("the benchmark starts itself");
    if matches!(output.status.signal(), Some(libc::SIGXCPU | libc::SIGKILL)) {
        return Err(format!("over {limit} s"));
    }
    let text = String::from_utf8_lossy(&output.stdout);
    let parse = || {
        let mut fields = text.lines().last()?.split(' ');
        Some(Measure {
            executions: fields.next()?.parse().ok()?,
            seconds: fields.next()?.parse().ok()?,
            elapsed: fields.next()?.parse().ok()?,
            peak_kib: fields.next()?.parse().ok()?,
        })
    };
    parse().ok_or_else(|| "gives up".to_owned())
}

pub(crate) fn serve(args: &[String]) {
    let [engine, number, name, size, limit] = args else {
        panic!("a cell has an engine, a number, a program, a size and a limit");
    };
    let (number, size) = (number.parse().unwrap(), size.parse().unwrap());
    limit_processor_time(limit.parse().unwrap());
    let (start, mut times) = (Instant::now(), Vec::new());
    let executions = loop {
        let began = (processor_time(), Instant::now());
        let executions = run(engine, number, name, size);
        times.push((processor_time() - began.0, began.1.elapsed()));
        if start.elapsed() >= REPEAT_FOR || times.len() >= 1001 {
            break executions;
        }
    };
    times.sort();
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:")?.split_whitespace().next());
    let (seconds, elapsed) = times[times.len() / 2];
    println!(
        "{executions} {} {} {}",
        seconds.as_secs_f64(),
        elapsed.as_secs_f64(),
        peak.unwrap_or("0")
    );
}

fn processor_time() -> Duration {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: it writes to the one value that it is given.
    unsafe { libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &raw mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

fn limit_processor_time(seconds: libc::rlim_t) {
    let limit = libc::rlimit {
        rlim_cur: seconds,
        rlim_max: seconds,
    };
    // SAFETY: it reads the one value that it is given.
    unsafe { libc::setrlimit(libc::RLIMIT_CPU, &raw const limit) };
}

/// Returns the number of executions.
fn run(engine: &str, number: u64, name: &str, size: usize) -> u64 {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let plain = Builder::new().spurious(0);
    let random = Strategy::Random { schedules: number };
    let builder = match engine {
        "threadbare" => plain.jobs(number as usize),
        "defaults" => Builder::new().jobs(number as usize),
        "limited" => plain.max_executions(number),
        "shard-of-8" => plain.shard(Shard::new(number as u32, 8).unwrap()),
        "random-sc" => plain.memory(MemoryModel::Sc).strategy(random),
        "random-rc11" => plain.strategy(random),
        "shuttle" => {
            let program = on_shuttle::by_name(name);
            shuttle::check_random(move || program(size), number as usize);
            return number;
        }
        "bare" => {
            let program = on_bare::by_name(name);
            (0..number).for_each(|_| program(size));
            return number;
        }
        "loom" => {
            let program = on_loom::by_name(name);
            real_loom::model(move || {
                RUNS.fetch_add(1, Relaxed);
                program(size);
            });
            return RUNS.swap(0, Relaxed);
        }
        _ => panic!("there is no engine {engine:?}"),
    };
    let report = match (name, spinlocks::ALL.iter().find(|lock| lock.name == name)) {
        (_, Some(lock)) => builder.run(|| lock.run(lock.orderings, lock.size)),
        ("futex mutex", _) => builder.run(|| spinlocks::futex_mutex(size)),
        ("left waiting", _) => builder.allow_detached(true).run(|| left_waiting(size)),
        _ => {
            let program = programs::by_name(name);
            builder.run(|| program(size))
        }
    };
    assert!(report.passed() || report.executions == number, "{report}");
    report.executions
}

/// Every execution ends with a thread that is blocked, and has memory to be dropped.
fn left_waiting(size: usize) {
    threadbare::thread::spawn(|| {
        let _held = std::hint::black_box(vec![1_u8; 1024]);
        threadbare::thread::park();
    });
    programs::by_name("ainc")(size);
}
