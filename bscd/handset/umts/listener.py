"""Listening to one UMTS cell's CTCH, with or without DRX (TS 25.324 9.4)."""

from collections.abc import Callable, Sequence

from bscd.cbs.coding import Alphabet, Coding
from bscd.cbs.text import Content, used_octets
from bscd.containers.bounded import Bounded
from bscd.handset.findings import MAX_MESSAGES, Report
from bscd.handset.inbox import Heard, Inbox, Received
from bscd.handset.origin import Origin
from bscd.handset.umts.audit import CtchAudit
from bscd.handset.umts.schedule import Follower, Match
from bscd.wire import bmc, rlc
from bscd.wire.bmc import Kind
from bscd.wire.errors import MalformedError

_ALWAYS_READ = (Kind.ADVISED, Kind.SCHEDULE, Kind.CBS41)


class CtchListener:
    def __init__(self, origin: Origin, inbox: Inbox, report: Report | None) -> None:
        self.origin = origin
        self.audit = CtchAudit(origin, report) if report else None
        self.sets_announced = self.sets_read = 0
        self.on_message: Callable[[bmc.BmcMessage, Sequence[float]], None] | None = None
        self._inbox = inbox
        self._options = inbox.options
        self._reassembler = rlc.Reassembler()
        self._follower = Follower()
        self._times: list[float] = []  # of the PDUs since the last whole message
        self._last = b""
        self._knows_old = False  # it has followed the period before the one that is announced
        self._was_read: Bounded[tuple[int, int], bool] = Bounded(MAX_MESSAGES)

    def pdu(self, seconds: float, pdu: bytes) -> None:
        if pdu == self._last:  # captured on two interfaces: the sequence number is the same too
            return
        self._last = pdu
        try:
            sdu = self._reassembler.feed(pdu)
            self._note_pdu(seconds)
            message = None if sdu is None else bmc.decode(sdu)
        except MalformedError as error:
            self._lose_step(seconds, "format", str(error))
            self._inbox.account.note("malformed", self.origin, str(error))
            self._times = []
            return
        if message is not None:
            times, self._times = self._times, []
            self._message(message, times)

    def leave(self) -> None:
        self._lose_pdus("listening to the cell ended inside it")
        for name, was_read in self._was_read.items():
            if not was_read:
                self._inbox.account.slept_through(self.origin, *name)
        self._was_read.clear()

    def _message(self, message: bmc.BmcMessage, times: Sequence[float]) -> None:
        match = self._follower.match(message, len(times)) if self._follower.in_step else None
        if self.audit:
            self.audit.check(message, times, match)
        if self.on_message:
            self.on_message(message, times)
        if isinstance(message, bmc.ScheduleMessage):
            self._follow(message, match)
        elif isinstance(message, bmc.Cbs41Message):  # each one is delivered
            content = Content(None, message.data, None, None, Coding(Alphabet.DATA))
            received = Received(times[0], times[-1], self.origin, "ctch", None, None, content, address=message.address)
            self._inbox.news.append(received)
        else:
            name, reads = (message.message_id, message.serial), self._reads(match)
            self._was_read.put(name, reads or self._was_read.get(name, False))
            if reads:
                heard = Heard(times[0], times[-1], self.origin, "ctch", *name)
                self._inbox.add_message(heard, message.dcs, used_octets(message.pages))

    def _note_pdu(self, seconds: float) -> None:
        if self._reassembler.lost:
            self._lose_step(seconds, "rlc-sequence", "RLC PDUs are missing or out of order")
            self._inbox.account.broken(self.origin, "RLC PDUs are missing or out of order")
        elif self._reassembler.abandoned:
            self._follower.forget()
        if self._reassembler.started or len(self._times) > rlc.MAX_SDU:
            self._lose_pdus("its start or its end was not heard")
        self._times.append(seconds)

    def _lose_pdus(self, why: str) -> None:
        if self._times:
            self._inbox.account.broken(self.origin, f"part of a BMC message is discarded: {why}")
        self._times = []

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
