"""What a CBC asks to have broadcast."""

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

PAGE_CONTENT = 82
MAX_PAGES = 15
MAX_PERIOD = 4096  # CBSP stops at 4095 slots, SABP at 4096 seconds
MAX_EXTENDED_PERIOD = 131071  # seconds, in SBc-AP
MAX_SCHEDULE_PERIOD = 40  # GSM 03.41 9.2.12
SECURITY_INFO = 50
ETWS_IDS = range(0x1100, 0x1108)  # TS 23.041 9.4.1.2.2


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
    period: int  # slots in GSM, seconds in UMTS and LTE
    count: int  # 0: until killed
    category: Category = Category.NORMAL
    coordinates: bytes = b""  # LTE: the WEA 3.0 area, which the network only passes on
    raw: bytes = b""  # LTE: content that is no series of pages, to be aired as it came; `pages` is then empty
    secondary: bool = False  # LTE: written without the concurrent flag, and so aired in SIB11. The MME sets it

    @property
    def is_empty(self) -> bool:
        """SABP and SBc-AP can write a message that has nothing to air."""
        return not self.pages and not self.raw


@dataclass(frozen=True, slots=True)
class Emergency:
    """An ETWS primary notification."""

    message_id: int
    serial: int
    warning_type: int
    security: bytes = bytes(SECURITY_INFO)  # empty where SABP or SBc-AP left it out
    seconds: int = 0  # 0: until killed. Only CBSP carries it


class Drx(NamedTuple):
    period: int = 0  # slots that one Schedule Message describes; 0: no DRX
    reserved: int = 0
