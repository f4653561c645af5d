"""What the journal holds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from bscd.cbs.primitives import AreaReport, Indication, Primitive
from bscd.journal.rulebooks import Rulebook
from bscd.journal.rules import Severity

CELLS_KEPT = 100  # of each list of a frame; the others are read again from its octets on request
_OCTETS_PER_CELL = 200  # what a decoded cell takes in memory, at most
_LISTS = (
    *("cells", "counts", "loads", "refusals"),
    *("tracking_areas", "unknown_areas", "emergency_areas", "empty", "remarks"),
)

Direction = Literal["received", "sent", "event"]


class Link(NamedTuple):
    """One controller's CBC interface, and how to read its frames again."""

    bsc: str
    decode: Callable[[bytes], Primitive]  # raises RejectedError
    rulebook: Rulebook


class Finding(NamedTuple):
    number: int
    seq: int  # of its frame
    time: float
    bsc: str
    peer: str | None
    rule: str
    severity: Severity
    detail: str
    source: str


@dataclass(slots=True, eq=False)
class Entry:
    """A frame, octets that are no whole frame, or an event between frames."""

    time: float
    link: Link
    peer: str | None
    direction: Direction
    type: str
    octets: bytes = b""
    primitive: Primitive | None = None
    detail: str = ""  # of an event, or of why a frame has no primitive
    seq: int = 0
    answers: int | None = None  # the seq of its request
    findings: tuple[Finding, ...] = ()
    cell_count: int | None = None  # set where the primitive's lists have been cut
    weight: int = 0  # about as many octets as it holds on to, beyond what every entry does

    def cut_lists(self) -> int:
        """Once it has been judged. Gives the octets that the rest of the lists take in memory."""
        primitive = self.primitive
        if primitive is None:
            return 0
        if len(self.octets) <= 2 * CELLS_KEPT:  # no cell takes fewer than two octets
            return _OCTETS_PER_CELL * (len(getattr(primitive, "cells", ())) + len(getattr(primitive, "refusals", ())))
        lists = {name: items for name in _LISTS if (items := getattr(primitive, name, None))}
        sizes = {name: len(items) for name, items in lists.items()}
        if max(sizes.values(), default=0) > CELLS_KEPT:
            self.cell_count = max(sizes.get(name, 0) for name in ("cells", "counts", "loads")) + sizes.get(
                "refusals", 0
            )
            cut: dict[str, Any] = {name: items[:CELLS_KEPT] for name, items in lists.items()}
            if isinstance(primitive, Indication):
                cut.pop("cells", None)
                cut["reports"] = [AreaReport(None, cut.pop("counts", ()))]
            self.primitive = replace(primitive, **cut)
        return _OCTETS_PER_CELL * sum(min(size, CELLS_KEPT) for size in sizes.values())
