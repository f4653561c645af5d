"""The ETWS primary notification (TS 23.041 9.4.3.3) and its paging blocks (TS 44.018 10.5.2.23)."""

from functools import lru_cache
from typing import NamedTuple

from construct import (
    BitsInteger,
    BitStruct,
    Bytes,
    Const,
    ConstructError,
    Default,
    Flag,
    Int16ub,
    Nibble,
    Struct,
)

from bscd.cbs.message import SECURITY_INFO, Emergency
from bscd.wire.cbch import BLOCK_SIZE, FILL

PCH_FRAME = 12  # a paging block in every layout of the CCCH
SEGMENT_SIZE = 14
MAX_NOTIFICATION = 15 * SEGMENT_SIZE

_HEAD = Struct("serial" / Int16ub, "message_id" / Int16ub, "warning_type" / Int16ub)
_PAGING_TYPE_1 = bytes.fromhex("06 21")
_FOR_NOBODY = b"\x15" + _PAGING_TYPE_1 + bytes.fromhex("00 01f0")
_REST_OCTETS = Struct(
    Const(FILL),  # rest octets of earlier releases: none
    "segment"
    / BitStruct(
        "release_8" / Const(0b101, BitsInteger(3)),  # present; no priority access; ETWS follows
        "later" / Flag,
        "number" / Nibble,  # in the first segment: how many there are
        "notification" / Default(BitsInteger(1), 0),  # osmo-bts 1.5 leaves it 0
        "bits" / BitsInteger(7),
    ),
    "octets" / Bytes(lambda this: this.segment.bits // 8),
)
WARNING_TYPES = ("earthquake", "tsunami", "earthquake-tsunami", "test", "other")
# The Warning Type has 7 bits of type, then user alert and pop-up, then 7 spare.
TYPE_SHIFT, USER_ALERT, POPUP, SPARE = 9, 0x0100, 0x0080, 0x007F


class Segment(NamedTuple):
    first: bool
    number: int  # in the first segment: how many there are
    octets: bytes


def warning_type_name(warning_type: int) -> str:
    index = warning_type >> TYPE_SHIFT
    return WARNING_TYPES[index] if index < len(WARNING_TYPES) else "reserved"


@lru_cache(maxsize=64)
def encode_notification(emergency: Emergency) -> bytes:
    head = {
        "serial": emergency.serial,
        "message_id": emergency.message_id,
        "warning_type": emergency.warning_type,
    }
    return bytes(_HEAD.build(head)) + emergency.security


def decode_notification(octets: bytes) -> Emergency | None:
    if len(octets) < _HEAD.sizeof():
        return None
    head = _HEAD.parse(octets)
    return Emergency(head.message_id, head.serial, head.warning_type, octets[_HEAD.sizeof() :][:SECURITY_INFO])


@lru_cache(maxsize=64)
def paging_blocks(notification: bytes) -> tuple[bytes, ...]:
    parts = [notification[start : start + SEGMENT_SIZE] for start in range(0, len(notification), SEGMENT_SIZE)]
    blocks = []
    for index, part in enumerate(parts):
        segment = {"later": index > 0, "number": index + 1 if index else len(parts), "bits": 8 * len(part)}
        blocks.append((_FOR_NOBODY + _REST_OCTETS.build({"segment": segment, "octets": part})).ljust(BLOCK_SIZE, FILL))
    return tuple(blocks)


def segment_of(block: bytes) -> Segment | None:
    """The block may page a handset as well: its pseudo length says where the rest octets start."""
    return _segment_in(block[1 + (block[0] >> 2) :]) if block[1:3] == _PAGING_TYPE_1 else None


@lru_cache(maxsize=256)
def _segment_in(rest_octets: bytes) -> Segment | None:
    try:
        fields = _REST_OCTETS.parse(rest_octets)
    except ConstructError:
        return None
    return Segment(not fields.segment.later, fields.segment.number, fields.octets)
