"""Writes down, for the checker of orders, what cells hold and what stands in the CBC's way.

It records only while there are orders. An order may come just after the CBC has acted, so recording begins with what
the cells hold then, and with the refusals of the last seconds.
"""

from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice
from math import inf

from bscd.cbs.carrier import Carrier
from bscd.cbs.cause import Cause
from bscd.cbs.cell import Area, Cell
from bscd.cbs.changes import Change, EmergencyChanged, Emptied, Killed, Written
from bscd.cbs.controller import Controller, Pool
from bscd.cbs.jobs import Job
from bscd.cbs.message import Category, Channel, Emergency, Message
from bscd.cbs.primitives import Reset, Restart, WriteReplace
from bscd.cbs.semantics import Extent, Semantics, remembered_seconds
from bscd.cbs.store import StoredWrite
from bscd.clock.units import SECOND
from bscd.journal.entry import Entry
from bscd.network.cell_names import full_name
from bscd.network.network import Network
from bscd.network.obstacles import FAULTS_CHANGED, LinkWatch
from bscd.network.views import content_view
from bscd.orders.cells import CellFacts, Cells, cells_of, union
from bscd.orders.history import (
    CELL_DOWN,
    REPEATED_RESTART,
    RESTART,
    Ending,
    Hindrance,
    History,
    Holding,
    Notice,
    Refused,
)
from bscd.orders.order import EARLY
from bscd.wire import etws
from bscd.wire.protocols import PROTOCOLS

_REFUSALS_KEPT = 16  # jobs, while nothing is recorded
_ENTRIES_SEARCHED = 2000
_NO_ROOM = (Cause.CAPACITY_EXCEEDED, Cause.CELL_MEMORY_EXCEEDED, Cause.BSC_MEMORY_EXCEEDED)
_REFUSED = Hindrance("the network refused", "the network's last refusal")
_FULL = Hindrance("other messages fill the channel", "the channel had room again")
_NOT_TAKEN = "a message with its numbers is there already, or its count and period air nothing"
_PRIMARY = -1  # in place of a channel


