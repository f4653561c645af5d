"""Which message starts in which block set.

As in GSM, a message has a grid of windows, one period long, and is sent once for each. The earliest deadline goes
first, and a message once started is finished. So a long message, or the block sets that no message may use, can hold a
short period past the end of its window. The grid does not move for that: the broadcast is made up, and since admission
keeps the demand within the supply, the delay has a bound (docs/umts.md). A new message joins when nothing is waiting:
the channel then has no debts, so that bound holds from there on.
"""

from collections.abc import Iterator
from typing import NamedTuple

from bscd.cbs.message import Category
from bscd.cbs.store import CellCopy
from bscd.rnc.geometry import FRAMES_PER_SECOND, Geometry, demand
from bscd.wire.rlc import Segment

ENDLESS = 1 << 62
_LOOK_AHEAD = 64  # messages; a background message does not yield where the proof would take longer


class Load(NamedTuple):
    """What a message asks of a channel."""

    segments: tuple[Segment, ...]  # one for each block set
    period: int  # seconds
    demand: int

    @classmethod
    def of(cls, segments: tuple[Segment, ...], period: int) -> "Load":
        return cls(segments, period, demand(len(segments), period))


class Task:
    """A message's standing order. One with no broadcast is a CBS41 message."""

    __slots__ = ("category", "copy", "demand", "left", "live", "order", "period", "segments", "window")

    def __init__(self, load: Load, copy: CellCopy | None) -> None:
        self.segments, self.period, self.demand = load
        self.copy = copy
        if copy:
            message = copy.write.message
            self.category, self.order = message.category, copy.write.order
            self.left = message.count - copy.completed if message.count else ENDLESS
        else:
            self.category, self.order, self.left = Category.NORMAL, 0, 1
        self.live = True
        self.window = 0  # the frame at which its next window opens


class Cursor(NamedTuple):
    position: int  # the next block set in which a message may start
    stretch_end: int
    half: int


class Planner:
    def __init__(self, geometry: Geometry, start: int) -> None:
        self._geometry = geometry
        self.cursor = Cursor(start, start + geometry.halves[0][0], 0)
        self._running: list[Task] = []
        self._newcomers: list[Task] = []
        self._impatient: list[Task] = []

    def add(self, task: Task, *, at_once: bool = False) -> None:
        if task.left > 0:
            (self._impatient if at_once else self._newcomers).append(task)

    def remove(self, task: Task) -> None:
        for tasks in (self._running, self._newcomers, self._impatient):
            if task in tasks:
                tasks.remove(task)

    def stretch(self) -> Iterator[Task | int]:
        """Plan half a period: each message in turn, and the length of each pause between them."""
        half = self.cursor.half
        while self.cursor.half == half:
            task = self._pick()
            length = len(task.segments) if task else self._pause()
            self.cursor = self._after(self.cursor, length)
            yield task or length

    def _after(self, cursor: Cursor, length: int) -> Cursor:
        index, stretch_end, half = cursor
        if index + length < stretch_end:
            return Cursor(index + length, stretch_end, half)
        index += length + self._geometry.halves[half][1]
        return Cursor(index, index + self._geometry.halves[1 - half][0], 1 - half)

    def _pause(self) -> int:
        openings = (self._geometry.first_set_from(task.window) for task in self._running)
        return min([self.cursor.stretch_end, *openings]) - self.cursor.position

    def _pick(self) -> Task | None:
        frame = self._geometry.frame_of(self.cursor.position)
        ready = [task for task in self._running if task.window <= frame]
        if self._impatient or (self._newcomers and not ready):
            waiting = self._impatient or self._newcomers
            task = min(waiting, key=lambda task: (task.category, task.order))
            waiting.remove(task)
            task.window = frame
            self._running.append(task)
        elif ready:
            task = self._most_pressing(ready)
        else:
            return None
        task.window += task.period * FRAMES_PER_SECOND
        task.left -= 1
        if not task.left:
            self._running.remove(task)
        return task

    def _most_pressing(self, ready: list[Task]) -> Task:
        ready.sort(key=lambda task: _precedence(task, task.window))
        if ready[0].category is Category.BACKGROUND:
            other = next((task for task in ready if task.category is not Category.BACKGROUND), None)
            if other and self._all_in_time_after(other):
                return other
        return ready[0]

    def _all_in_time_after(self, first: Task) -> bool:
        """Play the channel forward, until nothing is waiting."""
        windows = {task: task.window for task in self._running}
        cursor, task = self.cursor, first
        for _ in range(_LOOK_AHEAD):
            windows[task] += task.period * FRAMES_PER_SECOND
            if self._geometry.frame_of(cursor.position + len(task.segments) - 1) >= windows[task]:
                return False
            cursor = self._after(cursor, len(task.segments))
            frame = self._geometry.frame_of(cursor.position)
            ready = [task for task, window in windows.items() if window <= frame]
            if not ready:
                return True
            task = min(ready, key=lambda task: _precedence(task, windows[task]))
        return False


def _precedence(task: Task, window: int) -> tuple[int, int, int]:
    return window + task.period * FRAMES_PER_SECOND, task.category, task.order
