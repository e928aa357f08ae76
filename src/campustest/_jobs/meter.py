"""Showing how far a job has got, in a way that suits where stderr goes."""

import math
import sys
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from tqdm import tqdm

_FIRST_LINE_SECONDS = 10.0

WATCHER: ContextVar[Callable[[int, int], None] | None] = ContextVar("watcher", default=None)
"""If set, it is told the runs that are done and the total, in place of any meter. An error that it
raises stops the job."""


class LogLines:
    """Progress for a file or a pipe, where a bar cannot be redrawn: plain lines, ever rarer.

    It has the parts of tqdm's interface that a runner uses.
    """

    def __init__(self, total: int, done: int) -> None:
        self.total, self.n = total, done
        self._gap, self._due = _FIRST_LINE_SECONDS, math.inf

    def update(self, runs: float) -> None:
        """Count more runs as done."""
        self.n += int(runs)
        now = time.monotonic()
        if self._due == math.inf and self.n:
            # The clock starts with the first result, so that compiling alone prints nothing.
            self._due = now + self._gap
        elif now >= self._due:
            print(f"campustest: {self.n}/{self.total} runs", file=sys.stderr, flush=True)
            self._gap *= 2
            self._due = now + self._gap

    def close(self) -> None:
        """Leave the lines as they are."""


Meter: TypeAlias = "tqdm[Any] | LogLines"


def meter(total: int, done: int) -> Meter:
    """Return a bar for a terminal or a notebook, and plain lines for anything else."""
    stream = sys.stderr
    in_notebook = type(stream).__module__.startswith(("ipykernel", "google.colab"))
    if not (in_notebook or (stream is not None and stream.isatty())):
        return LogLines(total, done)
    from tqdm import tqdm

    return tqdm(total=total, initial=done, unit=" runs", leave=False)
