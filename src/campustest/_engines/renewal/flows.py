"""Adding up the cohorts' profiles: how many cases do each thing in each step."""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.renewal import following
from campustest._engines.renewal.false_positives import any_positive
from campustest._engines.renewal.profiles import Course, Row
from campustest._engines.runtime.jit import kernel
from campustest._engines.runtime.records import Records

# Flows are by row, outbreak and step. The first rows are a profile's, and the last its nodes.
(
    EARLY,  # The steps in beds that people gain by entering as a step starts, and not during it.
    FALSE,  # Uninfected people whom the step's samples go on to isolate,
    RECOVERED,  # and the recovered among them.
    ILL,  # Cases who are isolated by symptoms, or by a test on them.
    KNOWN,  # The `SAMPLED` and the `ILL`, less those whose immunity a variant has ended.
    KNOWN_ILL,
    KNOWN_OFF_ROTA,
    FALSE_OFF_ROTA,
    BEDS,  # These are means over the step.
    AWAY,  # Those who are in beds or excused,
    AWAY_OFF_ROTA,  # and those of them whose turn had nothing to do with it.
    CALLED,  # The rest, if all were like those who are due a test.
    UNINFECTED,  # Those at large who would test as the uninfected do.
    NODES,
) = range(following.NODES, following.NODES + 14)


def flows_of(course: Course, steps: Records, initial: float) -> Floats:
    """Return a stratum's flows, from its `equation.Infections` by outbreak and step."""
    flows = np.zeros((NODES + course.grid.cases.members.shape[2], len(steps), course.rounds.size))
    cohorts = np.empty((len(steps), steps.shape[1] + 1))
    cohorts[:, 0], cohorts[:, 1:] = initial, steps["cohort"]
    for number, row in course.rows.items():
        if row.at_set_ages:
            _add_at_set_ages(number, row, course.profile_of, steps, cohorts, flows)
        elif number == following.OUTGROWN:
            outgrown = np.zeros(cohorts.shape)
            _add_up(row.table, course.profile_of, cohorts, row.first + 1, outgrown)
            _find_old_cases(outgrown, course.rounds, *course.grid.old, flows[following.SAMPLED])
        else:
            flow = flows[number if number < following.NODES else number - following.NODES + NODES]
            _add_up(row.table, course.profile_of, cohorts, row.first, flow)
    return flows


def _add_at_set_ages(
    number: int, row: Row, profile_of: Integers, steps: Records, cohorts: Floats, flows: Floats
) -> None:
    """Add what happens at set ages, which follows each step's own infections with no blur.

    After a pulse it falls just between two steps, which share it.
    """
    exact, early = np.zeros((2, *cohorts.shape))
    exact[:, 0], exact[:, 1:], early[:, 1:] = cohorts[:, 0], steps["pulse"], steps["early"]
    _add_up(row.table, profile_of, early, row.first, flows[number])
    _add_up(row.table, profile_of, cohorts - exact - early, row.first - 1, flows[number])
    between, at_start = np.zeros((2, *steps.shape))
    _add_up(row.table, profile_of, exact, row.first, between)
    if row.first == 0:
        # What comes with the pulse itself, or as the term starts, has only a step after it.
        _add_up(row.table[:, :1].copy(), profile_of, exact, 0, at_start)
    after, before = (between + at_start)[:, :-1] / 2, (between - at_start)[:, 1:] / 2
    flows[number] += after + before
    if number != following.SYMPTOM_TESTS:
        flows[EARLY] += (after - before) / 2


@kernel
def _add_up(table: Floats, profile_of: Integers, cohorts: Floats, age: int, flow: Floats) -> None:
    """Add up what the cohorts do, from profiles that start at some age."""
    for r in range(len(cohorts)):
        for i in range(cohorts.shape[1]):
            people, first = cohorts[r, i], max(i - 1, 0) + age
            source = table[profile_of[i]][max(-first, 0) :]
            target = flow[r][max(first, 0) :]
            for later in range(min(source.size, target.size) if people else 0):
                target[later] += people * source[later]


@kernel
def _find_old_cases(
    outgrown: Floats, rounds: Records, level: float, fade: float, sampled: Floats
) -> None:
    """Test the cases who are no longer followed, weighted by their fading sensitivity.

    `outgrown` becomes the running total of those flagged by the end of their turn, as in
    `following.Term`. Fading and tests off the rota scale all cases alike.
    """
    for r in range(len(sampled)):
        so_far, cases, unfound, scale = outgrown[r], 0.0, 0.0, 1.0
        for n in range(rounds.size):
            now, arriving = rounds[n], so_far[n + 1] / scale
            cases, unfound, so_far[n + 1] = cases + arriving, unfound + arriving, so_far[n]
            if now.width:
                flagged = following.flagged_before(so_far, now, n, 0)
                found = min(max(now.width * cases - flagged, 0.0) * level, unfound)
                so_far[n + 1] += flagged + found
                sampled[r, n], unfound = sampled[r, n] + found * scale, unfound - found
            chance = any_positive(level, now) if now.tests else 0.0
            sampled[r, n] += unfound * scale * chance
            scale *= fade * (1 - chance)
            if scale < 1e-100:
                for earlier in range(n + 2):
                    so_far[earlier] *= scale
                cases, unfound, scale = cases * scale, unfound * scale, 1.0
