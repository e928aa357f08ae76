"""Running many replicates: seeds, threads, progress, interruption and memory."""

import math
from abc import ABC, abstractmethod
from collections.abc import Collection
from functools import partial
from typing import Any, ClassVar, Protocol, Self

import attrs
import numpy as np
from attrs import field, frozen

from campustest._base import checks
from campustest._base.arrays import Floats
from campustest._base.component import Component, checked
from campustest._engines.support import Support
from campustest._errors import InputError
from campustest._jobs.runner import AnyExecutor, Arrays, FilePath, Runner, Task
from campustest._model.scenario import Scenario
from campustest._results.ensemble import Ensemble

MAX_BYTES = 4e9
"""The most memory that one result may take."""

_KEPT_BYTES = 100e6


class Model(Protocol):
    """A scenario that is ready for a kernel."""

    step: float

    @property
    def columns(self) -> Collection[str]:
        """The names of the series."""

    def run(self, seed: int, replicates: range, names: tuple[str, ...]) -> Arrays:
        """Return the metrics by name, the named series as ``series``, and sums with a ``+``."""


@frozen(kw_only=True, repr=False)
class Replicated(Component, ABC):
    """An engine that runs random replicates.

    Parameters
    ----------
    replicates : int, default=1000
        The number of terms to simulate.
    seed : int, optional
        The seed of the random numbers. Replicate ``i`` depends only on it and ``i``. By default one
        is drawn and recorded.
    workers : int, default=1
        Threads to use. They do not change the result.
    step : float, optional
        The longest time step, in days. By default it follows from the scenario's fastest rate.
    first_replicate : int, default=0
        The number of the first replicate, for extending a run or repeating part of it.
    keep_series : bool, optional
        Whether to store every series; by default, if they take under 100 MB.

        A series that was not stored is recomputed, with the same numbers, when it is first used.
    progress : bool, default=True
        Whether a run of more than a second or two shows a progress bar on stderr.
    """

    _path: ClassVar[str] = "engine"

    replicates: int = field(default=1000, validator=checked(checks.whole(1, 10**7)))
    seed: int | None = field(default=None, validator=checked(checks.optional(checks.seed)))
    workers: int = field(default=1, validator=checked(checks.whole(1, 256)))
    step: float | None = field(
        default=None, validator=checked(checks.optional(checks.between(1 / 256, 1)))
    )
    first_replicate: int = field(default=0, validator=checked(checks.whole(0)))
    keep_series: bool | None = field(default=None, validator=checked(checks.optional(checks.flag)))
    progress: bool = field(default=True, validator=checked(checks.flag))

    _result: ClassVar[type[Ensemble]] = Ensemble
    _support: ClassVar[Support]

    def _check(self, scenario: Scenario) -> None:
        """Refuse a scenario that cannot be run, without doing any work."""
        self._support.require(scenario)

    @abstractmethod
    def _model(self, scenario: Scenario) -> Model: ...

    @abstractmethod
    def _block(self, scenario: Scenario) -> int:
        """Return how many replicates take a few tenths of a second."""

    def _pieces(self, runner: Runner) -> int:
        """Return the fewest blocks into which to cut a run."""
        return 64 if runner.saving or not runner.local else 8 * (runner.workers - 1) or 1

    def run(self, scenario: Scenario) -> Ensemble:
        """Run the replicates. `simulate` calls this.

        Parameters
        ----------
        scenario : Scenario
            The community and its programme.

        Returns
        -------
        Ensemble
            The metrics and series of each replicate.

        Examples
        --------
        >>> import campustest as ct
        >>> len(ct.Stochastic(replicates=5, seed=1).run(ct.papers.chang2020.scenario()))
        5
        """
        runs: Ensemble = self._run(scenario, None, None)
        return runs

    def _run(
        self, scenario: Scenario, executor: AnyExecutor | None, checkpoint: FilePath | None
    ) -> Any:
        self._check(scenario)
        model, keep = self._model(scenario), self.keep_series
        if keep is None:
            keep = self._bytes(scenario, model.columns) <= _KEPT_BYTES
        names = tuple(model.columns) if keep else ()
        with Runner(
            lambda: ("simulate", scenario, self._essentials(), names),
            workers=self.workers,
            executor=executor,
            checkpoint=checkpoint,
            progress=self.progress,
        ) as runner:
            seed = runner.seed if self.seed is None else self.seed
            engine = attrs.evolve(self, seed=seed, step=model.step)
            outputs = engine._collect(scenario, model, names, runner)
        return self._result._from_run(scenario, engine, tuple(model.columns), *outputs)

    def _essentials(self) -> Self:
        """Return only the settings that decide the numbers."""
        return attrs.evolve(self, workers=1, keep_series=None, progress=True)

    def _alone(self, index: int) -> Self:
        """Return the settings that run only the replicate at this position."""
        return attrs.evolve(self, replicates=1, first_replicate=self.first_replicate + index)

    def _recompute(
        self, scenario: Scenario, names: Collection[str]
    ) -> tuple[dict[str, Floats], dict[str, Floats]]:
        with Runner(tuple, workers=self.workers, progress=self.progress) as runner:
            return self._collect(scenario, self._model(scenario), tuple(names), runner)[:2]

    def _bytes(self, scenario: Scenario, names: Collection[str]) -> int:
        return 8 * self.replicates * len(names) * (scenario.days + 1)

    def _simulate(
        self,
        scenario: Scenario,
        start: int,
        count: int,
        names: tuple[str, ...] = (),
        model: Model | None = None,
    ) -> Arrays:
        """Return some replicates' metrics by name, any series as ``series``, and sums as ``+``."""
        first = self.first_replicate + start
        return (model or self._model(scenario)).run(
            self.seed or 0, range(first, first + count), names
        )

    def _collect(
        self, scenario: Scenario, model: Model, names: tuple[str, ...], runner: Runner
    ) -> tuple[dict[str, Floats], dict[str, Floats], Arrays]:
        if (size := self._bytes(scenario, names)) > MAX_BYTES:
            raise InputError(
                "engine.replicates",
                f"of {self.replicates:,} needs {size / 1e9:.1f} GB for {len(names)} series, and "
                f"the limit is {MAX_BYTES / 1e9:g} GB; use the metrics, or one series at a time",
            )
        pieces = self._pieces(runner)
        # Blocks are of one size, and as many for each piece, so that threads finish together.
        rounds = math.ceil(self.replicates / (self._block(scenario) * pieces))
        block = math.ceil(self.replicates / (rounds * pieces))
        shared = model if runner.local else None
        # An empty run compiles the kernel here, where Ctrl-C can interrupt it.
        if runner.local:
            self._simulate(scenario, 0, 0, names, model)

        def task(start: int) -> Task:
            count = min(block, self.replicates - start)
            call = partial(self._simulate, scenario, start, count, names, shared)
            return Task(f"{start}+{count}", count, call)

        whole: Arrays = {}
        sums: Arrays = {}
        for index, part in runner.run(map(task, range(0, self.replicates, block)), self.replicates):
            for name, values in part.items():
                if name.startswith("+"):
                    sums[name[1:]] = sums.get(name[1:], 0) + values
                    continue
                if len(values) == self.replicates:
                    whole[name] = values if name == "series" else np.ascontiguousarray(values)
                    continue
                if name not in whole:
                    whole[name] = np.empty_like(
                        values, float, shape=(self.replicates, *values.shape[1:])
                    )
                whole[name][index * block : (index + 1) * block] = values
        series = whole.pop("series", np.empty(0))
        return whole, {name: series[:, i] for i, name in enumerate(names)}, sums

    def __repr__(self) -> str:
        shown = {"replicates": self.replicates} | {
            f.name: getattr(self, f.name)
            for f in attrs.fields(type(self))
            if getattr(self, f.name) != f.default
        }
        return f"{type(self).__name__}({', '.join(f'{k}={v!r}' for k, v in shown.items())})"
