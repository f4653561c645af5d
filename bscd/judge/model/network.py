"""All that one CBC speaks to, and the events that take more than one pool to see."""

from collections import deque
from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

from bscd.cbs.identity import CellRef, Enb
from bscd.cbs.primitives import Answer, CellRequest, ErrorIndication, Kill, Reset, WriteReplace
from bscd.containers.bounded import Bounded
from bscd.judge.model.cells import Directory
from bscd.judge.model.events import Killed, Wrote
from bscd.judge.model.frames import Event, Frame, Interface, Retried
from bscd.judge.model.pool import Pool
from bscd.judge.model.versions import Endings

MAX_TRIES = 10  # in a second
MAX_RETRIED = 1024  # different requests whose tries are counted
MAX_UNCLAIMED = 64  # requests with names that another controller may yet turn out to have
_CLAIM_SECONDS = 5
_BURST_GAP = 10  # seconds, after which another burst is news


class Unclaimed(NamedTuple):
    """A request with names that no controller has, or none that it was sent to."""

    frame: Frame
    pool: Pool
    request: CellRequest
    names: Sequence[CellRef]


class UnknownNodes(NamedTuple):
    """A write for eNBs or gNBs that no controller has."""

    frame: Frame
    nodes: Sequence[Enb]


class _Tries(deque[float]):
    in_burst_until = float("-inf")


class Model:
    def __init__(self, radio_clock: Callable[[], float], emit: Callable[[Event], None]) -> None:
        self.radio_clock = radio_clock
        self.emit = emit
        self.pools: dict[Hashable, Pool] = {}
        self._endings = Endings()
        self._unclaimed: deque[Unclaimed] = deque()
        self._tries: Bounded[Hashable, _Tries] = Bounded(MAX_RETRIED)

    def pool(self, key: Hashable, link: Interface, cells: Callable[[], Directory]) -> Pool:
        if key not in self.pools:
            self.pools[key] = Pool(link.protocol, cells(), self._endings, self._others)
        self.pools[key].links.open[link] = 0
        return self.pools[key]

    def tick(self, time: float) -> None:
        while self._unclaimed and time - self._unclaimed[0].frame.time >= _CLAIM_SECONDS:
            self._judge_unclaimed()
        now = self.radio_clock()
        for pool in self.pools.values():
            for peer in pool.links.peers:
                peer.tick(time)
            pool.overdue(time, now, self.emit)

    def finish(self) -> None:
        """What comes next, if anything, is of another capture."""
        while self._unclaimed:
            self._judge_unclaimed()
        self.pools.clear()

    def settle(
        self,
        pool: Pool,
        frame: Frame,
        request: CellRequest,
        reply: Answer | ErrorIndication | None,
        connected: float,
        is_answered: bool,
    ) -> None:
        answer, now = reply if isinstance(reply, Answer) else None, self.radio_clock()
        pool.heed_endings(now)
        has_unknown_names = self._check_names(pool, frame, request, answer)
        if isinstance(request, WriteReplace):
            self._check_nodes(pool, frame, request.nodes)
            reach, parts = pool.reach(request, reply), pool.parts_of(request)
            replaced = pool.replaced_by(request, parts, now)
            wrote = Wrote(
                frame, pool, answer, now, *reach, request, parts, replaced, connected, has_unknown_names, is_answered
            )
            if not request.is_test:
                self.emit(wrote)
                pool.write(wrote)
        elif isinstance(request, Kill):
            kin = pool.history.versions(request.message_id, request.serial)
            killed = Killed(frame, pool, answer, now, *pool.reach(request, reply), request, kin)
            self.emit(killed)
            pool.kill(killed)
        else:
            if answer:
                pool.cells.confirm(
                    [*answer.cells, *(one.cell for one in answer.counts), *(o.cell for o in answer.loads)]
                )
            if isinstance(request, Reset):
                pool.reset(pool.cells.reach(request)[1], now)
        if reply and (not answer or (answer.failed and not (answer.cells or answer.counts or answer.loads))):
            self.failed(frame, _gist(request))

    def set_fault(self, pool: Pool, link: Interface, time: float, unreachable: bool, silent: bool) -> None:
        pool.heed_endings(self.radio_clock())
        pool.links.set_fault(link, time, unreachable=unreachable, silent=silent)

    def failed_to_connect(self, pool: Pool, attempt: Frame) -> None:
        pool.heed_endings(self.radio_clock())
        pool.links.failed_to_connect()
        self.failed(attempt, None)

    def failed(self, frame: Frame, request: Hashable | None) -> None:
        """With no `request`, an attempt to connect has."""
        key = frame.link, request
        tries = self._tries.put(key, self._tries.get(key) or _Tries(maxlen=MAX_TRIES + 1))
        tries.append(frame.time)
        if len(tries) > MAX_TRIES and frame.time - tries[0] < 1:
            if frame.time > tries.in_burst_until:
                self.emit(Retried(frame, tuple(tries), to_connect=request is None))
            tries.in_burst_until = frame.time + _BURST_GAP

    def _check_names(self, pool: Pool, frame: Frame, request: CellRequest, answer: Answer | None) -> bool:
        """Whether it is known by now to have any that mean nothing."""
        names = pool.cells.unknown(request.cells, answer)
        if isinstance(request, WriteReplace | Kill) and request.tracking_areas:
            names = list(dict.fromkeys([*pool.cells.unknown(request.tracking_areas, answer), *names]))
        if not names:
            return False
        others = self._others(pool)
        if pool.cells.is_complete or (pool.names_results and not others):
            if nowhere := _lacking_in(others, names):
                self.emit(Unclaimed(frame, pool, request, nowhere))
                return True
            if not pool.names_results:  # every MME may get the whole area (TS 23.041 9.1.3.4.2)
                return False
        self._unclaimed.append(Unclaimed(frame, pool, request, names))
        if len(self._unclaimed) > MAX_UNCLAIMED:
            self._judge_unclaimed()
        return False

    def _check_nodes(self, pool: Pool, frame: Frame, nodes: Sequence[Enb]) -> None:
        if nodes := nodes and pool.cells.lacking_nodes(nodes):
            for other in self._others(pool):
                nodes = other.cells.lacking_nodes(nodes)
            if nodes:
                self.emit(UnknownNodes(frame, nodes))

    def _judge_unclaimed(self) -> None:
        """A BSC may get the cells of another, if that one gets the write too."""
        event = self._unclaimed.popleft()
        others = self._others(event.pool)
        if isinstance(event.request, WriteReplace):
            message = event.request.message
            others = [one for one in others if one.history.versions(message.message_id, message.serial)]
        if names := _lacking_in([event.pool, *others], event.names):
            self.emit(event._replace(names=names))

    def _others(self, pool: Pool) -> list[Pool]:
        return [one for one in self.pools.values() if one is not pool and one.semantics is pool.semantics]


def _lacking_in(pools: Sequence[Pool], names: Sequence[CellRef]) -> Sequence[CellRef]:
    for pool in pools:
        names = names and pool.cells.lacking(names)
    return names


def _gist(request: CellRequest) -> Hashable:
    """What a retry has in common with the first try, whose octets may differ."""
    subject = request.message if isinstance(request, WriteReplace) else request
    lists = (request.cells, getattr(request, "tracking_areas", ()), getattr(request, "nodes", ()))
    names = hash(tuple(map(tuple, lists)))
    return request.procedure, getattr(subject, "message_id", None), getattr(subject, "serial", None), names