class HistoryRecorder:
    def __init__(self, network: Network, speed: float, on_change: Callable[[], None]) -> None:
        self.history = History()
        self.is_on = False
        self._network, self._journal = network, network.journal
        self._ticks_a_second = SECOND * speed
        self._on_change = on_change
        self._refused_lately: deque[tuple[float, Job]] = deque(maxlen=_REFUSALS_KEPT)
        self._holdings: dict[StoredWrite, Holding] = {}
        self._heard_early: defaultdict[StoredWrite, dict[int, float]] = defaultdict(dict)  # before its job was done
        self._changes: list[tuple[str, Cell, bool]] = []  # with whether the cell was up then
        self._restarted: dict[Cell, float] = {}
        self._link_kinds: set[Hindrance] = set()
        self._callbacks: dict[Controller, Callable[[str, Cell], None]] = {}  # that its own stand before

    @cached_property
    def facts(self) -> list[CellFacts]:
        return [
            _facts(one, cell, self._semantics(one)) for one in self._network.controllers for cell in one.cells.values()
        ]

    def start(self, history: History | None = None) -> None:
        """`history` is one that was kept through a restart of the daemon."""
        self.is_on, self.history = True, History() if history is None else history
        self._journal.on_entry.append(self._entry_added)
        for controller in self._network.controllers:
            self._callbacks[controller] = controller.on_change
            controller.on_change = partial(self._cell_changed, controller.on_change)
            controller.context.on_first_broadcast = self._first_broadcast
        now = self._journal.clock()
        self._take_stock(now)
        self.history.hinder(now, cells_of(number for cell, number in self._numbers.items() if not cell.up), CELL_DOWN)
        for time, job in self._refused_lately:
            self._note_refusals(time, job, self._entry_of(job))
        self._refused_lately.clear()
        self.update()

    def stop(self) -> None:
        self.is_on, self.history = False, History()
        self._journal.on_entry.remove(self._entry_added)
        for controller, callback in self._callbacks.items():
            controller.on_change, controller.context.on_first_broadcast = callback, None
        for kept in (self._holdings, self._heard_early, self._changes, self._restarted):
            kept.clear()

    def update(self) -> float:
        """Bring the history up to the present, and give that."""
        now = self._journal.clock()
        if not self.is_on:
            while self._refused_lately and self._refused_lately[0][0] < now - EARLY:
                self._refused_lately.popleft()
            return now
        self._note_cell_changes(now)
        found: defaultdict[Hindrance, Cells] = defaultdict(int)
        for watch in self._links.values():
            for kind, cells in watch.obstacles(now).items():
                found[kind] |= cells
        for kind in self._link_kinds | set(found):
            self.history.hinder(now, found.get(kind, 0), kind, self._journal.latest)
        self._link_kinds = set(found)
        return now

    def on_air(self) -> Iterator[Holding]:
        """What the cells hold now, for a time at which nothing is recorded."""
        for controller in self._network.controllers:
            for held, channel, numbers, _ in self._stock(controller, finished=False):
                notice = self._notice(controller, held.message if isinstance(held, StoredWrite) else held, channel)
                yield Holding(notice, None, cells_of(numbers), self._journal.clock())

    def tidy(self) -> None:
        held = {id(holding.waits) for holding in self.history.held()}
        self._holdings = {write: holding for write, holding in self._holdings.items() if id(holding.waits) in held}
        self._heard_early.clear()

    def job_done(self, job: Job) -> None:
        if not self.is_on:
            if job.refusals and isinstance(job.request, WriteReplace):
                self._refused_lately.append((self._journal.clock(), job))
            return
        now, entry = self._journal.clock(), self._entry_of(job)
        self._note_cell_changes(now)
        self._end_those_run_out(now, job, entry)
        for change in job.changes():
            self._note_change(now, job.controller, change, entry)
        self._note_refusals(now, job, entry)
        self._note_ignored(now, job, entry)
        self._on_change()

    @cached_property
    def _numbers(self) -> dict[Cell, int]:
        cells = (cell for controller in self._network.controllers for cell in controller.cells.values())
        return {cell: number for number, cell in enumerate(cells)}

    @cached_property
    def _numbers_of_carriers(self) -> dict[Carrier, int]:
        return {carrier: number for cell, number in self._numbers.items() for carrier in cell.carriers.values()}

    @cached_property
    def _links(self) -> dict[Pool, LinkWatch]:
        pools = {port.controller.pool: port.pool for port in self._network.ports.values()}
        return {pool: LinkWatch(ports, self._cells_of) for pool, ports in pools.items()}

    def _cells_of(self, areas: Iterable[Area]) -> Cells:
        numbers = self._numbers
        return cells_of([numbers[cell] for area in areas for cell in area.cells])

    def _semantics(self, controller: Controller) -> Semantics:
        return PROTOCOLS[self._network.ports[controller.name].table.protocol].semantics

    def _notice(self, controller: Controller, content: Message | Emergency, channel: Channel | None = None) -> Notice:
        remembered = remembered_seconds(self._network.ports[controller.name].table.plmn)
        return notice_of(content, channel, self._semantics(controller), remembered)

    def _note_change(self, now: float, controller: Controller, change: Change, entry: int | None) -> None:
        history, cells = self.history, self._cells_of(change.areas)
        match change if cells else None:
            case Written(_, channel, write):
                notice = self._notice(controller, write.message, channel)
                holding = history.write(now, cells, _slot(controller, channel, write.reference), notice, entry)
                holding.waits |= self._heard_early.pop(write, {})
                self._holdings[write] = holding
            case EmergencyChanged(_, Emergency() as emergency):
                holding = history.write(now, cells, _slot(controller), self._notice(controller, emergency), entry)
                holding.waits |= {self._numbers[cell]: 0 for area in change.areas for cell in area.cells}
            case EmergencyChanged():
                history.stop(now, cells, _slot(controller), entry)
            case Killed(_, channel, int(reference)):
                history.stop(now, cells, _slot(controller, channel, reference), entry)
            case Killed() | Emptied():
                history.empty(now, cells, Ending.RESET, entry)
            case _:
                return
        if not isinstance(change, Written):
            self._make_room(now, cells)

    def _end_those_run_out(self, now: float, job: Job, entry: int | None) -> None:
        """A fast clock may have ended a message, so that the request which would have does not find it."""
        if isinstance(job.request, Reset):
            return
        for holding in [one for one in self.history.held() if one.notice.lasts < inf]:
            notice = holding.notice
            channel = None if notice.warning_type else Channel.EXTENDED if notice.extended else Channel.BASIC
            if job.ends(channel, notice.message_id, notice.serial):
                areas = job.accepted if isinstance(job.request, WriteReplace) else job.areas
                self.history.end(holding, now, self._cells_of(areas), Ending.STOPPED, entry)

    def _note_refusals(self, time: float, job: Job, entry: int | None) -> None:
        """Lack of room is an obstacle where other messages have taken it, until one of them is stopped."""
        if not job.refusals or not isinstance(job.request, WriteReplace):
            return
        notice, asked = self._notice(job.controller, job.request.message), set(job.areas)
        for cause in dict.fromkeys(refusal.cause for refusal in job.refusals):
            areas = job.controller.select([one.cell for one in job.refusals if one.cause is cause])[0]
            if cells := self._cells_of(areas):
                self.history.refuse(Refused(notice, cells, time, cause.label.replace("_", " "), entry))
            if imposed := self._cells_of(area for area in areas if area not in asked):  # by a fault, or by the disk
                self.history.interrupt(time, imposed, _REFUSED, entry)
            if cause in _NO_ROOM:
                full = self._cells_of(area for area in areas if area in asked and _holds_any(area))
                kind = replace(_FULL, subject=(notice.message_id, notice.serial))
                self.history.hinder(time, self.history.hindered(kind) | full, kind, entry)

    def _note_ignored(self, now: float, job: Job, entry: int | None) -> None:
        """A write may be answered with success, and leave a cell without its text."""
        if isinstance(job.request, WriteReplace) and isinstance(message := job.request.message, Message):
            notice = self._notice(job.controller, message)
            have = union(one.cells for one in self.history.held() if one.notice.text == notice.text)
            if cells := self._cells_of(job.accepted) & ~have:
                self.history.refuse(Refused(notice, cells, now, _NOT_TAKEN, entry))

    def _make_room(self, now: float, cells: Cells) -> None:
        for kind in self.history.standing():
            if kind.subject:
                self.history.hinder(now, self.history.hindered(kind) & ~cells, kind)

    def _first_broadcast(self, carrier: Carrier, write: StoredWrite, tick: int) -> None:
        wait = 0 if write.written_at is None else (tick - write.written_at) / SECOND
        if holding := self._holdings.get(write):
            self.history.hear(holding, self._numbers_of_carriers[carrier], wait)
            self._on_change()
        else:
            self._heard_early[write][self._numbers_of_carriers[carrier]] = wait

    def _cell_changed(self, callback: Callable[[str, Cell], None], kind: str, cell: Cell) -> None:
        callback(kind, cell)
        self._changes.append((kind, cell, cell.up))
        self._on_change()

    def _note_cell_changes(self, now: float) -> None:
        changes, self._changes = self._changes, []
        down, history = self.history.hindered(CELL_DOWN), self.history
        by_kind = {kind: [cell for its_kind, cell, _ in changes if its_kind == kind] for kind, _, _ in changes}
        if lost := cells_of(self._numbers[cell] for cell in by_kind.get("data_lost", ())):
            history.empty(now, lost, Ending.LOST, self._journal.latest)
            self._make_room(now, lost)
        if changed := [*by_kind.get("cell_down", ()), *by_kind.get("cell_up", ())]:
            down |= cells_of(self._numbers[cell] for cell in changed)
            up = cells_of(self._numbers[cell] for cell in changed if cell.up)
            history.hinder(now, down & ~up, CELL_DOWN, self._journal.latest)
        restarts: defaultdict[Hindrance, list[int]] = defaultdict(list)
        for cell in dict.fromkeys(cell for _, cell, was_up in changes if was_up):
            soon = self._semantics(self._network.ports[cell.context.name].controller).repeated_restart_seconds
            is_repeated = now - self._restarted.get(cell, -inf) < soon
            restarts[REPEATED_RESTART if is_repeated else RESTART].append(self._numbers[cell])
            self._restarted[cell] = now
        for kind, numbers in restarts.items():
            history.interrupt(now, cells_of(numbers), kind, self._journal.latest)

    def _entry_added(self, entry: Entry) -> None:
        if entry.type in ("faults", "restarted"):
            now, watch = self.update(), self._links[self._network.ports[entry.link.bsc].controller.pool]
            watch.faults_changed(now)
            self.history.interrupt(now, watch.cells, FAULTS_CHANGED, entry.seq)
        if entry.direction == "event":
            self._on_change()

    def _latest_entries(self) -> Iterator[Entry]:
        return islice(reversed(self._journal.entries), _ENTRIES_SEARCHED)

    def _entry_of(self, job: Job) -> int | None:
        """The journal may have cut the lists of the request, and so have a copy of it."""
        fitting = (
            entry
            for entry in self._latest_entries()
            if entry.link.bsc == job.controller.name
            and (entry.primitive is job.request or (entry.cell_count and type(entry.primitive) is type(job.request)))
        )
        return next((entry.seq for entry in fitting), None)

    def _take_stock(self, now: float) -> None:
        """Of what the cells hold, against what the history says that they do."""
        entries: dict[object, Entry] = {}
        for entry in self._latest_entries():
            controller = self._network.ports[entry.link.bsc].controller
            if isinstance(request := entry.primitive, WriteReplace):
                entries.setdefault((controller.pool, request.message.message_id, request.message.serial), entry)
            elif (
                isinstance(request, Restart) and now - entry.time < self._semantics(controller).repeated_restart_seconds
            ):
                for area in controller.select(request.cells)[0]:
                    self._restarted |= {cell: self._restarted.get(cell, entry.time) for cell in area.cells}
        known, found = list(self.history.held()), defaultdict[tuple[Hashable, Notice], Cells](int)
        for controller in self._network.controllers:
            for held, channel, numbers, heard in self._stock(controller):
                content = held.message if isinstance(held, StoredWrite) else held
                slot = (
                    _slot(controller, channel, held.reference) if isinstance(held, StoredWrite) else _slot(controller)
                )
                notice, cells = self._notice(controller, content, channel), cells_of(numbers)
                found[slot, notice] |= cells
                for holding in known:
                    if (holding.slot, holding.notice) == (slot, notice) and holding.cells & cells:
                        cells &= ~holding.cells
                        self._holdings |= {held: holding} if isinstance(held, StoredWrite) else {}
                if not cells:
                    continue
                write = entries.get((controller.pool, content.message_id, content.serial))
                since = write.time if write else now - EARLY - 1
                if isinstance(held, StoredWrite) and held.written_at is not None:
                    since = now - (self._network.agenda.now - held.written_at) / self._ticks_a_second
                holding = Holding(
                    notice, slot, cells, since, write.seq if write else None, waits=dict.fromkeys(heard, 0)
                )
                self.history.add(holding)
                self._holdings |= {held: holding} if isinstance(held, StoredWrite) else {}
        for holding in known:
            if holding.runs_out > now:
                self.history.end(holding, now, ~found[holding.slot, holding.notice], Ending.UNSEEN)

    def _stock(
        self, controller: Controller, finished: bool = True
    ) -> Iterator[tuple[StoredWrite | Emergency, Channel | None, list[int], list[int]]]:
        """Each write, with its channel, the cells that hold it, and those of them that have aired it."""
        holders: defaultdict[tuple[StoredWrite | Emergency, Channel | None], tuple[list[int], list[int]]]
        holders = defaultdict(lambda: ([], []))
        for cell in controller.cells.values() if finished or controller.messages_active else ():
            number = self._numbers[cell]
            for channel, carrier in cell.carriers.items():
                for copy in (*carrier.store.live.values(), *(carrier.store.finished.values() if finished else ())):
                    numbers, heard = holders[copy.write, channel]
                    numbers.append(number)
                    if min(copy.sent):
                        heard.append(number)
            for numbers in holders[cell.emergency, None] if cell.emergency else ():
                numbers.append(number)
        return ((*held, *cells) for held, cells in holders.items())


