"""Which page has which slot.

A page's time is cut into windows, each one repetition period long, and it must be broadcast exactly once in
each. That is all that bscd promises. A page also has a phase: the place within each window at which it
would best go. If it always goes there, the gaps between its broadcasts are all exactly one period.

A slot goes to the page whose phase it is, and among several to the one of best rank, provided that all other
pages can still be sent within their windows. If they cannot, it goes to the page whose window ends first,
which keeps every window that can be kept. So a badly chosen or changed phase can make a gap uneven, but can
never break the promise.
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
        self._waiting: list[tuple[int, int, ScheduledPage]] = []  # the others: a heap, by the start of the window
        self._open: list[ScheduledPage] = []  # pages whose window has opened, and that have not gone in it
        self._apart = True  # no two pages ever have their phase in the same slot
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
            if page.deadline <= slot:  # its window is over: a high-priority page took the last slot
                page.open_window(slot - (slot - page.release) % page.period)
        # A page that is on time goes before one that is late anyway.
        preferred = min(
            due, key=lambda page: (page.category is Category.BACKGROUND, page.due != slot, page.rank), default=None
        )
        most_urgent = min(owing, key=lambda page: (page.deadline, page.rank))
        if preferred is not None and preferred.deadline == most_urgent.deadline:
            return preferred
        return preferred if can_wait(self._pages, self._supply, slot, preferred) else most_urgent

    def _serve(self, page: ScheduledPage, slot: int) -> None:
        self._open.remove(page)
        page.left -= 1
        if not page.left:
            del self._pages[page]
            self.killed |= not self._apart
            return
        if not page.started:
            # The first window ran from the write. Later ones are counted from this first broadcast.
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
        # If every page has a slot of its own still to come, all windows can be kept, and no count is needed.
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
            # Saving room for shorter periods may delay the first broadcast. That is not worth it for the
            # pages of a longer message, an urgent page or one that was on air already: they take the first free.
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
        """Delay the first windows of new pages until the running ones can keep theirs.

        Admission only shows that all fit in the long run. A page that has just been killed may have been sent
        early in its window, in slots that the others could have had, and those must now catch up first.
        """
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


def _nearest(page: ScheduledPage, slot: int, unused: int, free: int) -> int:
    """A new due slot in the page's window, still ahead if possible, and best at a phase that no page has now."""
    for phases in (unused, free):
        if phases and (due := first_slot(phases, page.period, max(slot, page.release))) < page.deadline:
            return due
    return first_slot(free, page.period, page.release)
