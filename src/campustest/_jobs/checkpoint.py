"""Finished tasks, kept in an SQLite file so that a job can be resumed.

Each task is one transaction, so a job that is killed loses only the tasks that were running.
"""

import io
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np

from campustest._errors import InputError, InputWarning
from campustest._jobs.runner import Arrays
from campustest._version import __version__

_FORMAT = 1


class Checkpoint:
    """One job's file. It is made if it does not exist."""

    def __init__(self, path: Path, job: str, seed: int) -> None:
        self._path = path
        if not path.parent.is_dir() or path.is_dir():
            raise InputError("checkpoint", f"must be a file in a folder that exists; got '{path}'")
        try:
            self._store = sqlite3.connect(path)
        except sqlite3.Error as error:
            raise InputError("checkpoint", f"'{path}' cannot be opened: {error}") from None
        try:
            self.seed = self._claim(job, seed)
            """The seed with which the job was first started."""
        except BaseException:
            self.close()
            raise

    def _claim(self, job: str, seed: int) -> int:
        advice = "delete it to start afresh, or name another file"
        try:
            with self._store, closing(self._store.cursor()) as cursor:
                if not cursor.execute("SELECT name FROM sqlite_master").fetchall():
                    cursor.execute("BEGIN")
                    cursor.execute("CREATE TABLE job (format, version, fingerprint, seed)")
                    cursor.execute("CREATE TABLE done (task TEXT PRIMARY KEY, arrays BLOB)")
                    row = (_FORMAT, __version__, job, str(seed))
                    cursor.execute("INSERT INTO job VALUES (?, ?, ?, ?)", row)
                query = "SELECT format, version, fingerprint, seed FROM job"
                ((form, version, found, first_seed),) = cursor.execute(query).fetchall()
        except (sqlite3.Error, ValueError) as error:
            problem = f"'{self._path}' is not a campustest checkpoint that can be used ({error})"
            raise InputError("checkpoint", f"{problem}; name another file") from None
        if form != _FORMAT:
            problem = f"'{self._path}' has format {form}, from campustest {version}"
            raise InputError("checkpoint", f"{problem}; upgrade campustest, or {advice}")
        if found != job:
            raise InputError("checkpoint", f"'{self._path}' is from a different job; {advice}")
        if version != __version__:
            warnings.warn(
                f"checkpoint '{self._path}' was begun by campustest {version}, whose numbers for "
                "a seed may differ from this version's",
                InputWarning,
                stacklevel=2,
            )
        return int(first_seed)

    def get(self, task: str) -> Arrays | None:
        """Return a task's result, if it was finished."""
        row = self._store.execute("SELECT arrays FROM done WHERE task = ?", (task,)).fetchone()
        if row is None:
            return None
        with np.load(io.BytesIO(row[0]), allow_pickle=False) as saved:
            return dict(saved)

    def put(self, task: str, arrays: Arrays) -> None:
        """Record a task's result."""
        packed = io.BytesIO()
        np.savez(packed, **arrays)  # type: ignore[arg-type]
        with self._store:
            self._store.execute("REPLACE INTO done VALUES (?, ?)", (task, packed.getvalue()))

    def close(self) -> None:
        """Let go of the file."""
        self._store.close()
