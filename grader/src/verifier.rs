//! The settings for grading, and the calls that do it.

use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock, mpsc};
use std::time::{Duration, Instant};

use threadbare::model::MemoryModel;

use super::kit::{self, Kit};
use super::process::Limits;
use super::source::on_parser_thread;
use super::trial::INHERITED;
use super::{Edition, Error, Grade, Halt, Kind, Status, Submission, native, pipeline};
use crate::language::Language;

/// Builds submissions and runs them through their contracts.
#[derive(Clone, Debug)]
#[must_use]
pub struct Verifier {
    pub(super) kind: Option<Kind>,
    pub(super) type_name: Option<String>,
    pub(super) edition: Option<Edition>,
    pub(super) allows_wrapping: bool,
    pub(super) time_limit: Duration,
    /// What is passed on to the harness. Of two with one name, the later counts.
    pub(super) settings: Vec<(&'static str, String)>,
    /// Operations, each with the function that has been named for it.
    pub(super) operations: Vec<(String, String)>,
    pub(super) forbidden: Vec<String>,
    /// The folder that holds all of a submission, if nothing else may be read.
    pub(super) boundary: Option<PathBuf>,
    /// The instructor's own test, which is run in the place of a contract.
    pub(super) test: Option<PathBuf>,
    /// The `threadbare` command, which runs C, C++ and tests.
    pub(super) command: Option<PathBuf>,
    regrades: bool,
    memory_limit: u64,
    jobs: usize,
    cache: Option<PathBuf>,
    interrupted: Arc<AtomicBool>,
    kit: Arc<OnceLock<Result<Kit, Error>>>,
}

impl Default for Verifier {
    fn default() -> Self {
        Self::new()
    }
}

impl Verifier {
    /// The defaults: the kind is inferred, and each submission has 60 s and 1 GiB.
    pub fn new() -> Self {
        Self {
            kind: None,
            type_name: None,
            edition: None,
            allows_wrapping: false,
            time_limit: Duration::from_secs(60),
            settings: Vec::new(),
            operations: Vec::new(),
            forbidden: Vec::new(),
            boundary: None,
            test: None,
            command: None,
            regrades: false,
            memory_limit: 1 << 30,
            jobs: 0,
            cache: None,
            interrupted: Arc::default(),
            kit: Arc::default(),
        }
    }

    /// The kind that submissions are meant to be.
    pub fn kind(mut self, kind: Kind) -> Self {
        self.kind = Some(kind);
        self
    }

    /// The struct to check, in a file that has several.
    pub fn type_name(mut self, name: &str) -> Self {
        self.type_name = Some(name.to_owned());
        self
    }

    /// The edition. The default is the package's, or else the latest in which the file builds.
    pub fn edition(mut self, edition: Edition) -> Self {
        self.edition = Some(edition);
        self
    }

    /// Whether a submission may use the ready-made primitive of its own kind. By default it may not.
    pub fn allow_wrapping(mut self, allow: bool) -> Self {
        self.allows_wrapping = allow;
        self
    }

    /// How much processor time each submission may take, once it is built. By the clock it has five
    /// times as long.
    pub fn time_limit(mut self, time: Duration) -> Self {
        self.time_limit = time;
        self
    }

    /// How many bytes of memory each submission may take, the checker's included.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = bytes;
        self
    }

    /// How many submissions are graded at once. The default, 0, is one for each core.
    pub fn jobs(mut self, jobs: usize) -> Self {
        self.jobs = jobs;
        self
    }

    /// The folder in which the checker is built and kept. The default is `THREADBARE_CACHE`, or
    /// else `threadbare` in the user's cache.
    pub fn cache(mut self, folder: impl Into<PathBuf>) -> Self {
        (self.cache, self.kit) = (Some(folder.into()), Arc::default());
        self
    }

    /// The `threadbare` command, in which C, C++ and an instructor's tests are run. The default is the
    /// one on the path.
    pub fn command(mut self, path: impl Into<PathBuf>) -> Self {
        self.command = Some(path.into());
        self
    }

