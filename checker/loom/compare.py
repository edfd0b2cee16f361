#!/usr/bin/env python3
"""Runs published crates' own loom tests on loom and on the stand-in, and compares them.

Each crate is fetched by cargo at a pinned version and built in a scratch folder. Its sources are
left as they are, except that at the end some have one ordering weakened, to see that the tests notice.

Exit status: 0 if every test that passes on loom passes here and every weakening is caught, else 1.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import re
import resource
import shutil
import signal
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from suites import CFGS, OWN_CFGS, SUITES, Suite, Weakening

STAND_IN = Path(__file__).resolve().parent
OUT_OF_TIME = (signal.SIGXCPU, signal.SIGKILL)


@dataclass(frozen=True)
class Test:
    binary: Path
    name: str
    max_branches: int


@dataclass(frozen=True)
class Outcome:
    verdict: str  # "pass", "FAIL" or "slow"
    seconds: float
    output: str


def cargo(folder: Path, *arguments: str) -> str:
    environment = dict(os.environ, CARGO_TARGET_DIR=str(folder.parent / "target"))
    cfgs = CFGS + OWN_CFGS.get(folder.name.rpartition("-")[0], ())
    environment["RUSTFLAGS"] = "".join(f"--cfg {name} " for name in cfgs) + "--cap-lints allow"
    done = subprocess.run(["cargo", *arguments], cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"`cargo {' '.join(arguments)}` failed in {folder}:\n{done.stderr}")
    return done.stdout


def fetch(suite: Suite, scratch: Path) -> Path:
    """Has cargo download the crate, and returns where it has unpacked it."""
    folder = scratch / "fetch"
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "lib.rs").write_text("")
    (folder / "Cargo.toml").write_text(
        '[workspace]\n[package]\nname = "fetch"\nedition = "2021"\n[lib]\npath = "lib.rs"\n'
        f'[dependencies]\n{suite.crate} = "={suite.version}"\n'
    )
    packages = json.loads(cargo(folder, "metadata", "--format-version", "1"))["packages"]
    return next(Path(p["manifest_path"]).parent for p in packages if p["name"] == suite.crate)


def prepare(suite: Suite, scratch: Path, flavour: str) -> Path:
    """Copies the crate, to be built with "loom" or with "ours"."""
    folder = scratch / f"{suite.crate}-{flavour}"
    shutil.rmtree(folder, ignore_errors=True)
    # The copies get new times, or cargo would take an earlier weakened build for this one.
    shutil.copytree(fetch(suite, scratch), folder, ignore=shutil.ignore_patterns("Cargo.lock"), copy_function=shutil.copy)

    def is_needed(table: str) -> bool:
        found = re.match(r"\[.*dev-dependencies\.([\w-]+)\]", table)
        return found is None or found[1] in suite.dev_dependencies

    manifest = folder / "Cargo.toml"
    tables = [table for table in re.split(r"(?m)^(?=\[)", manifest.read_text()) if is_needed(table)]
    if suite.added_test:
        (folder / "tests" / "added.rs").write_text(suite.added_test)
        tables.append('\n[[test]]\nname = "added"\n')
    tables.append("\n[workspace]\n")
    if flavour != "loom":
        stand_in = STAND_IN if suite.loom.startswith("0.7") else STAND_IN / suite.loom[:3]
        tables.append(f"[patch.crates-io]\nloom = {{ path = {json.dumps(str(stand_in))} }}\n")
    manifest.write_text("".join(tables))
    if flavour == "loom":
        cargo(folder, "update", "loom", "--precise", suite.loom)
    return folder


def weaken(folder: Path, change: Weakening) -> None:
    source = (folder / change.file).read_text()
    at = source.index(change.old, source.index(change.after))
    (folder / change.file).write_text(source[:at] + change.new + source[at + len(change.old) :])


def build(suite: Suite, folder: Path) -> dict[str, Test]:
    options: tuple[str, ...] = ("--release", "--no-run", "--message-format", "json-render-diagnostics")
    # tokio's loom tests insist on these.
    options += ("--config", f"profile.release.package.{suite.crate}.debug-assertions=true")
    lines = cargo(folder, "test", *options, "--features", suite.features, *suite.targets)
    artifacts = [json.loads(line) for line in lines.splitlines() if '"compiler-artifact"' in line]
    is_patched = any(Path(a["manifest_path"]).parent == STAND_IN for a in artifacts)
    if is_patched != folder.name.endswith("-ours"):
        sys.exit(f"{folder} was built with the wrong loom")
    tests = {}
    for artifact in (a for a in artifacts if a["executable"]):
        # The flavours' binaries may have one name in the target folder.
        binary = Path(shutil.copy(artifact["executable"], folder / f"{artifact['target']['name']}.bin"))
        listing = subprocess.run([binary, "--list", suite.only], capture_output=True, text=True, check=True)
        for name in re.findall(r"(?m)^(\S+): test$", listing.stdout):
            tests[f"{binary.stem}/{name}"] = Test(binary, name, suite.max_branches)
    if not tests:
        sys.exit(f"{folder} has no tests")
    return tests


def processor_time() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(test: Test, bound: int | None, limit: int) -> Outcome:
    """Runs one test for up to `limit` seconds of processor time."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("LOOM_", "THREADBARE_"))}
    environment.update(LOOM_MAX_BRANCHES=str(test.max_branches), RUST_BACKTRACE="0")
    if bound is not None:
        environment["LOOM_MAX_PREEMPTIONS"] = str(bound)
    before = processor_time()
    try:
        done = subprocess.run(
            [test.binary, "--exact", test.name],
            check=False,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=10 * limit,
            errors="replace",
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (limit, limit)),
        )
    except subprocess.TimeoutExpired:
        return Outcome("slow", processor_time() - before, "it hung, or was starved of processor time")
    seconds = processor_time() - before
    verdict = "pass" if done.returncode == 0 else "slow" if -done.returncode in OUT_OF_TIME else "FAIL"
    return Outcome(verdict, seconds, done.stdout)


