"""All that bears on one order, as the promises read it, and the problems that they find."""

from collections.abc import Callable, Iterable, Sequence, Set
from dataclasses import dataclass, field
from functools import cached_property
from math import inf
from typing import NamedTuple

from bscd.orders.cells import CellFacts, Cells, alike, union
from bscd.orders.claims import Claim
from bscd.orders.history import CELL_DOWN, DEAD_LINK, Hindrance, Holding, Obstacle, Refused
from bscd.orders.order import Order, Part, Version
from bscd.orders.problems import PROBLEMS, Level, Promise
from bscd.orders.profile import Profile

MAX_ENTRIES = 10  # of the journal, for one problem
MAX_PROBLEMS = 10  # of one name, for one promise; further ones add their cells to the last
MOST_BROADCASTS = 65535  # that a write can ask for
_COUNT_SHARE = 0.1  # of an alert's life, since CBCs round the period that they divide it by


@dataclass(slots=True)
class Problem:
    name: str
    promise: Promise
    level: Level
    detail: str
    cells: Cells = 0
    time: float = inf
    entries: list[int] = field(default_factory=list)


class Fault(NamedTuple):
    """Of one write, against some parts of an order."""

    name: str
    detail: str
    cells: Cells = -1  # all that have the write


class Group(NamedTuple):
    """Cells that have the same duties and the same history."""

    cells: Cells
    claims: list[Claim]  # in the order of their writes
    obstacles: list[Obstacle]  # in the order of their starts


class Due(NamedTuple):
    time: float
    unhindered: float  # what it would be with no obstacle
    obstacles: list[Obstacle]  # those that put it off

    def within(self, start: float, event: str) -> str:
        if self.obstacles:
            start, event = self.obstacles[-1].until, self.obstacles[-1].kind.gone
        return f"within {duration(self.time - start)} after {event}"


