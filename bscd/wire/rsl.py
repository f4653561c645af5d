"""The RSL messages of cell broadcast (GSM 08.58 8.5), and Osmocom's one for ETWS."""

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from io import BytesIO
from typing import Any

from construct import (
    BitsInteger,
    BitStruct,
    Bytes,
    ConstructError,
    Flag,
    GreedyBytes,
    Int8ub,
    Int16ub,
    Nibble,
    OneOf,
    Optional,
    Padding,
    Prefixed,
    Struct,
)

from bscd.cbs.message import Channel
from bscd.wire.cbch import BLOCK_SIZE, PAGE_SIZE
from bscd.wire.errors import MalformedError

MAX_LOAD_SLOTS = 15
PAGING_CHANNEL = 0x90
_COMMON_CHANNEL, _TRX = 0x0C, 0x10  # message discriminators (9.1)


class _Type(IntEnum):
    BROADCAST_REQUEST = 0x17
    ERROR_REPORT = 0x1C
    BROADCAST_COMMAND = 0x1D
    LOAD_INDICATION = 0x1E
    ETWS_COMMAND = 0x7F


class _Tag(IntEnum):
    CHANNEL_NUMBER = 0x01
    LINK_IDENTIFIER = 0x02
    FRAME_NUMBER = 0x08
    CAUSE = 0x1A
    MESSAGE_IDENTIFIER = 0x1C
    SMSCB_INFORMATION = 0x24
    ERRONEOUS_MESSAGE = 0x26
    COMMAND_TYPE = 0x29
    SMSCB_MESSAGE = 0x2A
    LOAD_INFORMATION = 0x2D
    CHANNEL_INDICATOR = 0x2E


_SIZED = Prefixed(Int8ub, GreedyBytes)
_VALUE = {
    **dict.fromkeys(_Tag, Int8ub),
    **dict.fromkeys((_Tag.CAUSE, _Tag.ERRONEOUS_MESSAGE, _Tag.SMSCB_MESSAGE), _SIZED),
    _Tag.FRAME_NUMBER: Int16ub,
    # 9.3.36. libosmocore has no length octet here, and Wireshark needs one. No block starts with 23.
    _Tag.SMSCB_INFORMATION: Struct("length" / Optional(OneOf(Int8ub, [BLOCK_SIZE])), "block" / Bytes(BLOCK_SIZE)),
    # 9.3.41; a last block of 0 is the fourth
    _Tag.COMMAND_TYPE: BitStruct("kind" / Nibble, "null_default" / Flag, Padding(1), "last" / BitsInteger(2)),
    _Tag.LOAD_INFORMATION: BitStruct("overflow" / Flag, Padding(3), "slots" / Nibble),  # 9.3.43
}


class CommandKind(IntEnum):
    NORMAL = 0x0
    SCHEDULE = 0x8
    DEFAULT = 0xE
    NULL = 0xF


class ErrorCause(IntEnum):
    """9.3.26"""

    EQUIPMENT_FAILURE = 0x20
    PROCESSOR_OVERLOAD = 0x24
    SERVICE_NOT_AVAILABLE = 0x3F


@dataclass(frozen=True, slots=True)
class BroadcastCommand:
    channel_number: int
    kind: CommandKind
    blocks: int
    octets: bytes
    channel: Channel = Channel.BASIC
    null_default: bool = False


@dataclass(frozen=True, slots=True)
class BroadcastRequest:
    channel_number: int
    block: bytes
    channel: Channel = Channel.BASIC
    sized: bool = False  # a length octet comes before the block


@dataclass(frozen=True, slots=True)
class LoadIndication:
    channel_number: int
    overflow: bool
    slots: int
    channel: Channel = Channel.BASIC


@dataclass(frozen=True, slots=True)
class EtwsCommand:
    notification: bytes  # empty: stop


@dataclass(frozen=True, slots=True)
class ErrorReport:
    cause: int
    message: bytes | None


