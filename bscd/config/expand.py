"""From tables with a `count` to single cells."""

from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

from bscd.config.cells import ARFCNS, GsmCells, UmtsCells
from bscd.config.model import BscTable, RncTable

FIRST_SITE = 1800  # as in Osmocom's examples


class OneGsmCell(NamedTuple):
    table: GsmCells
    ci: int
    arfcn: int
    unit_id: str


class OneUmtsCell(NamedTuple):
    table: UmtsCells
    ci: int
    sac: int


def gsm_cells(bsc: BscTable) -> Iterator[OneGsmCell]:
    named = {cells.unit_id[0] + step for cells in bsc.cells if cells.unit_id for step in range(cells.count)}
    spare_sites = (site for site in count(FIRST_SITE) if site not in named)
    for cells in bsc.cells:
        for step in range(cells.count):
            site, bts, trx = cells.unit_id or (next(spare_sites) - step, 0, 0)
            yield OneGsmCell(cells, cells.ci + step, (cells.arfcn + step) % ARFCNS, f"{site + step}/{bts}/{trx}")


def umts_cells(rnc: RncTable) -> Iterator[OneUmtsCell]:
    """Without `ci`, the first cell of a service area has its SAC as a number, and the others spare ones."""
    named = {(cells.lac, cells.ci + step) for cells in rnc.cells if cells.ci is not None for step in range(cells.count)}
    used = {ci for _, ci in named} | {cells.sac + step for cells in rnc.cells for step in range(cells.count)}
    spare = (ci for ci in count(1) if ci not in used)
    for cells in rnc.cells:
        for step in range(cells.count):
            sac = cells.sac + step
            ci = cells.ci + step if cells.ci is not None else next(spare) if (cells.lac, sac) in named else sac
            named.add((cells.lac, ci))
            yield OneUmtsCell(cells, ci, sac)
