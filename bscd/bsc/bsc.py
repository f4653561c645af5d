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
