"""SABP's procedures and information elements (TS 25.419 9.2, 9.3)."""

from enum import IntEnum
from functools import lru_cache
from typing import Any

from bscd.cbs.cause import Cause
from bscd.cbs.controller import MAX_CELLS
from bscd.cbs.diagnostics import Criticality, ElementFault, RawElement
from bscd.cbs.identity import CellRef, Naming, Plmn
from bscd.cbs.message import MAX_PERIOD, Category
from bscd.cbs.primitives import MAX_COUNT, Count, Load, Procedure, Refusal
from bscd.wire.per import common
from bscd.wire.per.bits import Reader
from bscd.wire.per.common import IS_MISSING, MAX_LIST, PLMN, cause_text, counted
from bscd.wire.per.grammar import PRIVATE_CODE, ElementType, Grammar, MessageType, ProcedureType
from bscd.wire.per.types import (
    CRITICALITY,
    EXTENSIONS,
    OCTET,
    WORD,
    Bits,
    BitString,
    Enumerated,
    Integer,
    Item,
    ListOf,
    NotUnderstoodError,
    Optional,
    Sequence,
    Shortcut,
    encoded,
    mapped,
)
from bscd.wire.plmn import decode_tbcd_plmn, encode_tbcd_plmn

MAX_BANDWIDTH = 20480  # bit/s (9.2.18)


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
    TYPE_OF_ERROR = 17
    PAGING = 18
    WARNING_TYPE = 19
    SECURITY = 20
    CONTENT_NOT_VALID = 21


def _class_1(code: int, title: str, request: str, complete: str, failure: str, extensions: str = "") -> ProcedureType:
    return ProcedureType(
        code,
        MessageType(title, request, extensions),
        MessageType(f"{title} COMPLETE", f"{complete} 3?i"),
        MessageType(f"{title} FAILURE", f"{failure} 3?i"),
    )


# 9.3.3, which overrules the tables of 9.1
_PROCEDURES = {
    Procedure.WRITE_REPLACE: _class_1(
        0, "WRITE-REPLACE", "6 7 10?i 15 1?i 13 9 4 0", "6 7 8", "6 7 5 8?i", extensions="20?i 18?i 19?i 21?i"
    ),
    Procedure.KILL: _class_1(1, "KILL", "6 10 15", "6 10 8", "6 10 5 8?i"),
    Procedure.LOAD_QUERY: _class_1(2, "LOAD QUERY", "15", "11", "5 11?i"),
    Procedure.STATUS_QUERY: _class_1(3, "MESSAGE STATUS QUERY", "6 10 15", "6 10 8", "6 5 10 8?i"),
    Procedure.RESTART: ProcedureType(4, MessageType("RESTART", "15i 12?i")),
    Procedure.RESET: _class_1(5, "RESET", "15", "15", "5 15?"),
    Procedure.FAILURE: ProcedureType(6, MessageType("FAILURE", "15i")),
    Procedure.ERROR: ProcedureType(7, MessageType("ERROR INDICATION", "6?i 14?i 2?i 3?i")),
    Procedure.AREA_QUERY: ProcedureType(
        PRIVATE_CODE, MessageType("bscd's area query"), MessageType("bscd's area list", "15?i")
    ),
}

CAUSES = common.causes(Cause.CELL_NOT_VALID)  # from 0
_CAUSE_CODES = {cause: CAUSES.index(cause if cause in CAUSES else Cause.UNSPECIFIED) for cause in Cause}
_CAUSE_CODES[Cause.CELL_MEMORY_EXCEEDED] = _CAUSE_CODES[Cause.BSC_MEMORY_EXCEEDED]


def _cause(code: int) -> Cause:
    return CAUSES[code] if code < len(CAUSES) else Cause.UNSPECIFIED


def _category(category: Category | None) -> Category:
    if category is None:
        raise NotUnderstoodError('the value "default" may not be used')  # 9.2.7
    return category


def _area_parts(ref: CellRef) -> tuple[Plmn, int, int]:
    if ref.plmn is None or ref.lac is None or ref.ci is None:
        raise ValueError(f"a service area is named as MCC-MNC/LAC/SAC, not as {ref}")
    return ref.plmn, ref.lac, ref.ci


@lru_cache(maxsize=4 * MAX_CELLS)
def _area(plmn: bytes, lac: int, sac: int) -> CellRef:
    return CellRef(Naming.CGI, decode_tbcd_plmn(plmn), lac, sac)


def _area_fields(ref: CellRef) -> tuple[bytes, int, int]:
    plmn, lac, sac = _area_parts(ref)
    return encode_tbcd_plmn(plmn), lac, sac


def _count_parts(count: Count) -> tuple[CellRef, int, str | None]:
    info = "unknown" if not count.known else "overflow" if count.completed > MAX_COUNT else None
    return count.cell, min(count.completed, MAX_COUNT), info


def _fault(parts: tuple[Any, ...]) -> ElementFault:
    criticality, element, repetition, extensions = parts
    missing = any(IS_MISSING.read(Reader(one.value)) for one in extensions or () if one.id == Id.TYPE_OF_ERROR)
    return ElementFault(element, criticality, missing, repetition)


