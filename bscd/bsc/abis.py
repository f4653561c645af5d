"""The BSC's end of the two connections that a BTS opens: OML, then RSL."""

from abc import abstractmethod

from bscd.bsc.bsc import Bsc
from bscd.bsc.cell import BtsKind, GsmCell
from bscd.cbs.message import Channel
from bscd.wire import ipa, oml, rsl
from bscd.wire.abis_link import AbisEnd, Transport
from bscd.wire.cbch import Layout


class _BscEnd(AbisEnd):
    def __init__(self, bsc: Bsc, transport: Transport, *, embedded: bool = False) -> None:
        super().__init__(transport, bsc.log)
        self.bsc = bsc
        self.cell: GsmCell | None = None
        self._embedded = embedded
        self._asked = False
        transport.send(ipa.ID_GET)

    @abstractmethod
    def _has_link(self, cell: GsmCell) -> bool: ...

    @abstractmethod
    def _identified(self, cell: GsmCell) -> None: ...

    def ping(self) -> None:
        # Until it has named itself, a peer cannot keep its place by answering pings.
        if self.cell is None and self._asked:
            self.drop("no unit id was given")
        else:
            self._asked = True
            super().ping()

    def _control(self, kind: int, payload: bytes) -> None:
        if kind == ipa.Control.ID_ACK:
            self.transport.send(ipa.ID_ACK)
        elif kind == ipa.Control.ID_RESPONSE and self.cell is None:
            unit_id = ipa.unit_id_of(payload)
            cell = self.bsc.by_unit_id.get(unit_id)
            if cell is None:
                self._refuse("unknown unit id", unit_id)
            elif self._has_link(cell) or (cell.settings.bts is BtsKind.EMBEDDED and not self._embedded):
                self._refuse("duplicate unit id", unit_id)
            else:
                self.cell = cell
                self.log = self.log.bind(cell=cell.label)
                self._identified(cell)

    def _refuse(self, reason: str, unit_id: str) -> None:
        self.log.warning("bts refused", reason=reason, unit_id=unit_id[:40])
        self.close()


class OmlEnd(_BscEnd):
    def _has_link(self, cell: GsmCell) -> bool:
        return cell.has_oml

    def _identified(self, cell: GsmCell) -> None:
        cell.has_oml = True
        settings = cell.settings
        combination = {
            Layout.SDCCH4: oml.Combination.BCCH_SDCCH4_CBCH,
            Layout.SDCCH8: oml.Combination.SDCCH8_CBCH,
        }
        # Timeslot 0 is always set up: the paging channel, which carries ETWS, is there.
        timeslots = {0: oml.Combination.BCCH}
        if settings.layout in combination:
            timeslots[settings.layout.timeslot] = combination[settings.layout]
        for message in (
            oml.set_arfcn(settings.arfcn),
            *(oml.set_channel(*timeslot) for timeslot in timeslots.items()),
            oml.rsl_connect(self.bsc.rsl_port),
        ):
            self.transport.send(ipa.wrap(ipa.Stream.OML, oml.encode(message)))

    def _traffic(self, stream: int, payload: bytes) -> None:
        if stream == ipa.Stream.OML and self.cell and (message := oml.decode(payload)).type in oml.NACKS:
            self.log.warning("bts refused its set-up", request=oml.Type(message.type).name)

    def _ended(self) -> None:
        if self.cell:
            self.cell.has_oml = False


class RslEnd(_BscEnd):
    def __init__(self, bsc: Bsc, transport: Transport, *, embedded: bool = False) -> None:
        super().__init__(bsc, transport, embedded=embedded)
        self._loads: dict[Channel, rsl.LoadIndication] = {}

    def receive(self, data: bytes) -> None:
        super().receive(data)
        # Of reports that arrive together, as after a stall, only the last describes the queue.
        while self._loads and self.cell:
            channel, load = self._loads.popitem()
            if channel in self.cell.feeds:
                self.cell.feeds[channel].load_indicated(load.overflow, load.slots)

    def _has_link(self, cell: GsmCell) -> bool:
        return cell.linked

    def _identified(self, cell: GsmCell) -> None:
        cell.send = self.transport.send
        self.bsc.set_linked(cell, True)

    def _traffic(self, stream: int, payload: bytes) -> None:
        if stream != ipa.Stream.RSL or self.cell is None:
            return
        events = self.bsc.context.events
        match rsl.decode(payload):
            case rsl.LoadIndication() as load:
                events["overflow" if load.overflow else "underflow"] += 1
                self._loads[load.channel] = load
            case rsl.ErrorReport(cause, faulty):
                events["rsl_error"] += 1
                self.log.warning("rsl error report", cause=f"0x{cause:02x}")
                self.cell.refused(faulty)

    def _ended(self) -> None:
        if self.cell:
            self.cell.send = None
            self.bsc.set_linked(self.cell, False)
            self.cell = None
