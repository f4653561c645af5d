"""The 18 SABP messages, to and from the service's primitives (TS 25.419 9.1).

pycrate checks ranges, but accepts missing and repeated elements, so those are checked here.
"""

from typing import Any, NamedTuple

from bscd.cbs.cause import Cause
from bscd.cbs.controller import MAX_CELLS
from bscd.cbs.message import Category, Channel, Message
from bscd.cbs.primitives import (
    Answer,
    Count,
    ErrorIndication,
    Failure,
    Kill,
    LoadQuery,
    Primitive,
    Procedure,
    Refusal,
    Reset,
    Restart,
    StatusQuery,
    WriteReplace,
    type_name,
)
from bscd.wire.errors import MalformedError, RejectedError
from bscd.wire.framing import MAX_CBC_MESSAGE, Framer
from bscd.wire.sabp import pdu
from bscd.wire.sabp.elements import ELEMENTS, Id

_OPENING, _COMPLETE, _FAILED = "initiatingMessage", "successfulOutcome", "unsuccessfulOutcome"
_SUFFIXES = {_OPENING: "", _COMPLETE: "-Complete", _FAILED: "-Failure"}


class _Definition(NamedTuple):
    """Each message is its element ids in sending order: `?` optional, `i` criticality ignore."""

    code: int
    name: str
    opening: str
    complete: str = ""
    failed: str = ""

    @property
    def criticality(self) -> str:
        return "reject" if self.complete else "ignore"

    def elements(self, role: str) -> dict[Id, str]:
        text = {_OPENING: self.opening, _COMPLETE: self.complete, _FAILED: self.failed}[role]
        return {Id(int(word.rstrip("?i"))): word for word in text.split()}


_PROCEDURES = {
    Procedure.WRITE_REPLACE: _Definition(0, "Write-Replace", "6 7 10?i 15 1?i 13 9 4 0", "6 7 8", "6 7 5 8?i"),
    Procedure.KILL: _Definition(1, "Kill", "6 10 15", "6 10 8", "6 10 5 8?i"),
    Procedure.LOAD_QUERY: _Definition(2, "Load-Query", "15", "11", "5 11?i"),
    Procedure.STATUS_QUERY: _Definition(3, "Message-Status-Query", "6 10 15", "6 10 8", "6 5 10 8?i"),
    Procedure.RESTART: _Definition(4, "Restart", "15i 12?i"),
    Procedure.RESET: _Definition(5, "Reset", "15", "15", "5 15?"),
    Procedure.FAILURE: _Definition(6, "Failure", "15i"),
    Procedure.ERROR: _Definition(7, "Error-Indication", "6?i 14?i 2?i 3?i"),
}
_BY_CODE = {definition.code: procedure for procedure, definition in _PROCEDURES.items()}


class _ElementError(Exception):
    def __init__(self, cause: Cause, reason: str, missing: tuple[Procedure, int] | None = None) -> None:
        super().__init__(reason)
        self.cause = cause
        self.missing = missing


class Sabp:
    max_results = 2 * MAX_CELLS

    def __init__(self) -> None:
        self.framer = Framer(pdu.frame_size, MAX_CBC_MESSAGE)

    def decode(self, frame: bytes) -> Primitive:
        found: dict[Id, Any] = {}
        try:
            role, outer = pdu.from_octets(frame)
            procedure = _BY_CODE.get(outer["procedureCode"]) if role in _SUFFIXES else None
            if procedure is None or not _PROCEDURES[procedure].elements(role):
                raise _ElementError(Cause.UNRECOGNISED_MESSAGE, "the procedure is not defined")
            _read(procedure, role, outer["value"][1], found)
            return _opening(procedure, found) if role == _OPENING else _answer(procedure, found)
        except _ElementError as error:
            fault = error
        except MalformedError as error:
            fault = _ElementError(Cause.TRANSFER_SYNTAX_ERROR, str(error))
        serial = found.get(Id.NEW_SERIAL, found.get(Id.OLD_SERIAL))
        answer = ErrorIndication(fault.cause, found.get(Id.MESSAGE_ID), serial, missing=fault.missing)
        # Answering an error with an error could go on for ever.
        is_error = frame[:2] == bytes([0, _PROCEDURES[Procedure.ERROR].code])
        raise RejectedError(str(fault), None if is_error else answer)

    def encode(self, primitive: Primitive) -> bytes:
        definition = _PROCEDURES.get(primitive.procedure)
        if definition is None:
            raise ValueError(f"SABP has no {type_name(primitive)}")
        role = (_FAILED if primitive.refusals else _COMPLETE) if isinstance(primitive, Answer) else _OPENING
        values = _values(primitive)
        elements = [
            {
                "id": int(element),
                "criticality": "ignore" if "i" in marks else "reject",
                "value": (ELEMENTS[element].type_name, ELEMENTS[element].encode(values[element])),
            }
            for element, marks in definition.elements(role).items()
            if values.get(element) not in (None, [], ())
        ]
        body = (definition.name + _SUFFIXES[role], {"protocolIEs": elements})
        return pdu.to_octets(
            (role, {"procedureCode": definition.code, "criticality": definition.criticality, "value": body})
        )


