"""What a programme does each day, and the beds and money that follow from it."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from campustest._analysis.tracking.outline import Outline
from campustest._analysis.tracking.stays import Stays
from campustest._base.arrays import Floats
from campustest._model.scenario import plan_of


class Flows(NamedTuple):
    """People or tests. Each array is by group, and further axes differ by use."""

    incidence: Floats
    true_positives: Floats
    false_positives: Floats
    self_isolations: Floats
    samples: Floats
    """For screening; as are the `assays`, which pooling makes fewer."""
    assays: Floats
    symptom_tests: Floats


class Ledger:
    """The mean `Flows` of each day so far, by group and day."""

    def __init__(self, groups: int, days: int) -> None:
        self.flows = Flows(*np.zeros((len(Flows._fields), groups, days)))

    def copy(self, days: int) -> "Ledger":
        """Return a copy with room for so many days."""
        groups, own = self.flows.samples.shape
        twin = Ledger(groups, days)
        for copied, values in zip(twin.flows, self.flows, strict=True):
            copied[:, : min(days, own)] = values[:, :days]
        return twin

    def enter(self, day: int, flows: Flows) -> None:
        """Record a day's flows, which are by group and particle."""
        for kept, values in zip(self.flows, flows, strict=True):
            kept[:, day] = values.mean(axis=-1)

    def isolated(self, plan: Outline, day: int, flow: str) -> Floats:
        """Return the share of each group whom one flow has put in isolation, as a day starts."""
        return self._share(plan, day, flow, lambda stays: stays.by_flow[flow].isolated)

    def also_unscreened(self, plan: Outline, day: int) -> Floats:
        """Return by how much the share of testers who are screened is below the share at large."""
        excused = {flow: self._excused(plan, day, flow) for flow in plan.stays[0].excused}
        # Positives come only from those who do not refuse, so they are a larger share of them.
        positives = excused["true_positives"] + sum(
            self.isolated(plan, day, flow) for flow in ("true_positives", "false_positives")
        )
        refusers = np.array(
            [x.screening.refusers if x.screening else 0 for x in plan_of(plan.scenario).groups]
        )
        return np.asarray(
            sum(excused.values()) + positives * refusers / np.maximum(1 - refusers, 1e-9)
        )

    def _excused(self, plan: Outline, day: int, flow: str) -> Floats:
        return self._share(plan, day, flow, lambda stays: stays.excused[flow])

    def _share(
        self, plan: Outline, day: int, flow: str, by_days_since: Callable[[Stays], Floats]
    ) -> Floats:
        people = np.zeros(plan.sizes.size)
        for g, found in enumerate(getattr(self.flows, flow)):
            for stays, own in plan.by_stay(g, found[:day], 0):
                chances = by_days_since(stays)[:day]
                people[g] += own[::-1][: chances.size] @ chances
        return np.asarray(people / plan.sizes)


def series_of(plan: Outline, flows: Flows, first_day: int) -> dict[str, Floats]:
    """Return the series of a result, by future and time, from flows by group, future and day.

    Groups have theirs too, as a result's do. ``cumulative_infections`` is left out.
    """
    days = slice(first_day, first_day + flows.samples.shape[-1])
    series: dict[str, Floats] = {}
    for g, group in enumerate(plan_of(plan.scenario).groups):
        own = {name: values[g] for name, values in flows._asdict().items()}
        present = plan.present[days, g]
        isolated, exit_tests = np.zeros((2, *own["samples"].shape))
        for name in plan.stays[g].by_flow:
            for stays, found in plan.by_stay(g, own[name], first_day):
                isolated += present * _convolved(found, stays.by_flow[name].isolated)
                exit_tests += present * _convolved(found, stays.by_flow[name].exit_tests)
        isolated = np.minimum(isolated, present * group.size)
        follow_ups = exit_tests + own["symptom_tests"]
        own["tests"], own["samples"] = own.pop("assays") + follow_ups, own["samples"] + follow_ups
        own |= {"isolated": np.rint(isolated), "isolation_days": isolated}
        if plan_of(plan.scenario).any_isolation("exit"):
            own["exit_tests"] = exit_tests
        if not plan.scenario.symptom_testing:
            del own["symptom_tests"]
        if plan.doses.any():
            own["doses"] = np.broadcast_to(plan.doses[days, g], isolated.shape)
        for name, values in own.items():
            from_time_0 = np.pad(values, ((0, 0), (1, 0)))
            series[name] = series.get(name, 0) + from_time_0
            if group.name:
                series[f"{group.name}.{name}"] = from_time_0
    return series


def _convolved(admissions: Floats, by_days_since: Floats) -> Floats:
    total, days = np.zeros(admissions.shape), admissions.shape[-1]
    for since in np.flatnonzero(by_days_since[:days]):
        total[:, since:] += by_days_since[since] * admissions[:, : days - since]
    return total
