"""The TCP sockets of Abis.

They are read from the radio's own task, through one selector, and not by a task each. That is several
times cheaper, and it lets the radio wait until an embedded BTS has what its BSC sent, so that neither a
stall nor any clock speed can part the two.
"""

import select
import selectors
import socket
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress

import trio

from bscd.daemon.process.containment import report
from bscd.network.capture import Conversation
from bscd.wire.abis_link import AbisEnd

MAX_UNSENT = 64 * 1024  # toward a peer that does not read; the kernel holds as much again
READ_SIZE = 256  # at a time from an outside peer: a flood must not hold up the radio
_LOOPBACK_PATIENCE_MS = 1000
_POLL_SECONDS = 0.001


class Connection:
    __slots__ = (
        "_conversation",
        "_owner",
        "_unsent",
        "awaited",
        "end",
        "is_open",
        "on_end",
        "peer",
        "rests_until",
        "sock",
        "twin",
    )
    end: AbisEnd

    def __init__(self, owner: "AbisSockets", sock: socket.socket, peer: str, conversation: Conversation | None) -> None:
        self.peer = peer
        self._owner = owner
        self.sock = sock
        self._conversation = conversation
        self._unsent = b""
        self.is_open = True
        self.twin: Connection | None = None  # the other end, if that is in this process too
        self.awaited = 0  # octets that the twin has sent and this end has not read
        self.rests_until = 0.0
        self.on_end: Callable[[], None] = lambda: None

    def send(self, data: bytes) -> None:
        if not self.is_open:
            return
        if self._conversation:
            self._conversation.sent(data)
        if twin := self.twin:
            twin.awaited += len(data)
            self._owner.expect(twin)
        self._unsent += data
        self.flush()

    def flush(self) -> None:
        try:
            self._unsent = self._unsent[self.sock.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:  # the peer has gone; reading finds that too, after the last that it sent
            self._unsent = b""
        if len(self._unsent) > MAX_UNSENT:
            self.end.log.warning("abis link dropped", reason="the peer does not read")
            self.close()
        elif self._unsent:
            self._owner.clogged.add(self)

    def read(self, size: int) -> int:
        try:
            data = self.sock.recv(size)
        except BlockingIOError:
            return 0
        except OSError:
            data = b""
        if not data:
            self.close()
            return 0
        self.awaited -= len(data)
        if self._conversation:
            self._conversation.received(data)
        self.serve(self.end.receive, data)
        return len(data)

    def serve(self, work: Callable[..., object], *arguments: object) -> None:
        """An error ends only this connection, unless both ends are ours: then it is an error in the radio."""
        try:
            work(*arguments)
        except Exception as error:
            if self.twin:
                raise
            report("abis", error, peer=self.peer)
            self.close()

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._owner.bury(self)

    def finish(self) -> None:
        self.sock.close()
        if self._conversation:
            self._conversation.closed()
        if hasattr(self, "end"):  # it has none if making one failed
            self.serve(self.end.closed)
        self.on_end()


class AbisSockets:
    def __init__(self) -> None:
        self.clogged: set[Connection] = set()
        self._selector = selectors.DefaultSelector()
        self._expecting: deque[Connection] = deque()
        self._closed: deque[Connection] = deque()
        self._resting: set[Connection] = set()

    def fileno(self) -> int:
        return self._selector.fileno()

    def adopt(self, sock: socket.socket, peer: str, conversation: Conversation | None = None) -> Connection:
        sock.setblocking(False)
        with suppress(OSError):  # a peer that has gone already is found by the first read
            sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            sock.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, MAX_UNSENT)
        connection = Connection(self, sock, peer, conversation)
        self._selector.register(sock, selectors.EVENT_READ, connection)
        return connection

    def expect(self, connection: Connection) -> None:
        self._expecting.append(connection)

    def bury(self, connection: Connection) -> None:
        if connection in self._resting:
            self._resting.remove(connection)
        else:
            self._selector.unregister(connection.sock)
        self._closed.append(connection)

    def poll(self) -> None:
        """Read what outside peers have sent. One that sends more than can be read at once has to rest."""
        started = now = time.monotonic()
        for key, _ in self._selector.select(0):
            connection: Connection = key.data
            if connection.is_open and connection.read(READ_SIZE) == READ_SIZE and connection.is_open:
                connection.rests_until = time.monotonic() + 4 * (time.monotonic() - now)
                self._selector.unregister(connection.sock)
                self._resting.add(connection)
            now = time.monotonic()
            if now - started > _POLL_SECONDS:
                break
        self._revive(now)

    def settle(self) -> None:
        """Deliver all that is under way between two ends in this process, and finish closed connections."""
        while self._expecting or self._closed:
            if self._expecting:
                self._receive_awaited(self._expecting.popleft())
            else:
                connection = self._closed.popleft()
                connection.finish()
                if connection.twin:
                    connection.twin.close()

    async def tend(self) -> None:
        """Wake resting and clogged connections, for which the selector does not."""
        while True:
            await trio.sleep(0.005 if self._resting or self.clogged else 0.1)
            self._revive(time.monotonic())
            self.settle()

    def _revive(self, now: float) -> None:
        for connection in [one for one in self._resting if one.rests_until <= now]:
            self._resting.remove(connection)
            self._selector.register(connection.sock, selectors.EVENT_READ, connection)
        clogged, self.clogged = self.clogged, set()
        for connection in clogged:
            if connection.is_open:
                connection.flush()

    def _receive_awaited(self, connection: Connection) -> None:
        while connection.is_open and connection.awaited > 0:
            # Linux delivers on loopback within the send; other kernels may take a moment.
            if not connection.read(connection.awaited) and connection.is_open:
                waiter = select.poll()
                waiter.register(connection.sock, select.POLLIN)
                if not waiter.poll(_LOOPBACK_PATIENCE_MS):
                    connection.close()
