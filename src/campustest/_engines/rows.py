"""The daily series that kernels write, and those that follow from the others."""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from campustest._engines.jit import kernel_part
from campustest._engines.sampling import Stream, binomial, exponential, struck
from campustest._model.base.arrays import Floats, Integers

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
    "samples",
    "self_isolations",
    "triggered",
    "over_capacity",
    "traced",
    "quarantined",
    "deaths",
    "recovered",
    "free_susceptible",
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
    SAMPLES,
    SELF_ISOLATIONS,
    TRIGGERED,
    OVER_CAPACITY,
    TRACED,
    QUARANTINED,
    DEATHS,
    RECOVERED,
    FREE_SUSCEPTIBLE,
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
def fill(array: NDArray[Any], value: int) -> None:
    """Set every entry. This compiles much faster than assigning to a slice."""
    for i in range(array.size):
        array.flat[i] = value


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
def complete(days: Floats, stages: int, infected: float, susceptible: float) -> None:
    """Fill in what follows from the flows, the stays and the stages, in a table by day and row."""
    so_far, found = infected, 0.0
    for day in range(days.shape[0]):
        today, at_large = days[day], 0.0
        so_far += today[INCIDENCE]
        found += today[TRUE_POSITIVES] + today[SELF_ISOLATIONS] + today[TRACED]
        for stage in range(stages):
            at_large += today[STAGES + stage]
        today[SUSCEPTIBLE] = max(susceptible + infected - so_far, 0)
        today[CUMULATIVE] = so_far
        today[UNDETECTED] = max(so_far - found, 0)
        today[ISOLATED] = today[ISOLATED_TRUE] + today[ISOLATED_FALSE]
        today[RECOVERED] = max(so_far - at_large - today[ISOLATED_TRUE] - today[DEATHS], 0)


@kernel_part
def draw_severe(days: Floats, hospital: float, icu: float, rng: Stream) -> None:
    """Draw the severe cases: `hospital` is a hazard for each infection, `icu` a chance after it."""
    patients, critical, wait = 0, 0, exponential(rng)
    for day in range(days.shape[0]):
        new = days[day, INCIDENCE] if day else days[day, CUMULATIVE]
        admitted, wait = struck(rng, wait, int(new), hospital)
        if admitted:
            patients, critical = patients + admitted, critical + binomial(rng, admitted, icu)
        days[day, HOSPITAL], days[day, ICU] = patients, critical
