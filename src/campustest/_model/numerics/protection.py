"""What vaccination, waning and variants do to `Immunity` on each day.

Doses are given with no regard to who has been infected. So among those who could be infected, the
chance of gaining protection does not depend on the outbreak, and is worked out here.
"""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from campustest._model.base.arrays import Floats
from campustest._model.numerics import attendance
from campustest._model.numerics.strata import Stratum

if TYPE_CHECKING:
    from campustest._model.scenario import Scenario


class Drives(NamedTuple):
    """A band's vaccination on each day."""

    doses: Floats
    """Per person."""
    gains: Floats
    """The chance that someone with no protection gains it."""


def escapes(scenario: "Scenario", group: Stratum) -> Floats:
    """Return the chance that a variant takes away someone's immunity as each day starts."""
    kept = np.ones(scenario.days)
    for days, values in attendance.daily(scenario, group, "escape"):
        kept[days][:1] *= 1 - values[:1]
    return 1 - kept


def kept_for_a_day(group: Stratum) -> float:
    """Return the chance that `Immunity` does not wane in one day."""
    half_life = group.immunity and group.immunity.half_life
    return float(0.5 ** (1 / half_life)) if half_life else 1.0


def drives(scenario: "Scenario", band: Stratum) -> Drives:
    """Return a band's doses, and what they do."""
    offered, doses, gains = np.zeros((3, scenario.days))
    for days, values in attendance.daily(scenario, band, "vaccination"):
        offered[days] += values
    offered[attendance.absent(scenario, band)] = 0
    if band.immunity is None or not offered.any():
        return Drives(doses, gains)
    # A dose that is not leaky takes in only some people, and the rest are not dosed again.
    takes = 1.0 if band.immunity._partial else band.immunity.efficacy
    covered, kept, escaped = band.immunity.coverage, kept_for_a_day(band), escapes(scenario, band)
    for day in range(np.flatnonzero(offered)[-1] + 1):
        covered *= 1 - escaped[day]
        doses[day] = max(min(offered[day], 1 - covered), 0)
        gains[day] = min(takes * doses[day] / max(1 - takes * covered, 1e-300), 1)
        covered = (covered + doses[day]) * kept
    return Drives(doses, gains)


def on_day(scenario: "Scenario", group: Stratum, day: int) -> Stratum:
    """Return a group with the protection that those on campus have as a day starts, from day 0."""
    if not scenario._immunity_moves:
        return group
    partial, kept = bool(group.immunity and group.immunity._partial), kept_for_a_day(group)
    escaped = escapes(scenario, group)[: day + 1]
    shares, sizes = [], []
    for band in attendance.bands(scenario, group):
        lasting = group.initial.immune
        helped = group.immune + group.protected - lasting
        for earlier, gain in enumerate(drives(scenario, band).gains[: day + 1]):
            lasting *= 1 - escaped[earlier]
            helped *= (1 - escaped[earlier]) * (kept if earlier else 1)
            helped += gain * (1 - lasting - helped)
        shares.append((lasting, helped) if partial else (lasting + helped, 0))
        sizes.append(1e-12 if attendance.absent(scenario, band)[day] else band.size)
    immune, protected = np.average(shares, axis=0, weights=sizes).tolist()
    return group._replace(immune=immune, protected=protected)
