"""What a handset shows: whole messages, each once (GSM 03.41 clause 8 and 9.3.2.1)."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass

from bscd.cbs.identity import CellRef
from bscd.cbs.message import Channel, Scope, Serial
from bscd.cbs.text import Content, decode_pages
from bscd.containers.bounded import Bounded
from bscd.wire.cbch import PAGE_HEADER_SIZE, page_header

MAX_REMEMBERED = 65536
MAX_AREAS = 1024  # for one message
MAX_UNFINISHED = 16384


@dataclass(slots=True, eq=False)
class Origin:
    """A cell, as far as it is known."""

    arfcn: int | None
    cell: CellRef | None = None

    def __str__(self) -> str:
        parts = [
            f"cell {self.cell}" if self.cell else "",
            "" if self.arfcn is None else f"ARFCN {self.arfcn}",
        ]
        return ", ".join(filter(None, parts))


@dataclass(frozen=True, slots=True)
class Received:
    seconds: float
    origin: Origin
    channel: str  # basic, extended, pch or ctch
    message_id: int | None  # None, with the serial: a CBS41 message
    serial: int | None
    content: Content | None = None
    dcs: int | None = None
    pages: int = 0
    warning_type: int | None = None  # of a primary notification
    address: bytes | None = None  # of a CBS41 message


@dataclass(frozen=True, slots=True)
class Options:
    wanted: Collection[int] | None = None  # message identifiers; None: all
    phase1: bool = False
    each_cell: bool = False  # a handset in every cell, and not one that hears them all
    drx: bool = False
    reread: bool = False  # read a wanted message at every broadcast, as ATIS-0700007 clause 5 assumes

    def wants(self, message_id: int, mask: int = 0xFFFF) -> bool:
        return self.wanted is None or message_id in self.wanted or message_id | ~mask & 0xFFFF in self.wanted


class Inbox:
    def __init__(self, options: Options) -> None:
        self._options = options
        self._unfinished: Bounded[Hashable, dict[int, bytes]] = Bounded(MAX_UNFINISHED)
        self._shown: Bounded[Hashable, dict[Origin, int]] = Bounded(MAX_REMEMBERED)  # update numbers

    def add_page(self, seconds: float, origin: Origin, channel: Channel, page: bytes) -> Received | None:
        serial, message_id, dcs, number, total = page_header(page)
        if number > total or not self._options.wants(message_id):
            return None
        key = (origin, channel, message_id, serial, dcs, total)
        pages = self._unfinished.pop(key, {})
        pages[number] = page[PAGE_HEADER_SIZE:]
        if len(pages) < total:
            self._unfinished.put(key, pages)
            return None
        return self.add_message(
            seconds, origin, channel.label, message_id, serial, dcs, [pages[n] for n in sorted(pages)]
        )

    def add_message(
        self,
        seconds: float,
        origin: Origin,
        channel: str,
        message_id: int,
        serial: int,
        dcs: int,
        pages: Sequence[bytes],
    ) -> Received | None:
        if not self.is_new(origin, message_id, serial):
            return None
        content = decode_pages(dcs, pages, phase1=self._options.phase1)
        return Received(seconds, origin, channel, message_id, serial, content, dcs, len(pages))

    def is_new(self, origin: Origin, message_id: int, serial: int, *, primary: bool = False) -> bool:
        """Whether to show it. From then on it is known."""
        if not self._options.wants(message_id):
            return False
        scope, code, update = Serial.split(serial)
        if self._options.phase1:  # a plain sequence number, with no scope
            scope, code, update = Scope.PLMN, 0, serial
        key = (primary, message_id, scope, code)
        cell_wide = self._options.each_cell or scope in (Scope.CELL, Scope.CELL_IMMEDIATE)
        # Cells are compared now, not when the message came, because a cell may have named itself since.
        shown = self._shown.get((key, origin if cell_wide else None), {})
        where = next((other for other in shown if other is origin or _same_area(scope, origin, other)), origin)
        last = shown.get(where)
        new = last is None or (update != last if self._options.phase1 else 1 <= (update - last) % 16 <= 8)
        if new and (where in shown or len(shown) < MAX_AREAS):
            shown[where] = update
        self._shown.put((key, origin if cell_wide else None), shown)
        return new


def _same_area(scope: Scope, one: Origin, other: Origin) -> bool:
    """Cells that have not named themselves are taken to be in one network, and in no shared location area."""
    if one.cell is None or other.cell is None:
        return scope is Scope.PLMN
    same_network = one.cell.plmn == other.cell.plmn or None in (one.cell.plmn, other.cell.plmn)
    return same_network and (scope is Scope.PLMN or one.cell.lac == other.cell.lac)
