"""Listening to one GSM cell: its CBCH, its paging channel and its name."""

from collections.abc import Callable

from bscd.cbs.carrier import Use
from bscd.cbs.message import Channel
from bscd.handset.cbch_audit import CbchAudit
from bscd.handset.drx import DrxReader
from bscd.handset.findings import Finding, Report
from bscd.handset.inbox import Inbox, Options, Origin, Received
from bscd.handset.slots import HeardSlot, SlotJoiner
from bscd.wire import etws


class CbchListener:
    def __init__(self, origin: Origin, inbox: Inbox, options: Options, report: Report | None) -> None:
        self.origin = origin
        self.readers = {channel: DrxReader(options) for channel in Channel}
        self.audits = {channel: CbchAudit(origin, report) for channel in Channel} if report else {}
        self.in_use: set[Channel] = set()
        self.on_slot: Callable[[float, HeardSlot], None] | None = None
        self._inbox = inbox
        self._report = report
        self._joiner = SlotJoiner(self._complain)
        self._segments: list[bytes] = []
        self._segment_count = 0

    def cbch_block(self, seconds: float, frame: int, block: bytes) -> Received | None:
        slot = self._joiner.feed(frame, block)
        if slot is None:
            return None
        if slot.use is not Use.EMPTY:
            self.in_use.add(slot.channel)
        if self.on_slot:
            self.on_slot(seconds, slot)
        if self.audits:
            self.audits[slot.channel].check(slot)
        if self.readers[slot.channel].reads(slot):
            return self._inbox.add_page(seconds, self.origin, slot.channel, slot.octets)
        return None

    def paging_block(self, seconds: float, block: bytes) -> Received | None:
        segment = etws.segment_of(block)
        if segment is None:
            return None
        if segment.first:
            self._segments, self._segment_count = [], segment.number
        elif not self._segments or segment.number != len(self._segments) + 1:
            self._segments = []
            return None
        self._segments.append(segment.octets)
        if len(self._segments) != self._segment_count:
            return None
        emergency = etws.decode_notification(b"".join(self._segments))
        if not emergency or not self._inbox.is_new(self.origin, emergency.message_id, emergency.serial, primary=True):
            return None
        return Received(
            seconds,
            self.origin,
            "pch",
            emergency.message_id,
            emergency.serial,
            warning_type=emergency.warning_type,
        )

    def _complain(self, rule: str, frame: int, detail: str) -> None:
        if self._report:
            self._report(Finding(rule, self.origin, f"frame {frame}", detail))
