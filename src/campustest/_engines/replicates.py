"""Running many replicates: seeds, threads, progress, interruption and memory."""

import secrets
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from threading import Lock
from typing import TYPE_CHECKING, ClassVar, Protocol, Self, TypeVar

import attrs
import numpy as np
from attrs import field, frozen

from campustest._errors import InputError
from campustest._model import checks
from campustest._model.arrays import Floats, Integers
from campustest._model.component import Component, checked
from campustest._model.scenario import Scenario
from campustest._results.ensemble import Ensemble
from campustest._results.outcomes import metrics_of

if TYPE_CHECKING:
    from campustest._engines.rows import Output

E = TypeVar("E")
R = TypeVar("R", bound=Ensemble)

_KEPT_BYTES = 100e6
_MAX_BYTES = 4e9
_LARGEST_CHUNK = 2000
_QUIET_SECONDS = 1.5


class Model(Protocol):
    """A scenario that is ready for a kernel."""

    step: float
    rows: dict[str, int]
    row_count: int

    def run(self, seed: int, first: int, out: "Output") -> object:
        """Simulate replicates from number `first` on."""


@frozen(kw_only=True, repr=False)
class Replicated(Component, ABC):
    """An engine that runs random replicates."""

    _path: ClassVar[str] = "engine"

    replicates: int = field(default=1000, validator=checked(checks.whole(1, 10**7)))
    """How many terms to simulate."""

    seed: int | None = field(default=None, validator=checked(checks.optional(checks.seed)))
    """Replicate ``i`` depends only on the seed and ``i``. If None, one is drawn and recorded."""

    workers: int = field(default=1, validator=checked(checks.whole(1, 256)))
    """Threads to use. They do not change the result."""

    step: float | None = field(
        default=None, validator=checked(checks.optional(checks.between(1 / 256, 1)))
    )
    """The longest time step, in days. By default it follows from the scenario's fastest rate."""

    first_replicate: int = field(default=0, validator=checked(checks.whole(0)))
    """The number of the first replicate, for extending a run or repeating part of it."""

    keep_series: bool | None = field(default=None, validator=checked(checks.optional(checks.flag)))
    """Whether to store every series; by default, if they take under 100 MB.

    A series that was not stored is recomputed, with the same numbers, when it is first used.
    """

    progress: bool = field(default=True, validator=checked(checks.flag))
    """Whether a run of more than a second or two shows a progress bar on stderr."""

    @abstractmethod
    def _model(self, scenario: Scenario) -> Model: ...

    def run(self, scenario: Scenario) -> Ensemble:
        """Run the replicates. `simulate` calls this."""
        return self._ensemble(Ensemble, scenario, self._model(scenario))

    def _ensemble(self, kind: type[R], scenario: Scenario, model: Model) -> R:
        engine = attrs.evolve(self._seeded(), step=model.step)
        keep = self.keep_series
        if keep is None:
            keep = self._bytes(scenario, model.rows) <= _KEPT_BYTES
        metrics, series = engine._collect(scenario, model, model.rows if keep else ())
        return kind._from_run(scenario, engine, metrics, series, tuple(model.rows))

    def _seeded(self) -> Self:
        return attrs.evolve(self, seed=secrets.randbelow(10**12)) if self.seed is None else self

    def _alone(self, index: int) -> Self:
        """Return the settings that run only the replicate at this position."""
        return attrs.evolve(self, replicates=1, first_replicate=self.first_replicate + index)

    def _recompute(
        self, scenario: Scenario, names: Collection[str]
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        return self._collect(scenario, self._model(scenario), names)

    def _bytes(self, scenario: Scenario, names: Collection[str]) -> int:
        return 8 * self.replicates * len(names) * (scenario.days + 1)

    def _collect(
        self, scenario: Scenario, model: Model, names: Collection[str]
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        if (size := self._bytes(scenario, names)) > _MAX_BYTES:
            raise InputError(
                "engine.replicates",
                f"of {self.replicates:,} needs {size / 1e9:.1f} GB for {len(names)} series, and "
                f"the limit is {_MAX_BYTES / 1e9:g} GB; use the metrics, or one series at a time",
            )
        from campustest._engines.rows import Output

        kept = np.array([model.rows[name] for name in names], dtype=np.int64)
        series = np.empty((self.replicates, kept.size, scenario.days + 1))
        stop = np.zeros(1, dtype=np.int64)

        def simulate(start: int, count: int) -> dict[str, Floats]:
            summary = np.empty((count, 3, model.row_count))
            out = Output(summary, kept, series[start : start + count], stop)
            model.run(self.seed or 0, self.first_replicate + start, out)
            by_name = [{k: summary[:, i, row] for k, row in model.rows.items()} for i in range(3)]
            return metrics_of(scenario, *by_name)

        # An empty run compiles the kernel here, where Ctrl-C can interrupt it.
        metrics = {name: np.empty(self.replicates) for name in simulate(0, 0)}

        def store(start: int, count: int) -> None:
            for name, values in simulate(start, count).items():
                metrics[name][start : start + count] = values

        _Chunks(self.replicates, self.workers, store, stop).run(self.progress)
        return metrics, {name: series[:, i] for i, name in enumerate(names)}

    def __repr__(self) -> str:
        shown = {"replicates": self.replicates} | {
            f.name: getattr(self, f.name)
            for f in attrs.fields(type(self))
            if getattr(self, f.name) != f.default
        }
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in shown.items())})"


def for_comparisons(engine: E) -> E:
    """Make a random engine use one seed for every scenario, and keep only metrics."""
    if isinstance(engine, Replicated):
        return engine._seeded().replace({"keep_series": False})
    return engine


class _Chunks:
    """Threads that take replicates in chunks, while the caller waits and can be interrupted."""

    def __init__(
        self, total: int, workers: int, job: Callable[[int, int], None], stop: Integers
    ) -> None:
        self._total, self._workers, self._job, self._stop = total, min(workers, total), job, stop
        self._lock, self._started, self._done = Lock(), 0, 0

    def run(self, progress: bool) -> None:
        begun, bar = time.monotonic(), None
        with ThreadPoolExecutor(self._workers, thread_name_prefix="campustest") as pool:
            try:
                running = {pool.submit(self._work) for _ in range(self._workers)}
                while running:
                    finished, running = wait(running, timeout=0.1, return_when=FIRST_EXCEPTION)
                    for future in finished:
                        future.result()
                    if bar is None and progress and time.monotonic() - begun > _QUIET_SECONDS:
                        from tqdm import tqdm

                        bar = tqdm(total=self._total, initial=self._done, unit=" runs", leave=False)
                    if bar is not None:
                        bar.update(self._done - bar.n)
            finally:
                self._stop[0] = 1
                if bar is not None:
                    bar.close()

    def _work(self) -> None:
        size = 1
        while not self._stop[0]:
            with self._lock:
                # Chunks shrink toward the end, so that the threads finish together.
                start, left = self._started, self._total - self._started
                count = min(size, left, max(left // self._workers, self._total // 64, 1))
                self._started += count
            if not count:
                return
            begun = time.perf_counter()
            self._job(start, count)
            # Aim for a tenth of a second, so that the bar moves.
            fitting = int(0.1 * count / (time.perf_counter() - begun + 1e-6))
            size = min(max(fitting, 1), _LARGEST_CHUNK)
            with self._lock:
                self._done += count
