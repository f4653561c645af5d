"""One BTS: its queues, what it tells its BSC of them, and what it puts on air."""

from collections.abc import Callable
from dataclasses import dataclass

from bscd.bts.frame_clock import FrameClock, FrameClocks, Timing
from bscd.bts.queue import Blocks, CbchQueue, Command, read_command
from bscd.cbs.identity import Plmn
from bscd.cbs.message import Channel
from bscd.clock.agenda import Timer
from bscd.clock.units import FRAMES_PER_MULTIFRAME, HYPERFRAME, MULTIFRAMES_PER_SLOT
from bscd.wire import cbch, etws, gsmtap, ipa, rsl, sysinfo
from bscd.wire.cbch import BLOCKS_PER_PAGE, NULL_SLOT, Layout
from bscd.wire.gsmtap import Logical

SYSTEM_INFO_MULTIFRAMES = 8 * MULTIFRAMES_PER_SLOT  # 15 s


@dataclass(frozen=True, slots=True, kw_only=True)
class StationSettings:
    number: int  # counted through the whole configuration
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


class Station:
    __slots__ = (
        "_air",
        "_bcch_timer",
        "_clock",
        "_clocks",
        "_paged",
        "_paging",
        "_paging_timer",
        "_send",
        "_timing",
        "header",
        "layout",
        "number",
        "queue_target",
        "queues",
        "settings",
        "timeslot",
    )

    def __init__(self, settings: StationSettings, clocks: FrameClocks) -> None:
        self.settings = settings
        self.number = settings.number
        self.queue_target = settings.queue_target
        self._clocks = clocks
        self._air = clocks.air.gsmtap(settings.number)
        self._timing = Timing.of(settings.frame_offset, settings.ppm)
        self._clock: FrameClock | None = None  # while its CBCH is on air
        self._send: Callable[[bytes], None] | None = None
        self._paging: tuple[bytes, ...] = ()
        self._paged = 0
        self._paging_timer = Timer(clocks.agenda, self._page)
        self._bcch_timer = Timer(clocks.agenda, self._tell_identity)
        self._lay_out(settings.layout, settings.layout.timeslot)

    def connect(self, send: Callable[[bytes], None]) -> None:
        """Go on air. Like a real BTS, it is silent while it has no RSL link."""
        self._send = send
        self._start_cbch()
        if self.settings.system_info:
            first = sysinfo.SI3_MULTIFRAME * FRAMES_PER_MULTIFRAME + sysinfo.BCCH_FRAME
            self._wait(self._bcch_timer, first, BLOCKS_PER_PAGE * FRAMES_PER_MULTIFRAME)

    def disconnect(self) -> None:
        self._send = None
        self._stop_cbch()
        self._paging = ()
        self._paging_timer.cancel()
        self._bcch_timer.cancel()

    def power_off(self) -> None:
        """Unlike a BTS that has lost its link, it can still tell its BSC which pages will not air."""
        self._stop_cbch()
        self.disconnect()

    def move_cbch(self, layout: Layout, timeslot: int) -> None:
        if (layout, timeslot) != (self.layout, self.timeslot):
            self._stop_cbch()
            self._lay_out(layout, timeslot)
            self._start_cbch()

    def receive(self, payload: bytes) -> None:
        message = read_command(payload) or rsl.decode(payload)
        if isinstance(message, (Command, rsl.BroadcastRequest)):
            queue = self.queues.get(message.channel)
            if queue is None:
                self._report(rsl.ErrorCause.SERVICE_NOT_AVAILABLE, payload)
            elif not (queue.command(message) if isinstance(message, Command) else queue.request(message.block)):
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

    def has(self, channel: Channel) -> bool:
        return channel in self.queues

    def check_queue(self, channel: Channel) -> None:
        """A slot of this channel is about to start."""
        queue = self.queues.get(channel)
        if queue is not None and len(queue.entries) < self.queue_target:
            self._indicate(channel, False, self.queue_target - len(queue.entries))

    def start_slot(self, channel: Channel) -> Blocks:
        queue = self.queues.get(channel)
        if queue is None:
            return NULL_SLOT
        if len(queue.entries) > self.queue_target:
            self._indicate(channel, True, len(queue.entries) - self.queue_target)
        return queue.take()

    def _lay_out(self, layout: Layout, timeslot: int) -> None:
        channels = () if layout is Layout.NONE else self.settings.channels or (Channel.BASIC,)
        self.layout, self.timeslot = layout, timeslot
        self.queues = {channel: CbchQueue() for channel in channels}
        self.header, _ = gsmtap.around_frame_number(gsmtap.Type.UM, timeslot, self.settings.arfcn, Logical.CBCH)

    def _start_cbch(self) -> None:
        if self._send and self.queues and self._clock is None:
            self._clock = self._clocks.get(self._timing, self.layout.first_frame)
            self._clock.join(self)

    def _stop_cbch(self) -> None:
        """The page now on air is lost with the queue, unless its last block is out."""
        if self._clock and (cut_short := self._clock.leave(self)):
            self._report_lost(*cut_short)
        self._clock = None
        self.lose_queue()
        for queue in self.queues.values():
            queue.default = NULL_SLOT

    def _indicate(self, channel: Channel, overflow: bool, slots: int) -> None:
        if self.settings.load_indications:
            number = self.layout.channel_number_on(self.timeslot)
            self._tell(rsl.LoadIndication(number, overflow, min(slots, rsl.MAX_LOAD_SLOTS), channel))

    def _report_lost(self, channel: Channel, blocks: Blocks) -> None:
        if cbch.starts_page(blocks[0]):
            request = rsl.encode_request(self.layout.channel_number_on(self.timeslot), blocks[0], channel, sized=True)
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
            self._wait(self._paging_timer, etws.PCH_FRAME, FRAMES_PER_MULTIFRAME)

    def _page(self) -> None:
        frame = self._air_control(Logical.PCH, self._paging[self._paged % len(self._paging)])
        self._paged += 1
        self._paging_timer.set(self._timing.tick_of(frame + FRAMES_PER_MULTIFRAME))

    def _tell_identity(self) -> None:
        frame, settings = self._timing.frame_at(self._clocks.agenda.now), self.settings
        if frame // FRAMES_PER_MULTIFRAME % BLOCKS_PER_PAGE == sysinfo.SI3_MULTIFRAME:
            block, wait = sysinfo.encode_si3(settings.plmn, settings.lac, settings.ci, self.layout), 1
        else:
            block = sysinfo.encode_si4(settings.plmn, settings.lac, settings.arfcn, self.layout, self.timeslot)
            wait = SYSTEM_INFO_MULTIFRAMES - 1
        self._air_control(Logical.BCCH, block)
        self._bcch_timer.set(self._timing.tick_of(frame + wait * FRAMES_PER_MULTIFRAME))

    def _air_control(self, channel: Logical, block: bytes) -> int:
        """Returns the frame that it goes in, which is the present one."""
        frame = self._timing.frame_at(self._clocks.agenda.now)
        self._air(gsmtap.encode(gsmtap.Type.UM, 0, self.settings.arfcn, channel, frame % HYPERFRAME, block))
        return frame

    def _wait(self, timer: Timer, position: int, cycle: int) -> None:
        timer.set(self._timing.tick_of(self._timing.next_frame(self._clocks.agenda.now, position, cycle)))
