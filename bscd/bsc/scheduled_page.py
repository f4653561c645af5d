"""One page of one message on one channel, and when it is next to be sent."""

from bscd.bsc.slot import page_slot
from bscd.cbs.store import CellCopy

ENDLESS = 1 << 62


class ScheduledPage:
    """It must be sent once in its window, the slots [release, release + period), and would best go at `due`."""

    __slots__ = (
        "category",
        "copy",
        "due",
        "index",
        "left",
        "message_id",
        "period",
        "rank",
        "release",
        "slot",
        "started",
    )

    def __init__(self, copy: CellCopy, index: int) -> None:
        message = copy.write.message
        self.copy = copy
        self.index = index
        self.message_id = message.message_id
        self.slot = page_slot(message, index)
        self.period = message.period
        self.category = message.category
        # Lower goes first: by category, then by order of writing, then by page.
        self.rank = (message.category << 48 | copy.write.order) << 4 | index
        self.left = message.count - copy.sent[index] if message.count else ENDLESS  # broadcasts still to make
        self.release = self.due = 0
        self.started = False  # it has been sent once, and its windows are counted from then

    @property
    def deadline(self) -> int:
        return self.release + self.period

    def open_window(self, release: int) -> None:
        """Move the window and keep the phase."""
        self.due = release + (self.due - release) % self.period
        self.release = release
