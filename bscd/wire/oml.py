"""As much of OML (GSM 12.21) as it takes to bring a CBCH up with Osmocom's BTS and BSC, and to see it go down."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

from construct import Bytes, Const, ConstructError, If, Int8ub, Int16ub, Struct, this

from bscd.wire.cbch import Layout
from bscd.wire.errors import MalformedError

_STANDARD, _VENDOR = 0x80, 0x10
_ADDRESS_SIZE = 5  # type, object class and instance

# GSM 12.21 8.1.1 and 8.1.4. The length leaves the vendor's name out.
_FRAME = Struct(
    "discriminator" / Int8ub,
    Const(b"\x80\x00"),  # the only segment
    "length" / Int8ub,
    If(this.discriminator == _VENDOR, Const(b"\x0dcom.ipaccess\x00")),
    "type" / Int8ub,
    "target" / Bytes(4),
    "attributes" / Bytes(this.length - _ADDRESS_SIZE),
)

# An object is its class, and the numbers of its BTS, its TRX and its timeslot (9.2, 9.3).
SITE = bytes.fromhex("00ffffff")
BTS = bytes.fromhex("0100ffff")
CARRIER = bytes.fromhex("020000ff")
BASEBAND = bytes.fromhex("040000ff")
TIMESLOTS = tuple(bytes([0x03, 0, 0, number]) for number in range(8))
NAMES = {
    SITE: "site",
    BTS: "bts",
    CARRIER: "carrier",
    BASEBAND: "baseband",
    **{target: f"timeslot {number}" for number, target in enumerate(TIMESLOTS)},
}


class Type(IntEnum):
    """A request's ACK is the next number, and its NACK the one after (9.1)."""

    SET_BTS_ATTRIBUTES = 0x41
    SET_CARRIER_ATTRIBUTES = 0x44
    SET_CHANNEL_ATTRIBUTES = 0x47
    STATE_CHANGED = 0x61
    CHANGE_ADMINISTRATIVE_STATE = 0x69
    OPSTART = 0x74
    GET_ATTRIBUTES_RESPONSE = 0x82
    RSL_CONNECT = 0xE0


REQUESTS = tuple(kind for kind in Type if kind not in (Type.STATE_CHANGED, Type.GET_ATTRIBUTES_RESPONSE))
NACKS = {kind + 2: f"{kind.name}_NACK" for kind in REQUESTS}


class _Tag(IntEnum):
    """9.4"""

    ADMINISTRATIVE_STATE = 0x04
    ARFCN_LIST = 0x05
    AVAILABILITY = 0x07
    COMBINATION = 0x0D
    HOPPING_SEQUENCE = 0x18
    ALLOCATION_OFFSET = 0x1B
    OPERATIONAL_STATE = 0x24
    TRAINING_SEQUENCE = 0x40


_SIZED = (_Tag.ARFCN_LIST, _Tag.AVAILABILITY)  # by two octets; the others here have a value of one
_DISABLED = b"\x01"  # 9.4.38
_LOCKED, _UNLOCKED, _SHUTTING_DOWN = b"\x01", b"\x02", b"\x03"  # 9.4.4


class Combination(IntEnum):
    """9.4.13"""

    BCCH = 0x04
    BCCH_SDCCH4_CBCH = 0x07
    SDCCH8_CBCH = 0x08


WITH_CBCH = {Layout.SDCCH4: Combination.BCCH_SDCCH4_CBCH, Layout.SDCCH8: Combination.SDCCH8_CBCH}


class State(NamedTuple):
    """Of an object. None is what a message does not say."""

    enabled: bool | None = None
    unlocked: bool | None = None


@dataclass(frozen=True, slots=True)
class OmlMessage:
    type: int
    target: bytes
    attributes: bytes = b""


@lru_cache(maxsize=256)
def encode(message: OmlMessage) -> bytes:
    return bytes(
        _FRAME.build(
            {
                "discriminator": _VENDOR if message.type >= Type.RSL_CONNECT else _STANDARD,
                "length": _ADDRESS_SIZE + len(message.attributes),
                "type": message.type,
                "target": message.target,
                "attributes": message.attributes,
            }
        )
    )


