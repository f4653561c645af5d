"""Sets of cells as the bits of a number, so that a rule costs the same for 65,535 cells as for three.

A CBC names cells in many ways, and a controller answers in another. Here they all come down to one bit for each cell.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from bscd.cbs.cause import Cause
from bscd.cbs.controller import Controller
from bscd.cbs.identity import ALL_CELLS, CellRef, Enb, Naming
from bscd.cbs.primitives import Answer

EVERYWHERE = -1  # has every bit, those of cells that are not known yet too
MAX_LEARNED = 131_072
CELLS_NAMED = 5
SINGLE = frozenset((Naming.CGI, Naming.LAC_CI, Naming.CI, Naming.ECGI))
_NO_SUCH_CELL = (Cause.CELL_NOT_VALID, Cause.LAC_NOT_VALID, Cause.TRACKING_AREA_NOT_VALID)
_IDENTITY_BITS = 28


def mask_of(bits: Collection[int]) -> int:
    if len(bits) < 32:
        return sum({1 << bit for bit in bits})
    digits = bytearray(b"0" * (max(bits) + 1))
    for bit in bits:
        digits[bit] = 0x31
    return int(digits[::-1], 2)


def listed(names: Iterable[object], total: int, most: int = CELLS_NAMED) -> str:
    return ", ".join(map(str, islice(names, most))) + (f" and {total - most} more" if total > most else "")


class Directory(ABC):
    def __init__(self) -> None:
        self.refs: list[CellRef] = []  # by bit
        self._by_lac: dict[int | None, int] = {}
        self._indexed = 0

    @abstractmethod
    def surely(self, refs: Sequence[CellRef]) -> int:
        """The cells that these names are known to mean. A CBC is blamed only for those."""

    def maybe(self, refs: Sequence[CellRef]) -> int:
        """The cells that they could mean. A CBC gets credit for all of those."""
        return self.surely(refs)

    def behind(self, tracking_areas: Sequence[CellRef]) -> int:
        """The cells that a request may reach which goes only to the eNBs of these tracking areas."""
        return EVERYWHERE

    def taken(self, named: int, answer: Answer) -> int:
        """Where a request to the `named` cells succeeded."""
        return named & ~self.surely([cell for cell, _ in answer.refusals]) if answer.refusals else named

    def confirm(self, refs: Sequence[CellRef]) -> None:  # noqa: B027 - only for one that learns
        """The controller has spoken of these as its own."""

    @abstractmethod
    def unknown(self, named: Sequence[CellRef], answer: Answer | None) -> list[CellRef]: ...

    @abstractmethod
    def existing(self) -> Collection[CellRef]: ...

    def of_enb(self, enb: Enb) -> int:
        shift = _IDENTITY_BITS - enb.bits
        return mask_of([bit for bit, ref in enumerate(self.refs) if ref.ci is not None and ref.ci >> shift == enb.id])

    def with_location_areas(self, cells: int) -> int:
        """These cells, and all others in their location areas."""
        for lac, members in self._location_areas().items():
            if lac is not None and members & cells:
                cells |= members
        return cells

    def names(self, cells: int) -> str:
        if cells < 0:
            return "every cell"
        total = cells.bit_count()
        first: list[CellRef] = []
        while cells and len(first) < CELLS_NAMED:
            first.append(self.refs[(cells & -cells).bit_length() - 1])
            cells &= cells - 1
        return listed(first, total)

    def _location_areas(self) -> dict[int | None, int]:
        fresh: dict[int | None, list[int]] = {}
        for bit in range(self._indexed, len(self.refs)):
            fresh.setdefault(self.refs[bit].lac, []).append(bit)
        for lac, bits in fresh.items():
            self._by_lac[lac] = self._by_lac.get(lac, 0) | mask_of(bits)
        self._indexed = len(self.refs)
        return self._by_lac


class KnownCells(Directory):
    """Those of one of bscd's own controllers."""

    def __init__(self, controller: Controller) -> None:
        super().__init__()
        self._controller = controller
        self.refs = [area.ref for area in controller.areas]
        self._bits = {ref: bit for bit, ref in enumerate(self.refs)}  # any name of one cell
        self._groups = {ALL_CELLS: (1 << len(self.refs)) - 1}
        self._enbs: dict[int, list[int]] = {}
        self._behind: dict[CellRef, int] = {}
        self._last: tuple[Sequence[CellRef], int, list[CellRef]] = ((), 0, [])  # one request is asked about repeatedly

    def surely(self, refs: Sequence[CellRef]) -> int:
        return self._resolve(refs)[1]

    def unknown(self, named: Sequence[CellRef], answer: Answer | None) -> list[CellRef]:
        """The answer is no guide: a fault may refuse cells that are there, and an MME names no unknown cell."""
        return self._resolve(named)[2]

    def existing(self) -> Collection[CellRef]:
        return self.refs

    def behind(self, tracking_areas: Sequence[CellRef]) -> int:
        cells = 0
        for area in tracking_areas:
            if area not in self._behind and (found := self._controller.select([area])[0]):
                enbs = {(one.ref.ci or 0) >> 8 for one in found}
                self._behind[area] = mask_of([bit for enb in enbs for bit in self._bits_by_enb()[enb]])
            cells |= self._behind.get(area, 0)
        return cells

    def of_enb(self, enb: Enb) -> int:
        return mask_of(self._bits_by_enb().get(enb.id, ())) if enb.bits == _IDENTITY_BITS - 8 else super().of_enb(enb)

    def _bits_by_enb(self) -> dict[int, list[int]]:
        if not self._enbs:
            for bit, ref in enumerate(self.refs):
                self._enbs.setdefault((ref.ci or 0) >> 8, []).append(bit)
        return self._enbs

    def _resolve(self, refs: Sequence[CellRef]) -> tuple[Sequence[CellRef], int, list[CellRef]]:
        if refs is self._last[0]:
            return self._last
        bits, cells = [], 0
        unknown: dict[CellRef, None] = {}
        for ref in refs:
            if (bit := self._bits.get(ref)) is not None:
                bits.append(bit)
            elif ref in self._groups:
                cells |= self._groups[ref]
            elif not (found := [self._bits[area.ref] for area in self._controller.select([ref])[0]]):
                unknown[ref] = None
            elif len(found) == 1:
                bits.append(self._bits.setdefault(ref, found[0]))
            else:
                cells |= self._groups.setdefault(ref, mask_of(found))
        self._last = refs, cells | mask_of(bits), list(unknown)
        return self._last


