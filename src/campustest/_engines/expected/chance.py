"""Judging whether a deterministic course can stand for the mean of random terms."""

import functools
import math
from collections.abc import Mapping

import numpy as np

from campustest._base.arrays import Floats
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.disease.stages import StagedDisease
from campustest._model.disease.viral_load import ViralLoad
from campustest._model.numerics.stage_grid import ENDS
from campustest._model.plan.plan import Plan
from campustest._model.scenario import plan_of
from campustest._results.result import Result

TOLERANCE = 0.04
"""The share of infections by which chance may be estimated to move their mean."""


def has_thresholds(plan: Plan) -> bool:
    """Say whether an outcome depends on crossing a level, which an average course cannot judge."""
    return plan.trigger is not None or plan.isolation.beds is not None


def moves_the_mean(result: Result) -> bool:
    """Say whether random terms would have another mean than a deterministic result."""
    return bool(shift_by_chance(plan_of(result.scenario), result._series).max() > TOLERANCE)


def shift_by_chance(plan: Plan, series: Mapping[str, Floats]) -> Floats:
    """Estimate the share by which chance moves mean infections, for one solution or several."""
    # Imported late because it loads numba.
    from campustest._engines.expected.kernel import follow_noise

    groups, days = plan.groups, plan.days
    generation, spread = _branching(plan)

    def shift_in(prefix: str, exposures: Floats) -> Floats:
        incidence, susceptible, so_far = (
            np.array(series[prefix + name], ndmin=2)
            for name in ("incidence", "susceptible", "cumulative_infections")
        )
        first, moved = so_far[:, 0].copy(), np.empty(len(incidence))
        follow_noise(incidence, susceptible, first, exposures, generation, spread, moved)
        return moved / (so_far[:, -1] + 1e-9)

    exposures = [x.pulses(days) / x.size for x in groups]
    for daily, group in zip(exposures, groups, strict=True):
        daily[1:] += group.exposures(days, 1) * group.catches * group.susceptibility
    if len(groups) == 1:
        return shift_in("", exposures[0])
    shift = shift_in("", np.array([x.size / plan.size for x in groups]) @ exposures)
    # A group that mostly infects itself may carry the outbreak, which the whole course would hide.
    totals = np.array([series[f"{x.name}.cumulative_infections"][..., -1] for x in groups])
    totals, meetings = totals.reshape(len(groups), -1), plan.meetings
    carries = 2 * meetings.diagonal()[:, None] * totals > meetings.T @ totals
    for g in np.flatnonzero(carries.any(axis=1)):
        shift = np.maximum(shift, carries[g] * shift_in(f"{groups[g].name}.", exposures[g]))
    return shift


def _branching(plan: Plan) -> tuple[float, float]:
    """Return about the mean generation time, and the mean square of a case's infectiousness."""
    disease = plan.disease
    spread = 1 + 1 / (disease.dispersion or math.inf)
    if isinstance(disease, StagedDisease):
        # Stages of random length are taken to be exponential.
        return max(_days_to_transmit(disease), 1), 2 * spread
    if isinstance(disease, KineticDisease):
        spread *= _spread_of_loads(disease.viral_load, disease.infectious_above)
    return max(disease.generation_time._landmarks[1] / 2, 1), spread


@functools.lru_cache(maxsize=8)
def _spread_of_loads(load: ViralLoad, threshold: float) -> float:
    return (
        1 + 1 / KineticDisease(r0=1, viral_load=load, infectious_above=threshold).total_dispersion
    )


def _days_to_transmit(disease: StagedDisease) -> float:
    """Return the mean age at the end of the stages, weighted by what is transmitted in each."""
    reached, entered = dict.fromkeys([*disease._specs, *ENDS], 0.0), dict[str, float]()
    reached[next(iter(disease.stages))], transmitted, ages = 1.0, 1e-300, 0.0
    for name, stage in disease._specs.items():
        days = stage.duration.expected
        left = entered.get(name, 0.0) + reached[name] * days
        transmitted += reached[name] * days * stage.infectiousness
        ages += left * days * stage.infectiousness
        for after, share in stage.then.items():
            reached[after] += share * reached[name]
            entered[after] = entered.get(after, 0.0) + share * left
    return ages / transmitted
