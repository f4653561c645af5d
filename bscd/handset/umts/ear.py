"""Dealing UMTS's datagrams out to the cells that they belong to."""

from collections.abc import Hashable, Iterator

from bscd.cbs.identity import CellRef, Naming
from bscd.containers.bounded import Bounded
from bscd.handset.ear import MAX_CELLS, Ear, Reading
from bscd.handset.findings import Report, Tally
from bscd.handset.inbox import Inbox
from bscd.handset.origin import Origin
from bscd.handset.umts.listener import CtchListener
from bscd.wire import gsmtap, rlc, sib5


class UmtsEar(Ear):
    gsmtap_type = gsmtap.Type.UMTS_RRC
    port = rlc.PORT
    listens_for = "CTCH blocks (umts-rlc)"

    def __init__(self, inbox: Inbox, report: Report | None) -> None:
        super().__init__(inbox, report)
        self.cells: Bounded[Hashable, CtchListener] = Bounded(MAX_CELLS, lambda _, one: one.leave())

    def hear(self, seconds: float, source: Hashable, header: gsmtap.Header, frame: int, block: bytes) -> None:
        if header.channel != sib5.SUB_TYPE:
            self._inbox.account.passed_over(f"UMTS RRC of subtype {header.channel}")

    def hear_other(self, seconds: float, source: Hashable, datagram: bytes) -> bool:
        if opened := rlc.open_datagram(datagram):
            self.blocks += 1
            self.cell(source, *opened[0]).pdu(seconds, opened[1])
        return opened is not None

    def cell(self, source: Hashable, lac: int, ci: int) -> CtchListener:
        key = (source, lac, ci)
        if key not in self.cells:
            origin = Origin(None, CellRef(Naming.LAC_CI, None, lac, ci))
            self.cells.put(key, CtchListener(origin, self._inbox, self._report))
        return self.cells[key]

    def tallies(self) -> Iterator[tuple[Origin, str, Tally]]:
        return ((cell.origin, "ctch", cell.audit.tally) for cell in self.cells.values() if cell.audit)

    def readings(self) -> Iterator[Reading]:
        return (Reading(cell.origin, "ctch", cell.sets_announced, cell.sets_read, None) for cell in self.cells.values())

    def finish(self) -> None:
        for cell in self.cells.values():
            cell.leave()