@lru_cache(maxsize=256)
def decode(payload: bytes) -> OmlMessage:
    try:
        frame = _FRAME.parse(payload)
    except ConstructError:
        raise MalformedError("an OML message does not fit its header") from None
    return OmlMessage(frame.type, frame.target, frame.attributes)


def set_arfcn(arfcn: int) -> OmlMessage:
    return OmlMessage(Type.SET_BTS_ATTRIBUTES, BTS, b"\x08" + Int16ub.build(arfcn))


def set_channel(timeslot: int, combination: Combination) -> OmlMessage:
    return OmlMessage(Type.SET_CHANNEL_ATTRIBUTES, TIMESLOTS[timeslot], bytes([_Tag.COMBINATION, combination]))


def unlock(target: bytes) -> OmlMessage:
    return OmlMessage(Type.CHANGE_ADMINISTRATIVE_STATE, target, bytes([_Tag.ADMINISTRATIVE_STATE]) + _UNLOCKED)


def opstart(target: bytes) -> OmlMessage:
    return OmlMessage(Type.OPSTART, target)


def acknowledge(request: OmlMessage) -> OmlMessage:
    return OmlMessage(request.type + 1, request.target, request.attributes)


def rsl_connect(port: int) -> OmlMessage:
    """With no address given, the BTS takes that of its OML peer."""
    return OmlMessage(Type.RSL_CONNECT, BASEBAND, b"\x81" + Int16ub.build(port))


def features() -> OmlMessage:
    """Attribute response info (9.4.64) with a manufacturer id (9.4.30), in which Osmocom has a bit for each
    feature: the ninth is the CBCH, and the fifteenth the ETWS primary notification."""
    return OmlMessage(Type.GET_ATTRIBUTES_RESPONSE, BTS, bytes.fromhex("44 0006 00 1e 0002 0082"))


def in_service(target: bytes) -> OmlMessage:
    """Enabled, available and unlocked."""
    return OmlMessage(Type.STATE_CHANGED, target, bytes.fromhex("2402 070001ff 0402"))


def off_line(target: bytes) -> OmlMessage:
    """Disabled, off line (9.4.7) and unlocked: waiting to be set up and started."""
    return OmlMessage(Type.STATE_CHANGED, target, bytes.fromhex("2401 07000103 0402"))


def object_of(message: OmlMessage) -> bytes:
    """As the constants above name it. A connection has one BTS, whatever number its BSC has for it."""
    kind, number, *rest = message.target
    return bytes([kind, number if kind == SITE[0] else 0, *rest])


def state_of(message: OmlMessage) -> State:
    found = _attributes(message)
    operational, administrative = found.get(_Tag.OPERATIONAL_STATE), found.get(_Tag.ADMINISTRATIVE_STATE)
    return State(
        None if operational is None else operational != _DISABLED,
        None if administrative not in (_LOCKED, _UNLOCKED, _SHUTTING_DOWN) else administrative == _UNLOCKED,
    )


def layout_of(message: OmlMessage) -> Layout | None:
    """What SET CHANNEL ATTRIBUTES makes of its timeslot; None if it leaves the combination as it is."""
    if (value := _attributes(message).get(_Tag.COMBINATION)) is None:
        return None
    return next((layout for layout, combination in WITH_CBCH.items() if combination == value[0]), Layout.NONE)


def _attributes(message: OmlMessage) -> dict[int, bytes]:
    """An unknown attribute has an unknown length, so reading stops there."""
    found, rest = {}, message.attributes
    while rest and rest[0] in tuple(_Tag):
        start = 3 if rest[0] in _SIZED else 1
        end = start + (int.from_bytes(rest[1:start]) if rest[0] in _SIZED else 1)
        if end > len(rest):
            raise MalformedError(f"an OML message ends inside {_Tag(rest[0]).name}")
        found[rest[0]], rest = rest[start:end], rest[end:]
    return found
