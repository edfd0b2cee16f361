//! Running a model. Its settings come from the command, and not from its builder.

use std::path::PathBuf;
use std::time::Duration;

unsafe extern "C" {
    /// Until the end, a panic in any thread is a failure.
    safe fn __threadbare_begin_model();
    /// Waits for all the threads that the caller has started, and for theirs.
    safe fn __threadbare_end_model();
    safe fn __threadbare_ignore_setting();
    safe fn __threadbare_choose(count: usize) -> usize;
    safe fn __VERIFIER_assume(condition: i32);
}

pub fn model(f: impl Fn()) {
    __threadbare_begin_model();
    f();
    __threadbare_end_model();
}

pub fn check_random(f: impl Fn(), _: usize) {
    model(f);
}

pub fn check_pct(f: impl Fn(), _: usize, _: usize) {
    model(f);
}

pub fn check_dfs(f: impl Fn(), _: Option<usize>) {
    model(f);
}

pub fn choose(count: usize) -> usize {
    assert!(count > 0, "there is nothing to choose from");
    __threadbare_choose(count)
}

pub fn assume(condition: bool) {
    __VERIFIER_assume(condition.into());
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryModel {
    Sc,
    Tso,
    Rc11,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Strategy {
    Exhaustive,
    Random { schedules: u64 },
    Pct { schedules: u64, depth: u32 },
    Bounded { preemptions: u32 },
}

/// It has loom's fields, and threadbare's methods.
#[derive(Clone, Debug, Default)]
pub struct Builder {
    pub max_threads: usize,
    pub max_branches: usize,
    pub max_permutations: Option<usize>,
    pub max_duration: Option<Duration>,
    pub preemption_bound: Option<usize>,
    pub checkpoint_file: Option<PathBuf>,
    pub checkpoint_interval: usize,
    pub expect_explicit_explore: bool,
    pub location: bool,
    pub log: bool,
}

macro_rules! settings {
    ($($name:ident: $type:ty),*) => {$(
        pub fn $name(self, _: $type) -> Self {
            __threadbare_ignore_setting();
            self
        }
    )*};
}

impl Builder {
    pub fn new() -> Self {
        Self::default()
    }

    settings!(
        memory: MemoryModel, spurious: u32, strategy: Strategy, seed: u64, jobs: usize, patience: u32,
        max_steps: usize, max_threads: usize, max_executions: u64, max_time: Duration, stack_size: usize,
        allow_detached: bool, allow_leaks: bool, symmetry: bool, shrink: bool, name: impl Into<String>
    );

    pub fn check(&self, f: impl Fn()) {
        model(f);
    }
}
