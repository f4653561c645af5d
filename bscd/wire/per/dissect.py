"""A frame of SABP or SBc-AP as a person reads it."""

from collections.abc import Iterator
from itertools import islice

from bscd.cbs.primitives import MAX_COUNT, Count, Load, Refusal
from bscd.wire.dissection import MAX_PARTS, Dissection, Element, rest_of_list
from bscd.wire.per.bits import Reader, octets_text
from bscd.wire.per.common import cause_text
from bscd.wire.per.container import HEAD_SIZE, Field
from bscd.wire.per.protocol import PerProtocol
from bscd.wire.per.rules import Reading


def dissect_with(protocol: PerProtocol, frame: bytes) -> Dissection:
    reading, _ = protocol.read(frame)
    pdu = reading.pdu
    title = f"Procedure {pdu.head.code}" if pdu.head else f"Not {protocol.grammar.name}"
    if reading.message:
        title = reading.message.title
    elements = []
    if pdu.head:
        role, code, criticality = pdu.head
        elements += [
            Element("Type of Message", 0, 1, role.name.lower()),
            Element("Procedure Code", 1, 1, f"{code}: {title if reading.message else 'not defined'}"),
            Element("Criticality", 2, 1, criticality.name.lower()),
        ]
    if pdu.length is not None:
        elements.append(Element("Length", HEAD_SIZE, pdu.body_at - HEAD_SIZE, octets_text(pdu.length)))
    elements += [_element(reading, field) for field in pdu.fields[:MAX_PARTS]]
    if rest := pdu.fields[MAX_PARTS:]:
        elements.append(rest_of_list(rest[0].start, rest[-1].end - rest[0].start, len(rest)))
    elements = sorted([*elements, *pdu.counts], key=lambda element: element.offset)
    flaw = reading.rejection.flaw if reading.rejection else None
    return Dissection(title, elements, flaw, [remark.detail for remark in reading.remarks])


def _element(reading: Reading, field: Field) -> Element:
    name, size = reading.grammar.name_of(field.id), field.end - field.start
    if field.start not in reading.values:
        return Element(name, field.start, size, f"not read; criticality {field.criticality.name.lower()}")
    meaning = reading.grammar.elements[field.id].describe(reading.values[field.start])
    parts = list(islice(_items(field.value), MAX_PARTS + 1))
    if len(parts) > MAX_PARTS:
        start, total = parts.pop().offset, sum(len(items) for items, _ in field.value.lists)
        parts.append(rest_of_list(start, field.end - start, total - MAX_PARTS))
    return Element(name, field.start, size, meaning, parts)


def _items(value: Reader) -> Iterator[Element]:
    for items, bounds in value.lists:
        for index, item in enumerate(items):
            start, end = value.locate(bounds[index]), value.locate(bounds[index + 1] - 1) + 1
            is_result = isinstance(item, Count | Load | Refusal)
            yield Element(str(item.cell if is_result else item), start, end - start, _result_text(item))


def _result_text(item: object) -> str:
    match item:
        case Refusal(_, cause):
            return cause_text(cause)
        case Load(_, figures):
            return f"{figures[0]} bit/s available"
        case Count(_, completed, known):
            return "unknown" if not known else "overflow" if completed > MAX_COUNT else f"broadcasts: {completed}"
    return ""
