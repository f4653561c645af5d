"""From configuration tables to elements."""

from collections.abc import Callable, Iterator
from typing import Protocol

from bscd.bsc.bsc import Bsc
from bscd.bsc.cell import BtsKind, CellSettings
from bscd.bts.station import Station, StationSettings
from bscd.cbs.carrier import Context
from bscd.cbs.message import Drx
from bscd.cbs.store import Ledger, Limits
from bscd.clock.agenda import Agenda
from bscd.clock.units import FRAMES_PER_MULTIFRAME, MULTIFRAMES_PER_SLOT
from bscd.config.expand import OneGsmCell, gsm_cells, umts_cells
from bscd.config.model import SMALL_NETWORK, BscTable, Config, RncTable, cell_count
from bscd.rnc.cell import UmtsCellSettings
from bscd.rnc.rnc import Rnc

_CELLS_IN_STEP = 16
_MOST_DRX_GROUPS = 24


class Air(Protocol):
    """Where the blocks go. A cell's number counts through the whole configuration."""

    back_to_back: bool

    def gsmtap(self, number: int) -> Callable[[bytes], object]: ...

    def ctch(self, number: int) -> Callable[[bytes], object]: ...


def frame_offset(number: int) -> int:
    """Spread over a slot. Neighbours in memory send in the same frame, which is kinder to the CPU's caches."""
    multiframe = 3 * number % MULTIFRAMES_PER_SLOT
    return multiframe * FRAMES_PER_MULTIFRAME + number // _CELLS_IN_STEP * 19 % FRAMES_PER_MULTIFRAME


def numbered_cells(config: Config) -> Iterator[tuple[str, int, int]]:
    """Controller, LAC and CI of every cell, in the order of their numbers."""
    for table in config.controllers():
        for cell in gsm_cells(table) if isinstance(table, BscTable) else umts_cells(table):
            yield table.name, cell.table.lac, cell.ci


class Builder:
    def __init__(self, config: Config, agenda: Agenda, air: Air) -> None:
        self._config = config
        self._agenda = agenda
        self._air = air
        self._first_number: dict[str, int] = {}
        total = 0
        for table in config.controllers():
            self._first_number[table.name] = total
            total += cell_count(table)
        self._drx_groups = min(_MOST_DRX_GROUPS, -(-total // SMALL_NETWORK))
        wanted = config.gsmtap.system_info
        self._system_info = total <= SMALL_NETWORK if wanted is None else wanted

    def numbered(self, table: BscTable) -> Iterator[tuple[int, OneGsmCell]]:
        return enumerate(gsm_cells(table), self._first_number[table.name])

    def bsc(self, table: BscTable) -> Bsc:
        settings = (
            CellSettings(
                cells.lac,
                ci,
                unit_id,
                arfcn,
                cells.cbch,
                cells.channels,
                cells.mode,
                cells.bts is BtsKind.EMBEDDED if cells.request_length is None else cells.request_length,
                Drx(cells.drx.period, cells.drx.reserved),
                cells.drx.unscheduled,
                number // MULTIFRAMES_PER_SLOT % self._drx_groups,
                cells.bts,
            )
            for number, (cells, ci, arfcn, unit_id) in self.numbered(table)
        )
        return Bsc(self._context(table.name), table.plmn, settings)

    def station(self, table: BscTable, number: int, cell: OneGsmCell) -> Station:
        cells = cell.table
        settings = StationSettings(
            table.plmn,
            cells.lac,
            cell.ci,
            cell.unit_id,
            cell.arfcn,
            cells.cbch,
            cells.channels,
            cells.queue_target,
            cells.load_indications,
            frame_offset(number),
            cells.clock_error_ppm,
            self._system_info,
            self._air.back_to_back,
        )
        return Station(self._agenda, settings, self._air.gsmtap(number))

    def rnc(self, table: RncTable) -> Rnc:
        first = self._first_number[table.name]
        settings = (
            UmtsCellSettings(
                cells.lac,
                sac,
                ci,
                cells.uarfcn,
                cells.geometry(),
                index % cells.n,
                index % cells.drx.period,
                self._system_info,
                self._air.ctch(first + index),
                self._air.gsmtap(first + index),
            )
            for index, (cells, ci, sac) in enumerate(umts_cells(table))
        )
        return Rnc(self._context(table.name), table.plmn, settings)

    def _context(self, name: str) -> Context:
        return Context(name, self._agenda, Ledger(Limits(**self._config.limits.model_dump())))
