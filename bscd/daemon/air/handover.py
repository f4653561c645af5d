"""The daemon's end of the pipe to the transmitter, and keeping a transmitter alive at the other."""

import ctypes
import fcntl
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import deque
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Any, NamedTuple

import structlog
import trio

from bscd.containers.histogram import Histogram
from bscd.daemon.air import transmitter
from bscd.daemon.process.signals import HANDLED

PIPE_SIZE = 1 << 20  # the most that Linux grants by default, and the lead of some 25,000 cells
MAX_UNSENT = 8 << 20  # octets, in the pipe and waiting for it
CHECK_SECONDS = 0.5
MAX_IDLE_CHECKS = 10  # with a batch overdue and none sent, after which the transmitter is replaced
MAX_DEATHS, DEATHS_SECONDS = 3, 10
START_SECONDS = 30
STOP_SECONDS = 2


class TransmitterError(Exception):
    """Nothing can go on air, so the daemon must not run on."""


class Outlet(NamedTuple):
    key: str  # of the configuration
    sock: socket.socket
    target: tuple[Any, ...]
    own_addresses: bool  # each cell sends from an address of its own


class Handover:
    """A batch is kept until the transmitter has counted it, so that a new one can take up where a dead one stopped."""

    def __init__(self, outlets: Sequence[Outlet]) -> None:
        self._outlets = outlets
        self._tally_file = _anonymous_file(ctypes.sizeof(transmitter.Tally))
        self._tally = transmitter.Tally.in_file(self._tally_file)
        self._unsent: deque[tuple[float, bytes]] = deque()  # each with the time from which it can be sent
        self._unsent_size = 0
        self._sent = 0
        self._unwritten = bytearray()
        self._pipe_full = trio.Event()
        self._drops_logged = [0] * len(outlets)
        self._process: subprocess.Popen[bytes] | None = None
        self._pipe: int | None = None
        self._log = structlog.get_logger()

    @property
    def dropped(self) -> int:
        return int(sum(self._tally.dropped))

    @property
    def lateness(self) -> Histogram:
        histogram = Histogram(transmitter.LATENESS_BOUNDS)
        histogram.counts, histogram.total = list(self._tally.lateness_counts), self._tally.lateness_sum
        return histogram

    def add(self, deadline: float, batch: bytes) -> None:
        self._unsent.append((max(deadline, time.monotonic()), batch))
        self._unsent_size += len(batch)
        self._unwritten += batch

    def write(self) -> None:
        if self._unwritten and self._pipe is not None:
            with suppress(BlockingIOError, BrokenPipeError):  # a death is for `_keep_alive` to find
                del self._unwritten[: os.write(self._pipe, self._unwritten)]
            if self._unwritten:
                self._pipe_full.set()

    def has_room(self, patience: float) -> bool:
        """Whether the radio may go on: it must not run away from a transmitter that is `patience` seconds behind."""
        return self._seconds_overdue() <= patience and self._unsent_size < MAX_UNSENT

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """All that was handed over is on air before this ends."""
        try:
            async with trio.open_nursery() as nursery:
                await self._start()
                nursery.start_soon(self._keep_alive)
                yield
                nursery.cancel_scope.cancel()
        finally:
            with trio.move_on_after(STOP_SECONDS, shield=True):
                await self._drain()
            self._end_process()
            self._log_drops()
            self._forget_sent()
            if self._unsent:
                self._log.error("blocks were not sent", reason="the transmitter did not finish")

    async def _keep_alive(self) -> None:
        deaths: deque[float] = deque(maxlen=MAX_DEATHS)
        while True:
            async with trio.open_nursery() as nursery:
                nursery.start_soon(self._write_when_possible)
                reason = await self._watch()
                nursery.cancel_scope.cancel()
            status = self._end_process()
            deaths.append(trio.current_time())
            if len(deaths) == MAX_DEATHS and deaths[-1] - deaths[0] < DEATHS_SECONDS:
                self._log.error("transmitter failed", reason=reason, status=status, action="giving up")
                raise TransmitterError(f"the transmitter ended {MAX_DEATHS} times within {DEATHS_SECONDS} s")
            self._log.error("transmitter failed", reason=reason, status=status, action="starting another")
            with trio.CancelScope(shield=True):  # even at a stop, which needs one for the last blocks
                await self._start()

    async def _watch(self) -> str:
        """Counting checks, not seconds, survives a stall of both processes."""
        idle_checks = 0
        while idle_checks < MAX_IDLE_CHECKS:
            sent = self._tally.batches
            with trio.move_on_after(CHECK_SECONDS):
                await self._read_output()
                return "it ended"
            self._log_drops()
            idle_checks = idle_checks + 1 if self._seconds_overdue() > 0 and self._tally.batches == sent else 0
        return "it hangs"

    async def _start(self) -> None:
        outlets = [(outlet.sock.fileno(), outlet.target, outlet.own_addresses) for outlet in self._outlets]
        # A terminal and systemd signal every process of the daemon. The transmitter inherits this mask, so
        # it is deaf to them from its first instruction, and stays to send the last blocks.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, HANDLED)
        try:
            self._process = process = _spawn(self._tally_file, outlets)
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        assert process.stdin
        self._pipe = process.stdin.fileno()
        os.set_blocking(self._pipe, False)
        with suppress(OSError, AttributeError):  # a smaller pipe only shortens the lead
            fcntl.fcntl(self._pipe, fcntl.F_SETPIPE_SZ, PIPE_SIZE)
        self._forget_sent()
        self._unwritten = bytearray().join(batch for _, batch in self._unsent)
        self.write()
        with trio.move_on_after(START_SECONDS):
            if await self._read_output():
                return
        raise TransmitterError(f"the transmitter did not start; its status is {self._end_process()}")

    async def _read_output(self) -> bytes:
        """A line feed when it is ready, and nothing when it has ended."""
        assert self._process
        assert self._process.stdout
        await trio.lowlevel.wait_readable(self._process.stdout)
        return self._process.stdout.read(1)

    async def _write_when_possible(self) -> None:
        while True:
            await self._pipe_full.wait()
            await self._write_all()
            self._pipe_full = trio.Event()

    async def _write_all(self) -> None:
        while self._unwritten and self._pipe is not None:
            await trio.lowlevel.wait_writable(self._pipe)
            self.write()

    async def _drain(self) -> None:
        if self._process and self._process.stdin:
            await self._write_all()
            self._pipe = None
            self._process.stdin.close()
            while await self._read_output():
                pass

    def _end_process(self) -> int | None:
        process, self._process, self._pipe = self._process, None, None
        if process is None:
            return None
        with process:
            process.kill()
        return process.returncode

    def _seconds_overdue(self) -> float:
        self._forget_sent()
        return time.monotonic() - self._unsent[0][0] if self._unsent else 0

    def _forget_sent(self) -> None:
        for _ in range(self._tally.batches - self._sent):
            self._unsent_size -= len(self._unsent.popleft()[1])
            self._sent += 1

    def _log_drops(self) -> None:
        for index, outlet in enumerate(self._outlets):
            if blocks := self._tally.dropped[index] - self._drops_logged[index]:
                self._drops_logged[index] += blocks
                reason = os.strerror(self._tally.last_error[index])
                self._log.warning("cannot send a block", key=outlet.key, reason=reason, blocks=blocks)


def _spawn(tally_file: int, outlets: Sequence[tuple[int, tuple[Any, ...], bool]]) -> "subprocess.Popen[bytes]":
    # -S leaves out site-packages, and -P the script's own folder.
    command = [sys.executable, "-S", "-P", transmitter.__file__, json.dumps([tally_file, outlets])]
    files = [tally_file, *(outlet[0] for outlet in outlets)]
    try:
        return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, pass_fds=files)
    except OSError as error:
        raise TransmitterError(f"the transmitter did not start: {error.strerror}") from None


def _anonymous_file(size: int) -> int:
    if sys.platform == "linux":  # which then needs no folder that it can write to
        descriptor = os.memfd_create("bscd-tally")
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    os.ftruncate(descriptor, size)
    return descriptor
