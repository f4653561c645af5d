"""Sets of cells as the bits of a number, so that a rule costs the same for 65,535 cells as for three.

A CBC names cells in many ways, and a controller answers in another. Here they all come down to one bit for each cell.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property, reduce
from itertools import islice
from operator import or_

from bscd.cbs.cause import Cause
from bscd.cbs.controller import Controller
from bscd.cbs.identity import ALL_CELLS, CellRef, Naming
from bscd.cbs.primitives import Answer, CellRequest, Kill, Restart, WriteReplace

EVERYWHERE = -1  # has every bit, those of cells that are not known yet too
MAX_LEARNED = 131_072
CELLS_NAMED = 5
SINGLE = frozenset((Naming.CGI, Naming.LAC_CI, Naming.CI, Naming.ECGI))
_NO_SUCH_CELL = (Cause.CELL_NOT_VALID, Cause.LAC_NOT_VALID, Cause.TRACKING_AREA_NOT_VALID)
_IDENTITY_BITS, _MACRO_BITS = 28, 20  # of an LTE cell, and those of them that name its eNB


def mask_of(bits: Collection[int]) -> int:
    if len(bits) < 32:
        return sum({1 << bit for bit in bits})
    digits = bytearray(b"0" * (max(bits) + 1))
    for bit in bits:
        digits[bit] = 0x31
    return int(digits[::-1], 2)


def listed(names: Iterable[object], total: int, most: int = CELLS_NAMED) -> str:
    return ", ".join(map(str, islice(names, most))) + (f" and {total - most} more" if total > most else "")


def _enb_of(ref: CellRef, bits: int = _MACRO_BITS) -> int:
    return (ref.ci or 0) >> _IDENTITY_BITS - bits


class Directory(ABC):
    def __init__(self) -> None:
        self.refs: list[CellRef] = []  # by bit
        self._by_lac: dict[int | None, int] = {}
        self._indexed = 0

    @abstractmethod
    def surely(self, refs: Sequence[CellRef]) -> int:
        """The cells that these names are known to mean."""

    @abstractmethod
    def reach(self, request: CellRequest) -> tuple[int, int]:
        """The cells that it surely means, and all that it may. A CBC is blamed for the one, credited with the other."""

    def restarted(self, restart: Restart) -> int:
        return self.surely(restart.cells)

    def taken(self, named: int, answer: Answer) -> int:
        """Where a request to the `named` cells succeeded."""
        return named & ~self.surely([cell for cell, _ in answer.refusals]) if answer.refusals else named

    def confirm(self, refs: Sequence[CellRef]) -> None:  # noqa: B027 - only for one that learns
        """The controller has spoken of these as its own."""

    @abstractmethod
    def unknown(self, named: Sequence[CellRef], answer: Answer | None) -> list[CellRef]: ...

    @abstractmethod
    def existing(self) -> Collection[CellRef]: ...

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
        self._select = controller.select
        self.refs = [area.ref for area in controller.areas]
        self._bits = {area: bit for bit, area in enumerate(controller.areas)}
        self._groups = {ALL_CELLS: (1 << len(self.refs)) - 1}
        self._behind: dict[CellRef, int] = {}
        self._last: tuple[Sequence[CellRef], int, list[CellRef]] = ((), 0, [])  # one list is asked about twice

    def surely(self, refs: Sequence[CellRef]) -> int:
        return self._resolve(refs)[1]

    def reach(self, request: CellRequest) -> tuple[int, int]:
        cells = self.surely(request.cells)
        if isinstance(request, WriteReplace | Kill) and request.tracking_areas:
            cells &= reduce(or_, map(self._behind_area, request.tracking_areas))
        if isinstance(request, WriteReplace) and request.enb:
            cells &= mask_of(self._by_enb.get(request.enb.id, ())) if request.enb.bits == _MACRO_BITS else 0
        return cells, cells

    def unknown(self, named: Sequence[CellRef], answer: Answer | None) -> list[CellRef]:
        """The answer is no guide: a fault may refuse cells that are there, and an MME names no unknown cell."""
        return self._resolve(named)[2]

    def existing(self) -> Collection[CellRef]:
        return self.refs

    @cached_property
    def _by_enb(self) -> dict[int, list[int]]:
        bits: dict[int, list[int]] = {}
        for bit, ref in enumerate(self.refs):
            bits.setdefault(_enb_of(ref), []).append(bit)
        return bits

    def _behind_area(self, tracking_area: CellRef) -> int:
        """All cells of the eNBs that serve it."""
        if tracking_area not in self._behind and (found := self._select([tracking_area])[0]):
            enbs = {_enb_of(one.ref) for one in found}
            self._behind[tracking_area] = mask_of([bit for enb in enbs for bit in self._by_enb[enb]])
        return self._behind.get(tracking_area, 0)

    def _resolve(self, refs: Sequence[CellRef]) -> tuple[Sequence[CellRef], int, list[CellRef]]:
        if refs is self._last[0]:
            return self._last
        if len(refs) == 1 and refs[0] in self._groups:
            return refs, self._groups[refs[0]], []
        areas, unknown = self._select(refs)
        self._last = refs, mask_of([self._bits[area] for area in areas]), [cell for cell, _ in unknown]
        if len(refs) == 1 and len(areas) > 1:
            self._groups[refs[0]] = self._last[1]
        return self._last


class LearnedCells(Directory):
    """Those of a controller in a capture, as far as the dialogue has named them.

    A location or tracking area has a bit of its own, which stands for those of its cells that are not known.
    """

    def __init__(self) -> None:
        super().__init__()
        self._bits: dict[tuple[int | None, int | None], int] = {}  # by LAC and CI
        self._by_ci: dict[int | None, list[int]] = {}
        self._unnamed = 0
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
                self._unnamed |= mask_of(self._learn(ref))
                cells |= self._location_areas().get(ref.lac, 0)
        return cells | mask_of(bits)

    def reach(self, request: CellRequest) -> tuple[int, int]:
        surely = self.surely(request.cells)
        maybe = surely | self._unnamed
        if request.cells and request.cells[0].naming not in SINGLE:  # LTE's cells do not show their areas
            maybe |= self._location_areas().get(None, 0)
        if isinstance(request, WriteReplace | Kill) and request.tracking_areas and surely == EVERYWHERE:
            surely = self.surely(request.tracking_areas)
        if isinstance(request, WriteReplace) and (enb := request.enb):
            own = mask_of([bit for bit, ref in enumerate(self.refs) if ref.ci and _enb_of(ref, enb.bits) == enb.id])
            surely, maybe = surely & own, maybe & (own | self._unnamed)
        return surely, maybe

    def restarted(self, restart: Restart) -> int:
        self.confirm(restart.cells)
        return self.surely(restart.cells) | self.surely(restart.tracking_areas)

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
