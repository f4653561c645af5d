"""An RNC: its cells, grouped in service areas."""

from collections.abc import Iterable

from bscd.cbs.carrier import Context
from bscd.cbs.cell import Area
from bscd.cbs.controller import Controller
from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.rnc.cell import UmtsCell, UmtsCellSettings


class Rnc(Controller):
    kind = "rnc"
    broadcast_types = (False,)

    def __init__(self, context: Context, plmn: Plmn, settings: Iterable[UmtsCellSettings]) -> None:
        members: dict[CellRef, list[UmtsCell]] = {}
        for one in settings:
            members.setdefault(CellRef(Naming.CGI, plmn, one.lac, one.sac), []).append(UmtsCell(context, one))
        super().__init__(context, [Area(ref, cells) for ref, cells in members.items()])
        # A Node B is not emulated apart from its RNC, so there is no link to wait for.
        for cell in self.cells.values():
            self.set_linked(cell, True)
