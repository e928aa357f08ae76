"""The note for stays that end while people are still infectious."""

import math
from typing import NamedTuple

import numpy as np

from campustest._analysis.notes.case import MATERIAL, Case, evenly_mixed
from campustest._model.base.arrays import Floats
from campustest._model.disease.disease import Disease
from campustest._model.disease.duration import as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.numerics import symptoms
from campustest._model.programme.detection import DetectionTime
from campustest._model.programme.screening import Screening, overall_by_stage
from campustest._model.reproduction import effective_r
from campustest._model.scenario import Scenario

_LEAST_RISE_IN_R = 0.05
_LARGE_RISE_IN_R = 0.25
_NEGLIGIBLE_LEAK = 0.02
_SAMPLED_CASES = 2000
_AGES = 400


class _Courses(NamedTuple):
    """Infections by age, with one row for each course that an infection may take."""

    ages: Floats
    transmission: Floats
    """What is transmitted at each age if nobody is isolated, on any scale."""
    isolated: Floats
    """The chance of having been isolated by each age."""

    def share_after_isolation(self, days: float) -> float:
        """Return the share of transmission that comes at least so long after isolation begins."""
        earlier = np.searchsorted(self.ages, self.ages - days + 1e-9, side="right")
        isolated = np.pad(self.isolated, ((0, 0), (1, 0)))[:, earlier]
        return float((self.transmission * isolated).sum() / (self.transmission.sum() or 1))


def early_release(case: Case) -> str | None:
    """Notice that R depends on the released never transmitting."""
    isolation = case.scenario.isolation
    if isolation.days == "recovery" or not case.scenario.disease.r0:
        return None
    if case.mean("total_infections") == 0:
        return None
    # A random stay is taken at its mean: those who leave early are likely those who recover early.
    stay = as_duration(isolation.days).expected
    usual = evenly_mixed(case.scenario).replace({"changes": None, "trigger": None})
    if not case.screened:
        usual = usual.replace({group.path("screening"): None for group in usual._groups})
    courses = {each: _courses(usual, each) for each in {group.screening for group in usual._groups}}

    def share_after(days: float) -> float:
        shares = {key: each.share_after_isolation(days) for key, each in courses.items()}
        return sum(group.size * shares[group.screening] for group in usual._groups)

    if not (prevented := share_after(0)):
        return None

    def leak_like(days: float) -> float:
        """Return the leak that lets as much transmission through as release after this stay."""
        return round(share_after(days) / prevented, 2)

    def matters(leak: float) -> bool:
        more = leak - isolation.leak
        return more >= MATERIAL or more * usual.disease.r0 >= _LARGE_RISE_IN_R

    if not matters(leak := leak_like(stay)):
        return None
    assumed, released = effective_r(usual), effective_r(usual.replace({"isolation.leak": leak}))
    if released - assumed < _LEAST_RISE_IN_R * max(assumed, 1):
        return None
    enough = math.floor(stay) + 1
    while matters(left := leak_like(enough)) or left > isolation.leak + _NEGLIGIBLE_LEAK:
        enough += max(enough // 20, 1)
    return (
        f"People released after {stay:.3g} day{'' if stay == 1 else 's'} of isolation are assumed "
        f"never to transmit again. If they did, R would be about {released:.2f}, not "
        f"{assumed:.2f}. Set isolation.leak={leak:g} to stand for that, or isolation.days to "
        f"{enough} or more."
    )


def _courses(scenario: Scenario, screening: Screening | None) -> _Courses:
    if isinstance(scenario.disease, Disease):
        return _by_age(scenario, scenario.disease, screening)
    return _by_stage(scenario.disease, screening)


def _by_age(scenario: Scenario, disease: Disease, screening: Screening | None) -> _Courses:
    # Ages that each stand for an equal share of transmission.
    atoms, shares = disease.generation_time._atoms()
    ages = np.interp((np.arange(_AGES) + 0.5) / _AGES, np.cumsum(shares), atoms)
    free = 1 - symptoms.isolated_by(scenario, ages)
    if screening:
        free *= screening.refusers + (1 - screening.refusers) * DetectionTime(screening).sf(ages)
    return _Courses(ages, np.ones((1, _AGES)), 1 - free[None])


def _by_stage(disease: StagedDisease, screening: Screening | None) -> _Courses:
    """Sample paths through the stages, with a fixed seed so that the note is always the same."""
    rng, stages = np.random.default_rng(0), disease._specs.values()
    ends = _stage_ends(disease, rng)
    longest = max(float(np.quantile(ends[-1], 0.995)), 1)
    width = math.ceil(longest / _AGES) if disease._daily else longest / _AGES
    ages = np.arange(width / 2, longest, width)
    stage = (ends[:, :, None] <= ages).sum(axis=0)

    def by_stage(values: list[float]) -> Floats:
        return np.asarray(np.take([*values, 0.0], stage), dtype=np.float64)

    unreported = np.cumprod((1 - by_stage([x.self_isolation for x in stages])) ** width, axis=1)
    free = unreported
    if screening:
        detectability = np.array([x.detectability for x in stages])
        found = by_stage(overall_by_stage(screening, detectability).tolist())
        rounds = screening.schedule._rounds()
        if not rounds.random:
            turns = np.arange(ages.size + 1) * width * rounds.rate + rng.random((len(stage), 1))
            missed = (1 - found) ** np.diff(np.floor(turns))
        elif disease._daily and rounds.rate <= 1:
            missed = (1 - found * rounds.rate) ** width
        else:
            missed = np.exp(-found * rounds.rate * width)
        lag = min(round(screening.lag / width), ages.size)
        unfound = np.pad(np.cumprod(missed, axis=1), ((0, 0), (lag, 0)), constant_values=1)
        free = free * (screening.refusers + (1 - screening.refusers) * unfound[:, : ages.size])
    return _Courses(ages, by_stage([x.infectiousness for x in stages]), 1 - free)


def _stage_ends(disease: StagedDisease, rng: "np.random.Generator") -> Floats:
    """Return the age at which each case (column) is past each stage (row), visited or not."""
    names = list(disease._specs)
    current = np.zeros(_SAMPLED_CASES, dtype=np.int64)
    age, ends = np.zeros(_SAMPLED_CASES), []
    for index, stage in enumerate(disease._specs.values()):
        here = np.flatnonzero(current == index)
        days = np.union1d(np.linspace(0, 10 * stage.duration.expected, 2001), np.arange(366))
        drawn = np.searchsorted(stage.duration._cdf(days), rng.random(here.size))
        age[here] += days[np.minimum(drawn, days.size - 1)]
        following = [names.index(name) if name in names else len(names) for name in stage.then]
        current[here] = rng.choice(following, here.size, p=list(stage.then.values()))
        ends.append(age.copy())
    return np.array(ends)
