"""Run the command line as ``python -m campustest``."""

from campustest._cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
