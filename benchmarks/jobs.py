"""Jobs for comparing versions. Each imports campustest late, from whichever is on the path."""

from functools import partial
from pathlib import Path
from typing import Any

from versions import Job


def scenario(name: str) -> Any:
    """Return spring.toml, or a paper's main case."""
    import campustest as ct

    if name == "spring":
        return ct.load(Path(__file__).with_name("spring.toml"))
    return getattr(ct.papers, name).scenario()


def run(case: Any, engine: str, changes: dict[str, Any] | None = None, **settings: Any) -> Job:
    """Return a job that simulates a scenario, or one given by name, and reads its metrics."""
    import campustest as ct

    case = (scenario(case) if isinstance(case, str) else case).replace(changes or {})
    if engine in ("Stochastic", "Agents"):
        settings |= {"seed": 1, "progress": False}
    chosen = getattr(ct, engine)(**settings)
    return lambda: ct.simulate(case, chosen).metrics


ONE_EACH = {
    "Renewal": partial(run, "chang2020", "Renewal"),
    "Cohort": partial(run, "paltiel2020", "Cohort"),
    "Stochastic": partial(run, "cashore2020", "Stochastic", replicates=100),
    "Agents": partial(run, "chang2020", "Agents", replicates=3),
}
"""A short job for each engine."""
