"""Whether every page can still have its broadcast in each of its windows.

Admission has shown that whole windows fit into any stretch of slots. So only stretches that start now
need checking: up to each deadline, the pages due by then may not outnumber the slots.
"""

from collections.abc import Collection

from bscd.bsc.scheduled_page import ScheduledPage
from bscd.bsc.supply import Supply


def can_wait(pages: Collection[ScheduledPage], supply: Supply, slot: int, chosen: ScheduledPage | None) -> bool:
    """Whether the others can wait while `slot` goes to `chosen`, or stays empty.

    A cautious test, on a straight line above the true demand. It sets the unsold capacity aside too,
    so that waiting never uses up what the next write was promised. Deadlines past that of `chosen`
    lose a slot and a page alike, and need no check.
    """
    start = slot + 1
    rate = supply.share - sum(1 / page.period for page in pages)
    backlog = 0.0
    for page in sorted(pages, key=lambda page: page.deadline):
        if chosen is not None and page.deadline >= chosen.deadline:
            break
        rate += 1 / page.period
        backlog += (start - page.release) / page.period
        if not supply.covers(backlog + rate * (page.deadline - start), start, page.deadline):
            return False
    return True


def has_room(pages: Collection[ScheduledPage], supply: Supply, slot: int, first_deadline: int) -> bool:
    """Whether all windows that end from `first_deadline` on can be kept: counted up to the end of the
    last window now open, and by the straight line from there."""
    horizon = max(page.deadline for page in pages)
    if not supply.covers(sum((horizon - page.release) / page.period for page in pages), slot, horizon):
        return False
    deadlines = sorted(end for page in pages for end in range(page.deadline, horizon + 1, page.period))
    used = supply.before(slot)
    return all(owed <= supply.before(end) - used for owed, end in enumerate(deadlines, 1) if end >= first_deadline)


def lasting_debt(pages: Collection[ScheduledPage], supply: Supply, slot: int) -> int:
    """Broadcasts that are behind their phase and can never catch up, because no slot will ever be spare."""
    if sum(1 / page.period for page in pages) < supply.share - 1e-9:
        return 0
    return max(0, -sum((page.due - slot) // page.period for page in pages))
