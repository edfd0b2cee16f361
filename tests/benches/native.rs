//! What an execution of unchanged Rust costs, beside the same program with the library's types.
//!
//! `cargo bench -p threadbare-tests --bench native` prints a table, as Markdown.

#[cfg(not(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu")))]
fn main() {}

#[cfg(all(target_os = "linux", target_arch = "x86_64", target_env = "gnu"))]
fn main() {
    use threadbare::model::{Builder, Report};
    use threadbare_tests::{programs, unchanged};

    const ROUNDS: usize = 5;
    const PROGRAMS: [(&str, usize); 8] = [
        ("ainc", 7),
        ("readers", 12),
        ("binc", 5),
        ("casrot", 8),
        ("casw", 4),
        ("lastzero", 10),
        ("fib", 3),
        ("lockinc", 7),
    ];
    let resident = || {
        let status = std::fs::read_to_string("/proc/self/status").expect("this is Linux");
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:"));
        line.unwrap_or_default().trim().to_owned()
    };
    let each = |report: Report| {
        assert!(report.is_verified(), "{report}");
        report.elapsed.as_secs_f64() * 1e6 / report.executions as f64
    };
    let folder = tempfile::tempdir().expect("there is room");
    let (twins, builder) = (unchanged::twins(folder.path()), Builder::new().spurious(0));
    println!("| program | library, µs | unchanged, µs | ratio |\n|---|--:|--:|--:|");
    let mut product = 1.0;
    for (name, size) in PROGRAMS {
        let mut rounds = [(); ROUNDS].map(|()| {
            let library = each(builder.run(|| programs::by_name(name)(size)));
            (
                library,
                each(twins.check(&builder, unchanged::runner(&twins, name, size))),
            )
        });
        rounds.sort_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0)));
        let (library, native) = rounds[ROUNDS / 2];
        println!(
            "| {name}({size}) | {library:.1} | {native:.1} | {:.1} |",
            native / library
        );
        product *= native / library;
    }
    println!(
        "\nGeometric mean: {:.1}",
        product.powf(1.0 / PROGRAMS.len() as f64)
    );
    for executions in [10_000, 1_000_000] {
        let builder = builder.clone().max_executions(executions);
        let report = twins.check(&builder, unchanged::runner(&twins, "binc", 7));
        println!(
            "Resident after {} executions: {}",
            report.executions,
            resident()
        );
    }
}
