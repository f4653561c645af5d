"""The messages that a CBC has written: where each is on air, and where handsets remember it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from bscd.cbs.message import Channel, Emergency, Message, reference
from bscd.cbs.semantics import Semantics
from bscd.containers.bounded import Bounded
from bscd.judge.model.frames import Interface

MAX_VERSIONS = 4096  # past that, those of the reference that was written longest ago go
MAX_PER_REFERENCE = 32
MAX_STOPS = 8192


class Stop(NamedTuple):
    seq: int
    link: Interface
    cells: int  # where the message had been asked for
    covers: int  # those, and the working cells that had it earlier. An alert may have moved to one that is down


@dataclass(slots=True, eq=False)
class Version:
    """One content under one identifier and serial number. Its sets of cells are a Directory's."""

    message: Message | Emergency
    channel: Channel | None
    seq: int  # of its first write
    latest_seq: int = 0
    ended_seq: int = 0  # of the latest request that ended it anywhere
    ended: int = 0  # where such requests have, since the last write before that one
    written_at: float = -math.inf  # the time of its latest write
    links: tuple[Interface, ...] = ()  # that it was written through
    wide_links: tuple[Interface, ...] = ()  # in a capture: those of them with a write to all cells, whichever they have
    named: int = 0  # the cells of its other writes
    concurrent: bool = False
    asked: int = 0  # where it was written to and not killed, whatever came of either
    heard: int = 0
    on_air: int = 0
    unsure: int = 0  # where it may have been lost, and the CBC may take it to be on air
    owed: int = 0  # where it was lost, and is to be written again
    tried: int = 0  # where the CBC has not seen its last write succeed
    updated: int = 0  # where a later version was written beside it
    ends: float = math.inf  # the earliest radio time at which it can have had its count
    left_air: float = math.inf
    is_confirmed: bool = False  # an answer to one of its writes has gone to the CBC
    successor: int | None = None  # the serial number of a replace that found it gone
    stop: Stop | None = None  # the request by which the CBC ended it everywhere

    @property
    def is_primary(self) -> bool:
        return isinstance(self.message, Emergency)

    def __str__(self) -> str:
        kind = "emergency" if self.is_primary else "message"
        return f"{kind} {self.message.message_id}, serial 0x{self.message.serial:04x}"

    def live(self, now: float) -> int:
        return self.on_air if now < self.ends else 0

    def written_among(self, cells: int, links: set[Interface]) -> int:
        """Of cells behind these links. "All cells" at one MME says nothing of another's."""
        return cells & self.named if self.wide_links and links.isdisjoint(self.wide_links) else cells

    def is_running(self, now: float) -> bool:
        """As far as the CBC knows."""
        return now < self.ends and bool(self.on_air or self.unsure or self.owed)

    def remembered(self, now: float, seconds: float) -> int:
        return self.heard if now < min(self.ends, self.left_air) + seconds else 0

    def take_off(self, cells: int, now: float) -> None:
        self.unsure &= ~cells
        self.owed &= ~cells
        if self.on_air & cells:
            self.on_air &= ~cells
            if not self.on_air:
                self.left_air = now


class History:
    """Of one pool."""

    def __init__(self) -> None:
        self._by_reference: dict[int, list[Version]] = {}
        self._running: dict[int, dict[Version, None]] = {}  # by identifier. One that has ended stays until it is met
        self._count = 0

    def __iter__(self) -> Iterator[Version]:
        return (version for versions in self._by_reference.values() for version in versions)

    def versions(self, message_id: int, serial: int) -> list[Version]:
        """All with this identifier, scope and message code. The one that was written last comes last."""
        return self._by_reference.get(reference(message_id, serial), [])

    def running(self, now: float, message_id: int | None = None) -> list[Version]:
        found: list[Version] = []
        for key in [*self._running] if message_id is None else [message_id]:
            if still := [one for one in self._running.pop(key, ()) if one.is_running(now)]:
                self._running[key] = dict.fromkeys(still)
                found += still
        return found

    def put_last(self, version: Version) -> None:
        key = reference(version.message.message_id, version.message.serial)
        earlier = self._by_reference.pop(key, [])
        versions = self._by_reference[key] = [*(one for one in earlier if one is not version), version]
        self._running.setdefault(version.message.message_id, {})[version] = None
        self._count += len(versions) - len(earlier)
        if len(versions) > MAX_PER_REFERENCE:
            self._forget(versions.pop(0))
        while self._count > MAX_VERSIONS:
            for oldest in self._by_reference.pop(next(iter(self._by_reference))):
                self._forget(oldest)

    def forget_ended(self, now: float, but: int) -> None:
        """All but the references that were written last."""
        for key, versions in [*self._by_reference.items()][:-but]:
            if not any(one.is_running(now) for one in versions):
                for version in self._by_reference.pop(key):
                    self._forget(version)

    def _forget(self, version: Version) -> None:
        self._count -= 1
        kin = self._running.get(version.message.message_id, {})
        kin.pop(version, None)
        if not kin:
            self._running.pop(version.message.message_id, None)


class Endings:
    """The messages that a CBC has ended anywhere in the network, which shows what it wants for cells out of its reach.

    Another radio may have the same alert under another serial number, so there the identifier is enough.
    """

    def __init__(self) -> None:
        self.count = 0
        self._by_serial: Bounded[tuple[int, int], int] = Bounded(MAX_STOPS)  # the `count` after the latest
        self._by_radio: Bounded[int, dict[Semantics, int]] = Bounded(MAX_STOPS)

    def add(self, message_id: int, serial: int, semantics: Semantics) -> None:
        self.count += 1
        self._by_serial.put((message_id, serial), self.count)
        self._by_radio.put(message_id, self._by_radio.get(message_id, {}))[semantics] = self.count

    def has_since(self, count: int, message: Message | Emergency, semantics: Semantics) -> bool:
        elsewhere = self._by_radio.get(message.message_id, {}).items()
        return self._by_serial.get((message.message_id, message.serial), 0) > count or any(
            latest > count for radio, latest in elsewhere if radio is not semantics
        )
