"""The CPU time of a new process, at an earlier commit and now. Compiling takes minutes in all."""

import resource
import subprocess
import sys
import tempfile

from versions import command_line, environments, use_one_core


def first_result(paper: str, engine: str) -> list[str]:
    """Return the arguments that make Python simulate a paper's main case."""
    return [
        "-c",
        f"import campustest as ct; ct.simulate(ct.papers.{paper}.scenario(), ct.{engine})",
    ]


IMPORT = ["-c", "import campustest"]
COMMANDS = {
    "import": IMPORT,
    "Renewal": first_result("chang2020", "Renewal()"),
    "Cohort": first_result("paltiel2020", "Cohort()"),
    "Stochastic": first_result("cashore2020", "Stochastic(replicates=10, seed=1)"),
    "Agents": first_result("chang2020", "Agents(replicates=1, seed=1)"),
    "reproduce": ["-m", "campustest", "reproduce"],
}


def cpu_seconds(arguments: list[str], env: dict[str, str]) -> float:
    """Run Python, and return its CPU time."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    done = subprocess.run([sys.executable, *arguments], env=env, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{arguments} failed with {env['PYTHONPATH']}:\n{done.stdout}{done.stderr}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def show(name: str, old: float, new: float) -> None:
    """Print two times and their ratio."""
    print(f"{name:24} {old:7.2f} s then, {new:7.2f} now: {new / old:.2f}", flush=True)


def main() -> None:
    """Print the times."""
    options = command_line(__doc__, COMMANDS)
    use_one_core()
    versions = environments(options.commit)
    for env in versions:
        # An installed package has its bytecode compiled; an editable one may not.
        cpu_seconds(["-m", "compileall", "-q", env["PYTHONPATH"]], env)
    for name in options.names:
        if name == "import":
            turns = [[cpu_seconds(IMPORT, env) for env in versions] for _ in range(9)]
            show(name, *map(min, zip(*turns, strict=True)))
            continue
        with tempfile.TemporaryDirectory() as cache:
            own = [env | {"NUMBA_CACHE_DIR": f"{cache}/{i}"} for i, env in enumerate(versions)]
            for state in ("empty",) if name == "reproduce" else ("empty", "warm"):
                show(f"{name}, {state} cache", *(cpu_seconds(COMMANDS[name], env) for env in own))


if __name__ == "__main__":
    main()
