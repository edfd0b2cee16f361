//! Programs that are built as they are, and loaded into this process.

use std::path::{Path, PathBuf};

use threadbare_native::{Build, Options, Program, run_plainly};

/// Builds a file in `folder`, and loads it. A process can do so once.
pub fn load(file: PathBuf, folder: &Path) -> Program {
    let build = Build {
        files: vec![file],
        ..Build::default()
    };
    let built = build.run(folder, &run_plainly);
    let loaded = built.and_then(|path| {
        Program::load(
            &path,
            Options {
                args: vec![vec![]],
                ..Options::default()
            },
        )
    });
    loaded.unwrap_or_else(|error| panic!("{error}"))
}

/// The [benchmark's programs](mod@crate::programs) and the [generated ones](crate::generated), with std's types.
pub fn twins(folder: &Path) -> Program {
    load(
        Path::new(env!("CARGO_MANIFEST_DIR")).join("guest/twins.rs"),
        folder,
    )
}

/// Runs one of the benchmark's programs in the [`twins`].
pub fn runner<'a>(twins: &'a Program, name: &'a str, size: usize) -> impl Fn() + Sync + 'a {
    let function = twins.function("run_named").expect("they have it");
    move || {
        _ = twins.call(
            function,
            [name.as_ptr().expose_provenance(), name.len(), size],
        )
    }
}
