"""Writing `--pcap` without making the radio wait for the disk."""

import tempfile
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import structlog
import trio

from bscd.schema.errors import ConfigError

MAX_UNWRITTEN = 64 * 1024 * 1024
FLUSH_SECONDS = 0.2


class CaptureFile:
    """Nothing is written before `begin`, so a start that fails or is interrupted leaves an older file as it was."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file: BinaryIO | None = None
        try:
            if path.exists():
                self._file = path.open("ab")  # kept open, since the reader of a named pipe would see it close
            else:
                tempfile.TemporaryFile(dir=path.resolve().parent).close()
        except OSError as error:
            raise ConfigError(f"--pcap: cannot write {path}: {error.strerror}") from None
        self._unwritten = bytearray()
        self._begun = self._stopped = False

    def begin(self) -> None:
        try:
            self._file = self._file or self._path.open("wb")
            if self._path.is_file():
                self._file.truncate(0)
            self._begun = True
        except OSError as error:
            self._stop(error.strerror)

    def write(self, record: bytes) -> None:
        if len(self._unwritten) > MAX_UNWRITTEN:
            self._stop("the disk does not keep up")
        if not self._stopped:
            self._unwritten += record

    async def run(self) -> None:
        while True:
            await trio.sleep(FLUSH_SECONDS)
            await self.flush()

    async def flush(self) -> None:
        if not (self._begun and self._file):
            return
        with trio.CancelScope(shield=True):
            octets, self._unwritten = self._unwritten, bytearray()
            try:
                if octets:
                    await trio.to_thread.run_sync(_write_out, self._file, octets)
            except OSError as error:
                self._stop(error.strerror)

    async def aclose(self) -> None:
        await self.flush()
        with suppress(OSError):  # reported by the write that failed
            if self._file:
                self._file.close()

    def _stop(self, reason: str | None) -> None:
        if not self._stopped:
            self._stopped = True
            structlog.get_logger().error("capture stopped", reason=reason)


def _write_out(file: BinaryIO, octets: bytearray) -> None:
    file.write(octets)
    file.flush()
