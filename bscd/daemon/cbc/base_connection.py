"""What every connection of a CBC has, whatever it carries: its session, the link's faults, and its end."""

import socket
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Generic, TypeVar

import trio

from bscd.daemon.cbc.gate import Gate, has_hung_up
from bscd.daemon.cbc.worker import Worker, holding
from bscd.daemon.process.containment import contained
from bscd.network.cbc_port import CbcPort, PortLink
from bscd.network.cbc_session import CbcSession
from bscd.schema.values import Endpoint

Session = TypeVar("Session", bound=CbcSession)


class BaseConnection(ABC, Generic[Session]):
    def __init__(
        self, port: CbcPort, link: PortLink, worker: Worker, sock: trio.socket.SocketType, peer: Endpoint
    ) -> None:
        self.spoke = False
        self.ended_by_cbc = False
        self._port = port
        self._link = link
        self._worker = worker
        self._socket = sock
        self._peer = peer
        self._gate = Gate(sock, self._end_unread)
        self._scope = trio.CancelScope()
        self._delay = trio.CancelScope()
        self._reason: str | None = None  # known once nothing more will be read
        keep_alive_by_tcp(sock)

    @property
    def is_ending(self) -> bool:
        return self._reason is not None or has_hung_up(self._socket)

    @property
    def is_silent(self) -> bool:
        return self._gate.is_shut

    async def serve(self, *, we_listen: bool) -> None:
        port = self._port
        with self._socket:
            async with holding(self._worker.lock):  # a restart is over before anyone is greeted
                self._session = self._open_session(we_listen)
            if port.faults.unreachable:  # it became so while this one waited
                self._end(f"{port.table.name} is unreachable")
            try:
                with contained(self._link.protocol, bsc=port.table.name, peer=str(self._peer)):
                    await self._run()
                self._reason = self._reason or "an error in bscd, which the log names"
            finally:
                await self._close(self._reason or "bscd is stopping")
                del self._session, self._gate.on_hang_up  # cycles would wait for a full collection

    @abstractmethod
    def _open_session(self, we_listen: bool) -> Session: ...

    @abstractmethod
    async def _run(self) -> None: ...

    @abstractmethod
    async def _close(self, reason: str) -> None: ...

    def _end(self, reason: str) -> None:
        self._note_end(reason)
        self._scope.cancel()

    def _end_unread(self) -> None:
        self._note_end("closed by the cbc; what it sent into the blackhole is lost", by_cbc=True)
        self._scope.cancel()

    def _follow_faults(self) -> None:
        self._gate.set(shut=self._session.silent)
        self._delay.cancel()

    def _note_end(self, reason: str, *, by_cbc: bool = False) -> None:
        if self._reason is None:
            self._reason, self.ended_by_cbc = reason, by_cbc
            self._session.takes_news = False


def keep_alive_by_tcp(sock: trio.socket.SocketType) -> None:
    """Finds a host that has vanished, in about a minute, if the CBC sends no KEEP-ALIVE; SABP has none."""
    with suppress(OSError, AttributeError):
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in ((socket.TCP_KEEPIDLE, 30), (socket.TCP_KEEPINTVL, 10), (socket.TCP_KEEPCNT, 3)):
            sock.setsockopt(socket.IPPROTO_TCP, option, value)
