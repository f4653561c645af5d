"""Cutting an MME's indications into parts that osmo-cbc can read: it takes 1,500 octets at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

from bscd.cbs.primitives import AreaReport, Failure, Indication, Restart

# An entry is a cell, an area or an eNB. None takes more than 10 octets.
ENTRIES_PER_PART = 140

Entry = TypeVar("Entry")
Report = TypeVar("Report", Indication, Restart, Failure)


def split(report: Report) -> list[Report]:
    """The parts together name all that `report` does. There is always one."""
    if isinstance(report, Indication):
        parts = [replace(report, reports=reports, empty=()) for reports in _packed(report.reports)]
        room = ENTRIES_PER_PART - sum(1 + len(one.counts) for one in parts[-1].reports)
        parts[-1] = replace(parts[-1], empty=report.empty[:room])
        return parts + [replace(report, reports=(), empty=enbs) for enbs in _slices(report.empty[room:])]
    if isinstance(report, Failure):
        return [replace(report, refusals=refusals) for refusals in _slices(report.refusals)] or [report]
    # Each part must have a cell and a tracking area, so the shorter lists repeat their last slice.
    size = ENTRIES_PER_PART // 2
    lists = [_slices(one, size) or [()] for one in (report.cells, report.tracking_areas, report.emergency_areas)]
    rows = ([slices[min(index, len(slices) - 1)] for slices in lists] for index in range(max(map(len, lists))))
    return [replace(report, cells=row[0], tracking_areas=row[1], emergency_areas=row[2]) for row in rows]


def _slices(entries: Sequence[Entry], size: int = ENTRIES_PER_PART) -> list[Sequence[Entry]]:
    return [entries[start : start + size] for start in range(0, len(entries), size)]


def _packed(reports: Sequence[AreaReport]) -> Iterator[list[AreaReport]]:
    part: list[AreaReport] = []
    room = ENTRIES_PER_PART
    for area, counts in reports:
        start = 0
        while start < len(counts):
            if room < 2:
                yield part
                part, room = [], ENTRIES_PER_PART
            part.append(AreaReport(area, counts[start : start + room - 1]))
            start += room - 1
            room -= 1 + len(part[-1].counts)
    yield part
