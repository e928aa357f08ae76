"""Solving a scenario for one R0 or many, and choosing the step."""

import warnings
from collections.abc import Iterator

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.renewal import accuracy, feedback, limits
from campustest._engines.renewal.term import SERIES, Assumed, Term
from campustest._engines.shared.series import columns
from campustest._errors import AccuracyWarning, InputError
from campustest._model.plan.plan import Plan

# More outbreaks at once than this would crowd each other out of the processor's cache.
_TOGETHER, _STEPS_AT_ONCE = 25, 4000

Solutions = Iterator[tuple[int, list[int], dict[str, Floats]]]
"""Steps a day, the positions of the R0s solved with them, and their series by R0 and day."""


def solve(plan: Plan, r0s: Floats, per_day: int | None) -> Solutions:
    """Solve for each R0, with the step chosen for it alone unless it is given."""
    term, which = Term(plan), list(range(r0s.size))
    if per_day is not None:
        yield per_day, which, _named(plan, _on_grid(term, r0s, per_day)[0])
        return
    tolerance, per_day, last_gaps = accuracy.tolerance(plan), 2, [0.0] * r0s.size
    (coarse, _), (fine, work) = _on_grid(term, r0s, 1), _on_grid(term, r0s, 2)
    while True:
        gaps, largest_r0 = accuracy.gaps(coarse, fine, tolerance), term.largest_resolved(per_day)
        errors = accuracy.errors(gaps, last_gaps, term.is_aligned(per_day // 2))
        done = [x <= 1 and r0 < largest_r0 for x, r0 in zip(errors, r0s.tolist(), strict=True)]
        if all(done):
            break
        if any(done):
            yield per_day, np.compress(done, which).tolist(), _named(plan, fine[done])
            left = ~np.array(done)
            which, gaps = np.compress(left, which).tolist(), np.compress(left, gaps).tolist()
            r0s, fine = r0s[left], fine[left]
        if (finer := _halved(term, r0s, per_day, work)) is None:
            _warn_of(max(errors), tolerance.on_a_day, per_day)
            break
        coarse, (fine, work), last_gaps, per_day = fine, finer, gaps, 2 * per_day
    yield per_day, which, _named(plan, fine)


def _halved(
    term: Term, r0s: Floats, per_day: int, work: limits.Work
) -> tuple[Floats, limits.Work] | None:
    """Return the solutions at half the step, unless they would take too long or too much room."""
    if limits.worth_halving(work, term.plan.days * per_day):
        try:
            return _on_grid(term, r0s, 2 * per_day)
        except InputError as error:
            if error.field != "engine.step":
                raise
    return None


def _on_grid(term: Term, r0s: Floats, per_day: int) -> tuple[Floats, limits.Work]:
    """Return the solutions by R0, group, series and day, and the work of one."""
    if feedback.has_any(term.plan):
        solutions = (feedback.settle(term, r0, per_day) for r0 in r0s.tolist())
    else:
        assumed = Assumed(None, [None] * len(term.profilers), None)
        together = min(max(_STEPS_AT_ONCE // (term.plan.days * per_day), 1), _TOGETHER)
        some = (r0s[i : i + together] for i in range(0, r0s.size, together))
        solutions = (term.solve(each, per_day, assumed) for each in some)
    days, works = zip(*[(x.days.swapaxes(2, 3), x.work) for x in solutions], strict=True)
    return (days[0].copy() if len(days) == 1 else np.concatenate(days)), works[0]


def _named(plan: Plan, solved: Floats) -> dict[str, Floats]:
    """Name the series in some solutions, for the community and for any groups."""
    rows = {name: SERIES.index(name) for name in columns(plan) if name in SERIES}
    whole = solved.sum(axis=1) if solved.shape[1] > 1 else solved[:, 0]
    found = {name: whole[:, row] for name, row in rows.items()}
    rows.pop("triggered", None)
    for group in plan.groups if plan.given_groups else ():
        found |= {f"{group.name}.{name}": solved[:, group.group, row] for name, row in rows.items()}
    return found


def _warn_of(multiple: float, tolerance: float, per_day: int) -> None:
    if multiple > 1:
        warnings.warn(
            f"the error may be {multiple * tolerance:.2%}, not {tolerance:.1%}, at a step of "
            f"{1 / per_day:g} days; ct.Renewal(step=...) accepts this step without a warning, "
            "or a shorter one",
            AccuracyWarning,
            stacklevel=5,
        )
