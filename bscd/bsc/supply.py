"""The slots that pages may have: all of them, less those that DRX takes."""

from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from bscd.cbs.message import Drx


@lru_cache(maxsize=1024)
def _spread(count: int, cycle: int) -> tuple[int, ...]:
    return tuple(index * cycle // count for index in range(count))


class Supply(NamedTuple):
    """`blocked` slots in every `cycle` are taken, the first of them at `origin`.

    They are spread as evenly as whole slots allow, so any run of n slots has at least
    floor(n * share) for pages. That is why pages can fill all of that share and still keep their periods.
    """

    cycle: int = 1
    blocked: int = 0
    origin: int = 0

    @classmethod
    def under(cls, drx: Drx, origin: int = 0) -> "Supply":
        return cls(drx.period + 1, drx.reserved + 1, origin) if drx.period else cls()

    @property
    def share(self) -> float:
        return 1 - self.blocked / self.cycle

    @property
    def capacity(self) -> Fraction:
        return Fraction(self.cycle - self.blocked, self.cycle)

    @property
    def blocked_offsets(self) -> tuple[int, ...]:
        """The Schedule Message at 0, then the reserved slots."""
        return _spread(self.blocked, self.cycle)

    def before(self, slot: int) -> int:
        """How many slots pages could have had from the origin up to `slot`."""
        return (slot - self.origin) * (self.cycle - self.blocked) // self.cycle

    def covers(self, demand: float, start: int, end: int) -> bool:
        """Whether [start, end) has floor(demand) slots for pages, and so has every longer stretch from `start`
        if demand grows by no more than `share` for each slot."""
        line = ((end - self.origin) * (self.cycle - self.blocked) + 1) / self.cycle
        return demand + 1e-9 < line - self.before(start)
