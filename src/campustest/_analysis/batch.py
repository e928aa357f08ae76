"""Running an engine on many variants of one scenario, for their metrics alone."""

import reprlib
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple, Self, TypedDict

import attrs
import numpy as np

from campustest._engines.protocol import Engine
from campustest._engines.renewal.engine import Renewal
from campustest._engines.replicates import Replicated
from campustest._engines.simulate import engine_or_default
from campustest._errors import InputError, UnsupportedError
from campustest._jobs.runner import AnyExecutor, Arrays, FilePath, Runner, Task
from campustest._model.base import checks
from campustest._model.base.arrays import Floats
from campustest._model.scenario import Scenario, scenario_check

R0 = "disease.r0"

# Setting a point up takes about as long as this many of its runs.
_SET_UP = 8


class Running(TypedDict):
    """Where and how a job runs; see `sweep`."""

    workers: int | None
    executor: AnyExecutor | None
    checkpoint: FilePath | None
    progress: bool


class Point(NamedTuple):
    """A variant of the scenario, and which runs of it are wanted."""

    changes: Mapping[str, Any]
    first: int = 0
    runs: int = 1
    """The number of replicates from `first` on, or of `r0s`."""
    r0s: Floats | None = None


class Batch:
    """One job's runs. Use it in a ``with`` statement, once its points have been checked."""

    def __init__(
        self, scenario: Scenario, engine: Engine[Any] | None, seed: int | None = None
    ) -> None:
        self.scenario: Scenario = scenario_check("scenario", scenario)
        self.engine = engine_or_default(engine)
        self._seed = checks.optional(checks.seed)("seed", seed)
        self._compiled = False
        if isinstance(self.engine, Replicated) and self.engine.keep_series:
            raise checks.refuse("engine.keep_series", "None, as only metrics are kept here", True)

    @property
    def replicates(self) -> int | None:
        """The engine's replicates, if it is one of the random engines."""
        return self.engine.replicates if isinstance(self.engine, Replicated) else None

    @property
    def shares_r0s(self) -> bool:
        """Whether a point can have many R0s."""
        return type(self.engine) is Renewal

    @property
    def block(self) -> int:
        """How many runs of one point to ask for at a time."""
        if isinstance(self.engine, Replicated):
            return self.engine._block(self.scenario)
        days = self.scenario.days * len(self.scenario._groups)
        return max(40_000 // days, 1) if self.shares_r0s else 1

    def check(self, changes: Mapping[str, Any]) -> Scenario:
        """Return a variant, or refuse it by its values."""
        try:
            variant = self.scenario.replace(changes)
            if own_check := getattr(self.engine, "_check", None):
                own_check(variant)
        except InputError as error:
            raise _at_point(error, changes) from None
        return variant

    def started(self, job: object, running: Running) -> Self:
        """Open the threads and any checkpoint, and settle the seed."""
        engine, settings = self.engine, dict[str, Any](running)
        if isinstance(engine, Replicated):
            settings["progress"] = settings["progress"] and engine.progress
            engine = engine._essentials()
        if settings["workers"] is None:
            settings["workers"] = self.engine.workers if isinstance(self.engine, Replicated) else 1
        self._runner = Runner(lambda: (job, self.scenario, engine, self._seed), **settings)
        own = engine.seed if isinstance(engine, Replicated) else None
        self.seed = next(x for x in (self._seed, own, self._runner.seed) if x is not None)
        if isinstance(self.engine, Replicated) and own is None:
            self.engine = attrs.evolve(self.engine, seed=self.seed)
        return self

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self._runner.__exit__()

    def points(self, changes: Mapping[str, Any], first: int, runs: int) -> Iterator[Point]:
        """Cut some replicates of one variant into blocks."""
        for start in range(first, first + runs, block := self.block):
            yield Point(changes, start, min(block, first + runs - start))

    def points_by_r0(self, changes: Mapping[str, Any], r0s: Floats) -> Iterator[Point]:
        """Cut the R0s of one variant into blocks."""
        for point in self.points(changes, 0, r0s.size):
            yield point._replace(r0s=r0s[point.first : point.first + point.runs])

    def run(
        self, name: str, points: Iterable[Point], runs: int, wanted: Iterable[str] | None = None
    ) -> dict[str, Floats]:
        """Return the metrics that all the points have, with their `runs` runs in order.

        The name must tell these runs from the job's others.
        """
        starts: list[int] = []
        whole: Arrays | None = None
        for position, part in self._runner.run(self._tasks(name, points, runs, starts), runs):
            if whole is None:
                kept = part if wanted is None else wanted
                whole = {k: np.empty((runs, *part[k].shape[1:])) for k in kept if k in part}
            for metric in wanted or ():
                checks.one_of(*part)("metric", metric)
            whole = {metric: values for metric, values in whole.items() if metric in part}
            for metric, values in whole.items():
                values[starts[position] : starts[position] + len(part[metric])] = part[metric]
        return whole or {}

    def _tasks(
        self, name: str, points: Iterable[Point], runs: int, starts: list[int]
    ) -> Iterator[Task]:
        # The cut depends on the job alone, so that a checkpoint suits any number of workers.
        most_runs, most_work = max(runs // 64, 1), max(self.block, 16 * _SET_UP)
        held: list[Point] = []
        start = count = 0

        def task() -> Task:
            starts.append(start)
            call = partial(_evaluate, self.scenario, self.engine, tuple(held))
            return Task(f"{name}: {start}+{count}", count, call)

        for point in points:
            self._compile(point)
            held.append(point)
            count += point.runs
            if count >= most_runs or count + _SET_UP * len(held) >= most_work:
                yield task()
                held, start, count = [], start + count, 0
        if held:
            yield task()

    def _compile(self, point: Point) -> None:
        """Compile the kernel on this thread, where Ctrl-C can interrupt it."""
        if self._runner.local and not self._compiled:
            self._compiled = True
            if isinstance(self.engine, Replicated):
                _evaluate(self.scenario, self.engine, [point._replace(runs=0)])
            elif self.shares_r0s:
                _evaluate(self.scenario, Renewal(step=1), [point._replace(r0s=np.zeros(1))])


def _evaluate(scenario: Scenario, engine: Engine[Any], points: Iterable[Point]) -> Arrays:
    parts: list[Mapping[str, Any]] = []
    for changes, first, runs, r0s in points:
        try:
            variant = scenario.replace(changes)
            if isinstance(engine, Replicated):
                parts.append(engine._simulate(variant, first, runs))
            elif isinstance(engine, Renewal) and r0s is not None:
                parts.append(engine._for_each_r0(variant, r0s))
            else:
                metrics = getattr(result := engine.run(variant), "metrics", None)
                if not isinstance(metrics, Mapping):
                    raise checks.refuse("engine", "one whose results have metrics, by name", result)
                # A point has several runs if none of the uncertain inputs applies to it.
                parts.append({name: [value] * runs for name, value in metrics.items()})
        except InputError as error:
            raise _at_point(error, changes) from None
    names = [name for name in parts[0] if name[0] != "+" and all(name in part for part in parts)]
    return {name: np.concatenate([part[name] for part in parts], dtype=float) for name in names}


def _at_point(error: InputError, changes: Mapping[str, Any]) -> InputError:
    if not changes:
        return error
    brief = reprlib.Repr()
    brief.maxother = 80
    values = ", ".join(f"{path}={brief.repr(value)}" for path, value in changes.items())
    if isinstance(error, UnsupportedError):
        return UnsupportedError(error.field, f"{error.args[1]} (at {values})", error.engines)
    return InputError(error.field, f"{error.problem} (at {values})")