RslMessage = BroadcastCommand | BroadcastRequest | LoadIndication | EtwsCommand | ErrorReport


def build(message: RslMessage) -> bytes:
    """The definition of each message. The `encode` functions give the same octets faster."""
    elements: dict[_Tag, Any]
    match message:
        case ErrorReport(cause, faulty):
            elements = {_Tag.CAUSE: bytes([cause]), _Tag.ERRONEOUS_MESSAGE: faulty}
            return _join(_TRX, _Type.ERROR_REPORT, elements)
        case EtwsCommand(notification):
            elements = {_Tag.CHANNEL_NUMBER: PAGING_CHANNEL, _Tag.SMSCB_MESSAGE: notification}
            return _join(_COMMON_CHANNEL, _Type.ETWS_COMMAND, elements)
        case BroadcastCommand(_, kind, blocks, octets, _, null_default):
            command = {"kind": kind, "null_default": null_default, "last": blocks % 4}
            message_type, elements = (
                _Type.BROADCAST_COMMAND,
                {_Tag.COMMAND_TYPE: command, _Tag.SMSCB_MESSAGE: octets},
            )
        case BroadcastRequest(_, block, _, sized):
            information = {"length": BLOCK_SIZE if sized else None, "block": block}
            message_type, elements = _Type.BROADCAST_REQUEST, {_Tag.SMSCB_INFORMATION: information}
        case LoadIndication(_, overflow, slots):
            load = {"overflow": overflow, "slots": slots}
            message_type, elements = _Type.LOAD_INDICATION, {_Tag.LOAD_INFORMATION: load}
    return _join(
        _COMMON_CHANNEL,
        message_type,
        {
            _Tag.CHANNEL_NUMBER: message.channel_number,
            **elements,
            _Tag.CHANNEL_INDICATOR: message.channel or None,
        },
    )


def _join(discriminator: int, message_type: _Type, elements: dict[_Tag, Any]) -> bytes:
    return bytes([discriminator, message_type]) + b"".join(
        bytes([tag]) + _VALUE[tag].build(value) for tag, value in elements.items() if value is not None
    )


def parse(payload: bytes) -> RslMessage | None:
    """None for a message of another service. `decode` gives the same value faster."""
    if len(payload) < 2:
        raise MalformedError("an RSL message has no type")
    # The lowest bit of the discriminator only marks a message as transparent.
    discriminator, message_type = payload[0] & 0xFE, payload[1]
    if message_type not in tuple(_Type) or discriminator not in (_COMMON_CHANNEL, _TRX):
        return None
    try:
        return _message(_Type(message_type), _elements(payload[2:]))
    except KeyError as error:
        raise MalformedError(f"RSL {_Type(message_type).name} lacks {_Tag(error.args[0]).name}") from None
    except (ConstructError, ValueError, IndexError):
        raise MalformedError(f"RSL {_Type(message_type).name} has a bad element") from None


def _elements(body: bytes) -> dict[_Tag, Any]:
    """An unknown element has an unknown length, so reading stops there."""
    found, stream = {}, BytesIO(body)
    while (code := stream.read(1)) and code[0] in _VALUE:
        found[_Tag(code[0])] = _VALUE[_Tag(code[0])].parse_stream(stream)
    return found


