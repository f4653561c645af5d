"""Telling which cell a block on an SDCCH/8 belongs to, when its ARFCN need not be the cell's.

Such a CBCH may lie on another carrier than the BCCH, or hop (GSM 05.02 6.2), and some senders label each block
with the ARFCN that it had. System Information 4 says so, where it is heard. Otherwise a hop shows as a block that
follows another within a slot, on another ARFCN. But so does the first block of a second cell with the same frame
clock. That is why a first hop is held back for one block: two cells send in the same frame, and one never does.
"""

from collections.abc import Iterator
from typing import NamedTuple

from bscd.clock.units import FRAMES_PER_MULTIFRAME, FRAMES_PER_SLOT, HYPERFRAME
from bscd.containers.bounded import Bounded
from bscd.wire.cbch import BLOCKS_PER_PAGE

MAX_CARRIERS = 1024
_LONGEST_GAP = 256 * FRAMES_PER_SLOT  # a sender may leave out idle blocks; after this, it may be another cell


class Block(NamedTuple):
    seconds: float
    arfcn: int
    frame: int
    octets: bytes


class Timeslot:
    """One timeslot of one sender. A cell goes by its BCCH's ARFCN, or else by the first on which it was heard."""

    def __init__(self) -> None:
        self._fixed: Bounded[int, int] = Bounded(MAX_CARRIERS)  # cells that do not hop, by the ARFCN of their CBCH
        self._hopping: int | None = None  # the cell that does
        self._shared = False  # by several cells, so none can be followed through its hops
        self._last: Block | None = None
        self._held: tuple[int, Block] | None = None  # with the cell that seemed to hop

    def describe(self, cell: int, carrier: int | None) -> None:
        """From System Information 4. Without a `carrier`, the CBCH hops."""
        if carrier is not None:
            self._fixed.put(carrier, cell)
        elif self._hopping != cell:
            self._fixed.clear()
            self._hopping, self._last = cell, None

    def route(self, block: Block) -> Iterator[tuple[int, Block]]:
        """The blocks that can now be given to a cell, each after that cell."""
        last, self._last = self._last, block
        gap = (block.frame - last.frame) % HYPERFRAME if last else 0
        other_arfcn = last is not None and last.arfcn != block.arfcn
        self._shared |= other_arfcn and gap == 0
        if self._shared or gap > _LONGEST_GAP:
            self._hopping = None
            if self._held:
                self._held = (self._held[1].arfcn, self._held[1])
        elif self._held:
            self._hopping = self._held[0]
        yield from self.release()
        within_slot = gap == FRAMES_PER_MULTIFRAME and block.frame // FRAMES_PER_MULTIFRAME % BLOCKS_PER_PAGE
        if block.arfcn in self._fixed:
            yield self._fixed[block.arfcn], block
        elif self._hopping is not None:
            yield self._hopping, block
        elif last and other_arfcn and within_slot and not self._shared and last.arfcn not in self._fixed:
            self._held = (last.arfcn, block)
        else:
            yield block.arfcn, block

    def release(self) -> Iterator[tuple[int, Block]]:
        held, self._held = self._held, None
        if held:
            yield held
