"""What vaccination, waning and variants do to `Immunity` on each day.

Doses are given with no regard to who has been infected. So among those who could be infected, the
chance of gaining protection does not depend on the outbreak, and is worked out here.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from campustest._base.arrays import Floats
from campustest._model.disease.duration import as_duration
from campustest._model.plan import attendance
from campustest._model.plan.strata import Stratum

if TYPE_CHECKING:
    from campustest._model.plan.plan import Plan


class Drives(NamedTuple):
    """A band's vaccination on each day."""

    doses: Floats
    """Per person."""
    gains: Floats
    """The chance that someone with no protection gains it."""


class Protection(NamedTuple):
    """Shares of a group on each day, if nobody is infected during the term."""

    lasting: Floats
    """Those who are still immune as `InitialState` made them."""
    helped: Floats
    """Those whom `Immunity` protects."""

    def shares(self, group: Stratum) -> tuple[Floats, Floats]:
        """Return the shares that a `Stratum` calls immune and protected."""
        if group.immunity and group.immunity._partial:
            return self.lasting, self.helped
        return self.lasting + self.helped, np.zeros_like(self.helped)


def escapes(plan: "Plan", group: Stratum) -> Floats:
    """Return the chance that a variant takes away someone's immunity as each day starts."""
    kept = np.ones(plan.days)
    for days, values in attendance.daily(plan, group, "escape"):
        kept[days][:1] *= 1 - values[:1]
    return 1 - kept


def kept_for_a_day(group: Stratum) -> float:
    """Return the chance that `Immunity` does not wane in one day."""
    half_life = group.immunity and group.immunity.half_life
    return float(0.5 ** (1 / half_life)) if half_life else 1.0


def drives(plan: "Plan", band: Stratum) -> Drives:
    """Return a band's doses, and what they do."""
    offered, doses, gains = np.zeros((3, plan.days))
    for days, values in attendance.daily(plan, band, "vaccination"):
        offered[days] += values
    offered[attendance.absent(plan, band)] = 0
    if band.immunity is None or not offered.any():
        return Drives(doses, gains)
    # A dose that is not leaky takes in only some people, and the rest are not dosed again.
    takes = 1.0 if band.immunity._partial else band.immunity.efficacy
    covered, kept, escaped = band.immunity.coverage, kept_for_a_day(band), escapes(plan, band)
    for day in range(np.flatnonzero(offered)[-1] + 1):
        covered *= 1 - escaped[day]
        doses[day] = max(min(offered[day], 1 - covered), 0)
        gains[day] = min(takes * doses[day] / max(1 - takes * covered, 1e-300), 1)
        covered = (covered + doses[day]) * kept
    return Drives(doses, gains)


def by_day(plan: "Plan", group: Stratum) -> Protection:
    """Return the protection that a group's people on campus have as each day starts."""
    at_first = (group.initial.immune, group.immune + group.protected - group.initial.immune)
    if not plan.immunity_moves:
        return Protection(*np.outer(at_first, np.ones(plan.days)))
    kept, escaped = kept_for_a_day(group), escapes(plan, group)
    unwaned = np.full(plan.days, group.initial.immune)
    if (length := group.initial.immune_days) is not None:
        unwaned *= 1 - as_duration(length)._cdf(np.arange(plan.days, dtype=np.float64))
    still_immune, shares, sizes = unwaned * np.cumprod(1 - escaped), [], []
    for band in attendance.bands(plan, group):
        helped, daily = at_first[1], []
        for day, gain in enumerate(drives(plan, band).gains):
            lasting = still_immune[day]
            helped *= (1 - escaped[day]) * (kept if day else 1)
            helped += gain * (1 - lasting - helped)
            daily.append((lasting, helped))
        shares.append(np.transpose(daily))
        sizes.append(np.where(attendance.absent(plan, band), 1e-12, band.size))
    return Protection(*np.einsum("bsd,bd->sd", shares, sizes) / np.sum(sizes, axis=0))


def on_day(plan: "Plan", group: Stratum, day: int) -> Stratum:
    """Return a group with the protection that those on campus have as a day starts, from day 0."""
    if not plan.immunity_moves:
        return group
    immune, protected = by_day(plan, group).shares(group)
    return group._replace(immune=immune.item(day), protected=protected.item(day))
