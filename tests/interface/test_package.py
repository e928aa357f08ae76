import os
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import campustest as ct

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))


def python(code, **options):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_import_loads_nothing_heavy():
    loaded = python("import sys, campustest; print(*sys.modules)").split()
    heavy = {"numba", "matplotlib", "pandas", "xarray", "scipy.stats", "scipy.special"}
    assert not heavy.intersection(loaded)


def test_every_export_exists_and_is_documented():
    assert all(getattr(ct, name).__doc__ for name in ct.__all__)
    assert not ct.TestingSchedule.__test__


@pytest.fixture
def kernels(tmp_path):
    """A package with the real decorator, and a kernel that calls one in another file."""
    folder = tmp_path / "toy"
    folder.mkdir()
    shutil.copy(Path(ct.__file__).parent / "_engines" / "jit.py", folder)
    header = "from toy.jit import kernel\n"
    (folder / "inner.py").write_text(header + "@kernel\ndef f(): return 1\n")
    (folder / "outer.py").write_text(
        header + "from toy.inner import f\n@kernel\ndef g(): return f()\n"
    )
    return folder


CALL = "from toy.outer import g; print(g(), sum(g.stats.cache_hits.values()))"


def test_cache_is_used_until_a_called_kernel_changes(kernels):
    assert [python(CALL, cwd=kernels.parent) for _ in range(2)] == ["1 0", "1 1"]
    inner = kernels / "inner.py"
    inner.write_text(inner.read_text().replace("return 1", "return 22"))
    assert python(CALL, cwd=kernels.parent) == "22 0"


def test_kernels_run_where_no_cache_can_be_written(kernels):
    # Files in place of the folders stop even a superuser.
    blocked = kernels / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert python(CALL, cwd=kernels.parent, env=os.environ | homes) == "1 0"


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda path: path.name)
def test_examples_run(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [script.name])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out
