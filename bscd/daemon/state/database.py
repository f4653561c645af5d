"""The state file: opening it safely, and transactions."""

import fcntl
import os
import sqlite3
from collections.abc import Iterable, Sequence
from contextlib import suppress
from importlib import resources
from pathlib import Path
from typing import Any

from bscd.schema.errors import ConfigError

FORMAT_VERSION = 1
APPLICATION_ID = int.from_bytes(b"bscd")
BUSY_SECONDS = 2  # to wait for a reader, such as a backup

Statement = tuple[str, Sequence[Any]]


class Database:
    def __init__(self, path: Path) -> None:
        """Raises ConfigError, and then has not changed the file."""
        self.path = path
        try:
            # Not SQLite's own lock, which would keep readers out too. It must stay open for as long as the
            # connection does: closing any descriptor of the file would release SQLite's locks on it.
            self._lock = os.open(path, os.O_RDWR | os.O_CREAT, 0o640)
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise self.error("is in use by another bscd") from None
        except OSError as error:
            raise self.error(f"cannot be opened: {error.strerror}") from None
        try:
            # Used from worker threads, one at a time.
            self._connection = sqlite3.connect(path, BUSY_SECONDS, isolation_level=None, check_same_thread=False)
            self._inspect()
        except (sqlite3.Error, UnicodeError) as error:
            raise self.damaged(error) from None

    def error(self, reason: str) -> ConfigError:
        return ConfigError(f"state.path: {self.path} {reason}")

    def damaged(self, reason: object) -> ConfigError:
        return self.error(f"is damaged or cannot be read ({reason}). It is untouched; move it away to start empty")

    def rows(self, query: str) -> list[Any]:
        return self._connection.execute(query).fetchall()

    def commit(self, statements: Iterable[Statement]) -> None:
        """All or nothing, and on the disk when it returns."""
        try:
            self._connection.execute("BEGIN IMMEDIATE")
            for statement in statements:
                self._connection.execute(*statement)
            self._connection.execute("COMMIT")
        except sqlite3.Error:
            with suppress(sqlite3.Error):  # after a full disk, SQLite may have rolled back by itself
                self._connection.execute("ROLLBACK")
            raise

    def close(self) -> None:
        self._connection.close()
        os.close(self._lock)

    def _inspect(self) -> None:
        application, version = (self.rows(f"PRAGMA {name}")[0][0] for name in ("application_id", "user_version"))
        is_new = not application and not version and not self.rows("SELECT 1 FROM sqlite_master")
        if is_new and os.fstat(self._lock).st_size == 1:  # SQLite takes a file of one octet for an empty one
            raise self.damaged("it is not a database")
        if not is_new and application != APPLICATION_ID:
            raise self.error("is not a bscd state file. It is untouched")
        if not is_new and version != FORMAT_VERSION:
            raise self.error(
                f"has format version {version}, and this bscd reads {FORMAT_VERSION}. It is untouched; use a newer bscd"
            )
        if (verdict := self.rows("PRAGMA integrity_check(1)")[0][0]) != "ok":
            raise self.damaged(" ".join(verdict.split()))
        # EXTRA also syncs the folder once the journal is gone, which is the moment of commit.
        self._connection.execute("PRAGMA synchronous = EXTRA")
        self._connection.execute("PRAGMA recursive_triggers = ON")  # so that a REPLACE fires the delete trigger
        if is_new:
            schema = resources.files(__package__).joinpath("schema.sql").read_text()
            self._connection.executescript(
                f"BEGIN; {schema} PRAGMA application_id = {APPLICATION_ID};"
                f" PRAGMA user_version = {FORMAT_VERSION}; COMMIT;"
            )
