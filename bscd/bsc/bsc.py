"""A BSC: its cells, and which BTS belongs to which."""

from collections.abc import Iterable

from bscd.bsc.cell import CellSettings, GsmCell
from bscd.cbs.carrier import Context
from bscd.cbs.cell import Area
from bscd.cbs.controller import Controller
from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.wire import ipa


class Bsc(Controller):
    kind = "bsc"
    broadcast_types = (False, True)

    def __init__(self, context: Context, plmn: Plmn, settings: Iterable[CellSettings]) -> None:
        cells = [GsmCell(context, one) for one in settings]
        super().__init__(context, [Area(CellRef(Naming.CGI, plmn, cell.lac, cell.ci), [cell]) for cell in cells])
        self.by_unit_id = {cell.settings.unit_id: cell for cell in cells}
        self.rsl_port = ipa.RSL_PORT  # where OML tells a BTS to connect

    def review(self, cell: GsmCell) -> None:
        """A cell can broadcast while it has RSL, unless its BTS says over OML that it cannot (GSM 12.21 8.8.1)."""
        if cell.send is None and not cell.has_oml:
            cell.oml_faults.clear()  # that BTS is gone, and the next may have no OML
        if cell.linked and cell.send is not None and cell.oml_faults:
            self.log.warning("bts out of service", cell=cell.label, reported=", ".join(sorted(cell.oml_faults)))
        self.set_linked(cell, cell.send is not None and not cell.oml_faults)
