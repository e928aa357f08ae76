"""Reading files within limits, and writing them whole or not at all."""

import functools
import gzip
import io
import math
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import charset_normalizer

from campustest._base import checks
from campustest._errors import InputError

MAX_TEXT_BYTES = 100_000_000
"""The largest table or scenario file, after unpacking."""


# Tables are not prose, so judging how their text looks would garble some that are valid UTF-8.
_likeliest = functools.partial(
    charset_normalizer.from_bytes,
    cp_isolation=["utf_8", "utf_16", "cp1252"],
    steps=1,
    chunk_size=1,
    threshold=math.inf,
    preemptive_behaviour=False,
)


class Contents(NamedTuple):
    """A file that has been read."""

    name: str
    data: bytes


def as_path(given: Any) -> Path:
    """Accept a file's path."""
    path = os.fspath(checks.instance((str, os.PathLike), '"campus.toml"')("path", given))
    if re.search("[\0\ud800-\udc7f\udd00-\udfff]", path):
        raise checks.refuse("path", "made of characters that a file's name can have", path)
    return Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's fails on "~$book.xlsx")


def read_bytes(source: Any, limit: int = MAX_TEXT_BYTES) -> Contents:
    """Return the name and contents of a path or an open file, unpacked if it is gzip."""
    if isinstance(source, Contents):
        return source
    if hasattr(source, "read"):
        name = Path(str(getattr(source, "name", "the file"))).name
        try:
            data = source.read(limit + 1)
            data = data.encode() if isinstance(data, str) else data
        except UnicodeError as error:
            advice = 'give its path, or open it with "rb"'
            raise InputError(name, f"was opened in another encoding ({error}); {advice}") from None
    else:
        path = as_path(source)
        require_small(name := path.name, path.stat().st_size, limit)
        with path.open("rb") as file:
            data = file.read(limit + 1)
    require_small(name, len(data), limit)
    if data.startswith(b"\x1f\x8b"):
        with parsing(name, "gzip"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
        require_small(name, len(data), limit)
    return Contents(name, data)


@contextmanager
def parsing(name: str, kind: str) -> Iterator[None]:
    """Turn whatever another library's parser raises into a refusal of the file."""
    try:
        yield
    except (InputError, Warning):
        raise
    except Exception as error:
        # None of those parsers lists what it raises for a damaged file.
        problem = f"is damaged or cut short, or is not {kind} ({error!r:.200})"
        raise InputError(name, problem) from None


def require_small(name: str, size: float, limit: float) -> None:
    """Refuse a file that unpacks to too many bytes."""
    if size > limit:
        raise InputError(name, f"holds more than the limit of {limit / 1e6:,g} MB, once unpacked")


def decode(name: str, data: bytes, encoding: str | None = None) -> str:
    """Return a file's text. Without an `encoding`, it is UTF-8, marked UTF-16 or Windows-1252."""
    checks.optional(checks.instance(str, '"cp1250"'))("encoding", encoding)
    try:
        text = data.decode(encoding) if encoding else str(_likeliest(data).best() or "\0?")
    except LookupError:
        raise checks.refuse("encoding", 'one that Python knows, like "cp1250"', encoding) from None
    except UnicodeError as error:
        raise InputError(name, f"is not in {encoding} ({error}); give its encoding=") from None
    # Some programs pad a file, or mark its end.
    if "\0" in (text := text.rstrip("\0\x1a")):
        advice = 'if it is text, give its encoding=, such as "cp1250" or "utf-16-le"'
        raise InputError(name, f"is not a text file in UTF-8, UTF-16 or Windows-1252; {advice}")
    return text.removeprefix("\ufeff")


def writable(given: Any) -> Path:
    """Return the file that a path stands for, if it could be written."""
    path = as_path(given).resolve()
    if not path.parent.is_dir() or (path.exists() and not path.is_file()):
        raise checks.refuse("path", "a file in a folder that exists", str(given))
    try:
        tempfile.TemporaryFile(dir=path.parent).close()
        if path.exists():
            # Renaming another file over it would pass its own permissions by.
            os.close(os.open(path, os.O_WRONLY))
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(given)) from None
    return path


@contextmanager
def replacing(given: Any) -> Iterator[BinaryIO]:
    """Open a file that takes the place of the path only once it has been written whole."""
    path = writable(given)
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("xb") as file:
            if path.exists():
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
