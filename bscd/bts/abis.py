"""The BTS's end of its OML and RSL connections."""

from abc import abstractmethod
from collections.abc import Callable

from structlog.typing import FilteringBoundLogger

from bscd.bts.station import Station
from bscd.wire import ipa, oml
from bscd.wire.abis_link import AbisEnd, Transport


class BtsEnd(AbisEnd):
    def __init__(self, station: Station, transport: Transport, log: FilteringBoundLogger) -> None:
        super().__init__(transport, log)
        self.station = station
        self.identified = False
        self.on_change: Callable[[], None] = lambda: None  # when it has named itself, and when the link ends

    @abstractmethod
    def _named_itself(self) -> None: ...

    def _control(self, kind: int, payload: bytes) -> None:
        if kind == ipa.Control.ID_GET:
            self.transport.send(ipa.id_response(self.station.settings.unit_id) + ipa.ID_ACK)
            if not self.identified:
                self.identified = True
                self._named_itself()
                self.on_change()

    def _ended(self) -> None:
        self.on_change()


class OmlEnd(BtsEnd):
    """The emulator is configured by its own file, so it needs nothing that a BSC sets by OML."""

    def report_in_service(self) -> None:
        """osmo-bsc sends ETWS only to a BTS that has the feature, and takes a cell as up after both reports."""
        for message in (oml.features(), oml.in_service(oml.CARRIER), oml.in_service(oml.BASEBAND)):
            self.transport.send(ipa.wrap(ipa.Stream.OML, oml.encode(message)))

    def _named_itself(self) -> None:
        return

    def _traffic(self, stream: int, payload: bytes) -> None:
        return


class RslEnd(BtsEnd):
    def _named_itself(self) -> None:
        self.station.connect(self.transport.send)

    def _traffic(self, stream: int, payload: bytes) -> None:
        if stream == ipa.Stream.RSL and self.identified:
            self.station.receive(payload)

    def _ended(self) -> None:
        self.station.disconnect()
        super()._ended()
