"""The ``campustest`` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from campustest._cli import reproduce
from campustest._errors import InputError
from campustest._extras import MissingExtraError
from campustest._version import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. An error is one line on stderr, and status 2."""
    parser = _Parser(prog="campustest", description="Design repeat-testing programmes.")
    parser.add_argument("--version", action="version", version=f"campustest {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for command in (reproduce,):
        command.add_to(commands.add_parser)
    options = parser.parse_args(arguments)
    try:
        status: int = options.run(options)
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python flushes once more on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, MissingExtraError, OSError) as error:
        print("campustest:", *str(error).split(), file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("campustest: interrupted", file=sys.stderr)
        return 130
    return status
