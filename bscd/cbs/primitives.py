"""What a CBC and a BSC or RNC say to each other (GSM 03.41 9.1), whichever protocol carries it."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import ClassVar, NamedTuple

from bscd.cbs.cause import Cause
from bscd.cbs.identity import CellRef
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


@dataclass(frozen=True, slots=True)
class WriteReplace:
    procedure: ClassVar = Procedure.WRITE_REPLACE
    cells: Sequence[CellRef]
    message: Message | Emergency
    old_serial: int | None = None
    channel: Channel | None = Channel.BASIC  # None, here and in Kill: the emergency


@dataclass(frozen=True, slots=True)
class Kill:
    procedure: ClassVar = Procedure.KILL
    cells: Sequence[CellRef]
    message_id: int
    serial: int
    channel: Channel | None = Channel.BASIC


@dataclass(frozen=True, slots=True)
class StatusQuery:
    procedure: ClassVar = Procedure.STATUS_QUERY
    cells: Sequence[CellRef]
    message_id: int
    serial: int
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class LoadQuery:
    procedure: ClassVar = Procedure.LOAD_QUERY
    cells: Sequence[CellRef]
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class SetDrx:
    procedure: ClassVar = Procedure.SET_DRX
    cells: Sequence[CellRef]
    period: int | None
    reserved: int | None
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class Reset:
    procedure: ClassVar = Procedure.RESET
    cells: Sequence[CellRef]


@dataclass(frozen=True, slots=True)
class KeepAlive:
    procedure: ClassVar = Procedure.KEEP_ALIVE
    seconds: int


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
class Answer:
    procedure: Procedure
    message_id: int | None = None
    new_serial: int | None = None
    old_serial: int | None = None
    channel: Channel | None = None
    cells: Sequence[CellRef] = ()  # where the request succeeded
    counts: Sequence[Count] = ()
    loads: Sequence[Load] = ()
    refusals: Sequence[Refusal] = ()


@dataclass(frozen=True, slots=True)
class Restart:
    procedure: ClassVar = Procedure.RESTART
    cells: Sequence[CellRef]
    data_lost: bool
    emergency: bool = False


@dataclass(frozen=True, slots=True)
class Failure:
    procedure: ClassVar = Procedure.FAILURE
    refusals: Sequence[Refusal]
    emergency: bool = False


@dataclass(frozen=True, slots=True)
class ErrorIndication:
    procedure: ClassVar = Procedure.ERROR
    cause: Cause
    message_id: int | None = None
    new_serial: int | None = None
    old_serial: int | None = None
    channel: Channel | None = None
    missing: tuple[Procedure, int] | None = None  # SABP only: the request, and the element it lacked


CellRequest = WriteReplace | Kill | StatusQuery | LoadQuery | SetDrx | Reset
Request = CellRequest | KeepAlive
Primitive = Request | Answer | Restart | Failure | ErrorIndication


def type_name(primitive: Primitive) -> str:
    name: str = primitive.procedure.value
    if isinstance(primitive, Answer):
        return f"{name}_failure" if primitive.refusals else f"{name}_complete"
    return name


def blank_answer(request: Request) -> Answer:
    """What an answer repeats of its request."""
    match request:
        case WriteReplace(_, message, old_serial, channel):
            return Answer(request.procedure, message.message_id, message.serial, old_serial, channel)
        case Kill() | StatusQuery():
            return Answer(request.procedure, request.message_id, None, request.serial, request.channel)
        case LoadQuery() | SetDrx():
            return Answer(request.procedure, channel=request.channel)
        case _:
            return Answer(request.procedure)


def error_about(request: Request, cause: Cause) -> ErrorIndication:
    echo = blank_answer(request)
    return ErrorIndication(cause, echo.message_id, echo.new_serial, echo.old_serial, echo.channel)
