"""Joining one cell's CBCH blocks into slots (GSM 04.12 3.3, GSM 05.02 6.5.4)."""

from collections.abc import Callable
from typing import NamedTuple

from bscd.cbs.carrier import Use
from bscd.cbs.message import Channel
from bscd.clock.units import FRAMES_PER_MULTIFRAME, HYPERFRAME, MULTIFRAMES_PER_SLOT
from bscd.wire import cbch
from bscd.wire.cbch import BLOCKS_PER_PAGE, Layout, Sequence

_MULTIFRAMES = HYPERFRAME // FRAMES_PER_MULTIFRAME
_POSITIONS = (Layout.SDCCH4.first_frame, Layout.SDCCH8.first_frame)
_STARTS: dict[int, Use] = {Sequence.FIRST: Use.PAGE, Sequence.FIRST_OF_SCHEDULE: Use.SCHEDULE}
_DEFINED = {1, 2, 3, *Sequence}
_CHANNELS = tuple(Channel)


def is_defined(block_type: int) -> bool:
    """Whether a CBCH block may start with this octet. No LAPDm frame does: its protocol discriminator is 00."""
    kind = cbch.block_type(block_type)
    return kind is not None and kind.sequence in _DEFINED and not block_type & 0x80


class HeardSlot(NamedTuple):
    channel: Channel
    number: int  # counts on through the wrap of the frame number
    frame: int
    use: Use
    octets: bytes  # of the blocks that were sent
    resumed: bool  # the cell was silent for a while before
    started: float  # when its first block was heard


class SlotJoiner:
    def __init__(
        self, complain: Callable[[str, int, str], None], lose: Callable[[HeardSlot | None, str], None]
    ) -> None:
        """`complain` gets a rule, a frame number and what is wrong there.

        `lose` gets what is discarded, a slot's first blocks or None for one block alone, and why.
        """
        self._complain = complain
        self._lose = lose
        self._last: tuple[int, bytes] | None = None
        self._next_frame = -1  # none is expected after a block that was out of place
        self._multiframe = 0
        self._start: tuple[int, int, Use, float] | None = None
        self._parts: list[bytes] = []
        self._in_step = False  # a slot's start has been seen, so a stray later block is a fault
        self._resumed = [False, False]

    @property
    def has_heard(self) -> bool:
        return self._last is not None

    def feed(self, seconds: float, frame: int, block: bytes) -> HeardSlot | None:
        if frame == self._next_frame:  # as nearly always
            step = 1
        elif self._last == (frame, block):  # captured on two interfaces
            return None
        else:
            step = self._jump(frame)
        self._multiframe += step
        self._last = (frame, block)
        if self._next_frame >= 0:
            self._next_frame = (frame + FRAMES_PER_MULTIFRAME) % HYPERFRAME
        place = self._multiframe % BLOCKS_PER_PAGE
        if place == 0:
            self._in_step = True
        if not self._parts and block == cbch.NULL_BLOCK:
            return self._slot(self._multiframe, frame, Use.EMPTY, seconds, b"") if place == 0 else None
        kind = cbch.block_type(block[0])
        if self._parts and (kind is None or kind.sequence != len(self._parts) or step > 1):
            self._discard(frame, f"the message breaks off after {len(self._parts)} of its blocks")
        if not is_defined(block[0]):
            self._complain("block-type", frame, f"block type {block[0]:02x} is reserved")
        if kind is None or kind.sequence not in _DEFINED:
            self._lose(None, f"its block type {block[0]:02x} is reserved")
            return None
        if kind.sequence == Sequence.NULL and block[1:] != cbch.NULL_BLOCK[1:]:
            self._complain("null-fill", frame, "a null block is not filled with 2b")
        if kind.sequence in _STARTS:
            if place:
                self._complain("frame-position", frame, f"a first block is in multiframe {place + 1} of its slot")
            self._start, self._in_step = (self._multiframe, frame, _STARTS[kind.sequence], seconds), True
        elif not self._parts:
            if kind.sequence < BLOCKS_PER_PAGE and not self._after_last(kind.sequence):
                self._lose(None, "the first block of its page was not heard")
                if self._in_step:
                    self._discard(frame, f"block {kind.sequence + 1} comes without those before it")
            return None
        self._parts.append(block[1:])
        return self._finish(frame, kind.last)

    def break_off(self) -> HeardSlot | None:
        """Give up the slot that is being joined, and tell what there was of it."""
        octets, self._parts, self._in_step = b"".join(self._parts), [], False
        return self._slot(*self._start, octets, whole=False) if self._start and octets else None

    def _jump(self, frame: int) -> int:
        """How many multiframes on this block is, when it is not simply the next."""
        position = frame % FRAMES_PER_MULTIFRAME
        in_place = position in _POSITIONS and frame < HYPERFRAME
        if not in_place:
            self._complain("frame-position", frame, f"a block starts in frame {position} of 51, not 32 or 8")
        elif self._next_frame >= 0 and self._next_frame % FRAMES_PER_MULTIFRAME != position:
            self._complain("frame-position", frame, "the CBCH moves within its multiframe")
        self._next_frame = frame if in_place else -1
        step = (frame // FRAMES_PER_MULTIFRAME - self._multiframe) % _MULTIFRAMES
        # Some senders leave out the extended channel, or idle blocks, so only a whole slot is a silence.
        if step > MULTIFRAMES_PER_SLOT or self._last is None:
            if begun := self.break_off():
                self._lose(begun, "the cell fell silent inside it")
            self._resumed = [True, True]
        return step

    def _after_last(self, sequence: int) -> bool:
        """A sender may go on numbering blocks after the last one that holds anything (3.3.1)."""
        return self._start is not None and self._multiframe - self._start[0] == sequence

    def _finish(self, frame: int, last: bool) -> HeardSlot | None:
        if not self._start or not (last or len(self._parts) == BLOCKS_PER_PAGE):
            return None
        if not last:
            self._complain("last-block", frame, "the fourth block does not have the last-block bit")
        octets, self._parts = b"".join(self._parts), []
        return self._slot(*self._start, octets)

    def _slot(
        self, multiframe: int, frame: int, use: Use, started: float, octets: bytes, *, whole: bool = True
    ) -> HeardSlot:
        number, place = divmod(multiframe, MULTIFRAMES_PER_SLOT)
        half = place // BLOCKS_PER_PAGE
        resumed = self._resumed[half]
        self._resumed[half] &= not whole
        return HeardSlot(_CHANNELS[half], number, frame, use, octets, resumed, started)

    def _discard(self, frame: int, reason: str) -> None:
        if begun := self.break_off():
            self._lose(begun, "its blocks break off, or are out of order")
        self._complain("block-order", frame, reason)
