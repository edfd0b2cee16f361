//! What is measured, and how it is compared.

use threadbare_tests::spinlocks;

use crate::cell::{Measure, measure};

type Program = (&'static str, usize);

pub(crate) const ALL: [(&str, fn()); 7] = [
    ("genmc", genmc),
    ("loom", loom),
    ("random", random),
    ("steps", steps),
    ("parallel", parallel),
    ("memory", memory),
    ("locks", locks),
];

/// GenMC 0.11.0's microseconds for each execution of the C versions, on a machine where one of
/// shuttle's schedules of ainc(4) took [`SHUTTLE_THEN`]. They are scaled by what that takes now.
const GENMC: [(Program, f64); 8] = [
    (("ainc", 8), 63.0),
    (("readers", 16), 77.0),
    (("binc", 5), 56.0),
    (("casrot", 10), 14.0),
    (("casw", 5), 14.0),
    (("lastzero", 15), 100.0),
    (("fib", 5), 10.0),
    (("lockinc", 8), 127.0),
];
const SHUTTLE_THEN: f64 = 11.0;

/// Stands for an engine: threadbare in two processes at once. They share nothing, so their mean time
/// shows what the machine's second core is worth.
const SIDE_BY_SIDE: &str = "side by side";

fn must(engine: &str, number: u64, program: Program) -> Measure {
    if engine == SIDE_BY_SIDE {
        let search = move || must("threadbare", number, program);
        let (other, mut own) = (std::thread::spawn(search), search());
        let other = other.join().expect("the other search finishes");
        own.elapsed = own.elapsed.midpoint(other.elapsed);
        return own;
    }
    measure(engine, number, program, 600)
        .unwrap_or_else(|why| panic!("{engine} on {program:?}: {why}"))
}

/// The quickest of five tries of each, taken in turn, since a machine's speed drifts.
fn best<const N: usize>(runs: [(&str, u64, Program); N]) -> [Measure; N] {
    let round = || runs.map(|(engine, number, program)| must(engine, number, program));
    let mut best = round();
    for _ in 1..5 {
        for (best, next) in best.iter_mut().zip(round()) {
            if next.seconds < best.seconds {
                *best = next;
            }
        }
    }
    best
}

/// Eleven rounds of one try of each. A drift in speed spoils few of the ratios within a round.
struct Rounds<const N: usize>([[Measure; N]; 11]);

impl<const N: usize> Rounds<N> {
    fn of(runs: [(&str, u64, Program); N]) -> Self {
        let round = |_| runs.map(|(engine, number, program)| must(engine, number, program));
        Self(std::array::from_fn(round))
    }

    fn median(&self, figure: impl Fn(&[Measure; N]) -> f64) -> f64 {
        let mut figures = self.0.each_ref().map(figure);
        figures.sort_by(f64::total_cmp);
        figures[figures.len() / 2]
    }

    /// How many times faster run `at` is than the first.
    fn speedup(&self, at: usize) -> f64 {
        self.median(|round| round[0].seconds / round[at].seconds)
    }
}

fn header(columns: &[&str]) {
    println!(
        "| {} |\n|{}",
        columns.join(" | "),
        "---|".repeat(columns.len())
    );
}

fn title((name, size): Program) -> String {
    format!("{name}({size})")
}

fn time(seconds: f64) -> String {
    match seconds {
        ..0.001 => format!("{:.0} µs", seconds * 1e6),
        ..1.0 => format!("{:.1} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

fn peak(measure: &Measure) -> String {
    format!("{:.1} MB", measure.peak_kib as f64 * 1024.0 / 1e6)
}

fn summarise(ratios: &[f64]) {
    let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
    let worst = ratios.iter().copied().fold(f64::INFINITY, f64::min);
    println!("\nGeometric mean {mean:.1}×, worst {worst:.1}×.");
}

fn genmc() {
    println!("Columns in µs are for one execution, or one schedule.\n");
    header(&[
        "program",
        "executions",
        "time",
        "peak",
        "µs",
        "floor µs",
        "shuttle µs",
        "loom",
        "shuttle's ainc(4) µs",
        "GenMC µs, scaled",
        "ratio",
    ]);
    let row = |(program, genmc): (Program, f64)| {
        let [ours, scale] = best([("threadbare", 1, program), ("shuttle", 10_000, ("ainc", 4))]);
        let scale = scale.micros_each();
        let genmc = genmc * scale / SHUTTLE_THEN;
        let [floor, shuttle] =
            ["bare", "shuttle"].map(|engine| must(engine, 2_000, program).micros_each());
        let loom = measure("loom", 0, program, 3).map_or_else(|why| why, |loom| time(loom.seconds));
        let each = ours.micros_each();
        println!(
            "| {} | {} | {} | {} | {each:.2} | {floor:.2} | {shuttle:.1} | {loom} | {scale:.1} | {genmc:.0} | {:.1}× |",
            title(program),
            ours.executions,
            time(ours.seconds),
            peak(&ours),
            genmc / each,
        );
        genmc / each
    };
    summarise(&GENMC.map(row));
}

fn loom() {
    let programs = [
        ("readers", 3),
        ("ainc", 4),
        ("casw", 3),
        ("lockinc", 4),
        ("lockloop", 3),
        ("philosophers", 4),
        ("fib", 2),
        ("buffer", 1),
        ("taslock", 2),
        ("ticketlock", 3),
    ];
    header(&[
        "program",
        "executions",
        "time",
        "peak",
        "loom's runs",
        "time",
        "peak",
        "ratio",
    ]);
    let row = |program: Program| {
        let ours = must("threadbare", 1, program);
        print!(
            "| {} | {} | {} | {} | ",
            title(program),
            ours.executions,
            time(ours.seconds),
            peak(&ours)
        );
        let loom = measure("loom", 0, program, 15)
            .inspect_err(|why| println!("| {why} | | |"))
            .ok()?;
        let ratio = loom.seconds / ours.seconds;
        println!(
            "{} | {} | {} | {ratio:.0}× |",
            loom.executions,
            time(loom.seconds),
            peak(&loom)
        );
        Some(ratio)
    };
    summarise(&Vec::from_iter(programs.into_iter().filter_map(row)));
}

fn random() {
    header(&[
        "µs for one schedule",
        "shuttle",
        "`sc`",
        "ratio",
        "`rc11`",
        "ratio",
    ]);
    for program in [
        ("ainc", 4),
        ("ticketlock", 3),
        ("lockloop", 4),
        ("buffer", 3),
    ] {
        let engines = ["shuttle", "random-sc", "random-rc11"];
        let rounds = Rounds::of(engines.map(|engine| (engine, 10_000, program)));
        let [shuttle, sc, rc11] = [0, 1, 2].map(|at| rounds.median(|it| it[at].micros_each()));
        println!(
            "| {} | {shuttle:.1} | {sc:.2} | {:.1}× | {rc11:.2} | {:.1}× |",
            title(program),
            rounds.speedup(1),
            rounds.speedup(2)
        );
    }
}

fn steps() {
    header(&["steps in a schedule", "ns for a step, `sc`", "`rc11`"]);
    let lengths = [1_000, 10_000, 100_000];
    let [sc, rc11] = ["random-sc", "random-rc11"].map(|engine| {
        best(lengths.map(|steps| (engine, 3_000_000 / steps as u64, ("churn", steps))))
    });
    for (at, steps) in lengths.into_iter().enumerate() {
        let [sc, rc11] = [&sc, &rc11].map(|all| all[at].micros_each() * 1e3 / steps as f64);
        println!("| {steps} | {sc:.0} | {rc11:.0} |");
    }
}

/// This table alone goes by the clock, so it needs an idle machine.
fn parallel() {
    header(&[
        "program",
        "executions",
        "one worker",
        "two",
        "ratio",
        "two searches at once",
        "sum of 8 shards",
        "largest over mean",
    ]);
    for program in [("ainc", 9), ("fib", 5), ("lastzero", 15), ("casw", 6)] {
        let rounds = Rounds::of([
            ("threadbare", 1, program),
            ("threadbare", 2, program),
            (SIDE_BY_SIDE, 1, program),
        ]);
        let shards =
            Vec::from_iter((1..=8).map(|shard| must("shard-of-8", shard, program).executions));
        let (sum, largest) = (
            shards.iter().sum::<u64>(),
            shards.iter().max().unwrap_or(&0),
        );
        println!(
            "| {} | {} | {} | {} | {:.2}× | {:.2}× | {sum} | {:.2} |",
            title(program),
            rounds.0[0][0].executions,
            time(rounds.median(|round| round[0].elapsed)),
            time(rounds.median(|round| round[1].elapsed)),
            rounds.median(|round| round[0].elapsed / round[1].elapsed),
            rounds.median(|round| 2.0 * round[0].elapsed / round[2].elapsed),
            *largest as f64 * 8.0 / sum as f64,
        );
    }
}

fn memory() {
    header(&["program", "executions", "peak"]);
    for (program, most) in [
        (("ainc", 11), 10_000_000),
        (("left waiting", 10), 1_000_000),
    ] {
        for executions in [10_000, 1_000_000, 10_000_000]
            .into_iter()
            .filter(|&count| count <= most)
        {
            println!(
                "| {} | {executions} | {} |",
                title(program),
                peak(&must("limited", executions, program))
            );
        }
    }
}

/// With the default settings, so with a spurious event, and with the passes that test waits.
fn locks() {
    header(&["lock", "threads × rounds", "executions", "time"]);
    let spinning = spinlocks::ALL.map(|lock| (lock.name, lock.size));
    for (name, (threads, rounds)) in spinning
        .into_iter()
        .chain((3..=6).map(|threads| ("futex mutex", (threads, 1))))
    {
        let cells = measure("defaults", 1, (name, threads), 60).map_or_else(
            |why| format!("| {why}"),
            |ours| format!("{} | {}", ours.executions, time(ours.seconds)),
        );
        println!("| {name} | {threads} × {rounds} | {cells} |");
    }
}
