"""Chang's model by brute force, sharing no numerical method with the engine.

People are split by their slot in the rota and by when they were infected, and each test is applied
in turn. The error is first order in the step, so two steps are extrapolated.

Everyone keeps their slot, and misses the turns that fall in a stay. Those who await a positive go
on giving samples, which cannot flag them again. If they are infected meanwhile, the result isolates
them as a true positive.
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
    # The uninfected are in two columns: the susceptible and the immune.
    uninfected = [people * (1 - initial.immune) - initial.infected, people * initial.immune]
    clear, away = np.tile(np.divide(uninfected, slots), (slots, 1)), np.zeros(slots)
    # Those flagged in each step, whose slot follows from it. Cases are by their time of infection.
    true, false = np.zeros((steps, free.size)), np.zeros((steps, 2))
    flows = {name: np.zeros(steps) for name in ("incidence", "true", "false", "tests")}
    for n in range(steps):
        born, slot = old + n, n % slots
        if (ended := n - lag - stay) >= 0:
            clear[ended % slots] += false[ended]
            away[ended % slots] -= true[ended].sum() + false[ended].sum()

        age = np.arange(born)[::-1]
        share = float(tested((n + 0.5) / m)) / (1 if slots_in else m)
        flows["tests"][n] = (people / slots - away[slot]) * share
        true[n, :born] = unsampled[slot, :born] * level[age] * share
        unsampled[slot] -= true[n]
        false[n] = clear[slot] * (1 - screening.specificity) * share
        clear[slot] -= false[n]

        waiting = slice(max(n - lag, 0), n + 1)
        at_risk = clear[:, 0].sum() + false[waiting, 0].sum()
        chance = (free[:born] @ transmits[age] + imports((n + 0.5) / m) / m) / people
        chance += pulses.get((n + 1) / m, 0) / at_risk
        unsampled[:, born], true[waiting, born] = chance * clear[:, 0], chance * false[waiting, 0]
        clear[:, 0] *= 1 - chance
        false[waiting, 0] *= 1 - chance
        flows["incidence"][n] = free[born] = chance * at_risk

        if (sampled := n - lag) >= 0:
            free -= true[sampled]
            flows["true"][n], flows["false"][n] = true[sampled].sum(), false[sampled].sum()
            away[sampled % slots] += flows["true"][n] + flows["false"][n]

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
