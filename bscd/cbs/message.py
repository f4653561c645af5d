"""What a CBC asks to have broadcast."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

PAGE_CONTENT = 82
MAX_PAGES = 15
MAX_PERIOD = 4096  # CBSP stops at 4095 slots, SABP at 4096 seconds
SECURITY_INFO = 50


class Channel(IntEnum):
    BASIC = 0
    EXTENDED = 1

    @property
    def label(self) -> str:
        return self.name.lower()


class Category(IntEnum):
    """In order of precedence (GSM 03.41 9.2.7)."""

    HIGH = 0
    NORMAL = 1
    BACKGROUND = 2

    @property
    def label(self) -> str:
        return self.name.lower()


class Scope(IntEnum):
    """The top two bits of a serial number (GSM 03.41 9.3.2.1)."""

    CELL_IMMEDIATE = 0
    PLMN = 1
    LOCATION_AREA = 2
    CELL = 3


class Serial(NamedTuple):
    scope: Scope
    code: int
    update: int

    @classmethod
    def split(cls, serial: int) -> "Serial":
        return cls(Scope(serial >> 14), serial >> 4 & 0x3FF, serial & 0xF)


def reference(message_id: int, serial: int) -> int:
    """What two live messages may not share: all but the update number (GSM 03.41 9.1.2)."""
    return message_id << 12 | serial >> 4


@dataclass(frozen=True, slots=True)
class Page:
    content: bytes  # always 82 octets, the CBC's own padding included
    used: int


@dataclass(frozen=True, slots=True)
class Message:
    message_id: int
    serial: int
    dcs: int
    pages: tuple[Page, ...]
    period: int  # slots in GSM, seconds in UMTS
    count: int  # 0: until killed
    category: Category = Category.NORMAL


@dataclass(frozen=True, slots=True)
class Emergency:
    """An ETWS primary notification."""

    message_id: int
    serial: int
    warning_type: int
    security: bytes = bytes(SECURITY_INFO)
    seconds: int = 0  # 0: until killed


class Drx(NamedTuple):
    period: int = 0  # slots that one Schedule Message describes; 0: no DRX
    reserved: int = 0