def _read(procedure: Procedure, role: str, body: Any, found: dict[Id, Any]) -> None:
    """TS 25.419 10.3"""
    if not isinstance(body, dict):
        raise MalformedError("the message's body cannot be read")
    expected = _PROCEDURES[procedure].elements(role)
    for item in body["protocolIEs"]:
        if item["id"] not in expected:
            if item["criticality"] == "reject":
                raise _ElementError(Cause.ABSTRACT_SYNTAX_REJECT, f"element {item['id']} does not belong here")
            continue
        element, (name, value) = Id(item["id"]), item["value"]
        if element in found:
            raise _ElementError(Cause.FALSELY_CONSTRUCTED, f"{element.name} occurs twice")
        if name != ELEMENTS[element].type_name:
            raise MalformedError(f"{element.name} cannot be read")
        try:
            found[element] = ELEMENTS[element].decode(value)
        except (ValueError, MalformedError) as error:
            raise _ElementError(Cause.VALUE_INVALID, str(error)) from None
    for element, marks in expected.items():
        if "?" not in marks and element not in found:
            raise _ElementError(Cause.MISSING_ELEMENT, f"{element.name} is missing", (procedure, int(element)))


def _opening(procedure: Procedure, found: dict[Id, Any]) -> Primitive:
    areas = found.get(Id.AREAS, [])
    match procedure:
        case Procedure.WRITE_REPLACE:
            message = Message(
                found[Id.MESSAGE_ID],
                found[Id.NEW_SERIAL],
                found[Id.DCS],
                found[Id.CONTENT],
                found[Id.PERIOD],
                found[Id.REQUESTED],
                found.get(Id.CATEGORY, Category.NORMAL),
            )
            return WriteReplace(areas, message, found.get(Id.OLD_SERIAL))
        case Procedure.KILL:
            return Kill(areas, found[Id.MESSAGE_ID], found[Id.OLD_SERIAL])
        case Procedure.STATUS_QUERY:
            return StatusQuery(areas, found[Id.MESSAGE_ID], found[Id.OLD_SERIAL])
        case Procedure.LOAD_QUERY:
            return LoadQuery(areas)
        case Procedure.RESET:
            return Reset(areas)
        case Procedure.RESTART:
            return Restart(areas, found.get(Id.RECOVERY, True))
        case Procedure.FAILURE:
            return Failure([Refusal(area, Cause.BROADCAST_NOT_OPERATIONAL) for area in areas])
    code, element = found.get(Id.DIAGNOSTICS) or (-1, 0)
    missing = (_BY_CODE[code], element) if code in _BY_CODE else None
    cause = found.get(Id.CAUSE, Cause.UNSPECIFIED)
    return ErrorIndication(cause, found.get(Id.MESSAGE_ID), found.get(Id.SERIAL), missing=missing)


def _answer(procedure: Procedure, found: dict[Id, Any]) -> Answer:
    return Answer(
        procedure,
        found.get(Id.MESSAGE_ID),
        found.get(Id.NEW_SERIAL),
        found.get(Id.OLD_SERIAL),
        cells=found.get(Id.AREAS, ()),
        counts=found.get(Id.COUNTS, ()),
        loads=found.get(Id.LOADS, ()),
        refusals=found.get(Id.FAILURES, ()),
    )


def _values(primitive: Primitive) -> dict[Id, Any]:
    match primitive:
        case WriteReplace(cells, Message() as message, old_serial, Channel.BASIC):
            return {
                Id.MESSAGE_ID: message.message_id,
                Id.NEW_SERIAL: message.serial,
                Id.OLD_SERIAL: old_serial,
                Id.AREAS: cells,
                Id.CATEGORY: message.category,
                Id.PERIOD: message.period,
                Id.REQUESTED: message.count,
                Id.DCS: message.dcs,
                Id.CONTENT: message.pages,
            }
        case Kill(cells, message_id, serial, Channel.BASIC) | StatusQuery(cells, message_id, serial, Channel.BASIC):
            return {Id.MESSAGE_ID: message_id, Id.OLD_SERIAL: serial, Id.AREAS: cells}
        case LoadQuery(cells, Channel.BASIC) | Reset(cells):
            return {Id.AREAS: cells}
        case Restart(cells, data_lost):
            return {Id.AREAS: cells, Id.RECOVERY: data_lost}
        case Failure(refusals):
            return {Id.AREAS: [refusal.cell for refusal in refusals]}
        case ErrorIndication(cause, message_id, new_serial, old_serial, _, missing):
            return {
                Id.MESSAGE_ID: message_id,
                Id.SERIAL: old_serial if new_serial is None else new_serial,
                Id.CAUSE: cause,
                Id.DIAGNOSTICS: (_PROCEDURES[missing[0]].code, missing[1]) if missing else None,
            }
        case Answer():
            return {
                Id.MESSAGE_ID: primitive.message_id,
                Id.NEW_SERIAL: primitive.new_serial,
                Id.OLD_SERIAL: primitive.old_serial,
                Id.AREAS: primitive.cells,
                # A plain write reports a count of 0 (GSM 03.41 9.1.2).
                Id.COUNTS: primitive.counts or [Count(cell, 0) for cell in primitive.cells],
                Id.LOADS: primitive.loads,
                Id.FAILURES: primitive.refusals,
            }
    raise ValueError("SABP has no extended channel and no primary notification")
