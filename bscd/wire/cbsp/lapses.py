"""What bscd lets pass in a CBSP request, and another BSC may not.

GSM 03.41 9.1 makes more optional than CBSP does. What a remark says of osmo-bsc was seen with version 1.9.
"""

from collections.abc import Iterator
from typing import NamedTuple

from bscd.cbs.diagnostics import Lapse, Remark
from bscd.cbs.identity import Naming
from bscd.cbs.message import MAX_SCHEDULE_PERIOD
from bscd.cbs.primitives import Procedure
from bscd.wire.cbsp.elements import Elements, Tag
from bscd.wire.cbsp.layout import NAMES, octets_text

_DROPPED = "osmo-bsc drops such a write with no answer"


class _Form(NamedTuple):
    title: str
    due: frozenset[Tag]
    allowed: frozenset[Tag]


def _form(title: str, *due: Tag, optional: tuple[Tag, ...] = ()) -> _Form:
    return _Form(title, frozenset(due), frozenset(due + optional))


_NEW = (Tag.MESSAGE_IDENTIFIER, Tag.NEW_SERIAL, Tag.CELL_LIST)
_OLD = (Tag.MESSAGE_IDENTIFIER, Tag.OLD_SERIAL, Tag.CELL_LIST)
_DRX_VALUES = (Tag.SCHEDULE_PERIOD, Tag.RESERVED_SLOTS)
_EMERGENCY = _form(
    "an emergency",
    *(*_NEW, Tag.EMERGENCY_INDICATOR, Tag.WARNING_TYPE, Tag.WARNING_SECURITY, Tag.WARNING_PERIOD),
    optional=(Tag.OLD_SERIAL,),
)
_MESSAGE = _form(
    "an ordinary message",
    *(*_NEW, Tag.CHANNEL, Tag.CATEGORY, Tag.REPETITION_PERIOD, Tag.BROADCASTS_REQUESTED),
    *(Tag.NUMBER_OF_PAGES, Tag.DATA_CODING_SCHEME, Tag.CONTENT),
    optional=(Tag.OLD_SERIAL,),
)
_FORMS = {
    Procedure.WRITE_REPLACE: _MESSAGE,
    Procedure.KILL: _form("KILL", *_OLD, optional=(Tag.CHANNEL,)),
    Procedure.STATUS_QUERY: _form("MESSAGE STATUS QUERY", *_OLD, Tag.CHANNEL),
    Procedure.LOAD_QUERY: _form("LOAD QUERY", Tag.CELL_LIST, Tag.CHANNEL),
    Procedure.SET_DRX: _form("SET-DRX", Tag.CELL_LIST, Tag.CHANNEL, optional=_DRX_VALUES),
    Procedure.RESET: _form("RESET", Tag.CELL_LIST),
    Procedure.KEEP_ALIVE: _form("KEEP-ALIVE", Tag.KEEP_ALIVE_PERIOD),
}


def lapses(procedure: Procedure, found: Elements) -> Iterator[Remark]:
    """Of a message that has been decoded. Only a request has any."""
    form = _FORMS.get(procedure)
    if form is None:
        return
    if form is _MESSAGE and Tag.EMERGENCY_INDICATOR in found:
        form = _EMERGENCY
    if not form.due <= found.keys() <= form.allowed:
        yield from (_missing(tag, form) for tag in sorted(form.due - found.keys()))
        yield from (_stray(tag, form) for tag in found if tag not in form.allowed)
    if Tag.CELL_LIST in form.due:
        yield from _cell_list_lapses(found[Tag.CELL_LIST])
    if procedure is Procedure.SET_DRX:
        for tag in _DRX_VALUES:
            if found.get(tag, 0) > MAX_SCHEDULE_PERIOD:  # GSM 03.41 9.2.12, 9.2.13
                yield Remark(f"{NAMES[tag]} is {found[tag]}, and {MAX_SCHEDULE_PERIOD} is the most")


def _missing(tag: Tag, form: _Form) -> Remark:
    if form is _MESSAGE and tag is Tag.CHANNEL:
        detail = f"this write has no {NAMES[tag]}, which in CBSP tells an ordinary message from an emergency"
        return Remark(f"{detail}. bscd takes the basic channel, but {_DROPPED}", Lapse.NO_CHANNEL)
    return Remark(f"{form.title} has no {NAMES[tag]}" + f", and {_DROPPED}" * (form in (_MESSAGE, _EMERGENCY)))


def _stray(tag: Tag, form: _Form) -> Remark:
    is_dropped = form is _EMERGENCY and tag is Tag.CHANNEL
    return Remark(f"{NAMES[tag]} is not part of {form.title}" + f", and {_DROPPED}" * is_dropped)


def _cell_list_lapses(octets: bytes) -> Iterator[Remark]:
    """GSM 08.08 3.2.2.27"""
    if octets[0] > 0x0F:
        yield Remark(f"the Cell List's discriminator 0x{octets[0]:02x} has spare bits set, so osmo-bsc finds no cell")
    if octets[0] & 0x0F == Naming.ALL and len(octets) > 1:
        yield Remark(f"the Cell List means every cell, whatever the {octets_text(len(octets) - 1)} after that may name")
