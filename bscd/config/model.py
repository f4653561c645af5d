"""The tables of a configuration file. docs/configuration.md describes every key."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, PlainValidator, PrivateAttr, model_validator

from bscd.bsc.cell import BtsKind
from bscd.cbs import store
from bscd.cbs.identity import Plmn
from bscd.config.cells import GsmCells, UmtsCells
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
    Target,
    choice_of,
)
from bscd.wire import cbsp, gsmtap, ipa, rlc, sabp
from bscd.wire.cbsp.periods import Dialect

LOOPBACK = "127.0.0.1"
HTTP_PORT = 8049
SMALL_NETWORK = 500  # cells; above this, system information and per-cell series are off unless asked for


def _mcc(value: Any) -> str:
    text = str(value).strip()
    if not re.fullmatch(r"[0-9]{1,3}", text):
        raise ValueError(f"{value!r} is not a country code of three digits")
    return text.zfill(3)


def _mnc(value: Any) -> str:
    text = str(value).strip()
    if re.fullmatch(r"[0-9]", text):
        raise ValueError(f'{text} is ambiguous: "0{text}" and "00{text}" are different networks; write one, in quotes')
    if not re.fullmatch(r"[0-9]{2,3}", text):
        raise ValueError(f"{value!r} is not a network code of two or three digits")
    return text


def _name(value: Any) -> str:
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}", str(value).strip()):
        raise ValueError(f"{value!r} cannot be part of a URL and a file name: use up to 64 of A-Z a-z 0-9 . _ -")
    return str(value).strip()


Speed = Annotated[Real, Field(ge=0.001, le=1_000_000)]
Limit = Annotated[Number, Field(ge=1, le=10_000_000)]
_LIMITS = store.Limits()


class Clock(Table):
    speed: Speed = 1


class Gsmtap(Table):
    target: Target = Endpoint(LOOPBACK, gsmtap.PORT)
    system_info: Flag | None = None
    back_to_back: Flag | None = None


class Ctch(Table):
    target: Target = Endpoint(LOOPBACK, rlc.PORT)


class PartHttp(Table):
    listen: Listen | None = None


class Http(Table):
    listen: Listen = Endpoint(LOOPBACK, HTTP_PORT)
    token: Annotated[str, Field(min_length=1)] | None = None


class Metrics(Table):
    per_cell: Flag | None = None


class Log(Table):
    format: Annotated[Literal["text", "json"], Folded] = "text"
    level: Annotated[Literal["debug", "info", "warning", "error"], Folded] = "info"


class State(Table):
    path: Path | None = None


class Limits(Table):
    messages_per_cell: Limit = _LIMITS.messages_per_cell
    messages_per_bsc: Limit = _LIMITS.messages_per_bsc
    finished_per_cell: Limit = _LIMITS.finished_per_cell


class CbcLink(Table):
    listen: Listen
    connect: Target | None = None
    allow: AllowList | None = None

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.connect and "listen" in self.model_fields_set:
            raise KeyedError("connect", "give either listen or connect, not both")
        return self


class Cbsp(CbcLink):
    listen: Listen = Endpoint(LOOPBACK, cbsp.PORT)
    dialect: Annotated[Dialect, choice_of(Dialect)] = Dialect.AUTO


class Sabp(CbcLink):
    listen: Listen = Endpoint(LOOPBACK, sabp.PORT)


class Abis(Table):
    listen: Listen = Endpoint(LOOPBACK, ipa.RSL_PORT)
    oml_listen: Listen = Endpoint(LOOPBACK, ipa.OML_PORT)
    link: Annotated[Literal["tcp", "memory"], Folded] = "tcp"
    allow: AllowList | None = None
    ping_seconds: Annotated[Real, Field(ge=0.05, le=3600)] = 5


class ControllerTable(Table):
    name: Annotated[str, PlainValidator(_name)] = ""
    mcc: Annotated[str, PlainValidator(_mcc)] = "001"
    mnc: Annotated[str, PlainValidator(_mnc)] = "01"
    http: PartHttp = Field(default_factory=PartHttp)
    cells_file: Path | None = None
    _key: str = PrivateAttr("")

    @property
    def key(self) -> str:
        """Where it is in the file, as in bsc[0]."""
        return self._key

    @property
    def plmn(self) -> Plmn:
        return Plmn(self.mcc, self.mnc)

    def number(self, kind: str, index: int) -> None:
        self._key = f"{kind}[{index}]"
        self.name = self.name or f"{kind}{index}"


class BscTable(ControllerTable):
    protocol: ClassVar = "cbsp"
    cbsp: Cbsp = Field(default_factory=Cbsp)
    abis: Abis = Field(default_factory=Abis)
    cells: list[GsmCells] = []

    @property
    def link(self) -> CbcLink:
        return self.cbsp

    def listeners(self) -> dict[str, Endpoint]:
        """By key. A port that nothing would use is not opened, unless the file names it."""
        abis, named = self.abis, self.abis.model_fields_set
        outside = any(cells.bts is not BtsKind.EMBEDDED for cells in self.cells)
        found = {} if self.cbsp.connect else {"cbsp.listen": self.cbsp.listen}
        if outside or "listen" in named:
            found["abis.listen"] = abis.listen
        elif abis.link == "tcp":
            # Only its own BTSs will connect, so a second BSC need not be given a port.
            found["abis.listen"] = abis.listen if self.key == "bsc[0]" else Endpoint(LOOPBACK, 0)
        if outside or "oml_listen" in named:
            found["abis.oml_listen"] = abis.oml_listen
        return found


class RncTable(ControllerTable):
    protocol: ClassVar = "sabp"
    sabp: Sabp = Field(default_factory=Sabp)
    cells: list[UmtsCells] = []

    @property
    def link(self) -> CbcLink:
        return self.sabp

    def listeners(self) -> dict[str, Endpoint]:
        return {} if self.sabp.connect else {"sabp.listen": self.sabp.listen}


class Config(Table):
    clock: Clock = Field(default_factory=Clock)
    gsmtap: Gsmtap = Field(default_factory=Gsmtap)
    ctch: Ctch = Field(default_factory=Ctch)
    http: Http = Field(default_factory=Http)
    metrics: Metrics = Field(default_factory=Metrics)
    log: Log = Field(default_factory=Log)
    state: State = Field(default_factory=State)
    limits: Limits = Field(default_factory=Limits)
    bsc: list[BscTable] = []
    rnc: list[RncTable] = []
    _notes: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.bsc and not self.rnc:
            self.bsc = [BscTable(cells=[GsmCells(lac=1, ci=1, count=3)])]
        for kind, tables in (("bsc", self.bsc), ("rnc", self.rnc)):
            for index, table in enumerate(tables):
                table.number(kind, index)
        return self

    @property
    def notes(self) -> list[str]:
        """What was read, and passed over, without being wrong."""
        return self._notes

    def controllers(self) -> Iterator[BscTable | RncTable]:
        yield from self.bsc
        yield from self.rnc


def cell_count(table: BscTable | RncTable) -> int:
    return sum(cells.count for cells in table.cells)
