"""The Schedule Message (GSM 04.12 3.5)."""

from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from construct import BitsInteger, BitStruct, BytesInteger, Const, Padding

from bscd.wire.cbch import FILL, PAGE_SIZE
from bscd.wire.errors import MalformedError

MAX_SLOTS = 48
_HEADER = BitStruct("type" / BitsInteger(2), "begin" / BitsInteger(6), Padding(2), "end" / BitsInteger(6))
_BITMAP = BytesInteger(MAX_SLOTS // 8)  # slot 1 is the top bit
_FIRST = BitStruct(Const(1, BitsInteger(1)), "message_id" / BitsInteger(15))
_OTHER = BitStruct(Const(0, BitsInteger(1)), "free" / BitsInteger(1), "value" / BitsInteger(6))
_HEADER_SIZE: int = _HEADER.sizeof()
_DESCRIPTIONS_START: int = _HEADER_SIZE + _BITMAP.sizeof()
IDENTIFIER_MASK = 0x7FFF


class Kind(IntEnum):
    FIRST = 1  # the value is the low 15 bits of the message identifier
    REPEAT = 2  # the value is the slot of the first transmission
    FREE = 3
    ADVISED = 4  # free, and reading is advised


class Description(NamedTuple):
    kind: Kind
    new: bool
    value: int = 0


FREE = Description(Kind.FREE, False)
ADVISED = Description(Kind.ADVISED, True)


class Schedule(NamedTuple):
    begin: int
    slots: tuple[Description, ...]  # from slot 1, whatever `begin` is
    ends: tuple[int, ...]  # for each slot, the octets up to the end of its description
    stray_bits: bool  # the bitmap marks slots past the last


@lru_cache(maxsize=256)
def _header(begin: int, end: int) -> bytes:
    return bytes(_HEADER.build({"type": 0, "begin": begin, "end": end}))


def build_description(description: Description) -> bytes:
    kind, _, value = description
    if kind is Kind.FIRST:
        return bytes(_FIRST.build({"message_id": value}))
    free = kind is not Kind.REPEAT
    return bytes(_OTHER.build({"free": free, "value": int(kind is Kind.ADVISED) if free else value}))


_build_once = lru_cache(maxsize=256)(build_description)
_FREE_OCTET = build_description(FREE)
_FIRST_MARK = int.from_bytes(build_description(Description(Kind.FIRST, False)))


def _describe(description: Description) -> bytes:
    """As `build_description`, without asking construct again for each identifier."""
    return (_FIRST_MARK | description.value).to_bytes(2) if description.kind is Kind.FIRST else _build_once(description)


def encode(slots: Sequence[Description]) -> bytes:
    bitmap, new, other = 0, [], []
    for index, slot in enumerate(slots, 1):
        if slot is FREE:
            other.append(_FREE_OCTET)
        elif slot.new:
            bitmap |= 1 << MAX_SLOTS - index
            new.append(_describe(slot))
        else:
            other.append(_describe(slot))
    return b"".join([_header(1, len(slots)), bitmap.to_bytes(_BITMAP.length), *new, *other]).ljust(PAGE_SIZE, FILL)


def starting_at(octets: bytes, begin: int, end: int) -> bytes:
    """An unscheduled copy, in which only the begin slot number changes (2.1)."""
    return _header(begin, end) + octets[_HEADER_SIZE:]


@lru_cache(maxsize=1024)
def _read_description(octets: bytes, new: bool) -> Description:
    if len(octets) == 2:
        return Description(Kind.FIRST, new, _FIRST.parse(octets).message_id)
    fields = _OTHER.parse(octets)
    if not fields.free:
        return Description(Kind.REPEAT, new, fields.value)
    return Description(Kind.ADVISED if fields.value == 1 else Kind.FREE, new)  # 3.5.5.5


@lru_cache(maxsize=256)
def decode(octets: bytes) -> Schedule:
    if len(octets) < _DESCRIPTIONS_START:
        raise MalformedError("it ends inside its header")
    header = _HEADER.parse(octets)
    if header.type != 0:
        raise MalformedError(f"its type is {header.type}, not 0")
    if not 1 <= header.begin <= header.end <= MAX_SLOTS:
        raise MalformedError(f"it runs from slot {header.begin} to slot {header.end}")
    bitmap = _BITMAP.parse(octets[_HEADER_SIZE:])
    marks = [bool(bitmap >> MAX_SLOTS - index & 1) for index in range(1, header.end + 1)]
    slots = [FREE] * header.end
    ends = [0] * header.end
    offset = _DESCRIPTIONS_START
    for index in sorted(range(header.end), key=lambda index: not marks[index]):
        end = offset + (2 if octets[offset : offset + 1] >= b"\x80" else 1)
        if end > len(octets):
            raise MalformedError("its descriptions run past its end")
        slots[index] = _read_description(octets[offset:end], marks[index])
        offset = ends[index] = end
    stray_bits = bool(bitmap & (1 << MAX_SLOTS - header.end) - 1)
    return Schedule(header.begin, tuple(slots), tuple(ends), stray_bits)
