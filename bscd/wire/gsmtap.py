"""GSMTAP version 2: a radio block in a UDP datagram."""

import struct
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from construct import Const, Default, Int8sb, Int8ub, Int16ub, Int32ub, Padding, Struct

PORT = 4729

HEADER = Struct(
    "version" / Const(2, Int8ub),
    "header_words" / Default(Int8ub, 4),
    "type" / Int8ub,
    "timeslot" / Int8ub,
    "arfcn" / Int16ub,
    "signal_dbm" / Default(Int8sb, 0),
    "snr_db" / Default(Int8sb, 0),
    "frame_number" / Int32ub,
    "channel" / Int8ub,
    "antenna" / Default(Int8ub, 0),
    "sub_slot" / Default(Int8ub, 0),
    Padding(1),
)
_HEADER_SIZE: int = HEADER.sizeof()
FRAME_NUMBER = slice(8, 12)
_UPLINK, _ARFCN_MASK = 0x4000, 0x3FFF
_ASSOCIATED = 0x80  # added to a channel's number, for its SACCH
pack_frame_number = struct.Struct(">I").pack


class Type(IntEnum):
    UM = 0x01
    UMTS_RRC = 0x0C


class Logical(IntEnum):
    BCCH = 0x01
    CCCH = 0x02
    RACH = 0x03
    AGCH = 0x04
    PCH = 0x05
    SDCCH = 0x06
    SDCCH_4 = 0x07
    SDCCH_8 = 0x08
    TCH_F = 0x09
    TCH_H = 0x0A
    PACCH = 0x0B
    CBCH_52 = 0x0C
    PDCH = 0x0D
    PTCCH = 0x0E
    CBCH = 0x0F


class Header(NamedTuple):
    type: int
    timeslot: int
    arfcn: int
    channel: int
    uplink: bool
    size: int


def channel_name(channel: int) -> str:
    if channel & _ASSOCIATED:
        return "SACCH"
    return next((one.name.replace("_", "/") for one in Logical if one == channel), f"channel type {channel}")


@lru_cache(maxsize=8192)
def around_frame_number(kind: Type, timeslot: int, arfcn: int, channel: int) -> tuple[bytes, bytes]:
    """The header's octets before and after the frame number, the one field that changes."""
    header = HEADER.build({"type": kind, "timeslot": timeslot, "arfcn": arfcn, "frame_number": 0, "channel": channel})
    return header[: FRAME_NUMBER.start], header[FRAME_NUMBER.stop :]


def encode(kind: Type, timeslot: int, arfcn: int, channel: int, frame_number: int, block: bytes) -> bytes:
    before, after = around_frame_number(kind, timeslot, arfcn, channel)
    return before + pack_frame_number(frame_number) + after + block


@lru_cache(maxsize=8192)
def _header(before: bytes, after: bytes) -> Header:
    fields = HEADER.parse(before + bytes(4) + after)
    arfcn, uplink = fields.arfcn & _ARFCN_MASK, bool(fields.arfcn & _UPLINK)
    return Header(fields.type, fields.timeslot, arfcn, fields.channel, uplink, 4 * fields.header_words)


def decode(datagram: bytes) -> tuple[Header, int, bytes] | None:
    """Header, frame number and block; None for a datagram that is not GSMTAP."""
    if len(datagram) < _HEADER_SIZE or datagram[0] != 2 or datagram[1] < 4:
        return None
    header = _header(datagram[: FRAME_NUMBER.start], datagram[FRAME_NUMBER.stop : _HEADER_SIZE])
    return header, int.from_bytes(datagram[FRAME_NUMBER]), datagram[header.size :]
