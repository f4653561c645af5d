"""One BTS: its frame clock, and what it puts on air."""

from collections.abc import Callable
from dataclasses import dataclass

from bscd.bts.queue import Blocks, CbchQueue
from bscd.cbs.identity import Plmn
from bscd.cbs.message import Channel
from bscd.clock.agenda import Agenda, Timer
from bscd.clock.units import FRAMES_PER_MULTIFRAME, GSM_FRAME, HYPERFRAME, MULTIFRAMES_PER_SLOT
from bscd.wire import cbch, etws, gsmtap, ipa, rsl, sysinfo
from bscd.wire.cbch import BLOCKS_PER_PAGE, NULL_SLOT, Layout
from bscd.wire.gsmtap import Logical, pack_frame_number

SYSTEM_INFO_MULTIFRAMES = 8 * MULTIFRAMES_PER_SLOT  # 15 s
# Underflow is reported this many blocks before the slot starts, so that the answer is in time for it.
_WARNING_BLOCKS = 2


@dataclass(frozen=True, slots=True, kw_only=True)
class StationSettings:
    plmn: Plmn
    lac: int
    ci: int
    unit_id: str
    arfcn: int
    layout: Layout
    channels: tuple[Channel, ...]
    queue_target: int
    load_indications: bool
    frame_offset: int  # its frame number at tick 0
    ppm: float  # how much faster than true time its clock runs
    system_info: bool
    back_to_back: bool  # send a slot's blocks together, with the last


