"""What every long-running command does from its start to a clean end."""

import signal
import time
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

import structlog
import trio

from bscd.clock.agenda import Agenda
from bscd.config.model import Config
from bscd.daemon.abis.sockets import AbisSockets
from bscd.daemon.air.capture_file import CaptureFile
from bscd.daemon.air.clock import RadioClock
from bscd.daemon.air.udp import UdpAir
from bscd.daemon.process.garbage import collect_when_grown, defer_full_collections
from bscd.daemon.process.systemd import feed_watchdog, notify
from bscd.network.capture import Capture


class RealTime:
    """The clock, the air and the Abis sockets, on which BSCs and BTSs both stand."""

    def __init__(self, config: Config, pcap: Path | None, tap: Callable[[int, bytes], None] | None = None) -> None:
        defer_full_collections()
        self.agenda = Agenda()
        self.sockets = AbisSockets()
        self.clock = RadioClock(self.agenda, config.clock.speed, self.sockets, lambda: self.air.flush())
        self._file = CaptureFile(pcap) if pcap else None
        self._started = time.time()
        # Packets bear the time at which they were due, so a capture shows the schedule and not the host's jitter.
        self.capture = Capture(self._file.write, lambda: self._started + self.clock.elapsed()) if self._file else None
        self.air: UdpAir = UdpAir(config, self.capture, tap)

    @asynccontextmanager
    async def running(self) -> AsyncIterator[trio.Nursery]:
        """Ends at SIGTERM or Ctrl-C."""
        self._started = time.time()
        try:
            with trio.open_signal_receiver(signal.SIGTERM, signal.SIGINT) as signals:
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(_stop_at_signal, signals, nursery.cancel_scope)
                    for task in (
                        self.clock.run,
                        self.sockets.tend,
                        feed_watchdog,
                        collect_when_grown,
                        *([self._file.run] if self._file else []),
                    ):
                        nursery.start_soon(task)
                    yield nursery
        finally:
            if self._file:
                await self._file.aclose()


def announce_ready(**details: object) -> None:
    structlog.get_logger().info("ready", **details)
    notify("READY=1")


async def _stop_at_signal(signals: AsyncIterator[int], scope: trio.CancelScope) -> None:
    number = await anext(signals)
    notify("STOPPING=1")
    structlog.get_logger().info("stopping", signal=signal.Signals(number).name)
    scope.cancel()
