"""What the BSC sends to the BTS for one slot."""

from functools import lru_cache
from typing import NamedTuple

from bscd.cbs.carrier import Mark, Use
from bscd.cbs.message import Message
from bscd.wire import cbch

_PLAIN_MARKS = {use: (use, None) for use in Use}


class Slot(NamedTuple):
    use: Use
    octets: bytes
    blocks: int
    mark: Mark  # for the channel's history

    @classmethod
    def of(cls, use: Use, octets: bytes = b"") -> "Slot":
        """Any but a page."""
        return cls(use, octets, cbch.BLOCKS_PER_PAGE, _PLAIN_MARKS[use])


@lru_cache(maxsize=1024)  # so that the cells of one write share it
def page_slot(message: Message, index: int) -> Slot:
    return Slot(Use.PAGE, *cbch.encode_page(message, index), (Use.PAGE, message.message_id, message.serial))
