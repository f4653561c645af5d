"""Keeping Python's cycle collector from holding up the radio.

A full collection over thousands of cells takes a tenth of a second or more. Messages and their schedules
form no cycles, so one is rarely needed: it is run only when the number of objects has doubled.
"""

import gc
import sys

import trio

CHECK_SECONDS = 60
# Python's own 700 objects would mean a collection in most writes. These take a few milliseconds, and some 20.
_YOUNG, _MIDDLE = 20_000, 5
_NEVER = 1 << 30


def defer_full_collections() -> None:
    gc.set_threshold(_YOUNG, _MIDDLE, _NEVER)


def take_all_for_old() -> None:
    """What a start has built stays. The next young collection would walk it all: 90 ms for 10,000 cells."""
    gc.freeze()
    gc.unfreeze()  # into the oldest generation


async def collect_when_grown() -> None:
    await trio.sleep(CHECK_SECONDS)
    baseline = sys.getallocatedblocks()
    while True:
        await trio.sleep(CHECK_SECONDS)
        if sys.getallocatedblocks() > 2 * baseline:
            gc.collect()
            baseline = sys.getallocatedblocks()
