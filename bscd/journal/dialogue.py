"""One connection's requests and answers, paired, and the rules that need no more than that."""

import math
from typing import NamedTuple

from bscd.cbs.primitives import (
    Answer,
    AreaQuery,
    CellRequest,
    ErrorIndication,
    Ignored,
    KeepAlive,
    Kill,
    Primitive,
    Procedure,
    Request,
    StatusQuery,
    WriteReplace,
)
from bscd.journal.entry import Entry
from bscd.journal.judge import Exchange, Judge
from bscd.journal.log import ExchangeLog
from bscd.journal.rulebooks import Rulebook
from bscd.journal.rules import Breach
from bscd.wire.errors import RejectedError

MAX_UNANSWERED = 128  # past that, the oldest is judged without its answer
OVERTAKEN = 5  # seconds, after which a request has no answer to come if a later one has had its own
SLOW_ANSWER = 0.5  # seconds; a longer wait is not counted against the CBC


class _Echo(NamedTuple):
    """What an answer repeats of its request."""

    procedure: Procedure
    message_id: int | None = None
    new_serial: int | None = None
    old_serial: int | None = None


class _Unanswered(NamedTuple):
    entry: Entry
    request: Primitive | None  # with its whole lists, unlike the entry's
    echo: _Echo


class Dialogue:
    def __init__(self, judge: Judge, rulebook: Rulebook, log: ExchangeLog | None, opened: float) -> None:
        self.opened = opened
        self._judge = judge
        self._rulebook = rulebook
        self._log = log
        self._unanswered: list[_Unanswered] = []
        self._awaited: Entry | None = None  # the last request, while the CBC has no answer to it
        self._keep_alive: tuple[Entry, int] | None = None  # the last one, and its period
        self._keep_alive_due = math.inf

    @property
    def is_waiting(self) -> bool:
        """A CBC that waits for an answer cannot be blamed for sending nothing."""
        return self._awaited is not None

    def received(self, entry: Entry, decoded: Primitive | RejectedError) -> None:
        if isinstance(decoded, RejectedError):
            breaches = [self._rulebook.rejected(entry.octets, str(decoded))]
            if owed := decoded.answer:
                self._expect(entry, None, _Echo(owed.procedure, owed.message_id, owed.new_serial, owed.old_serial))
        else:
            breaches = [*self._rulebook.breaches(entry.octets, decoded)]
            if isinstance(decoded, Request):
                self._expect(entry, decoded, _echo_of(decoded))
            elif isinstance(decoded, AreaQuery):
                self._expect(entry, None, _Echo(decoded.procedure))
            elif not isinstance(decoded, ErrorIndication | Ignored):
                detail = (
                    f"only a controller sends {self._rulebook.title(entry.octets)}, and it acts on none that it gets."
                )
                breaches.append(Breach("wrong-direction", detail))
        if isinstance(decoded, KeepAlive):
            self._keep_alive = entry, decoded.seconds
            self._await_keep_alive(entry.time, decoded.seconds)
        for breach in breaches:
            self._judge.report(entry, breach)

    def sent(self, entry: Entry) -> None:
        if isinstance(entry.primitive, Answer | ErrorIndication):
            asked = self._answered(entry, entry.primitive)
            if asked and asked.entry is self._awaited:
                self._awaited = None
            if asked and entry.time - asked.entry.time > SLOW_ANSWER:
                self._judge.held_up(entry.time)
                if self._keep_alive:
                    self._await_keep_alive(entry.time, self._keep_alive[1])
        elif entry.primitive:
            self._judge.told(entry, entry.primitive)

    def withheld(self, entry: Entry, answer: Primitive) -> None:
        if isinstance(answer, Answer | ErrorIndication):
            self._answered(entry, answer, withheld=True)

    def tick(self, now: float) -> None:
        while self._unanswered and not self.is_waiting and now - self._unanswered[0].entry.time > OVERTAKEN:
            self._settle(self._unanswered.pop(0), None)
        if now > self._keep_alive_due and self._keep_alive and not self.is_waiting:
            (entry, seconds), self._keep_alive = self._keep_alive, None
            detail = (
                f"the CBC announced a KEEP-ALIVE every {seconds} s, and none has followed this one in"
                f" {now - entry.time:.1f} s. A BSC takes the link for dead, and closes it."
            )
            self._judge.report(entry, Breach("keep-alive-late", detail))

    def lost_frames(self) -> None:
        self._keep_alive = None
        while self._unanswered:
            self._settle(self._unanswered.pop(0), None)
        self._judge.lost_frames()

    def closed(self, by_cbc: bool) -> None:
        while self._unanswered:
            self._settle(self._unanswered.pop(0), None)
        self._judge.closed(self, by_cbc)

    def _await_keep_alive(self, since: float, seconds: int) -> None:
        self._keep_alive_due = since + seconds + max(1, seconds / 10)

    def _expect(self, entry: Entry, request: Primitive | None, echo: _Echo) -> None:
        if self._awaited:  # it has given up waiting
            self._judge.held_up(entry.time)
        self._awaited = entry
        self._unanswered.append(_Unanswered(entry, request, echo))
        if len(self._unanswered) > MAX_UNANSWERED:
            self._settle(self._unanswered.pop(0), None)

    def _answered(
        self, entry: Entry, answer: Answer | ErrorIndication, *, withheld: bool = False
    ) -> _Unanswered | None:
        waiting = self._unanswered
        index = next((index for index, one in enumerate(waiting) if _fits(answer, one.echo)), None)
        if index is None and isinstance(answer, ErrorIndication):
            index = next(
                (at for at, one in enumerate(waiting) if answer.message_id in (None, one.echo.message_id)), None
            )
        if index is None:
            return None
        asked = waiting.pop(index)
        # Answers can overtake each other, but not those about one message: their turn has passed.
        for passed in [one for one in waiting[:index] if one.echo.message_id == asked.echo.message_id]:
            waiting.remove(passed)
            self._settle(passed, None)
        entry.answers = asked.entry.seq
        if self._log and asked.request:
            self._log.exchange(asked.entry, asked.request, answer, withheld=withheld)
        self._settle(asked, answer)
        return asked

    def _settle(self, asked: _Unanswered, answer: Answer | ErrorIndication | None) -> None:
        if isinstance(asked.request, CellRequest):
            self._judge.settle(Exchange(asked.entry, asked.request, answer, self.opened))


def _echo_of(request: Request) -> _Echo:
    if isinstance(request, WriteReplace):
        return _Echo(request.procedure, request.message.message_id, request.message.serial, request.old_serial)
    if isinstance(request, Kill | StatusQuery):
        return _Echo(request.procedure, request.message_id, None, request.serial)
    return _Echo(request.procedure)


def _fits(answer: Answer | ErrorIndication, echo: _Echo) -> bool:
    if answer.procedure is not echo.procedure or answer.message_id not in (None, echo.message_id):
        return False
    if answer.new_serial is not None:
        return answer.new_serial == echo.new_serial
    return answer.old_serial in (None, echo.old_serial)
