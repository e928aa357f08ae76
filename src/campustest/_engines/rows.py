"""The daily series that engines with stages write, and those that follow from the others."""

from typing import NamedTuple

import numpy as np

from campustest._engines.jit import kernel_part
from campustest._engines.sampling import Floats, Integers, Stream, binomial, exponential, struck

NAMES = (
    "susceptible",
    "incidence",
    "cumulative_infections",
    "true_positives",
    "false_positives",
    "isolated",
    "isolated_true",
    "isolated_false",
    "isolation_days",
    "undetected",
    "tests",
    "self_isolations",
    "traced",
    "quarantined",
    "deaths",
    "recovered",
    "cumulative_hospitalisations",
    "cumulative_icu_admissions",
)
(
    SUSCEPTIBLE,
    INCIDENCE,
    CUMULATIVE,
    TRUE_POSITIVES,
    FALSE_POSITIVES,
    ISOLATED,
    ISOLATED_TRUE,
    ISOLATED_FALSE,
    ISOLATION_DAYS,
    UNDETECTED,
    TESTS,
    SELF_ISOLATIONS,
    TRACED,
    QUARANTINED,
    DEATHS,
    RECOVERED,
    HOSPITAL,
    ICU,
    STAGES,
) = range(len(NAMES) + 1)
"""From `STAGES` on come the people at large in each stage, then those isolated in each."""


class Output(NamedTuple):
    """Where a kernel leaves its replicates."""

    summary: Floats
    """By replicate: each row's sum, peak and last entry."""
    kept: Integers
    """The rows wanted in full."""
    series: Floats
    """Those, by replicate, row and day."""
    stop: Integers
    """Set by another thread to make the kernel give up."""


@kernel_part
def store(days: Floats, out: Output, replicate: int) -> None:
    """Copy what is wanted from one replicate's table."""
    total, peak, last = (
        out.summary[replicate, 0],
        out.summary[replicate, 1],
        out.summary[replicate, 2],
    )
    for row in range(days.shape[1]):
        total[row], peak[row], last[row] = 0, 0, days[-1, row]
    for day in range(days.shape[0]):
        for row in range(days.shape[1]):
            total[row] += days[day, row]
            peak[row] = max(peak[row], days[day, row])
    for i in range(out.kept.size):
        for day in range(days.shape[0]):
            out.series[replicate, i, day] = days[day, out.kept[i]]


@kernel_part
def complete(
    days: Floats,
    stages: int,
    infected: float,
    susceptible: float,
    hospital: float,
    icu: float,
    rng: Stream,
) -> None:
    """Fill in what follows from the flows, the stays and the stages, in a table by day and row.

    `hospital` is a hazard for each infection, and `icu` a chance for each patient.
    """
    so_far, found, patients, critical = infected, 0.0, 0, 0
    wait = exponential(rng)
    for day in range(days.shape[0]):
        today = days[day]
        so_far += today[INCIDENCE]
        found += today[TRUE_POSITIVES] + today[SELF_ISOLATIONS] + today[TRACED]
        at_large = 0.0
        for stage in range(stages):
            at_large += today[STAGES + stage]
        new = np.int64(today[INCIDENCE] if day else so_far)
        admitted, wait = struck(rng, wait, int(new), hospital)
        if admitted:
            patients, critical = patients + admitted, critical + binomial(rng, admitted, icu)
        today[SUSCEPTIBLE] = susceptible + infected - so_far
        today[CUMULATIVE] = so_far
        today[UNDETECTED] = so_far - found
        today[ISOLATED] = today[ISOLATED_TRUE] + today[ISOLATED_FALSE]
        today[RECOVERED] = max(so_far - at_large - today[ISOLATED_TRUE] - today[DEATHS], 0)
        today[HOSPITAL], today[ICU] = patients, critical
