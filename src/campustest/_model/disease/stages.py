"""A disease described as a graph of stages."""

import graphlib
import math
from collections.abc import Mapping
from typing import Any, ClassVar, Literal

from attrs import field, frozen

from campustest import _text
from campustest._base import checks
from campustest._base.component import Component, checked
from campustest._base.named import named
from campustest._errors import InputError
from campustest._model.disease.disease import Disease
from campustest._model.disease.dispersion import dispersion_check
from campustest._model.disease.duration import Duration, as_duration, duration, immune_check
from campustest._model.disease.generation_time import GenerationTime
from campustest._model.numerics.stage_grid import ENDS, StageSpec, generation_time

_MOST_STAGES = 32


def _branch(name: str, value: Any) -> float | str:
    return "rest" if isinstance(value, str) and value == "rest" else checks.probability(name, value)


def _then(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    branches = named(_branch)(name, value)
    given = [chance for chance in branches.values() if not isinstance(chance, str)]
    if len(given) == len(branches):
        checks.require_sum_of_one(name, given)
    elif len(given) < len(branches) - 1 or sum(given) > 1:
        raise checks.refuse(name, 'chances that sum to at most 1, with one "rest"', value)
    return branches


@frozen(kw_only=True)
class Stage(Component):
    """One stage of a `StagedDisease`.

    Parameters
    ----------
    duration : float or Duration
        How long it lasts, in days.
    infectiousness : float, default=1
        A multiple of the disease's transmission rate.
    detectability : float, default=1
        A multiple of the screening test's sensitivity.
    self_isolation : float, default=0
        The chance each day of reporting symptoms and being isolated; 1 isolates on entry.
    then : str or dict, default="recovered"
        The next stage, ``"recovered"`` or ``"dead"``, or the chance of each of several.

        One chance may be ``"rest"``, so that another can be changed alone.

    Examples
    --------
    >>> import campustest as ct
    >>> ill = ct.Stage(duration=5, self_isolation=0.2, then={"dead": 0.01, "recovered": "rest"})
    """

    _path: ClassVar[str] = "stage"

    duration: float | Duration = field(validator=checked(duration))
    infectiousness: float = field(default=1.0, validator=checked(checks.non_negative))
    detectability: float = field(default=1.0, validator=checked(checks.probability))
    self_isolation: float = field(default=0.0, validator=checked(checks.probability))
    then: str | Mapping[str, float | Literal["rest"]] = field(
        default="recovered", validator=checked(_then)
    )

    def _branches(self) -> dict[str, float]:
        if isinstance(self.then, str):
            return {self.then: 1.0}
        given = sum(chance for chance in self.then.values() if chance != "rest")
        chances = {name: 1 - given if x == "rest" else x for name, x in self.then.items()}
        return {name: chance / sum(chances.values()) for name, chance in chances.items()}


@frozen(kw_only=True, repr=False)
class StagedDisease(Component):
    """A disease that passes through named stages, starting with the first.

    Parameters
    ----------
    stages : dict of Stage
        Each `Stage` by name. Nobody may pass through a stage twice.
    transmission_rate, r0 : float, optional
        One of these: the people infected each day by a case of infectiousness 1, or in all by a
        case who never isolates, when everyone is susceptible.

        `replace` can set either. An edit to the stages alone keeps the rate, and so changes R0.
    daily : bool, default=False
        If true, people are screened and report symptoms each morning, transmit during the day, and
        change stage at midnight; every stage must last whole days. If false, everything happens
        continuously.
    dispersion : float, optional
        Superspreading beyond what the stages give; see `Disease.dispersion`.
    immune_days : float or Duration, optional
        How long an infection protects, from the end of its last stage; by default for life.
    onset : str, optional
        The stage at whose start cases fall ill, on `Agents`. It is needed for
        `Isolation.on_symptoms` and `SymptomTesting`, which act beside any ``self_isolation``.

    Examples
    --------
    >>> import campustest as ct
    >>> flu = ct.StagedDisease(
    ...     transmission_rate=0.5,
    ...     stages={
    ...         "latent": ct.Stage(duration=1, infectiousness=0, detectability=0, then="ill"),
    ...         "ill": ct.Stage(duration=ct.Duration.exponential(mean=3)),
    ...     },
    ... )
    >>> flu.r0, round(flu.generation_time.moments().mean, 2)
    (1.5, 4.0)
    """

    _path: ClassVar[str] = "disease"

    stages: Mapping[str, Stage] = field(
        validator=checked(named(checks.instance(Stage, "ct.Stage(duration=5)")))
    )
    _transmission_rate: float | None = field(
        default=None, validator=checked(checks.optional(checks.non_negative))
    )
    _r0: float | None = field(default=None, validator=checked(checks.optional(checks.non_negative)))

    daily: bool = field(default=False, validator=checked(checks.flag))
    dispersion: float | None = field(default=None, validator=checked(dispersion_check))
    immune_days: float | Duration | None = field(default=None, validator=checked(immune_check))
    onset: str | None = None
    # The stages as plain data, each before any that can follow it.
    _specs: dict[str, StageSpec] = field(init=False, eq=False)
    # The mean days in the stages, weighted by infectiousness.
    _infectious_days: float = field(init=False, eq=False)

    def __attrs_post_init__(self) -> None:
        if (self._r0 is None) == (self._transmission_rate is None):
            given = f"r0={self._r0}, transmission_rate={self._transmission_rate}"
            raise InputError(self._name("r0"), f"or transmission_rate must be given; got {given}")
        self._check_graph()
        checks.optional(checks.one_of(*self.stages))(self._name("onset"), self.onset)
        object.__setattr__(self, "_specs", self._in_order())
        if self.daily and not self._whole_days:
            raise checks.refuse(
                self._name("daily"), "False unless every stage lasts whole days", True
            )
        object.__setattr__(self, "_infectious_days", self._days_at_large(reporting=False))
        if self._r0 and not self._infectious_days > 1e-12:
            allowed = "0 when no stage is infectious"
            raise checks.refuse(self._name("r0"), allowed, self._r0)

    @property
    def r0(self) -> float:
        """People infected by one case who never isolates, when all are susceptible."""
        return self.transmission_rate * self._infectious_days if self._r0 is None else self._r0

    @property
    def transmission_rate(self) -> float:
        """People infected each day by a case of infectiousness 1, when all are susceptible."""
        if self._transmission_rate is None:
            return self._r0 / self._infectious_days if self._r0 else 0.0
        return self._transmission_rate

    @property
    def generation_time(self) -> GenerationTime:
        """When infections happen, allowing for self-isolation."""
        if not self._days_at_large() > 1e-12:
            raise InputError(self._name("stages"), "have no generation time: nobody transmits")
        return generation_time(self._specs, self.daily)

    def to_disease(self) -> Disease:
        """Return the `Disease` with this generation time, which `Renewal` can run.

        It has no stages: give screening a sensitivity by age in place of their detectability.
        People who isolate themselves stop transmitting for good, which lowers its R0, but they no
        longer count as isolated.

        Returns
        -------
        Disease
            The disease by age of infection.

        Examples
        --------
        >>> import campustest as ct
        >>> stages = {"ill": ct.Stage(duration=4)}
        >>> ct.StagedDisease(transmission_rate=0.5, stages=stages).to_disease().r0
        2.0
        """
        return Disease(
            r0=self._r0_at_large,
            generation_time=self.generation_time,
            dispersion=self.dispersion,
            immune_days=self.immune_days,
        )

    @property
    def _r0_at_large(self) -> float:
        """The people whom a case infects before any self-isolation."""
        return self.transmission_rate * self._days_at_large()

    @property
    def _fatal(self) -> bool:
        return any("dead" in stage.then for stage in self._specs.values())

    @property
    def _whole_days(self) -> bool:
        return all(stage.duration._whole_days for stage in self._specs.values())

    def _in_order(self) -> dict[str, StageSpec]:
        specs = {
            name: StageSpec(
                as_duration(stage.duration),
                stage.infectiousness,
                stage.detectability,
                stage.self_isolation,
                stage._branches(),
            )
            for name, stage in self.stages.items()
        }
        before = {name: [other for other in specs if name in specs[other].then] for name in specs}
        try:
            return {name: specs[name] for name in graphlib.TopologicalSorter(before).static_order()}
        except graphlib.CycleError as error:
            loop = " to ".join(error.args[1])
            raise InputError(self._name("stages"), f"must not loop; got {loop}") from None

    def _check_graph(self) -> None:
        stages, where = self.stages, self._name("stages")
        if len(stages) > _MOST_STAGES:
            raise checks.refuse(where, f"at most {_MOST_STAGES} in number", len(stages))
        reached = {next(iter(stages))}
        for name, stage in stages.items():
            # These would clash with the ends of the graph, or with series such as isolated_true.
            if name in (*ENDS, "true", "false", "susceptible"):
                raise InputError(where, f"cannot include one named {name!r}, which is reserved")
            for after in stage._branches():
                if after not in (known := [*stages, *ENDS]):
                    problem = f"cannot be {after!r}; {_text.choices(after, known)}"
                    raise InputError(f"{where}.{name}.then", problem)
                reached.add(after)
        if unreached := [name for name in stages if name not in reached]:
            raise InputError(
                f"{where}.{unreached[0]}", "is never reached; name it in another's then"
            )

    def _days_at_large(self, reporting: bool = True) -> float:
        days, daily = dict.fromkeys(ENDS, 0.0), self.daily
        for name, stage in reversed(self._specs.items()):
            chance, free, isolated = stage.self_isolation, stage.duration.expected, 0.0
            if reporting and chance > 1e-12:
                rate = -math.log1p(-chance) if chance < 1 else math.inf
                isolated = stage.duration._outlasts(rate)
                # Someone who reports in the morning does not transmit that day.
                free = isolated * (1 - chance) / chance if daily else isolated / rate
            later = sum(share * days[after] for after, share in stage.then.items())
            days[name] = stage.infectiousness * free + (1 - isolated) * later
        return days[next(iter(self.stages))]

    def _implied(self, changes: Mapping[str, Any]) -> Mapping[str, Any]:
        if changes.keys() & {"r0", "transmission_rate"}:
            return {"r0": None, "transmission_rate": None}
        if any(path.partition(".")[0] == "stages" for path in changes):
            return {"r0": None, "transmission_rate": self.transmission_rate}
        return {}
