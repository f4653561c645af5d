"""Handsets inside the daemon, and what they heard.

They take their blocks from the radio and not from a socket, so none is lost, and all is in step with the stores.
"""

from collections import deque
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import takewhile
from typing import NamedTuple

import trio

from bscd.cbs.cell import Cell
from bscd.cbs.controller import Controller
from bscd.cbs.text import Content
from bscd.clock.agenda import Timer
from bscd.clock.units import MULTIFRAME, SECOND, SLOT
from bscd.config.model import Config
from bscd.daemon.air.real_time import RealTime
from bscd.handset.inbox import Options
from bscd.handset.received import Received
from bscd.network.network import Network
from bscd.network.numbering import numbered_cells
from bscd.radios import radio_of
from bscd.radios.ears import new_handset
from bscd.wire.cbch import BLOCKS_PER_PAGE

MAX_KEPT = 100_000  # broadcasts; and as many again of those that were new to their handset
ALWAYS_ON = 64  # cells; a network of no more has its handsets on from the start
IDLE_SECONDS = 600  # in a larger one, a handset goes off when nobody has asked about its cell for so long


@dataclass(slots=True, eq=False)
class Spot:
    """A cell, as a place to listen."""

    number: int
    controller: Controller
    cell: Cell
    wanted_until: float = 0  # a tick

    @property
    def name(self) -> str:
        return f"{self.controller.name}/{self.cell.label}"

    @property
    def audible(self) -> bool:
        """An outside BTS sends its blocks by itself."""
        return bool(radio_of(self.controller.kind).cell_view(self.cell).get("bts", "embedded") == "embedded")


class Sent(NamedTuple):
    """What all broadcasts of one message have in common."""

    kind: str
    channel: str
    message_id: int | None
    serial: int | None
    content: Content | None
    dcs: int | None
    pages: int
    warning_type: int | None


class Broadcast(NamedTuple):
    seq: int
    spot: Spot
    sent: Sent
    started: int  # a tick
    time: float  # the same moment as a time of day
    new: bool


class Handsets:
    def __init__(self, config: Config, network: Network, real_time: RealTime) -> None:
        self.latest = 0  # the newest broadcast's seq
        self.news = trio.Event()  # set, and replaced, at each broadcast
        self._config, self._network, self._real_time = config, network, real_time
        self._agenda = network.agenda
        self._ticks_a_second = SECOND * config.clock.speed
        self._handset = new_handset(Options(every_broadcast=True))
        self._on: dict[int, Spot] = {}
        self._kept: dict[bool, deque[Broadcast]] = {only_new: deque(maxlen=MAX_KEPT) for only_new in (False, True)}
        self._forgotten = dict.fromkeys(self._kept, 0)
        self._review = Timer(self._agenda, self._switch_off_idle)
        if sum(len(controller.cells) for controller in network.controllers) <= ALWAYS_ON:
            self.switch_on(self.spots, float("inf"))

    @cached_property
    def spots(self) -> list[Spot]:
        ports = self._network.ports
        return [
            Spot(number, ports[name].controller, ports[name].controller.cells[lac, ci])
            for number, (name, lac, ci) in enumerate(numbered_cells(self._config))
            if name in ports
        ]

    @property
    def listening(self) -> int:
        return len(self._on)

    def switch_on(self, spots: Collection[Spot], seconds: float = 0) -> None:
        """For so many real seconds, and IDLE_SECONDS more."""
        until = self._agenda.now + (seconds + IDLE_SECONDS) * self._ticks_a_second
        for spot in spots:
            spot.wanted_until = max(spot.wanted_until, until)
        added = {spot.number: spot for spot in spots if spot.number not in self._on and spot.audible}
        self._on |= added
        self._real_time.air.watch(added, self._hear)
        self._plan_review()

    def switch_off(self) -> None:
        """All of them, until somebody asks about their cells."""
        for spot in self._on.values():
            spot.wanted_until = 0
        self._switch_off_idle()

    def heard(self, after: int, *, only_new: bool = False) -> Sequence[Broadcast]:
        """Oldest first."""
        return list(takewhile(lambda one: one.seq > after, reversed(self._kept[only_new])))[::-1]

    def forgotten(self, after: int, *, only_new: bool = False) -> bool:
        """Whether `heard` lacks some that have had to make room."""
        return self._forgotten[only_new] > after

    def committed(self, spot: Spot) -> Iterator[tuple[str, int]]:
        """For each channel with a queue in a BTS, the last tick at which something that is queued now can start."""
        # Blocks that are held, to be sent together, all bear the time of the last.
        held = (BLOCKS_PER_PAGE - 1) * MULTIFRAME if self._real_time.air.back_to_back else 0
        if site := self._network.sites.get(spot.cell):
            for channel, queue in site.station.queues.items():
                yield channel.label, self._agenda.now + held + len(queue.entries) * SLOT

    def _hear(self, time: float, number: int, datagram: bytes) -> None:
        # In real seconds, so that a fast clock does not age a handset's memory; from the tick, so as to give it back.
        for received in self._handset.feed(self._agenda.now / self._ticks_a_second, number, datagram):
            self._keep(self._on[number], received, time)

    def _keep(self, spot: Spot, one: Received, time: float) -> None:
        started = round(one.started * self._ticks_a_second)
        sent = Sent(
            one.kind, one.channel, one.message_id, one.serial, one.content, one.dcs, one.pages, one.warning_type
        )
        self.latest += 1
        time -= (self._agenda.now - started) / self._ticks_a_second
        broadcast = Broadcast(self.latest, spot, _shared(sent), started, time, one.new)
        for only_new in {False, one.new}:
            kept = self._kept[only_new]
            if len(kept) == kept.maxlen:
                self._forgotten[only_new] = kept[0].seq
            kept.append(broadcast)
        self.news.set()
        self.news = trio.Event()

    def _plan_review(self) -> None:
        if self._on and self._review.due is None:
            self._review.set(self._agenda.now + round(IDLE_SECONDS * self._ticks_a_second / 10))

    def _switch_off_idle(self) -> None:
        idle = [number for number, spot in self._on.items() if spot.wanted_until <= self._agenda.now]
        self._real_time.air.unwatch(idle, self._hear)
        for number in idle:
            del self._on[number]
        self._plan_review()


@lru_cache(maxsize=1024)
def _shared(sent: Sent) -> Sent:
    """One copy of a text, however often it is heard."""
    return sent
