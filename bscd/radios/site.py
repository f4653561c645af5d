"""An embedded BTS, with the switch that turns it off."""

from collections.abc import Callable

from bscd.bsc.bsc import Bsc
from bscd.bsc.cell import GsmCell
from bscd.bts.abis import RslEnd
from bscd.bts.station import Station
from bscd.wire.abis_link import Transport


class Site:
    __slots__ = ("bsc", "cell", "connect", "end", "number", "powered", "station")

    def __init__(self, bsc: Bsc, cell: GsmCell, station: Station, number: int) -> None:
        self.bsc = bsc
        self.cell = cell
        self.station = station
        self.number = number
        self.powered = True
        self.end: RslEnd | None = None
        self.connect: Callable[[Site], None] = lambda site: None  # set by whoever provides its link

    def attach(self, transport: Transport) -> RslEnd:
        self.end = RslEnd(self.station, transport, self.bsc.log)
        return self.end

    def power_off(self) -> None:
        self.powered = False
        self.station.power_off()
        if self.end:
            self.end.close()

    def power_on(self) -> None:
        if not self.powered:
            self.powered = True
            self.connect(self)
