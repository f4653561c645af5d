"""What the MME and its eNBs do with a write or a stop (TS 38.413 8.9.1, 8.9.2, which LTE has in common with NR).

The MME judges only the tracking areas, and its response names no cell. The eNBs judge the rest, and
the CBC learns of that from the indications alone. Cells that hold the same messages come to the
same `Plan`, so it is worked out once for them all.
"""

from abc import abstractmethod
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from bscd.cbs.cause import Cause
from bscd.cbs.cell import Area
from bscd.cbs.changes import Change, EmergencyChanged, Killed, Written
from bscd.cbs.diagnostics import Remark
from bscd.cbs.identity import ALL_CELLS, CellRef, Enb, Naming
from bscd.cbs.jobs import Job
from bscd.cbs.message import ETWS_IDS, Channel, Emergency, Message
from bscd.cbs.primitives import (
    MAX_COUNT,
    Answer,
    AreaReport,
    Count,
    Indication,
    Kill,
    Primitive,
    Procedure,
    WriteReplace,
)
from bscd.cbs.store import CellCopy, StoredWrite
from bscd.mme.carrier import WarningCarrier, is_aired
from bscd.mme.cell import CELLS_PER_ENB, LteCell
from bscd.mme.mme import Mme, cell_of
from bscd.wire import sbcap

CELLS_PER_STEP = 256
_GROUPS = (Naming.LAI, Naming.EMERGENCY_AREA)


def key_of(message_id: int, serial: int) -> int:
    """Unlike in GSM, another update number makes another message."""
    return message_id << 16 | serial


def _key(warning: Message | Emergency) -> int:
    return key_of(warning.message_id, warning.serial)


class Plan(NamedTuple):
    """What a request does in one cell."""

    ended: tuple[int, ...] = ()  # the keys of messages
    ends_primary: bool = False
    write: StoredWrite | None = None
    primary: Emergency | None = None
    reported: bool = True  # the cell is in the indication


_DUPLICATE = Plan()


