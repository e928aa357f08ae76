import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import campustest as ct

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_import_loads_nothing_heavy():
    loaded = python("import sys, campustest; print(*sys.modules)").split()
    heavy = {"numba", "matplotlib", "pandas", "xarray", "scipy.stats", "scipy.special"}
    assert not heavy.intersection(loaded)


def test_every_export_exists_and_is_documented():
    assert all(getattr(ct, name).__doc__ for name in ct.__all__)
    assert not ct.TestingSchedule.__test__


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.name)
def test_examples_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out


def test_a_paper_of_2020_does_not_load_scipy_stats():
    code = "import campustest, sys; campustest.papers.chang2020.scenario(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert "scipy.stats" not in loaded.stdout.split()
