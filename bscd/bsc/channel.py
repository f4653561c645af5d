"""One CBCH in the BSC: admission, and what to send for each slot in turn.

Slots are counted as they are handed to the BTS, not by the clock. The BTS airs its queue in order, one entry
in each slot, so the nth entry sent is the nth slot on air, whatever bursts and pauses there are on Abis.
"""

from collections.abc import Sequence
from functools import lru_cache

from bscd.bsc.load import ROUNDING, WHOLE, exact_load
from bscd.bsc.period import SchedulePeriod
from bscd.bsc.scheduled_page import ScheduledPage
from bscd.bsc.slot import Slot
from bscd.bsc.supply import Supply
from bscd.bsc.timetable import Timetable
from bscd.cbs.carrier import Carrier, Context, Use
from bscd.cbs.cause import Cause
from bscd.cbs.message import Category, Channel, Drx, Message
from bscd.cbs.store import CellCopy, StoredWrite
from bscd.wire import cbch, schedule

_EMPTY, _RESERVED = Slot.of(Use.EMPTY), Slot.of(Use.RESERVED)


@lru_cache(maxsize=1024)
def _capacity(drx: Drx) -> int:
    return int(Supply.under(drx).capacity * WHOLE)


class CbchChannel(Carrier):
    __slots__ = (
        "_arrivals",
        "_drx_delay",
        "_drx_on_air",
        "_drx_wait",
        "_period",
        "_slot",
        "_spare",
        "_supply",
        "_tally",
        "_timetable",
        "_unscheduled",
        "_urgent",
    )

    def __init__(
        self, context: Context, lac: int, ci: int, channel: Channel, drx: Drx, unscheduled: bool, drx_delay: int
    ) -> None:
        """`drx_delay` is how many slots pass before DRX starts, so that not all cells plan in the same slot."""
        super().__init__(context, lac, ci, channel, drx)
        self._drx_delay = drx_delay
        self._spare = _capacity(drx)  # the capacity that no message has, in parts of WHOLE
        self._unscheduled = unscheduled
        self._tally = context.slots[channel]
        self._slot = 0
        self.restart()

    def admits(self, write: StoredWrite, replaced: StoredWrite | None) -> bool:
        spare = self._spare - write.page_rate
        if replaced:
            spare += replaced.page_rate
        if abs(spare) > ROUNDING:
            return spare > 0
        kept = (one for one in self._writes() if one is not replaced)
        return exact_load([write, *kept]) <= Supply.under(self.drx).capacity

    @staticmethod
    def all_clearly_admit(channels: Sequence["CbchChannel"], write: StoredWrite) -> bool:
        """True only if `write_refusal` would be None for each of these channels of one BSC."""
        reference, needed = write.reference, write.page_rate + ROUNDING
        most = channels[0].context.ledger.limits.messages_per_cell if channels else 0
        for channel in channels:
            live = channel.store.live
            if reference in live or len(live) >= most or channel._spare <= needed:
                return False
        return True

    @staticmethod
    def write_to_all(channels: Sequence["CbchChannel"], write: StoredWrite) -> None:
        reference, page_rate, pages = write.reference, write.page_rate, len(write.message.pages)
        for channel in channels:
            store = channel.store
            if reference in store.live:
                channel.write(write)
            else:
                store.add(copy := CellCopy(write, pages))
                channel._arrivals[copy] = None
                channel._spare -= page_rate

    def load_ratio(self) -> float:
        return (WHOLE - self._spare) / WHOLE

    def load_figures(self) -> tuple[int, ...]:
        background = (
            sum([one.page_rate for one in self._writes() if one.message.category is Category.BACKGROUND]) / WHOLE
        )
        foreground = int(100 * (self.load_ratio() - background) + 0.5 + 1e-9)
        return foreground, min(int(100 * background + 0.5 + 1e-9), 100 - foreground)

    def drx_refusal(self, drx: Drx) -> Cause | None:
        if drx.reserved > drx.period:
            return Cause.INCOMPATIBLE_DRX
        spare = self._spare + _capacity(drx) - _capacity(self.drx)
        fits = spare > 0 if abs(spare) > ROUNDING else exact_load(self._writes()) <= Supply.under(drx).capacity
        return None if fits else Cause.CAPACITY_EXCEEDED

    def set_drx(self, drx: Drx) -> None:
        """It counts for admission at once, and on air from the next period (GSM 03.41 9.1.13)."""
        self._spare += _capacity(drx) - _capacity(self.drx)
        self.drx = drx

    def restart(self) -> None:
        """The BTS has an empty queue: plan afresh, for all messages that have broadcasts left."""
        self._arrivals = dict.fromkeys(self.store.live.values())
        self._urgent: list[ScheduledPage] = []
        self._period: SchedulePeriod | None = None
        self._drx_on_air: Drx | None = None
        self._drx_wait = self._drx_delay
        self._supply = Supply()
        self._timetable = Timetable(self._supply)

    def next_slot(self, ticks_to_air: int) -> Slot:
        self._slot += 1
        if self._arrivals:
            self._take_arrivals()
        period = self._period
        if period is not None and period.position < period.length:
            choice = self._within(period)
        else:
            choice = self._between_periods()
        if isinstance(choice, ScheduledPage):
            self._count(choice.copy, choice.index, ticks_to_air)
            choice = choice.slot
        self.history.append(choice.mark)
        self._tally[choice.use] += 1
        return choice

    def take_back(self, octets: bytes) -> None:
        """The BTS did not air this page: count it no longer, and send it again. `octets` may be just its header."""
        header = cbch.page_header(octets)
        copy, index = self.store.find(header.message_id, header.serial), header.number - 1
        if copy is None or index >= len(copy.sent) or not copy.sent[index]:
            return
        if self._period:
            self._period.sent.discard(cbch.encode_page(copy.write.message, index)[0])
        if copy.live and copy not in self._arrivals:
            self._send_again(copy, index)
        self._uncount(copy, index)

    def _parts(self, message: Message) -> int:
        return len(message.pages)  # pages are scheduled independently (GSM 03.41 9.1.2)

    def _writes(self) -> list[StoredWrite]:
        return [copy.write for copy in self.store.live.values()]

    def _schedule(self, copy: CellCopy) -> None:
        # The phase is chosen at the next slot, which spreads a write to thousands of cells over two seconds.
        self._arrivals[copy] = None
        self._spare -= copy.write.page_rate

    def _unschedule(self, copy: CellCopy) -> None:
        self._arrivals.pop(copy, None)
        self._timetable.killed = True
        if self._urgent:
            self._urgent = [page for page in self._urgent if page.copy is not copy]
        self._spare += copy.write.page_rate

    def _take_arrivals(self) -> None:
        for copy in self._arrivals:
            message = copy.write.message
            for index, sent in enumerate(copy.sent):
                page = ScheduledPage(copy, index)
                if message.category is Category.HIGH and not sent:
                    self._urgent.append(page)
                else:
                    self._timetable.add(page)
        self._arrivals = {}

    def _send_again(self, copy: CellCopy, index: int) -> None:
        for page in (*self._timetable.all_pages(), *self._urgent):
            if page.copy is copy and page.index == index:
                page.left += 1
                return
        page = ScheduledPage(copy, index)
        page.left = 1
        self._timetable.add(page)

    def _between_periods(self) -> ScheduledPage | Slot:
        if self.drx != self._drx_on_air:
            if self.drx.period and self._drx_wait:
                # While DRX waits to start, a channel that is on air goes on as it was. A new one sends only
                # what is urgent, so that its messages need not be moved when DRX does start.
                self._drx_wait -= 1
                return (self._pick(self._slot) if self._drx_on_air is not None or self._urgent else None) or _EMPTY
            self._drx_on_air = self.drx
            self._drx_wait = 0 if self.drx.period else self._drx_delay
            self._supply = Supply.under(self.drx, self._slot)
            self._timetable = self._timetable.under(self._supply)
        if self.drx.period:
            old = self._period.sent if self._period else ()
            # High-priority pages that the reserved slots cannot hold are announced, so that DRX misses none.
            pick = self._pick if len(self._urgent) > self.drx.reserved else self._timetable.pick
            self._period = SchedulePeriod(pick, self._supply, self._slot, old)
            return Slot.of(Use.SCHEDULE, self._period.octets)
        self._period = None
        return self._pick(self._slot) or _EMPTY

    def _pick(self, slot: int) -> ScheduledPage | None:
        if not self._urgent:
            return self._timetable.pick(slot)
        page = self._next_urgent()
        page.release, page.started = slot + page.period, True
        return page

    def _within(self, period: SchedulePeriod) -> ScheduledPage | Slot:
        announced = period.advance()
        if self._urgent and period.yields_to(self._urgent, announced):
            if announced:
                self._send_again(announced.copy, announced.index)
            return self._next_urgent()
        if announced:
            period.note_sent(announced)
            return announced
        if period.reserved:
            return _RESERVED
        if self._unscheduled and period.position < period.length:
            return Slot.of(Use.SCHEDULE, schedule.starting_at(period.octets, period.position + 1, period.length))
        return _EMPTY

    def _next_urgent(self) -> ScheduledPage:
        page = self._urgent.pop(0)
        page.left -= 1
        self._timetable.add(page)
        return page
