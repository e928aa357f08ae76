"""The phases that read cases' doings from `Profiles`, in place of working them out step by step."""

from campustest._engines.renewal import following
from campustest._engines.renewal.state import (
    FALSE,
    FOUND,
    REPORTED,
    SUPERSEDED,
    TRANSMITS,
    TRUE_BED,
    Courses,
    People,
    Profiles,
    Programme,
)
from campustest._engines.renewal.sums import born_yet, convolve, place_of
from campustest._engines.runtime.jit import phase
from campustest._engines.shared.series import Day
from campustest._model.base.arrays import Floats


@phase
def look_up(programme: Programme, courses: Courses, profiles: Profiles, s: int, n: int) -> None:
    """Find what one case of each age does in this step."""
    first, now = place_of(courses, n), profiles.now[s]
    index = profiles.of_cohort[s][first:]
    for age in range(born_yet(courses, first, now.shape[1])):
        # In the last step, the next older cohort was of this age.
        if n == 0 or age + 1 == index.size or index[age] != index[age + 1]:
            for row in range(now.shape[0]):
                now[row, age] = profiles.table[index[age], row, age]
    for age in range(programme.strata[s].infectious):
        courses.now[s, TRANSMITS, age] = now[following.TRANSMITS, age]


@phase
def total(
    courses: Courses, people: People, profiles: Profiles, s: int, c: int, n: int, row: int
) -> float:
    """Return the people who do what one row of the profiles counts, in this step."""
    first, by_age = place_of(courses, n), profiles.now[s, row]
    return convolve(people.cohorts[c], first, by_age, born_yet(courses, first, by_age.size))


@phase
def count_admissions(
    programme: Programme,
    courses: Courses,
    people: People,
    profiles: Profiles,
    s: int,
    c: int,
    n: int,
    today: Day,
) -> None:
    """Count the cases who enter isolation, and the tests that are not for screening."""
    first, flows, sums = place_of(courses, n), people.flows[c], profiles.sums
    for row in range(following.SAMPLED, following.NODES):
        sums[row] = total(courses, people, profiles, s, c, n, row)
    _leave_out_superseded(programme, flows[SUPERSEDED][first:], sums, s, n)
    flows[FOUND, first], flows[REPORTED, first] = (
        sums[following.SAMPLED],
        sums[following.UNSCREENED],
    )
    people.totals[c].found += sums[following.RESULTS] + sums[following.REPORTS]
    today.true_positives += sums[following.RESULTS]
    today.self_isolations += sums[following.REPORTS]

    false_exits = profiles.false_exits[s]
    exit_tests = convolve(flows[FALSE], first, false_exits, min(false_exits.size, n + 1))
    exit_tests += sums[following.EXIT_TESTS]
    today.exit_tests += exit_tests
    today.symptom_tests += sums[following.SYMPTOM_TESTS]
    today.tests += exit_tests + sums[following.SYMPTOM_TESTS]
    today.samples += exit_tests + sums[following.SYMPTOM_TESTS]


@phase
def _leave_out_superseded(
    programme: Programme, dropped: Floats, sums: Floats, s: int, n: int
) -> None:
    """Correct the sums for the samples that were `dropped`, in this step and in earlier ones."""
    stratum = programme.strata[s]
    whole, late = int(stratum.lag), stratum.lag - int(stratum.lag)
    results = (1 - late) * dropped[whole] + late * dropped[whole + 1]
    beds = convolve(dropped, 0, programme.delays[s, TRUE_BED], min(stratum.memory, n + 1))
    if results or beds:
        in_use = max(1 - beds / (sums[following.IN_BED] + 1e-300), 0.0)
        sums[following.RESULTS] = max(sums[following.RESULTS] - results, 0.0)
        sums[following.IN_BED] *= in_use
        sums[following.EXIT_TESTS] *= in_use
    sums[following.SAMPLED] -= dropped[0]
