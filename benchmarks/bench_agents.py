"""The agents engine's time and memory against an earlier commit's. Below 1 is better."""

import subprocess
import sys
import tempfile
from functools import partial
from typing import Any

from bench_startup import cpu_seconds
from jobs import run
from versions import Job, command_line, environments, in_turns, use_one_core, worker


def campus(people: Any, r0: float = 2, imports: float = 1, days: int = 105) -> Any:
    """Return a term with weekly tests. It states every default that differs between releases."""
    import campustest as ct

    return ct.Scenario(
        population=people,
        days=days,
        disease=ct.Disease(r0=r0, generation_time=ct.GenerationTime.gamma(mean=5, sd=2)),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(7),
            sensitivity=ct.SensitivityFunction.kucirka(),
            specificity=0.998,
            lag=1,
        ),
        isolation=ct.Isolation(days=7, resumes=True),
        imports=ct.ImportProcess.constant(per_day=imports),
    )


def care_home() -> Job:
    """Run 2,000 terms of a home with 80 residents and their staff."""
    import campustest as ct

    home = ct.ContactNetwork.care_home(80, seed=1)
    return run(campus(home, imports=0.1), "Agents", replicates=2000)


def school() -> Job:
    """Run 1,000 terms of influenza in a school that sends classes home, or tests them to stay."""
    import campustest as ct

    flu = ct.pathogens.influenza_a
    to_stay = ct.Response(layer="classes", test_to_stay=5, sensitivity=flu.rapid, specificity=0.998)
    scenario = ct.Scenario(
        population=ct.ContactNetwork.school(400, seed=1),
        days=84,
        disease=flu(r0=1.8),
        isolation=ct.Isolation(days=5, on_symptoms=0.6, resumes=True),
        imports=ct.ImportProcess.constant(per_day=0.2),
        responses={"stay": to_stay, "home": ct.Response(layer="classes", cases=3, quarantine=5)},
    )
    return run(scenario, "Agents", replicates=1000)


def influenza() -> Job:
    """Run 100 terms like those of the tutorial."""
    import campustest as ct

    flu = ct.pathogens.influenza_a
    scenario = ct.Scenario(
        population=12_000,
        days=105,
        disease=flu(r0=1.5),
        screening=ct.Screening(
            schedule=ct.TestingSchedule.regular(7), sensitivity=flu.rapid, specificity=0.998
        ),
        isolation=ct.Isolation(days=5, on_symptoms=0.5, resumes=True),
        imports=ct.ImportProcess.constant(per_day=2),
    )
    return run(scenario, "Agents", replicates=100)


def year() -> Job:
    """Run 100 years with two breaks, a drive, waning and reinfection."""
    from bench_year import PLAIN, features

    return run(PLAIN, "Agents", features(1)["all"] | {"isolation.resumes": True}, replicates=100)


def seir(size: int) -> Any:
    """Return 60 days of SEIR on 4.4 edges a person, with 1% infected and 5% a contact-day."""
    import campustest as ct

    network = ct.ContactNetwork.towns(size, seed=1, blocks=1, links=6.7, trips=0, outside_trips=0)
    stages = {
        "latent": ct.Stage(duration=ct.Duration.geometric(3), infectiousness=0, then="infectious"),
        "infectious": ct.Stage(duration=ct.Duration.geometric(10)),
    }
    return ct.Scenario(
        population=network,
        days=60,
        disease=ct.StagedDisease(
            transmission_rate=network.transmission_rate(0.05), stages=stages, daily=True
        ),
        initial=ct.InitialState(infected=size // 100),
    )


def draws(path: str) -> Job:
    """Run one term for each of 100 values of an uncertain input."""
    import numpy as np

    import campustest as ct

    engine = ct.Agents(replicates=100, seed=1, progress=False)
    return partial(ct.propagate, campus(12_000), {path: np.linspace(1, 2, 100)}, engine)


CASES = {
    "2,000 care homes": care_home,
    "1,000 schools with responses": school,
    "100 terms of influenza": influenza,
    "100 years with reinfection": year,
    "193,000 on a network": lambda: run(seir(193_000), "Agents", replicates=1),
    "a million mixing evenly": lambda: run(campus(10**6, imports=80), "Agents", replicates=1),
    "one campus term": lambda: run(campus(12_000), "Agents", replicates=1),
    "one quiet campus term": lambda: run(campus(12_000, r0=1), "Agents", replicates=1),
    "100 draws of R0": partial(draws, "disease.r0"),
    "100 draws of the lag": partial(draws, "screening.lag"),
}
FIRST_RESULTS = """
import campustest as ct
from bench_agents import campus
for changes in (
    {},
    {"changes.break": ct.Change(first=40, last=48, present=0.2)},
    {"screening.pooling": ct.Pooling.dorfman(5)},
):
    ct.simulate(campus(2000).replace(changes), ct.Agents(replicates=10, seed=1))
"""
TWO_WORKERS = """
from functools import partial
import time
import campustest as ct
from bench_agents import campus
def seconds(workers):
    start = time.perf_counter()
    ct.simulate(campus(12_000), ct.Agents(replicates=400, seed=1, workers=workers, progress=False))
    return time.perf_counter() - start
one, two = map(min, zip(*[(seconds(1), seconds(2)) for _ in range(4)]))
print(f"{'two workers':30} {one / two:.2f} times as fast as one")
"""


def main() -> None:
    """Let a process for each version take turns, and print their best times."""
    options = command_line(__doc__, [*CASES, "empty cache", "two workers"])
    versions = environments(options.commit)
    here = sys.path[0]
    if "two workers" in options.names:
        subprocess.run([sys.executable, "-c", TWO_WORKERS], cwd=here, check=True)
    use_one_core()

    def peak(name: str, env: dict[str, str]) -> float:
        # A new process, whose kernels are cached by now, holds nothing but this case.
        with worker(__file__, env) as ask:
            return ask(name)[1]

    with worker(__file__, versions[0]) as then, worker(__file__, versions[1]) as now:
        for name in filter(CASES.get, options.names):
            old, new = in_turns([then, now], name, seconds=4)
            line = f"{name:30} {old * 1e3:7.0f} ms then, {new * 1e3:7.0f} now: {new / old:.2f}"
            if "million" in name:
                old, new = map(partial(peak, name), versions)
                line += f"; {old:.0f} MB then, {new:.0f} now: {new / old:.2f}"
            print(line, flush=True)
    if "empty cache" in options.names:
        with tempfile.TemporaryDirectory() as cache:
            code = ["-c", f"import sys; sys.path.append({here!r})\n{FIRST_RESULTS}"]
            old, new = (
                cpu_seconds(code, env | {"NUMBA_CACHE_DIR": f"{cache}/{i}"})
                for i, env in enumerate(versions)
            )
        print(f"{'empty cache':30} {old:7.1f} s then,  {new:7.1f} now: {new / old:.2f}")


if __name__ == "__main__":
    main()
