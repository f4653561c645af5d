"""Pages (GSM 03.41 9.3.2), the blocks that carry them (GSM 04.12 3.3), and where those lie in time."""

from enum import Enum, IntEnum
from functools import lru_cache
from typing import NamedTuple

from construct import BitsInteger, BitStruct, Flag, Int8ub, Int16ub, Nibble, Padding, Struct

from bscd.cbs.message import Message

BLOCKS_PER_PAGE = 4
BLOCK_PAYLOAD = 22
BLOCK_SIZE = 1 + BLOCK_PAYLOAD
PAGE_SIZE = BLOCKS_PER_PAGE * BLOCK_PAYLOAD
FILL = b"\x2b"

_BLOCK_TYPE = BitStruct(Padding(1), "protocol" / BitsInteger(2), "last" / Flag, "sequence" / Nibble)
_CELL_BROADCAST = 1  # link protocol discriminator
_PAGE_HEADER = Struct("serial" / Int16ub, "message_id" / Int16ub, "dcs" / Int8ub, "parameter" / Int8ub)
PAGE_HEADER_SIZE: int = _PAGE_HEADER.sizeof()


class Layout(Enum):
    """Where a cell has its CBCH: always in place of sub-channel 2 (GSM 05.02 6.4.1)."""

    SDCCH4 = "sdcch4"
    SDCCH8 = "sdcch8"
    NONE = "none"

    @property
    def timeslot(self) -> int:
        """Where bscd's own BSC puts it. An SDCCH/8 may be on any."""
        return 1 if self is Layout.SDCCH8 else 0

    @property
    def first_frame(self) -> int:
        """Of the block, within its multiframe (GSM 05.02 clause 7, tables 3 and 4)."""
        return 8 if self is Layout.SDCCH8 else 32

    @property
    def channel_number(self) -> int:
        return self.channel_number_on(self.timeslot)

    def channel_number_on(self, timeslot: int) -> int:
        """GSM 08.58 9.3.1"""
        return (0x50 if self is Layout.SDCCH8 else 0x30) + timeslot


class Sequence(IntEnum):
    """The first block of a page is 0, and the others count on from there."""

    FIRST = 0x0
    FIRST_OF_SCHEDULE = 0x8
    NULL = 0xF


class BlockType(NamedTuple):
    sequence: int
    last: bool


class PageHeader(NamedTuple):
    serial: int
    message_id: int
    dcs: int
    number: int  # from 1
    total: int


@lru_cache
def _type_octet(sequence: int, last: bool) -> bytes:
    return bytes(_BLOCK_TYPE.build({"protocol": _CELL_BROADCAST, "last": last, "sequence": sequence}))


@lru_cache(maxsize=256)
def block_type(octet: int) -> BlockType | None:
    """None for a block of another protocol."""
    fields = _BLOCK_TYPE.parse(bytes([octet]))
    return BlockType(fields.sequence, fields.last) if fields.protocol == _CELL_BROADCAST else None


NULL_BLOCK = _type_octet(Sequence.NULL, False) + FILL * BLOCK_PAYLOAD
NULL_SLOT = (NULL_BLOCK,) * BLOCKS_PER_PAGE


def split(octets: bytes, blocks: int, *, schedule: bool = False) -> tuple[bytes, ...]:
    """The four blocks of one slot, of which the first `blocks` carry `octets`."""
    octets = octets.ljust(PAGE_SIZE, FILL)
    used = [
        _type_octet(Sequence.FIRST_OF_SCHEDULE if schedule and not index else index, index == blocks - 1)
        + octets[index * BLOCK_PAYLOAD : (index + 1) * BLOCK_PAYLOAD]
        for index in range(blocks)
    ]
    return (*used, *NULL_SLOT[blocks:])


@lru_cache(maxsize=1024)
def encode_page(message: Message, index: int) -> tuple[bytes, int]:
    """The 88 octets of one page, and how many blocks it needs."""
    page = message.pages[index]
    header = _PAGE_HEADER.build(
        {
            "serial": message.serial,
            "message_id": message.message_id,
            "dcs": message.dcs,
            "parameter": (index + 1) << 4 | len(message.pages),
        }
    )
    # osmo-cbc gives a used length of 0 for pages that it did not encode itself.
    blocks = -(-(PAGE_HEADER_SIZE + page.used) // BLOCK_PAYLOAD) if page.used else BLOCKS_PER_PAGE
    return header + page.content, blocks


@lru_cache(maxsize=4096)
def _page_header(octets: bytes) -> PageHeader:
    fields = _PAGE_HEADER.parse(octets)
    number, total = divmod(fields.parameter, 16)
    if not number or not total:  # GSM 03.41 9.3.2.4
        number = total = 1
    return PageHeader(fields.serial, fields.message_id, fields.dcs, number, total)


def page_header(page: bytes) -> PageHeader:
    return _page_header(page[:PAGE_HEADER_SIZE])


def starts_page(block: bytes) -> bool:
    kind = block_type(block[0])
    return kind is not None and kind.sequence == Sequence.FIRST
