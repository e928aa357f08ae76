"""Positives, beds and samples, once the infections are known: equations 20 to 24 of Chang et al."""

from typing import NamedTuple

from campustest._base.arrays import Floats
from campustest._engines.renewal import flows as f
from campustest._engines.renewal.false_positives import Uninfected, isolate_falsely
from campustest._engines.renewal.following import (
    EXIT_TESTS,
    IN_BED,
    MISSED,
    REPORTS,
    RESULTS,
    SAMPLED,
    SYMPTOM_TESTS,
)
from campustest._engines.renewal.profiles import Course
from campustest._engines.renewal.rota import Turn, earlier_turns, recent
from campustest._engines.renewal.stays import Stays
from campustest._engines.runtime.jit import kernel, phase
from campustest._engines.runtime.records import Records


class People(NamedTuple):
    """A stratum's."""

    size: float
    infected: float
    """At time 0."""
    escapes: Floats
    """By day from 0, the share whose immunity a variant ends."""


def count(course: Course, people: People, steps: Records, false: Floats, days: Records) -> Floats:
    """Fill in a stratum's `days`, and return its flows. All arrays are first by outbreak.

    `steps` has its `equation.Infections`, and `false` the uninfected whom each step's samples flag.
    """
    flows = f.flows_of(course, steps, people.infected)
    flows[f.FALSE], recovered = false, Uninfected.zeros(len(steps))
    _count_beds(flows, steps, *people, course.rules, course.rounds, course.stays, recovered, days)
    turns = Turn.zeros(course.turns)
    _count_samples(
        flows,
        people.size,
        people.escapes,
        course.rules,
        course.rounds,
        course.stays.by_time,
        turns,
        days,
    )
    return flows


