"""What a CBC has been told of failed and restarted cells, and what it owes them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bscd.journal.directory import Directory, listed
from bscd.journal.entry import Entry
from bscd.journal.history import Version
from bscd.journal.rules import Breach

NEWS_SECONDS = 1  # for a FAILURE to reach the CBC, whose next write may be under way already
RELOAD_SECONDS = 10
MAX_REPORTS = 1024  # of each kind; past that, the oldest is not held against the CBC


class Told(NamedTuple):
    time: float
    seq: int
    cells: int


class FailedCells:
    def __init__(self) -> None:
        self.cells = 0
        self._reports: list[Told] = []

    def fail(self, entry: Entry, cells: int) -> None:
        if fresh := cells & ~self.cells:
            self._reports = [*self._reports, Told(entry.time, entry.seq, fresh)][-MAX_REPORTS:]
            self.cells |= fresh

    def recover(self, cells: int) -> None:
        if self.cells & cells:
            self.cells &= ~cells
            self._reports = [one._replace(cells=one.cells & ~cells) for one in self._reports if one.cells & ~cells]

    def known_before(self, time: float, cells: int) -> Told | None:
        """The first report that names any of `cells`, with all of them that had been reported by then."""
        reports = [one for one in self._reports if one.cells & cells and one.time < time]
        return reports[0]._replace(cells=sum(one.cells & cells for one in reports)) if reports else None


@dataclass(slots=True)
class _Debt:
    restart: Entry
    cells: dict[Version, int]  # where each message was lost


class Reloads:
    """The messages that cells have lost, and that the CBC has not yet written again."""

    def __init__(self, directory: Directory) -> None:
        self._directory = directory
        self._debts: list[_Debt] = []
        self._excused_until = -math.inf

    def __bool__(self) -> bool:
        return bool(self._debts)

    def owe(self, restart: Entry, lost: dict[Version, int]) -> None:
        if lost:
            self._debts = [*self._debts, _Debt(restart, lost)][-MAX_REPORTS:]

    def is_owed_in(self, cells: int) -> bool:
        return bool(cells) and any(owed & cells for debt in self._debts for owed in debt.cells.values())

    def release(self, is_meant: Callable[[Version], bool], cells: int) -> bool:
        """Whether any of that was owed."""
        released = False
        for debt in self._debts:
            for version in [one for one, owed in debt.cells.items() if owed & cells and is_meant(one)]:
                released = True
                debt.cells[version] &= ~cells
                if not debt.cells[version]:
                    del debt.cells[version]
        self._debts = [debt for debt in self._debts if debt.cells]
        return released

    def start_again(self, now: float) -> None:
        """The CBC was held up, or is getting on with it, so its time runs anew."""
        self._excused_until = now + RELOAD_SECONDS

    def overdue(self, now: float, radio_now: float, failed: int) -> Iterator[tuple[Entry, Breach]]:
        while self._debts and now >= max(self._debts[0].restart.time + RELOAD_SECONDS, self._excused_until):
            debt = self._debts.pop(0)
            # One that would have ended by now need not come back, and none can in a cell that has failed again.
            lost = {
                one: cells & ~failed for one, cells in debt.cells.items() if radio_now < one.ends and cells & ~failed
            }
            if lost:
                names = (f"{one} in {self._directory.names(cells)}" for one, cells in lost.items())
                detail = (
                    f"{RELOAD_SECONDS} s after being told that data was lost, the CBC has not written again:"
                    f" {listed(names, len(lost), 3)}. A cell that has lost a message airs it no more,"
                    " while the CBC takes it to be on air."
                )
                yield debt.restart, Breach("not-reloaded", detail)
