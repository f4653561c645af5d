"""Joining the parts of a message: pages in GSM, segments in LTE."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from bscd.containers.bounded import Bounded
from bscd.handset.account import named
from bscd.handset.inbox import Heard, Inbox
from bscd.handset.origin import Origin

MAX_UNFINISHED = 16384
KEPT_SECONDS = 3 * 3600  # as in LTE (TS 36.331 5.2.2.18 and 19); GSM sets no time

Part = TypeVar("Part")


class Name(NamedTuple):
    origin: Origin
    channel: str
    message_id: int
    serial: int
    shape: Hashable = None  # whatever else its parts must agree in


@dataclass(slots=True)
class _Unfinished(Generic[Part]):
    stretch: int
    last: int | None = None
    parts: dict[int, Part] = field(default_factory=dict)
    times: dict[int, float] = field(default_factory=dict)  # when each part last started
    repeated: bool = False  # a part came twice, so the others had their time


class Assembly(Generic[Part]):
    def __init__(self, inbox: Inbox, noun: str, first: int, *, aired_in_order: bool) -> None:
        """A part is called `noun`, and they are numbered from `first`.

        Where parts are aired in order, a broadcast runs from its first. Otherwise it is each part once.
        """
        self._from_first = aired_in_order and inbox.options.every_broadcast
        self.unfinished: Bounded[Name, _Unfinished[Part]] = Bounded(MAX_UNFINISHED, self._account_for)
        self._finished: Bounded[Name, None] = Bounded(inbox.options.remembered)
        self._inbox = inbox
        self._noun = noun
        self._first = first

    def add(
        self, name: Name, times: tuple[float, float], number: int, last: int | None, part: Part, *, stretch: int = 0
    ) -> tuple[Heard, list[Part]] | None:
        """The message, if this part makes it whole.

        `times` are the part's start and end, and `last` the highest number if the part tells it. Only parts
        of one `stretch` of listening are joined.
        """
        if not self._inbox.wants(name.origin, name.message_id):
            return None
        held = self.unfinished.pop(name, None)
        if held and (held.stretch != stretch or times[0] - min(held.times.values()) > KEPT_SECONDS):
            held = None
        if self._from_first and number == self._first:
            held = None
        elif self._from_first and held is None:
            return None
        held = held or _Unfinished(stretch)
        held.repeated |= number in held.parts
        if held.parts.get(number, part) != part:
            detail = f"{self._noun} {number} came again with other content, so handsets may mix the two"
            self._inbox.account.note("serial-reused", name.origin, f"{named(name.message_id, name.serial)}: {detail}")
        held.parts[number], held.times[number] = part, times[0]
        held.last = held.last if last is None else last
        if held.last is None or self._missing(held):
            self.unfinished.put(name, held)
            return None
        self._finished.put(name, None)
        parts = [held.parts[one] for one in range(self._first, held.last + 1)]
        started = min(held.times.values())
        return Heard(started, times[1], name.origin, name.channel, name.message_id, name.serial), parts

    def was_whole(self, name: Name) -> bool:
        return name in self._finished

    def finish(self) -> None:
        while self.unfinished:
            self._account_for(*self.unfinished.popitem(last=False))

    def _missing(self, held: _Unfinished[Part]) -> list[int]:
        last = max(held.parts) if held.last is None else held.last
        return [number for number in range(self._first, last + 1) if number not in held.parts]

    def _account_for(self, name: Name, held: _Unfinished[Part]) -> None:
        if self.was_whole(name):
            return
        missing = self._missing(held)
        numbers = f"{self._noun}{'s' * (len(missing) > 1)} {', '.join(map(str, missing))}"
        if held.last is None:
            what = f"{numbers} and the last one" if missing else f"the last {self._noun}"
        else:
            what = f"{numbers} of {held.last + 1 - self._first}"
        doubt = "" if held.repeated else " while the handset listened"
        detail = f"{named(name.message_id, name.serial)} is not shown: {what} never came{doubt}"
        self._inbox.account.note("unfinished", name.origin, detail)
