"""What a BTS holds for one CBCH: an entry for each coming slot (GSM 08.58 5.6)."""

from collections import deque
from functools import lru_cache
from typing import NamedTuple

from bscd.cbs.message import Channel
from bscd.wire import cbch, rsl
from bscd.wire.cbch import NULL_SLOT, Sequence
from bscd.wire.rsl import CommandKind

MAX_QUEUE = 64
MAX_TARGET = 32

Blocks = tuple[bytes, ...]


class Command(NamedTuple):
    """An SMS BROADCAST COMMAND, cut into blocks."""

    channel: Channel
    blocks: Blocks
    is_default: bool


@lru_cache(maxsize=256)
def read_command(payload: bytes) -> Command | None:
    """None for any other RSL message. Most commands are null, or the same in many cells, so they are read once."""
    command = rsl.decode(payload)
    if not isinstance(command, rsl.BroadcastCommand):
        return None
    kind = command.kind
    if kind is CommandKind.NULL or (kind is CommandKind.DEFAULT and command.null_default):
        blocks: Blocks = NULL_SLOT
    else:
        blocks = cbch.split(command.octets, command.blocks, schedule=kind is CommandKind.SCHEDULE)
    return Command(command.channel, blocks, kind is CommandKind.DEFAULT)


class CbchQueue:
    __slots__ = ("_partial", "default", "entries")

    def __init__(self) -> None:
        self.entries: deque[Blocks] = deque()
        self.default = NULL_SLOT
        self._partial: list[bytes] = []

    def command(self, command: Command) -> bool:
        """False if the queue is full."""
        if command.is_default:
            self.default = command.blocks
            return True
        return self._append(command.blocks)

    def request(self, block: bytes) -> bool:
        """Four make a slot. A first block always starts one, so a short series cannot shift the next."""
        kind = cbch.block_type(block[0])
        if self._partial and kind and kind.sequence in (Sequence.FIRST, Sequence.FIRST_OF_SCHEDULE):
            self._close_partial()
        if not self._partial and len(self.entries) >= MAX_QUEUE:
            return False
        self._partial.append(block)
        if len(self._partial) == cbch.BLOCKS_PER_PAGE:
            self._close_partial()
        return True

    def take(self) -> Blocks:
        return self.entries.popleft() if self.entries else self.default

    def clear(self) -> list[Blocks]:
        lost = list(self.entries)
        self.entries.clear()
        self._partial = []
        return lost

    def _close_partial(self) -> None:
        self._append((*self._partial, *NULL_SLOT[len(self._partial) :]))
        self._partial = []

    def _append(self, blocks: Blocks) -> bool:
        if len(self.entries) >= MAX_QUEUE:
            return False
        self.entries.append(blocks)
        return True
