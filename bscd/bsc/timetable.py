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
from bscd.bsc.supply import Supply
from bscd.bsc.turn import Turn
from bscd.cbs.message import MAX_PERIOD, Category


class Timetable:
    __slots__ = ("_apart", "_newcomers", "_open", "_supply", "_turns", "_waiting", "killed")

    def __init__(self, supply: Supply) -> None:
        self._supply = supply
        self._turns: dict[Turn, None] = {}
        self._newcomers: list[Turn] = []
        self._waiting: list[tuple[int, int, Turn]] = []  # a heap, by release
        self._open: list[Turn] = []  # the window has opened, and the broadcast is still owed
        self._apart = True  # no two phases ever meet
        self.killed = False  # some turns may belong to messages that are gone

    def add(self, turn: Turn) -> None:
        """Its first window opens at the next pick, or at `turn.release` if that is later."""
        if turn.left > 0:
            self._newcomers.append(turn)

    def all_turns(self) -> list[Turn]:
        return [*self._turns, *self._newcomers]

    def under(self, supply: Supply) -> "Timetable":
        """A new timetable, in which each page starts afresh from where it was next due."""
        successor = Timetable(supply)
        for turn in self.all_turns():
            turn.release, turn.started = max(turn.release, turn.due), False
            successor.add(turn)
        return successor

    def pick(self, slot: int) -> Turn | None:
        """To be called for slots in rising order, and for none that the supply blocks."""
        if self._newcomers or self.killed:
            self._rearrange(slot)
        waiting, owing = self._waiting, self._open
        while waiting and waiting[0][0] <= slot:
            owing.append(heappop(waiting)[2])
        if not owing:
            return None
        turn = owing[0] if len(owing) == 1 and owing[0].due == slot else self._choose(slot)
        if turn is not None:
            self._serve(turn, slot)
        return turn

    def _choose(self, slot: int) -> Turn | None:
        owing = self._open
        due = [turn for turn in owing if turn.due <= slot]
        if self._apart and all(turn.due == slot for turn in due):
            return due[0] if due else None
        for turn in due:
            if turn.deadline <= slot:  # a high-priority page took its last chance
                turn.open_window(slot - (slot - turn.release) % turn.period)
        # A page that is on time goes before one that is late anyway.
        wished = min(
            due, key=lambda turn: (turn.category is Category.BACKGROUND, turn.due != slot, turn.rank), default=None
        )
        pressing = min(owing, key=lambda turn: (turn.deadline, turn.rank))
        if wished is not None and wished.deadline == pressing.deadline:
            return wished
        return wished if can_wait(self._turns, self._supply, slot, wished) else pressing

    def _serve(self, turn: Turn, slot: int) -> None:
        self._open.remove(turn)
        turn.left -= 1
        if not turn.left:
            del self._turns[turn]
            self.killed |= not self._apart
            return
        if not turn.started:
            # The first window ran from the write. The grid starts at the first broadcast, which is no earlier.
            turn.release, turn.started = max(turn.release, min(slot, turn.due)), True
        turn.open_window(turn.release + turn.period)
        heappush(self._waiting, (turn.release, turn.rank, turn))

    def _rearrange(self, slot: int) -> None:
        newcomers = [turn for turn in self._newcomers if turn.broadcast.live]
        self._newcomers, self.killed = [], False
        self._turns = {turn: None for turn in self._turns if turn.broadcast.live}
        self._place(newcomers, slot)
        if not self._apart:
            self._apart = self._pull_apart(slot)
        _put_pages_in_order(newcomers)
        # Phases that are apart, and all still ahead, are themselves the proof that there is room.
        if newcomers and not (self._apart and all(turn.due >= slot for turn in self._turns)):
            self._hold_back(newcomers, slot)
        self._open = []
        self._waiting = [(turn.release, turn.rank, turn) for turn in self._turns]
        heapify(self._waiting)

    def _phase_map(self, turns: Iterable[Turn]) -> PhaseMap:
        supply = self._supply
        blocked = [(supply.cycle, supply.origin + offset) for offset in supply.blocked_offsets]
        return PhaseMap([*blocked, *((turn.period, turn.due) for turn in turns)])

    def _place(self, newcomers: list[Turn], slot: int) -> None:
        phases = self._phase_map(self._turns)
        # Shortest first: periods that divide one another then always find a free phase.
        for turn in sorted(newcomers, key=lambda turn: (turn.period, turn.rank)):
            message = turn.broadcast.entry.message
            was_running, turn.release = turn.release > slot, max(turn.release, slot)
            choice = phases.free(turn.period)
            if not choice:
                choice, self._apart = phases.least_crowded(turn.period, turn.release, turn.left), False
            # Pages that belong together, are urgent or were running go as soon as they can instead.
            elif len(message.pages) == 1 and message.category is not Category.HIGH and not was_running:
                choice = phases.thriftiest(choice, turn.period) if self._turns else choice
            turn.due = first_slot(choice, turn.period, turn.release)
            phases.claim(turn.period, turn.due)
            self._turns[turn] = None

    def _pull_apart(self, slot: int) -> bool:
        """Move as few pages as it takes, each within its windows, so that no two meet; or move none.

        No choice of phases made one write at a time suits all later writes: two pages of period 6
        leave room either for a period of 2 or for two of 3.
        """
        phases, present = self._phase_map(()), self._phase_map(self._turns)
        moves = {}
        by_period = sorted(self._turns, key=lambda turn: (turn.period, not turn.started, turn.rank))
        for period, turns in groupby(by_period, key=lambda turn: turn.period):
            movers = []
            for turn in turns:
                if phases.free(period) >> turn.due % period & 1:
                    phases.claim(period, turn.due)
                else:
                    movers.append(turn)
            for turn in movers:
                free = phases.free(period)
                if not free:
                    return False
                moves[turn] = _nearest(turn, slot, free & present.free(period), free)
                phases.claim(period, moves[turn])
        for turn, due in moves.items():
            turn.due = due
        return True

    def _hold_back(self, newcomers: list[Turn], slot: int) -> None:
        """A killed page may have gone early, on slots that the others now need. They come first."""
        if self._apart:
            turn = min(newcomers, key=lambda turn: turn.period)
            turn.open_window(turn.release + turn.period * lasting_debt(self._turns, self._supply, slot))
        held = 0
        while held <= 2 * MAX_PERIOD:
            if has_room(self._turns, self._supply, slot, min(turn.deadline for turn in newcomers)):
                return
            step = max(1, held // 2)
            held += step
            for turn in newcomers:
                turn.open_window(turn.release + step)


def _put_pages_in_order(newcomers: list[Turn]) -> None:
    """Pages of one message that share a window can swap phases, so the first page may as well be first."""
    for _, group in groupby(newcomers, key=lambda turn: (turn.broadcast, turn.release)):
        pages = list(group)
        for turn, due in zip(pages, sorted(turn.due for turn in pages), strict=True):
            turn.due = due


def _nearest(turn: Turn, slot: int, unwanted: int, free: int) -> int:
    """A new due slot in the page's window: still ahead, and at a phase that nobody has, if there is one."""
    for phases in (unwanted, free):
        if phases and (due := first_slot(phases, turn.period, max(slot, turn.release))) < turn.deadline:
            return due
    return first_slot(free, turn.period, turn.release)
