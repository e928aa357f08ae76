"""Handing tasks to threads or to the user's executor, and collecting what they return."""

import os
import pickle
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

from campustest._base import checks
from campustest._base.arrays import Integers
from campustest._errors import InputError
from campustest._jobs.meter import WATCHER, Meter, meter

if TYPE_CHECKING:
    from campustest._jobs.checkpoint import Checkpoint

Arrays: TypeAlias = dict[str, NDArray[Any]]
FilePath: TypeAlias = str | os.PathLike[str]

_QUIET_SECONDS = 1.5
# Tasks handed to someone else's executor at a time, which bounds the memory that they take.
_HANDED_OUT = 512

_thread = threading.local()


class _Client(Protocol):
    def get_executor(self, **options: Any) -> Any: ...


AnyExecutor: TypeAlias = Executor | _Client


class Task(NamedTuple):
    """A call whose result depends on nothing but the job and its `name`."""

    name: str
    runs: int
    call: Callable[[], Arrays]


def fresh_seed() -> int:
    """Draw a seed that is short enough to copy by hand."""
    return int.from_bytes(os.urandom(8)) % 10**12


def stop_flag() -> Integers:
    """Return an array whose one entry becomes 1 if this thread's task is to be given up."""
    return getattr(_thread, "stop", np.zeros(1, dtype=np.int64))


class Runner:
    """Runs the tasks of one job. Use it in a ``with`` statement.

    `job` returns whatever decides the results. It is called only if there is a checkpoint.
    """

    def __init__(
        self,
        job: Callable[[], object],
        *,
        workers: int = 1,
        executor: AnyExecutor | None = None,
        checkpoint: FilePath | None = None,
        progress: bool = True,
    ) -> None:
        self.workers = checks.whole(1, 256)("workers", workers)
        self._shown = checks.flag("progress", progress)
        self._theirs = None if executor is None else _as_executor(executor)
        if self._theirs and self.workers > 1:
            raise checks.refuse("workers", "1 with an executor, which has its own", workers)
        self.seed = fresh_seed()
        """A seed for a job that was given none. A resumed job gets the one that it had."""
        self._saved: Checkpoint | None = None
        if checkpoint is not None:
            from campustest._jobs import checkpoint as files
            from campustest._jobs.fingerprint import fingerprint

            checks.instance((str, os.PathLike), '"job.checkpoint"')("checkpoint", checkpoint)
            path = Path(os.path.expanduser(checkpoint))  # noqa: PTH111 (pathlib's fails on "~x")
            self._saved = files.Checkpoint(path, fingerprint(job()), self.seed)
            self.seed = self._saved.seed
        self._stop = np.zeros(1, dtype=np.int64)
        self._pool = self._theirs or ThreadPoolExecutor(
            self.workers, "campustest", setattr, (_thread, "stop", self._stop)
        )
        self._running: dict[Future[Arrays], tuple[int, Task]] = {}
        self._waited, self._done, self._total = 0.0, 0, 0
        self._bar: Meter | None = None

    @property
    def local(self) -> bool:
        """Whether tasks run on this job's own threads, and so need not be pickled."""
        return self._theirs is None

    @property
    def saving(self) -> bool:
        """Whether there is a checkpoint, so that tasks must not depend on the workers."""
        return self._saved is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._stop[0] = 1
        for future in self._running:
            future.cancel()
        if self.local:
            self._pool.shutdown()
        if self._bar is not None:
            self._bar.close()
        if self._saved:
            self._saved.close()

    def run(self, tasks: Iterable[Task], runs: int) -> Iterator[tuple[int, Arrays]]:
        """Yield each task's position and result, in any order. They have `runs` runs in all."""
        self._total += runs
        room = 2 * self.workers + 1 if self.local else _HANDED_OUT
        for position, task in enumerate(tasks):
            if self._saved and (arrays := self._saved.get(task.name)) is not None:
                self._done += task.runs
                yield position, arrays
                continue
            call: Any = _ForAnotherProcess(task.call) if _is_process_pool(self._pool) else task.call
            if isinstance(call, _ForAnotherProcess) and not self._running:
                # A job that cannot be sent is refused here, and not on the pool's own thread.
                call.pickled()
            self._running[self._pool.submit(call)] = position, task
            while len(self._running) >= room:
                yield from self._collect()
        while self._running:
            yield from self._collect()

    def _collect(self) -> Iterator[tuple[int, Arrays]]:
        # Waiting briefly lets Ctrl-C through on every platform.
        begun, finished = time.monotonic(), wait(self._running, 0.1, FIRST_COMPLETED).done
        self._waited += time.monotonic() - begun
        for future in finished:
            if future.cancelled():
                continue
            position, task = self._running.pop(future)
            arrays = future.result()
            if self._saved:
                self._saved.put(task.name, arrays)
            self._done += task.runs
            yield position, arrays
        # An executor that is shut down cancels its tasks without waking those who wait for them.
        if any(future.cancelled() for future in self._running):
            raise CancelledError("the executor cancelled this job's tasks")
        if watcher := WATCHER.get():
            watcher(self._done, self._total)
        elif self._bar is None and self._shown and self._waited > _QUIET_SECONDS:
            self._bar = meter(self._total, self._done)
        if self._bar is not None:
            self._bar.total = self._total
            self._bar.update(self._done - self._bar.n)


def _as_executor(given: Any) -> Executor:
    if hasattr(given, "get_executor"):
        given = given.get_executor(pure=False)
    if not isinstance(given, Executor):
        raise checks.refuse("executor", "a concurrent.futures.Executor or a Dask Client", given)
    return given


def _is_process_pool(pool: Executor) -> bool:
    return any(kind.__module__ == "concurrent.futures.process" for kind in type(pool).__mro__)


class _ForAnotherProcess(NamedTuple):
    """A call that is unpickled only as it runs, as a pool's process dies if it cannot load one."""

    call: Callable[[], Arrays]

    def __call__(self) -> Arrays:
        return self.call()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (_load_and_call, self.pickled())

    def pickled(self) -> bytes:
        import cloudpickle

        try:
            # A class or a function from a notebook is sent whole, as no process could import it.
            return bytes(cloudpickle.dumps(self.call))
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise _unsendable(error) from None


def _load_and_call(pickled: bytes) -> Arrays:
    try:
        call: Callable[[], Arrays] = pickle.loads(pickled)
    except (AttributeError, ImportError) as error:
        raise _unsendable(error) from None
    return call()


def _unsendable(error: Exception) -> InputError:
    advice = "have its functions use only plain data and installed modules, or use workers="
    return InputError("executor", f"cannot be sent this job ({error}); {advice}")
