"""Turning a scenario into the stochastic kernel's arrays, and running it."""

import math

import numpy as np

from campustest._base.arrays import Floats
from campustest._engines.runtime.records import in_one_block
from campustest._engines.runtime.streams import Stream, key_of
from campustest._engines.shared import excused
from campustest._engines.shared.course import ASSAY, course_of
from campustest._engines.shared.events import events_of
from campustest._engines.shared.mixing import mixing_of
from campustest._engines.shared.pooling import pools_of
from campustest._engines.shared.series import StagedDay, is_fatal
from campustest._engines.shared.tally import Output, columns_of, tally_of
from campustest._engines.shared.term import Departure, term_of
from campustest._engines.shared.time_step import choose_clock
from campustest._engines.shared.trigger import rule_of
from campustest._engines.shared.waning import waning_of
from campustest._engines.stochastic import kernel, rota
from campustest._engines.stochastic.classes import in_classes
from campustest._engines.stochastic.state import (
    BED_KINDS,
    STAGES,
    Admission,
    EventState,
    Layer,
    Moment,
    Sharing,
    Standing,
    State,
)
from campustest._engines.stochastic.tracing import Traces
from campustest._errors import UnsupportedError
from campustest._jobs.runner import Arrays, stop_flag
from campustest._model.disease.duration import as_duration
from campustest._model.disease.stages import StagedDisease
from campustest._model.plan import attendance
from campustest._model.plan.plan import Plan
from campustest._model.plan.programme import Programme
from campustest._model.plan.strata import in_whole_people
from campustest._model.programme.tracing import CountTracing
from campustest._results.outcomes import metrics_of

_MAX_COUNTS = 50_000_000


