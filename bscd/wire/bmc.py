"""BMC messages (TS 25.324 clauses 10 and 11)."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from io import BytesIO
from typing import NamedTuple

from construct import Bytes, ConstructError, GreedyBytes, If, Int8ub, Int16ub, PrefixedArray, Struct

from bscd.cbs.message import MAX_PAGES, PAGE_CONTENT, Page
from bscd.wire import cb_data
from bscd.wire.errors import MalformedError

ADDRESS_SIZE = 5
MAX_DATA = 1 + MAX_PAGES * (PAGE_CONTENT + 1)  # 11.5
_CBS, _SCHEDULE, _CBS41 = b"\x01", b"\x02", b"\x03"  # 11.1


class Kind(IntEnum):
    """Message description types (11.9)."""

    REPEAT_NEW = 0
    NEW = 1
    ADVISED = 2
    OPTIONAL = 3
    REPEAT_OLD = 4
    OLD = 5
    SCHEDULE = 6
    CBS41 = 7
    NOTHING = 8


FIRST_KINDS = (Kind.NEW, Kind.OLD)
REPEAT_KINDS = (Kind.REPEAT_NEW, Kind.REPEAT_OLD)
NEW_KINDS = (Kind.REPEAT_NEW, Kind.NEW, Kind.ADVISED, Kind.SCHEDULE, Kind.CBS41)  # 11.8

_CBS_BODY = Struct("message_id" / Int16ub, "serial" / Int16ub, "dcs" / Int8ub, "data" / GreedyBytes)
_CBS41_BODY = Struct("address" / Bytes(ADDRESS_SIZE), "data" / GreedyBytes)
_SCHEDULE_HEAD = Struct("offset" / Int8ub, "length" / Int8ub, "bitmap" / Bytes(lambda this: (this.length + 7) // 8))
_DESCRIPTION = Struct(
    "kind" / Int8ub,
    "message_id" / If(lambda this: this.kind in FIRST_KINDS, Int16ub),
    "first" / If(lambda this: this.kind in REPEAT_KINDS, Int8ub),
)
_SERIALS = PrefixedArray(Int8ub, Struct("serial" / Int16ub, "index" / Int8ub))  # 11.13
_HAS_SERIALS = 0x01  # 11.12
# Bit 0 of each octet is sent first (10.1).
_REVERSED = bytes(int(f"{octet:08b}"[::-1], 2) for octet in range(256))


@dataclass(frozen=True, slots=True)
class CbsMessage:
    message_id: int
    serial: int
    dcs: int
    pages: tuple[Page, ...]


@dataclass(frozen=True, slots=True)
class Cbs41Message:
    address: bytes
    data: bytes


class Description(NamedTuple):
    kind: Kind
    new: bool
    value: int = 0  # the message identifier, or where in the period the first transmission starts


@dataclass(frozen=True, slots=True)
class ScheduleMessage:
    offset: int  # from this message's first block set to the period's first
    sets: tuple[Description, ...]
    serials: tuple[tuple[int, int], ...] = ()  # each with where in the period its message starts


BmcMessage = CbsMessage | Cbs41Message | ScheduleMessage


def describe(kind: Kind, value: int = 0) -> Description:
    return Description(kind, kind in NEW_KINDS, value)


def cbs_size(pages: int) -> int:
    return 7 + pages * (PAGE_CONTENT + 1)


def schedule_size(length: int, message_sets: int, serials: int) -> int:
    """The most that a Schedule Message can need, when `message_sets` of its block sets carry messages."""
    return 3 + (length + 7) // 8 + length + 2 * message_sets + (2 + 3 * serials if serials else 0)


def _pages_of(octets: bytes) -> tuple[Page, ...]:
    pages = cb_data.decode(octets)
    if len(pages) > MAX_PAGES:
        raise MalformedError(f"the content has {len(pages)} pages, not 1 to {MAX_PAGES}")
    if any(page.used > PAGE_CONTENT for page in pages):
        raise MalformedError(f"a page's used length is above {PAGE_CONTENT}")
    return pages


@lru_cache(maxsize=4096)
def _encode_description(kind: Kind, value: int) -> bytes:
    return bytes(_DESCRIPTION.build({"kind": kind, "message_id": value, "first": value}))


@lru_cache(maxsize=1024)
def encode(message: BmcMessage) -> bytes:
    """As RLC is to send it: with the bits of each octet reversed."""
    match message:
        case CbsMessage(message_id, serial, dcs, pages):
            fields = {"message_id": message_id, "serial": serial, "dcs": dcs, "data": cb_data.encode(pages)}
            octets = _CBS + _CBS_BODY.build(fields)
        case Cbs41Message(address, data):
            octets = _CBS41 + _CBS41_BODY.build({"address": address, "data": data})
        case ScheduleMessage(offset, sets, serials):
            marks = sum(1 << index for index, one in enumerate(sets) if one.new)
            bitmap = marks.to_bytes((len(sets) + 7) // 8, "little")
            octets = _SCHEDULE + _SCHEDULE_HEAD.build({"offset": offset, "length": len(sets), "bitmap": bitmap})
            octets += b"".join([_encode_description(one.kind, one.value) for one in sets])
            if serials:
                octets += bytes([_HAS_SERIALS]) + _SERIALS.build([{"serial": s, "index": i} for s, i in serials])
    return bytes(octets).translate(_REVERSED)


@lru_cache(maxsize=256)
def decode(sdu: bytes) -> BmcMessage:
    octets = sdu.translate(_REVERSED)
    kind, body = octets[:1], octets[1:]
    try:
        if kind == _CBS:
            fields = _CBS_BODY.parse(body)
            return CbsMessage(fields.message_id, fields.serial, fields.dcs, _pages_of(fields.data))
        if kind == _CBS41:
            fields = _CBS41_BODY.parse(body)
            return Cbs41Message(fields.address, fields.data)
        if kind == _SCHEDULE:
            return _decode_schedule(BytesIO(body))
    except ConstructError:
        raise MalformedError("a BMC message is cut short") from None
    raise MalformedError(f"BMC message type {kind.hex() or 'none'} is not defined")


def _decode_schedule(stream: BytesIO) -> ScheduleMessage:
    head = _SCHEDULE_HEAD.parse_stream(stream)
    if not head.offset or not head.length:
        raise MalformedError("a BMC Schedule Message has an offset or a length of 0")
    marks = int.from_bytes(head.bitmap, "little")
    sets = []
    for index in range(head.length):
        fields = _DESCRIPTION.parse_stream(stream)
        kind = Kind(fields.kind) if fields.kind <= Kind.NOTHING else Kind.OPTIONAL
        sets.append(Description(kind, bool(marks >> index & 1), fields.message_id or fields.first or 0))
    extensions = stream.read(1)
    serials = _SERIALS.parse_stream(stream) if extensions and extensions[0] & _HAS_SERIALS else []
    return ScheduleMessage(head.offset, tuple(sets), tuple((entry.serial, entry["index"]) for entry in serials))
