"""When a cell's CTCH block sets occur, and how a schedule period is laid out in them.

A period is: messages, the reserved block sets, more messages, the Schedule Message for the next period,
and a guard. RLC cannot interleave two messages, so a message that starts in a stretch may finish past its
end, and the period is then that much longer.
"""

from fractions import Fraction

from bscd.cbs.message import MAX_PAGES, PAGE_CONTENT, Drx
from bscd.cbs.store import RATE_UNIT
from bscd.wire import bmc, rlc

SFN_CYCLE = 4096
FRAMES_PER_SECOND = 100
LONGEST_PERIOD = 254  # BMC allows 255, which Wireshark cannot read
_READY_FRAMES = 11  # a Schedule Message's last frame, and the 100 ms that a handset then has (10.3)


def demand(sets: int, period: int) -> int:
    """Block sets a second, in parts of RATE_UNIT. Whole numbers add and subtract without error."""
    return sets * RATE_UNIT // period


class Geometry:
    def __init__(self, n: int, k: int, pdu_size: int, drx: Drx) -> None:
        """Raises ValueError if no period fits these values."""
        if k >= n:
            raise ValueError(f"k must be below n, which is {n}")
        self.n, self.k, self.pdu_size, self.drx = n, k, pdu_size, drx
        # The pattern starts afresh at each SFN wrap (TS 25.331 8.5.16).
        self._per_cycle = (SFN_CYCLE - 1 - k) // n + 1
        self.sets_per_second = self._per_cycle * FRAMES_PER_SECOND / SFN_CYCLE
        shortest_gap = min(n, SFN_CYCLE - (self._per_cycle - 1) * n)
        self.guard = max(0, -(-(_READY_FRAMES - shortest_gap) // n))
        overrun = 2 * (self.sets_for(bmc.cbs_size(MAX_PAGES)) - 1)
        if drx.period + overrun > LONGEST_PERIOD:
            raise ValueError(f"drx.period can be at most {LONGEST_PERIOD - overrun} with blocks of {pdu_size} octets")
        self.shortest_schedule = self.sets_for(bmc.schedule_size(drx.period, 0, 0))
        self.longest_schedule = self.shortest_schedule
        while self._schedule_sets(overrun) > self.longest_schedule:
            self.longest_schedule += 1
        self.overhead = drx.period - self._message_sets()
        first_half = self._message_sets() // 2
        if first_half < 1:
            raise ValueError(
                f"drx.period leaves no room for messages: schedule, reserved and guard block sets take {self.overhead}"
            )
        # Each half: block sets in which a message may start, then block sets in which none may.
        self.halves = (
            (first_half, drx.reserved),
            (self._message_sets() - first_half, self.longest_schedule + self.guard),
        )
        self.share = self._message_sets() / drx.period
        # The block sets a second that messages can have, as `demand` counts them.
        self.supply = demand(self._message_sets() * self._per_cycle * FRAMES_PER_SECOND, drx.period * SFN_CYCLE)
        # The bits of content in a block set, for the number of pages that fills its block sets worst.
        self._leanest = min(
            Fraction(pages * PAGE_CONTENT * 8, self.sets_for(bmc.cbs_size(pages))) for pages in range(1, MAX_PAGES + 1)
        )

    def content_bits(self, supply: int) -> int:
        """The bits a second of page content that `supply` carries, whatever the size of the messages."""
        return supply * self._leanest.numerator // (self._leanest.denominator * RATE_UNIT)

    def sets_for(self, sdu_size: int) -> int:
        return rlc.sets_needed(sdu_size, self.pdu_size)

    def frame_of(self, index: int) -> int:
        cycle, within = divmod(index, self._per_cycle)
        return cycle * SFN_CYCLE + self.k + within * self.n

    def first_set_from(self, frame: int) -> int:
        cycle, within = divmod(frame, SFN_CYCLE)
        return cycle * self._per_cycle + min(self._per_cycle, max(0, -(-(within - self.k) // self.n)))

    def _message_sets(self) -> int:
        return self.drx.period - self.drx.reserved - self.longest_schedule - self.guard

    def _schedule_sets(self, overrun: int) -> int:
        starts = max(0, self._message_sets())
        serials = starts // self.sets_for(bmc.cbs_size(1)) + 2
        return self.sets_for(bmc.schedule_size(self.drx.period + overrun, starts + overrun, serials))
