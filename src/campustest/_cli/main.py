"""The ``campustest`` command."""

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any, NoReturn

from campustest._cli import app, fit, init, optimize, report, reproduce, run, sweep, track
from campustest._errors import InputError
from campustest._extras import MissingExtraError
from campustest._version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today could be made ambiguous by a later option.
        super().__init__(**settings, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser of every command."""
    parser = _Parser(prog="campustest", description="Design repeat-testing programmes.")
    parser.add_argument("--version", action="version", version=f"campustest {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (init, run, sweep, optimize, fit, track, report, reproduce, app):
        command.add_to(commands.add_parser)
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. An error is one line on stderr."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A user's names may have letters that the terminal's code page lacks.
        sys.stdout.reconfigure(errors="backslashreplace")
    options = build_parser().parse_args(arguments)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_: _say(f"warning: {message}")
            status: int = options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python flushes once more on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, MissingExtraError) as error:
        _say(str(error))
        return 2
    except OSError as error:
        _say(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        return 2
    except KeyboardInterrupt:
        _say("interrupted")
        return 130
    except Exception as error:
        if os.environ.get("CAMPUSTEST_TRACEBACK"):
            raise
        _say(f"unexpected {error!r:.300}; CAMPUSTEST_TRACEBACK=1 shows where")
        return 3
    return status


def _say(message: str) -> None:
    print("campustest:", *message.split(), file=sys.stderr)
