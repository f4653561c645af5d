"""HTTP connections: hypercorn speaks the protocol on each, and none can harm another.

hypercorn's own `serve` runs all connections in one nursery and lets protocol errors escape into it, so one odd
request would end the daemon. Hence the accepting is done here, and hypercorn gets one connection at a time.
"""

import logging
import socket
from contextlib import suppress
from typing import Any, cast

import hypercorn
import structlog
import trio
from hypercorn.app_wrappers import ASGIWrapper
from hypercorn.trio.tcp_server import TCPServer
from hypercorn.trio.worker_context import WorkerContext
from hypercorn.typing import ASGIFramework
from starlette.applications import Starlette

from bscd.daemon.process import containment
from bscd.daemon.process.ports import arrivals
from bscd.schema.values import Endpoint

IDLE_SECONDS = 10  # between requests, or until a request's headers are whole
SEND_SECONDS = 30


async def serve_connections(application: Starlette, listener: socket.socket) -> None:
    config = hypercorn.Config()
    config.keep_alive_timeout = IDLE_SECONDS
    config.include_server_header = False
    config.errorlog = logging.Logger("http", logging.WARNING)
    config.errorlog.addHandler(_ToOurLog())
    wrapped = ASGIWrapper(cast(ASGIFramework, application))

    async def serve(sock: socket.socket, peer: Endpoint) -> None:
        with sock, containment.contained("http", peer=str(peer)):
            async with trio.open_nursery() as nursery:
                stream = _Stream(sock, nursery.cancel_scope)
                nursery.start_soon(stream.close_when_cancelled)
                await TCPServer(wrapped, config, stream.context, {}, cast(Any, stream)).run()
                nursery.cancel_scope.cancel()

    async with trio.open_nursery() as connections:
        async for sock, peer in arrivals(listener):
            connections.start_soon(serve, sock, peer)


class _Stream:
    """hypercorn shields its sends, so a client that does not read would keep the daemon from ever stopping."""

    def __init__(self, sock: socket.socket, scope: trio.CancelScope) -> None:
        self.context = WorkerContext(None)
        self._scope = scope
        self.socket = trio.socket.from_stdlib_socket(sock)
        self._stream = trio.SocketStream(self.socket)
        self.aclose = self._stream.aclose

    async def receive_some(self, max_bytes: int) -> bytes:
        try:
            data = await self._stream.receive_some(max_bytes)
        except trio.BrokenResourceError:
            data = b""
        if not data:  # the client has gone, so neither the idle time nor a request that waits is seen out
            await self.context.terminated.set()
            self._scope.relative_deadline = IDLE_SECONDS
        return bytes(data)

    async def send_all(self, data: bytes) -> None:
        with trio.move_on_after(SEND_SECONDS):
            await self._stream.send_all(data)
            return
        self.socket.close()
        raise trio.BrokenResourceError

    async def send_eof(self) -> None:
        with suppress(OSError):
            self.socket.shutdown(socket.SHUT_WR)

    async def close_when_cancelled(self) -> None:
        try:
            await trio.sleep_forever()
        finally:
            self.socket.close()


class _ToOurLog(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and record.exc_info[1]:
            containment.report("http", record.exc_info[1])
        else:
            structlog.get_logger().warning("http error", detail=record.getMessage())