class LearnedCells(Directory):
    """Those of a controller in a capture, as far as the dialogue has named them."""

    def __init__(self) -> None:
        super().__init__()
        self._bits: dict[tuple[int | None, int | None], int] = {}  # by LAC and CI
        self._by_ci: dict[int | None, list[int]] = {}
        self._confirmed: dict[tuple[int | None, int | None], CellRef] = {}

    def surely(self, refs: Sequence[CellRef]) -> int:
        bits, cells = [], 0
        for ref in refs:
            if ref.naming is Naming.ALL:
                return EVERYWHERE
            if ref.naming is Naming.CI and ref.ci in self._by_ci:
                bits += self._by_ci[ref.ci]
            elif ref.naming in SINGLE:
                bits += self._learn(ref)
            elif ref.lac is not None:
                cells |= self._location_areas().get(ref.lac, 0)
        return cells | mask_of(bits)

    def maybe(self, refs: Sequence[CellRef]) -> int:
        """LTE's cells do not show their tracking or emergency areas."""
        named = self.surely(refs)
        return named if all(ref.naming in SINGLE for ref in refs) else named | self._location_areas().get(None, 0)

    def taken(self, named: int, answer: Answer) -> int:
        done = answer.cells or [count.cell for count in answer.counts]
        self.confirm(done)
        return super().taken(self.surely(done) if done or answer.refusals else named, answer)

    def confirm(self, refs: Sequence[CellRef]) -> None:
        for ref in refs:
            if ref.naming in SINGLE and len(self._confirmed) < MAX_LEARNED:
                self._confirmed[ref.lac, ref.ci] = ref

    def unknown(self, named: Sequence[CellRef], answer: Answer | None) -> list[CellRef]:
        """What the controller refused as unknown, unless it has also said that it has it."""
        if answer is None or not (answer.refusals or answer.unknown_areas):
            return []
        refused = [cell for cell, cause in answer.refusals if cause in _NO_SUCH_CELL]
        asked = {(ref.lac, ref.ci) for ref in named}
        return [
            ref for ref in (*refused, *answer.unknown_areas) if (ref.lac, ref.ci) in asked and not self._is_there(ref)
        ]

    def existing(self) -> Collection[CellRef]:
        return self._confirmed.values()

    def _is_there(self, ref: CellRef) -> bool:
        known = self._confirmed.get((ref.lac, ref.ci))
        return known is not None and (known.plmn == ref.plmn or None in (known.plmn, ref.plmn))

    def _learn(self, ref: CellRef) -> list[int]:
        key = ref.lac, ref.ci
        if key not in self._bits:
            if len(self.refs) >= MAX_LEARNED:
                return []
            self._bits[key] = len(self.refs)
            self._by_ci.setdefault(ref.ci, []).append(len(self.refs))
            self.refs.append(ref)
        return [self._bits[key]]
