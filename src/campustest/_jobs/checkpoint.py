"""Finished tasks, kept in an SQLite file so that a job can be resumed.

Each task is one transaction, so a job that is killed loses only the tasks that were running.
"""

import io
import sqlite3
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from campustest._errors import InputError, InputWarning
from campustest._jobs.runner import Arrays
from campustest._version import __version__

_FORMAT = 1
# How long to wait for another job that is writing to the same file.
_PATIENCE_SECONDS = 10.0

_AFRESH = "delete it to start afresh, or name another file"
_NOT_ONE = "is not a campustest checkpoint; name another file"
_DAMAGED = f"is damaged; {_AFRESH}"
_LOCKED = "is locked by another job or program; run again once that has let go of it"
_CAUSES = {
    sqlite3.SQLITE_BUSY: _LOCKED,
    sqlite3.SQLITE_LOCKED: _LOCKED,
    sqlite3.SQLITE_FULL: "cannot grow, as its disk is full; make room, and run again to resume",
    sqlite3.SQLITE_IOERR: "cannot be read or written; check that its disk is not full",
    sqlite3.SQLITE_READONLY: "cannot be written; check its permissions and its folder's",
    sqlite3.SQLITE_CANTOPEN: "cannot be opened; check its permissions and its folder's",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
}


class Checkpoint:
    """One job's file. It is made if it does not exist."""

    def __init__(self, path: Path, job: str, seed: int) -> None:
        self._path = path
        if not path.parent.is_dir() or path.is_dir():
            raise InputError("checkpoint", f"must be a file in a folder that exists; got '{path}'")
        with self._explaining():
            self._store = sqlite3.connect(path, timeout=_PATIENCE_SECONDS)
        try:
            self.seed = self._claim(job, seed)
            """The seed with which the job was first started."""
        except BaseException:
            self.close()
            raise

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Turn SQLite's errors into their cause, with the path."""
        try:
            yield
        except sqlite3.Error as error:
            # The low byte is the general kind of error.
            cause = _CAUSES.get(getattr(error, "sqlite_errorcode", 0) & 0xFF, _NOT_ONE)
            raise InputError("checkpoint", f"'{self._path}' {cause} ({error})") from None

    def _claim(self, job: str, seed: int) -> int:
        with self._explaining():
            if self._is_empty():
                with self._store:
                    # Another job may be making the same file, so look again under the lock.
                    self._store.execute("BEGIN IMMEDIATE")
                    if self._is_empty():
                        self._start(job, seed)
            rows = self._store.execute(
                "SELECT format, version, fingerprint, seed FROM job"
            ).fetchall()
        if len(rows) != 1 or not str(rows[0][3]).isdecimal():
            raise InputError("checkpoint", f"'{self._path}' {_NOT_ONE}")
        form, version, found, first_seed = rows[0]
        if form != _FORMAT:
            problem = f"'{self._path}' has format {form}, from campustest {version}"
            raise InputError("checkpoint", f"{problem}; upgrade campustest, or {_AFRESH}")
        if found != job:
            problem = f"'{self._path}' is from a different job"
            if version != __version__:
                problem += f", or from one that campustest {version} recorded too loosely to tell"
            raise InputError("checkpoint", f"{problem}; {_AFRESH}")
        if version != __version__:
            warnings.warn(
                f"checkpoint '{self._path}' was begun by campustest {version}, whose numbers for "
                "a seed may differ from this version's",
                InputWarning,
                stacklevel=2,
            )
        return int(first_seed)

    def _is_empty(self) -> bool:
        return not self._store.execute("SELECT name FROM sqlite_master").fetchall()

    def _start(self, job: str, seed: int) -> None:
        self._store.execute("CREATE TABLE job (format, version, fingerprint, seed)")
        self._store.execute("CREATE TABLE done (task TEXT PRIMARY KEY, arrays BLOB)")
        row = (_FORMAT, __version__, job, str(seed))
        self._store.execute("INSERT INTO job VALUES (?, ?, ?, ?)", row)

    def get(self, task: str) -> Arrays | None:
        """Return a task's result, if it was finished."""
        with self._explaining():
            rows = self._store.execute("SELECT arrays FROM done WHERE task = ?", (task,)).fetchall()
        if not rows:
            return None
        try:
            with np.load(io.BytesIO(rows[0][0]), allow_pickle=False) as saved:
                return dict(saved)
        except (EOFError, OSError, TypeError, ValueError, zipfile.BadZipFile) as error:
            raise InputError("checkpoint", f"'{self._path}' {_DAMAGED} ({error})") from None

    def put(self, task: str, arrays: Arrays) -> None:
        """Record a task's result."""
        packed = io.BytesIO()
        np.savez(packed, **arrays)  # type: ignore[arg-type]
        with self._explaining(), self._store:
            self._store.execute("REPLACE INTO done VALUES (?, ?)", (task, packed.getvalue()))

    def close(self) -> None:
        """Let go of the file."""
        self._store.close()
