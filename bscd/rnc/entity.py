"""The BMC entity of one cell: admission, congestion, and what RLC gets in each block set."""

from collections import deque
from collections.abc import Callable
from functools import lru_cache
from itertools import islice
from logging import DEBUG

import structlog

from bscd.cbs.carrier import Carrier, Context, Mark, Use
from bscd.cbs.message import Category, Channel, Message
from bscd.cbs.store import RATE_UNIT, CellCopy, StoredWrite
from bscd.rnc.geometry import Geometry
from bscd.rnc.period import SchedulePeriod, Step, closing_steps
from bscd.rnc.planner import Load, Planner, Task
from bscd.wire import bmc, rlc

MAX_CBS41_WAITING = 16
CBS41_SECONDS = 60  # it has no period, so it is admitted as a message that is due within this time
CONGESTED_AT = 0.9  # of the capacity for messages
MAX_BANDWIDTH = 20480  # bit/s, the most that SABP can report
_RESERVED, _EMPTY = (Use.RESERVED, None), (Use.EMPTY, None)


@lru_cache(maxsize=256)
def _load_of(write: StoredWrite, geometry: Geometry) -> Load:
    """Worked out once for all the cells of a write."""
    message = write.message
    content = bmc.CbsMessage(message.message_id, message.serial, message.dcs, message.pages)
    return Load.of(rlc.segment(bmc.encode(content), geometry.pdu_size), message.period)


