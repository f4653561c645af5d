"""An MME: its cells by every name that SBc-AP has for them, and news of them eNB by eNB."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial

from bscd.cbs.carrier import Context
from bscd.cbs.cause import Cause
from bscd.cbs.cell import Area
from bscd.cbs.controller import MAX_CELLS, Controller
from bscd.cbs.identity import CellRef, Enb, Naming
from bscd.cbs.primitives import Failure, Refusal, Restart
from bscd.mme.cell import CELLS_PER_ENB, AirSettings, Cohort, LteCell, LteCellSettings
from bscd.wire import sbcap


@dataclass(frozen=True, slots=True, kw_only=True)
class MmeSettings:
    air: AirSettings
    primary_seconds: int
    empty_list_after_write: bool


def cell_of(area: Area) -> LteCell:
    """In LTE every cell is an area of its own."""
    return area.cells[0]  # type: ignore[return-value]


class Mme(Controller):
    kind = "mme"
    broadcast_types = (False,)

    def __init__(self, context: Context, settings: MmeSettings, cells: Iterable[LteCellSettings]) -> None:
        self.settings = settings
        self.plmn = plmn = settings.air.plmn
        cohort_at = cache(partial(Cohort, context.agenda, settings.air.timing.cycle))
        areas = [
            Area(
                CellRef(Naming.CGI, plmn, one.tac, one.identity),
                (LteCell(context, settings.air, one, cohort_at(one.frame_offset)),),
            )
            for one in cells
        ]
        super().__init__(context, areas)
        self._by_identity: dict[int | None, Area] = {}
        self._by_tac: dict[int | None, list[Area]] = defaultdict(list)
        self._by_emergency_area: dict[int | None, list[Area]] = defaultdict(list)
        self.enbs: set[int] = set()
        self.left_out: Counter[Cause] = Counter()  # cells that a request named, and where it did nothing
        for area in areas:
            cell = cell_of(area)
            self._by_identity[cell.ci] = area
            self._by_tac[cell.lac].append(area)
            self.enbs.add(cell.enb)
            for number in cell.settings.emergency_areas:
                self._by_emergency_area[number].append(area)
            # An eNB is not emulated apart from its MME, and a CBC is not told of cells that were always there.
            cell.linked = cell.up = area.up = True
            cell.resume()
        self.cells_up = len(areas)
        # A message counts once in each cell, so an MME may hold as many as the BSCs that its cells would fill.
        self.message_limit = context.ledger.limits.messages_per_bsc * -(-len(areas) // MAX_CELLS)

    def named(self, ref: CellRef) -> Sequence[Area]:
        naming, plmn, tac, number = ref
        if naming is Naming.ALL:
            return self.areas
        if naming is Naming.EMERGENCY_AREA:
            return self._by_emergency_area.get(number, ())
        if plmn not in (None, self.plmn):
            return ()
        if number is None:
            return self._by_tac.get(tac, ())
        area = self._by_identity.get(number)
        return (area,) if area and tac in (None, area.ref.lac) else ()

    def select(self, refs: Sequence[CellRef]) -> tuple[list[Area], list[Refusal]]:
        areas: dict[Area, None] = {}
        unknown: dict[CellRef, Refusal] = {}
        groups: set[CellRef] = set()
        ecgi, plmn, by_identity = Naming.ECGI, self.plmn, self._by_identity
        for ref in refs:
            # The longest lists are of this kind.
            if ref[0] is ecgi and ref[1] == plmn and (area := by_identity.get(ref[3])):
                areas[area] = None
            elif ref not in groups:
                groups.add(ref)
                if named := self.named(ref):
                    areas.update(dict.fromkeys(named))
                else:
                    cause = Cause.TRACKING_AREA_NOT_VALID if ref.ci is None else Cause.CELL_NOT_VALID
                    unknown[ref] = Refusal(ref, cause)
        return list(areas), list(unknown.values())

    def enb_of(self, ref: CellRef) -> int | None:
        """The eNB that a cell's name points to, whether or not it has such a cell."""
        if ref.naming is Naming.EMERGENCY_AREA or ref.ci is None or ref.plmn not in (None, self.plmn):
            return None
        return ref.ci // CELLS_PER_ENB if ref.ci // CELLS_PER_ENB in self.enbs else None

    def _failures(self) -> list[Failure]:
        went_down, self._went_down = self._went_down, {}
        failures = (
            Failure([Refusal(area.ref, Cause.BROADCAST_NOT_OPERATIONAL) for area in areas], enb=enb)
            for enb, areas in self._by_enb(went_down)
        )
        return [part for failure in failures for part in sbcap.split(failure)]

    def _restarts(self) -> Iterator[Restart]:
        """SBc-AP cannot say that data was kept, so a CBC reloads the cells either way."""
        came_up, self._came_up = self._came_up, {}
        for enb, areas in self._by_enb(came_up):
            tacs = sorted({cell_of(area).lac for area in areas})
            numbers = sorted({number for area in areas for number in cell_of(area).settings.emergency_areas})
            restart = Restart(
                [area.ref for area in areas],
                data_lost=True,
                enb=enb,
                tracking_areas=[CellRef(Naming.LAI, self.plmn, tac) for tac in tacs],
                emergency_areas=[CellRef(Naming.EMERGENCY_AREA, ci=number) for number in numbers],
            )
            yield from sbcap.split(restart)

    def _by_enb(self, areas: Iterable[Area]) -> list[tuple[Enb, list[Area]]]:
        members = defaultdict(list)
        for area in areas:
            members[cell_of(area).enb].append(area)
        return [(Enb(self.plmn, enb), its) for enb, its in members.items()]
