"""Writing `--pcap` without making the radio wait for the disk."""

from contextlib import suppress
from pathlib import Path

import structlog
import trio

from bscd.schema.errors import ConfigError

MAX_UNWRITTEN = 64 * 1024 * 1024
FLUSH_SECONDS = 0.2


class CaptureFile:
    def __init__(self, path: Path) -> None:
        try:
            self._file = path.open("wb")
        except OSError as error:
            raise ConfigError(f"--pcap: cannot write {path}: {error.strerror}") from None
        self._unwritten = bytearray()
        self._stopped = False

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
        with trio.CancelScope(shield=True):
            octets, self._unwritten = self._unwritten, bytearray()
            try:
                if octets:
                    await trio.to_thread.run_sync(self._write_out, octets)
            except OSError as error:
                self._stop(error.strerror)

    async def aclose(self) -> None:
        await self.flush()
        with suppress(OSError):  # reported by the write that failed
            self._file.close()

    def _write_out(self, octets: bytearray) -> None:
        self._file.write(octets)
        self._file.flush()

    def _stop(self, reason: str | None) -> None:
        if not self._stopped:
            self._stopped = True
            structlog.get_logger().error("capture stopped", reason=reason)
