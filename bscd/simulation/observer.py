"""Two handsets in each simulated cell, one with DRX and one without, and what they make of its air."""

from collections.abc import Sequence
from typing import NamedTuple

from bscd.bsc.cell import GsmCell
from bscd.cbs.carrier import Use
from bscd.cbs.cell import Cell
from bscd.cbs.message import Channel
from bscd.clock.agenda import Agenda
from bscd.clock.units import FRAMES_PER_SLOT, SECOND, UMTS_FRAME
from bscd.containers.bounded import Bounded
from bscd.handset.cbch_listener import CbchListener
from bscd.handset.drx import DrxReader, activity_increase
from bscd.handset.findings import Finding, Tally
from bscd.handset.inbox import Inbox, Options, Received
from bscd.handset.receiver import Receiver
from bscd.handset.slots import HeardSlot
from bscd.rnc.cell import UmtsCell
from bscd.wire import bmc, cbch, gsmtap, schedule

MAX_DRAWN = 1536  # slots or block sets of each channel
MAX_MESSAGES = 200
MAX_FINDINGS = 50
_PLAIN, _DRX = Options(), Options(drx=True)


class Mark(NamedTuple):
    use: Use
    message_id: int | None = None
    note: str = ""


class Observer:
    def __init__(self, agenda: Agenda, controller: str, cell: Cell) -> None:
        self.controller = controller
        self.cell = cell
        self.pictures: dict[str, dict[int, Mark]] = {}  # by channel, and slot or block set
        self.received: Bounded[tuple[int | None, int | None, str], Received] = Bounded(MAX_MESSAGES)
        self.received_with_drx: Bounded[tuple[int | None, int | None, str], Received] = Bounded(MAX_MESSAGES)
        self.findings: list[Finding] = []
        self.finding_count = 0
        self._agenda = agenda
        self._reserved: dict[Channel, set[int]] = {}  # the slots that the latest Schedule Message keeps free
        self._basic_only = isinstance(cell, GsmCell) and Channel.EXTENDED not in cell.carriers
        self._plain = Receiver(_PLAIN, self._note_finding)
        self._umts_drx = Receiver(_DRX) if isinstance(cell, UmtsCell) else None
        self._gsm_drx = {channel: DrxReader(_DRX) for channel in Channel}
        self._gsm_inbox = Inbox(_DRX)
        self._gsm: CbchListener | None = None
        if isinstance(cell, UmtsCell):
            self._plain.umts_cell(0, cell.lac, cell.ci).on_message = self._draw_message
        elif isinstance(cell, GsmCell):
            self._gsm = self._plain.gsm_cell(0, cell.settings.arfcn)
            self._gsm.on_slot = self._hear_slot

    def hear(self, datagram: bytes) -> None:
        if self._basic_only and datagram.endswith(cbch.NULL_BLOCK) and _on_extended(datagram):
            return  # half of all blocks, and nothing to learn from them
        seconds = self._agenda.now / SECOND
        if received := self._plain.feed(seconds, 0, datagram):
            _keep(self.received, received)
        if self._umts_drx:
            _keep(self.received_with_drx, self._umts_drx.feed(seconds, 0, datagram))

    def finish(self) -> None:
        self._plain.finish()
        if isinstance(self.cell, UmtsCell):  # empty block sets are known only from announcements, which run ahead
            end, drawn = self._block_set(self._agenda.now), self.pictures.get("ctch", {})
            for index in [index for index in drawn if index >= end]:
                del drawn[index]

    def tally(self, channel: str) -> Tally | None:
        return next((tally for _, name, tally in self._plain.tallies() if name == channel), None)

    def battery(self, channel: str) -> tuple[str, str]:
        """What listening costs without DRX, and with it."""
        if self._gsm is None:
            listener = self._umts_drx.umts_cell(0, self.cell.lac, self.cell.ci) if self._umts_drx else None
            share = listener.sets_read / listener.sets_announced if listener and listener.sets_announced else 1
            return "reads every block set", f"reads {share:.1%} of them"
        readers = (self._gsm.readers[Channel[channel.upper()]], self._gsm_drx[Channel[channel.upper()]])
        plain, drx = (
            f"{activity_increase(one.blocks, one.slots.total()):+.1%} ({one.blocks} blocks read)" for one in readers
        )
        return plain, drx

    def _note_finding(self, finding: Finding) -> None:
        self.finding_count += finding.breach
        if len(self.findings) < MAX_FINDINGS:
            self.findings.append(finding)

    def _hear_slot(self, seconds: float, slot: HeardSlot) -> None:
        if slot.channel not in self.cell.carriers or self._gsm is None:
            return
        if self._gsm_drx[slot.channel].reads(slot):
            _keep(
                self.received_with_drx,
                self._gsm_inbox.add_page(seconds, self._gsm.origin, slot.channel, slot.octets),
            )
        if slot.number >= MAX_DRAWN:
            return
        picture = self.pictures.setdefault(slot.channel.label, {})
        if slot.use is Use.PAGE:
            header = cbch.page_header(slot.octets)
            picture[slot.number] = Mark(Use.PAGE, header.message_id, f"page {header.number} of {header.total}")
        elif slot.use is Use.EMPTY:
            reserved = slot.number in self._reserved.get(slot.channel, ())
            picture[slot.number] = Mark(Use.RESERVED if reserved else Use.EMPTY)
        else:
            picture[slot.number] = Mark(Use.SCHEDULE)
            announced = schedule.decode(slot.octets)
            described = enumerate(announced.slots[announced.begin - 1 :], slot.number + 1)
            self._reserved[slot.channel] = {number for number, one in described if one.kind is schedule.Kind.ADVISED}

    def _block_set(self, time: int) -> int:
        assert isinstance(self.cell, UmtsCell)
        settings = self.cell.settings
        return settings.geometry.first_set_from(time // UMTS_FRAME + settings.frame_offset)

    def _draw_message(self, message: bmc.BmcMessage, times: Sequence[float]) -> None:
        first = self._block_set(round(times[0] * SECOND))
        marks = {}
        if isinstance(message, bmc.ScheduleMessage):
            for index, (kind, _, _) in enumerate(message.sets, first + message.offset):
                marks[index] = Mark(Use.RESERVED if kind is bmc.Kind.ADVISED else Use.EMPTY)
            mark = Mark(Use.SCHEDULE)
        else:
            mark = (
                Mark(Use.PAGE, message.message_id)
                if isinstance(message, bmc.CbsMessage)
                else Mark(Use.PAGE, None, "CBS41")
            )
        marks |= dict.fromkeys(range(first, first + len(times)), mark)
        self.pictures.setdefault("ctch", {}).update({index: one for index, one in marks.items() if index < MAX_DRAWN})


def _on_extended(datagram: bytes) -> bool:
    return int.from_bytes(datagram[gsmtap.FRAME_NUMBER]) % FRAMES_PER_SLOT >= FRAMES_PER_SLOT // 2


def _keep(kept: Bounded[tuple[int | None, int | None, str], Received], received: Received | None) -> None:
    if received:
        kept.put((received.message_id, received.serial, received.channel), received)
