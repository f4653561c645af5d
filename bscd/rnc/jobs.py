"""Where a request to an RNC departs from the same request to a BSC (TS 25.419 8.2 to 8.6).

A message is known by its identifier and the top 12 bits of its serial number, and only until it has finished. Its
content and its primary notification are one message to the CBC, which may have either or both.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from bscd.cbs import jobs
from bscd.cbs.carrier import Carrier
from bscd.cbs.cause import Cause
from bscd.cbs.cell import Area
from bscd.cbs.changes import Change, EmergencyChanged
from bscd.cbs.controller import Controller
from bscd.cbs.message import Channel, reference
from bscd.cbs.primitives import CellRequest, Count, Kill, Reset, StatusQuery, WriteReplace
from bscd.cbs.store import CellCopy

_CHANNEL = Channel.BASIC  # the CTCH


class _Held(NamedTuple):
    """What a service area has of one message."""

    serial: int
    copies: dict[Carrier, CellCopy]
    paged: bool

    def completed(self, area: Area, serial: int) -> Count:
        """Of the version with this serial number, which is unknown if the area has another (8.2.2, 8.3.2, 8.5.2)."""
        if serial != self.serial:
            return Count(area.ref, 0, known=False)
        return Count(area.ref, min([copy.completed for copy in self.copies.values()], default=0))


def _held(area: Area, key: int) -> _Held | None:
    """A store remembers finished messages for the API, but to the CBC they are released (8.2.2)."""
    copies, live = {}, None
    for carrier in area.carriers[_CHANNEL]:
        if copy := carrier.store.get(key):
            copies[carrier] = copy
            live = copy if copy.live else live
    primary = area.cells[0].emergency
    if primary and reference(primary.message_id, primary.serial) == key:
        its = {carrier: copy for carrier, copy in copies.items() if copy.write.message.serial == primary.serial}
        return _Held(primary.serial, its, paged=True)
    return _Held(live.write.message.serial, copies, paged=False) if live else None


class WriteKillJob(jobs.MessageJob):
    """Write-Replace and Kill (8.2, 8.3)."""

    def __init__(self, controller: Controller, request: WriteReplace | Kill) -> None:
        super().__init__(controller, request, _CHANNEL)
        if self.write and not self.write.message.pages:  # its content is marked as not valid
            self.write = None
        self._old_key = reference(*self.old) if self.old else None
        self._new_key = self._primary = None
        self._found: dict[Area, _Held] = {}
        if isinstance(request, WriteReplace):
            self._new_key = reference(request.message.message_id, request.message.serial)
            self._primary = request.emergency
        if self._primary and self.write:
            # The standard gives paging no end of its own, so it lasts as long as its content.
            self._primary = replace(self._primary, seconds=self.write.message.count * self.write.message.period)

    def changes(self) -> Iterator[Change]:
        yield from super().changes()
        yield EmergencyChanged([area for area in self.accepted if self.old and self._found[area].paged], None)
        if self._primary:
            yield EmergencyChanged([area for area in self.accepted if area not in self.unwritten], self._primary)

    def ends(self, channel: Channel | None, message_id: int, serial: int) -> bool:
        return reference(message_id, serial) == self._old_key or jobs.is_other_version(self.request, message_id, serial)

    def _refusal(self, area: Area) -> Cause | None:
        if self._new_key is not None and not area.up:
            return Cause.BROADCAST_NOT_OPERATIONAL
        if self._old_key is None:
            return self._write_refusal(area)
        if not (found := _held(area, self._old_key)):
            return Cause.MESSAGE_NOT_IDENTIFIED
        self._found[area] = found
        self._count_as_killed(found.copies)
        if (cause := self._write_refusal(area)) is not None:
            self.unwritten[area] = cause
        return None

    def _write_refusal(self, area: Area) -> Cause | None:
        if self._new_key is not None and self._new_key != self._old_key and _held(area, self._new_key):
            return Cause.REFERENCE_ALREADY_USED
        return super()._refusal(area)

    def _apply(self, area: Area) -> Cause | None:
        if self.old:
            found = self._found[area]
            if area not in self.unwritten:  # the list of counts is of the areas that succeeded (8.2.3)
                self._counts.append(found.completed(area, self.old[1]))
            for carrier, copy in found.copies.items():
                carrier.kill(copy)
            for cell in area.cells if found.paged else ():
                cell.stop_emergency()
            if area in self.unwritten:
                return self.unwritten[area]
        if self._primary:
            area.data_kept = True
            for cell in area.cells:
                cell.start_emergency(self._primary, self._primary.seconds)
        return super()._apply(area)


class StatusJob(jobs.StatusJob):
    def _apply(self, area: Area) -> Cause | None:
        if not (found := _held(area, reference(self._request.message_id, self._request.serial))):
            return Cause.MESSAGE_NOT_IDENTIFIED
        self._counts.append(found.completed(area, self._request.serial))
        return None


class ResetJob(jobs.ResetJob):
    """It fails only where broadcasting cannot be ended (8.6.3), and an area that is down has none."""

    def _apply(self, area: Area) -> None:
        super()._apply(area)


def job_for(controller: Controller, request: CellRequest) -> jobs.Job:
    match request:
        case WriteReplace() | Kill():
            return WriteKillJob(controller, request)
        case StatusQuery():
            return StatusJob(controller, request)
        case Reset():
            return ResetJob(controller, request)
        case _:
            return jobs.job_for(controller, request)