def _message(message_type: _Type, found: dict[_Tag, Any]) -> RslMessage:
    if message_type is _Type.ERROR_REPORT:
        return ErrorReport(found[_Tag.CAUSE][0] & 0x7F, found.get(_Tag.ERRONEOUS_MESSAGE))
    if message_type is _Type.ETWS_COMMAND:
        return EtwsCommand(found[_Tag.SMSCB_MESSAGE])
    number, channel = found[_Tag.CHANNEL_NUMBER], Channel(found.get(_Tag.CHANNEL_INDICATOR, 0) & 0x0F)
    if message_type is _Type.BROADCAST_REQUEST:
        information = found[_Tag.SMSCB_INFORMATION]
        return BroadcastRequest(number, information.block, channel, information.length is not None)
    if message_type is _Type.LOAD_INDICATION:
        load = found[_Tag.LOAD_INFORMATION]
        return LoadIndication(number, load.overflow, load.slots, channel)
    command, octets = found[_Tag.COMMAND_TYPE], found[_Tag.SMSCB_MESSAGE]
    if len(octets) > PAGE_SIZE:
        raise ValueError
    return BroadcastCommand(number, CommandKind(command.kind), command.last or 4, octets, channel, command.null_default)


# The shortcuts. Commands differ mostly in their page, and requests in their block, so construct sees
# each message once with that part blank, and the real part is spliced in.
_COMMAND_HEAD = len(build(BroadcastCommand(0, CommandKind.NORMAL, 4, b"")))
_REQUEST_HEAD = len(build(BroadcastRequest(0, bytes(BLOCK_SIZE)))) - BLOCK_SIZE


@lru_cache(maxsize=512)
def _command_frame(number: int, kind: CommandKind, blocks: int, channel: Channel) -> tuple[bytes, bytes]:
    blank = build(BroadcastCommand(number, kind, blocks, bytes(PAGE_SIZE), channel))
    return blank[:_COMMAND_HEAD], blank[_COMMAND_HEAD + PAGE_SIZE :]


@lru_cache(maxsize=64)
def _request_frame(number: int, channel: Channel, sized: bool) -> tuple[bytes, bytes]:
    blank = build(BroadcastRequest(number, bytes(BLOCK_SIZE), channel, sized))
    return blank[: _REQUEST_HEAD + sized], blank[_REQUEST_HEAD + sized + BLOCK_SIZE :]


def encode_command(number: int, kind: CommandKind, blocks: int, page: bytes, channel: Channel) -> bytes:
    return page.join(_command_frame(number, kind, blocks, channel))


def encode_request(number: int, block: bytes, channel: Channel, sized: bool) -> bytes:
    return block.join(_request_frame(number, channel, sized))


encode = lru_cache(maxsize=512)(build)
_parse_once = lru_cache(maxsize=512)(parse)
_STAND_IN = bytes(range(0x80, 0x80 + PAGE_SIZE))  # no octet of it is a tag, so it can only be read as a value


def decode(payload: bytes) -> RslMessage | None:
    if len(payload) >= _COMMAND_HEAD + PAGE_SIZE and payload[1] == _Type.BROADCAST_COMMAND:
        end = _COMMAND_HEAD + PAGE_SIZE
        shape = _shape(payload[:_COMMAND_HEAD], PAGE_SIZE, payload[end:])
        if isinstance(shape, BroadcastCommand) and shape.octets == _STAND_IN:
            page = payload[_COMMAND_HEAD:end]
            return BroadcastCommand(
                shape.channel_number, shape.kind, shape.blocks, page, shape.channel, shape.null_default
            )
    elif len(payload) >= _REQUEST_HEAD + BLOCK_SIZE and payload[1] == _Type.BROADCAST_REQUEST:
        start = _REQUEST_HEAD + (payload[_REQUEST_HEAD] == BLOCK_SIZE)
        end = start + BLOCK_SIZE
        shape = _shape(payload[:start], BLOCK_SIZE, payload[end:])
        if isinstance(shape, BroadcastRequest) and shape.block == _STAND_IN[:BLOCK_SIZE] and end <= len(payload):
            return BroadcastRequest(shape.channel_number, payload[start:end], shape.channel, shape.sized)
    return _parse_once(payload)


@lru_cache(maxsize=512)
def _shape(head: bytes, size: int, tail: bytes) -> RslMessage | None:
    try:
        return parse(head + _STAND_IN[:size] + tail)
    except MalformedError:
        return None
