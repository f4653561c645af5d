"""Which page has which slot.

Each page has a grid of windows, one period long, and owes exactly one broadcast in each. That is the
promise. Within its windows it has a phase, which is only a wish: if it always gets it, its gaps are exact.

A slot goes to the page that wishes for it, and among several to the one of best rank, provided that
all others can still keep their windows. If not, it goes to the earliest deadline, which keeps every
window that can be kept. So phases can be chosen, and changed, freely: they never endanger the promise.
"""

from collections.abc import Iterable
from heapq import heapify, heappop, heappush
from itertools import groupby

from bscd.bsc.demand import can_wait, has_room, lasting_debt
from bscd.bsc.phases import PhaseMap, first_slot
from bscd.bsc.scheduled_page import ScheduledPage
from bscd.bsc.supply import Supply
from bscd.cbs.message import MAX_PERIOD, Category


class Timetable:
    __slots__ = ("_apart", "_newcomers", "_open", "_pages", "_supply", "_waiting", "killed")

    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._pages: dict[ScheduledPage, None] = {}
        self._newcomers: list[ScheduledPage] = []
        self._waiting: list[tuple[int, int, ScheduledPage]] = []  # a heap, by release
        self._open: list[ScheduledPage] = []  # the window has opened, and the broadcast is still owed
        self._apart = True  # no two phases ever meet
        self.killed = False  # some pages may belong to messages that are gone

    def add(self, page: ScheduledPage) -> None:
        """Its first window opens at the next pick, or at `page.release` if that is later."""
        if page.left > 0:
            self._newcomers.append(page)

    def all_pages(self) -> list[ScheduledPage]:
        return [*self._pages, *self._newcomers]

    def under(self, supply: Supply) -> "Timetable":
        """A new timetable, in which each page starts afresh from where it was next due."""
        successor = Timetable(supply)
        for page in self.all_pages():
            page.release, page.started = max(page.release, page.due), False
            successor.add(page)
        return successor

    def pick(self, slot: int) -> ScheduledPage | None:
        """To be called for slots in rising order, and for none that the supply blocks."""
        if self._newcomers or self.killed:
            self._rearrange(slot)
        waiting, owing = self._waiting, self._open
        while waiting and waiting[0][0] <= slot:
            owing.append(heappop(waiting)[2])
        if not owing:
            return None
        page = owing[0] if len(owing) == 1 and owing[0].due == slot else self._choose(slot)
        if page is not None:
            self._serve(page, slot)
        return page

    def _choose(self, slot: int) -> ScheduledPage | None:
        owing = self._open
        due = [page for page in owing if page.due <= slot]
        if self._apart and all(page.due == slot for page in due):
            return due[0] if due else None
        for page in due:
            if page.deadline <= slot:  # a high-priority page took its last chance
                page.open_window(slot - (slot - page.release) % page.period)
        # A page that is on time goes before one that is late anyway.
        wished = min(
            due, key=lambda page: (page.category is Category.BACKGROUND, page.due != slot, page.rank), default=None
        )
        pressing = min(owing, key=lambda page: (page.deadline, page.rank))
        if wished is not None and wished.deadline == pressing.deadline:
            return wished
        return wished if can_wait(self._pages, self._supply, slot, wished) else pressing

    def _serve(self, page: ScheduledPage, slot: int) -> None:
        self._open.remove(page)
        page.left -= 1
        if not page.left:
            del self._pages[page]
            self.killed |= not self._apart
            return
        if not page.started:
            # The first window ran from the write. The grid starts at the first broadcast, which is no earlier.
            page.release, page.started = max(page.release, min(slot, page.due)), True
        page.open_window(page.release + page.period)
        heappush(self._waiting, (page.release, page.rank, page))

    def _rearrange(self, slot: int) -> None:
        newcomers = [page for page in self._newcomers if page.copy.live]
        self._newcomers, self.killed = [], False
        self._pages = {page: None for page in self._pages if page.copy.live}
        self._place(newcomers, slot)
        if not self._apart:
            self._apart = self._pull_apart(slot)
        _put_pages_in_order(newcomers)
        # Phases that are apart, and all still ahead, are themselves the proof that there is room.
        if newcomers and not (self._apart and all(page.due >= slot for page in self._pages)):
            self._hold_back(newcomers, slot)
        self._open = []
        self._waiting = [(page.release, page.rank, page) for page in self._pages]
        heapify(self._waiting)

    def _phase_map(self, pages: Iterable[ScheduledPage]) -> PhaseMap:
        supply = self._supply
        blocked = [(supply.cycle, supply.origin + offset) for offset in supply.blocked_offsets]
        return PhaseMap([*blocked, *((page.period, page.due) for page in pages)])

    def _place(self, newcomers: list[ScheduledPage], slot: int) -> None:
        phases = self._phase_map(self._pages)
        # Shortest first: periods that divide one another then always find a free phase.
        for page in sorted(newcomers, key=lambda page: (page.period, page.rank)):
            message = page.copy.write.message
            was_running, page.release = page.release > slot, max(page.release, slot)
            choice = phases.free(page.period)
            if not choice:
                choice, self._apart = phases.least_crowded(page.period, page.release, page.left), False
            # Pages that belong together, are urgent or were running go as soon as they can instead.
            elif len(message.pages) == 1 and message.category is not Category.HIGH and not was_running:
                choice = phases.thriftiest(choice, page.period) if self._pages else choice
            page.due = first_slot(choice, page.period, page.release)
            phases.claim(page.period, page.due)
            self._pages[page] = None

    def _pull_apart(self, slot: int) -> bool:
        """Move as few pages as it takes, each within its windows, so that no two meet; or move none.

        No choice of phases made one write at a time suits all later writes: two pages of period 6
        leave room either for a period of 2 or for two of 3.
        """
        phases, present = self._phase_map(()), self._phase_map(self._pages)
        moves = {}
        by_period = sorted(self._pages, key=lambda page: (page.period, not page.started, page.rank))
        for period, pages in groupby(by_period, key=lambda page: page.period):
            movers = []
            for page in pages:
                if phases.free(period) >> page.due % period & 1:
                    phases.claim(period, page.due)
                else:
                    movers.append(page)
            for page in movers:
                free = phases.free(period)
                if not free:
                    return False
                moves[page] = _nearest(page, slot, free & present.free(period), free)
                phases.claim(period, moves[page])
        for page, due in moves.items():
            page.due = due
        return True

    def _hold_back(self, newcomers: list[ScheduledPage], slot: int) -> None:
        """A killed page may have gone early, on slots that the others now need. They come first."""
        if self._apart:
            page = min(newcomers, key=lambda page: page.period)
            page.open_window(page.release + page.period * lasting_debt(self._pages, self._supply, slot))
        held = 0
        while held <= 2 * MAX_PERIOD:
            if has_room(self._pages, self._supply, slot, min(page.deadline for page in newcomers)):
                return
            step = max(1, held // 2)
            held += step
            for page in newcomers:
                page.open_window(page.release + step)


def _put_pages_in_order(newcomers: list[ScheduledPage]) -> None:
    """Pages of one message that share a window can swap phases, so the first page may as well be first."""
    for _, group in groupby(newcomers, key=lambda page: (page.copy, page.release)):
        siblings = list(group)
        for page, due in zip(siblings, sorted(page.due for page in siblings), strict=True):
            page.due = due


def _nearest(page: ScheduledPage, slot: int, unwanted: int, free: int) -> int:
    """A new due slot in the page's window: still ahead, and at a phase that nobody has, if there is one."""
    for phases in (unwanted, free):
        if phases and (due := first_slot(phases, page.period, max(slot, page.release))) < page.deadline:
            return due
    return first_slot(free, page.period, page.release)
