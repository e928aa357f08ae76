"""A checkpoint serves only the job that made it, and says why when it cannot be used."""

import os
import sqlite3
import subprocess
import sys
import threading
import types
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support.scenarios import campus

import campustest as ct
from campustest._jobs import checkpoint
from campustest._jobs.checkpoint import Checkpoint
from campustest._jobs.fingerprint import fingerprint
from campustest._jobs.runner import Runner, Task

# Each script has RATE somewhere that `rate` reads.
SCRIPTS = {
    "frame": "table = pd.DataFrame({'x': [RATE]})\ndef rate(day): return table.x[0]",
    "series": "table = pd.Series({'x': RATE})\nrate = lambda day: table['x']",
    "module": "config = types.ModuleType('config')\nconfig.x = RATE\nrate = lambda day: config.x",
    "comprehension": "x = RATE\ndef rate(day): return sum([x for _ in range(2)])",
    "class": "class Settings: x = RATE\ndef rate(day): return Settings.x",
    "method": "class Rate:\n def __call__(self, day): return RATE\nrate = Rate()",
    "cached": "@functools.cache\ndef x(): return RATE\nrate = lambda day: x()",
    "dates": "x = datetime.date(2020, 1, RATE)\nrate = lambda day: x.day",
    "set": "x = {'a', 'bb', 'c' * RATE}\nrate = lambda day: len(x)",
    "recursion": "def rate(day, n=2): return rate(day, n - 1) if n else RATE",
    "distribution": "x = stats.gamma(RATE)\nrate = lambda day: x.mean()",
    "dataclass": "@dataclasses.dataclass\nclass X:\n x: int = RATE\nrate = lambda day: X().x",
}
IMPORTS = "import dataclasses, datetime, functools, types, pandas as pd\nfrom scipy import stats\n"


def defined(script, rate):
    exec(IMPORTS + script.replace("RATE", str(rate)), names := {"__name__": "__main__"})
    return names["rate"]


def importing(function):
    return campus(days=5, imports=ct.ImportProcess.from_function(function))


@pytest.mark.parametrize("script", SCRIPTS)
def test_a_function_counts_by_everything_that_it_uses(script):
    one, again, other = (fingerprint(defined(SCRIPTS[script], rate)) for rate in (3, 3, 4))
    assert one == again != other


def test_using_an_input_does_not_make_another_job():
    frame = pd.DataFrame({"a": [1.0, 2], "b": ["x", "y"]}, pd.date_range("2020", periods=2))
    inputs = [frame, stats.gamma(3), *([stats.Normal(mu=1)] if hasattr(stats, "Normal") else [])]
    before = fingerprint(inputs)
    assert frame.loc["2020-01-02", "a"] == frame.describe().a["max"]
    assert all(distribution.mean() > 0 for distribution in inputs[1:])
    assert fingerprint(inputs) == before
    frame.loc["2020-01-02", "b"] = "z"
    assert fingerprint(inputs) != before


def python(code, **environment):
    command = [sys.executable, "-c", code]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)
    return done.stdout + done.stderr


def test_another_process_knows_the_same_job():
    code = (
        "from campustest._jobs.fingerprint import fingerprint\n"
        f"for script in {list(SCRIPTS.values())}:\n"
        f" exec(PADDING + {IMPORTS!r} + script.replace('RATE', '3')); print(fingerprint(rate))"
    )
    one = python(code.replace("PADDING", "''"), PYTHONHASHSEED="1")
    assert one == python(code.replace("PADDING", repr("# moved\n")), PYTHONHASHSEED="2")
    assert len(set(one.split())) == len(SCRIPTS)


def test_a_users_module_counts_by_its_contents(tmp_path, monkeypatch):
    (tmp_path / "my_rates.py").write_text("LEVEL = 1\ndef rate(day): return LEVEL")
    monkeypatch.syspath_prepend(tmp_path)
    module = __import__("my_rates")
    before = fingerprint(module.rate)
    monkeypatch.setattr(module, "LEVEL", 2)
    assert fingerprint(module.rate) != before


