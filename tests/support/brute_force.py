"""Chang's model by brute force, sharing no numerical method with the engine.

People are split by their slot in the rota and by when they were infected, and each test is applied
in turn. The error is first order in the step, so two steps are extrapolated.
"""

import numpy as np


def solve(scenario, tested, slots_in, imports=lambda t: 1.0, pulses=None, per_day=20):
    """Return daily series.

    `slots_in` is the length of the rota in days, or None for random testing. `tested(t)` says
    whether the slot that is due at time t is tested, or gives the rate of random testing.
    """
    coarse, fine = (
        _euler(scenario, tested, slots_in, imports, pulses or {}, m) for m in (per_day, 2 * per_day)
    )
    return {name: 2 * fine[name] - coarse[name] for name in fine}


def _euler(scenario, tested, slots_in, imports, pulses, m):
    people, screening, initial = scenario.population, scenario.screening, scenario.initial
    steps, lag, stay = (
        scenario.days * m,
        round(screening.lag * m),
        round(scenario.isolation.days * m),
    )
    old = max(round(initial.max_age * m), 1)
    slots = round(slots_in * m) if slots_in else 1
    ages = np.arange(old + steps + 2) / m
    transmits = scenario.disease.r0 * np.diff(scenario.disease.generation_time.cdf(ages))
    level = screening.sensitivity(ages[:-1] + 0.5 / m)

    free = np.zeros(old + steps + 1)
    free[:old] = initial.infected / old
    unsampled = np.tile(free / slots, (slots, 1))
    uninfected = np.array(
        [people * (1 - initial.immune) - initial.infected, people * initial.immune]
    )
    samples, false_samples, false_entries = [], [], []
    flows = {name: np.zeros(steps) for name in ("incidence", "true", "false", "tests")}
    for n in range(steps):
        born = old + n
        age = np.arange(born)[::-1]
        share = float(tested((n + 0.5) / m)) / (1 if slots_in else m)
        positive = unsampled[n % slots, :born] * level[age] * share
        unsampled[n % slots, :born] -= positive
        samples.append(positive)
        false_samples.append(uninfected * (1 - screening.specificity) * share / slots)
        in_beds = sum(flows[kind][max(n - stay, 0) : n].sum() for kind in ("true", "false"))
        flows["tests"][n] = (people - in_beds) * share / slots

        new = uninfected[0] * (free[:born] @ transmits[age] + imports((n + 0.5) / m) / m) / people
        new += pulses.get((n + 1) / m, 0)
        free[born], unsampled[:, born] = new, new / slots
        uninfected[0] -= new
        flows["incidence"][n] = new
        false_entries.append(false_samples[n - lag] if n >= lag else np.zeros(2))
        uninfected += (false_entries[n - stay] if n >= stay else 0) - false_entries[n]
        flows["false"][n] = false_entries[n].sum()
        if n >= lag:
            free[: samples[n - lag].size] -= samples[n - lag]
            flows["true"][n] = samples[n - lag].sum()

    total = {name: np.r_[0, np.cumsum(flow)] for name, flow in flows.items()}
    beds = {k: total[k] - np.r_[np.zeros(stay), total[k]][: steps + 1] for k in ("true", "false")}
    return {
        "incidence": np.diff(total["incidence"][::m], prepend=0),
        "cumulative_infections": initial.infected + total["incidence"][::m],
        "true_positives": np.diff(total["true"][::m], prepend=0),
        "false_positives": np.diff(total["false"][::m], prepend=0),
        "tests": np.diff(total["tests"][::m], prepend=0),
        "isolated_true": beds["true"][::m],
        "isolated_false": beds["false"][::m],
        "undetected": (initial.infected + total["incidence"] - total["true"])[::m],
    }
