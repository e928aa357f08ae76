"""The cache of compiled kernels, tried on toy engines beside a copy of the real runtime."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import campustest as ct

PHASE = """
from campustest._engines.runtime.jit import phase
@phase
def {name}(): return {value}
"""
KERNEL = """
from campustest._engines.runtime.jit import kernel
from campustest._engines.shared.common import common
from .inner import inner
@kernel
def run(): return inner() + common()
"""
CALL = """
from campustest._engines.{engine}.kernel import run
print(run({arguments}), sum(sum(x.stats.cache_hits.values()) for x in run.variants.values()))
"""
FULL_DISK = """
import errno
from numba.core.caching import IndexDataCacheFile
def full(*_):
    print("disk full", file=__import__("sys").stderr)
    raise OSError(errno.ENOSPC, "No space left on device")
IndexDataCacheFile.{method} = full
"""


class Call(NamedTuple):
    value: int
    cached: bool
    stderr: str


class Toy:
    def __init__(self, root):
        self.root, self.engines = root, root / "campustest" / "_engines"

    def write_source(self):
        real = Path(ct.__file__).parent / "_engines" / "runtime"
        for folder in ("runtime", "shared", "one", "other"):
            (self.engines / folder).mkdir(parents=True)
        (self.root / "campustest" / "__init__.py").touch()
        for name in ("jit.py", "cache.py"):
            shutil.copy(real / name, self.engines / "runtime")
        self.set_version("1.0")
        self.set_phase("shared", "common", 0)
        for engine in ("one", "other"):
            self.set_phase(engine, "inner", 1)
            (self.engines / engine / "kernel.py").write_text(KERNEL)

    def set_version(self, version):
        (self.root / "campustest" / "_version.py").write_text(f"__version__ = {version!r}")

    def set_phase(self, folder, name, value):
        (self.engines / folder / f"{name}.py").write_text(PHASE.format(name=name, value=value))

    def entries(self, pattern="*.nb[ic]"):
        return set((self.engines / "one" / "__pycache__").glob(pattern))

    def call(self, engine="one", before="", arguments="", **variables):
        """Run a kernel in a new process."""
        call = CALL.format(engine=engine, arguments=arguments)
        env = {name: value for name, value in os.environ.items() if "NUMBA" not in name}
        done = subprocess.run(
            [sys.executable, "-B", "-W", "error", "-c", before + call],
            env=env | {"PYTHONPATH": str(self.root)} | variables,
            cwd=self.root,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        value, hits = map(int, done.stdout.split())
        return Call(value, hits > 0, done.stderr)


@pytest.fixture
def toy(tmp_path):
    toy = Toy(tmp_path)
    toy.write_source()
    return toy


@pytest.fixture(scope="module")
def compiled_folder(tmp_path_factory):
    toy = Toy(tmp_path_factory.mktemp("compiled"))
    toy.write_source()
    toy.call()
    return toy.root


@pytest.fixture
def compiled(compiled_folder, tmp_path):
    """A copy of a toy whose first engine is in the cache."""
    return Toy(shutil.copytree(compiled_folder, tmp_path / "copy"))


def test_only_a_cold_cache_says_that_it_is_compiling_and_only_once(toy):
    cold, warm = toy.call(), toy.call()
    assert cold[:2] == (1, False)
    assert cold.stderr.count("compiling") == 1
    assert warm == (1, True, "")


@pytest.mark.parametrize(
    ("folder", "name", "value"), [("one", "inner", 22), ("shared", "common", 23)]
)
def test_an_edit_to_a_called_phase_is_compiled(compiled, folder, name, value):
    compiled.set_phase(folder, name, 22)
    assert compiled.call()[:2] == (value, False)


def test_another_version_is_compiled(compiled):
    compiled.set_version("1.1")
    assert compiled.call()[:2] == (1, False)


def test_an_edit_to_one_engine_leaves_another_cached(compiled):
    compiled.set_phase("other", "inner", 22)
    assert compiled.call("other")[:2] == (22, False)
    assert compiled.call()[:2] == (1, True)


@pytest.mark.parametrize("kept", [0, 0.5], ids=["empty", "truncated"])
@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_damaged_entry_is_recompiled_and_repaired(compiled, suffix, kept):
    (entry,) = compiled.entries(f"*.{suffix}")
    os.truncate(entry, int(kept * entry.stat().st_size))
    assert [compiled.call()[:2] for _ in range(2)] == [(1, False), (1, True)]


@pytest.mark.parametrize("method", ["_save_index", "_save_data"])
def test_a_full_disk_still_gives_the_result(toy, method):
    call = toy.call(before=FULL_DISK.format(method=method))
    assert "disk full" in call.stderr
    assert call[:2] == (1, False)
    assert toy.call().value == 1


def test_kernels_run_where_no_cache_can_be_written(toy):
    # Files in place of the folders stop even a superuser.
    blocked = toy.engines / "one" / "__pycache__"
    blocked.touch()
    homes = dict.fromkeys(["HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"], str(blocked))
    assert toy.call(**homes)[:2] == (1, False)


VARIANTS = """
from campustest._engines.runtime.jit import kernel
@kernel
def run(lag):
    if lag is None:
        return 0
    return lag
"""


def test_each_variant_has_an_index_of_its_own(toy):
    """Two processes that added to one index at once could leave a variant filed as another."""
    (toy.engines / "one" / "kernel.py").write_text(VARIANTS)
    assert [toy.call(arguments=lag).value for lag in (None, 2)] == [0, 2]
    assert len(toy.entries("*.nbi")) == len(toy.entries("*.nbc")) == 2