class Days:
    def run(self, scenario):
        return types.SimpleNamespace(metrics={"days": scenario.days})


def job(scenario, path):
    return ct.sweep(scenario, {"disease.r0": [1, 2]}, Days(), checkpoint=path)


def test_a_change_in_a_file_that_a_curve_reads_is_refused(tmp_path):
    (level := tmp_path / "level").write_text("1")
    scenario = importing(lambda day: float(level.read_text()) + 0 * day)
    job(scenario, path := tmp_path / "job")
    job(scenario, path)
    kept = path.read_bytes()
    level.write_text("2")
    with pytest.raises(ct.InputError, match="from a different job"):
        job(scenario, path)
    assert path.read_bytes() == kept


def test_a_job_that_cannot_be_recorded_is_refused(tmp_path):
    ones = (1 for _ in range(10**6))
    with pytest.raises(ct.InputError, match=r"could not prove .*generator"):
        job(importing(lambda day: next(ones)), tmp_path / "job")
    assert not list(tmp_path.iterdir())


def test_another_versions_checkpoint(tmp_path, monkeypatch):
    job(campus(), path := tmp_path / "job")
    kept = path.read_bytes()
    monkeypatch.setattr(checkpoint, "__version__", "99")
    with pytest.warns(ct.InputWarning, match="was begun by campustest"):
        job(campus(), path)
    with pytest.raises(ct.InputError, match="too loosely"):
        job(campus(days=9), path)
    assert path.read_bytes() == kept


def test_a_path_in_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    job(campus(), "~/job")
    assert (tmp_path / "job").is_file()


def test_jobs_that_start_together_share_one_seed(tmp_path):
    barrier = threading.Barrier(4)

    def seed_of(path, seed):
        barrier.wait()
        with closing(Checkpoint(path, "job", seed)) as opened:
            return opened.seed

    with ThreadPoolExecutor(4) as pool:
        for turn in range(10):
            assert len(set(pool.map(seed_of, [tmp_path / str(turn)] * 4, range(4)))) == 1


def test_locked_full_and_damaged_files_name_the_cause(tmp_path, monkeypatch):
    monkeypatch.setattr(checkpoint, "_PATIENCE_SECONDS", 0.01)
    path, arrays = tmp_path / "mine", {"x": np.zeros(10_000)}
    with closing(Checkpoint(path, "job", 1)) as saved, closing(sqlite3.connect(path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        for use in (lambda: Checkpoint(path, "job", 1), lambda: saved.put("a", arrays)):
            with pytest.raises(ct.InputError, match="mine' is locked"):
                use()
        other.execute("INSERT INTO done VALUES ('b', x'504b0304')")
        other.commit()
        with pytest.raises(ct.InputError, match="mine' is damaged"):
            saved.get("b")
        saved._store.execute("PRAGMA max_page_count = 1")
        with pytest.raises(ct.InputError, match="mine' cannot grow, as its disk is full"):
            saved.put("a", arrays)


def test_spawned_processes_are_sent_a_function_that_they_cannot_import():
    code = """
import concurrent.futures as futures, multiprocessing, campustest as ct
def rate(day): return 1
scenario = ct.papers.chang2020.scenario().replace({"imports": ct.ImportProcess.from_function(rate)})
with futures.ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    sent, own = (ct.sweep(scenario, {"days": [5]}, executor=x) for x in (pool, None))
    print(sent.total_infections == own.total_infections)
"""
    assert python(code).startswith("[ True]\n")


def test_a_job_stops_when_its_executor_is_shut_down():
    pool, submitted = ThreadPoolExecutor(1), threading.Event()

    def shut_down():
        submitted.wait()
        pool.shutdown(wait=False, cancel_futures=True)
        return {}

    def tasks():
        yield from (Task("first", 1, shut_down), Task("second", 1, dict))
        submitted.set()

    with Runner(tuple, executor=pool) as runner, pytest.raises(CancelledError):
        list(runner.run(tasks(), 2))
