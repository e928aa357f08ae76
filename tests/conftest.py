import os

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("support.checks")
os.environ["MPLBACKEND"] = "Agg"
# Idle threads of BLAS spin, which takes a core from the other test process.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=60, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=1000, derandomize=True, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
