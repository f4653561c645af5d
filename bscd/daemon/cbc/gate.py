"""Holding up all reading and sending on one connection, for the fault `blackhole`."""

import select
from collections.abc import Awaitable, Callable
from typing import TypeVar

import trio

HANG_UP_POLL_SECONDS = 0.05

Result = TypeVar("Result")


class Gate:
    def __init__(self, sock: trio.socket.SocketType, on_hang_up: Callable[[], None]) -> None:
        """`on_hang_up` is called if the peer leaves while the gate is shut. What it had sent is then never read."""
        self.is_shut = False
        self._socket = sock
        self.on_hang_up = on_hang_up
        self._moved = trio.Event()
        self._reading = trio.CancelScope()

    def set(self, *, shut: bool) -> None:
        if shut == self.is_shut:
            return
        if shut:
            self._reading.cancel()
        elif has_hung_up(self._socket):
            self.on_hang_up()
            return
        self.is_shut = shut
        self._moved.set()
        self._moved = trio.Event()

    async def wait_open(self) -> None:
        """An open gate gives no other task a turn."""
        while self.is_shut:
            await self._moved.wait()

    async def read(self, receive: Callable[[], Awaitable[Result]]) -> Result | None:
        """To be called while it is open. None if it is shut before anything has come."""
        with trio.CancelScope() as self._reading:
            return await receive()
        return None

    async def watch(self) -> None:
        while True:
            if not self.is_shut:
                await self._moved.wait()
            elif has_hung_up(self._socket):
                self.on_hang_up()
                return
            else:
                await trio.sleep(HANG_UP_POLL_SECONDS)


def has_hung_up(sock: trio.socket.SocketType) -> bool:
    """Without reading what came before the end."""
    if sock.fileno() < 0:
        return True
    poll = select.poll()
    poll.register(sock, getattr(select, "POLLRDHUP", select.POLLHUP))
    return bool(poll.poll(0))
