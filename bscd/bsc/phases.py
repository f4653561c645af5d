"""Choosing where in its period a page goes.

Two pages with periods p and q meet now and then exactly when their phases are equal modulo gcd(p, q).
A set of phases is an integer with one bit for each.
"""

from collections.abc import Iterable
from functools import lru_cache
from math import gcd

# Room is kept for periods up to this. Keeping it for longer ones would hold a first broadcast back
# for minutes on a channel that is nearly idle.
LONGEST_PROTECTED = 64
SHORT_LIFE = 1024  # slots; a page that ends within this is checked against each single slot


@lru_cache(maxsize=4096)
def _every(step: int, length: int) -> int:
    """Phases 0, step, 2 * step and so on, below `length`, which `step` divides."""
    return ((1 << length) - 1) // ((1 << step) - 1)


@lru_cache(maxsize=4096)
def _protected(period: int) -> tuple[int, ...]:
    return tuple(short for short in range(2, min(period - 1, LONGEST_PROTECTED) + 1) if period % short == 0)


def _meeting(period: int, other_period: int, other_phase: int) -> int:
    step = gcd(period, other_period)
    return _every(step, period) << other_phase % step


def first_slot(phases: int, period: int, earliest: int) -> int:
    """The first slot from `earliest` on that has one of `phases`."""
    ahead = (phases | phases << period) >> earliest % period
    return earliest + (ahead & -ahead).bit_length() - 1


class PhaseMap:
    def __init__(self, claims: Iterable[tuple[int, int]]) -> None:
        """A claim is a period, and any one of the slots that it takes."""
        self._claims = list(claims)
        self._taken: dict[int, int] = {}

    def claim(self, period: int, slot: int) -> None:
        self._claims.append((period, slot))
        for known in self._taken:
            self._taken[known] |= _meeting(known, period, slot)

    def taken(self, period: int) -> int:
        if period not in self._taken:
            taken = 0
            for other, slot in self._claims:
                taken |= _meeting(period, other, slot)
            self._taken[period] = taken
        return self._taken[period]

    def free(self, period: int) -> int:
        """The phases at which a page would never meet another."""
        return _every(1, period) & ~self.taken(period)

    def thriftiest(self, phases: int, period: int) -> int:
        """Those of `phases` that leave most room for shorter periods to come. As in a buddy allocator, they
        are the ones that a shorter period could not use anyway, because another page is in its way."""
        for short in _protected(period):
            phases = phases & self.taken(short) * _every(short, period) or phases
        return phases

    def least_crowded(self, period: int, start: int, broadcasts: int) -> int:
        """When none is free for ever: phases that are free for as long as the page lives, or else
        those that avoid the claims which they would meet most often."""
        phases = _every(1, period)
        if broadcasts * period <= SHORT_LIFE:
            end = start + broadcasts * period
            for other, slot in self._claims:
                for taken in range(start + (slot - start) % other, end, other):
                    phases &= ~(1 << taken % period)
            phases = phases or _every(1, period)
        for other, slot in sorted(self._claims, key=lambda claim: claim[0] // gcd(period, claim[0])):
            phases = phases & ~_meeting(period, other, slot) or phases
        return phases
