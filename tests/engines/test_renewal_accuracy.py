import math

import numpy as np
import pytest
from scipy import integrate, optimize
from support import brute_force
from support.scenarios import campus

import campustest as ct
from campustest._engines.renewal import grid, kinds, profiles

G, S, T, IP = ct.GenerationTime, ct.SensitivityFunction, ct.TestingSchedule, ct.ImportProcess

# Nothing here falls on the engine's grid.
OFF_GRID = campus(
    days=30,
    disease__r0=3,
    screening__schedule=T.regular(2.7),
    screening__sensitivity=S.step(level=0.6, window=2.3, reach=10.4),
    screening__specificity=0.97,
    screening__lag=0.65,
    screening__exempt_days=0,
    isolation__days=9.3,
    initial=ct.InitialState(infected=30, max_age=6.2, immune=0.2),
)


def worst_error(series, reference):
    return max(np.abs(series[k] - v).max() / v.max() for k, v in reference.items() if v.any())


ROTA = {"tested": lambda t: 1, "slots_in": 2.7}
WEEKDAYS = {"screening.schedule": T.weekdays(["Mon", "Thu"], first_day="Sat")}
ON_WEEKDAYS = {"tested": lambda t: int(t) % 7 in (2, 5), "slots_in": 1}
PULSES = {
    "imports": IP.pulses(infections=40, on=[3, 11], exact=True)
    + IP.piecewise(starts=[4.2], per_day=[5])
}
WITH_PULSES = {"imports": lambda t: 5 * (t > 4.2), "pulses": {3: 40, 11: 40}}


@pytest.mark.parametrize(
    ("changes", "options"),
    [
        pytest.param({}, ROTA, id="regular"),
        pytest.param({"screening.lag": 0}, ROTA, id="no lag"),
        pytest.param({"initial.max_age": 0, "screening.lag": 0}, ROTA, id="fresh infections"),
        pytest.param(
            {"screening.lag": 3.15, "screening.specificity": 0.9}, ROTA, id="a turn within the lag"
        ),
        pytest.param(
            {"screening.schedule": T.random(2.7)},
            {"tested": lambda t: 1 / 2.7, "slots_in": None},
            id="random",
        ),
        pytest.param(WEEKDAYS, ON_WEEKDAYS, id="weekdays"),
        pytest.param(
            WEEKDAYS | PULSES | {"screening.specificity": 1},
            ON_WEEKDAYS | WITH_PULSES,
            id="pulses without false positives",
        ),
        pytest.param(WEEKDAYS | PULSES, ON_WEEKDAYS | WITH_PULSES, id="weekdays and pulses"),
    ],
)
def test_default_step_matches_brute_force_to_a_thousandth(changes, options):
    scenario = OFF_GRID.replace(changes)
    reference = brute_force.solve(scenario, per_day=40, **options)
    assert worst_error(ct.simulate(scenario).series, reference) < 1e-3


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"screening.schedule": T.random(2.7)},
        {"screening.schedule": T.weekdays(["Mon", "Thu"])},
        {"screening.schedule": T.regular(math.pi), "screening.sensitivity": S.kucirka()},
        {"screening.sensitivity": S.from_function(lambda a: 0.6 * (2.3 < a < 10.4))},
        {"initial.max_age": 0, "imports": IP.pulses(infections=10, every=7)},
        {"disease.generation_time": G.sir(infectious_days=5)},
        {"disease.generation_time": G.gamma(mean=8, sd=11), "disease.r0": 1.5},
    ],
)
def test_convergence_is_second_order(changes):
    scenario, per_day = OFF_GRID.replace(changes), np.array([2, 4, 8, 16, 32])
    reference = ct.simulate(scenario, ct.Renewal(step=1 / 200)).series
    errors = [
        worst_error(ct.simulate(scenario, ct.Renewal(step=1 / m)).series, reference)
        for m in per_day
    ]
    assert -np.polyfit(np.log(per_day), np.log(errors), 1)[0] > 1.75


