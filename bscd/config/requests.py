"""A CBC's requests as people give them: in a scenario, or as the flags of `bscd cbc`."""

from abc import abstractmethod
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from bscd.cbs import primitives, text
from bscd.cbs.identity import ALL_CELLS, CellRef, parse_cell_ref, parse_number
from bscd.cbs.message import MAX_PERIOD, SECURITY_INFO, Category, Channel, Emergency, Message, Page
from bscd.cbs.primitives import CellRequest
from bscd.schema.values import AsList, Flag, KeyedError, Number, Octet, Octets, Table, Word, choice_of, fold
from bscd.wire import etws
from bscd.wire.cbsp.periods import MAX_CODED_SECONDS

DEFAULT_SERIAL = 0x4000  # PLMN-wide, message code 0, update 0
_DATA_DCS = 0x44  # 8-bit data
_FIRST_ETWS_ID = 0x1100


def _warning_type(value: Any) -> int:
    """A name sets the user alert and the pop-up as well; a number is the two octets as they are."""
    if fold(value) in etws.WARNING_TYPES:
        return etws.WARNING_TYPES.index(fold(value)) << 9 | etws.USER_ALERT | etws.POPUP
    try:
        if 0 <= (number := parse_number(str(value))) <= 0xFFFF:
            return number
    except ValueError:
        pass
    raise ValueError(f"{value!r} is not a number up to 65535, or one of {', '.join(etws.WARNING_TYPES)}")


ChannelName = Annotated[Channel, choice_of(Channel)]
CellName = Annotated[CellRef, PlainValidator(lambda value: parse_cell_ref(str(value)))]


class RequestTable(Table):
    cells: Annotated[list[CellName], AsList, Field(min_length=1)] = [ALL_CELLS]

    @abstractmethod
    def primitive(self) -> CellRequest: ...


class Write(RequestTable):
    id: Word
    text: str | None = None
    data: Octets | None = None
    language: str | None = None
    dcs: Octet | None = None
    serial: Word = DEFAULT_SERIAL
    replace: Word | None = None
    period: Annotated[Number, Field(ge=1, le=MAX_PERIOD)] = 16
    count: Word = 0
    category: Annotated[Category, choice_of(Category)] = Category.NORMAL
    channel: ChannelName = Channel.BASIC

    @model_validator(mode="after")
    def _can_be_encoded(self) -> Self:
        if (self.text is None) == (self.data is None):
            raise KeyedError("text", "give either a text or data")
        try:
            self._content()
        except ValueError as error:
            raise KeyedError("text" if self.data is None else "data", str(error)) from None
        return self

    def _content(self) -> tuple[int, tuple[Page, ...]]:
        if self.data is not None:
            return _DATA_DCS, text.encode_data(self.data)
        return text.encode_text(self.text or "", self.language)

    def primitive(self) -> CellRequest:
        dcs, pages = self._content()
        message = Message(
            self.id,
            self.serial,
            dcs if self.dcs is None else self.dcs,
            pages,
            self.period,
            self.count,
            self.category,
        )
        return primitives.WriteReplace(self.cells, message, self.replace, self.channel)


class Etws(RequestTable):
    type: Annotated[int, PlainValidator(_warning_type)] = _warning_type("test")
    id: Word | None = None
    serial: Word = DEFAULT_SERIAL
    replace: Word | None = None
    seconds: Annotated[Number, Field(ge=0, le=MAX_CODED_SECONDS)] = 0
    security: Annotated[Octets, Field(min_length=SECURITY_INFO, max_length=SECURITY_INFO)] = bytes(SECURITY_INFO)

    def primitive(self) -> CellRequest:
        # Each warning type has its own identifier, in the same order (TS 23.041 9.4.1.2.2).
        message_id = _FIRST_ETWS_ID + min(self.type >> 9, len(etws.WARNING_TYPES) - 1) if self.id is None else self.id
        emergency = Emergency(message_id, self.serial, self.type, self.security, self.seconds)
        return primitives.WriteReplace(self.cells, emergency, self.replace, None)


class Status(RequestTable):
    id: Word
    serial: Word = DEFAULT_SERIAL
    channel: ChannelName = Channel.BASIC

    def primitive(self) -> CellRequest:
        return primitives.StatusQuery(self.cells, self.id, self.serial, self.channel)


class Kill(Status):
    etws: Flag = False

    def primitive(self) -> CellRequest:
        return primitives.Kill(self.cells, self.id, self.serial, None if self.etws else self.channel)


class Load(RequestTable):
    channel: ChannelName = Channel.BASIC

    def primitive(self) -> CellRequest:
        return primitives.LoadQuery(self.cells, self.channel)


class SetDrx(RequestTable):
    period: Octet | None = None
    reserved: Octet | None = None
    channel: ChannelName = Channel.BASIC

    @model_validator(mode="after")
    def _says_something(self) -> Self:
        if self.period is None and self.reserved is None:
            raise KeyedError("period", "give a period (0 switches DRX off), reserved slots, or both")
        return self

    def primitive(self) -> CellRequest:
        return primitives.SetDrx(self.cells, self.period, self.reserved, self.channel)


class Reset(RequestTable):
    def primitive(self) -> CellRequest:
        return primitives.Reset(self.cells)


REQUESTS: dict[str, type[RequestTable]] = {
    "write": Write,
    "etws": Etws,
    "kill": Kill,
    "status": Status,
    "load": Load,
    "drx": SetDrx,
    "reset": Reset,
}