def _facts(controller: Controller, cell: Cell, semantics: Semantics) -> CellFacts:
    area = controller.area_of[cell]
    location_area = controller.pool, cell.lac
    return CellFacts(
        name=full_name(cell),
        position=cell.position,
        unit=area,
        location_area=location_area,
        scope_area=(area.ref.plmn, cell.lac) if semantics.area_scope is Extent.AREA else area,
        takes_coordinates=semantics.by_whole_serial,
        tags=cell.tags or {},
    )


def _slot(controller: Controller, channel: int | None = None, reference: int = 0) -> Hashable:
    return controller.pool.members[0].name, _PRIMARY if channel is None else int(channel), reference


def notice_of(content: Message | Emergency, channel: Channel | None, semantics: Semantics, remembered: float) -> Notice:
    if isinstance(content, Emergency):
        return Notice(
            message_id=content.message_id,
            serial=content.serial,
            warning_type=etws.warning_type_name(content.warning_type),
            lasts=content.seconds or inf,
        )
    read, period = content_view(content), content.period * semantics.period_seconds
    return Notice(
        message_id=content.message_id,
        serial=content.serial,
        text=read["text"],
        language=read["language"],
        period=period,
        count=content.count,
        lasts=content.count * max(period, 1) or inf,
        background=content.category is Category.BACKGROUND,
        extended=channel is Channel.EXTENDED,
        coordinates=content.coordinates,
        remembered=remembered,
        must_be_newer=not semantics.by_whole_serial,
    )


def _holds_any(area: Area) -> bool:
    return any(carrier.store.live for carriers in area.carriers.values() for carrier in carriers)