    /// Whether an [assignment](crate::course) is graded afresh, and its grades not kept. By default
    /// work that has not changed keeps its grade.
    pub fn regrade(mut self, regrade: bool) -> Self {
        self.regrades = regrade;
        self
    }

    pub(super) fn grades_folder(&self) -> Option<PathBuf> {
        let cache = self
            .cache
            .clone()
            .or_else(|| threadbare_carry::default_cache().ok());
        Some(cache.filter(|_| !self.regrades)?.join("grades"))
    }

    /// All of its settings that a grade can depend on, and that no part of an assignment has.
    pub(super) fn terms(&self) -> String {
        let inherited = INHERITED.map(std::env::var_os);
        format!(
            "{:?}",
            (
                &self.settings,
                self.edition,
                self.time_limit,
                self.memory_limit,
                inherited
            )
        )
    }

    /// Once `flag` is set, running submissions are ended and no more are begun.
    pub fn interrupt_on(mut self, flag: Arc<AtomicBool>) -> Self {
        self.interrupted = flag;
        self
    }

    pub(super) fn setting(mut self, name: &'static str, value: impl ToString) -> Self {
        self.settings.push((name, value.to_string()));
        self
    }

    /// Checks an optional property as well, such as `fifo`.
    pub fn require(self, property: &str) -> Self {
        self.setting("require", property)
    }

    /// Says that the function `name` is the kind's `operation`, such as `acquire` or `new`.
    pub fn operation(mut self, operation: &str, name: &str) -> Self {
        self.operations
            .push((operation.to_owned(), name.to_owned()));
        self
    }

    /// Rejects a submission that uses this function, type or module. The name may end in `*`.
    pub fn forbid(mut self, name: &str) -> Self {
        self.forbidden.push(name.to_owned());
        self
    }

    /// Adds to the numbers that a buffer, a barrier, a latch or a pool may be made with. By default
    /// it is made with every small one that its constructor takes.
    pub fn size(self, size: usize) -> Self {
        self.setting("size", size)
    }

    /// The most threads of a client that add items or tasks.
    pub fn producers(self, threads: usize) -> Self {
        self.setting("producers", threads)
    }

    /// The most threads of a client that remove items.
    pub fn consumers(self, threads: usize) -> Self {
        self.setting("consumers", threads)
    }

    /// How many executions a client may take before it is sampled instead.
    pub fn budget(self, executions: u64) -> Self {
        self.setting("budget", executions)
    }

    /// The seed for sampling. The default is `THREADBARE_SEED`, or else 0.
    pub fn seed(self, seed: u64) -> Self {
        self.setting("seed", seed)
    }

    /// The memory model. The default is `THREADBARE_MEMORY`, or else `rc11`.
    pub fn memory(self, memory: MemoryModel) -> Self {
        self.setting("memory", memory)
    }

    /// How many spurious events an execution may have. The default is `THREADBARE_SPURIOUS`, or else 1.
    pub fn spurious(self, events: u32) -> Self {
        self.setting("spurious", events)
    }

    /// Whether threads that do the same are taken to be interchangeable, as by default they are.
    /// That does not hold for a primitive that ranks threads by their ids.
    pub fn symmetry(self, reduce: bool) -> Self {
        self.setting("symmetry", reduce)
    }

    /// Runs just one execution of one client, both as a report gives them.
    pub fn replay(self, client: &str, token: &str) -> Self {
        self.setting("client", client).setting("replay", token)
    }

