"""Running the same jobs on an earlier commit and on the working tree, in turns."""

import argparse
import contextlib
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Collection, Iterator, Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LAST_RELEASE = "5e78c2a"

Job = Callable[[], object]
Cases = Mapping[str, Callable[[], Job]]
"""By name, what sets a job up. Only the job is timed."""


def command_line(
    about: str, names: Collection[str], commit: str | None = LAST_RELEASE
) -> argparse.Namespace:
    """Return the `names` that were chosen, and the `commit` to compare with."""
    parser = argparse.ArgumentParser(description=about, epilog=f"Cases: {'; '.join(names)}.")
    if commit:
        parser.add_argument("commit", nargs="?", default=commit, help="by default %(default)s")
    parser.add_argument("-k", nargs="+", metavar="TEXT", help="only cases whose names have one")
    options = parser.parse_args()
    for text in options.k or ():
        if not any(text.lower() in name.lower() for name in names):
            parser.error(f"no case has {text!r} in its name")
    wanted = [text.lower() for text in options.k or [""]]
    options.names = [name for name in names if any(text in name.lower() for text in wanted)]
    return options


def environments(commit: str) -> list[dict[str, str]]:
    """Return the environments that import campustest from a commit, and from the working tree."""
    asked = ["git", "rev-parse", "--verify", f"{commit}^{{commit}}"]
    name = subprocess.check_output(asked, cwd=ROOT, text=True).strip()
    # The copy is kept, so that its kernels are compiled only once.
    folder = ROOT / ".nox" / "commits" / name
    if not folder.exists():
        folder.parent.mkdir(parents=True, exist_ok=True)
        partial = Path(tempfile.mkdtemp(dir=folder.parent))
        archive = subprocess.check_output(["git", "archive", name, "src"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", partial], input=archive, check=True)
        partial.rename(folder)
    return [os.environ | {"PYTHONPATH": str(tree / "src")} for tree in (folder, ROOT)]


def use_one_core() -> None:
    """Keep this process and its children on one core, as shared cores differ in speed."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def serve(cases: Cases) -> None:
    """Run each job that is asked for. Print its least CPU time, and the process's peak memory."""
    import campustest as ct

    jobs = {}
    for line in sys.stdin:
        if (name := line.strip()) not in jobs:
            jobs[name] = cases[name]()
        times, ends = [], time.process_time() + 0.03
        try:
            while (start := time.process_time()) < ends or not times:
                jobs[name]()
                times.append(time.process_time() - start)
        except ct.InputError as error:
            print(f"{name} was refused: {error}", file=sys.stderr)
            times = [math.nan]
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(min(times), peak / (1e6 if sys.platform == "darwin" else 1e3), flush=True)


Worker = Callable[[str], tuple[float, float]]
"""Runs a job by name. It gives seconds and megabytes."""


@contextlib.contextmanager
def worker(script: str, env: Mapping[str, str]) -> Iterator[Worker]:
    """Start a process that serves the `CASES` of a script."""
    code = f"import versions, {Path(script).stem} as script; versions.serve(script.CASES)"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", code], cwd=Path(__file__).parent, env=env, **pipes
    ) as process:

        def ask(name: str) -> tuple[float, float]:
            print(name, file=process.stdin, flush=True)
            if not (answer := process.stdout.readline()):
                sys.exit(f"{name} failed with {env['PYTHONPATH']}")
            seconds, megabytes = map(float, answer.split())
            return seconds, megabytes

        yield ask


def in_turns(workers: list[Worker], *names: str, seconds: float = 3) -> list[float]:
    """Return the best time for each worker and then each job. The first turn may compile."""

    def turn() -> list[float]:
        return [ask(name)[0] for ask in workers for name in names]

    turns, ends = [turn()], time.perf_counter() + seconds
    while len(turns) < 2 or time.perf_counter() < ends:
        turns.append(turn())
    return [min(times) for times in zip(*turns, strict=True)]
