"""The prior: how far a campus may be from its plan, and how it drifts.

Each particle is a *steady* campus or an *uneven* one. A steady campus behaves much as the engines'
terms do, except that its transmission can step up or down for good. An uneven one is like most real
dashboards: infection comes in waves and clusters, outbreaks fade as people react, and reports are
noisy. The counts decide between them.

The numbers were chosen on seven Massachusetts colleges and on simulated terms; the manual
has the method. Spreads are standard deviations of logarithms, and chances are for one day.
"""

import math
from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from campustest._analysis.tracking.outline import USUAL_IMPORTS, Outline
from campustest._base.arrays import Floats, Integers
from campustest._model.reproduction import usual_r


class Wander(NamedTuple):
    """An Ornstein-Uhlenbeck process, which keeps returning to 0."""

    spread: float
    days: float
    """In which it forgets all but 1/e of where it was."""

    def step(self, values: Floats, noise: Floats) -> Floats:
        """Return the next day's values, given standard normal `noise`."""
        kept = math.exp(-1 / self.days)
        return np.asarray(kept * values + self.spread * math.sqrt(1 - kept**2) * noise)


STEADY_SCALE = 0.15
"""A steady campus's waves, clusters and noise, as a multiple of an uneven one's."""
BECOMES_UNEVEN, BECOMES_STEADY = 0.003, 0.0003

# At first, half of the particles are near the plan, and the rest ignore it.
NEAR_PLAN_R, NEAR_PLAN_IMPORTS, NEAR_PLAN_INITIAL = 0.3, 0.5, 0.7
ANY_R_MEDIAN, ANY_R, ANY_IMPORTS = 0.35, 0.85, 1.2
RUNAWAY_SHARE, RUNAWAY_R_MEDIAN, RUNAWAY_R = 0.1, 2.0, 0.5
"""Apart from those, some start with R far above 1. Weeks with no cases cannot rule that out."""
MOST_UNHINDERED_R = 20.0

R_WALK = 0.01
R_WANDER = Wander(0.08, 7)
R_LEVEL_IF_UNEVEN = Wander(0.45, 90)
"""Around `ANY_R_MEDIAN`."""
R_STEP_IF_STEADY, R_STEP_IF_UNEVEN, R_STEP = 0.011, 0.0012, 0.28
R_STEP_IS_FRESH = 0.12
"""The share of steps after which R has nothing to do with what it was."""
REACTION_ABOVE_R, REACTION_DAYS = 0.6, 9.0
"""On an uneven campus, R under the usual programme falls back to this level, in about this time."""

IMPORT_WALK = 0.04
IMPORT_WANDER = Wander(0.9, 50)
SURGE_CHANCE, SURGE, SURGE_DAYS = 0.006, 1.2, 4.5
GROUPS_SHARE = 0.8
"""The correlation between the steps of different groups' imports."""

WALK_IN_MEDIAN, WALK_IN = 0.013, 1.0
"""The daily chance that a case is tested out of turn, as those who feel ill are."""
FEWER_FALSE_POSITIVES = 0.2
"""The chance that the test is more specific than the scenario says."""
SECOND_THOUGHTS = 0.003
"""The chance that those last two are drawn afresh."""


class Scale(NamedTuple):
    """What puts the prior in a plan's terms, as logarithms of multiples of the plan."""

    any_r: float
    runaway_r: float
    reaction_above: float
    most_transmission: float
    any_imports: Floats

    @classmethod
    def of(cls, plan: Outline) -> Self:
        """Return the scale for a plan."""
        r = max(usual_r(plan.scenario), 1e-6)
        most = math.log(max(MOST_UNHINDERED_R / plan.scenario.disease.r0, 2))
        imports = np.where(plan.mean_imports > 0, plan.mean_imports, USUAL_IMPORTS)
        return cls(
            any_r=min(math.log(ANY_R_MEDIAN / r), most - 1),
            runaway_r=min(math.log(RUNAWAY_R_MEDIAN / r), most),
            reaction_above=math.log(REACTION_ABOVE_R / r),
            most_transmission=most,
            any_imports=np.log(USUAL_IMPORTS / imports)[:, None],
        )


