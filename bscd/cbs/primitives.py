"""What a CBC and a BSC, RNC or MME say to each other (GSM 03.41 9.1), whichever protocol carries it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import partial
from typing import ClassVar, NamedTuple

from bscd.cbs.cause import Cause
from bscd.cbs.diagnostics import Criticality, ElementFault, RawElement, Remark, Role
from bscd.cbs.identity import CellRef, Enb, Rat
from bscd.cbs.message import Channel, Emergency, Message


class Procedure(Enum):
    WRITE_REPLACE = "write_replace"
    KILL = "kill"
    LOAD_QUERY = "load_query"
    STATUS_QUERY = "message_status_query"
    SET_DRX = "set_drx"
    RESET = "reset"
    KEEP_ALIVE = "keep_alive"
    RESTART = "restart"
    FAILURE = "failure"
    ERROR = "error_indication"
    WRITE_INDICATION = "write_replace_indication"
    KILL_INDICATION = "kill_indication"
    AREA_QUERY = "area_query"
    SUBSCRIBE = "subscribe"
    UNSUBSCRIBE = "unsubscribe"
    UNKNOWN = "unknown_procedure"


class Diagnostics(NamedTuple):
    """Criticality diagnostics (TS 25.419 9.2.17). Only an error indication names the message that it is about."""

    elements: tuple[ElementFault, ...] = ()
    procedure: Procedure | int | None = None  # its code, where bscd does not know it
    role: Role | None = None
    criticality: Criticality | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class _Primitive:
    diagnostics: Diagnostics | None = None  # in a request: what its answer must report
    remarks: tuple[Remark, ...] = field(default=(), compare=False)  # made in decoding, and never sent
    extra: tuple[RawElement, ...] = ()  # sent as well, or in place of their namesakes, to try a peer's error handling


@dataclass(frozen=True, slots=True)
class WriteReplace(_Primitive):
    procedure: ClassVar = Procedure.WRITE_REPLACE
    cells: Sequence[CellRef]
    message: Message | Emergency
    old_serial: int | None = None
    channel: Channel | None = Channel.BASIC  # None, here and in Kill: the emergency
    primary: Emergency | None = None  # SABP and SBc-AP: a primary notification beside the message
    # The rest is SBc-AP's. There `cells` is the warning area, or all cells for a request with none.
    tracking_areas: Sequence[CellRef] = ()  # only the eNBs that serve one of these get the request
    enb: Enb | None = None  # only this eNB gets it
    concurrent: bool = False
    wants_indication: bool = False
    # The rest is 5G's.
    ran_nodes: Sequence[Enb] = ()  # only these get it, whatever the tracking areas
    rat: Rat | None = None  # None in a request that is not for 5G, or that does not say
    is_test: bool = False  # it is answered as usual, and not aired (TS 29.168 4.3.4.3.15)

    @property
    def nodes(self) -> Sequence[Enb]:
        """The eNBs or gNBs that it is addressed to, if it names any."""
        return (self.enb,) if self.enb else self.ran_nodes

    @property
    def emergency(self) -> Emergency | None:
        """The primary notification, whether it comes alone or beside a message."""
        return self.message if isinstance(self.message, Emergency) else self.primary


@dataclass(frozen=True, slots=True)
class Kill(_Primitive):
    procedure: ClassVar = Procedure.KILL
    cells: Sequence[CellRef]
    message_id: int
    serial: int
    channel: Channel | None = Channel.BASIC
    # The rest is SBc-AP's, as in WriteReplace.
    tracking_areas: Sequence[CellRef] = ()
    wants_indication: bool = False
    stop_all: bool = False
    rat: Rat | None = None


@dataclass(frozen=True, slots=True)
class StatusQuery(_Primitive):
    procedure: ClassVar = Procedure.STATUS_QUERY
    cells: Sequence[CellRef]
    message_id: int
    serial: int
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class LoadQuery(_Primitive):
    procedure: ClassVar = Procedure.LOAD_QUERY
    cells: Sequence[CellRef]
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class SetDrx(_Primitive):
    procedure: ClassVar = Procedure.SET_DRX
    cells: Sequence[CellRef]
    period: int | None
    reserved: int | None
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class Reset(_Primitive):
    procedure: ClassVar = Procedure.RESET
    cells: Sequence[CellRef]


@dataclass(frozen=True, slots=True)
class KeepAlive(_Primitive):
    procedure: ClassVar = Procedure.KEEP_ALIVE
    seconds: int


@dataclass(frozen=True, slots=True)
class AreaQuery(_Primitive):
    """bscd's own, by which `bscd cbc` completes short names. The answer's `cells` are all the areas there are.

    It is a private procedure with criticality ignore, which any other RNC or MME drops (TS 25.419 10.3.4.1).
    """

    procedure: ClassVar = Procedure.AREA_QUERY
    cells: ClassVar[Sequence[CellRef]] = ()


@dataclass(frozen=True, slots=True)
class Subscribe(_Primitive):
    """N50: where a CBCF wants to be sent indications (TS 29.518 6.1.6.2.10)."""

    procedure: ClassVar = Procedure.SUBSCRIBE
    cells: ClassVar[Sequence[CellRef]] = ()
    information_class: str
    callback: str
    nodes: tuple[Enb, ...] | None = None  # None for all
    consumer: str | None = None  # its nfId
    correlation: str | None = None


@dataclass(frozen=True, slots=True)
class Unsubscribe(_Primitive):
    procedure: ClassVar = Procedure.UNSUBSCRIBE
    cells: ClassVar[Sequence[CellRef]] = ()
    subscription: str


@dataclass(frozen=True, slots=True)
class Ignored(_Primitive):
    """An unknown procedure whose sender asks that it be dropped in silence (TS 25.419 10.3.4.1)."""

    procedure: ClassVar = Procedure.UNKNOWN
    cells: ClassVar[Sequence[CellRef]] = ()
    code: int


MAX_COUNT = 0xFFFF


class Count(NamedTuple):
    cell: CellRef
    completed: int  # above MAX_COUNT: overflow
    known: bool = True


class Load(NamedTuple):
    cell: CellRef
    figures: tuple[int, ...]  # GSM: percent in use, percent background. UMTS: bit/s still available


class Refusal(NamedTuple):
    cell: CellRef
    cause: Cause


@dataclass(frozen=True, slots=True)
class Answer(_Primitive):
    procedure: Procedure
    message_id: int | None = None
    new_serial: int | None = None
    old_serial: int | None = None
    channel: Channel | None = None
    cells: Sequence[CellRef] = ()  # where the request succeeded
    counts: Sequence[Count] = ()
    loads: Sequence[Load] = ()
    refusals: Sequence[Refusal] = ()
    # An SBc-AP response names no cell. It has these two instead.
    cause: Cause | None = None  # why the whole request was refused
    unknown_areas: Sequence[CellRef] = ()  # tracking areas

    @property
    def failed(self) -> bool:
        return bool(self.refusals) or self.cause is not None


class AreaReport(NamedTuple):
    area: CellRef | None  # the tracking or emergency area that the cells are listed under, if any
    counts: Sequence[Count]  # `completed` is sent only after a kill


@dataclass(frozen=True, slots=True)
class Indication(_Primitive):
    """SBc-AP: the cells where a write or a kill took effect, some time after its answer."""

    procedure: Procedure  # WRITE_INDICATION or KILL_INDICATION
    message_id: int
    serial: int
    reports: Sequence[AreaReport] = ()
    empty: Sequence[Enb] = ()  # the eNBs that got the request and reported no cell

    @property
    def counts(self) -> list[Count]:
        return [count for report in self.reports for count in report.counts]

    @property
    def cells(self) -> Sequence[CellRef]:
        return [count.cell for count in self.counts]


@dataclass(frozen=True, slots=True)
class Restart(_Primitive):
    procedure: ClassVar = Procedure.RESTART
    cells: Sequence[CellRef]
    data_lost: bool
    emergency: bool = False
    # SBc-AP reports on one eNB at a time, and always means that data is lost.
    enb: Enb | None = None
    tracking_areas: Sequence[CellRef] = ()
    emergency_areas: Sequence[CellRef] = ()


@dataclass(frozen=True, slots=True)
class Failure(_Primitive):
    procedure: ClassVar = Procedure.FAILURE
    refusals: Sequence[Refusal]
    emergency: bool = False
    enb: Enb | None = None  # as in Restart


@dataclass(frozen=True, slots=True)
class ErrorIndication(_Primitive):
    procedure: ClassVar = Procedure.ERROR
    cause: Cause
    message_id: int | None = None
    new_serial: int | None = None
    old_serial: int | None = None
    channel: Channel | None = None


CellRequest = WriteReplace | Kill | StatusQuery | LoadQuery | SetDrx | Reset
Request = CellRequest | KeepAlive
LinkRequest = AreaQuery | Subscribe | Unsubscribe  # these are answered too, and change no cell
Primitive = Request | LinkRequest | Ignored | Answer | Indication | Restart | Failure | ErrorIndication


def type_name(primitive: Primitive) -> str:
    name: str = primitive.procedure.value
    if isinstance(primitive, Answer):
        return f"{name}_failure" if primitive.failed else f"{name}_complete"
    return name


def blank_answer(request: Request) -> Answer:
    """What an answer repeats of its request."""
    answer = partial(Answer, request.procedure, diagnostics=request.diagnostics)
    match request:
        case WriteReplace(_, message, old_serial, channel):
            return answer(message.message_id, message.serial, old_serial, channel)
        case Kill() | StatusQuery():
            return answer(request.message_id, None, request.serial, request.channel)
        case LoadQuery() | SetDrx():
            return answer(channel=request.channel)
        case _:
            return answer()


def role_of(primitive: Primitive) -> Role:
    if isinstance(primitive, Answer):
        return Role.UNSUCCESSFUL if primitive.refusals else Role.SUCCESSFUL
    return Role.INITIATING


def error_about(primitive: Primitive, cause: Cause) -> ErrorIndication:
    """For a message that was understood, but cannot be acted on (TS 25.419 10.4)."""
    about = Diagnostics((), primitive.procedure, role_of(primitive))
    if not isinstance(primitive, Request):
        return ErrorIndication(cause, diagnostics=about)
    echo = blank_answer(primitive)
    return ErrorIndication(cause, echo.message_id, echo.new_serial, echo.old_serial, echo.channel, diagnostics=about)
