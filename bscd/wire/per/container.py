"""A PDU as a procedure and its fields, whose values are still octets (TS 25.419 9.3.2, 9.3.7)."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from bscd.cbs.diagnostics import Criticality, RawElement, Role
from bscd.wire.dissection import Element, Flaw
from bscd.wire.per.bits import FRAGMENT, PerError, Reader, Writer, octets_text
from bscd.wire.per.types import CRITICALITY, EXTENSIONS, FIELD, OCTET, WORD, Integer, skip_additions, write

MAX_PDU = 1024 * 1024  # an SBc-AP request can hold 65,535 tracking areas and as many cells
MAX_FIELDS = 1024  # no message defines more than 16, and reading 65,535 would hold up the radio
HEAD_SIZE = 3
_ROLE = Integer(0, Role.UNSUCCESSFUL, "type of message")
_SHORT_HEAD = struct.Struct(">HBB")  # a field's id, its criticality in the top two bits, and its length
_CRITICALITIES = tuple(Criticality)
_EXTENSION_COUNT = Integer(1, 0xFFFF, "number of extensions")


class Head(NamedTuple):
    role: Role
    code: int
    criticality: Criticality


class Field(NamedTuple):
    id: int
    criticality: Criticality
    value: Reader
    is_extension: bool
    start: int  # in the frame
    end: int


@dataclass(slots=True)
class Pdu:
    """As much as could be read."""

    head: Head | None = None
    length: int | None = None  # as announced
    body_at: int = 0
    fields: list[Field] = field(default_factory=list)
    counts: list[Element] = field(default_factory=list)  # of the elements, and of the extensions
    flaw: Flaw | None = None
    in_body: bool = False  # whether the flaw is; if not, it is in the head or the length


def frame_size(buffer: bytearray) -> int | None:
    """The body's length determinant (X.691 10.9): short, long, or a series of fragments."""
    offset = HEAD_SIZE
    while offset < len(buffer):
        first = buffer[offset]
        if first < 0x80:
            return offset + 1 + first
        if first < 0xC0:
            return offset + 2 + (int.from_bytes(buffer[offset : offset + 2].ljust(2, b"\0")) & 0x3FFF)
        offset += 1 + (first & 0x3F) * FRAGMENT
    return offset + 1


def build_pdu(head: Head, elements: Sequence[RawElement], extensions: Sequence[RawElement] = ()) -> bytes:
    body = Writer()
    body.bits(bool(extensions), 2)
    WORD.write(len(elements), body)
    for element in elements:
        write(FIELD, element, body)
    if extensions:
        EXTENSIONS.write(extensions, body)
    frame = Writer()
    frame.bits(head.role, 3)
    OCTET.write(head.code, frame)
    CRITICALITY.write(head.criticality, frame)
    frame.open_type(bytes(body.data))
    return bytes(frame.data)


def read_pdu(frame: bytes) -> Pdu:
    pdu, stream = Pdu(), Reader(frame)
    try:
        if stream.bits(1):
            raise stream.error("the type of message is not defined")
        pdu.head = Head(Role(_ROLE.read(stream)), OCTET.read(stream), CRITICALITY.read(stream))
        body = stream.open_type(whole=False)
    except PerError as error:
        pdu.flaw = Flaw(error.offset, f"the header cannot be read: {error}")
        return pdu
    pdu.length, pdu.body_at = len(body.data) + body.shortfall, body.locate(0)
    if body.shortfall:
        hint = "the length may count the header; it counts only what follows it"
        reason = f"{body.shortfall} more were announced than came"
        pdu.flaw = Flaw(len(frame), reason, hint if body.shortfall == pdu.body_at else None)
    elif stream.offset < len(frame):
        reason = f"the length leaves {octets_text(len(frame) - stream.offset)} over"
        pdu.flaw = Flaw(stream.offset, reason, "a message holds one PDU, whose length counts all that follows it")
    try:
        _read_body(body, pdu)
    except PerError as error:
        if not pdu.flaw:
            pdu.flaw, pdu.in_body = Flaw(error.offset, str(error)), True
    return pdu


def _read_body(body: Reader, pdu: Pdu) -> None:
    has_additions, has_extensions = body.bits(1), body.bits(1)
    count = WORD.read(body)
    pdu.counts.append(Element("Number of Elements", pdu.body_at, 3, f"{count}{', then extensions' * has_extensions}"))
    _read_fields(body, count, pdu.fields, is_extension=False)
    if has_extensions:
        start, count = body.locate(body.offset), _EXTENSION_COUNT.read(body)
        pdu.counts.append(Element("Number of Extensions", start, 2, str(count)))
        _read_fields(body, count, pdu.fields, is_extension=True)
    if has_additions:
        skip_additions(body)
    if body.offset < len(body.data):
        raise body.error(f"the elements that are announced leave {octets_text(len(body.data) - body.offset)} over")


def _short_field(body: Reader, is_extension: bool) -> Field | None:
    """Nearly every field is whole, and has a length of one octet. Its head is then read in one step."""
    data, start = body.data, body.offset
    if (value_at := start + _SHORT_HEAD.size) > len(data):
        return None
    element, flags, size = _SHORT_HEAD.unpack_from(data, start)
    if size >= 0x80 or (end := value_at + size) > len(data) or flags >> 6 >= len(_CRITICALITIES):
        return None
    value = body.part(value_at, end)
    return Field(element, _CRITICALITIES[flags >> 6], value, is_extension, body.locate(start), body.locate(end - 1) + 1)


def _read_fields(body: Reader, count: int, fields: list[Field], *, is_extension: bool) -> None:
    noun = "extension" if is_extension else "element"
    for index in range(count):
        if len(fields) < MAX_FIELDS and (short := _short_field(body, is_extension)):
            fields.append(short)
            continue
        start = body.locate(body.offset)
        if len(fields) == MAX_FIELDS:
            raise PerError(start, f"it has more than {MAX_FIELDS} elements and extensions, which is bscd's limit")
        try:
            element, criticality, value = WORD.read(body), CRITICALITY.read(body), body.open_type()
        except PerError as error:
            raise PerError(error.offset, f"{noun} {index + 1} of {count} cannot be read: {error}") from None
        fields.append(Field(element, criticality, value, is_extension, start, body.locate(body.offset - 1) + 1))
