"""Isolating on symptoms, and testing on them."""

import math

import numpy as np

from campustest._engines.agents import courses
from campustest._engines.agents.people import cell_of, seen_on
from campustest._engines.agents.state import Clock, State
from campustest._engines.runtime.jit import phase
from campustest._engines.runtime.records import Records
from campustest._engines.runtime.streams import subkey
from campustest._engines.shared.course import REPORTS, Course

_MOST_REDRAWS = 1000


@phase
def report(
    course: Course, state: State, clock: Clock, own: courses.Particulars | None, days: Records
) -> None:
    """List those whom symptoms isolate now: as ``~person`` if it is through a test."""
    clock.listed = 0
    if own is not None and own.settings.timed:
        _follow_plans(course, state, clock, own, days)
    elif course.reports:
        row, now, count = np.uint64(REPORTS + clock.half), clock.now, 0
        for i in range(clock.cases):
            case = state.cases[i]
            case.to_report -= course.by_cell[case.group, row, cell_of(case, now)]
            if case.to_report < 0:
                state.listed[count], count = case.person, count + 1
        clock.listed = count


@phase
def _follow_plans(
    course: Course, state: State, clock: Clock, own: courses.Particulars, days: Records
) -> None:
    for i in range(clock.cases):
        case = state.cases[i]
        age = courses.ticks_old(course, case, clock)
        if age < case.to_report:
            continue
        plan, since = courses.plan_of(course, own, case), case.to_report
        case.to_report, today = (
            courses.tick_of(case, plan.isolated),
            seen_on(state, days, case.group, clock.day, case.person),
        )
        for number in range(own.settings.tests):
            taken = plan.first_test + number * own.settings.spacing
            tick = courses.tick_of(case, taken)
            if tick > age:
                case.to_report = min(case.to_report, tick)
            elif tick >= since and taken <= plan.isolated + 1e-6:
                today.symptom_tests += 1
                today.samples += 1
                today.tests += 1
        if case.to_report <= age:
            by_test = plan.first_test < math.inf
            state.listed[clock.listed] = ~case.person if by_test else case.person
            clock.listed += 1


@phase
def start_plans(
    course: Course, state: State, clock: Clock, own: courses.Particulars, first: int
) -> None:
    """Have new cases, from the `first` on, look at their plans at their next tick.

    The initially infected have not been isolated so far, so a course in which they would have
    been is drawn again. If every course is so, their symptoms never isolate them.
    """
    for i in range(first, clock.cases if own.settings.timed else first):
        case = state.cases[i]
        case.to_report = 0
        if clock.day == 0:
            clock.half = 0
            age = courses.ticks_old(course, case, clock)
            case.to_report = np.inf
            for _ in range(_MOST_REDRAWS):
                if courses.tick_of(case, courses.plan_of(course, own, case).isolated) >= age:
                    case.to_report = age
                    break
                case.luck = subkey(case.luck, -1)
