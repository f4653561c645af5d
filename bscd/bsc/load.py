"""How much of a channel messages take: the sum of pages / period."""

from collections.abc import Iterable
from fractions import Fraction

from bscd.cbs.store import RATE_UNIT, StoredWrite

# Load is counted in these parts of a channel, each message's share rounded down. Only a sum so close to
# the capacity that the rounding could matter is done again in fractions, which are many times slower.
WHOLE = RATE_UNIT
ROUNDING = 1 << 24  # more parts than a channel can have messages


def exact_load(writes: Iterable[StoredWrite]) -> Fraction:
    pages: dict[int, int] = {}
    for message in (write.message for write in writes):
        pages[message.period] = pages.get(message.period, 0) + len(message.pages)
    return sum((Fraction(total, period) for period, total in pages.items()), Fraction())