@dataclass(kw_only=True)
class Case:
    order: Order
    claims: Sequence[Claim]
    obstacles: Sequence[Obstacle]
    refusals: Sequence[Refused]
    same_numbers: Sequence[Holding]  # anybody's, with the identifier and message code of one of its own
    of_others: Set[Holding] = frozenset()  # those of them that only other orders claim
    cells: Sequence[CellFacts]
    profile: Profile
    now: float
    problems: list[Problem] = field(default_factory=list)
    valid_until: float = inf  # when time alone may change the result

    @cached_property
    def terms(self) -> dict[Part, tuple[Version, float]]:
        """For each part, its version, and when that was replaced."""
        return {part: (version, until) for version, until in self.order.terms() for part in version.parts}

    @cached_property
    def groups(self) -> list[Group]:
        claims = sorted(self.claims, key=lambda claim: claim.holding.since)
        obstacles = sorted(self.obstacles, key=lambda obstacle: obstacle.since)
        duties = {cells for part in self.terms for cells in (part.must, part.may, part.unplaced)}
        concerned = union([*(part.must for part in self.terms), *(claim.cells for claim in claims)])
        first, end = len(claims), len(claims) + len(obstacles)
        return [
            Group(
                cells,
                [claims[index] for index in holders if index < first],
                [obstacles[index - first] for index in holders if first <= index < end],
            )
            for cells, holders in alike(
                concerned, [*(one.cells for one in claims), *(one.cells for one in obstacles), *duties]
            )
        ]

    @cached_property
    def latencies(self) -> dict[int, float]:
        """By cell, the seconds from the order to the first whole broadcast of its latest text."""
        latest, found = self.order.latest, dict[int, float]()
        has_text = any(claim.wording for claim in self.claims)
        for claim in sorted(self.claims, key=lambda claim: claim.holding.since, reverse=True):
            if bool(claim.wording) == has_text and any(part in claim.parts for part in latest.parts):
                since = claim.holding.since
                starts = [max(self.terms[part][0].time, part.effective) for part in claim.parts]
                taken = since - max((start for start in starts if start <= since), default=min(starts))
                digits = f"{claim.cells:0{len(self.cells)}b}"[::-1]
                found |= {
                    cell: max(0, taken + wait) for cell, wait in claim.holding.waits.items() if digits[cell] == "1"
                }
        return found

    @property
    def expiry_allowance(self) -> float:
        return self.profile.expiry_allowance or self.profile.deadline

    def count_allowance(self, holding: Holding, expires: float) -> float:
        return self.expiry_allowance + holding.notice.period + _COUNT_SHARE * max(0, expires - holding.since)

    def has_passed(self, time: float) -> bool:
        """Every look at the clock goes through here, so that the result is known to stand until `valid_until`."""
        if self.now < time:
            self.valid_until = min(self.valid_until, time)
        return self.now >= time

    def due(self, group: Group, start: float, hinders: Callable[[Hindrance], bool], allowed: float = 0) -> Due:
        """When something that was asked at `start` must be done. Each obstacle starts the clock again as it goes."""
        profile, met = self.profile, []
        time = unhindered = start + (allowed or profile.deadline)
        for obstacle in group.obstacles:
            if obstacle.since <= time and hinders(obstacle.kind):
                again = profile.deadline if obstacle.kind.announced else profile.retry or profile.deadline
                if obstacle.until + again > time:
                    time = obstacle.until + again
                    met.append(obstacle)
        return Due(time, unhindered, met)

    def wait(self, promise: Promise, group: Group, due: Due, what: str) -> None:
        """Note that `what` has yet to be done, and is not overdue."""
        standing = [obstacle for obstacle in group.obstacles if obstacle.until == inf] if due.time == inf else []
        if any(obstacle.kind == CELL_DOWN for obstacle in standing):
            self.note("excused", group.cells, f"Down, so the CBC cannot {what}.", standing[0].since, promise=promise)
        elif standing and ((last := due.obstacles[-1]).kind.total or self.has_passed(due.unhindered)):
            detail = f"The CBC cannot {what}, because {last.kind.reason}."
            self.note("obstacle", group.cells, detail, last.since, [last.entry], promise)
        else:
            self.note("waiting", group.cells, f"The CBC has yet to {what}.", self.now, promise=promise)

    def note_dead_link(self, promise: Promise, group: Group, start: float, end: float) -> None:
        """For something that was owed from `start` to `end`."""
        for obstacle in group.obstacles:
            overdue = max(start, obstacle.since) + self.profile.deadline
            if (
                obstacle.kind.reason == DEAD_LINK.reason
                and overdue < min(end, obstacle.until)
                and self.has_passed(overdue)
            ):
                detail = f"The link was dead for over {self.profile.deadline:g} s, and the CBC did not open a new one."
                self.note("link-not-noticed", group.cells, detail, overdue, [obstacle.entry], promise)

    def note(
        self,
        name: str,
        cells: Cells,
        detail: str,
        time: float,
        entries: Iterable[int | None] = (),
        promise: Promise | None = None,
        required: bool = False,
    ) -> None:
        level, promise = Level.FAIL if required else self.level_of(name), promise or PROBLEMS[name].promise
        assert promise
        named = [one for one in self.problems if one.name == name and one.promise is promise and one.level is level]
        problem = next((one for one in named if one.detail == detail), None)
        if problem is None and len(named) < MAX_PROBLEMS:
            self.problems.append(problem := Problem(name, promise, level, detail))
        problem = problem or named[-1]
        problem.cells |= cells
        problem.time = min(problem.time, time)
        problem.entries = sorted({*problem.entries, *filter(None, entries)})[:MAX_ENTRIES]

    def blame(self, name: str, claim: Claim, detail: str, cells: Cells | None = None) -> None:
        """A problem of a write itself."""
        self.note(name, claim.cells if cells is None else cells, detail, claim.holding.since, [claim.holding.entry])

    def by_version(self, claim: Claim) -> list[list[Part]]:
        found: dict[Version, list[Part]] = {}
        for part in claim.parts:
            found.setdefault(self.terms[part][0], []).append(part)
        return list(found.values())

    def hold_to_versions(self, claim: Claim, faults_of: Callable[[list[Part]], list[Fault]]) -> None:
        """A write must fit a version of about its time. If an update keeps its text, it must soon fit that too."""
        since, margin = claim.holding.since, self.profile.deadline
        faults = [(parts, *self.terms[parts[0]], faults_of(parts)) for parts in self.by_version(claim)]
        near = [its for _, version, replaced, its in faults if version.time - margin <= since < replaced + margin]
        at_write = min(near or [its for *_, its in faults], key=len)
        for name, detail, cells in at_write:
            self.blame(name, claim, detail, cells & claim.cells)
        for parts, version, replaced, its in faults:
            end = min(claim.holding.off, replaced, max(part.expires for part in parts))
            for fault in its:
                if all(one.name != fault.name for one in at_write):
                    cells = fault.cells & claim.cells & union(part.may for part in parts)
                    self._await_renewal(claim, fault._replace(cells=cells), max(version.time, since), end)

    def _await_renewal(self, claim: Claim, fault: Fault, start: float, end: float) -> None:
        name, detail, cells = fault
        for group in (group for group in self.groups if group.cells & cells):
            due = self.due(group, start, lambda kind: True)
            if due.time < end and self.has_passed(due.time):
                entries = [claim.holding.entry]
                self.note(name, group.cells & cells, f"After the update: {detail}", due.time, entries)
            elif self.level_of(name) is Level.FAIL and not self.has_passed(end):  # no verdict waits for a warning
                self.wait(PROBLEMS[name].promise or Promise.FAITHFUL, group, due, "write it anew for the update")

    def level_of(self, name: str) -> Level:
        return Level.FAIL if name in self.profile.require else PROBLEMS[name].level


def duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.3g} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"
