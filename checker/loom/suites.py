"""The published suites that compare.py runs."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Weakening:
    """Replaces the first `old` after `after` in a file by `new`."""

    file: str
    after: str
    old: str
    new: str


@dataclass(frozen=True)
class Suite:
    crate: str
    version: str
    targets: tuple[str, ...]
    weakening: Weakening | None = None
    # The version of loom that it asks for.
    loom: str = "0.7.3"
    features: str = ""
    only: str = ""
    # The others are left out, to save building them.
    dev_dependencies: tuple[str, ...] = ()
    added_test: str = ""
    bound: int | None = 2
    max_branches: int = 1000
    quick: bool = False


# event-listener's own loom tests have one thread each, so they depend on no ordering.
TWO_LISTENERS = """
use event_listener::{Event, Listener};
use loom::sync::Arc;

#[test]
fn two_threads_listen_and_notify() {
    loom::model(|| {
        let meet = |event: &Event| {
            let listener = event.listen();
            event.notify(usize::MAX);
            listener.wait();
        };
        let event = Arc::new(Event::new());
        let theirs = event.clone();
        let other = loom::thread::spawn(move || meet(&theirs));
        meet(&event);
        other.join().unwrap();
    });
}
"""

# Each crate has its own name for `--cfg loom`. All get the same ones, so that they share what has been built.
CFGS = ("loom", "oneshot_loom", "diatomic_waker_loom", "st3_loom", "multishot_loom")
# These would break other crates that depend on them.
OWN_CFGS = {"crossbeam-epoch": ("crossbeam_loom",)}
TRACING = ("tracing", "tracing-subscriber")

SUITES = (
    Suite(
        "concurrent-queue",
        "2.5.0",
        ("--test", "loom"),
        Weakening("src/bounded.rs", "fn push_or_else", "tail + 1, Ordering::Release", "tail + 1, Ordering::Relaxed"),
        features="loom",
    ),
    Suite(
        "event-listener",
        "5.4.2",
        ("--test", "loom", "--test", "added"),
        Weakening("src/lib.rs", "fn inner", "Ordering::AcqRel", "Ordering::Acquire"),
        added_test=TWO_LISTENERS,
        features="loom",
        dev_dependencies=("waker-fn",),
        quick=True,
    ),
    Suite(
        "oneshot",
        "0.2.1",
        ("--test", "loom", "--test", "sync", "--test", "future"),
        Weakening("src/sender.rs", "pub fn send", "fetch_add(1, AcqRel)", "fetch_add(1, Acquire)"),
        features="loom std async",  # It is quick, but some of its tests assert on the real clock.
    ),
    Suite(
        "bytes",
        "1.12.2",
        ("--lib",),
        Weakening("src/bytes.rs", "fn shallow_clone_vec", "Ordering::AcqRel", "Ordering::Acquire"),
        only="fuzz::",
        dev_dependencies=("loom",),
        quick=True,
    ),
    Suite(
        "tokio",
        "1.54.2",
        ("--lib",),
        Weakening("src/sync/oneshot.rs", "fn set_complete", "Ordering::AcqRel", "Ordering::Acquire"),
        features="sync rt-multi-thread macros test-util io-std io-util",
        only="sync::tests::",
        dev_dependencies=("loom", "futures", "tokio-test"),
        max_branches=10_000,
    ),
    Suite("mcslock", "0.4.2", ("--lib",), features="yield thread_local barging", dev_dependencies=("loom",)),
    Suite("cordyceps", "0.3.5", ("--lib",), only="loom", dev_dependencies=("pin-project", "proptest", *TRACING)),
    Suite("maitake-sync", "0.3.0", ("--lib",), dev_dependencies=("loom", "futures", "futures-util", *TRACING), max_branches=10_000),
    Suite("thingbuf", "0.1.6", ("--lib",), loom="0.5.6", dev_dependencies=("loom", "futures-util", *TRACING), max_branches=10_000),
    Suite("diatomic-waker", "0.2.3", ("--lib",), dev_dependencies=("loom", "waker-fn")),
    Suite("st3", "0.4.1", ("--test", "integration"), loom="0.5.6"),
    Suite("sharded-slab", "0.1.7", ("--lib",), loom="0.5.6", features="loom", dev_dependencies=("loom", "proptest", "indexmap", "slab")),
    Suite("left-right", "0.11.8", ("--test", "loom")),
    Suite("haphazard", "0.1.8", ("--test", "loom")),
    Suite("boxcar", "0.2.14", ("--test", "loom", "--test", "loom_buckets"), features="loom"),
    Suite("multishot", "0.3.2", ("--lib",), loom="0.5.6"),
    Suite("crossbeam-epoch", "0.9.21", ("--test", "loom"), features="loom"),
)
