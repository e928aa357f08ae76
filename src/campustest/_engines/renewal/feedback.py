"""What the outbreak itself decides: a trigger, who is in the pools, and who is out of mixing.

The term is solved again until these are as was assumed. Each acts only on what comes later, so each
solution is right for longer than the last.
"""

import numpy as np

from campustest._base.arrays import Floats, Integers
from campustest._engines.renewal import flows
from campustest._engines.renewal.pools import TermOfPools
from campustest._engines.renewal.profiles import Pooled
from campustest._engines.renewal.term import DAY, Assumed, Solution, Term
from campustest._engines.runtime.jit import kernel
from campustest._engines.runtime.records import Records
from campustest._engines.shared import trigger
from campustest._engines.shared.series import Day
from campustest._model.disease.kinetic import KineticDisease
from campustest._model.plan.plan import Plan

# These are beside one for each day, on any of which a trigger may switch.
_MOST_REVISIONS = 100
_SHARE_IN_BEDS = 1e-6
# In the chance that a case is found at one test. The second is for a sample of loads.
_GAIN, _GAIN_BY_LOAD = 1e-5, 2e-3


def has_any(plan: Plan) -> bool:
    """Say whether a scenario has any such feedback."""
    pooled = any(group.screening and group.screening.pooling for group in plan.groups)
    return bool(pooled or plan.trigger or plan.mixing != "everyone")


def settle(term: Term, r0: float, per_day: int) -> Solution:
    """Solve for one R0."""
    plan, pools = term.plan, [TermOfPools.of(x, per_day) for x in term.profilers]
    assumed = Assumed(
        triggered=np.zeros(plan.days, np.int64) if plan.trigger else None,
        pooled=[x.with_no_cases() if x else None for x in pools],
        beds=None if plan.mixing == "everyone" else np.zeros((len(pools), plan.days * per_day)),
    )
    for _ in range(plan.days + _MOST_REVISIONS):
        solution = term.solve(np.array([r0]), per_day, assumed)
        triggered, pooled, beds, settled = (
            assumed.triggered,
            list(assumed.pooled),
            assumed.beds,
            True,
        )
        if triggered is not None:
            triggered = _trigger(plan, solution.days[0], triggered)
            settled &= triggered is assumed.triggered
        for s, (own, before) in enumerate(zip(pools, assumed.pooled, strict=True)):
            if own and before:
                pooled[s], same = _pools(term, solution, s, own, before)
                settled &= same
        if assumed.beds is not None:
            beds = np.array([own[flows.BEDS, 0] for own in solution.flows])
            settled &= bool(np.abs(beds - assumed.beds).max() < _SHARE_IN_BEDS * plan.size)
        if settled:
            break
        assumed = Assumed(triggered, pooled, beds)
    return solution


def _trigger(plan: Plan, solved: Floats, assumed: Integers) -> Integers:
    """Fill in a solution's trigger. Return it up to its first surprise, and the same after."""
    days = np.ascontiguousarray(solved[..., : len(DAY)]).view(Day.dtype)[..., 0]
    _review(trigger.rule_of(plan), days)
    solved[0, :, DAY.index("triggered")] = days["triggered"][0]
    found: Integers = days["triggered"][0, 1:].astype(np.int64)
    if not (wrong := np.flatnonzero(found != assumed)).size:
        return assumed
    found[wrong[0] :] = found[wrong[0]]
    return found


@kernel
def _review(rule: trigger.Rule, days: Records) -> None:
    for day in range(days.shape[1]):
        trigger.review(rule, days, day)


def _pools(
    term: Term, solution: Solution, s: int, pools: TermOfPools, assumed: Pooled
) -> tuple[Pooled, bool]:
    """Fill in a stratum's assays. Return what its pools give, and whether that was assumed."""
    course, own = solution.courses[s], solution.flows[s][:, 0]
    found, assays = pools.given(own)
    due = (course.rounds["width"] + course.rounds["tests"]) * course.rules["adherence"]
    more = (due * own[flows.CALLED] * (assays - 1)).reshape(term.plan.days, -1).sum(axis=1)
    solution.days[0, term.strata.groups[s], 1:, DAY.index("tests")] += more
    tolerance = _GAIN_BY_LOAD if isinstance(term.plan.disease, KineticDisease) else _GAIN
    gap = np.abs(found.gains - assumed.gains).max(axis=1, initial=0)
    gap += np.abs(found.false_chance - assumed.false_chance) / (found.false_chance + 1e-9) / 10
    return found, bool(gap[due > 0].max(initial=0) < tolerance)
