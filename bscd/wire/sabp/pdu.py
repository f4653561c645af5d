"""SABP's aligned PER, by pycrate, and where a PDU ends in the stream."""

from typing import Any

from pycrate_asn1dir.SABP import SABP_PDU_Descriptions

from bscd.wire.errors import MalformedError

# A mutable global, so setting and reading it must never be split by an await, nor run in a thread.
_PDU = SABP_PDU_Descriptions.SABP_PDU
_LENGTH_AT = 3
_FRAGMENT = 16384


def to_octets(value: Any) -> bytes:
    _PDU.set_val(value)
    return bytes(_PDU.to_aper())


def from_octets(frame: bytes) -> Any:
    try:
        _PDU.from_aper(frame)
        return _PDU.get_val()
    except Exception as error:  # pycrate's own errors have no common base with its assertions
        raise MalformedError(f"not aligned PER for SABP ({type(error).__name__})") from None


def frame_size(buffer: bytearray) -> int | None:
    """The body's length determinant (X.691 10.9): short, long, or a series of fragments."""
    offset = _LENGTH_AT
    while offset < len(buffer):
        first = buffer[offset]
        if first < 0x80:
            return offset + 1 + first
        if first < 0xC0:
            return offset + 2 + (int.from_bytes(buffer[offset : offset + 2].ljust(2, b"\0")) & 0x3FFF)
        offset += 1 + (first & 0x3F) * _FRAGMENT
    return offset + 1
