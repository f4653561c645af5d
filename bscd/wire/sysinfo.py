"""System Information 3 and 4, by which a handset tells the cell (GSM 04.08 9.1.35, 9.1.36)."""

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
    If,
    Int16ub,
    Padding,
    Struct,
    this,
)

from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.wire.cbch import BLOCK_SIZE, FILL, Layout
from bscd.wire.plmn import PLMN

BCCH_FRAME = 2  # where the block starts in its multiframe
SI3_MULTIFRAME = 2  # TC in GSM 05.02 6.3.1.3; System Information 4 is in the next
_TRAINING_SEQUENCE = 7

_SELECTION_AND_ACCESS = bytes.fromhex("4700 e50400")
_SI3 = Struct(
    Const(bytes.fromhex("49 06 1b")),
    "ci" / Int16ub,
    "plmn" / PLMN,
    "lac" / Int16ub,
    "control_channel" / Bytes(3),
    "options_selection_access_rest" / Default(Bytes(7), b"\x27" + _SELECTION_AND_ACCESS + b"\x29"),
)
_SI4 = Struct(
    "pseudo_length" / Bytes(1),
    Const(bytes.fromhex("06 1c")),
    "plmn" / PLMN,
    "lac" / Int16ub,
    Const(_SELECTION_AND_ACCESS),
    "cbch" / If(this.pseudo_length == b"\x41", Struct(Const(b"\x64"), "channel" / Bytes(1), "carrier" / Int16ub)),
)
_CBCH_IN_SI4 = Struct(
    Padding(1),
    Const(bytes.fromhex("06 1c")),
    Padding(10),
    Const(b"\x64"),
    # 10.5.2.5
    "channel"
    / BitStruct(
        Padding(5), "timeslot" / BitsInteger(3), Padding(3), "hops" / Flag, Padding(2), "arfcn" / BitsInteger(10)
    ),
)


class CbchPlace(NamedTuple):
    timeslot: int
    arfcn: int | None  # None: it hops


def encode_si3(plmn: Plmn, lac: int, ci: int, layout: Layout) -> bytes:
    # 10.5.2.11: the lowest bit of the first octet says whether the CCCH shares its timeslot with SDCCHs.
    control = bytes([0xC8 | (layout is Layout.SDCCH4), 0x03, 0x05])
    block: bytes = _SI3.build({"ci": ci, "plmn": plmn, "lac": lac, "control_channel": control})
    return block.ljust(BLOCK_SIZE, FILL)


def encode_si4(plmn: Plmn, lac: int, arfcn: int, layout: Layout, timeslot: int | None = None) -> bytes:
    channel = layout.channel_number if timeslot is None else layout.channel_number & 0xF8 | timeslot
    cbch = {"channel": bytes([channel]), "carrier": _TRAINING_SEQUENCE << 13 | arfcn}
    length = b"\x31" if layout is Layout.NONE else b"\x41"
    block: bytes = _SI4.build({"pseudo_length": length, "plmn": plmn, "lac": lac, "cbch": cbch})
    return block.ljust(BLOCK_SIZE, FILL)


@lru_cache(maxsize=1024)
def cell_of(block: bytes) -> CellRef | None:
    """The cell that a BCCH block names, if it is System Information 3."""
    try:
        fields = _SI3.parse(block)
    except ConstructError:
        return None
    return CellRef(Naming.CGI, fields.plmn, fields.lac, fields.ci)


@lru_cache(maxsize=1024)
def cbch_of(block: bytes) -> CbchPlace | None:
    """Where a BCCH block says that the CBCH is, if it is System Information 4."""
    try:
        channel = _CBCH_IN_SI4.parse(block).channel
    except ConstructError:
        return None
    return CbchPlace(channel.timeslot, None if channel.hops else channel.arfcn)
