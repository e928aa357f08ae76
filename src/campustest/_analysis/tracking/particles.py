"""Many possible outbreaks, and the renewal equation that moves them on."""

from typing import NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from campustest._analysis.tracking import drift as prior
from campustest._analysis.tracking.drift import Drift, Scale
from campustest._analysis.tracking.outline import Outline
from campustest._base.arrays import Floats, Integers

OFFSPRING_DISPERSION = 1.0
"""Of what each case on an uneven campus transmits, unless the disease has a `dispersion`."""
CLUSTER_DISPERSION = 0.85
"""Of a day's imports to an uneven campus."""
IMPORTS_BEFORE_TERM = 0.5
"""The chance that a steady campus starts with more cases than the plan's, as an uneven one does."""

_TINY = 1e-9


class Spread(NamedTuple):
    """A day's terms of the renewal equation, by group and particle."""

    multiples: Floats
    """The people whom a case would infect, with no isolation and nobody immune (R)."""
    exposures: Floats
    """From outside, per person on campus (v)."""
    open_share: Floats
    """The chance that an exposure infects (s)."""
    reached: Floats
    """The multiple of a group's contacts, for those who are away or out of reach."""


class Sources(NamedTuple):
    """A day's mean infections, by group and particle."""

    campus: Floats
    outside: Floats
    """Imports to campus."""
    scheduled: Floats
    """Pulses, and infections of those who are away."""


@attrs.define
class Particles:
    """The first axis of each array is for the groups, and the last for the particles."""

    drift: Drift
    infected: NDArray[np.float32]
    """By days since infection."""
    ever: Floats
    """Infections so far, counting the initial ones."""
    immune: Floats
    """The share of those at risk whom an infection now protects."""
    unreported: Floats
    """Positives that have yet to reach the dashboard."""

    @classmethod
    def at_first(cls, plan: Outline, scale: Scale, count: int, rng: np.random.Generator) -> Self:
        """Draw from the prior: the plan's first cases, and perhaps imports from before the term."""
        drift, planned = Drift.at_first(scale, count, rng), plan.first_cases.copy()
        planned[:, 0] += plan.pulsed(0, plan.open_share[0][:, None])[:, 0]
        multiple = np.exp(prior.NEAR_PLAN_INITIAL * rng.standard_normal(count))
        imports = np.exp(drift.import_level + drift.import_wander)
        earlier = imports * (plan.imports[0] * plan.sizes * plan.open_share[0])[:, None]
        earlier *= drift.uneven | (rng.random(count) < IMPORTS_BEFORE_TERM)
        means = planned[..., None] * multiple + earlier[:, None]
        room = 0.5 * plan.at_risk[0][:, None] / np.maximum(means.sum(axis=1), _TINY)
        infected = rng.poisson(means * np.minimum(room, 1)[:, None]).astype(np.float32)
        ever = infected.sum(axis=1, dtype=np.float64)
        immune = np.minimum(ever / plan.at_risk[0][:, None], 1)
        return cls(drift, infected, ever, immune, np.zeros(ever.shape))

    def take(self, chosen: Integers) -> Self:
        """Return some particles, which may repeat."""
        arrays = (self.infected, self.ever, self.immune, self.unreported)
        return type(self)(self.drift.take(chosen), *(x.take(chosen, axis=-1) for x in arrays))  # type: ignore[arg-type]

    def total(self, per_case: Floats) -> Floats:
        """Sum a value over everyone infected. It is by group and age, and perhaps by particle."""
        if not per_case.any():
            return np.zeros(self.ever.shape)
        weights = per_case.astype(np.float32)
        if weights.shape[-1] == 1:
            summed = (weights.swapaxes(1, 2) @ self.infected)[:, 0]
        else:
            summed = np.einsum("gap,gap->gp", weights, self.infected)
        return np.asarray(summed, dtype=np.float64)

    def grow_older(self) -> None:
        """Start a day, on which nobody has been infected yet."""
        self.infected[:, 1:] = self.infected[:, :-1]
        self.infected[:, 0] = 0

    def infect(
        self,
        plan: Outline,
        day: int,
        transmitting: Floats,
        spread: Spread,
        rng: np.random.Generator,
    ) -> Sources:
        r"""Draw a day's infections from the renewal equation, Chang et al. (2020), equation 17.

        Their mean is :math:`s (R \sum_a I_{t-a} w_{t,a} + v)`. The sum is `transmitting`.
        """
        drift, sizes, present = self.drift, plan.sizes[:, None], plan.present[day][:, None]
        multiples, imports, open_share, reached = spread
        contacts = np.einsum("gp,gh->hp", multiples * transmitting, plan.contacts)
        away = open_share * sizes * (1 - present) * plan.away_hazard[day][:, None]
        means = Sources(
            campus=open_share * reached * contacts,
            outside=open_share * sizes * present * imports,
            scheduled=(away + plan.pulsed(day + 1, open_share * present)) * drift.waves,
        )
        dispersion = plan.scenario.disease.dispersion or OFFSPRING_DISPERSION / drift.unevenness**2
        # The day's spreaders number about as many as the shares of transmission that they make up.
        variance = means.campus**2 / (dispersion * transmitting.sum(axis=0) + _TINY)
        variance += (drift.unevenness * means.outside) ** 2 / CLUSTER_DISPERSION
        mean = means.campus + means.outside + means.scheduled + _TINY
        variance += _TINY * mean
        intensity = rng.standard_gamma(mean**2 / variance) * (variance / mean)
        at_risk = plan.at_risk[day][:, None]
        left = at_risk * (1 - self.immune)
        new = np.minimum(rng.poisson(np.minimum(intensity, 2 * left)), np.floor(left))
        self.infected[:, 0] = new
        self.ever += new
        self.immune = np.minimum(self.immune + new / at_risk, 1)
        return means


def systematic(weights: Floats, count: int, rng: np.random.Generator) -> Integers:
    """Choose particles in proportion to their weights, at evenly spaced points (Kitagawa 1996)."""
    edges = np.cumsum(weights)
    offset = rng.random()
    passed = np.minimum(np.floor(edges * (count / edges[-1]) + offset), count).astype(np.int64)
    passed[-1] = count
    return np.repeat(np.arange(weights.size), np.diff(passed, prepend=0))
