"""The tables of a configuration file. `make docs` puts their descriptions in docs/configuration.md."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from bscd.cbs import store
from bscd.config.profile import Profile, load_profile, shipped
from bscd.radios import RADIOS, radio_of
from bscd.radios.gsm.table import BscTable, GsmCells
from bscd.radios.lte.table import MmeTable
from bscd.radios.nr.table import AmfTable
from bscd.radios.umts.table import RncTable
from bscd.schema.controller import LOOPBACK, ControllerTable
from bscd.schema.values import Endpoint, Flag, Folded, Listen, Number, Real, Table, Target
from bscd.wire import gsmtap, mac_nr, rlc

HTTP_PORT = 8049

Speed = Annotated[Real, Field(ge=0.001, le=1_000_000)]
Limit = Annotated[Number, Field(ge=1, le=10_000_000)]
_LIMITS = store.Limits()


class Clock(Table):
    speed: Speed = Field(
        default=1, description="Radio seconds for each real second. Link timers and fault delays stay on real time."
    )


class Gsmtap(Table):
    target: Target = Field(
        default=Endpoint(LOOPBACK, gsmtap.PORT),
        description="Where the GSM and LTE air go, and UMTS's SIB5 and paging. Nobody needs to listen.",
    )
    system_info: Flag | None = Field(
        default=None,
        description="Send System Information 3 and 4 every 15 s, and SIB5 every 10 s. Default: up to 500 cells.",
    )
    back_to_back: Flag | None = Field(
        default=None,
        description="Send a slot's four blocks together, for Wireshark. Default: unless the target is IPv4"
        " loopback on Linux.",
    )


class Ctch(Table):
    target: Target = Field(default=Endpoint(LOOPBACK, rlc.PORT), description="Where the UMTS air goes.")


class MacNr(Table):
    target: Target = Field(default=Endpoint(LOOPBACK, mac_nr.PORT), description="Where the 5G air goes.")


class Http(Table):
    listen: Listen = Field(
        default=Endpoint(LOOPBACK, HTTP_PORT), description="The status page, the API and the metrics."
    )
    token: Annotated[str, Field(min_length=1)] | None = Field(
        default=None, description="The API's bearer token. `BSCD_TOKEN` in the environment takes its place."
    )


class Metrics(Table):
    per_cell: Flag | None = Field(default=None, description="A load series for each cell. Default: up to 500 cells.")


class Log(Table):
    format: Annotated[Literal["text", "json"], Folded] = Field(default="text", description="How log lines are written.")
    level: Annotated[Literal["debug", "info", "warning", "error"], Folded] = Field(
        default="info", description="The least that is logged."
    )


class State(Table):
    path: Path | None = Field(
        default=None, description="The state file, from the working directory. Without it, all is in memory only."
    )


class Limits(Table):
    messages_per_cell: Limit = Field(
        default=_LIMITS.messages_per_cell,
        description="Live messages on each channel. Past it, a write gets `cell_memory_exceeded`.",
    )
    messages_per_bsc: Limit = Field(
        default=_LIMITS.messages_per_bsc,
        description="Live messages of a controller, once for each cell. Past it, `bsc_memory_exceeded`.",
    )
    finished_per_cell: Limit = Field(
        default=_LIMITS.finished_per_cell, description="Finished messages whose counts each channel remembers."
    )


def _named_profile(value: Any) -> Any:
    if isinstance(value, str) and value.lower() not in shipped():
        raise ValueError(f"write a table of keys, or one of {', '.join(shipped())}; a file is given with --profile")
    return load_profile(value) if isinstance(value, str) else value


class Config(Table):
    clock: Clock = Field(default_factory=Clock)
    gsmtap: Gsmtap = Field(default_factory=Gsmtap)
    ctch: Ctch = Field(default_factory=Ctch)
    mac_nr: MacNr = Field(default_factory=MacNr)
    http: Http = Field(default_factory=Http)
    metrics: Metrics = Field(default_factory=Metrics)
    log: Log = Field(default_factory=Log)
    state: State = Field(default_factory=State)
    limits: Limits = Field(default_factory=Limits)
    profile: Annotated[Profile, BeforeValidator(_named_profile)] = Field(default_factory=Profile)
    bsc: list[BscTable] = []
    rnc: list[RncTable] = []
    mme: list[MmeTable] = []
    amf: list[AmfTable] = []
    _notes: list[str] = PrivateAttr(default_factory=list)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not any(self.controllers()):
            places = enumerate((-20.1, -20.0, -19.9), 1)  # in the open sea, where no real alert is meant
            cells = [GsmCells(lac=1, ci=ci, arfcn=ci, lat=47, lon=lon, range=1000) for ci, lon in places]
            self.bsc = [BscTable(cells=cells)]
        for radio in RADIOS:
            for index, table in enumerate(getattr(self, radio.table.kind)):
                table.number(index)
        return self

    @property
    def notes(self) -> list[str]:
        """What was read, and passed over, without being wrong."""
        return self._notes

    @property
    def cell_count(self) -> int:
        return sum(table.cell_count for table in self.controllers())

    def air_target(self, key: str) -> Endpoint:
        target: Endpoint = getattr(self, key).target
        return target

    def air_ports(self) -> dict[str, int]:
        """For GSMTAP and each other air that its cells send: the key of its table, and its usual port."""
        radios = (radio_of(table.kind) for table in self.controllers())
        return {"gsmtap": gsmtap.PORT} | {radio.air_key: radio.monitor.ear.port for radio in radios}

    def controllers(self) -> Iterator[ControllerTable]:
        for radio in RADIOS:
            yield from getattr(self, radio.table.kind)
