"""From `[[bsc]]` to a BSC and its BTSs."""

from collections.abc import Iterator

from bscd.bsc.bsc import Bsc
from bscd.bsc.cell import BtsKind, CellSettings
from bscd.bts.station import Station, StationSettings
from bscd.cbs.message import Drx
from bscd.clock.units import FRAMES_PER_MULTIFRAME, MULTIFRAMES_PER_SLOT
from bscd.radios.gsm.table import BscTable, OneGsmCell
from bscd.radios.seam import SMALL_NETWORK, Built, Groundwork
from bscd.radios.site import Site

_CELLS_IN_STEP = 16
_MOST_DRX_GROUPS = 24


def frame_offset(number: int) -> int:
    """Spread over a slot. Neighbours in memory send in the same frame, which is kinder to the CPU's caches."""
    multiframe = 3 * number % MULTIFRAMES_PER_SLOT
    return multiframe * FRAMES_PER_MULTIFRAME + number // _CELLS_IN_STEP * 19 % FRAMES_PER_MULTIFRAME


def numbered(table: BscTable, groundwork: Groundwork) -> Iterator[tuple[int, OneGsmCell]]:
    return enumerate(table.each_cell(), groundwork.first_number)


def build_bsc(table: BscTable, groundwork: Groundwork) -> Built:
    cells = list(numbered(table, groundwork))
    bsc = Bsc(groundwork.context, table.plmn, (_cell_settings(groundwork, number, cell) for number, cell in cells))
    sites = [
        Site(bsc, bsc.by_unit_id[cell.unit_id], build_station(table, groundwork, number, cell), number)
        for number, cell in cells
        if cell.table.bts is BtsKind.EMBEDDED
    ]
    return Built(bsc, sites)


def build_station(table: BscTable, groundwork: Groundwork, number: int, cell: OneGsmCell) -> Station:
    cells = cell.table
    settings = StationSettings(
        plmn=table.plmn,
        lac=cells.lac,
        ci=cell.ci,
        unit_id=cell.unit_id,
        arfcn=cell.arfcn,
        layout=cells.cbch,
        channels=cells.channels,
        queue_target=cells.queue_target,
        load_indications=cells.load_indications,
        frame_offset=frame_offset(number),
        ppm=cells.clock_error_ppm,
        system_info=groundwork.system_info,
        back_to_back=groundwork.air.back_to_back,
    )
    return Station(groundwork.context.agenda, settings, groundwork.air.gsmtap(number))


def _cell_settings(groundwork: Groundwork, number: int, cell: OneGsmCell) -> CellSettings:
    cells, drx_groups = cell.table, min(_MOST_DRX_GROUPS, -(-groundwork.network_size // SMALL_NETWORK))
    return CellSettings(
        lac=cells.lac,
        ci=cell.ci,
        unit_id=cell.unit_id,
        arfcn=cell.arfcn,
        layout=cells.cbch,
        channels=cells.channels,
        mode=cells.mode,
        sized_requests=cells.bts is BtsKind.EMBEDDED if cells.request_length is None else cells.request_length,
        drx=Drx(cells.drx.period, cells.drx.reserved),
        unscheduled=cells.drx.unscheduled,
        drx_delay=number // MULTIFRAMES_PER_SLOT % drx_groups,
        bts=cells.bts,
    )
