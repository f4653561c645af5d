"""Where a controller, or the reader of a capture, tells the journal what passes on one CBC interface."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from bscd.cbs.controller import Controller
from bscd.cbs.primitives import Answer, Primitive, type_name
from bscd.journal.dialogue import Dialogue
from bscd.journal.directory import KnownCells, LearnedCells
from bscd.journal.entry import Direction, Entry, Finding, Link
from bscd.journal.journal import Journal
from bscd.journal.judge import Judge
from bscd.journal.log import ExchangeLog
from bscd.journal.rulebooks import RULEBOOKS
from bscd.journal.rules import RULES, Breach
from bscd.wire.cbc_protocol import CbcProtocol
from bscd.wire.errors import FramingError, RejectedError

STALL_SECONDS = 2  # of silence inside a frame, after which the CBC is taken to have stopped
MAX_DETAIL = 1000  # characters


class Recorder:
    def __init__(
        self,
        journal: Journal,
        bsc: str,
        radio: str,
        new_protocol: Callable[[], CbcProtocol],
        controller: Controller | None = None,
    ) -> None:
        """With no controller, its cells are known only from the dialogue, and nothing is logged."""
        self.journal = journal
        self.new_protocol = new_protocol
        self.rulebook = RULEBOOKS[radio](new_protocol())
        self.link = Link(bsc, lambda frame: new_protocol().decode(frame), self.rulebook)
        self.rules = [name for name, rule in RULES.items() if radio in rule.sources]
        self.findings: Counter[str] = Counter()
        self.log = ExchangeLog(controller.log) if controller else None
        cells = KnownCells(controller) if controller else LearnedCells()
        self.judge = Judge(self.rulebook, cells, journal.radio_clock, self.report)
        self.connections: list[Connection] = []
        self._radio = radio
        journal.on_tick.append(self._tick)

    def event(self, type: str, detail: str, peer: str | None = None) -> Entry:
        return self.journal.add(Entry(self.journal.clock(), self.link, peer, "event", type, detail=detail[:MAX_DETAIL]))

    def opened(self, peer: str | None, protocol: CbcProtocol, *, seen: bool = True) -> "Connection":
        """`seen` is false for a connection that was open before a capture began."""
        connection = Connection(self, peer, protocol)
        self.connections.append(connection)
        if seen:
            self.event("connected", "", peer)
        self.journal.later(self.judge.opened, connection.dialogue)
        return connection

    def report(self, entry: Entry, breach: Breach) -> None:
        rule, journal = RULES[breach.rule], self.journal
        finding = Finding(
            number=journal.latest_finding + 1,
            seq=entry.seq,
            time=journal.clock(),
            bsc=self.link.bsc,
            peer=entry.peer,
            rule=breach.rule,
            severity=rule.severity,
            detail=breach.detail[:MAX_DETAIL],
            source=rule.sources[self._radio],
        )
        self.findings[breach.rule] += 1
        journal.add_finding(entry, finding)
        if self.log:
            self.log.finding(finding)

    def retire(self) -> None:
        self.journal.on_tick.remove(self._tick)

    def _tick(self, now: float) -> None:
        for connection in self.connections:
            connection.tick(now)
        self.judge.tick(now)


class Connection:
    def __init__(self, recorder: Recorder, peer: str | None, protocol: CbcProtocol) -> None:
        self._recorder = recorder
        self._journal = journal = recorder.journal
        self._peer = peer
        self.dialogue = Dialogue(
            recorder.judge, RULEBOOKS[recorder.rulebook.radio](protocol), recorder.log, journal.clock()
        )
        self._unfinished: bytes | bytearray = b""  # the start of a frame
        self._grown_at = 0.0
        self._size = self._size_recorded = 0

    def received(self, frame: bytes, decoded: Primitive | RejectedError, ppid: int | None = None) -> Entry:
        """`ppid` is the payload protocol identifier that came with it over SCTP."""
        self._unfinished, self._size, self._size_recorded = b"", 0, 0
        entry = self._frame("received", frame, decoded)
        if ppid and (breach := self._recorder.rulebook.ppid_breach(ppid)):
            self._journal.later(self._recorder.report, entry, breach)
        self._journal.later(self._review, entry, decoded)
        return entry

    def sent(self, frame: bytes, decoded: Primitive | RejectedError) -> Entry:
        entry = self._frame("sent", frame, decoded)
        self._journal.later(self._review, entry, decoded)
        return entry

    def sent_in_part(self, octets: bytes) -> None:
        self._add("sent", "unfinished", octets, None, self._recorder.rulebook.flaw_in(octets))

    def withheld(self, answer: Primitive) -> None:
        entry = self._recorder.event("withheld", f"{type_name(answer)} was not sent", self._peer)
        self._journal.later(self.dialogue.withheld, entry, answer)

    def awaiting(self, buffer: bytes | bytearray) -> None:
        """All whole frames have been taken, and `buffer` holds what is left."""
        if len(buffer) != self._size:
            self._size, self._grown_at = len(buffer), self._journal.clock()
        self._size_recorded = min(self._size_recorded, self._size)
        self._unfinished = buffer

    def tick(self, now: float) -> None:
        if self._size > self._size_recorded and now - self._grown_at >= STALL_SECONDS:
            self.unfinished(bytes(self._unfinished), f"the CBC sent no more for {STALL_SECONDS} s")

    def unfinished(self, octets: bytes, blame: str | None) -> None:
        """`blame` says how the CBC left off, unless it could not help it."""
        known, self._size_recorded = self._size_recorded, len(octets)
        if len(octets) <= known:
            return
        kind, flaw = "unfinished", self._recorder.rulebook.flaw_in(octets)
        rule, outcome = "unfinished-frame", "A controller waits for the rest, and answers nothing"
        try:
            if next(self._recorder.new_protocol().framer.feed(octets), None):
                kind, flaw, blame = "unread", "the connection ended before these octets had their turn", None
        except FramingError as error:
            rule, blame, outcome = "malformed", str(error), "The stream cannot be followed, so the link is closed"
        entry = self._add("received", kind, octets, None, flaw)
        if blame and not known:
            self._recorder.report(entry, Breach(rule, f"{flaw}; {blame}. {outcome}."))
        if self._recorder.log:
            self._journal.later(self._recorder.log.frame, entry)

    def closed(self, reason: str, rest: bytes = b"", by_cbc: bool = False) -> None:
        """`rest` is what came after the last whole frame."""
        self.unfinished(rest, "the CBC hung up" if by_cbc else None)
        self._recorder.event("disconnected", reason, self._peer)
        self.lost_sight(by_cbc=by_cbc)

    def lost_octets(self, detail: str) -> None:
        """A capture lacks some of what was sent."""
        self._recorder.event("gap", detail, self._peer)
        self._journal.later(self.dialogue.lost_frames)

    def lost_sight(self, *, by_cbc: bool = False) -> None:
        """No more will be seen of it, whether or not it has ended."""
        self._recorder.connections.remove(self)
        self._journal.later(self.dialogue.closed, by_cbc)

    def _review(self, entry: Entry, decoded: Primitive | RejectedError) -> None:
        if self._recorder.log:
            self._recorder.log.frame(entry)
        if entry.direction == "received":
            self.dialogue.received(entry, decoded)
        else:
            self.dialogue.sent(entry)
            if isinstance(decoded, Answer) and decoded.cells and not self._recorder.rulebook.names_results:
                entry.primitive = replace(decoded, cells=(), counts=())  # the frame does not tell the CBC of them
        if octets := entry.cut_lists():
            self._journal.weigh(entry, octets)

    def _frame(self, direction: Direction, frame: bytes, decoded: Primitive | RejectedError) -> Entry:
        if isinstance(decoded, RejectedError):
            return self._add(direction, "malformed", frame, None, str(decoded))
        return self._add(direction, type_name(decoded), frame, decoded)

    def _add(self, direction: Direction, type: str, octets: bytes, read: Primitive | None, detail: str = "") -> Entry:
        journal, link = self._journal, self._recorder.link
        return journal.add(Entry(journal.clock(), link, self._peer, direction, type, octets, read, detail[:MAX_DETAIL]))
