"""The one radio clock: it runs the agenda against real time, a lead ahead of it.

The radio works in turns. Each runs the agenda up to the present plus the lead, and hands the datagrams to the
transmitter with their deadlines. So other work delays no block, unless one step of it outlasts the lead.

A task of its own would not be enough for that. trio steps every runnable task before it looks at timers
again, so a hundred busy connections would keep the radio waiting for a hundred steps, and each of them would
act at a stale `agenda.now`. The clock is therefore also a trio instrument: before any task takes a step, the
radio has its turn if that is due, and `agenda.now` is moved to the present. Nothing else has to mind the time.
"""

import math
import time
from collections.abc import Callable
from typing import Protocol

import trio

from bscd.clock.agenda import Agenda
from bscd.clock.units import SECOND
from bscd.daemon.abis.sockets import AbisSockets
from bscd.daemon.air.slips import Slips

# Seconds of radio time, and at most as many real ones. It is less than a multiframe (0.235 s), so that a
# high-priority page is still in the first or second slot after its write, as seen on air.
LEAD = 0.2
TURNS_PER_LEAD = 8  # at most; more would only cost CPU
MAX_LATENESS = 0.1  # seconds; less is caught up, so nothing drifts. More, and radio time slips
TIME_SLICE = 0.002  # seconds; a radio that is behind lets other tasks run this often
RADIO_SHARE = 4  # but a turn may last this many times as long as those tasks took
_SHORTEST_REST, _LONGEST_REST = 0.0005, 0.1  # seconds between turns
_LEAST_PATIENCE = 0.01  # the radio waits for a transmitter that lags by a lead, but by at least this many seconds


class Output(Protocol):
    """The air, as the clock drives it. See `UdpAir`."""

    def seal(self, deadline: float) -> None: ...

    def flush(self) -> None: ...

    def has_room(self, patience: float) -> bool: ...


class RadioClock(trio.abc.Instrument):
    def __init__(self, agenda: Agenda, speed: float, sockets: AbisSockets, output: Output) -> None:
        self.agenda = agenda
        self.speed = speed
        self.lead = LEAD / max(1, speed)  # real seconds
        self.deliver: Callable[[], None] = sockets.settle  # all that is under way on Abis
        self._sockets = sockets
        self._output = output
        self._slips = Slips(speed)
        self._tick_seconds = 1 / (SECOND * speed)
        self._epoch = trio.current_time() + self.lead  # when tick 0 is on air
        self._to_monotonic = time.monotonic() - trio.current_time()
        self._to_time_of_day = time.time() - trio.current_time()
        self._started = False
        self._in_turn = False
        self._last_turn = 0.0  # when it ended
        self._next_turn = math.inf
        self._behind = False  # the last turn ran out of time
        self._sleep = trio.CancelScope()
        self._task: trio.lowlevel.Task | None = None
        self._failure: Exception | None = None
        agenda.on_earlier = self._plan_turn

    @property
    def slipped(self) -> float:
        return self._slips.total

    def time_on_air(self) -> float:
        """The time of day at which the present tick is on air."""
        return self._due(self.agenda.now) + self._to_time_of_day

    def start(self) -> None:
        """Until now radio time has stood still, so that a large network is built without competing with itself."""
        self._started = True
        self._last_turn = trio.current_time()
        self._epoch = self._last_turn + self.lead - self.agenda.now * self._tick_seconds
        self._plan_turn()

    async def run(self) -> None:
        """Raises whatever the radio does, in whichever task's step that was."""
        self._task = trio.lowlevel.current_task()
        trio.lowlevel.add_instrument(self)
        try:
            while True:
                self._take_turn()
                self._guarded(self._sockets.poll)
                self.settle()
                if self._failure:
                    raise self._failure
                with trio.CancelScope(deadline=-math.inf if self._behind else self._next_turn) as self._sleep:
                    await trio.lowlevel.wait_readable(self._sockets.fileno())
        finally:
            self._started = False
            trio.lowlevel.remove_instrument(self)

    def before_task_step(self, task: trio.lowlevel.Task) -> None:
        if self._started and task is not self._task:
            now = trio.current_time()
            if now >= self._next_turn:
                self._take_turn()
            else:
                self._move_to(now)

    def settle(self) -> None:
        """For whoever has acted on the network: deliver what that put on Abis and on air."""
        self._guarded(self._finish_step)
        self._output.flush()

    def _guarded(self, work: Callable[[], None]) -> None:
        """A failure of the radio is for `run` to raise: a connection would contain it, and trio ignore it."""
        if self._failure is None:
            try:
                work()
            except Exception as error:
                self._failure = error
                self._sleep.cancel()

    def _take_turn(self) -> None:
        if self._started:
            self._in_turn = True
            self._guarded(self._run_ahead)
            self._in_turn = False
            self._output.flush()
            self._last_turn = trio.current_time()
            self._move_to(self._last_turn)
            self._plan_turn()

    def _run_ahead(self) -> None:
        agenda, now = self.agenda, trio.current_time()
        pause_at = now + max(TIME_SLICE, min(RADIO_SHARE * (now - self._last_turn), LEAD))
        self._behind = False
        self._finish_step()
        while (tick := agenda.next_tick) is not None and (due := self._due(tick)) <= now + self.lead:
            if now > pause_at or not self._output.has_room(max(self.lead, _LEAST_PATIENCE)):
                self._behind = now > pause_at
                return
            if now - due > MAX_LATENESS:
                self._epoch += now - due
                self._slips.note(now, now - due)
            agenda.run_next()
            self._finish_step()
            now = trio.current_time()

    def _finish_step(self) -> None:
        self.deliver()
        self._output.seal(self._due(self.agenda.now) + self._to_monotonic)

    def _move_to(self, now: float) -> None:
        agenda, present = self.agenda, int((now + self.lead - self._epoch) / self._tick_seconds)
        tick = agenda.next_tick
        agenda.now = max(agenda.now, present if tick is None else min(present, tick - 1))

    def _plan_turn(self) -> None:
        if self._started and not self._in_turn:
            tick = self.agenda.next_tick
            wanted = math.inf if tick is None else self._due(tick) - self.lead
            rest = TIME_SLICE if self._behind else max(self.lead / TURNS_PER_LEAD, _SHORTEST_REST)
            self._next_turn = self._last_turn + min(max(wanted - self._last_turn, rest), _LONGEST_REST)
            self._sleep.deadline = min(self._sleep.deadline, self._next_turn)

    def _due(self, tick: int) -> float:
        return self._epoch + tick * self._tick_seconds
