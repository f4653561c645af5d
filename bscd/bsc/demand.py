"""Whether every page can still have its broadcast in each of its windows.

Admission has shown that whole windows fit into any stretch of slots. So only stretches that start now
need checking: up to each deadline, the pages due by then may not outnumber the slots.
"""

from collections.abc import Collection

from bscd.bsc.supply import Supply
from bscd.bsc.turn import Turn


def can_wait(turns: Collection[Turn], supply: Supply, slot: int, chosen: Turn | None) -> bool:
    """Whether the others can wait while `slot` goes to `chosen`, or stays empty.

    A cautious test, on a straight line above the true demand. It sets the unsold capacity aside too,
    so that waiting never uses up what the next write was promised. Deadlines past that of `chosen`
    lose a slot and a page alike, and need no check.
    """
    start = slot + 1
    rate = supply.share - sum(1 / turn.period for turn in turns)
    backlog = 0.0
    for turn in sorted(turns, key=lambda turn: turn.deadline):
        if chosen is not None and turn.deadline >= chosen.deadline:
            break
        rate += 1 / turn.period
        backlog += (start - turn.release) / turn.period
        if not supply.covers(backlog + rate * (turn.deadline - start), start, turn.deadline):
            return False
    return True


def has_room(turns: Collection[Turn], supply: Supply, slot: int, first_deadline: int) -> bool:
    """Whether all windows that end from `first_deadline` on can be kept: counted up to the end of the
    last window now open, and by the straight line from there."""
    horizon = max(turn.deadline for turn in turns)
    if not supply.covers(sum((horizon - turn.release) / turn.period for turn in turns), slot, horizon):
        return False
    deadlines = sorted(end for turn in turns for end in range(turn.deadline, horizon + 1, turn.period))
    used = supply.before(slot)
    return all(owed <= supply.before(end) - used for owed, end in enumerate(deadlines, 1) if end >= first_deadline)


def lasting_debt(turns: Collection[Turn], supply: Supply, slot: int) -> int:
    """Broadcasts that are behind their phase and can never catch up, because no slot will ever be spare."""
    if sum(1 / turn.period for turn in turns) < supply.share - 1e-9:
        return 0
    return max(0, -sum((turn.due - slot) // turn.period for turn in turns))
