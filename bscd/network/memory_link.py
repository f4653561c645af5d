"""Abis without sockets: the same octets, passed through one queue."""

from collections import deque
from collections.abc import Callable

from bscd.network.capture import Conversation
from bscd.wire.abis_link import AbisEnd, Transport


class Switchboard:
    """Nothing is delivered from inside a send, so no element is entered twice. The queue is emptied
    after every step of the radio, and so holds one step's traffic at most."""

    def __init__(self) -> None:
        self._queue: deque[tuple[_Side, bytes | None]] = deque()

    def connect(
        self,
        bsc_end: Callable[[Transport], AbisEnd],
        bts_end: Callable[[Transport], AbisEnd],
        conversation: Conversation | None,
    ) -> None:
        bsc, bts = _Side(self._queue), _Side(self._queue)
        bsc.peer, bts.peer = bts, bsc
        if conversation:
            bsc.tap, bts.tap = conversation.sent, conversation.received
            bsc.on_close = bts.on_close = conversation.closed
        bsc.end, bts.end = bsc_end(bsc), bts_end(bts)

    def deliver(self) -> None:
        queue = self._queue
        while queue:
            side, data = queue.popleft()
            if data is None:
                side.end.closed()
                del side.peer.end, side.peer.peer, side.end, side.peer  # cycles would wait for a full collection
            else:
                side.end.receive(data)


class _Side:
    __slots__ = ("_open", "_queue", "end", "on_close", "peer", "tap")
    end: AbisEnd
    peer: "_Side"

    def __init__(self, queue: "deque[tuple[_Side, bytes | None]]") -> None:
        self._queue = queue
        self._open = True
        self.tap: Callable[[bytes], None] | None = None
        self.on_close: Callable[[], None] | None = None

    def send(self, data: bytes) -> None:
        if self._open:
            self._queue.append((self.peer, data))
            if self.tap:
                self.tap(data)

    def close(self) -> None:
        if self._open:
            self._open = self.peer._open = False
            self._queue.append((self.peer, None))
            if self.on_close:
                self.on_close()
