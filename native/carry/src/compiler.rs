//! Finds the user's Rust compiler.

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// The compiler itself rather than rustup's stand-in, which a file among the submissions could
/// steer, and its version.
///
/// # Errors
///
/// A sentence for the user, if there is none that will do.
pub fn find() -> Result<(PathBuf, String), String> {
    let named = PathBuf::from(
        env::var_os("RUSTC")
            .filter(|it| !it.is_empty())
            .unwrap_or("rustc".into()),
    );
    let ask = |rustc: &Path, question: &str| {
        let output = Command::new(rustc)
            .arg(question)
            .current_dir(env::temp_dir())
            .stdin(Stdio::null())
            .output();
        let why = match output {
            Ok(output) if output.status.success() => {
                return Ok(String::from_utf8_lossy(&output.stdout).trim().to_owned());
            }
            Ok(output) => String::from_utf8_lossy(&output.stderr).trim().to_owned(),
            Err(error) => error.to_string(),
        };
        Err(format!(
            "verifying needs the Rust compiler, and `{}` does not run: {why}",
            rustc.display()
        ))
    };
    let real = Path::new(&ask(&named, "--print=sysroot")?)
        .join("bin/rustc")
        .with_extension(env::consts::EXE_EXTENSION);
    let rustc = if real.is_file() { real } else { named };
    let version = ask(&rustc, "-vV")?;
    Ok((rustc, version))
}
