"""The messages that a CBC has written to one controller: where each is on air, and where handsets remember it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from bscd.cbs.message import Channel, Emergency, Message, reference

MAX_VERSIONS = 4096  # past that, those of the reference that was written longest ago go
MAX_PER_REFERENCE = 32
REMEMBERED_SECONDS = 24 * 3600  # Android's default


@dataclass(slots=True, eq=False)
class Version:
    """One content under one identifier and serial number. Its sets of cells are a Directory's."""

    message: Message | Emergency
    channel: Channel | None
    seq: int  # of its first write
    concurrent: bool = False
    heard: int = 0
    on_air: int = 0
    ends: float = math.inf  # the earliest radio time at which it can have finished, or when it left the air

    @property
    def is_primary(self) -> bool:
        return isinstance(self.message, Emergency)

    def __str__(self) -> str:
        kind = "emergency" if self.is_primary else "message"
        return f"{kind} {self.message.message_id}, serial 0x{self.message.serial:04x}"

    def live(self, now: float) -> int:
        return self.on_air if now < self.ends else 0

    def remembered(self, now: float) -> int:
        return self.heard if now < self.ends + REMEMBERED_SECONDS else 0

    def take_off(self, cells: int, now: float) -> None:
        if self.on_air & cells:
            self.on_air &= ~cells
            if not self.on_air:
                self.ends = min(self.ends, now)


class History:
    def __init__(self) -> None:
        self._by_reference: dict[int, list[Version]] = {}
        self._count = 0

    def __iter__(self) -> Iterator[Version]:
        return (version for versions in self._by_reference.values() for version in versions)

    def versions(self, message_id: int, serial: int) -> list[Version]:
        """All with this identifier, scope and message code. The one that was written last comes last."""
        return self._by_reference.get(reference(message_id, serial), [])

    def put_last(self, version: Version) -> None:
        key = reference(version.message.message_id, version.message.serial)
        earlier = self._by_reference.pop(key, [])
        versions = [*(one for one in earlier if one is not version), version][-MAX_PER_REFERENCE:]
        self._by_reference[key] = versions
        self._count += len(versions) - len(earlier)
        while self._count > MAX_VERSIONS:
            self._count -= len(self._by_reference.pop(next(iter(self._by_reference))))
