"""IPA, which carries OML and RSL over TCP, and its own handshake."""

from enum import IntEnum
from functools import lru_cache
from io import BytesIO

from construct import ConstructError, GreedyBytes, Int8ub, Int16ub, Prefixed, Struct

from bscd.wire.errors import MalformedError
from bscd.wire.framing import Framer

OML_PORT = 3002
RSL_PORT = 3003
MAX_FRAME = 2048

HEADER = Struct("length" / Int16ub, "stream" / Int8ub)
HEADER_SIZE: int = HEADER.sizeof()
_IDENTITY = Prefixed(Int16ub, Struct("tag" / Int8ub, "value" / GreedyBytes))
_UNIT_ID = 0x08


class Stream(IntEnum):
    RSL = 0x00
    CONTROL = 0xFE
    OML = 0xFF


class Control(IntEnum):
    PING = 0x00
    PONG = 0x01
    ID_GET = 0x04
    ID_RESPONSE = 0x05
    ID_ACK = 0x06


def framer() -> Framer:
    return Framer(_frame_size, MAX_FRAME)


def is_one_frame(data: bytes) -> bool:
    return _frame_size(data) == len(data) <= MAX_FRAME


def _frame_size(buffer: bytes | bytearray) -> int | None:
    return HEADER_SIZE + (buffer[0] << 8 | buffer[1]) if len(buffer) >= HEADER_SIZE else None


@lru_cache(maxsize=64)
def _header(stream: Stream, length: int) -> bytes:
    return bytes(HEADER.build({"length": length, "stream": stream}))


def wrap(stream: Stream, payload: bytes) -> bytes:
    return _header(stream, len(payload)) + payload


PING = wrap(Stream.CONTROL, bytes([Control.PING]))
PONG = wrap(Stream.CONTROL, bytes([Control.PONG]))
ID_ACK = wrap(Stream.CONTROL, bytes([Control.ID_ACK]))
ID_GET = wrap(Stream.CONTROL, bytes([Control.ID_GET, 1, _UNIT_ID]))


def id_response(unit_id: str) -> bytes:
    identity = _IDENTITY.build({"tag": _UNIT_ID, "value": unit_id.encode() + b"\0"})
    return wrap(Stream.CONTROL, bytes([Control.ID_RESPONSE]) + identity)


def unit_id_of(payload: bytes) -> str:
    """The unit id in an ID RESPONSE."""
    stream = BytesIO(payload[1:])
    try:
        while (identity := _IDENTITY.parse_stream(stream)).tag != _UNIT_ID:
            pass
    except ConstructError:
        raise MalformedError("the ID RESPONSE has no unit id") from None
    return bytes(identity.value).rstrip(b"\0").decode("ascii", "replace")
