"""Which blocks of a CBCH a handset reads, in the three modes of GSM 04.12 annex A."""

from collections import Counter
from enum import Enum

from bscd.cbs.carrier import Use
from bscd.clock.units import FRAMES_PER_SLOT
from bscd.containers.bounded import Bounded
from bscd.handset.gsm.slots import HeardSlot
from bscd.handset.inbox import Options
from bscd.wire import cbch, schedule
from bscd.wire.errors import MalformedError
from bscd.wire.schedule import IDENTIFIER_MASK, Kind, Schedule

MAX_KNOWN_PAGES = 1024
# ATIS-0700007 5.3.1: an idle handset receives 35 messages of four 577 us bursts in 30 s.
IDLE_ACTIVITY = 35 * 4 * 577e-6 / 30
_ACTIVITY_OF_A_BLOCK_IN_EACH_SLOT = 4 / (8 * FRAMES_PER_SLOT)


def activity_increase(blocks: int, slots: int) -> float:
    """Over an idle handset's, as a ratio."""
    return blocks / slots * _ACTIVITY_OF_A_BLOCK_IN_EACH_SLOT / IDLE_ACTIVITY if slots else 0.0


class Mode(Enum):
    NONE = "none"
    FIRST = "first"
    SECOND = "second"


class DrxReader:
    def __init__(self, options: Options) -> None:
        self.blocks = 0
        self.slots: Counter[Mode] = Counter()
        self._options = options
        self._mode = Mode.NONE
        self._schedule: Schedule | None = None
        self._start = self._previous = 0  # the slot before the period's first; the last slot heard
        self._complete = False  # it has every wanted page of this period, so far
        self._wanted: set[int] = set()  # positions of first transmissions
        self._got: set[int] = set()  # those of which it has the page
        self._known: Bounded[bytes, None] = Bounded(MAX_KNOWN_PAGES)

    def reads(self, slot: HeardSlot) -> bool:
        """Count what it costs, and tell whether the handset has the slot's page by it."""
        self._complete &= slot.number == self._previous + 1
        self._previous = slot.number
        position = slot.number - self._start
        if self._schedule and position <= len(self._schedule.slots):
            self.slots[self._mode] += 1
            return self._announced(slot, self._schedule, position)
        in_step = self._schedule is not None and position == len(self._schedule.slots) + 1
        if slot.use is Use.SCHEDULE and self._options.drx:
            self._read_schedule(slot, in_step and self._complete)
            self.slots[self._mode] += 1
            return False
        self._mode, self._schedule = Mode.NONE, None
        self.slots[self._mode] += 1
        return self._look(slot)

    def _look(self, slot: HeardSlot) -> bool:
        """The first block, and the rest if its header shows a page worth having."""
        self.blocks += 1
        if slot.use is not Use.PAGE or not self._options.wants(cbch.page_header(slot.octets).message_id):
            return False
        header = slot.octets[: cbch.PAGE_HEADER_SIZE]
        known = header in self._known
        self._known.put(header, None)
        if self._options.reread or not known:
            self.blocks += len(slot.octets) // cbch.BLOCK_PAYLOAD - 1
        return True

    def _announced(self, slot: HeardSlot, announced: Schedule, position: int) -> bool:
        kind, new, value = announced.slots[position - 1]
        if kind is Kind.ADVISED:
            return self._look(slot)
        first = value if kind is Kind.REPEAT else position
        if first not in self._wanted:
            return False
        if not self._options.reread and (first in self._got or (self._mode is Mode.SECOND and not new)):
            return False
        has_page = self._look(slot)
        if has_page:
            self._got.add(first)
        self._complete &= has_page
        return has_page

    def _read_schedule(self, slot: HeardSlot, second_mode: bool) -> None:
        try:
            announced = schedule.decode(slot.octets)
        except MalformedError:
            self.blocks += 1
            self._mode, self._schedule = Mode.NONE, None
            return
        self._mode = Mode.SECOND if second_mode and announced.begin == 1 else Mode.FIRST
        self._wanted = {
            position
            for position, (kind, _, value) in enumerate(announced.slots, 1)
            if kind is Kind.FIRST and self._options.wants(value, IDENTIFIER_MASK)
        }
        needed = announced.ends
        if self._mode is Mode.SECOND:
            # What is new comes first. A handset that rereads goes on until it has found the pages it knows.
            again = self._wanted if self._options.reread else ()
            needed = tuple(
                end
                for position, (end, (kind, new, value)) in enumerate(zip(needed, announced.slots, strict=True), 1)
                if new or (value if kind is Kind.REPEAT else position) in again
            )
        self.blocks += -(-max(needed, default=1) // cbch.BLOCK_PAYLOAD)
        self._schedule, self._start = announced, slot.number - announced.begin + 1
        self._complete, self._got = announced.begin == 1, set()
