"""The order of events in the renewal engine."""

from campustest._engines.renewal import (
    cohorts,
    detection,
    immunity,
    isolation,
    pools,
    profiled,
    release,
    symptoms,
    transmission,
)
from campustest._engines.renewal.state import Courses, Immunity, People, Profiles, Programme
from campustest._engines.renewal.sums import place_of
from campustest._engines.runtime.jit import kernel
from campustest._engines.runtime.records import Records
from campustest._engines.shared import trigger
from campustest._engines.shared.mixing import Mixing
from campustest._engines.shared.pooling import Pools
from campustest._model.base.arrays import Floats


@kernel
def solve(
    r0s: Floats,
    per_day: int,
    programme: Programme,
    mixing: Mixing,
    courses: Courses,
    people: People,
    rule: trigger.Rule,
    out: Records,
    pooling: Pools | None,
    onset: symptoms.Onset,
    profiles: Profiles | None,
    yearly: Immunity | None,
) -> None:
    """Follow an outbreak for each R0, and add each `Day` to `out`, by R0, group and day.

    The last four arguments are None where they do not apply, and their code is then not compiled.
    There must be only one R0 if the courses depend on the outbreak: see `Grid.shares_courses`.
    """
    strata, triggered = programme.strata.size, 0
    cohorts.start(programme, courses, people)
    for day in range(out.shape[2]):
        if yearly is not None:
            for s in range(strata):
                programme.strata[s].absent = yearly.year.diary[s, max(day - 1, 0)].absent
            if day:
                immunity.start_day(
                    programme, people, yearly, day, place_of(courses, (day - 1) * per_day)
                )
        for n in range(max(day - 1, 0) * per_day, day * per_day):
            for s in range(strata):
                cohorts.open_cohort(programme, courses, people, s, n)
                detection.call_people(programme, courses, s, n, day, triggered)
                if profiles is not None:
                    profiled.look_up(programme, courses, profiles, s, n)
                if onset is not None:
                    symptoms.miss_turns(programme, courses, s, n)
                false_chance = programme.strata[s].false_rate
                if pooling is not None:
                    false_chance = pools.fill(
                        programme, courses, people, pooling, onset, profiles, s, n
                    )
                detection.test(programme, courses, s, n, false_chance)
                if yearly is not None and yearly.year.reinfects:
                    immunity.drop_superseded(programme, courses, people, yearly, profiles, s, n)
                if profiles is None:
                    detection.return_results(programme, courses, s, n)
                    if courses.released.size:
                        release.resume(programme, courses, s, n)
                if onset is not None:
                    symptoms.fall_ill(programme, courses, s, n)
            for r in range(r0s.size):
                if yearly is not None and yearly.year.reinfects:
                    immunity.shelter(programme, courses, people, yearly, profiles, r, n)
                transmission.infect(
                    r0s, programme, mixing, courses, people, onset, r, n, day, triggered
                )
                for s in range(strata):
                    c, today = r * strata + s, out[r, programme.strata[s].group, day]
                    isolation.settle_infections(programme, courses, people, s, c, n, today)
                    if yearly is not None and programme.strata[s].absent:
                        today = yearly.unseen[0]
                    isolation.isolate(programme, courses, people, onset, profiles, s, c, n, today)
                    isolation.fill_beds(
                        programme, courses, people, onset, profiles, s, c, n, per_day, today
                    )
                if yearly is not None:
                    immunity.count_infections(
                        programme, people, yearly, r, day, place_of(courses, n), False
                    )
                    if yearly.year.reinfects:
                        immunity.recover(courses, people, yearly, r, n, day, per_day)
        if yearly is not None and day:
            immunity.wane(programme, people, yearly, place_of(courses, day * per_day))
        for r in range(r0s.size):
            cohorts.end_day(programme, mixing, people, r, day, per_day, out[r])
            if yearly is not None:
                immunity.count_infections(
                    programme, people, yearly, r, day, place_of(courses, day * per_day), True
                )
        triggered = trigger.review(rule, out[0], day)
