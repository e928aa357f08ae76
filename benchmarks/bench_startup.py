"""How long a new process takes to import the library, and to give a first result."""

import compileall
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import campustest as ct

IMPORT = "import campustest as ct"
RUN = f"{IMPORT}; ct.simulate(ct.papers.chang2020.scenario())"


def seconds(code: str, before: str = "pass", cache: str | None = None) -> float:
    """Time some code in a new process, after running `before`."""
    timed = (
        f"import time; {before}; t = time.perf_counter(); {code}; print(time.perf_counter() - t)"
    )
    env = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    return float(subprocess.check_output([sys.executable, "-c", timed], env=env))


def main() -> None:
    """Print the times."""
    # An installed package has its bytecode compiled; an editable one may not.
    compileall.compile_dir(Path(ct.__file__).parent, quiet=1)
    extra = min(seconds(IMPORT, before="import numpy, attrs") for _ in range(9))
    print(f"import, after numpy and attrs   {extra:.3f} s")
    with tempfile.TemporaryDirectory() as cache:
        print(f"first result, cold numba cache  {seconds(RUN, cache=cache):.1f} s")
        print(f"first result, warm numba cache  {seconds(RUN, cache=cache):.1f} s")


if __name__ == "__main__":
    main()
