"""Whether every page can still have its broadcast in each of its windows.

A page's deadline is the end of its present window. Admission keeps the sum of pages / period within the
supply, so the windows that lie wholly in any future stretch of slots fit into it. Only stretches that start
now need checking: up to each deadline, the pages due by then may not outnumber the slots.
"""

from collections.abc import Collection

from bscd.bsc.scheduled_page import ScheduledPage
from bscd.bsc.supply import Supply


def can_wait(pages: Collection[ScheduledPage], supply: Supply, slot: int, chosen: ScheduledPage | None) -> bool:
    """Whether the others can wait while `slot` goes to `chosen`, or stays empty.

    Counting every coming window at each slot would be slow, so demand is estimated by a straight line that
    is never below the true count. The line includes the capacity that no message has yet, so that waiting
    never uses up what a later write may be granted. Deadlines past that of `chosen` need no check: up to
    them, there is one slot fewer and one page fewer.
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