def _fault_parts(fault: ElementFault) -> tuple[Any, ...]:
    kind = RawElement(Id.TYPE_OF_ERROR, Criticality.IGNORE, encoded(IS_MISSING, fault.missing))
    return fault.criticality, fault.id, fault.repetition, [kind]


_CAUSE = mapped(OCTET, _cause, _CAUSE_CODES.__getitem__)
_AREA = mapped(
    Sequence("pLMNidentity" / PLMN, "lac" / Bits(16), "sac" / Bits(16)),
    lambda parts: CellRef(Naming.CGI, *parts),
    _area_parts,
)
_REFUSAL = mapped(Item("service-area-identifier" / _AREA, "cause" / _CAUSE), Refusal._make, tuple)
_COUNT = mapped(
    Item(
        "service-area-identifier" / _AREA,
        "number-of-broadcasts-completed" / WORD,
        Optional("number-of-broadcasts-completed-info" / Enumerated("overflow", "unknown", extensible=True)),
    ),
    lambda parts: Count(parts[0], MAX_COUNT + 1 if parts[2] == "overflow" else parts[1], parts[2] != "unknown"),
    _count_parts,
)
_LOAD = mapped(
    Item("service-area-identifier" / _AREA, "available-bandwidth" / Integer(0, MAX_BANDWIDTH)),
    lambda parts: Load(parts[0], (parts[1],)),
    lambda load: (load.cell, min(load.figures[0], MAX_BANDWIDTH)),
)
_FAULT = mapped(
    Sequence(
        "iECriticality" / CRITICALITY,
        "iE-ID" / WORD,
        Optional("repetitionNumber" / OCTET),
        Optional("iE-Extensions" / EXTENSIONS),
        extensible=True,
    ),
    _fault,
    _fault_parts,
)
_AREAS = ListOf(_AREA, MAX_LIST, Shortcut(">3sHH", _area, _area_fields))
_REFUSALS = ListOf(
    _REFUSAL,
    MAX_LIST,
    Shortcut(
        ">x3sHHB",
        lambda plmn, lac, sac, cause: Refusal(_area(plmn, lac, sac), _cause(cause)),
        lambda refusal: (*_area_fields(refusal.cell), _CAUSE_CODES[refusal.cause]),
    ),
)
_COUNTS = ListOf(
    _COUNT,
    MAX_LIST,
    Shortcut(
        ">x3sHHH",
        lambda plmn, lac, sac, completed: Count(_area(plmn, lac, sac), completed),
        lambda count: (*_area_fields(count.cell), count.completed) if count.known else None,
    ),
)
_LOADS = ListOf(
    _LOAD,
    MAX_LIST,
    Shortcut(
        ">x3sHHH",
        lambda plmn, lac, sac, available: Load(_area(plmn, lac, sac), (available,)),
        lambda load: (*_area_fields(load.cell), min(load.figures[0], MAX_BANDWIDTH)),
    ),
)
_CATEGORY = mapped(
    Enumerated(Category.HIGH, Category.BACKGROUND, Category.NORMAL, None, extensible=True), _category, Category
)
_SERVICE_AREAS = counted("service area")

_ELEMENTS = {
    Id.CONTENT: ElementType("Broadcast Message Content", BitString(1, 9968), lambda one: common.content_text(one[0])),
    Id.CATEGORY: ElementType("Category", _CATEGORY, lambda category: category.label),
    Id.CAUSE: ElementType("Cause", _CAUSE, cause_text),
    Id.DIAGNOSTICS: common.criticality_diagnostics(_FAULT, _PROCEDURES),
    Id.DCS: common.DCS,
    Id.FAILURES: ElementType("Failure List", _REFUSALS, _SERVICE_AREAS),
    Id.MESSAGE_ID: common.MESSAGE_ID,
    Id.NEW_SERIAL: common.serial_number("New Serial Number"),
    Id.COUNTS: ElementType("Number of Broadcasts Completed List", _COUNTS, _SERVICE_AREAS),
    Id.REQUESTED: common.REQUESTED,
    Id.OLD_SERIAL: common.serial_number("Old Serial Number"),
    Id.LOADS: ElementType("Radio Resource Loading List", _LOADS, _SERVICE_AREAS),
    Id.RECOVERY: ElementType(
        "Recovery Indication", Enumerated(True, False), lambda lost: "data lost" if lost else "data available"
    ),
    Id.PERIOD: ElementType("Repetition Period", Integer(1, MAX_PERIOD), "{} s".format),
    Id.SERIAL: common.serial_number("Serial Number"),
    Id.AREAS: ElementType("Service Areas List", _AREAS, _SERVICE_AREAS),
    Id.PAGING: common.flag("Paging ETWS Indicator", extensible=True),
    Id.WARNING_TYPE: common.WARNING_TYPE,
    Id.SECURITY: common.SECURITY,
    Id.CONTENT_NOT_VALID: common.flag("Broadcast Message Content Validity Indicator", extensible=True),
}

GRAMMAR = Grammar("SABP", _PROCEDURES, _ELEMENTS, not_understood=Cause.ABSTRACT_SYNTAX_REJECT)