    pub(super) fn limits(&self) -> Limits<'_> {
        Limits {
            time: self.time_limit,
            memory: self.memory_limit,
            counts_resident: false,
            interrupted: &self.interrupted,
        }
    }

    pub(super) fn kit(&self, announce: impl FnOnce(&Path)) -> Result<&Kit, Error> {
        let kit = self
            .kit
            .get_or_init(|| kit::open(self.cache.as_deref(), announce));
        kit.as_ref().map_err(Error::clone)
    }

    /// Builds the checker if the cache does not have it, after calling `announce` with the cache's
    /// path. Verifying does this too, without a word.
    ///
    /// # Errors
    /// If there is no compiler, the cache cannot be written, or the build fails.
    pub fn prepare(&self, announce: impl FnOnce(&Path)) -> Result<(), Error> {
        self.kit(announce).map(drop)
    }

    /// As [`prepare`](Self::prepare), but only for what the file at `path` needs.
    ///
    /// # Errors
    /// The same.
    pub fn prepare_for(&self, path: &Path, announce: impl FnOnce(&Path)) -> Result<(), Error> {
        match Language::of(path) {
            None | Some(Language::Rust) if self.test.is_none() => self.prepare(announce),
            language => native::prepare(self, language),
        }
    }

    /// Grades the file at `path`.
    ///
    /// # Errors
    /// As for [`prepare`](Self::prepare).
    pub fn verify(&self, path: impl AsRef<Path>) -> Result<Grade, Error> {
        let submission = Submission::file(path.as_ref());
        self.prepare_for(path.as_ref(), |_| ())?;
        Ok(self
            .grade(&submission)
            .unwrap_or_else(|| Grade::unfinished(&submission.name)))
    }

    /// Grades the file at `path`, for use in a test.
    ///
    /// # Panics
    /// With the report, unless it passed.
    #[track_caller]
    pub fn check(&self, path: impl AsRef<Path>) {
        match self.verify(path) {
            Ok(grade) => assert!(grade.passed(), "{grade}"),
            Err(error) => panic!("{error}"),
        }
    }

    /// Grades `submissions` in parallel, and calls `finished` with the index and the grade of each
    /// as it is done. After an interruption it is not called for the rest.
    ///
    /// # Errors
    /// As for [`prepare`](Self::prepare).
    pub fn verify_all(
        &self,
        submissions: &[Submission],
        finished: impl FnMut(usize, Grade),
    ) -> Result<(), Error> {
        submissions
            .iter()
            .try_for_each(|it| self.prepare_for(&it.path, |_| ()))?;
        self.in_parallel(submissions, |it| self.grade(it), finished);
        Ok(())
    }

    /// Does `work` for each of `all`, until it gives nothing or the run is interrupted.
    pub(super) fn in_parallel<T: Sync, R: Send>(
        &self,
        all: &[T],
        work: impl Fn(&T) -> Option<R> + Sync,
        mut finished: impl FnMut(usize, R),
    ) {
        let work = |index: usize| work(all.get(index).filter(|_| !self.interrupted.load(Relaxed))?);
        let jobs = NonZero::new(self.jobs).or_else(|| std::thread::available_parallelism().ok());
        let next = AtomicUsize::new(0);
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            for sender in vec![sender; jobs.map_or(1, NonZero::get).min(all.len())] {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                let grades = indices.map_while(|index| Some((index, work(index)?)));
                scope.spawn(move || {
                    grades
                        .into_iter()
                        .try_for_each(|grade| sender.send(grade).ok())
                });
            }
            receiver
                .into_iter()
                .for_each(|(index, grade)| finished(index, grade));
        });
    }

    /// `None` if it was interrupted.
    pub(super) fn grade(&self, submission: &Submission) -> Option<Grade> {
        if self.interrupted.load(Relaxed) {
            return None;
        }
        let start = Instant::now();
        let mut grade = Grade::unfinished(&submission.name);
        match on_parser_thread(|| pipeline::grade(self, &submission.path, &mut grade)) {
            Ok(Ok(())) => {}
            Ok(Err(Halt::Refused(refusal))) => grade.refuse(refusal),
            Ok(Err(Halt::Interrupted)) => return None,
            Ok(Err(Halt::Io(error))) => {
                grade.conclude(Status::Incomplete, Grade::OUR_FAULT, error.to_string())
            }
            Err(why) => grade.conclude(Status::Incomplete, Grade::OUR_FAULT, why),
        }
        grade.notes.extend(submission.note.clone());
        grade.elapsed = start.elapsed();
        Some(grade)
    }
}