class WarningJob(Job):
    controller: Mme
    request: WriteReplace | Kill
    _indication: Procedure

    def __init__(self, mme: Mme, request: WriteReplace | Kill, message_id: int, serial: int) -> None:
        super().__init__(mme, request)
        self.result_count = 0
        self.message_id, self.serial = message_id, serial
        self.key = key_of(message_id, serial)
        self.unknown_areas = [ref for ref in dict.fromkeys(request.tracking_areas) if not mme.named(ref)]
        self.cause: Cause | None = None
        self._planned: dict[Plan, list[Area]] = defaultdict(list)
        self._known: dict[object, list[Area] | Cause] = {}  # by what a cell holds: those with its plan, or the refusal
        self._reported: dict[Area, int] = {}  # with its number of broadcasts
        self._written: list[WarningCarrier] = []
        self._failing: list[Area] = []
        self._reached = self._enbs_reached()
        if request.tracking_areas and len(self.unknown_areas) == len(set(request.tracking_areas)):
            self.cause = Cause.TRACKING_AREA_NOT_VALID
        self._in_area = len(self.areas)
        if self._reached is not None:
            self.areas = [area for area in self.areas if cell_of(area).enb in self._reached]
        self._asked = self.areas

    @abstractmethod
    def _plan(self, cell: LteCell) -> Plan | Cause:
        """It may depend on whether the cell is up, on its primary notification, and on `_held`."""

    def _held(self, cell: LteCell) -> tuple[object, ...]:
        live = cell.carrier.store.live
        return tuple([copy.write for copy in live.values()]) if live else ()

    def _refusal(self, area: Area) -> Cause | None:
        cell = cell_of(area)
        state = cell.up, cell.emergency, self._held(cell)
        if (known := self._known.get(state)) is None:
            plan = self._plan(cell)
            known = self._known[state] = self._planned[plan] if isinstance(plan, Plan) else plan
        if not isinstance(known, list):
            return known
        known.append(area)
        return None

    def refuse(self, areas: Sequence[Area], cause: Cause) -> None:
        """With no cell left it is the MME's refusal. Otherwise those cells are only missing from the indication."""
        checked = bool(self.accepted)
        super().refuse(areas, cause)
        left = set(self.accepted)
        for planned in self._planned.values():
            planned[:] = [area for area in planned if area in left]
        if not (self.accepted if checked else self.areas):
            self.cause = cause

    def fail(self, areas: Sequence[Area]) -> None:
        """Those of these cells that the request is for break down over it, and report that after the response."""
        chosen = set(areas)
        self._failing = [area for area in self.areas if area in chosen]
        super().refuse(self._failing, Cause.BROADCAST_NOT_OPERATIONAL)

    def changes(self) -> Iterator[Change]:
        for plan, areas in self._planned.items():
            if areas:
                yield from (Killed(areas, Channel.BASIC, key) for key in plan.ended)
                if plan.write:
                    yield Written(areas, Channel.BASIC, plan.write)
                if plan.primary or plan.ends_primary:
                    yield EmergencyChanged(areas, plan.primary)

    def apply(self) -> Iterator[None]:
        for plan, areas in self._planned.items():
            for start in range(0, len(areas), CELLS_PER_STEP):
                self._carry_out(plan, areas[start : start + CELLS_PER_STEP])
                yield
        # Last, or the first cells' broadcasts would hold up the response, and the cells behind them.
        for wake in [carrier.wake for carrier in self._written]:
            wake()
        if self.cause is None and (remarks := self._remarks()):
            self.controller.log.warning("not carried out everywhere", detail="; ".join(one.detail for one in remarks))
            self.controller.left_out.update(refusal.cause for refusal in self._refusals)

    def _carry_out(self, plan: Plan, areas: list[Area]) -> None:
        """A step at a time for all, since short loops wait less for memory than one long one."""
        cells = list(map(cell_of, areas))
        carriers = [cell.carrier for cell in cells]
        completed = [0] * len(areas)
        for key in plan.ended:
            copies = [carrier.store.get(key) for carrier in carriers]
            completed = [copy.completed if copy else 0 for copy in copies]
            for carrier, copy in zip(carriers, copies, strict=True):
                if copy:
                    carrier.kill(copy)
        if plan.write:
            for store in [carrier.store for carrier in carriers]:
                store.add(CellCopy(plan.write, 1))
            self._written += carriers
        if plan.primary:
            for cell in cells:
                cell.start_emergency(plan.primary, plan.primary.seconds)
        elif plan.ends_primary:
            for cell in cells:
                cell.stop_emergency()
        if plan.reported:
            self._reported.update(zip(areas, completed, strict=True))

    def answer(self) -> Answer:
        for area in self._failing:
            self.controller.set_locked(cell_of(area), True)
        return replace(
            self._blank,
            cells=[area.ref for area in self._reported],
            cause=self.cause,
            unknown_areas=self.unknown_areas,
            remarks=self._remarks() if self.cause is None else (),
        )

    def follow_ups(self) -> Sequence[Primitive]:
        if self.cause is not None or not self.request.wants_indication:
            return ()
        reports = [report for report in self._reports() if report.counts]
        return list(sbcap.split(Indication(self._indication, self.message_id, self.serial, reports, self._empty())))

    def _reports(self) -> Iterator[AreaReport]:
        """They have the form of the request's area."""
        refs, reported = self.request.cells, self._reported
        if refs[0].naming not in _GROUPS:
            yield AreaReport(None, [self._count(area) for area in self.accepted if area in reported])
            return
        for ref in dict.fromkeys(refs):
            yield AreaReport(ref, [self._count(area) for area in self.controller.named(ref) if area in reported])

    def _count(self, area: Area) -> Count:
        return Count(area.ref, 0)

    def _empty(self) -> list[Enb]:
        """The eNBs that the request's area points to, and that reported no cell."""
        mme = self.controller
        asked = {cell_of(area).enb for area in self._asked}
        asked |= {enb for one in self._refusals if (enb := mme.enb_of(one.cell)) is not None and self._reaches(enb)}
        return [Enb(mme.plmn, enb) for enb in sorted(asked - {cell_of(area).enb for area in self._reported})]

    def _enbs_reached(self) -> set[int] | None:
        """None for all."""
        mme, request = self.controller, self.request
        enbs = None
        if request.tracking_areas:
            enbs = {cell_of(area).enb for ref in set(request.tracking_areas) for area in mme.named(ref)}
        if isinstance(request, WriteReplace) and (one := request.enb):
            enbs = ({one.id} if one == Enb(mme.plmn, one.id) else set()) & (mme.enbs if enbs is None else enbs)
        return enbs

    def _reaches(self, enb: int) -> bool:
        return self._reached is None or enb in self._reached

    def names(self, lac: int, ci: int) -> bool:
        mme, request = self.controller, self.request
        if isinstance(request, WriteReplace) and request.enb not in (None, Enb(mme.plmn, ci // CELLS_PER_ENB)):
            return False
        served = self._reaches(ci // CELLS_PER_ENB) or CellRef(Naming.LAI, mme.plmn, lac) in request.tracking_areas
        return self.cause is None and served and super().names(lac, ci)

    def _remarks(self) -> tuple[Remark, ...]:
        """What a real MME's response would not tell."""
        first = {one.cause: one.cell for one in reversed(self._refusals)}
        details = [
            f"left out as {cause.label.replace('_', ' ')}: {first[cause]}" + (f" and {n - 1} more" if n > 1 else "")
            for cause, n in Counter(one.cause for one in self._refusals).items()
        ]
        if (beyond := self._in_area - len(self._asked)) and self.request.cells[0] != ALL_CELLS:
            details.append(f"{beyond} of the warning area's cells are at eNBs that the request was not passed on to")
        return tuple(Remark(detail, lapse=None) for detail in details)


class WriteJob(WarningJob):
    request: WriteReplace
    _indication = Procedure.WRITE_INDICATION

    def __init__(self, mme: Mme, request: WriteReplace) -> None:
        super().__init__(mme, request, request.message.message_id, request.message.serial)
        self.primary = request.emergency and replace(request.emergency, seconds=mme.settings.primary_seconds)
        self.write: StoredWrite | None = None
        if isinstance(request.message, Message):
            message = replace(request.message, secondary=not request.concurrent)
            if is_aired(message):
                self.write = StoredWrite.of(message, next(mme.write_order), mme.context.agenda.now, self.key)

    def _plan(self, cell: LteCell) -> Plan | Cause:
        if not cell.up:
            return Cause.BROADCAST_NOT_OPERATIONAL
        live, held = cell.carrier.store.live, cell.emergency
        holds_primary = held is not None and _key(held) == self.key
        if self.key in live or (holds_primary and not self.write):
            return _DUPLICATE
        if not self.write and not self.primary:
            return Plan(reported=False)
        replaces = not self.request.concurrent
        secondary = next((copy for copy in live.values() if replaces and copy.write.message.secondary), None)
        if self.write and (cause := cell.carrier.write_refusal(self.write, secondary)) is not None:
            return cause
        return Plan(
            ended=(secondary.write.reference,) if secondary else (),
            ends_primary=replaces and held is not None and not holds_primary,
            write=self.write,
            primary=None if holds_primary else self.primary,
        )

    def check(self) -> Iterator[None]:
        yield from super().check()
        added = sum(len(areas) for plan, areas in self._planned.items() if plan.write and not plan.ended)
        if added and self.controller.context.ledger.live + added > self.controller.message_limit:
            self.refuse(self.accepted, Cause.BSC_MEMORY_EXCEEDED)

    def ends(self, channel: Channel | None, message_id: int, serial: int) -> bool:
        replaces = not self.request.concurrent and bool(self.write or self.primary)
        if key_of(message_id, serial) == self.key:
            return False
        # Of a message that no running cell holds, only the identifier shows that it is ETWS.
        return replaces and message_id in ETWS_IDS if channel is not None else replaces or bool(self.primary)

    def _empty(self) -> list[Enb]:
        return super()._empty() if self.controller.settings.empty_list_after_write else []

    def _remarks(self) -> tuple[Remark, ...]:
        duplicates = len(self._planned.get(_DUPLICATE, ()))
        detail = f"a duplicate in {duplicates} of its cells, where it starts and replaces nothing"
        return (*super()._remarks(), *([Remark(detail, lapse=None)] if duplicates else []))


class StopJob(WarningJob):
    """A cell that is down forgets the message too, but cannot report that."""

    request: Kill
    _indication = Procedure.KILL_INDICATION

    def __init__(self, mme: Mme, request: Kill) -> None:
        super().__init__(mme, request, request.message_id, request.serial)

    def _held(self, cell: LteCell) -> tuple[object, ...]:
        store = cell.carrier.store
        if self.request.stop_all:
            return bool(store.live), *store.live, *store.finished
        return self.key in store.live, self.key in store.finished

    def _plan(self, cell: LteCell) -> Plan:
        store, everything = cell.carrier.store, self.request.stop_all
        ended = tuple(key for key in (*store.live, *store.finished) if everything or key == self.key)
        ends_primary = cell.emergency is not None and (everything or _key(cell.emergency) == self.key)
        running = ends_primary or any(key in store.live for key in ended)
        return Plan(ended, ends_primary, reported=running and cell.up)

    def ends(self, channel: Channel | None, message_id: int, serial: int) -> bool:
        return self.request.stop_all or key_of(message_id, serial) == self.key

    def _count(self, area: Area) -> Count:
        return Count(area.ref, 0 if self.request.stop_all else min(self._reported[area], MAX_COUNT))