@attrs.define
class Drift:
    """Each particle's departure from the plan. The last axis is for the particles."""

    uneven: NDArray[np.bool_]
    r_level: Floats
    """With `r_wander`, the logarithm of the multiple of the plan's transmission."""
    r_wander: Floats
    import_level: Floats
    """By group. With `import_wander` and `surge`, the same for imports."""
    import_wander: Floats
    surge: Floats
    walk_in: Floats
    false_share: Floats
    """The multiple of the plan's false positives."""

    @classmethod
    def at_first(cls, scale: Scale, count: int, rng: np.random.Generator) -> Self:
        """Draw from the prior."""
        uneven, plan_r, plan_imports = rng.random((3, count)) < 0.5
        r, r_wander, import_wander = rng.standard_normal((3, count))
        imports = _by_group(len(scale.any_imports), count, rng)
        r_level = np.where(plan_r, NEAR_PLAN_R * r, scale.any_r + ANY_R * r)
        runaway = rng.random(count) < RUNAWAY_SHARE
        return cls(
            uneven=uneven,
            r_level=np.where(runaway, scale.runaway_r + RUNAWAY_R * r, r_level),
            r_wander=R_WANDER.spread * r_wander,
            import_level=np.where(
                plan_imports, NEAR_PLAN_IMPORTS * imports, scale.any_imports + ANY_IMPORTS * imports
            ),
            import_wander=np.where(uneven, 1, STEADY_SCALE) * IMPORT_WANDER.spread * import_wander,
            surge=np.zeros(imports.shape),
            walk_in=_walk_in(count, rng),
            false_share=_false_share(count, rng),
        )

    def take(self, chosen: Integers) -> Self:
        """Return some particles, which may repeat."""
        return type(self)(*(x.take(chosen, axis=-1) for x in attrs.astuple(self, recurse=False)))

    @property
    def unevenness(self) -> Floats:
        """1 for an uneven campus, and `STEADY_SCALE` for a steady one."""
        return STEADY_SCALE + (1 - STEADY_SCALE) * self.uneven

    @property
    def imports(self) -> Floats:
        """The multiple of the plan's imports, apart from `waves`."""
        return _exp(self.import_level)

    @property
    def waves(self) -> Floats:
        """The multiple of infection from outside, beyond `import_level`."""
        return _exp(self.import_wander + self.surge)

    def transmission(self, scale: Scale) -> Floats:
        """Return the multiple of the plan's transmission."""
        return _exp(np.minimum(self.r_level + self.r_wander, scale.most_transmission))

    def advance(self, scale: Scale, rng: np.random.Generator) -> None:
        """Move on by a day."""
        count = self.uneven.size
        self.uneven[_some(BECOMES_UNEVEN, count, rng)] = True
        self.uneven[_some(BECOMES_STEADY, count, rng)] = False
        self._move_transmission(scale, rng)
        self._move_imports(rng)
        unsure = _some(SECOND_THOUGHTS, count, rng)
        self.walk_in[unsure] = _walk_in(unsure.size, rng)
        self.false_share[unsure] = _false_share(unsure.size, rng)

    def _move_transmission(self, scale: Scale, rng: np.random.Generator) -> None:
        count = self.uneven.size
        wander, level = rng.standard_normal((2, count))
        self.r_wander = R_WANDER.step(self.r_wander, wander)
        if_uneven = scale.any_r + R_LEVEL_IF_UNEVEN.step(self.r_level - scale.any_r, level)
        if_uneven -= np.maximum(if_uneven - scale.reaction_above, 0) / REACTION_DAYS
        self.r_level = np.where(self.uneven, if_uneven, self.r_level + R_WALK * level)

        stepping = _some(R_STEP_IF_STEADY, count, rng)
        rarely = rng.random(stepping.size) < R_STEP_IF_UNEVEN / R_STEP_IF_STEADY
        stepping = stepping[rarely | ~self.uneven[stepping]]
        size, fresh = rng.standard_normal(stepping.size), rng.random(stepping.size)
        self.r_level[stepping] = np.where(
            fresh < R_STEP_IS_FRESH,
            scale.any_r + ANY_R * size,
            self.r_level[stepping] + R_STEP * size,
        )

    def _move_imports(self, rng: np.random.Generator) -> None:
        (groups, count), unevenness = self.surge.shape, self.unevenness
        self.import_level += IMPORT_WALK * unevenness * _by_group(groups, count, rng)
        noise = rng.standard_normal(self.import_wander.shape) * unevenness
        self.import_wander = IMPORT_WANDER.step(self.import_wander, noise)
        self.surge *= math.exp(-1 / SURGE_DAYS)
        surging = _some(SURGE_CHANCE, count, rng)
        surging = surging[rng.random(surging.size) < unevenness[surging]]
        self.surge[:, surging] += SURGE * np.abs(_by_group(groups, surging.size, rng))


def _exp(values: Floats) -> Floats:
    """Return exponentials by way of single precision, which is several times as fast."""
    return np.exp(values.astype(np.float32)).astype(np.float64)


def _some(chance: float, count: int, rng: np.random.Generator) -> Integers:
    """Return the particles that a rare event happens to."""
    return rng.integers(count, size=rng.poisson(chance * count))


def _by_group(groups: int, count: int, rng: np.random.Generator) -> Floats:
    """Return standard normal draws that the groups partly share."""
    shared = rng.standard_normal((1, count))
    if groups == 1:
        return shared
    own = rng.standard_normal((groups, count))
    return math.sqrt(GROUPS_SHARE) * shared + math.sqrt(1 - GROUPS_SHARE) * own


def _walk_in(count: int, rng: np.random.Generator) -> Floats:
    return WALK_IN_MEDIAN * np.exp(WALK_IN * rng.standard_normal(count))


def _false_share(count: int, rng: np.random.Generator) -> Floats:
    return np.minimum(rng.random(count) / FEWER_FALSE_POSITIVES, 1) ** 2
