"""The state file: opening it safely, and transactions."""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from bscd.daemon.state.formats import APPLICATION_ID, FORMAT_VERSION, NEW_FILE, upgrade_script
from bscd.schema.errors import ConfigError, PassingError
from bscd.wire.errors import MalformedError

BUSY_SECONDS = 2  # to wait for a reader, such as a backup

Statement = tuple[str, Sequence[Any]]

_BUSY = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_PROTOCOL)
_HOST_TROUBLE = (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_NOMEM)
_NOT_ALLOWED = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_PERM)


def file_of_part(path: Path, names: Sequence[str]) -> Path:
    """A part of a configuration has a file of its own, named for what it runs."""
    return path.with_name(f"{path.stem}.{'+'.join(names)}{path.suffix}")


class Database:
    def __init__(self, path: Path, *, copy: bool = False) -> None:
        """With `copy`, all is done to a copy in memory, and a daemon may be using the file.

        Raises ConfigError, and then has not changed the file.
        """
        self.path = path
        with ExitStack() as opening, self._explaining():
            if not copy:
                opening.callback(os.close, self._take_lock())
            # Used from worker threads, one at a time.
            self._connection = sqlite3.connect(
                ":memory:" if copy else path, timeout=BUSY_SECONDS, isolation_level=None, check_same_thread=False
            )
            opening.callback(self._connection.close)
            if copy:
                self._copy_in()
            self._version = self._inspect()
            self._open = opening.pop_all()

    @contextmanager
    def first_transaction(self) -> Iterator[None]:
        """Brings the file to today's format, if the block can read it whole. Raises ConfigError as `__init__` does."""
        with self._explaining(), self._transaction(upgrade_script(self._version)):
            yield

    def rows(self, query: str) -> list[Any]:
        return self._connection.execute(query).fetchall()

    def execute(self, statements: Iterable[Statement]) -> None:
        for statement in statements:
            self._connection.execute(*statement)

    def commit(self, statements: Iterable[Statement]) -> None:
        """All or nothing, and on the disk when it returns."""
        with self._transaction():
            self.execute(statements)

    def close(self) -> None:
        self._open.close()

    @contextmanager
    def _transaction(self, script: str = "") -> Iterator[None]:
        try:
            self._connection.executescript(f"BEGIN IMMEDIATE; {script}")
            yield
            self._connection.execute("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):  # after a full disk, SQLite may have rolled back by itself
                self._connection.execute("ROLLBACK")
            raise

    def _take_lock(self) -> int:
        """Not SQLite's own lock, which would keep readers out too.

        It must stay open for as long as the connection does: closing any descriptor of the file would release SQLite's
        locks on it.
        """
        import fcntl  # late: Windows has none, and `bscd check` needs none

        try:
            lock = os.open(self.path, os.O_RDWR | os.O_CREAT, 0o640)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(lock)
            raise PassingError(self._about("is in use by another bscd")) from None
        except OSError as error:
            raise ConfigError(self._about(f"cannot be opened: {error.strerror}")) from None
        return lock

    def _copy_in(self) -> None:
        existing = f"{self.path.absolute().as_uri()}?mode=rw"
        with closing(sqlite3.connect(existing, timeout=BUSY_SECONDS, uri=True)) as file:
            # A backup would wait for a writer without end, so the right to read is taken first.
            file.executescript("BEGIN; SELECT count(*) FROM sqlite_master;")
            file.backup(self._connection)

    def _inspect(self) -> int:
        application, version = (self.rows(f"PRAGMA {name}")[0][0] for name in ("application_id", "user_version"))
        is_new = not application and not version and not self.rows("SELECT 1 FROM sqlite_master")
        if is_new and self.path.stat().st_size == 1:  # SQLite takes a file of one octet for an empty one
            raise MalformedError("it is not a database")
        if not is_new and application != APPLICATION_ID:
            raise ConfigError(self._about("is not a bscd state file. It is untouched"))
        if not is_new and not NEW_FILE < version <= FORMAT_VERSION:
            reason = f"has format version {version}, and this bscd reads up to {FORMAT_VERSION}"
            raise ConfigError(self._about(f"{reason}. It is untouched; use a newer bscd"))
        if (verdict := self.rows("PRAGMA integrity_check(1)")[0][0]) != "ok":
            raise MalformedError(" ".join(verdict.split()))
        # EXTRA also syncs the folder once the journal is gone, which is the moment of commit.
        self._connection.execute("PRAGMA synchronous = EXTRA")
        self._connection.execute("PRAGMA recursive_triggers = ON")  # so that a REPLACE fires the delete trigger
        return int(version)

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        """Only a fault in the file's content is called damage."""
        try:
            yield
        except (sqlite3.Error, MalformedError, KeyError, ValueError) as error:
            code = getattr(error, "sqlite_errorcode", 0) & 0xFF
            if code in _BUSY:
                reason = "is in use: another program has locked it. It is untouched; try again when that has finished"
                raise PassingError(self._about(reason)) from None
            if code in _HOST_TROUBLE:
                raise PassingError(self._about(f"cannot be used now: {error}. It is untouched")) from None
            if code in _NOT_ALLOWED:
                reason = f"cannot be opened: {error}. bscd must be allowed to write it and its folder"
                raise ConfigError(self._about(reason)) from None
            reason = f"is damaged ({error}). It is untouched; put a backup in its place, or move it away to start empty"
            raise ConfigError(self._about(reason)) from None

    def _about(self, reason: str) -> str:
        return f"state.path: {self.path} {reason}"
