"""The engines without compilation, and without numba's private option."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import tiny
from support.engines import DETERMINISTIC, ENGINES, RANDOM

import campustest as ct


def python(*arguments, timeout=60, **variables):
    paths = os.pathsep.join(str(Path(module.__file__).parents[1]) for module in (ct, tiny))
    done = subprocess.run(
        [sys.executable, "-W", "error", *arguments],
        env=os.environ | {"PYTHONPATH": paths} | variables,
        capture_output=True,
        text=True,
        timeout=timeout,
    )
    assert done.returncode == 0, done.stderr
    return done


def assert_as_compiled(engine, found):
    for theirs, ours in zip(found, tiny.series(engine), strict=True):
        assert list(theirs) == list(ours)
        for name, values in ours.items():
            np.testing.assert_allclose(theirs[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("engine", ENGINES)
def test_engines_run_without_compilation(engine):
    done = python("-m", "support.tiny", engine, NUMBA_DISABLE_JIT="1")
    assert not done.stderr
    found = json.loads(done.stdout)
    reached = {name for series in found for name, values in series.items() if np.any(values)}
    assert reached >= {"incidence", "true_positives", "false_positives", "self_isolations"}
    assert ("deaths" in reached) == (engine != "Renewal")
    assert ("traced" in reached) == (engine in RANDOM)
    if engine in DETERMINISTIC:
        assert_as_compiled(engine, found)


@pytest.mark.verify
@pytest.mark.parametrize("engine", ["Renewal", "Cohort", "Stochastic"])
def test_an_untested_numba_gets_no_private_option_and_the_same_numbers(engine):
    code = (
        "import numba, runpy; from campustest._engines.runtime import cache;"
        "numba.__version__ = '9.0.0'; from campustest._engines.runtime import jit;"
        "assert not any(name.startswith('_') for name in jit._OPTIONS);"
        "runpy.run_module('support.tiny', run_name='__main__')"
    )
    assert_as_compiled(engine, json.loads(python("-c", code, engine, timeout=900).stdout))
