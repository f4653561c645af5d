"""The one radio clock: it runs the agenda against real time."""

import math
from collections.abc import Callable

import structlog
import trio

from bscd.clock.agenda import Agenda
from bscd.clock.units import SECOND
from bscd.containers.histogram import Histogram
from bscd.daemon.abis.sockets import AbisSockets

MAX_LATENESS = 0.1  # seconds; less is caught up, so nothing drifts. More, and radio time slips
TIME_SLICE = 0.002  # seconds, after which other tasks get a turn even though the radio is behind
LATENESS_BOUNDS = (0.0005, 0.001, 0.002, 0.003, 0.0046, 0.01, 0.025, 0.1, 1)


class RadioClock:
    def __init__(self, agenda: Agenda, speed: float, sockets: AbisSockets, flush_air: Callable[[], int]) -> None:
        self.agenda = agenda
        self.speed = speed
        self.settle = sockets.settle
        self.lateness = Histogram(LATENESS_BOUNDS)
        self.slipped = 0.0
        self._sockets = sockets
        self._flush_air = flush_air
        self._tick_seconds = 1 / (SECOND * speed)
        self._epoch = trio.current_time()
        self._sleep: trio.CancelScope | None = None
        agenda.on_earlier = self._wake

    def elapsed(self) -> float:
        """Real seconds from the start to the present tick, slips included."""
        return self.agenda.now * self._tick_seconds + self.slipped

    async def run(self) -> None:
        # Building a large network takes a while, and that is no slip.
        self._epoch = trio.current_time() - self.agenda.now * self._tick_seconds
        while True:
            self._sleep = None
            self.catch_up()
            self._sockets.poll()
            self.settle()
            tick = self.agenda.next_tick
            with trio.CancelScope(deadline=math.inf if tick is None else self._due(tick)) as self._sleep:
                await trio.lowlevel.wait_readable(self._sockets.fileno())

    def catch_up(self) -> None:
        """Run what is due, so that whatever comes next happens at the present radio time."""
        agenda = self.agenda
        now = trio.current_time()
        pause_at = now + TIME_SLICE
        while (tick := agenda.next_tick) is not None and (due := self._due(tick)) <= now:
            if now > pause_at:
                return
            if now - due > MAX_LATENESS:
                self._slip(now - due)
            agenda.run_next()
            if blocks := self._flush_air():
                self.lateness.observe(trio.current_time() - due, blocks)
            self.settle()
            now = trio.current_time()
        present = int((now - self._epoch) / self._tick_seconds)
        agenda.now = max(agenda.now, present if tick is None else min(present, tick - 1))

    def _due(self, tick: int) -> float:
        return self._epoch + tick * self._tick_seconds

    def _slip(self, seconds: float) -> None:
        self._epoch += seconds
        self.slipped += seconds
        structlog.get_logger().warning("radio time slipped", seconds=round(seconds, 3))

    def _wake(self) -> None:
        if self._sleep is not None:
            self._sleep.cancel()
