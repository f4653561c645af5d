"""Following the BMC Schedule Messages of one cell.

An `umts-rlc` datagram has no frame number, so a message is matched to its announcement by order.
"""

from collections import deque
from itertools import islice
from typing import NamedTuple

from bscd.wire import bmc
from bscd.wire.bmc import FIRST_KINDS, REPEAT_KINDS, Kind

_FREE = (Kind.ADVISED, Kind.OPTIONAL)
_MAX_AHEAD = 3 * 256


class AnnouncedSet(NamedTuple):
    position: int
    period: int
    kind: Kind
    message_id: int | None
    serial: int | None


class Match(NamedTuple):
    sets: list[AnnouncedSet]  # announced for this message; none if it came unannounced
    passed: list[AnnouncedSet]  # announced for messages before it, which did not come
    room: Kind | None  # for an unannounced message: the kind of free block sets that can have held it


class Follower:
    def __init__(self) -> None:
        self._ahead: deque[AnnouncedSet] = deque(maxlen=_MAX_AHEAD)
        self._periods = 0

    @property
    def in_step(self) -> bool:
        return any(one.kind is Kind.SCHEDULE for one in self._ahead)

    def forget(self) -> None:
        self._ahead.clear()
        self._periods += 1

    def announce(self, message: bmc.ScheduleMessage, at: int) -> None:
        self._periods += 1
        serial_at = {start: serial for serial, start in message.serials}
        sets: list[AnnouncedSet] = []
        for offset, (kind, _, value) in enumerate(message.sets):
            message_id = serial = None
            if kind in FIRST_KINDS:
                goes_on = sets and (sets[-1].kind, sets[-1].message_id) == (kind, value)
                message_id, serial = value, serial_at.get(offset, sets[-1].serial if goes_on else None)
            elif kind in REPEAT_KINDS and value < offset:
                message_id, serial = sets[value].message_id, sets[value].serial
            sets.append(AnnouncedSet(at + message.offset + offset, self._periods, kind, message_id, serial))
        self._ahead += sets

    def match(self, message: bmc.BmcMessage, length: int) -> Match:
        """Find the announcement of a message of `length` block sets, and move past it."""
        for at, one in enumerate(self._ahead):
            if _describes(one, message):
                passed = [self._ahead.popleft() for _ in range(at)]
                sets = [self._ahead.popleft()]
                while self._ahead and len(sets) < length and self._goes_on(sets[0], self._ahead[0]):
                    sets.append(self._ahead.popleft())
                return Match(sets, [one for one in passed if one.message_id is not None], None)
            if one.kind is Kind.SCHEDULE:
                break
        kinds = [one.kind for one in self._ahead]
        runs = [set(islice(kinds, start, start + length)) for start in range(len(kinds) - length + 1)]
        free = [run for run in runs if run <= set(_FREE)]
        return Match([], [], (Kind.ADVISED if {Kind.ADVISED} in free else Kind.OPTIONAL) if free else None)

    @staticmethod
    def _goes_on(first: AnnouncedSet, following: AnnouncedSet) -> bool:
        return following[2:] == first[2:] or (first.kind is Kind.SCHEDULE and following.kind in _FREE)


def _describes(one: AnnouncedSet, message: bmc.BmcMessage) -> bool:
    if isinstance(message, bmc.CbsMessage):
        return one.message_id == message.message_id and one.serial in (None, message.serial)
    return one.kind is (Kind.SCHEDULE if isinstance(message, bmc.ScheduleMessage) else Kind.CBS41)
