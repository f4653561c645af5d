"""The BSC's end of the two connections that a BTS opens: OML, then RSL."""

from abc import abstractmethod

from bscd.bsc.bsc import Bsc
from bscd.bsc.cell import BtsKind, GsmCell
from bscd.cbs.message import Channel
from bscd.wire import ipa, oml, rsl
from bscd.wire.abis_link import AbisEnd, Transport

_TELL_STATE = (oml.Type.STATE_CHANGED, oml.Type.CHANGE_ADMINISTRATIVE_STATE + 1)  # the second is its ACK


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
    def __init__(self, bsc: Bsc, transport: Transport) -> None:
        super().__init__(bsc, transport)
        self._needed: tuple[bytes, ...] = ()  # the objects without which the cell cannot broadcast

    def _has_link(self, cell: GsmCell) -> bool:
        return cell.has_oml

    def _identified(self, cell: GsmCell) -> None:
        cell.has_oml = True
        cell.oml_faults = set()
        settings = cell.settings
        # Timeslot 0 is always set up: the paging channel, which carries ETWS, is there.
        timeslots = {0: oml.Combination.BCCH}
        if settings.layout in oml.WITH_CBCH:
            timeslots[settings.layout.timeslot] = oml.WITH_CBCH[settings.layout]
        self._needed = (oml.BTS, oml.CARRIER, oml.BASEBAND, *(oml.TIMESLOTS[number] for number in timeslots))
        # osmo-bts airs without being unlocked and started, but goes on reporting itself disabled.
        for message in (
            oml.opstart(oml.SITE),
            oml.set_arfcn(settings.arfcn),
            oml.OmlMessage(oml.Type.SET_CARRIER_ATTRIBUTES, oml.CARRIER),
            *(oml.set_channel(*timeslot) for timeslot in timeslots.items()),
            *(step(target) for target in self._needed for step in (oml.unlock, oml.opstart)),
            oml.rsl_connect(self.bsc.rsl_port),
        ):
            self.transport.send(ipa.wrap(ipa.Stream.OML, oml.encode(message)))
        self.bsc.review(cell)

    def _traffic(self, stream: int, payload: bytes) -> None:
        if stream != ipa.Stream.OML or self.cell is None:
            return
        message = oml.decode(payload)
        target = oml.object_of(message)
        if message.type in oml.NACKS:
            self.log.warning("bts refused its set-up", request=oml.NACKS[message.type], object=oml.NAMES.get(target))
        elif message.type in _TELL_STATE and target in self._needed:
            self._note_state(self.cell, oml.NAMES[target], oml.state_of(message))

    def _note_state(self, cell: GsmCell, name: str, state: oml.State) -> None:
        for fault, is_fine in ((f"{name} disabled", state.enabled), (f"{name} locked", state.unlocked)):
            if is_fine:
                cell.oml_faults.discard(fault)
            elif is_fine is not None:
                cell.oml_faults.add(fault)
        self.bsc.review(cell)

    def _ended(self) -> None:
        if self.cell:
            self.cell.has_oml = False
            self.bsc.review(self.cell)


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
        return cell.send is not None

    def _identified(self, cell: GsmCell) -> None:
        cell.send = self.transport.send
        if cell.oml_faults:
            self.log.info("bts not yet in service", reported=", ".join(sorted(cell.oml_faults)))
        self.bsc.review(cell)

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
                asked_for = self._embedded and cause == rsl.ErrorCause.EQUIPMENT_FAILURE  # an outage, or a stop
                (self.log.info if asked_for else self.log.warning)("rsl error report", cause=f"0x{cause:02x}")
                self.cell.refused(faulty)

    def _ended(self) -> None:
        if self.cell:
            self.cell.send = None
            self.bsc.review(self.cell)
            self.cell = None
