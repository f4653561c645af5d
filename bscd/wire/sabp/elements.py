"""SABP's information elements (TS 25.419 9.2), as pycrate's values."""

from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

from bscd.cbs.cause import Cause
from bscd.cbs.identity import CellRef, Naming
from bscd.cbs.message import Category, Page
from bscd.cbs.primitives import MAX_COUNT, Count, Load, Refusal
from bscd.wire import bmc
from bscd.wire.plmn import decode_plmn, encode_plmn


class Id(IntEnum):
    CONTENT = 0
    CATEGORY = 1
    CAUSE = 2
    DIAGNOSTICS = 3
    DCS = 4
    FAILURES = 5
    MESSAGE_ID = 6
    NEW_SERIAL = 7
    COUNTS = 8
    REQUESTED = 9
    OLD_SERIAL = 10
    LOADS = 11
    RECOVERY = 12
    PERIOD = 13
    SERIAL = 14
    AREAS = 15


class Element(NamedTuple):
    type_name: str
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


# In the order of their SABP numbers.
_CAUSES = (
    Cause.PARAMETER_NOT_RECOGNISED,
    Cause.VALUE_INVALID,
    Cause.MESSAGE_NOT_IDENTIFIED,
    Cause.CELL_NOT_VALID,
    Cause.UNRECOGNISED_MESSAGE,
    Cause.MISSING_ELEMENT,
    Cause.CAPACITY_EXCEEDED,
    Cause.BSC_MEMORY_EXCEEDED,
    Cause.BROADCAST_NOT_SUPPORTED,
    Cause.BROADCAST_NOT_OPERATIONAL,
    Cause.REFERENCE_ALREADY_USED,
    Cause.UNSPECIFIED,
    Cause.TRANSFER_SYNTAX_ERROR,
    Cause.SEMANTIC_ERROR,
    Cause.NOT_COMPATIBLE_WITH_STATE,
    Cause.ABSTRACT_SYNTAX_REJECT,
    Cause.ABSTRACT_SYNTAX_NOTIFY,
    Cause.FALSELY_CONSTRUCTED,
)
_CAUSE_CODES = {cause: code for code, cause in enumerate(_CAUSES)}
_CAUSE_CODES[Cause.CELL_MEMORY_EXCEEDED] = _CAUSE_CODES[Cause.BSC_MEMORY_EXCEEDED]
_CATEGORIES = {f"{category.label}-priority": category for category in Category}
_AREA = "service-area-identifier"
_COMPLETED, _INFO = "number-of-broadcasts-completed", "number-of-broadcasts-completed-info"


def cause_code(cause: Cause) -> int:
    return _CAUSE_CODES.get(cause, _CAUSE_CODES[Cause.UNSPECIFIED])


def _cause(code: int) -> Cause:
    return _CAUSES[code] if code < len(_CAUSES) else Cause.UNSPECIFIED


def _area_value(ref: CellRef) -> dict[str, bytes]:
    if ref.plmn is None or ref.lac is None or ref.ci is None:
        raise ValueError(f"SABP names a service area as MCC-MNC/LAC/SAC, not as {ref}")
    return {"pLMNidentity": encode_plmn(ref.plmn), "lac": ref.lac.to_bytes(2), "sac": ref.ci.to_bytes(2)}


def _area(value: dict[str, bytes]) -> CellRef:
    plmn = decode_plmn(value["pLMNidentity"])
    return CellRef(Naming.CGI, plmn, int.from_bytes(value["lac"]), int.from_bytes(value["sac"]))


def _count_value(count: Count) -> dict[str, Any]:
    value = {_AREA: _area_value(count.cell), _COMPLETED: min(count.completed, MAX_COUNT)}
    if not count.known or count.completed > MAX_COUNT:
        value[_INFO] = "overflow" if count.known else "unknown"
    return value


def _count(value: dict[str, Any]) -> Count:
    completed = MAX_COUNT + 1 if value.get(_INFO) == "overflow" else value[_COMPLETED]
    return Count(_area(value[_AREA]), completed, value.get(_INFO) != "unknown")


def _content_value(pages: Sequence[Page]) -> tuple[int, int]:
    octets = bmc.encode_cb_data(pages)
    return int.from_bytes(octets), 8 * len(octets)


def _content(value: tuple[int, int]) -> tuple[Page, ...]:
    number, bits = value
    if bits % 8:
        raise ValueError("the content is not a whole number of octets")
    pages = bmc.decode_cb_data(number.to_bytes(bits // 8))
    if _content_value(pages) != value:
        raise ValueError("the content is longer than its number of pages says")
    return pages


def _diagnostics_value(missing: tuple[int, int]) -> dict[str, Any]:
    kind = {"id": 17, "criticality": "ignore", "extensionValue": ("TypeOfError", "missing")}
    return {
        "procedureCode": missing[0],
        "triggeringMessage": "initiating-message",
        "procedureCriticality": "reject",
        "iEsCriticalityDiagnostics": [{"iECriticality": "reject", "iE-ID": missing[1], "iE-Extensions": [kind]}],
    }


def _diagnostics(value: dict[str, Any]) -> tuple[int, int] | None:
    elements = value.get("iEsCriticalityDiagnostics")
    return (value["procedureCode"], elements[0]["iE-ID"]) if elements and "procedureCode" in value else None


def _bits(type_name: str, width: int) -> Element:
    return Element(type_name, lambda number: (number, width), lambda value: value[0])


def _list(type_name: str, encode: Callable[[Any], Any], decode: Callable[[Any], Any]) -> Element:
    return Element(type_name, lambda items: list(map(encode, items)), lambda values: list(map(decode, values)))


ELEMENTS = {
    Id.CONTENT: Element("Broadcast-Message-Content", _content_value, _content),
    Id.CATEGORY: Element(
        "Category",
        lambda category: f"{category.label}-priority",
        lambda name: _CATEGORIES.get(name, Category.NORMAL),
    ),
    Id.CAUSE: Element("Cause", cause_code, _cause),
    Id.DIAGNOSTICS: Element("Criticality-Diagnostics", _diagnostics_value, _diagnostics),
    Id.DCS: _bits("Data-Coding-Scheme", 8),
    Id.FAILURES: _list(
        "Failure-List",
        lambda refusal: {_AREA: _area_value(refusal.cell), "cause": cause_code(refusal.cause)},
        lambda value: Refusal(_area(value[_AREA]), _cause(value["cause"])),
    ),
    Id.MESSAGE_ID: _bits("Message-Identifier", 16),
    Id.NEW_SERIAL: _bits("New-Serial-Number", 16),
    Id.COUNTS: _list("Number-of-Broadcasts-Completed-List", _count_value, _count),
    Id.REQUESTED: Element("Number-of-Broadcasts-Requested", int, int),
    Id.OLD_SERIAL: _bits("Old-Serial-Number", 16),
    Id.LOADS: _list(
        "Radio-Resource-Loading-List",
        lambda load: {_AREA: _area_value(load.cell), "available-bandwidth": load.figures[0]},
        lambda value: Load(_area(value[_AREA]), (value["available-bandwidth"],)),
    ),
    Id.RECOVERY: Element(
        "Recovery-Indication",
        lambda lost: "data-lost" if lost else "data-available",
        lambda name: name == "data-lost",
    ),
    Id.PERIOD: Element("Repetition-Period", int, int),
    Id.SERIAL: _bits("Serial-Number", 16),
    Id.AREAS: _list("Service-Areas-List", _area_value, _area),
}
