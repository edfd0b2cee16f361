//! How long `threadbare verify` takes: for each file of the corpus alone, and for a class of 100.
//!
//! Run it with `cargo bench -p threadbare-cli --bench verify`.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

use threadbare_scenarios::verify::Submission;

const CLASS: usize = 100;

/// The seconds that verifying `path` takes, and the last line printed.
fn verify(path: &Path) -> (f64, String) {
    let start = Instant::now();
    let mut command = Command::new(env!("CARGO_BIN_EXE_threadbare"));
    command.env(
        "THREADBARE_CACHE",
        Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"),
    );
    let output = command
        .arg("verify")
        .arg(path)
        .output()
        .expect("the command runs");
    let text = String::from_utf8_lossy(&output.stdout);
    let last = text
        .lines()
        .last()
        .unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    (start.elapsed().as_secs_f64(), last.to_owned())
}

fn main() -> std::io::Result<()> {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/submissions");
    let all = Submission::all_in(&corpus).map_err(std::io::Error::other)?;
    let mut files = Vec::from_iter(all.into_iter().map(|it| it.path));
    // Those of several files have a folder of their own, and cannot be copied alone.
    let is_sorted = |folder: &Path| {
        ["passes", "fails", "rejected"]
            .iter()
            .any(|it| folder.ends_with(it))
    };
    files.retain(|path| path.parent().is_some_and(is_sorted));
    files.sort_by_key(|path| path.file_name().map(ToOwned::to_owned));
    println!(
        "{:6.1} s  the first use, which builds the checker unless it is cached",
        verify(&files[0]).0
    );

    let mut times: Vec<_> = files.iter().map(|file| (verify(file).0, file)).collect();
    times.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (what, percent) in [
        ("the median file", 50),
        ("the 90th percentile", 90),
        ("the slowest", 100),
    ] {
        let (seconds, file) = times[(times.len() - 1) * percent / 100];
        println!(
            "{seconds:6.1} s  {what} of {}: {}",
            times.len(),
            file.file_name().unwrap_or_default().display()
        );
    }

    let class = tempfile::tempdir()?;
    for (number, file) in files.iter().cycle().take(CLASS).enumerate() {
        fs::copy(file, class.path().join(format!("student_{number}.rs")))?;
    }
    let (seconds, totals) = verify(class.path());
    println!(
        "{seconds:6.1} s  a class of {CLASS}, on {} cores; {totals}",
        std::thread::available_parallelism()?
    );
    Ok(())
}
