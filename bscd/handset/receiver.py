"""A handset that hears every cell: UDP datagrams in, new messages out."""

from collections.abc import Hashable, Iterator

from bscd.cbs.identity import CellRef, Naming
from bscd.containers.bounded import Bounded
from bscd.handset.cbch_listener import CbchListener
from bscd.handset.ctch_listener import CtchListener
from bscd.handset.findings import Report, Tally
from bscd.handset.inbox import Inbox, Options, Origin, Received
from bscd.wire import cbch, gsmtap, rlc, sysinfo
from bscd.wire.gsmtap import Logical

MAX_CELLS = 32768
_UM, _CBCH = gsmtap.Type.UM, (Logical.CBCH, Logical.CBCH_52)


class Receiver:
    def __init__(self, options: Options, report: Report | None = None) -> None:
        """With `report`, the air is audited as well."""
        self.blocks = 0  # on a CBCH or CTCH
        self.gsm: Bounded[Hashable, CbchListener] = Bounded(MAX_CELLS)
        self.umts: Bounded[Hashable, CtchListener] = Bounded(MAX_CELLS)
        self._options = options
        self._report = report
        self._inbox = Inbox(options)

    def feed(self, seconds: float, source: Hashable, datagram: bytes) -> Received | None:
        if (decoded := gsmtap.decode(datagram)) is None:
            opened = rlc.open_datagram(datagram)
            self.blocks += opened is not None
            return self.umts_cell(source, *opened[0]).pdu(seconds, opened[1]) if opened else None
        header, frame, block = decoded
        if header.type != _UM or header.uplink or len(block) != cbch.BLOCK_SIZE:
            return None
        if header.channel in _CBCH:
            self.blocks += 1
            return self.gsm_cell(source, header.arfcn).cbch_block(seconds, frame, block)
        if header.channel in (Logical.PCH, Logical.CCCH):
            return self.gsm_cell(source, header.arfcn).paging_block(seconds, block)
        if header.channel == Logical.BCCH and (cell := sysinfo.cell_of(block)):
            self.gsm_cell(source, header.arfcn).origin.cell = cell
        return None

    def gsm_cell(self, source: Hashable, arfcn: int) -> CbchListener:
        key = (source, arfcn)
        return self.gsm.get(key) or self.gsm.put(
            key, CbchListener(Origin(arfcn), self._inbox, self._options, self._report)
        )

    def umts_cell(self, source: Hashable, lac: int, ci: int) -> CtchListener:
        key = (source, lac, ci)
        if key not in self.umts:
            origin = Origin(None, CellRef(Naming.LAC_CI, None, lac, ci))
            self.umts.put(key, CtchListener(origin, self._inbox, self._options, self._report))
        return self.umts[key]

    def tallies(self) -> Iterator[tuple[Origin, str, Tally]]:
        """What the audit has counted, for each cell and channel."""
        for gsm in self.gsm.values():
            yield from ((gsm.origin, channel.label, audit.tally) for channel, audit in gsm.audits.items())
        yield from ((umts.origin, "ctch", umts.audit.tally) for umts in self.umts.values() if umts.audit)

    def finish(self) -> None:
        for _, _, tally in self.tallies():
            tally.finish()
