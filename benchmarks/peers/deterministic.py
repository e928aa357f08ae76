"""The deterministic engines against MEmilio's SEIR, at equal accuracy.

Each program is timed from its parameters to the susceptible on each day, so building the model
counts. Each has the quickest of its settings whose daily incidence is within 0.1% of its peak of
that from `solve_ivp`.
"""

import itertools
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from memilio import simulation as mio
from memilio.simulation import oseir
from scipy.integrate import solve_ivp
from timing import best_times

import campustest as ct

PEOPLE, EXPOSED, DAYS = 10_000, 10, 100
R0, LATENT_DAYS, INFECTIOUS_DAYS = 2.5, 3, 5
ACCURACY = 1e-3

Solver = partial[np.ndarray]


def exact() -> np.ndarray:
    """Return the susceptible on each day, to nine digits or so."""

    def slopes(_: float, state: np.ndarray) -> list[float]:
        susceptible, exposed, infectious = state
        infections = R0 / INFECTIOUS_DAYS * infectious * susceptible / PEOPLE
        onsets = exposed / LATENT_DAYS
        return [-infections, infections - onsets, onsets - infectious / INFECTIOUS_DAYS]

    start, days = [PEOPLE - EXPOSED, EXPOSED, 0], np.arange(DAYS + 1)
    return solve_ivp(slopes, (0, DAYS), start, "DOP853", days, rtol=1e-11, atol=1e-9).y[0]


def _susceptible(disease: ct.Disease | ct.StagedDisease, engine: ct.Engine) -> np.ndarray:
    initial = ct.InitialState(infected=EXPOSED)
    scenario = ct.Scenario(population=PEOPLE, days=DAYS, disease=disease, initial=initial)
    return ct.simulate(scenario, engine).susceptible


def renewal(steps_a_day: int | None) -> np.ndarray:
    """Solve on `ct.Renewal`, which chooses its own step if given None."""
    timing = ct.GenerationTime.seir(latent_days=LATENT_DAYS, infectious_days=INFECTIOUS_DAYS)
    engine = ct.Renewal(step=steps_a_day and 1 / steps_a_day)
    return _susceptible(ct.Disease(r0=R0, generation_time=timing), engine)


def cohort(cycles_a_day: int) -> np.ndarray:
    """Solve on `ct.Cohort`."""
    latent, infectious = map(ct.Duration.exponential, (LATENT_DAYS, INFECTIOUS_DAYS))
    stages = {
        "exposed": ct.Stage(duration=latent, infectiousness=0, then="infectious"),
        "infectious": ct.Stage(duration=infectious),
    }
    return _susceptible(ct.StagedDisease(r0=R0, stages=stages), ct.Cohort(cycle=1 / cycles_a_day))


def memilio(longest_step: float, tolerance: float) -> np.ndarray:
    """Solve with MEmilio's default method, an adaptive Runge-Kutta pair of orders 5 and 4."""
    model, everyone, states = oseir.Model(1), mio.AgeGroup(0), oseir.InfectionState
    model.populations[everyone, states.Susceptible] = PEOPLE - EXPOSED
    model.populations[everyone, states.Exposed] = EXPOSED
    parameters = model.parameters
    parameters.TimeExposed[everyone] = LATENT_DAYS
    parameters.TimeInfected[everyone] = INFECTIOUS_DAYS
    parameters.TransmissionProbabilityOnContact[everyone] = R0 / INFECTIOUS_DAYS
    parameters.ContactPatterns.cont_freq_mat[0].baseline = np.ones((1, 1))
    integrator = mio.RungeKuttaCashKarp54IntegratorCore()
    integrator.dt_max = longest_step
    integrator.set_rel_tolerance(tolerance)
    solution = oseir.simulate(0, DAYS, longest_step, model, integrator)
    # Its first row is the time.
    return np.array(oseir.interpolate_simulation_result(solution).as_ndarray()[1])


def against_memilio() -> None:
    """Print each program's time, setting, error and outbreak."""
    mio.set_log_level(mio.LogLevel.Off)
    incidence = -np.diff(exact())

    def error(solver: Solver) -> float:
        return float(np.abs(-np.diff(solver()) - incidence).max() / incidence.max())

    def coarsest(solve: Callable[[int], np.ndarray], name: str, counts: Iterable[int]) -> Solver:
        solvers = (partial(solve, **{name: count}) for count in counts)
        return next(solver for solver in solvers if error(solver) <= ACCURACY)

    settings = itertools.product((4, 2, 1, 0.5), (1e-1, 1e-3, 1e-5, 1e-7))
    tried = [partial(memilio, longest_step=step, tolerance=within) for step, within in settings]
    accurate = [solver for solver in tried if error(solver) <= ACCURACY]
    ladder = sorted({round(1.1**power) for power in range(97)})
    solvers = [
        accurate[np.argmin(best_times(*accurate, seconds=1))],
        coarsest(renewal, "steps_a_day", ladder),
        partial(renewal, steps_a_day=None),
        coarsest(cohort, "cycles_a_day", ladder),
    ]
    seconds = best_times(*solvers)
    print(f"SEIR, {PEOPLE:,} people, {DAYS} days, {EXPOSED + incidence.sum():,.1f} infected")
    for solver, time in zip(solvers, seconds, strict=True):
        setting = ", ".join(f"{name}={value}" for name, value in solver.keywords.items())
        print(
            f"  {solver.func.__name__}({setting}) {1e3 * time:.3f} ms, error {error(solver):.1e},"
            f" {PEOPLE - solver()[-1]:,.1f} infected; {time / seconds[0]:.1f} times MEmilio's time"
        )
