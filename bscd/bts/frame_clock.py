"""Frame clocks, which put the CBCH blocks of BTSs on air.

A BTS knows all four blocks when its slot starts, and hands them to its clock in one step. BTSs whose frames
begin together share a clock, which sends one block for all of them at a time. So the work for each cell is
done once in a slot, not for each of its eight blocks. The blocks stay here until their frame comes, and a BTS
that loses power in the middle of a page takes the rest back.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from bscd.bts.queue import Blocks
from bscd.cbs.message import Channel
from bscd.clock.agenda import Agenda
from bscd.clock.units import FRAMES_PER_MULTIFRAME, GSM_FRAME, HYPERFRAME, MULTIFRAMES_PER_SLOT
from bscd.wire import gsmtap
from bscd.wire.cbch import BLOCKS_PER_PAGE, NULL_BLOCK, NULL_SLOT

# Underflow is reported this many blocks before the slot starts, so that the answer is in time for it.
_WARNING_BLOCKS = 2
_CHANNELS = tuple(Channel)  # each has one half of a slot's eight multiframes
_AFTER_FRAME_NUMBER = gsmtap.around_frame_number(gsmtap.Type.UM, 0, 0, gsmtap.Logical.CBCH)[1]


class Air(Protocol):
    back_to_back: bool  # send a slot's blocks together, with the last

    def gsmtap(self, number: int) -> Callable[[bytes], object]: ...

    def gsmtap_together(self, numbers: Sequence[int]) -> Callable[[Sequence[bytes]], object]: ...


class Timing(NamedTuple):
    """When a BTS's frames are. They are counted without wrapping."""

    offset: int  # its frame number at tick 0
    frame_ticks: float

    @classmethod
    def of(cls, offset: int, ppm: float) -> "Timing":
        return cls(offset, GSM_FRAME / (1 + ppm / 1e6))

    def tick_of(self, frame: int) -> int:
        """Always from the frame count, never from the last tick, so that rounding cannot add up."""
        return int((frame - self.offset) * self.frame_ticks)

    def frame_at(self, tick: int) -> int:
        return round(tick / self.frame_ticks) + self.offset

    def next_frame(self, tick: int, position: int, cycle: int) -> int:
        earliest = self.frame_at(tick) + 1
        return earliest + (position - earliest) % cycle


class Sender(Protocol):
    """A BTS, as its clock sees it."""

    number: int
    header: bytes  # of its datagrams, up to the frame number

    def has(self, channel: Channel) -> bool: ...

    def check_queue(self, channel: Channel) -> None: ...

    def start_slot(self, channel: Channel) -> Blocks: ...


class FrameClock:
    def __init__(self, agenda: Agenda, air: Air, timing: Timing, first_frame: int) -> None:
        self._agenda = agenda
        self._air = air
        self._timing = timing
        self._first_frame = first_frame
        self._frame: int | None = None  # of the next block, while that is on the agenda
        self._senders: list[Sender] = []
        self._slots: list[Blocks] = []  # for each sender, the one now on air
        # What follows from the senders, worked out again after one has come or gone.
        self._send: Callable[[Sequence[bytes]], object] | None = None
        self._send_alone: Callable[[bytes], object] | None = None  # quicker for one sender, as in small networks
        self._headers: list[bytes] = []
        self._used: list[bool] = []

    def join(self, sender: Sender) -> None:
        self._senders.append(sender)
        self._slots.append(NULL_SLOT)
        self._send = None
        if self._frame is None:
            self._wait_for(self._timing.next_frame(self._agenda.now, self._first_frame, FRAMES_PER_MULTIFRAME))

    def leave(self, sender: Sender) -> tuple[Channel, Blocks] | None:
        """The slot that this cuts short, if any."""
        position = self._senders.index(sender)
        del self._senders[position]
        blocks, self._send = self._slots.pop(position), None
        half, coming = self._position()
        cut_short = coming and (self._air.back_to_back or blocks[coming] != NULL_BLOCK)
        return (_CHANNELS[half], blocks) if cut_short else None

    def _position(self) -> tuple[int, int]:
        """Of the next block: in which half of the slot, and where in that."""
        assert self._frame is not None
        return divmod(self._frame // FRAMES_PER_MULTIFRAME % MULTIFRAMES_PER_SLOT, BLOCKS_PER_PAGE)

    def _wait_for(self, frame: int) -> None:
        self._frame = frame
        self._agenda.at(self._timing.tick_of(frame), self._send_block)

    def _send_block(self) -> None:
        senders, frame = self._senders, self._frame
        if not senders or frame is None:
            self._frame = None
            return
        send = self._send or self._regroup()
        half, index = self._position()
        if index == 0:
            channel = _CHANNELS[half]
            self._slots = (
                [one.start_slot(channel) for one in senders] if self._used[half] else [NULL_SLOT] * len(senders)
            )
        if self._send_alone:
            number = gsmtap.pack_frame_number(frame % HYPERFRAME)
            self._send_alone(self._headers[0] + number + _AFTER_FRAME_NUMBER + self._slots[0][index])
        elif not self._air.back_to_back:
            send(self._datagrams(frame, index))
        elif index == BLOCKS_PER_PAGE - 1:
            rows = [self._datagrams(frame - (index - n) * FRAMES_PER_MULTIFRAME, n) for n in range(BLOCKS_PER_PAGE)]
            send([datagram for of_one_sender in zip(*rows, strict=True) for datagram in of_one_sender])
        if index == BLOCKS_PER_PAGE - _WARNING_BLOCKS and self._used[1 - half]:
            channel = _CHANNELS[1 - half]
            for sender in senders:
                sender.check_queue(channel)
        self._wait_for(frame + FRAMES_PER_MULTIFRAME)

    def _datagrams(self, frame: int, index: int) -> list[bytes]:
        middle = gsmtap.pack_frame_number(frame % HYPERFRAME) + _AFTER_FRAME_NUMBER
        return [header + middle + slot[index] for header, slot in zip(self._headers, self._slots, strict=True)]

    def _regroup(self) -> Callable[[Sequence[bytes]], object]:
        each = range(BLOCKS_PER_PAGE if self._air.back_to_back else 1)
        self._headers = [sender.header for sender in self._senders]
        self._used = [any(sender.has(channel) for sender in self._senders) for channel in _CHANNELS]
        self._send = self._air.gsmtap_together([sender.number for sender in self._senders for _ in each])
        alone = len(self._senders) == 1 and not self._air.back_to_back
        self._send_alone = self._air.gsmtap(self._senders[0].number) if alone else None
        return self._send


class FrameClocks:
    """Those of one group of BTSs."""

    def __init__(self, agenda: Agenda, air: Air) -> None:
        self.agenda = agenda
        self.air = air
        self._clocks: dict[tuple[Timing, int], FrameClock] = {}

    def get(self, timing: Timing, first_frame: int) -> FrameClock:
        if (timing, first_frame) not in self._clocks:
            self._clocks[timing, first_frame] = FrameClock(self.agenda, self.air, timing, first_frame)
        return self._clocks[timing, first_frame]
