//! What the reports of unchanged programs say, and that the tutorial shows them as they are.

use std::fs;
use std::path::Path;

use crate::{Run, command, run};

/// Checks `source` as a file of that name, in a folder of its own.
fn check(name: &str, source: &str) -> Run {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("reports");
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join(name), source).unwrap();
    run(command(&["run", name]).current_dir(folder))
}

/// As [`check`], for a failure, with its lines joined so that a phrase is found wherever they break.
#[track_caller]
fn fails(name: &str, source: &str, phrases: &[&str]) {
    let mut run = check(name, source);
    run.stdout = Vec::from_iter(run.stdout.split_whitespace()).join(" ");
    assert_eq!(run.says(1, phrases).stderr, "");
}

/// Leaves out what depends on the order of the search.
fn lasting(report: &str) -> Vec<&str> {
    let lines = report.lines().filter(|line| !line.starts_with("replay:"));
    Vec::from_iter(lines.filter_map(|line| line.split("; found in").next()))
}

#[test]
fn the_tutorial_shows_what_each_edit_leads_to() {
    let tutorial = include_str!("../../../docs/tutorial.md");
    let (mut source, mut statuses) = (String::new(), Vec::new());
    for block in tutorial.split("```").skip(1).step_by(2) {
        match block.split_once('\n').unwrap() {
            ("c", program) => source = program.to_owned(),
            ("diff", diff) => {
                let [old, new] = ['+', '-'].map(|other| {
                    let kept = diff
                        .split_inclusive('\n')
                        .filter(|it| !it.starts_with(other));
                    String::from_iter(kept.map(|line| &line[1..]))
                });
                assert_eq!(source.matches(&old).count(), 1, "{old}");
                source = source.replace(&old, &new);
            }
            (_, session) => {
                let shown = session.strip_prefix("$ threadbare run buffer.c\n").unwrap();
                let run = check("buffer.c", &source);
                assert!(
                    lasting(&run.stdout) == lasting(shown),
                    "it is now\n{}",
                    run.stdout
                );
                statuses.push(run.status);
            }
        }
    }
    assert_eq!(statuses, [1, 1, 1, 0]);
}

#[test]
fn a_semaphore_that_is_used_as_a_lock_has_a_holder_and_any_other_a_count() {
    let program = |take: &str| {
        format!(
            "#include <pthread.h>
             #include <semaphore.h>
             sem_t mutex, full;
             void *give(void *_) {{ sem_wait(&mutex); sem_post(&mutex); sem_post(&full); return 0; }}
             int main(void) {{
                 pthread_t t;
                 sem_init(&mutex, 0, 1); sem_init(&full, 0, 0);
                 pthread_create(&t, 0, give, 0);
                 {take}
                 pthread_join(t, 0);
             }}"
        )
    };
    let holding = program("sem_wait(&mutex); sem_wait(&full); sem_post(&mutex);");
    fails(
        "held.c",
        &holding,
        &["sem_wait(&mutex): now 0", "on `full` while holding `mutex`"],
    );
    let twice = program("sem_wait(&full); sem_wait(&full);");
    fails(
        "twice.c",
        &twice,
        &[
            "after give has finished",
            "started at 0, and has had 1 post and 1 wait",
        ],
    );
}

#[test]
fn a_node_has_one_name_and_a_bad_pointer_is_followed_to_its_write() {
    let program = |removal: &str| {
        format!(
            "#include <pthread.h>
             #include <stdlib.h>
             struct job {{ int id; }} *current;
             int total;
             pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
             void *finish(void *_) {{
                 pthread_mutex_lock(&lock);
                 if (current) {{ current->id++; {removal} }}
                 pthread_mutex_unlock(&lock);
                 return 0;
             }}
             int main(void) {{
                 pthread_t t;
                 pthread_create(&t, 0, finish, 0);
                 pthread_mutex_lock(&lock);
                 current = calloc(1, sizeof *current);
                 pthread_mutex_unlock(&lock);
                 pthread_mutex_lock(&lock);
                 total = current->id;
                 pthread_mutex_unlock(&lock);
                 pthread_join(t, 0);
             }}"
        )
    };
    fails(
        "freed.c",
        &program("free(current);"),
        &[
            "write current = &job#1",
            "finish frees `job#1`",
            "main reads `job#1.id`",
        ],
    );
    fails(
        "null.c",
        &program("current = 0;"),
        &[
            "main follows a null pointer",
            "main read `current` as NULL",
            "from finish's write to `current` at null.c:8",
        ],
    );
}

#[test]
fn a_race_says_what_let_the_reader_in_or_has_a_fix_in_c() {
    let program = |publish: &str| {
        format!(
            "#include <pthread.h>
             #include <stdatomic.h>
             atomic_int ready;
             int data;
             void *writer(void *_) {{ {publish} return 0; }}
             int main(void) {{
                 pthread_t t;
                 pthread_create(&t, 0, writer, 0);
                 while (!ready);
                 int seen = data;
                 return pthread_join(t, 0) * seen;
             }}"
        )
    };
    fails(
        "early.c",
        &program("ready = 1; data = 1;"),
        &[
            "main went ahead after it had read `ready` as 1",
            "comes before writer's access",
        ],
    );
    let weak = program("data = 1; atomic_store_explicit(&ready, 1, memory_order_relaxed);");
    fails(
        "weak.c",
        &weak,
        &["weak.c:5: store: memory_order_relaxed -> memory_order_release"],
    );
}

#[test]
fn a_node_that_is_freed_too_soon_is_shown_with_no_stale_read() {
    let source = "#include <pthread.h>
        #include <stdatomic.h>
        #include <stdlib.h>
        struct link { int item; struct link *below; } *_Atomic top;
        void *pop(void *_) {
            struct link *seen = top;
            if (seen && atomic_compare_exchange_strong(&top, &seen, seen->below)) free(seen);
            return 0;
        }
        int main(void) {
            pthread_t t;
            top = calloc(1, sizeof *top);
            pthread_create(&t, 0, pop, 0);
            pop(0);
            pthread_join(t, 0);
        }";
    let run =
        check("stack.c", source).says(1, &["use after free", "read link#1.below", "free link#1"]);
    assert!(!run.stdout.contains("misses"), "{}", run.stdout);
}

#[test]
fn a_collection_is_one_object_and_a_second_lock_names_its_call() {
    let source = "use std::{collections::VecDeque, sync::Mutex, thread};
        static JOBS: Mutex<VecDeque<u8>> = Mutex::new(VecDeque::new());
        fn count() -> usize { JOBS.lock().unwrap().len() }
        fn main() {
            let worker = thread::spawn(count);
            let mut jobs = JOBS.lock().unwrap();
            jobs.push_back(1);
            assert_eq!(count(), 1);
            worker.join().unwrap();
        }";
    fails(
        "jobs.rs",
        source,
        &["write JOBS jobs.rs:7", "in the call from jobs.rs:8"],
    );
}
