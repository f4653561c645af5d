"""The messages of one channel in one cell, and how often each has gone out."""

from dataclasses import dataclass, field
from typing import NamedTuple

from bscd.cbs.message import Message, reference

RATE_UNIT = 1 << 58


class Limits(NamedTuple):
    messages_per_cell: int = 1024  # live ones, on each channel
    messages_per_bsc: int = 250_000  # live ones; a message counts once for each of its cells
    finished_per_cell: int = 64


@dataclass(frozen=True, slots=True, eq=False)
class StoredWrite:
    """One accepted write. All its cells share it."""

    message: Message
    reference: int
    page_rate: int  # pages in a period's unit of time, in parts of RATE_UNIT, rounded down
    order: int  # counts up through a controller's writes
    written_at: int | None  # None: read back from the state file

    @classmethod
    def of(cls, message: Message, order: int, written_at: int | None, key: int | None = None) -> "StoredWrite":
        """`key` is the reference, for a radio that tells messages apart in another way than GSM."""
        page_rate = len(message.pages) * RATE_UNIT // message.period if message.period else 0
        key = reference(message.message_id, message.serial) if key is None else key
        return cls(message, key, page_rate, order, written_at)


class CellCopy:
    """One message in one cell."""

    __slots__ = ("live", "sent", "write")

    def __init__(self, write: StoredWrite, parts: int, completed: int = 0) -> None:
        self.write = write
        self.live = False
        self.sent = [completed] * parts  # for each part that is scheduled by itself

    @property
    def completed(self) -> int:
        """A broadcast counts once all its pages have been sent (GSM 03.41 9.2.10)."""
        return min(self.sent)

    @property
    def done(self) -> bool:
        return 0 < self.write.message.count <= min(self.sent)


@dataclass(slots=True)
class Ledger:
    """What the stores of one controller have in common."""

    limits: Limits = field(default_factory=Limits)
    live: int = 0
    emergencies: int = 0  # cells that hold a primary notification, which no limit counts
    # Counts that changed, and broadcasts forgotten unasked. None unless a state file collects them.
    unsaved: "dict[CellCopy, MessageStore] | None" = None


class MessageStore:
    __slots__ = ("_ledger", "finished", "live", "place")

    def __init__(self, ledger: Ledger, place: tuple[int, int, int]) -> None:
        self._ledger = ledger
        self.place = place  # LAC, CI, channel
        self.live: dict[int, CellCopy] = {}
        self.finished: dict[int, CellCopy] = {}  # oldest first

    def get(self, key: int) -> CellCopy | None:
        return self.live.get(key) or self.finished.get(key)

    def find(self, message_id: int, serial: int) -> CellCopy | None:
        found = self.get(reference(message_id, serial))
        return found if found and found.write.message.serial == serial else None

    def holds(self, copy: CellCopy) -> bool:
        return copy.live or self.finished.get(copy.write.reference) is copy

    def add(self, copy: CellCopy) -> None:
        key = copy.write.reference
        self.finished.pop(key, None)
        self.live[key] = copy
        copy.live = True
        self._ledger.live += 1

    def remove(self, copy: CellCopy) -> None:
        if copy.live:
            del self.live[copy.write.reference]
            copy.live = False
            self._ledger.live -= 1
        elif self.holds(copy):
            del self.finished[copy.write.reference]

    def keep_finished(self, copy: CellCopy) -> None:
        """Remember the count for a late query or kill."""
        self.finished[copy.write.reference] = copy
        if len(self.finished) > self._ledger.limits.finished_per_cell:
            self.note_change(self.finished.pop(next(iter(self.finished))))

    def note_change(self, copy: CellCopy) -> None:
        if self._ledger.unsaved is not None:
            self._ledger.unsaved[copy] = self
