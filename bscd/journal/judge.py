"""The rules that need memory: of what a CBC has written to one controller, and of what it has been told.

A request is judged when its answer is known, since that says where it took effect. One that gets no answer is taken
to have succeeded. Where a name leaves doubt about its cells, the CBC has the benefit of it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple, Protocol

from bscd.cbs.cause import Cause
from bscd.cbs.identity import Naming
from bscd.cbs.message import ETWS_IDS, Emergency, Message, Scope
from bscd.cbs.primitives import (
    Answer,
    CellRequest,
    ErrorIndication,
    Failure,
    Indication,
    Kill,
    Primitive,
    Reset,
    Restart,
    WriteReplace,
)
from bscd.journal.directory import EVERYWHERE, SINGLE, Directory
from bscd.journal.entry import Entry
from bscd.journal.history import History, Version
from bscd.journal.journal import Clock
from bscd.journal.outages import NEWS_SECONDS, FailedCells, Reloads
from bscd.journal.rulebooks import Rulebook
from bscd.journal.rules import Breach
from bscd.journal.serials import is_newer, same_content, serial_breaches
from bscd.journal.unknown_cells import unknown_cells

_PLACEHOLDERS = (0, 0xFFFF)  # what a CBC may put for "no old serial number"


class Exchange(NamedTuple):
    entry: Entry
    request: CellRequest
    answer: Answer | ErrorIndication | None
    connected: float  # when its connection was opened


class Peer(Protocol):
    opened: float

    @property
    def is_waiting(self) -> bool: ...

    def tick(self, now: float) -> None: ...


class _Reach(NamedTuple):
    surely: int
    maybe: int
    taken: int  # where it succeeded


class Judge:
    def __init__(
        self, rulebook: Rulebook, cells: Directory, radio_clock: Clock, report: Callable[[Entry, Breach], None]
    ) -> None:
        self.report = report
        self._rulebook = rulebook
        self._cells = cells
        self._radio_clock = radio_clock
        self._history = History()
        self._failed = {False: FailedCells(), True: FailedCells()}  # True: for CBSP's emergencies
        self._reloads = Reloads(cells)
        self._peers: list[Peer] = []
        self._cut_off = False  # the CBC has no link, and not by its own doing

    def opened(self, peer: Peer) -> None:
        if self._cut_off:
            self._cut_off = False
            self.held_up(peer.opened)
        if self._rulebook.keeps_link and not self._peers:  # cells may have come back meanwhile
            for failed in self._failed.values():
                failed.recover(EVERYWHERE)
        self._peers.append(peer)

    def closed(self, peer: Peer, by_cbc: bool) -> None:
        self._peers.remove(peer)
        self._cut_off = not self._peers and (peer.is_waiting or (self._rulebook.keeps_link and not by_cbc))

    def lost_frames(self) -> None:
        """A capture lacks some, which may have ended or reloaded any message, or brought any cell back."""
        self._end_all(EVERYWHERE)
        for failed in self._failed.values():
            failed.recover(EVERYWHERE)

    def held_up(self, now: float) -> None:
        self._reloads.start_again(now)

    def tick(self, now: float) -> None:
        for peer in self._peers:
            peer.tick(now)
        if self._reloads and not self._cut_off and not any(peer.is_waiting for peer in self._peers):
            for entry, breach in self._reloads.overdue(now, self._radio_clock(), self._failed[False].cells):
                self.report(entry, breach)

    def told(self, entry: Entry, news: Primitive) -> None:
        """A CBC need not act on an indication that a fault has garbled."""
        if isinstance(news, Failure) and not news.extra:
            refs = [cell for cell, _ in news.refusals]
            self._cells.confirm(refs)
            self._failed[news.emergency].fail(entry, self._cells.surely(refs))
        elif isinstance(news, Restart):
            cells, now = self._cells.restarted(news), self._radio_clock()
            if self._reloads.is_owed_in(self._failed[news.emergency].cells & cells):
                self.held_up(entry.time)
            self._failed[news.emergency].recover(cells)
            if news.data_lost:
                hit = [one for one in self._history if one.on_air & cells and self._is_apart(one) == news.emergency]
                self._reloads.owe(entry, {one: one.on_air & cells for one in hit if now < one.ends and not news.extra})
                for version in hit:
                    version.on_air &= ~cells
        elif isinstance(news, Indication):
            self._cells.confirm(news.cells)

    def settle(self, exchange: Exchange) -> None:
        request = exchange.request
        answer = exchange.answer if isinstance(exchange.answer, Answer) else None
        unknown = self._cells.unknown(request.cells, answer)
        reach = self._reach(request, exchange.answer)
        if isinstance(request, WriteReplace | Kill) and request.tracking_areas:
            unknown = list(dict.fromkeys(self._cells.unknown(request.tracking_areas, answer) + unknown))
        breaches = []
        if unknown:
            breaches.append(unknown_cells(unknown, self._cells.existing()))
        if isinstance(request, WriteReplace):
            breaches += self._write_to_failed(exchange, request, reach)
            if not unknown:
                breaches += self._out_of_reach(request, reach)
            breaches += self._write(exchange.entry, request, answer, reach)
        elif isinstance(request, Kill):
            breaches += self._kill(request, answer, reach)
        elif isinstance(request, Reset):
            self._end_all(reach.maybe)
        for breach in breaches:
            self.report(exchange.entry, breach)

    def _reach(self, request: CellRequest, answer: Answer | ErrorIndication | None) -> _Reach:
        surely, maybe = self._cells.reach(request)
        if answer is None:
            return _Reach(surely, maybe, surely)
        if isinstance(answer, ErrorIndication) or (answer.failed and not self._rulebook.names_results):
            return _Reach(surely, maybe, 0)
        return _Reach(surely, maybe, 0 if answer.cause is not None else self._cells.taken(surely, answer))

    def _is_apart(self, version: Version) -> bool:
        return self._rulebook.emergency_apart and version.is_primary

    def _write_to_failed(self, exchange: Exchange, request: WriteReplace, reach: _Reach) -> Iterator[Breach]:
        failed = self._failed[self._rulebook.emergency_apart and request.channel is None]
        if exchange.answer and self._rulebook.names_results:
            failed.recover(reach.taken)
        since = exchange.entry.time - NEWS_SECONDS
        if not failed.cells & reach.surely or request.cells[0].naming not in SINGLE:
            return
        if self._rulebook.keeps_link and exchange.connected >= since:
            return
        if told := failed.known_before(since, reach.surely):
            yield Breach(
                "write-to-failed-cell",
                f"this writes to {self._cells.names(told.cells)}, {exchange.entry.time - told.time:.1f} s after frame"
                f" {told.seq} reported the failure. Nothing is broadcast there, and the message must be written again"
                " after the restart.",
            )

    def _out_of_reach(self, request: WriteReplace, reach: _Reach) -> Iterator[Breach]:
        """A reload may repeat the whole warning area, and go only where it is needed."""
        if not request.tracking_areas or request.cells[0].naming is Naming.ALL:
            return
        versions = self._history.versions(request.message.message_id, request.message.serial)
        is_reload = any(one.heard and one.message.serial == request.message.serial for one in versions)
        if not is_reload and (left_out := self._cells.surely(request.cells) & ~reach.maybe):
            yield Breach(
                "out-of-reach",
                f"the warning area has {self._cells.names(left_out)}, whose eNB serves none of the request's tracking"
                " areas. The MME does not pass the request on to it, so nobody there is warned.",
            )

    def _write(self, entry: Entry, request: WriteReplace, answer: Answer | None, reach: _Reach) -> Iterator[Breach]:
        now, old, written = self._radio_clock(), request.old_serial, request.message
        if request.concurrent:
            yield from self._left_on_air(written, reach.taken, "update-without-stop")
        elif old is None:
            # A cell holds one emergency, and refuses any second one for capacity.
            is_apart = self._rulebook.emergency_apart and request.channel is None
            if in_use := self._refused(answer, Cause.CAPACITY_EXCEEDED if is_apart else Cause.REFERENCE_ALREADY_USED):
                yield from self._left_on_air(written, in_use, "update-without-replace", apart=is_apart)
        lacking = self._refused(answer, Cause.MESSAGE_NOT_IDENTIFIED)
        if old is not None:
            yield from self._missed(request, old, lacking)
            if lacking and not reach.taken:
                yield from self._placeholder(written, old)
            for version in self._history.versions(written.message_id, old):
                if version.channel == request.channel:
                    version.take_off(reach.maybe & ~lacking, now)
        elif self._rulebook.replaces_unasked and not request.concurrent:
            for version in self._history:
                if not version.concurrent:
                    version.take_off(reach.taken, now)
        for message in (written, request.primary):
            if message and (isinstance(message, Emergency) or not message.is_empty):
                yield from self._air(entry, request, message, reach)
                if self._reloads:
                    self._reloaded(entry, request, message, reach.maybe & ~lacking)

    def _air(
        self, entry: Entry, request: WriteReplace, message: Message | Emergency, reach: _Reach
    ) -> Iterator[Breach]:
        now, serial, primary = self._radio_clock(), message.serial, isinstance(message, Emergency)
        kin = [one for one in self._history.versions(message.message_id, serial) if one.is_primary == primary]
        scope = self._scope(serial, reach.surely) if kin else 0
        yield from serial_breaches(message, request.old_serial, [one for one in kin if one.remembered(now) & scope])
        version = None
        for one in kin:
            if one.message.serial == serial and one.channel == request.channel and same_content(one.message, message):
                version = one
            elif reach.taken and is_newer(one.message.serial, serial):  # the update numbers have come round
                one.heard &= ~scope
        if version and self._rulebook.replaces_unasked and version.live(now) & reach.taken:
            yield from _duplicate(version, message)
        version = version or Version(message, request.channel, entry.seq, ends=now)
        if reach.taken and (seconds := self._rulebook.least_seconds(request, message)) is not None:
            still = version.live(now)
            version.message = version.message if still else message
            version.ends = min(version.ends if still & ~reach.taken else math.inf, now + seconds)
            version.on_air, version.heard = still | reach.taken, version.heard | reach.taken
            version.concurrent = request.concurrent
        self._history.put_last(version)

    def _scope(self, serial: int, cells: int) -> int:
        """The cells from which a handset brings its memory to these."""
        if serial >> 14 == Scope.PLMN:
            return EVERYWHERE
        return self._cells.with_location_areas(cells) if serial >> 14 == Scope.LOCATION_AREA else cells

    def _reloaded(self, entry: Entry, request: WriteReplace, message: Message | Emergency, cells: int) -> None:
        """Any version will do, as will the same content under a new serial number. So does a write that is refused."""
        codes = {message.serial >> 4, (message.serial if request.old_serial is None else request.old_serial) >> 4}

        def is_meant(lost: Version) -> bool:
            alike = lost.message.message_id == message.message_id and lost.is_primary == isinstance(message, Emergency)
            return alike and (lost.message.serial >> 4 in codes or same_content(lost.message, message))

        if self._reloads.release(is_meant, cells):
            self.held_up(entry.time)

    def _left_on_air(
        self, message: Message | Emergency, cells: int, rule: str, *, apart: bool = False
    ) -> Iterator[Breach]:
        now = self._radio_clock()
        for one in self._history.versions(message.message_id, message.serial):
            if (
                (where := one.live(now) & cells)
                and one.message.serial != message.serial
                and self._is_apart(one) == apart
            ):
                outcome = (
                    "An eNB replaces nothing for a concurrent message, so both are on air until the old one is stopped."
                    if rule == "update-without-stop"
                    else "Without its Old Serial Number the update is refused, and the old content stays on air."
                )
                detail = f"serial 0x{message.serial:04x} updates {one}, which is live in {self._cells.names(where)}."
                yield Breach(rule, f"{detail} {outcome}")
                return

    def _placeholder(self, message: Message | Emergency, old: int) -> Iterator[Breach]:
        """Any other old serial number may be that of a message from before the journal began."""
        is_first = not any(one.heard and one.message.message_id == message.message_id for one in self._history)
        if old in _PLACEHOLDERS and old >> 4 != message.serial >> 4 and is_first:
            yield Breach(
                "airs-nothing",
                f"an Old Serial Number, even 0x{old:04x}, makes this a replace. There is nothing to replace, so it is"
                " refused, and nobody is warned. A first write leaves that element out.",
            )

    def _kill(self, request: Kill, answer: Answer | None, reach: _Reach) -> Iterator[Breach]:
        if request.stop_all:
            self._end_all(reach.maybe)
            return
        now, rulebook = self._radio_clock(), self._rulebook
        meant = self._history.versions(request.message_id, request.serial)
        if self._lacks_channel(request, answer, meant):
            yield Breach(
                "no-channel",
                f"this KILL of message {request.message_id} has no Channel Indicator, so it means an emergency. A BSC"
                " finds none with that serial number, and the message stays on air.",
            )
        elif self._means_emergency(request, answer, meant):
            yield Breach(
                "missed-kill",
                f"this KILL has a Channel Indicator, so it means an ordinary message. A BSC finds none, and {meant[-1]}"
                " stays on air. The KILL of an emergency has no Channel Indicator.",
            )
        else:
            lacking = self._refused(answer, Cause.MESSAGE_NOT_IDENTIFIED) if rulebook.names_results else reach.taken
            yield from self._missed(request, request.serial, lacking)
            meant = [one for one in meant if not rulebook.emergency_apart or one.channel == request.channel]
            meant = [one for one in meant if rulebook.names_results or one.message.serial == request.serial]
        # Even where the kill failed, the CBC no longer wants the message, and owes no reload.
        for version in meant:
            version.take_off(reach.maybe, now)
        if self._reloads:
            self._reloads.release(meant.__contains__, reach.maybe)

    def _lacks_channel(self, request: Kill, answer: Answer | None, versions: list[Version]) -> bool:
        if request.channel is not None or (answer and not answer.failed) or any(one.is_primary for one in versions):
            return False
        return bool(versions) or (
            request.message_id not in ETWS_IDS and not (answer and (answer.cells or answer.counts))
        )

    def _means_emergency(self, request: Kill, answer: Answer | None, versions: list[Version]) -> bool:
        if request.channel is None or not versions or not all(map(self._is_apart, versions)):
            return False
        return bool(versions[-1].live(self._radio_clock()) & self._refused(answer, Cause.MESSAGE_NOT_IDENTIFIED))

    def _missed(self, request: WriteReplace | Kill, serial: int, lacking: int) -> Iterator[Breach]:
        """A kill, or that of a replace, which found nothing where the message that it must have meant is on air."""
        if not lacking:
            return
        message_id = request.message_id if isinstance(request, Kill) else request.message.message_id
        now, versions = self._radio_clock(), self._history.versions(message_id, serial)
        named = [one for one in versions if one.message.serial == serial]
        if any(one.channel == request.channel or not self._rulebook.emergency_apart for one in named):
            # It names a message that has ended. In LTE, that is also how an update is made.
            suspects = [] if self._rulebook.replaces_unasked else [one for one in versions if one not in named]
        else:
            suspects = versions or [one for one in self._history if one.message.message_id == message_id]
        for one in suspects:
            if (where := one.live(now) & lacking) and self._is_apart(one) == (request.channel is None):
                channel = (
                    f" on the {one.channel.label} channel"
                    if one.channel != request.channel and one.channel is not None
                    else ""
                )
                yield Breach(
                    "missed-kill",
                    f"the controller finds no message under serial 0x{serial:04x}. What it has in"
                    f" {self._cells.names(where)} is {one}{channel}, and that stays on air.",
                )
                return

    def _refused(self, answer: Answer | None, cause: Cause) -> int:
        if answer is None or not answer.refusals:
            return 0
        return self._cells.surely([cell for cell, why in answer.refusals if why is cause])

    def _end_all(self, cells: int) -> None:
        now = self._radio_clock()
        for version in self._history:
            version.take_off(cells, now)
        self._reloads.release(lambda _: True, cells)


def _duplicate(running: Version, message: Message | Emergency) -> Iterator[Breach]:
    first = running.message
    if isinstance(first, Message) and isinstance(message, Message) and first.period != message.period:
        yield Breach(
            "duplicate-write",
            f"{running} is on air every {first.period} s, and is written again with a period of {message.period} s."
            " An eNB takes that for a duplicate, and changes nothing. Stop it first.",
        )
