"""The names that every result shares, and how its metrics follow from its series."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from campustest import _text
from campustest._errors import InputError
from campustest._model.arrays import Floats
from campustest._model.scenario import Scenario

M = TypeVar("M", float, Floats)

PEOPLE, PER_DAY = "people", "people per day"

# Each series' label and unit. Every engine gives all of these.
SERIES = {
    "susceptible": ("Susceptible", PEOPLE),
    "incidence": ("New infections", PER_DAY),
    "cumulative_infections": ("Infections so far", PEOPLE),
    "true_positives": ("True positives", PER_DAY),
    "false_positives": ("False positives", PER_DAY),
    "isolated": ("In isolation", PEOPLE),
    "isolated_true": ("Isolated, infected", PEOPLE),
    "isolated_false": ("Isolated, false positive", PEOPLE),
    "isolation_days": ("Days spent in isolation", "person-days per day"),
    "undetected": ("Infected and not detected", PEOPLE),
    "tests": ("Tests", "tests per day"),
}


def describe(name: str) -> tuple[str, str]:
    """Return the label and unit of a series, including one that an engine has added."""
    return SERIES.get(name, (name.replace("_", " ").capitalize(), PEOPLE))


def metrics_of(scenario: Scenario, series: Mapping[str, Floats]) -> dict[str, Any]:
    """Reduce series over time, which is their last axis."""
    tests, bed_days = series["tests"].sum(-1), series["isolation_days"].sum(-1)
    positives = series["true_positives"].sum(-1) + series["false_positives"].sum(-1)
    return {
        "total_infections": series["cumulative_infections"][..., -1],
        "new_infections": series["incidence"].sum(-1),
        "mean_isolated": bed_days / scenario.days,
        "peak_isolated": series["isolated"].max(-1),
        "positives_per_day": positives / scenario.days,
        "total_tests": tests,
        "total_cost": scenario.costs.test * tests + scenario.costs.isolation_day * bed_days,
    }


class Outcomes(Generic[M]):
    """Metrics of type `M` and daily series, by name."""

    scenario: Scenario
    """What was run."""
    engine: object
    """What ran it, with the settings that repeat the run."""

    _series: dict[str, Floats]

    @property
    def metrics(self) -> dict[str, M]:
        """Every metric, by name."""
        raise NotImplementedError

    @property
    def series(self) -> dict[str, Floats]:
        """Every series, by name. Entry ``t`` is for time ``t``, the end of day ``t``."""
        return dict(self._series)

    def _get(self, name: str) -> Floats:
        if name not in self._series:
            known = _text.choices(name, list(self._series))
            raise InputError("series", f"cannot be {name!r}; {known}")
        return self._series[name]

    def _title(self) -> str:
        return f"{self.scenario.population:,} people over {self.scenario.days:,} days"

    def _rows(self) -> list[list[str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{self._title()}, {self.engine!r}\n{_text.plain_table(self._rows())}"

    def _repr_html_(self) -> str:
        return _text.html_table(f"{self._title()}, {self.engine!r}", self._rows())

    @property
    def time(self) -> Floats:
        """The times of the series, in days: 0, 1, 2 and so on to the end of term."""
        return np.arange(self.scenario.days + 1.0)

    @property
    def total_infections(self) -> M:
        """People infected by the end of term, counting the initially infected."""
        return self.metrics["total_infections"]

    @property
    def new_infections(self) -> M:
        """People infected during the term."""
        return self.metrics["new_infections"]

    @property
    def mean_isolated(self) -> M:
        """People in isolation, averaged over the term."""
        return self.metrics["mean_isolated"]

    @property
    def peak_isolated(self) -> M:
        """The most people in isolation at the end of any day."""
        return self.metrics["peak_isolated"]

    @property
    def positives_per_day(self) -> M:
        """Positive screening results a day, true and false, averaged over the term."""
        return self.metrics["positives_per_day"]

    @property
    def total_tests(self) -> M:
        """Screening tests over the term."""
        return self.metrics["total_tests"]

    @property
    def total_cost(self) -> M:
        """The cost of the term at the scenario's unit `Costs`."""
        return self.metrics["total_cost"]

    @property
    def susceptible(self) -> Floats:
        """People who are not immune and have not been infected, in isolation or not."""
        return self._get("susceptible")

    @property
    def incidence(self) -> Floats:
        """People infected each day. It sums to `new_infections`."""
        return self._get("incidence")

    @property
    def cumulative_infections(self) -> Floats:
        """People infected so far, counting the initially infected."""
        return self._get("cumulative_infections")

    @property
    def true_positives(self) -> Floats:
        """Infected people sent to isolation by screening each day."""
        return self._get("true_positives")

    @property
    def false_positives(self) -> Floats:
        """Uninfected people sent to isolation by screening each day."""
        return self._get("false_positives")

    @property
    def isolated(self) -> Floats:
        """People in isolation: `isolated_true` plus `isolated_false`."""
        return self._get("isolated")

    @property
    def isolated_true(self) -> Floats:
        """People in isolation who were infected."""
        return self._get("isolated_true")

    @property
    def isolated_false(self) -> Floats:
        """People in isolation after a false positive."""
        return self._get("isolated_false")

    @property
    def isolation_days(self) -> Floats:
        """Person-days spent in isolation during each day."""
        return self._get("isolation_days")

    @property
    def undetected(self) -> Floats:
        """People infected so far who have not been isolated, whether or not still infectious."""
        return self._get("undetected")

    @property
    def tests(self) -> Floats:
        """Screening tests each day."""
        return self._get("tests")
