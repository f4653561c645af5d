"""Listening to one UMTS cell's CTCH, with or without DRX (TS 25.324 9.4)."""

from collections.abc import Callable, Sequence

from bscd.cbs.coding import Alphabet, Coding
from bscd.cbs.text import Content, used_octets
from bscd.handset.ctch_audit import CtchAudit
from bscd.handset.ctch_schedule import Follower, Match
from bscd.handset.findings import Report
from bscd.handset.inbox import Inbox, Options, Origin, Received
from bscd.wire import bmc, rlc
from bscd.wire.bmc import Kind
from bscd.wire.errors import MalformedError

_ALWAYS_READ = (Kind.ADVISED, Kind.SCHEDULE, Kind.CBS41)


class CtchListener:
    def __init__(self, origin: Origin, inbox: Inbox, options: Options, report: Report | None) -> None:
        self.origin = origin
        self.audit = CtchAudit(origin, report) if report else None
        self.sets_announced = self.sets_read = 0
        self.on_message: Callable[[bmc.BmcMessage, Sequence[float]], None] | None = None
        self._inbox = inbox
        self._options = options
        self._reassembler = rlc.Reassembler()
        self._follower = Follower()
        self._times: list[float] = []
        self._knows_old = False  # it has followed the period before the one that is announced

    def pdu(self, seconds: float, pdu: bytes) -> Received | None:
        try:
            sdu = self._reassembler.feed(pdu)
            self._note_pdu(seconds)
            message = None if sdu is None else bmc.decode(sdu)
        except MalformedError as error:
            self._lose_step(seconds, "format", str(error))
            return None
        if message is None:
            return None
        times, self._times = self._times, []
        match = self._follower.match(message, len(times)) if self._follower.in_step else None
        if self.audit:
            self.audit.check(message, times, match)
        if self.on_message:
            self.on_message(message, times)
        if isinstance(message, bmc.ScheduleMessage):
            self._follow(message, match)
            return None
        if isinstance(message, bmc.Cbs41Message):  # each one is delivered
            content = Content(None, message.data, None, None, Coding(Alphabet.DATA))
            return Received(seconds, self.origin, "ctch", None, None, content, address=message.address)
        if not self._reads(match):
            return None
        pages = used_octets(message.pages)
        return self._inbox.add_message(
            seconds, self.origin, "ctch", message.message_id, message.serial, message.dcs, pages
        )

    def _note_pdu(self, seconds: float) -> None:
        if self._reassembler.lost:
            self._lose_step(seconds, "rlc-sequence", "RLC PDUs are missing or out of order")
        elif self._reassembler.abandoned:
            self._follower.forget()
        if self._reassembler.started or len(self._times) > rlc.MAX_SDU:
            self._times = []
        self._times.append(seconds)

    def _lose_step(self, seconds: float, rule: str, detail: str) -> None:
        self._follower.forget()
        if self.audit:
            self.audit.breach(rule, seconds, detail)

    def _follow(self, message: bmc.ScheduleMessage, match: Match | None) -> None:
        self._knows_old = bool(match and match.sets)
        self._follower.announce(message, match.sets[0].position if match and match.sets else 0)
        self.sets_announced += len(message.sets)
        self.sets_read += sum(
            not self._options.drx or kind in _ALWAYS_READ or (self._worth_reading(kind) and self._options.wants(value))
            for kind, _, value in message.sets
        )

    def _worth_reading(self, kind: Kind) -> bool:
        return kind is Kind.NEW or (kind is Kind.OLD and (self._options.reread or not self._knows_old))

    def _reads(self, match: Match | None) -> bool:
        if not self._options.drx or match is None:
            return True
        return self._worth_reading(match.sets[0].kind) if match.sets else match.room is Kind.ADVISED