class Station:
    __slots__ = (
        "_after",
        "_agenda",
        "_air",
        "_back_to_back",
        "_bcch_timer",
        "_before",
        "_blocks",
        "_frame",
        "_frame_ticks",
        "_halves",
        "_held",
        "_next_block",
        "_offset",
        "_paged",
        "_paging",
        "_paging_timer",
        "_running",
        "_send",
        "queue_target",
        "queues",
        "settings",
    )

    def __init__(self, agenda: Agenda, settings: StationSettings, air: Callable[[bytes], object]) -> None:
        self.settings = settings
        self.queue_target = settings.queue_target
        self.queues = {channel: CbchQueue() for channel in settings.channels}
        self._agenda = agenda
        self._air = air
        # Used for every block, so kept at hand.
        self._offset, self._back_to_back, self._next_block = (
            settings.frame_offset,
            settings.back_to_back,
            self._send_block,
        )
        self._send: Callable[[bytes], None] | None = None
        self._frame_ticks = GSM_FRAME / (1 + settings.ppm / 1e6)
        self._halves = [self.queues.get(channel) for channel in Channel]
        self._before, self._after = gsmtap.around_frame_number(
            gsmtap.Type.UM, settings.layout.timeslot, settings.arfcn, Logical.CBCH
        )
        self._frame = 0  # of the next CBCH block, counted without wrapping
        self._running = False  # the next block is on the agenda
        self._blocks: Blocks = NULL_SLOT
        self._held: list[bytes] = []
        self._paging: tuple[bytes, ...] = ()
        self._paged = 0
        self._paging_timer = Timer(agenda, self._page)
        self._bcch_timer = Timer(agenda, self._tell_identity)

    def connect(self, send: Callable[[bytes], None]) -> None:
        """Go on air. Like a real BTS, it is silent while it has no RSL link."""
        self._send = send
        if not self._running and self.queues:
            self._running = True
            self._frame = self._next_frame(self.settings.layout.first_frame, FRAMES_PER_MULTIFRAME)
            self._agenda.at(self._tick_of(self._frame), self._send_block)
        if self.settings.system_info:
            first = sysinfo.SI3_MULTIFRAME * FRAMES_PER_MULTIFRAME + sysinfo.BCCH_FRAME
            self._bcch_timer.set(self._tick_of(self._next_frame(first, BLOCKS_PER_PAGE * FRAMES_PER_MULTIFRAME)))

    def disconnect(self) -> None:
        self._send = None
        self._blocks, self._held, self._paging = NULL_SLOT, [], ()
        self._paging_timer.cancel()
        self._bcch_timer.cancel()
        for queue in self.queues.values():
            queue.clear()
            queue.default = NULL_SLOT

    def receive(self, payload: bytes) -> None:
        message = rsl.decode(payload)
        if isinstance(message, rsl.BroadcastCommand | rsl.BroadcastRequest):
            queue = self.queues.get(message.channel)
            if queue is None:
                self._report(rsl.ErrorCause.SERVICE_NOT_AVAILABLE, payload)
            elif not (
                queue.command(message) if isinstance(message, rsl.BroadcastCommand) else queue.request(message.block)
            ):
                self._report(rsl.ErrorCause.PROCESSOR_OVERLOAD, payload)
        elif isinstance(message, rsl.EtwsCommand):
            if len(message.notification) > etws.MAX_NOTIFICATION:
                self._report(rsl.ErrorCause.SERVICE_NOT_AVAILABLE, payload)
            else:
                self._notify(message.notification)

    def lose_queue(self) -> None:
        """Drop all that is queued, and tell the BSC which pages will not air."""
        for channel, queue in self.queues.items():
            for blocks in queue.clear():
                self._report_lost(channel, blocks)

    def power_off(self) -> None:
        """The page now on air is lost too, unless its last block is out."""
        half, coming = divmod(self._frame // FRAMES_PER_MULTIFRAME % MULTIFRAMES_PER_SLOT, BLOCKS_PER_PAGE)
        if coming and (self._held or self._blocks[coming] != cbch.NULL_BLOCK):
            self._report_lost(Channel(half), self._blocks)
        self.lose_queue()
        self.disconnect()

    def _send_block(self) -> None:
        if self._send is None:
            self._running = False
            return
        frame = self._frame
        half, index = divmod(frame // FRAMES_PER_MULTIFRAME % MULTIFRAMES_PER_SLOT, BLOCKS_PER_PAGE)
        if index == 0:
            self._start_slot(half)
        datagram = self._before + pack_frame_number(frame % HYPERFRAME) + self._after + self._blocks[index]
        if self._back_to_back:
            self._hold(datagram, index)
        else:
            self._air(datagram)
        if index == BLOCKS_PER_PAGE - _WARNING_BLOCKS:
            queue = self._halves[1 - half]
            if queue is not None and len(queue.entries) < self.queue_target:
                self._indicate(1 - half, False, self.queue_target - len(queue.entries))
        self._frame = frame = frame + FRAMES_PER_MULTIFRAME
        self._agenda.at(self._tick_of(frame), self._next_block)

    def _start_slot(self, half: int) -> None:
        queue = self._halves[half]
        if queue is None:
            self._blocks = NULL_SLOT
            return
        if len(queue.entries) > self.queue_target:
            self._indicate(half, True, len(queue.entries) - self.queue_target)
        self._blocks = queue.take()

    def _hold(self, datagram: bytes, index: int) -> None:
        self._held.append(datagram)
        if index == BLOCKS_PER_PAGE - 1:
            for held in self._held:
                self._air(held)
            self._held = []

    def _indicate(self, channel: int, overflow: bool, slots: int) -> None:
        if self.settings.load_indications:
            number = self.settings.layout.channel_number
            self._tell(rsl.LoadIndication(number, overflow, min(slots, rsl.MAX_LOAD_SLOTS), Channel(channel)))

    def _report_lost(self, channel: Channel, blocks: Blocks) -> None:
        if cbch.starts_page(blocks[0]):
            request = rsl.encode_request(self.settings.layout.channel_number, blocks[0], channel, sized=True)
            self._report(rsl.ErrorCause.EQUIPMENT_FAILURE, request)

    def _report(self, cause: rsl.ErrorCause, faulty: bytes) -> None:
        self._tell(rsl.ErrorReport(cause, faulty[:0xFF]))

    def _tell(self, message: rsl.RslMessage) -> None:
        if self._send:
            self._send(ipa.wrap(ipa.Stream.RSL, rsl.encode(message)))

    def _notify(self, notification: bytes) -> None:
        self._paging, self._paged = etws.paging_blocks(notification), 0
        self._paging_timer.cancel()
        if self._paging:
            self._paging_timer.set(self._tick_of(self._next_frame(etws.PCH_FRAME, FRAMES_PER_MULTIFRAME)))

    def _page(self) -> None:
        frame = self._frame_now()
        self._air_control(Logical.PCH, frame, self._paging[self._paged % len(self._paging)])
        self._paged += 1
        self._paging_timer.set(self._tick_of(frame + FRAMES_PER_MULTIFRAME))

    def _tell_identity(self) -> None:
        frame, settings = self._frame_now(), self.settings
        if frame // FRAMES_PER_MULTIFRAME % BLOCKS_PER_PAGE == sysinfo.SI3_MULTIFRAME:
            block, wait = sysinfo.encode_si3(settings.plmn, settings.lac, settings.ci, settings.layout), 1
        else:
            block = sysinfo.encode_si4(settings.plmn, settings.lac, settings.arfcn, settings.layout)
            wait = SYSTEM_INFO_MULTIFRAMES - 1
        self._air_control(Logical.BCCH, frame, block)
        self._bcch_timer.set(self._tick_of(frame + wait * FRAMES_PER_MULTIFRAME))

    def _air_control(self, channel: Logical, frame: int, block: bytes) -> None:
        self._air(gsmtap.encode(gsmtap.Type.UM, 0, self.settings.arfcn, channel, frame % HYPERFRAME, block))

    def _tick_of(self, frame: int) -> int:
        """Always from the frame count, never from the last tick, so that rounding cannot add up."""
        return int((frame - self._offset) * self._frame_ticks)

    def _frame_now(self) -> int:
        return round(self._agenda.now / self._frame_ticks) + self._offset

    def _next_frame(self, position: int, cycle: int) -> int:
        earliest = self._frame_now() + 1
        return earliest + (position - earliest) % cycle