class BmcEntity(Carrier):
    def __init__(self, context: Context, lac: int, ci: int, geometry: Geometry, on_urgent: Callable[[], None]) -> None:
        super().__init__(context, lac, ci, Channel.BASIC, geometry.drx)
        self.geometry = geometry
        self._on_urgent = on_urgent
        self.congested = False
        self._log = structlog.get_logger().bind(bsc=context.name, cell=f"{lac}/{ci}")
        self._logs_traffic = self._log.is_enabled_for(DEBUG)
        self._congested_at = int(CONGESTED_AT * geometry.supply)
        self._demanded = 0  # as `demand` counts
        self._tasks: dict[CellCopy, Task] = {}
        self._cbs41: list[Task] = []
        self._sending: deque[rlc.Segment] = deque()
        self._on_air: Task | None = None
        self._mark: Mark = _EMPTY
        self.restart(0)

    @property
    def traffic_volume(self) -> float:
        """In bit/s (9.3)."""
        return self._demanded / RATE_UNIT * 8 * self.geometry.pdu_size

    def admits(self, write: StoredWrite, replaced: StoredWrite | None) -> bool:
        asked = _load_of(write, self.geometry).demand
        freed = _load_of(replaced, self.geometry).demand if replaced else 0
        admitted = self._demanded + asked - freed <= self.geometry.supply
        if not admitted and asked <= self.geometry.supply:
            self._set_congested(True)
        return admitted

    def load_ratio(self) -> float:
        return 1 - self.geometry.share * (1 - self._demanded / self.geometry.supply)

    def load_figures(self) -> tuple[int, ...]:
        """What a CBC may still write (TS 25.419 8.4.1): any message whose pages come to no more is admitted."""
        ledger = self.context.ledger
        if len(self.store.live) >= ledger.limits.messages_per_cell or ledger.live >= ledger.limits.messages_per_bsc:
            return (0,)
        return (min(MAX_BANDWIDTH, self.geometry.content_bits(self.geometry.supply - self._demanded)),)

    def send_cbs41(self, message: bmc.Cbs41Message) -> bool:
        """False if there is no room for it."""
        task = Task(Load.of(rlc.segment(bmc.encode(message), self.geometry.pdu_size), CBS41_SECONDS), None)
        if len(self._cbs41) >= MAX_CBS41_WAITING or self._demanded + task.demand > self.geometry.supply:
            return False
        self._cbs41.append(task)
        self._planner.add(task)
        self._change_demand(task, 1)
        return True

    def reset(self) -> None:
        super().reset()
        for task in list(self._cbs41):
            self._drop_cbs41(task)

    def interrupt(self) -> None:
        """The cell went down: a message that is half out is not a broadcast."""
        if self._sending and self._on_air and self._on_air.copy:
            self._uncount(self._on_air.copy, 0)
        self._sending.clear()

    def restart(self, index: int) -> None:
        """Begin at block set `index`, with an unscheduled Schedule Message."""
        self._steps = deque(closing_steps(self.geometry))
        self._planner = Planner(self.geometry, index + len(self._steps))
        self._urgent: deque[Task] = deque()
        self._sent: set[Task] = set()
        for copy in self.store.live.values():
            self._plan(copy)
        for task in self._cbs41:
            task.left = 1
            self._planner.add(task)

    def next_set(self) -> rlc.Segment | None:
        step = self._steps.popleft()
        if step is Step.ANNOUNCE:
            self._announce()
        elif isinstance(step, Task) and step.live:
            self._sent.add(step)
            self._begin(step)
        elif self._urgent and not self._sending and self._suits(self._urgent[0], step):
            task = self._urgent.popleft()
            task.left -= 1
            self._planner.add(task)
            self._begin(task)
        mark = self._mark if self._sending else _RESERVED if step is Step.RESERVED else _EMPTY
        self.history.append(mark)
        self.context.slots[Channel.BASIC][mark[0]] += 1
        return self._sending.popleft() if self._sending else None

    def empty_sets_ahead(self, most: int) -> int:
        """How many of the next block sets stay empty, unless `on_urgent` is called."""
        if self._sending or self._urgent:
            return 0
        for ahead, step in enumerate(islice(self._steps, most)):
            if step is Step.ANNOUNCE or type(step) is Task:
                return ahead
        return most

    def pass_over(self, sets: int) -> None:
        """In place of `next_set` for so many empty ones."""
        take, reserved = self._steps.popleft, Step.RESERVED
        marks = [_RESERVED if take() is reserved else _EMPTY for _ in range(sets)]
        self.history += marks
        slots, kept = self.context.slots[Channel.BASIC], marks.count(_RESERVED)
        slots[Use.RESERVED] += kept
        slots[Use.EMPTY] += sets - kept

    def _parts(self, message: Message) -> int:
        return 1  # all pages travel in one BMC message

    def _schedule(self, copy: CellCopy) -> None:
        self._change_demand(self._plan(copy), 1)

    def _unschedule(self, copy: CellCopy) -> None:
        self._withdraw(self._tasks.pop(copy))

    def _plan(self, copy: CellCopy) -> Task:
        task = self._tasks[copy] = Task(_load_of(copy.write, self.geometry), copy)
        if task.category is Category.HIGH and not copy.completed:
            self._urgent.append(task)
            self._on_urgent()
        else:
            self._planner.add(task)
        return task

    def _withdraw(self, task: Task) -> None:
        task.live = False
        self._planner.remove(task)
        if task in self._urgent:
            self._urgent.remove(task)
        self._change_demand(task, -1)

    def _drop_cbs41(self, task: Task) -> None:
        self._cbs41.remove(task)
        self._withdraw(task)

    def _announce(self) -> None:
        while self._urgent:  # no run of block sets in this period was long enough
            self._planner.add(self._urgent.popleft(), at_once=True)
        period = SchedulePeriod(self.geometry, self._planner, self._sent)
        self._sent = set()
        self._sending += rlc.segment(bmc.encode(period.message(1 + len(self._steps))), self.geometry.pdu_size)
        self._on_air, self._mark = None, (Use.SCHEDULE, None)
        self._steps += period.steps

    def _begin(self, task: Task) -> None:
        self._sending += task.segments
        self._on_air = task
        if task.copy:
            message = task.copy.write.message
            self._mark = (Use.PAGE, message.message_id, message.serial)
            self._count(task.copy, 0, 0)
        else:
            self._mark = (Use.PAGE, None)
            self._drop_cbs41(task)

    def _suits(self, task: Task, step: Task | Step) -> bool:
        """High priority takes the reserved block sets if it can, since handsets read those; else free ones."""
        run = [step, *islice(self._steps, len(task.segments) - 1)]
        if any(one not in (Step.FREE, Step.RESERVED) for one in run):
            return False
        return set(run) == {Step.RESERVED} or self._steps.count(Step.RESERVED) < len(run)

    def _change_demand(self, task: Task, by: int) -> None:
        self._demanded += by * task.demand
        if self._logs_traffic:
            self._log.debug("traffic volume", bits_per_second=round(self.traffic_volume))
        full = self._demanded >= self._congested_at
        if full or by < 0:
            self._set_congested(full)

    def _set_congested(self, congested: bool) -> None:
        """BMC-Congestion-IND and BMC-Normal-IND (8.2.1.1.4, 8.2.1.1.5)."""
        if congested != self.congested:
            self.congested = congested
            self.context.events["congestion" if congested else "recovery"] += 1
            self._log.info("bmc congested" if congested else "bmc normal", bits_per_second=round(self.traffic_volume))