def compare(suite: Suite, options: argparse.Namespace, ratios: list[float]) -> bool:
    """Prints a suite's rows, and returns whether all is well."""
    theirs = {} if options.skip_loom else build(suite, prepare(suite, options.scratch, "loom"))
    folder = prepare(suite, options.scratch, "ours")
    ours = build(suite, folder)
    print(f"\n{suite.crate} {suite.version}, preemption bound {suite.bound}", flush=True)
    is_well, passing, totals, finished = True, [], [0.0, 0.0], 0
    for name, test in ours.items():
        here = run(test, suite.bound, options.limit)
        row = f"  {name:<76} ours {here.verdict} {here.seconds:7.3f} s"
        expected = "pass"
        totals[1] += here.seconds
        if theirs:
            there = run(theirs[name], suite.bound, options.limit)
            row += f"   loom {there.verdict} {there.seconds:7.3f} s"
            expected = there.verdict
            totals[0] += there.seconds
            # A test that neither finishes says nothing about which is faster.
            if there.seconds >= 1 and there.verdict != "FAIL" and "pass" in (here.verdict, there.verdict):
                ratios.append(there.seconds / here.seconds)
        if options.unbounded:
            whole = run(test, None, options.unbounded)
            finished += whole.verdict == "pass"
            row += f"   no bound: ours {whole.verdict} {whole.seconds:7.3f} s"
            if theirs:
                row += f", loom {run(theirs[name], None, options.unbounded).verdict}"
        print(row, flush=True)
        if here.verdict == "pass":
            passing.append((here.seconds, name))
        elif expected == "pass" or here.verdict == "FAIL":
            print(here.output)
            is_well &= expected != "pass"
    summary = f"  {len(passing)} of {len(ours)} pass in {totals[1]:.2f} s"
    summary += f", against loom's {totals[0]:.2f} s" if theirs else ""
    print(summary + (f"; {finished} with no bound" if options.unbounded else ""))
    change = suite.weakening
    if options.skip_weakening or change is None:
        return is_well

    weaken(folder, change)
    weakened = build(suite, folder)
    limit = max(options.limit, 60)  # Explaining a failure takes time of its own.
    outcomes = ((name, run(weakened[name], suite.bound, limit)) for _, name in sorted(passing))
    # A crash or an incomplete search would not do: only a failure has a token.
    caught = next((name for name, outcome in outcomes if is_a_report(outcome)), None)
    result = f"caught by {caught}" if caught else "NOT CAUGHT"
    print(f"  `{change.old}` to `{change.new}` in `{change.after}`: {result}", flush=True)
    return is_well and caught is not None


def is_a_report(outcome: Outcome) -> bool:
    return outcome.verdict == "FAIL" and "THREADBARE_REPLAY=" in outcome.output and "incomplete:" not in outcome.output


def main() -> int:
    names = [suite.crate for suite in SUITES]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("crates", nargs="*", metavar="CRATE", help=f"any of {', '.join(names)}; the default is all")
    parser.add_argument("--quick", action="store_true", help="only the crates that are quick and repeatable")
    parser.add_argument("--scratch", type=Path, help="a folder to build in and keep; the default is a temporary one")
    parser.add_argument("--limit", type=int, default=120, metavar="SECONDS", help="processor time for each test")
    parser.add_argument("--unbounded", type=int, metavar="SECONDS", help="also try each test with no bound for so long")
    parser.add_argument("--skip-loom", action="store_true", help="expect every test to pass, without running loom")
    parser.add_argument("--skip-weakening", action="store_true", help="do not build the weakened copies")
    options = parser.parse_args()
    if unknown := sorted(set(options.crates) - set(names)):
        parser.error(f"no suite for {', '.join(unknown)}: choose from {', '.join(names)}")
    if options.limit < 1 or (options.unbounded or 0) < 0:
        parser.error("a time must be at least 1 second")

    ratios: list[float] = []
    chosen = [s for s in SUITES if s.crate in options.crates or not (options.crates or options.quick and not s.quick)]
    with tempfile.TemporaryDirectory() as temporary:
        options.scratch = (options.scratch or Path(temporary)).resolve()
        results = [compare(suite, options, ratios) for suite in chosen]
    if ratios:
        mean = math.prod(ratios) ** (1 / len(ratios))
        print(f"\n{mean:.1f} times faster than loom: the geometric mean of the {len(ratios)} tests that take it 1 s or more")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
