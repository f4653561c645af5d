"""A UMTS cell: its CTCH and its ETWS paging, on the radio clock."""

from collections.abc import Callable
from dataclasses import dataclass

from bscd.cbs.carrier import Context
from bscd.cbs.cell import Cell
from bscd.cbs.message import Channel
from bscd.clock.agenda import Timer
from bscd.clock.units import UMTS_FRAME
from bscd.rnc.entity import BmcEntity
from bscd.rnc.geometry import Geometry
from bscd.wire import gsmtap, rlc, sib5, umts_paging

SIB5_FRAMES = 1024
LONGEST_REST = 100  # frames; the page and the metrics learn of empty block sets only when a rest is over
PAGING_FRAMES = 128  # between the paging messages of a primary notification


@dataclass(frozen=True, slots=True, kw_only=True)
class UmtsCellSettings:
    lac: int
    sac: int
    ci: int
    uarfcn: int
    geometry: Geometry
    frame_offset: int  # its frame count at tick 0
    stagger: int  # block sets before its first Schedule Message, so that cells do not all plan at once
    system_info: bool
    ctch: Callable[[bytes], object]
    gsmtap: Callable[[bytes], object]


class UmtsCell(Cell):
    takes_emergencies = True

    def __init__(self, context: Context, settings: UmtsCellSettings) -> None:
        self.settings = settings
        self._resting = 0  # block sets from `_index` on that are empty, and so are not woken for
        self.entity = BmcEntity(context, settings.lac, settings.ci, settings.geometry, self._end_rest)
        super().__init__(context, settings.lac, settings.ci, {Channel.BASIC: self.entity})
        self._head = rlc.datagram_head(settings.lac, settings.ci)
        self._timer = Timer(context.agenda, self._send_set)
        self._paging = Timer(context.agenda, self._page)
        self._index = self._sequence = self._sib5_frame = 0

    def resume(self) -> None:
        self._index = self._next_index() + self.settings.stagger
        self._sib5_frame = 0
        self.entity.restart(self._index)
        self._wait()
        self._emergency_changed()

    def suspend(self) -> None:
        self._end_rest()
        self._paging.cancel()
        self._timer.cancel()
        self.entity.interrupt()

    def _emergency_changed(self) -> None:
        self._paging.cancel()
        if self.emergency and self.up:
            self._paging.set((self.context.agenda.now // UMTS_FRAME + 1) * UMTS_FRAME)

    def _page(self) -> None:
        assert self.emergency
        for sub_type, block in umts_paging.encode(self.emergency):
            self._send_rrc(sub_type, block)
        self._paging.set(self.context.agenda.now + PAGING_FRAMES * UMTS_FRAME)

    def _send_rrc(self, sub_type: int, block: bytes) -> None:
        self.settings.gsmtap(gsmtap.encode(gsmtap.Type.UMTS_RRC, 0, self.settings.uarfcn, sub_type, 0, block))

    def _wait(self) -> None:
        frame = self.settings.geometry.frame_of(self._index + self._resting)
        self._timer.set((frame - self.settings.frame_offset) * UMTS_FRAME)

    def _next_index(self) -> int:
        frame = self.context.agenda.now // UMTS_FRAME + 1 + self.settings.frame_offset
        return self.settings.geometry.first_set_from(frame)

    def _end_rest(self) -> None:
        """Block sets that were to be empty may be needed after all."""
        if self._resting:
            self._pass_over(min(self._resting, self._next_index() - self._index))
            self._wait()

    def _pass_over(self, sets: int) -> None:
        self.entity.pass_over(sets)
        self._index += sets
        self._resting = 0

    def _send_set(self) -> None:
        settings, geometry = self.settings, self.settings.geometry
        if self._resting:
            self._pass_over(self._resting)
        if settings.system_info and (frame := geometry.frame_of(self._index)) >= self._sib5_frame:
            self._sib5_frame = frame + SIB5_FRAMES
            self._send_rrc(sib5.SUB_TYPE, sib5.encode(geometry.n, geometry.k))
        if (segment := self.entity.next_set()) is not None:
            settings.ctch(self._head + rlc.encode_pdu(self._sequence, segment))
            self._sequence += 1
        self._index += 1
        self._resting = self.entity.empty_sets_ahead(LONGEST_REST // geometry.n)
        self._wait()
