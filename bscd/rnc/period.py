"""One CBS schedule period: what is to happen in each block set, and how that is described (TS 25.324 9.2)."""

from collections.abc import Collection
from enum import Enum, auto

from bscd.rnc.geometry import Geometry
from bscd.rnc.planner import Planner, Task
from bscd.wire import bmc
from bscd.wire.bmc import Description, Kind


class Step(Enum):
    """What a block set is for, unless a message starts in it."""

    FREE = auto()
    RESERVED = auto()
    ANNOUNCE = auto()  # the next Schedule Message starts
    KEPT = auto()  # for the rest of a message, or as a guard


_ADVISED, _SCHEDULE, _NOTHING = (bmc.describe(kind) for kind in (Kind.ADVISED, Kind.SCHEDULE, Kind.NOTHING))


def closing_steps(geometry: Geometry) -> list[Task | Step]:
    return [Step.ANNOUNCE, *[Step.KEPT] * (geometry.longest_schedule - 1 + geometry.guard)]


class SchedulePeriod:
    def __init__(self, geometry: Geometry, planner: Planner, old: Collection[Task]) -> None:
        """`old` holds the messages sent, as announced, in the period before."""
        self.steps: list[Task | Step] = []
        self._sets: list[Description] = []
        self._first: dict[Task, int] = {}
        self._old = old
        reserved = geometry.drx.reserved
        # Without reserved capacity nothing is ever sent unannounced.
        self._free = (Step.FREE, bmc.describe(Kind.OPTIONAL)) if reserved else (Step.KEPT, _NOTHING)
        self._add_stretch(planner)
        self.steps += [Step.RESERVED] * reserved
        self._sets += [_ADVISED] * reserved
        self._add_stretch(planner)
        self.steps += closing_steps(geometry)
        # The next Schedule Message is not written yet. Block sets that it may not need are only "advised".
        self._sets += [_SCHEDULE] * geometry.shortest_schedule
        self._sets += [_ADVISED] * (geometry.longest_schedule - geometry.shortest_schedule)
        self._sets += [_NOTHING] * geometry.guard

    def message(self, offset: int) -> bmc.ScheduleMessage:
        serials = tuple((task.copy.write.message.serial, at) for task, at in self._first.items() if task.copy)
        return bmc.ScheduleMessage(offset, tuple(self._sets), serials)

    def _add_stretch(self, planner: Planner) -> None:
        for item in planner.stretch():
            if isinstance(item, Task):
                self._sets += [self._describe(item)] * len(item.segments)
                self.steps += [item] + [Step.KEPT] * (len(item.segments) - 1)
            else:
                self.steps += [self._free[0]] * item
                self._sets += [self._free[1]] * item

    def _describe(self, task: Task) -> Description:
        if task.copy is None:
            return bmc.describe(Kind.CBS41)
        old = task in self._old
        if task in self._first:
            return bmc.describe(Kind.REPEAT_OLD if old else Kind.REPEAT_NEW, self._first[task])
        self._first[task] = len(self.steps)
        return bmc.describe(Kind.OLD if old else Kind.NEW, task.copy.write.message.message_id)
