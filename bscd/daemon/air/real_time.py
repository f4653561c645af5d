"""The clock, the air and the Abis sockets, from the start of a long-running command to its clean end."""

from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from pathlib import Path

import trio

from bscd.clock.agenda import Agenda
from bscd.config.model import Config
from bscd.daemon.abis.sockets import AbisSockets
from bscd.daemon.air.capture_file import CaptureFile
from bscd.daemon.air.clock import RadioClock
from bscd.daemon.air.udp import UdpAir
from bscd.daemon.process.garbage import collect_when_grown, defer_full_collections, take_all_for_old
from bscd.daemon.process.signals import outlive_hang_up, stopping_at_signal
from bscd.daemon.process.systemd import feed_watchdog
from bscd.network.capture import Capture


class RealTime:
    """What BSCs and BTSs both stand on. `tap` gets every datagram of every cell, with the cell's number."""

    def __init__(self, config: Config, pcap: Path | None, tap: Callable[[int, bytes], None] | None = None) -> None:
        outlive_hang_up()
        defer_full_collections()
        self.agenda = Agenda()
        self.sockets = AbisSockets()
        self._file = CaptureFile(pcap) if pcap else None
        # Packets bear the time at which they were due, so a capture shows the schedule and not the host's jitter.
        self.capture = Capture(self._file.write, self.time_on_air) if self._file else None
        self.air = UdpAir(config, self.capture, self.time_on_air)
        self.clock = RadioClock(self.agenda, config.clock.speed, self.sockets, self.air)
        if tap:
            self.air.watch(range(config.cell_count), lambda _, number, datagram: tap(number, datagram))

    def time_on_air(self) -> float:
        """The time of day at which the present tick is on air: up to a lead from now."""
        return self.clock.time_on_air()

    @asynccontextmanager
    async def running(self) -> AsyncIterator[trio.Nursery]:
        """Ends at SIGTERM or Ctrl-C."""
        stop = trio.CancelScope()
        with stopping_at_signal(stop):
            try:
                async with self.air.handover.running():
                    with stop:
                        async with trio.open_nursery() as nursery:
                            for task in (self.clock.run, self.sockets.tend, feed_watchdog, collect_when_grown):
                                nursery.start_soon(task)
                            if self._file:
                                nursery.start_soon(self._file.run)
                            yield nursery
            finally:
                if self._file:
                    await self._file.aclose()

    def go_on_air(self) -> None:
        """The start has succeeded: radio time begins to run, and the capture takes the place of an older file."""
        take_all_for_old()
        self.clock.start()
        if self._file:
            self._file.begin()
