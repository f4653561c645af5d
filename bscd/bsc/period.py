"""One DRX schedule period: what its Schedule Message announces, and what then goes out (GSM 04.12 2.1)."""

from collections.abc import Callable, Collection
from functools import lru_cache

from bscd.bsc.scheduled_page import ScheduledPage
from bscd.bsc.supply import Supply
from bscd.cbs.message import Category
from bscd.wire import schedule
from bscd.wire.schedule import Description, Kind

_description = lru_cache(maxsize=256)(Description)  # finding one is faster than making one


class SchedulePeriod:
    __slots__ = ("_first", "_plan", "_reserved", "length", "octets", "position", "sent")

    def __init__(
        self, pick: Callable[[int], ScheduledPage | None], supply: Supply, start: int, old: Collection[bytes]
    ) -> None:
        """`start` is the slot of the Schedule Message, and `old` is the `sent` of the period before."""
        self.length = supply.cycle - 1
        self.position = 0  # of the last slot given out
        self.sent: set[bytes] = set()  # pages whose first transmission went out as announced
        self._reserved = supply.blocked_offsets[1:]
        self._plan: dict[int, ScheduledPage] = {}
        self._first: dict[ScheduledPage, int] = {}
        slots = [schedule.FREE] * self.length
        for position in range(1, supply.cycle):
            if position in self._reserved:
                slots[position - 1] = schedule.ADVISED
            elif page := pick(start + position):
                self._plan[position] = page
                new = page.slot.octets not in old  # 3.5.2
                first = self._first.setdefault(page, position)
                slots[position - 1] = (
                    _description(Kind.FIRST, new, page.message_id & schedule.IDENTIFIER_MASK)
                    if first == position
                    else _description(Kind.REPEAT, new, first)
                )
        self.octets = schedule.encode(slots)

    @property
    def reserved(self) -> bool:
        return self.position in self._reserved

    def advance(self) -> ScheduledPage | None:
        """Move to the next slot. The page announced for it, unless that was killed since."""
        self.position += 1
        page = self._plan.get(self.position)
        return page if page and page.copy.live else None

    def note_sent(self, page: ScheduledPage) -> None:
        if self._first[page] == self.position:
            self.sent.add(page.slot.octets)

    def yields_to(self, urgent: list[ScheduledPage], announced: ScheduledPage | None) -> bool:
        """Whether the present slot goes to a high-priority page. Those take the reserved slots, and free ones if
        the reserved are too few. Only if both together are too few do they displace announced pages (annex A)."""
        if self.reserved:
            return True
        later = range(self.position + 1, self.length + 1)
        if announced is None:
            return sum(position in self._reserved for position in later) < len(urgent)
        if announced.category is Category.HIGH:
            return False
        spare = sum(position not in self._plan or not self._plan[position].copy.live for position in later)
        return spare < len(urgent)
