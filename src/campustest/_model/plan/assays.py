"""Which test is used for what, once the defaults are filled in, in a scenario of one disease."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._model.numerics import detectable
from campustest._model.plan import multiplex
from campustest._model.plan.strata import Stratum
from campustest._model.programme.follow_up import ExitTest, Specificity, SymptomTesting
from campustest._model.programme.responses import Response
from campustest._model.programme.screening import Screening
from campustest._model.programme.sensitivity import SensitivityFunction

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan


class Ordered(NamedTuple):
    """A test that an intervention orders."""

    sensitivity: SensitivityFunction | None
    specificity: Specificity | None
    lag: float | None


FollowUp = ExitTest | SymptomTesting | Response | Ordered


class Assay(NamedTuple):
    """A test that is not for screening."""

    sensitivity: SensitivityFunction
    false_rate: float
    lag: float
    least: float
    """The chance of a positive for someone who has been infected, if it finds nothing in them."""
    blind: bool = False
    """Whether it is a test for other diseases only."""


def on_symptoms(plan: "Plan", stratum: Stratum) -> Assay | None:
    """Return the test that a stratum's cases take on symptoms, if they take one."""
    test = filled(plan, stratum, plan.symptom_testing)
    return test and test._replace(least=test.false_rate)


def to_exit(plan: "Plan", stratum: Stratum) -> Assay | None:
    """Return the test that ends a stratum's stays, if one does."""
    return filled(plan, stratum, stratum.isolation.exit)


def exit_days(rule: ExitTest | None, test: Assay | None, longest: float) -> Floats:
    """Return the days into a stay of this length on which exit tests are due."""
    if rule is None or test is None:
        return np.zeros(0)
    spacing = max(rule.interval, test.lag)
    return np.arange(rule.after, longest - test.lag - 1e-9, spacing, dtype=np.float64)


def given(plan: "Plan") -> Iterator[tuple[str, SensitivityFunction]]:
    """Yield every sensitivity in a scenario, with its path."""
    follow_ups: dict[str, FollowUp | None] = {"symptom_testing": plan.symptom_testing}
    follow_ups |= {f"responses.{name}": response for name, response in plan.responses.items()}
    for group in plan.groups:
        if group.screening:
            yield group.path("screening.sensitivity"), group.screening.sensitivity
        follow_ups[group.path("isolation.exit")] = group.isolation.exit
    for path, part in follow_ups.items():
        if part and isinstance(part.sensitivity, SensitivityFunction):
            yield f"{path}.sensitivity", _target(plan, part.sensitivity, 1)[0]


def filled(plan: "Plan", stratum: Stratum, use: FollowUp | None) -> Assay | None:
    """Return a test with whatever it leaves out taken from another, if there is one."""
    if use is None:
        return None
    # A group's refusers have no screening, but take the same tests otherwise.
    screening = plan.whole.groups[stratum.group].screening or plan.whole.screening
    sources: list[FollowUp | Screening] = [use]
    if use.sensitivity is None and (usual := screening or plan.symptom_testing):
        sources.append(usual)
    if not isinstance(sensitivity := sources[-1].sensitivity, SensitivityFunction):
        return None
    specificities = (x.specificity for x in (*sources, screening) if x)
    stated = next((x for x in specificities if x is not None), 1.0)
    blind = not multiplex.detects(sensitivity, plan.disease_name)
    sensitivity, specificity = _target(plan, sensitivity, stated)
    return Assay(
        sensitivity,
        false_rate=1 - specificity,
        lag=next((x.lag for x in sources if x.lag is not None), 0.0),
        least=(1 - specificity) * (screening is None or screening.recovered_false_positives),
        blind=blind,
    )


def _target(
    plan: "Plan", sensitivity: SensitivityFunction, specificity: Specificity
) -> tuple[SensitivityFunction, float]:
    """Return what a test is for the scenario's disease."""
    every = plan.whole.each
    sensitivity, specificity = multiplex.target(sensitivity, specificity, plan.disease_name, every)
    return detectable.applied(sensitivity, plan.disease), specificity
