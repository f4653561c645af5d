"""The BTS's end of its OML and RSL connections."""

from abc import abstractmethod
from collections.abc import Callable

from structlog.typing import FilteringBoundLogger

from bscd.bts.station import Station
from bscd.wire import ipa, oml
from bscd.wire.abis_link import AbisEnd, Transport
from bscd.wire.cbch import Layout


class BtsEnd(AbisEnd):
    def __init__(self, station: Station, transport: Transport, log: FilteringBoundLogger) -> None:
        super().__init__(transport, log)
        self.station = station
        self.identified = False
        self.awaits_pong = False
        self.on_change: Callable[[], None] = lambda: None  # when it has named itself, and when the link ends

    @abstractmethod
    def _named_itself(self) -> None: ...

    def ask_for_pong(self) -> None:
        """With the pong, the BSC has read all that was sent before, and all that it had sent has arrived."""
        self.awaits_pong = True
        self.transport.send(ipa.PING)

    def _control(self, kind: int, payload: bytes) -> None:
        if kind == ipa.Control.PONG:
            self.awaits_pong = False
        elif kind == ipa.Control.ID_GET:
            self.transport.send(ipa.id_response(self.station.settings.unit_id) + ipa.ID_ACK)
            if not self.identified:
                self.identified = True
                self._named_itself()
                self.on_change()

    def _ended(self) -> None:
        self.on_change()


class OmlEnd(BtsEnd):
    """Of all that a BSC sets, the emulator takes where its CBCH is, and has the rest from its own file."""

    def report_in_service(self) -> None:
        """osmo-bsc sends ETWS only to a BTS that has the feature, and takes a cell as up after both reports."""
        for message in (oml.features(), oml.in_service(oml.CARRIER), oml.in_service(oml.BASEBAND)):
            self._send(message)

    def report_out_of_service(self) -> None:
        self._send(oml.off_line(oml.CARRIER))

    def _named_itself(self) -> None:
        """osmo-bsc sets up only those timeslots that report being out of service."""
        for target in oml.TIMESLOTS:
            self._send(oml.off_line(target))

    def _traffic(self, stream: int, payload: bytes) -> None:
        if stream != ipa.Stream.OML or not self.identified:
            return
        request = oml.decode(payload)
        target = oml.object_of(request)
        if request.type not in oml.REQUESTS or target not in oml.NAMES:
            return
        if request.type == oml.Type.CHANGE_ADMINISTRATIVE_STATE and not oml.state_of(request).unlocked:
            self.log.warning("oml request ignored", reason="the emulator cannot be locked", object=oml.NAMES[target])
            return
        if request.type == oml.Type.SET_CHANNEL_ATTRIBUTES and target in oml.TIMESLOTS:
            self._set_channel(oml.TIMESLOTS.index(target), oml.layout_of(request))
        self._send(oml.acknowledge(request))
        if request.type == oml.Type.OPSTART:
            self._send(oml.in_service(target))

    def _set_channel(self, timeslot: int, layout: Layout | None) -> None:
        station = self.station
        if layout is None or (layout is Layout.NONE and timeslot != station.timeslot):
            return
        if (layout, timeslot) != (station.layout, station.timeslot):
            self.log.info("cbch set by the bsc", timeslot=timeslot, cbch=layout.value)
            station.move_cbch(layout, timeslot)

    def _ended(self) -> None:
        """The next BSC may set nothing."""
        self.station.move_cbch(self.station.settings.layout, self.station.settings.layout.timeslot)
        super()._ended()

    def _send(self, message: oml.OmlMessage) -> None:
        self.transport.send(ipa.wrap(ipa.Stream.OML, oml.encode(message)))


class RslEnd(BtsEnd):
    def _named_itself(self) -> None:
        self.station.connect(self.transport.send)

    def _traffic(self, stream: int, payload: bytes) -> None:
        if stream == ipa.Stream.RSL and self.identified:
            self.station.receive(payload)

    def _ended(self) -> None:
        self.station.disconnect()
        super()._ended()