class CountModel:
    """A scenario as counts of people. Any number of threads may run it at once."""

    def __init__(self, plan: Plan, step: float | None) -> None:
        groups = in_whole_people(plan.groups)
        strata = [part for group in groups for part in group.split(whole_people=True)]
        strata, departures = attendance.departures(plan, strata)
        self._plan, self._strata, self._clock = plan, strata, choose_clock(plan, step)
        self.step = 1 / self._clock.per_day
        self.columns, self.width = columns_of(plan)
        set_stays = not plan.until_recovery
        may_wane = plan.reinfects and isinstance(plan.disease, StagedDisease)
        self._by_leaving = set_stays and (is_fatal(plan) or plan.anyone_resumes or may_wane)
        self._events = events_of(plan, strata)
        self._departures = Departure.array([x._asdict() for x in departures])
        self._term = term_of(plan, strata, self._clock)
        course = course_of(plan, strata, self._clock, set_stays=self._by_leaving)
        self._course = in_classes(course, plan.disease.dispersion)

        stays = self._course.tables.beyond[self._course.stays["table"].ravel()]
        self._ring = 1 << int(np.count_nonzero(stays, axis=1).max()).bit_length()
        needs = np.array([self._needs(s) for s in range(len(strata))])
        if departures:
            # People take their places with them from band to band.
            needs[:] = needs.max(axis=0)
        self._layout = Standing.array([self._layers(*each) for each in needs.tolist()])
        places = self._course.stages["longest"] + plan.days * self._clock.per_day + 2
        self._bases = np.concatenate([[0], np.cumsum(places)])
        self._slots = int((self._layout["isolated_layers"] - self._layout["waiting_layers"]).max())
        self._excused = self._excused_since()
        counts = int(self._layout["layers"].max()) * int(self._bases[-1])
        counts += self._slots * (BED_KINDS * self._ring + self._excused.shape[1] // 2)
        counts *= len(strata)
        if counts > _MAX_COUNTS:
            raise UnsupportedError(
                "days",
                f"of {plan.days:,} with this schedule, lag and step needs {counts:,} counts, "
                f"and the limit is {_MAX_COUNTS:,}, which a longer engine.step may meet",
                ["Agents"],
            )

    def run(self, seed: int, replicates: range, names: tuple[str, ...]) -> Arrays:
        """Return some replicates' metrics, and some of their series."""
        kept = np.array([self.columns[name] for name in names], dtype=np.int64)
        summary = np.zeros((len(replicates), 3, self.width))
        series = np.empty((len(replicates), kept.size, self._plan.days + 1))
        self.follow(seed, replicates.start, Output(summary, kept, series, stop_flag()))
        by_name = [{k: summary[:, i, at] for k, at in self.columns.items()} for i in range(3)]
        return metrics_of(self._plan, *by_name) | ({"series": series} if names else {})

    def follow(self, seed: int, first: int, out: Output) -> State:
        """Simulate replicates, and return the state at the end of the last."""
        plan, course, state, rng = self._plan, self._course, self._state(), Stream.zeros(1)
        rng["seed"], mixing = key_of(seed), mixing_of(plan)
        levels = [rows[ASSAY : ASSAY + 2].ravel() for rows in course.by_cell]
        kernel.simulate(
            first,
            self._term,
            course,
            mixing,
            rule_of(plan),
            state,
            Moment.zeros(1)[0],
            rng[0],
            tally_of(plan, self.width),
            out,
            pools_of([stratum.screening for stratum in self._strata], levels),
            self._traces(plan.meetings),
            self._dated(),
        )
        return state

    def _needs(self, s: int) -> tuple[int, int]:
        """Say how finely to cut a stratum's rota each day. Return its waiting layers and slots."""
        testing, screening, ticks = (
            self._term.testing[s],
            self._strata[s].screening,
            self._clock.ticks,
        )
        due, slots = testing["due"] * ~testing["at_random"], 1
        if screening and due.any():
            rounds = screening.schedule._rounds()
            usual = 0 if rounds.random else 1 / (rounds.length * ticks)
            testing["slots"] = rota.slots_wanted(due, usual, ticks)
            # A cut makes up to twice the slots that are wanted.
            slots = 2 * int(testing["slots"].max())
        lag = float(self._term.members[s]["lag"])
        waiting = math.ceil(lag + 1) * math.ceil(min(due.max(), 1) * slots + 1e-6) if lag else 0
        return waiting, slots

    def _layers(self, waiting: int, slots: int) -> dict[str, int]:
        isolated = int(self._course.leaks)
        if self._course.until_recovery or self._by_leaving:
            isolated = slots if self._course.until_recovery else self._ring + 1
        return {
            "waiting_layers": waiting,
            "isolated_layers": waiting + slots,
            "layers": waiting + slots + isolated,
        }

    def _state(self) -> State:
        count, stages = len(self._strata), self._course.stages
        layers = Layer.zeros(count, int(self._layout["layers"].max()))
        layers["slot"] = np.arange(layers.shape[1]) - self._layout["waiting_layers"][:, None]
        # At one tick, a count can lose people to tests, results, symptoms and each group's traces.
        at_large = int(self._layout["isolated_layers"].sum())
        entries = at_large * (int(stages["longest"].sum()) + STAGES) * 3
        entries += bool(self._plan.tracing) * len(self._plan.groups) * at_large * 4
        counts = in_one_block(
            counts=(*layers.shape, STAGES + stages.size),
            by_end=(*layers.shape, int(self._bases[-1])),
            by_age=(count, int(self._bases[-1]) if stages[0]["by_age"] else 0),
            arrivals=(stages.size + 2,),
            new_cases=(count, 2),
            beds=(count, BED_KINDS),
            releases=(count, self._slots, BED_KINDS * (self._ring + 1)),
            leaving=(count, BED_KINDS, self._ring + 1),
        )
        return State(
            strata=self._layout.copy(),
            layers=layers,
            by_leaving=self._by_leaving,
            bases=self._bases,
            to_admit=Admission.zeros(entries + 1),
            found=np.zeros((count, self._slots, self._excused.shape[1] // 2)),
            excused=self._excused,
            hazards=np.zeros((count, 2, self._course.by_cell.shape[2])),
            unseen=StagedDay.zeros(1),
            **counts,
        )

    def _dated(self) -> EventState | None:
        if self._events is None:
            return None
        waning, count = (
            waning_of(self._plan, self._events, self._clock.per_day),
            len(self._strata),
        )
        return EventState(
            events=self._events,
            waning=waning,
            departures=self._departures,
            rng=Stream.zeros(1)[0],
            sharing=Sharing.zeros(1)[0],
            infected_before=np.zeros((count, 3), dtype=np.int64),
            waning_at=np.zeros((count, waning.never + 1), dtype=np.int64),
        )

    def _excused_since(self) -> Floats:
        """Return `State.excused`."""
        plan, per_day, exempt = self._plan, self._clock.ticks, self._term.members["exempt"]
        ring = 1 << math.ceil(exempt.max()).bit_length() if exempt.any() else 0
        ticks, weights = np.arange(ring), np.zeros((exempt.size, ring))
        for s in np.flatnonzero(exempt):
            stratum = self._strata[s]
            stays = (
                as_duration(stratum.isolation._true_stay)._in_steps(per_day, ring).unrolled(ring)
            )
            released = np.cumsum(np.r_[stays, np.zeros(ring)][:ring])
            immune = excused.still_immune(Programme.of(plan, stratum), ticks / per_day)
            weights[s] = released * np.clip(exempt[s] - ticks, 0, 1) * immune
        return np.tile(np.roll(weights[:, ::-1], 1, axis=1), 2)

    def _traces(self, contacts: Floats) -> Traces | None:
        plan, tracing, disease = self._plan, self._plan.tracing, self._plan.disease
        if not isinstance(tracing, CountTracing):
            return None
        names = list(disease._specs) if isinstance(disease, StagedDisease) else ["young", "old"]
        stages = [STAGES + names.index(name) for name in tracing.stages or names]
        groups = [stratum.group for stratum in self._strata]
        return Traces(
            compartments=np.array([*stages, 0]),
            delay=min(tracing.delay, plan.days),
            ticks=self._clock.ticks,
            infected=tracing.infected,
            uninfected=tracing.contacts - tracing.infected,
            screening_weight=tracing.screening_weight,
            round_down=tracing.round_down,
            reach=np.ascontiguousarray((contacts / [x.size for x in plan.groups])[:, groups]),
            started=np.zeros((len(plan.groups), plan.days * self._clock.ticks)),
            candidates=np.zeros((2, len(groups)), dtype=np.int64),
        )
