"""What numba's one private option gains: each engine with references counted, and as usual."""

import os
import tempfile

from jobs import ONE_EACH as CASES
from versions import ROOT, command_line, in_turns, use_one_core, worker

if "COUNT_REFERENCES" in os.environ:
    from campustest._engines.runtime import jit

    del jit._OPTIONS["_nrt"]


def main() -> None:
    """Print the times to compile and to run."""
    options = command_line(__doc__, CASES, commit=None)
    use_one_core()
    for name in options.names:
        with tempfile.TemporaryDirectory() as cache:
            env = os.environ | {"PYTHONPATH": str(ROOT / "src"), "NUMBA_CACHE_DIR": cache}
            counting = env | {"COUNT_REFERENCES": "1", "NUMBA_CACHE_DIR": f"{cache}/counting"}
            with worker(__file__, counting) as plain, worker(__file__, env) as usual:
                first = [ask(name)[0] for ask in (plain, usual)]
                later = in_turns([plain, usual], name)
        compiling = [cold - warm for cold, warm in zip(first, later, strict=True)]
        for what, (a, b) in (("compiling", compiling), ("running", later)):
            print(f"{name:10} {what:9} {a:9.4g} s without, {b:9.4g} with: {a / b:.2f}", flush=True)


if __name__ == "__main__":
    main()
