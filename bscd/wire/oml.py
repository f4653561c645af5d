"""As much of OML (GSM 12.21) as it takes to bring a CBCH up with Osmocom's BTS and BSC."""

from dataclasses import dataclass
from enum import IntEnum

from construct import Bytes, Const, ConstructError, If, Int8ub, Int16ub, Struct, this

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

BTS = bytes.fromhex("0100ffff")
CARRIER = bytes.fromhex("020000ff")
BASEBAND = bytes.fromhex("040000ff")


class Type(IntEnum):
    SET_BTS_ATTRIBUTES = 0x41
    SET_BTS_ATTRIBUTES_NACK = 0x43
    SET_CHANNEL_ATTRIBUTES = 0x47
    SET_CHANNEL_ATTRIBUTES_NACK = 0x49
    STATE_CHANGED = 0x61
    GET_ATTRIBUTES_RESPONSE = 0x82
    RSL_CONNECT = 0xE0
    RSL_CONNECT_NACK = 0xE2


NACKS = (Type.SET_BTS_ATTRIBUTES_NACK, Type.SET_CHANNEL_ATTRIBUTES_NACK, Type.RSL_CONNECT_NACK)


class Combination(IntEnum):
    """9.4.13"""

    BCCH = 0x04
    BCCH_SDCCH4_CBCH = 0x07
    SDCCH8_CBCH = 0x08


@dataclass(frozen=True, slots=True)
class OmlMessage:
    type: int
    target: bytes
    attributes: bytes = b""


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


def decode(payload: bytes) -> OmlMessage:
    try:
        frame = _FRAME.parse(payload)
    except ConstructError:
        raise MalformedError("an OML message does not fit its header") from None
    return OmlMessage(frame.type, frame.target, frame.attributes)


def set_arfcn(arfcn: int) -> OmlMessage:
    return OmlMessage(Type.SET_BTS_ATTRIBUTES, BTS, b"\x08" + Int16ub.build(arfcn))


def set_channel(timeslot: int, combination: Combination) -> OmlMessage:
    return OmlMessage(Type.SET_CHANNEL_ATTRIBUTES, bytes([0x03, 0, 0, timeslot]), bytes([0x0D, combination]))


def rsl_connect(port: int) -> OmlMessage:
    """With no address given, the BTS takes that of its OML peer."""
    return OmlMessage(Type.RSL_CONNECT, BASEBAND, b"\x81" + Int16ub.build(port))


def features() -> OmlMessage:
    """Attribute response info (9.4.64) with a manufacturer id (9.4.30), in which Osmocom has a bit for each
    feature: the ninth is the CBCH, and the fifteenth the ETWS primary notification."""
    return OmlMessage(Type.GET_ATTRIBUTES_RESPONSE, BTS, bytes.fromhex("44 0006 00 1e 0002 0082"))


def in_service(target: bytes) -> OmlMessage:
    """Operational state enabled (9.4.38), available (9.4.7), unlocked (9.4.4)."""
    return OmlMessage(Type.STATE_CHANGED, target, bytes.fromhex("2402 070001ff 0402"))