@pytest.mark.parametrize(
    ("r0", "latent", "infectious"), [(2.5, 0, 5), (50, 0, 8), (3, 2, 5), (3, 4, 4)]
)
def test_sir_and_seir_match_their_differential_equations(r0, latent, infectious):
    def flow(_, y):
        new = y[0] * (r0 * y[2] / infectious + 0.5) / 10_000
        onset = y[1] / latent if latent else new
        return [-new, new - onset, onset - y[2] / infectious]

    time = G.sir(infectious_days=infectious)
    if latent:
        time = G.seir(latent_days=latent, infectious_days=infectious)
    disease = ct.Disease(r0=r0, generation_time=time)
    result = ct.simulate(
        campus(disease=disease, screening=None, initial__max_age=0, imports__per_day=0.5)
    )
    start = [9997, 3, 0] if latent else [9997, 0, 3]
    solved = integrate.solve_ivp(flow, (0, 80), start, t_eval=result.time, rtol=1e-10, atol=1e-9)
    assert result.susceptible == pytest.approx(solved.y[0], abs=10)
    assert result.total_infections == pytest.approx(10_000 - solved.y[0, -1], rel=1e-3)


@pytest.mark.parametrize(
    "time", [G.li(), G.park(), G.lognormal(mean=8, sd=8), G.gamma(mean=6, sd=9)], ids=repr
)
@pytest.mark.parametrize("screened", [False, True])
def test_final_size_equation(time, screened):
    scenario = campus(
        days=1500,
        disease=ct.Disease(r0=3.5 if screened else 1.8, generation_time=time),
        screening=ct.Screening(schedule=T.regular(9), sensitivity=0.5, lag=1) if screened else None,
        imports=None,
        initial=ct.InitialState(infected=10, immune=0.1),
    )
    r = ct.effective_r(scenario) / 0.9
    size = optimize.brentq(lambda z: 9000 - 8990 * math.exp(-r * z / 10_000) - z, 10, 9000)
    result = ct.simulate(scenario, ct.Renewal(step=0.25))
    assert result.total_infections == pytest.approx(size, rel=1e-3)


def test_early_growth_is_at_the_euler_lotka_rate():
    scenario = campus(population=10**12, screening=None, imports=None)
    incidence = ct.simulate(scenario).incidence
    expected = scenario.disease.generation_time.growth_rate(2.3)
    assert math.log(incidence[80] / incidence[60]) / 20 == pytest.approx(expected, rel=1e-3)


def test_narrow_generation_time_is_resolved():
    # Coarse grids would all round 5.1 days to 5, and agree with each other.
    time = G.gamma(mean=5.1, sd=0.05)
    scenario = campus(
        population=10**12, days=71, disease=ct.Disease(r0=2, generation_time=time), screening=None
    ).replace({"imports": None, "initial": ct.InitialState(infected=1)})
    generations = [G.gamma(mean=5.1 * k, sd=0.05 * math.sqrt(k)).cdf(71) for k in range(1, 20)]
    expected = np.dot(2.0 ** np.arange(1, 20), generations)
    assert ct.simulate(scenario).new_infections == pytest.approx(expected, rel=1e-3)


def test_false_positives_settle_where_entries_balance_releases():
    scenario = campus(days=400, imports=None, initial__infected=0, screening__specificity=0.95)
    # A turn leads to the next in 3 days or, if it is flagged, to the fifth in 15, with 14 away.
    expected = 10_000 * 0.05 * 14 / (0.95 * 3 + 0.05 * 15)
    assert ct.simulate(scenario).isolated[-1] == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("test", "schedule"),
    [
        # With rare tests, many cases grow old without being found.
        pytest.param(S.constant(0.2), T.regular(30), id="constant, rota"),
        pytest.param(S.constant(0.2), T.random(60), id="constant, random"),
        pytest.param(S.kucirka(), T.regular(3), id="kucirka"),
        pytest.param(S.kucirka(), T.regular(7), id="kucirka, weekly"),
    ],
)
def test_merging_old_cases_leaves_a_long_term_as_it_was(test, schedule, monkeypatch):
    scenario = campus(
        days=450, disease__r0=1.4, screening__schedule=schedule, screening__sensitivity=test
    )
    merged = ct.simulate(scenario, ct.Renewal(step=0.25))
    monkeypatch.setattr(kinds, "FOLLOWED_DAYS", 1000)
    monkeypatch.setattr(profiles, "_profiler", profiles.Profiler)
    monkeypatch.setattr(grid, "_kept", grid._work_out)
    whole = ct.simulate(scenario, ct.Renewal(step=0.25))
    assert 0 < worst_error(merged.series, whole.series) < 1e-3