@kernel
def _count_beds(
    flows: Floats,
    steps: Records,
    size: float,
    initial: float,
    escapes: Floats,
    all_rules: Records,
    rounds: Records,
    stays: Stays,
    recovered: Records,
    days: Records,
) -> None:
    rules, per_day = all_rules[0], rounds.size // escapes.size
    for r in range(len(steps)):
        sampled, false, ill = flows[SAMPLED, r], flows[f.FALSE, r], flows[f.ILL, r]
        infected, found, missed, mixed = initial, 0.0, 0.0, False
        true_beds = false_beds = known = off_rota = over = 0.0
        for day in range(escapes.size + 1):
            today = days[r, day]
            if day and escapes[day - 1]:
                for row in range(f.KNOWN, f.KNOWN_OFF_ROTA + 1):
                    for n in range((day - 1) * per_day):
                        flows[row, r, n] *= 1 - escapes[day - 1]
            for n in range(max(day - 1, 0) * per_day, day * per_day):
                now, flow = steps[r, n], flows[:, r, n]
                beds_before, away_before = true_beds + false_beds, known + false_beds
                off_rota_before, over_before = off_rota, over
                # A mean over the step is of its two ends, unless a variant has just parted them.
                half = 0.0 if escapes[day - 1] and n % per_day == 0 else 0.5

                # Equations 21 and 23: the cases who are isolated, and the stays that go on.
                flow[f.KNOWN] = sampled[n]
                ill[n] = flow[f.KNOWN_ILL] = flow[REPORTS] + flow[RESULTS]
                screened = _lagged(sampled, n, rules.lag)
                infected, found = infected + now.new, found + screened + ill[n]
                ill_beds = recent(ill, n, stays.ill_bed)
                off_rota = ill_beds + recent(flows[f.KNOWN_ILL, r], n, stays.ill_excused)
                true_beds = recent(sampled, n, stays.true_bed)
                # With exit tests these are for the mean stay, but their sum holds for any.
                known = true_beds + recent(flows[f.KNOWN, r], n, stays.excused) + off_rota
                true_beds += ill_beds
                if rules.tests_to_exit:
                    true_beds = min(max(flow[IN_BED], 0.0), found)

                # Equation 22 again, for those whose infection is over.
                missed += flow[MISSED]
                over = max(missed + found - known - now.waned + now.known, 0.0)
                if rules.false_when_recovered:
                    recovered[r].number = over + half * (over_before - over)
                    isolate_falsely(
                        recovered[r], flows[f.RECOVERED, r], rounds[n], stays.false, rules.lag, n
                    )
                    false[n] += flow[f.RECOVERED]
                false_beds = now.false_beds + recovered[r].isolated

                mixed |= rounds[n].tests > 0
                if mixed:
                    flow[f.KNOWN_OFF_ROTA] = sampled[n] * (rounds[n].tests > 0)
                    flow[f.FALSE_OFF_ROTA] = false[n] * (rounds[n].tests > 0)
                    off_rota += recent(flows[f.KNOWN_OFF_ROTA, r], n, stays.true_bed)
                    off_rota += recent(flows[f.KNOWN_OFF_ROTA, r], n, stays.excused)
                    off_rota += recent(flows[f.FALSE_OFF_ROTA, r], n, stays.false[1])
                early = recent(flows[f.EARLY, r], n, stays.ill_bed)
                early -= recent(flows[f.EARLY, r], n - 1, stays.ill_bed)
                flow[f.BEDS] = max((beds_before + true_beds + false_beds) / 2 + early, 0.0)
                flow[f.AWAY] = (1 - half) * (known + false_beds) + half * away_before + early
                flow[f.AWAY_OFF_ROTA] = (1 - half) * off_rota + half * off_rota_before + early
                well = size - infected + now.waned - now.known + recovered[r].number
                flow[f.UNINFECTED] = max(well - false_beds, 0.0)

                today.incidence += now.new
                today.true_positives += screened + flow[RESULTS]
                today.false_positives += _lagged(false, n, rules.lag)
                today.self_isolations += flow[REPORTS]
                today.isolation_days += flow[f.BEDS] / per_day
                today.exit_tests += flow[EXIT_TESTS] + recent(false, n, stays.false_exits)
                today.symptom_tests += flow[SYMPTOM_TESTS]

            # Equations 20 and 24.
            midnight = steps[r, day * per_day]
            infected += midnight.pulse
            today.incidence += midnight.pulse
            today.susceptible, today.cumulative_infections = midnight.susceptible, infected
            today.undetected = max(infected - found, 0.0)
            today.isolated_true, today.isolated_false = true_beds, false_beds
            today.isolated = true_beds + false_beds
            today.tests = today.samples = today.exit_tests + today.symptom_tests


@kernel
def _count_samples(
    flows: Floats,
    size: float,
    escapes: Floats,
    rules: Records,
    rounds: Records,
    by_time: Records,
    turns: Records,
    days: Records,
) -> None:
    """Those who are due a test miss it if they are in a bed or excused, as after an earlier one."""
    per_day, last_escape = rounds.size // escapes.size, 0
    for n in range(rounds.size):
        now, day = rounds[n], n // per_day
        listed = earlier_turns(rounds, n, by_time, turns) if now.width else 0
        last_escape = day if escapes[day] else last_escape
        for i in range(listed if last_escape else 0):
            for since in range(turns[i].step // per_day + 1, last_escape + 1):
                turns[i].excused *= 1 - escapes[since]
        for r in range(flows.shape[1]):
            away = flows[f.AWAY_OFF_ROTA if now.width else f.AWAY, r, n]
            for i in range(listed):
                away += flows[SAMPLED, r, turns[i].step] * (turns[i].true_bed + turns[i].excused)
                away += flows[f.FALSE, r, turns[i].step] * turns[i].false_bed
            flows[f.CALLED, r, n] = called = max(size - away, 0.0)
            samples = (now.width + now.tests) * rules[0].adherence * called
            days[r, day + 1].samples += samples
            days[r, day + 1].tests += samples


@phase
def _lagged(flow: Floats, n: int, lag: float) -> float:
    """Return a step's results, which are from two steps' samples unless the lag is whole."""
    sampled, late = n - int(lag), lag - int(lag)
    newer = flow[sampled] if sampled >= 0 else 0.0
    return float(newer + late * ((flow[sampled - 1] if sampled > 0 else 0.0) - newer))
