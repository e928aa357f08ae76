"""Running an engine on many variants of one scenario, for their metrics alone."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any, Self, TypedDict

import attrs
import numpy as np

from campustest._analysis.default import Needs, say_if_long
from campustest._analysis.points import (
    ERROR,
    SHIFT,
    TERMS,
    Point,
    at_point,
    evaluate,
    one_for_each_r0,
    variant_of,
)
from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._engines.expected import chance, choice
from campustest._engines.expected.average import Averaged
from campustest._engines.protocol import Engine
from campustest._engines.renewal.engine import Renewal
from campustest._engines.replicates import Replicated
from campustest._engines.simulate import engine_check
from campustest._errors import InputError
from campustest._jobs.runner import AnyExecutor, Arrays, FilePath, Runner, Task
from campustest._model.scenario import Scenario, plan_of, scenario_check

# Setting a point up takes about as long as this many of its runs.
_SET_UP = 8


class Running(TypedDict):
    """Where and how a job runs; see `sweep`."""

    workers: int | None
    executor: AnyExecutor | None
    checkpoint: FilePath | None
    progress: bool


class Batch:
    """One job's runs. Use it in a ``with`` statement, once its points have been checked."""

    def __init__(
        self, scenario: Scenario, engine: Engine[Any] | None, seed: int | None = None
    ) -> None:
        self.scenario: Scenario = scenario_check("scenario", scenario)
        engine_check(engine)
        self.engine: Engine[Any] = Renewal() if engine is None else engine
        self.replicates = engine.replicates if isinstance(engine, Replicated) else None
        """Those of the engine, if a random one was named. Otherwise a point has one value."""
        self.standard_error: float | None = None
        """If each run was a mean of random terms, the largest standard error in infections."""
        self.r0_first = False
        """Whether an R0 is that before any other change, so that edits to stages keep its rate."""
        self._default = Needs() if engine is None else None
        self._seed = checks.optional(checks.seed)("seed", seed)
        self._compiled = False
        if isinstance(self.engine, Replicated) and self.engine.keep_series:
            raise checks.refuse("engine.keep_series", "None, as only metrics are kept here", True)

    @property
    def shares_r0s(self) -> bool:
        """Whether a point can have many R0s."""
        return type(self.engine) is Renewal

    @property
    def block(self) -> int:
        """How many runs of one point to ask for at a time."""
        if isinstance(self.engine, Replicated):
            return self.engine._block(self.scenario)
        days = self.scenario.days * len(plan_of(self.scenario).groups)
        return max(40_000 // days, 1) if self.shares_r0s else 1

    def check(self, changes: Mapping[str, Any]) -> Scenario:
        """Return a variant, or refuse it by its values."""
        try:
            variant = variant_of(self.scenario, changes, self.r0_first)
            if self._default:
                self._default.admit(variant, changes)
            elif own_check := getattr(self.engine, "_check", None):
                own_check(variant)
        except InputError as error:
            raise at_point(error, changes) from None
        return variant

    def started(self, job: object, running: Running) -> Self:
        """Open the threads and any checkpoint, and settle the seed."""
        engine, settings = None if self._default else self.engine, dict[str, Any](running)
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
        if self._default is None:
            return self._run(name, points, runs, wanted)
        points, default = list(points), self._default
        wanted = None if wanted is None else list(wanted)
        found, solver = None, default.solver
        if solver and not default.needs_chance:
            self.engine = solver
            found = self._run(name, points, runs, wanted and [*wanted, SHIFT])
            if found.pop(SHIFT).max() <= chance.TOLERANCE:
                return found
        engine = choice.random_for(self._variants(default))
        if solver and not choice.runs_all(engine, self._variants(default)):
            self.engine, self._default = solver, None
            return found or self._run(name, points, runs, wanted)
        return self._averaged(name, points, wanted, engine, solver)

    def _variants(self, default: Needs) -> Iterator[Scenario]:
        return (variant_of(self.scenario, changes, self.r0_first) for changes in default.checked)

    def _averaged(
        self,
        name: str,
        points: list[Point],
        wanted: list[str] | None,
        engine: Replicated,
        quicker: object,
    ) -> dict[str, Floats]:
        """Return the mean of random terms for each run."""
        singles = [single for point in points for single in one_for_each_r0(point)]
        self.engine, self._default = Averaged(engine), None
        for point in singles:
            last = self.check(point.changes)
        say_if_long(engine, last, len(singles), quicker)
        runs = sum(point.runs for point in singles)
        found = self._run(f"{name} at random", singles, runs, wanted and [*wanted, TERMS, ERROR])
        self.engine = attrs.evolve(engine, replicates=int(found.pop(TERMS).max()))
        self.standard_error = float(found.pop(ERROR).max())
        return found

    def _run(
        self, name: str, points: Iterable[Point], runs: int, wanted: Iterable[str] | None
    ) -> dict[str, Floats]:
        starts: list[int] = []
        whole: Arrays | None = None
        for position, part in self._runner.run(self._tasks(name, points, runs, starts), runs):
            if whole is None:
                kept = part if wanted is None else wanted
                whole = {k: np.empty((runs, *part[k].shape[1:])) for k in kept if k in part}
            for metric in wanted or ():
                if metric not in part:
                    checks.one_of(*(x for x in part if x[0] != "_"))("metric", metric)
            whole = {metric: values for metric, values in whole.items() if metric in part}
            for metric, values in whole.items():
                values[starts[position] : starts[position] + len(part[metric])] = part[metric]
        return whole or {}

    def _tasks(
        self, name: str, points: Iterable[Point], runs: int, starts: list[int]
    ) -> Iterator[Task]:
        # The cut depends on the job alone, so that a checkpoint suits any number of workers.
        most_runs, most_work = max(runs // 64, 1), max(self.block, 16 * _SET_UP)
        most_runs = 1 if isinstance(self.engine, Averaged) else most_runs
        held: list[Point] = []
        start = count = 0

        def task() -> Task:
            starts.append(start)
            call = partial(
                evaluate,
                self.scenario,
                self.engine,
                tuple(held),
                self.r0_first,
                bool(self._default),
            )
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
                evaluate(self.scenario, self.engine, [point._replace(runs=0)], self.r0_first)
            elif self.shares_r0s:
                evaluate(
                    self.scenario,
                    Renewal(step=1),
                    [point._replace(r0s=np.zeros(1))],
                    False,
                    bool(self._default),
                )
