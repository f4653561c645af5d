"""The tables that describe cells."""

import re
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from bscd.bsc.cell import BtsKind
from bscd.bsc.feed import Mode
from bscd.bts.queue import MAX_TARGET
from bscd.cbs.controller import MAX_CELLS
from bscd.cbs.jobs import MAX_SCHEDULE_PERIOD
from bscd.cbs.message import Channel, Drx
from bscd.rnc.geometry import Geometry
from bscd.schema.values import Flag, KeyedError, Number, Real, Table, Word, choice_of
from bscd.wire import rlc
from bscd.wire.cbch import Layout

ARFCNS = 1024


def _usable_lac(lac: int) -> int:
    if lac in (0, 0xFFFE):
        raise ValueError(f"{lac} is reserved for 'no location area' (TS 23.003 4.1)")
    return lac


def _unit_id(value: Any) -> tuple[int, int, int]:
    found = re.fullmatch(r"(\d{1,5})/(\d{1,3})(?:/(\d{1,3}))?", str(value).strip())
    if not found or int(found[1]) > 0xFFFF:
        raise ValueError(f"{value!r} is not SITE/BTS/TRX, such as 1800/0/0")
    return int(found[1]), int(found[2]), int(found[3] or 0)


Lac = Annotated[Word, AfterValidator(_usable_lac)]
Count = Annotated[Number, Field(ge=1)]
QueueTarget = Annotated[Number, Field(ge=1, le=MAX_TARGET)]


def _check_count(key: str, first: int, count: int) -> None:
    if count > MAX_CELLS:
        raise KeyedError("count", f"{count} is too many: a BSC or RNC takes at most {MAX_CELLS} cells")
    if first + count - 1 > 0xFFFF:
        raise KeyedError("count", f"{count} cells from {key} {first} go past 65535")


class GsmDrx(Table):
    period: Annotated[Number, Field(ge=0, le=MAX_SCHEDULE_PERIOD)] = 0
    reserved: Annotated[Number, Field(ge=0)] = 0
    unscheduled: Flag = False

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.reserved > self.period:
            raise KeyedError("reserved", f"{self.reserved} slots cannot be reserved in a period of {self.period}")
        return self


class GsmCells(Table):
    lac: Lac
    ci: Word
    count: Count = 1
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
        _check_count("ci", self.ci, self.count)
        return self

    @property
    def channels(self) -> tuple[Channel, ...]:
        if self.cbch is Layout.NONE:
            return ()
        return tuple(Channel) if self.extended else (Channel.BASIC,)


class UmtsDrx(Table):
    period: Annotated[Number, Field(ge=1)] = 100
    reserved: Annotated[Number, Field(ge=0)] = 4


class UmtsCells(Table):
    lac: Lac
    sac: Word
    ci: Word | None = None
    count: Count = 1
    uarfcn: Annotated[Number, Field(ge=0, le=16383)] = 10700
    n: Annotated[Number, Field(ge=1, le=256)] = 4
    k: Annotated[Number, Field(ge=0, le=255)] = 0
    block_size: Annotated[Number, Field(ge=24, le=rlc.MAX_PDU)] = 44
    drx: UmtsDrx = Field(default_factory=UmtsDrx)

    @model_validator(mode="after")
    def _fits(self) -> Self:
        _check_count("sac", self.sac, self.count)
        _check_count("ci", self.ci or 0, self.count)
        self.geometry()
        return self

    def geometry(self) -> Geometry:
        return _geometry(self.n, self.k, self.block_size, Drx(self.drx.period, self.drx.reserved))


_geometry = lru_cache(maxsize=64)(Geometry)
