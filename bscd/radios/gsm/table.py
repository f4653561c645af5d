"""`[[bsc]]` and its cells in a configuration."""

import re
from collections.abc import Iterator
from itertools import count
from typing import Annotated, Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, PlainValidator, model_validator

from bscd.bsc.cell import BtsKind
from bscd.bsc.feed import Mode
from bscd.bts.queue import MAX_TARGET
from bscd.cbs.message import MAX_SCHEDULE_PERIOD, Channel
from bscd.schema.cells import CellTable, Lac, Place, check_count, span
from bscd.schema.controller import LOOPBACK, ControllerTable, LinkTable
from bscd.schema.values import (
    AllowList,
    Endpoint,
    Flag,
    Folded,
    KeyedError,
    Listen,
    Number,
    Real,
    Table,
    Word,
    choice_of,
)
from bscd.wire import cbsp, ipa
from bscd.wire.cbch import Layout
from bscd.wire.cbsp.periods import Dialect

ARFCNS = 1024
FIRST_SITE = 1800  # as in Osmocom's examples
MAX_STRANGERS = 64  # Abis connections that have not named a cell, beyond those that the outside BTSs need

QueueTarget = Annotated[Number, Field(ge=1, le=MAX_TARGET)]


def _unit_id(value: Any) -> tuple[int, int, int]:
    found = re.fullmatch(r"(\d{1,5})/(\d{1,3})(?:/(\d{1,3}))?", str(value).strip())
    if not found or int(found[1]) > 0xFFFF:
        raise ValueError(f"{value!r} is not SITE/BTS/TRX, such as 1800/0/0")
    return int(found[1]), int(found[2]), int(found[3] or 0)


class GsmDrx(Table):
    period: Annotated[Number, Field(ge=0, le=MAX_SCHEDULE_PERIOD)] = 0
    reserved: Annotated[Number, Field(ge=0)] = 0
    unscheduled: Flag = False

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.reserved > self.period:
            raise KeyedError("reserved", f"{self.reserved} slots cannot be reserved in a period of {self.period}")
        return self


class GsmCells(CellTable):
    lac: Lac
    ci: Word
    arfcn: Annotated[Number, Field(ge=0, lt=ARFCNS)] = 1
    cbch: Annotated[Layout, choice_of(Layout)] = Layout.SDCCH4
    extended: Flag = False
    mode: Annotated[Mode, choice_of(Mode)] = Mode.COMMAND
    request_length: Flag | None = None
    drx: GsmDrx = Field(default_factory=GsmDrx)
    bts: Annotated[BtsKind, choice_of(BtsKind)] = BtsKind.EMBEDDED
    unit_id: Annotated[tuple[int, int, int], PlainValidator(_unit_id)] | None = None
    queue_target: QueueTarget = 1
    load_indications: Flag = True
    clock_error_ppm: Annotated[Real, Field(ge=-10_000, le=10_000)] = 0

    @model_validator(mode="after")
    def _fits(self) -> Self:
        check_count("ci", self.ci, self.count)
        return self

    @property
    def channels(self) -> tuple[Channel, ...]:
        if self.cbch is Layout.NONE:
            return ()
        return tuple(Channel) if self.extended else (Channel.BASIC,)


class OneGsmCell(NamedTuple):
    table: GsmCells
    ci: int
    arfcn: int
    unit_id: str


class Cbsp(LinkTable):
    listen: Listen = Endpoint(LOOPBACK, cbsp.PORT)
    dialect: Annotated[Dialect, choice_of(Dialect)] = Dialect.AUTO


class Abis(Table):
    listen: Listen = Endpoint(LOOPBACK, ipa.RSL_PORT)
    oml_listen: Listen = Endpoint(LOOPBACK, ipa.OML_PORT)
    link: Annotated[Literal["tcp", "memory"], Folded] = "tcp"
    allow: AllowList | None = None
    ping_seconds: Annotated[Real, Field(ge=0.05, le=3600)] = 5


class BscTable(ControllerTable):
    kind: ClassVar = "bsc"
    cell_table: ClassVar = GsmCells
    protocol: ClassVar = "cbsp"
    cbsp: Cbsp = Field(default_factory=Cbsp)
    abis: Abis = Field(default_factory=Abis)
    cells: list[GsmCells] = []

    def each_cell(self) -> Iterator[OneGsmCell]:
        named = {cells.unit_id[0] + step for cells in self.cells if cells.unit_id for step in range(cells.count)}
        spare_sites = (site for site in count(FIRST_SITE) if site not in named)
        for cells in self.cells:
            for step in range(cells.count):
                site, bts, trx = cells.unit_id or (next(spare_sites) - step, 0, 0)
                yield OneGsmCell(cells, cells.ci + step, (cells.arfcn + step) % ARFCNS, f"{site + step}/{bts}/{trx}")

    def places(self) -> Iterator[Place]:
        return (Place(one.table, one.table.lac, one.ci, (f"unit_id {one.unit_id}",)) for one in self.each_cell())

    def summary(self) -> Iterator[list[object]]:
        yield ["LAC", "CI", "ARFCN", "CBCH", "Mode", "DRX", "BTS", "First unit id"]
        for cells, ci, arfcn, unit_id in self.each_cell():
            if ci == cells.ci:
                drx = f"{cells.drx.period}, {cells.drx.reserved} reserved" if cells.drx.period else "off"
                cbch = cells.cbch.value + (", extended" if cells.extended else "")
                yield [
                    cells.lac,
                    span(ci, cells.count),
                    span(arfcn, cells.count, ARFCNS),
                    cbch,
                    cells.mode.value,
                    drx,
                    cells.bts.value,
                    unit_id,
                ]

    def listeners(self) -> dict[str, Endpoint]:
        """By key. A port that nothing would use is not opened, unless the file names it."""
        abis, named = self.abis, self.abis.model_fields_set
        outside = any(cells.bts is not BtsKind.EMBEDDED for cells in self.cells)
        found = super().listeners()
        if outside or "listen" in named:
            found["abis.listen"] = abis.listen
        elif abis.link == "tcp":
            # Only its own BTSs will connect, so a second BSC need not be given a port.
            found["abis.listen"] = abis.listen if self.key == "bsc[0]" else Endpoint(LOOPBACK, 0)
        if outside or "oml_listen" in named:
            found["abis.oml_listen"] = abis.oml_listen
        return found

    def use_free_ports(self) -> None:
        super().use_free_ports()
        if "abis.oml_listen" in self.listeners():
            self.abis.oml_listen = Endpoint(self.abis.oml_listen.host, 0)
        self.abis.listen = Endpoint(self.abis.listen.host, 0)

    def sockets_needed(self) -> int:
        on_tcp = (cells for cells in self.cells if cells.bts is not BtsKind.EMBEDDED or self.abis.link == "tcp")
        return 2 * sum(cells.count for cells in on_tcp) + MAX_STRANGERS * ("abis.listen" in self.listeners())

    def real_time_peer(self) -> str | None:
        return "an osmo-bts" if any(cells.bts is BtsKind.OSMO_BTS for cells in self.cells) else None
