"""The TCP link between one controller and its CBC, whichever of them opens it."""

import math
import socket
from collections.abc import AsyncIterator, Iterable, Iterator
from contextlib import asynccontextmanager, suppress

import trio

from bscd.cbs.cause import Cause
from bscd.cbs.jobs import Job
from bscd.cbs.primitives import Primitive
from bscd.daemon.air.clock import TIME_SLICE, RadioClock
from bscd.daemon.process.ports import arrivals, back_off, is_allowed
from bscd.daemon.state.keeper import Keeper, SaveError
from bscd.network.cbc_port import CbcPort, CbcSession
from bscd.schema.values import Endpoint
from bscd.wire.errors import FramingError

CONNECT_SECONDS = 10
SEND_SECONDS = 30  # for the CBC to take one message
HANDOVER_SECONDS = 0.25  # for a connection that has just been closed to be noticed
MAX_WAITING = 8
_READ_SIZE = 65536


class CbcLink:
    def __init__(self, port: CbcPort, clock: RadioClock, keeper: Keeper | None) -> None:
        self.port = port
        self.lock = trio.Lock()  # held from a change's check until it is saved and applied
        self._clock = clock
        self._keeper = keeper
        self._seat = trio.Semaphore(1)
        self._log = port.controller.log

    async def listen(self, listener: socket.socket) -> None:
        async with trio.open_nursery() as nursery:
            async for sock, peer in arrivals(listener):
                if not is_allowed(peer, self.port.table.link.allow):
                    self._refuse(sock, peer, "not in the allow list")
                elif len(nursery.child_tasks) > MAX_WAITING:
                    self._refuse(sock, peer, "another CBC is connected")
                else:
                    nursery.start_soon(self._take_seat, sock, peer)

    async def connect(self, target: Endpoint) -> None:
        waits = back_off()
        while True:
            try:
                with trio.fail_after(CONNECT_SECONDS):
                    stream = await trio.open_tcp_stream(*target)
            except (OSError, trio.TooSlowError) as error:
                self._log.warning("cannot reach the cbc", peer=str(target), reason=why_unreachable(error))
            else:
                since = trio.current_time()
                await _Connection(self, stream, target).serve()
                if trio.current_time() - since > 1:  # a CBC that hangs up at once is backed off from too
                    waits = back_off()
            await trio.sleep(next(waits))

    async def run_job(self, job: Job) -> None:
        await self._in_turns(job.check())
        # What has been saved must be applied, even if the link goes meanwhile.
        with trio.CancelScope(shield=True):
            try:
                if self._keeper:
                    await self._keeper.save(job)
            except SaveError as error:
                job.refuse(job.accepted, Cause.BSC_MEMORY_EXCEEDED if error.full else Cause.UNSPECIFIED)
            self._clock.catch_up()
            await self._in_turns(job.apply())
        self._clock.settle()

    def catch_up(self) -> None:
        self._clock.catch_up()

    async def _in_turns(self, steps: Iterator[None]) -> None:
        pause_at = trio.current_time() + TIME_SLICE
        for _ in steps:
            self.catch_up()
            if trio.current_time() > pause_at:
                await trio.lowlevel.checkpoint()
                pause_at = trio.current_time() + TIME_SLICE

    async def _take_seat(self, sock: socket.socket, peer: Endpoint) -> None:
        with sock:
            with trio.move_on_after(HANDOVER_SECONDS) as waiting:
                await self._seat.acquire()
            if waiting.cancelled_caught:
                self._refuse(sock, peer, "another CBC is connected")
                return
            try:
                await _Connection(self, trio.SocketStream(trio.socket.from_stdlib_socket(sock)), peer).serve()
            finally:
                self._seat.release()

    def _refuse(self, sock: socket.socket, peer: Endpoint, reason: str) -> None:
        self._log.warning("cbc refused", peer=str(peer), reason=reason)
        sock.close()


def why_unreachable(error: BaseException) -> str:
    cause = error.__cause__ or error
    while isinstance(cause, BaseExceptionGroup):
        cause = cause.exceptions[0]
    return (cause.strerror or str(cause)).rpartition(": ")[2] if isinstance(cause, OSError) else "no answer"


@asynccontextmanager
async def _holding(lock: trio.Lock) -> AsyncIterator[None]:
    """Unlike `async with lock`, this gives other tasks no turn when the lock is free: a CBC is waiting."""
    if lock.locked():
        await lock.acquire()
    else:
        lock.acquire_nowait()
    try:
        yield
    finally:
        lock.release()


class _Connection:
    def __init__(self, link: CbcLink, stream: trio.SocketStream, peer: Endpoint) -> None:
        self._link = link
        self._stream = stream
        self._scope = trio.CancelScope()
        self._reason = "bscd is stopping"
        self._sending = trio.Lock()
        self._news = trio.Event()
        self._session = CbcSession(link.port, str(peer), lambda: self._end("dropped on request"))
        _keep_alive_by_tcp(stream)

    async def serve(self) -> None:
        controller = self._link.port.controller
        controller.on_news = lambda: self._news.set()
        try:
            with self._scope:
                await self._tell(controller.greeting())
                async with trio.open_nursery() as nursery:
                    nursery.start_soon(self._pass_on_news)
                    await self._read()
        finally:
            self._session.close(self._reason)
            self._stream.socket.close()

    def _end(self, reason: str) -> None:
        if not self._scope.cancel_called:
            self._reason = reason
            self._scope.cancel()

    async def _read(self) -> None:
        try:
            while data := await self._receive():
                for frame in self._session.frames(data):
                    await self._handle(frame)
        except FramingError as error:
            self._session.log.warning("cbc link closed", reason=str(error))
            self._end(str(error))
        except trio.TooSlowError:
            self._end("its keep-alive is overdue")
        except trio.BrokenResourceError:
            self._end("the connection broke")
        self._end("closed by the cbc")

    async def _receive(self) -> bytes:
        period = self._session.keep_alive
        with trio.fail_after(2 * period + 1 if period else math.inf):
            return await self._stream.receive_some(_READ_SIZE)

    async def _handle(self, frame: bytes) -> None:
        async with _holding(self._link.lock):
            self._link.catch_up()
            started = trio.current_time()
            exchange = self._session.read(frame, self._link.catch_up)
            cost = trio.current_time() - started
            self._link.catch_up()  # between all steps: with thousands of cells, each takes milliseconds
            if exchange.job:
                await self._link.run_job(exchange.job)
        if exchange.delay:
            await trio.sleep(exchange.delay)
        self._link.catch_up()
        if reply := self._session.answer(exchange):
            await self._send(reply)
        self._link.catch_up()
        self._session.note(exchange)
        # A flood of long requests leaves the radio most of the time, and one of short ones a turn after each.
        await trio.sleep(4 * cost if cost > TIME_SLICE else 0)

    async def _pass_on_news(self) -> None:
        while True:
            await self._news.wait()
            self._news = trio.Event()
            await self._tell(self._link.port.controller.take_news())

    async def _tell(self, indications: Iterable[Primitive]) -> None:
        for indication in indications:
            await self._send(self._session.encode(indication))

    async def _send(self, frame: bytes) -> None:
        """One send for each message: Wireshark shows only the first in a TCP segment."""
        try:
            with trio.fail_after(SEND_SECONDS):
                async with _holding(self._sending):
                    await self._stream.send_all(frame)
        except trio.TooSlowError:
            self._end("the cbc does not read")
        except trio.BrokenResourceError:
            self._end("the connection broke")


def _keep_alive_by_tcp(stream: trio.SocketStream) -> None:
    """Finds a host that has vanished, in about a minute, if the CBC sends no KEEP-ALIVE; SABP has none."""
    with suppress(OSError, AttributeError):
        stream.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in ((socket.TCP_KEEPIDLE, 30), (socket.TCP_KEEPINTVL, 10), (socket.TCP_KEEPCNT, 3)):
            stream.setsockopt(socket.IPPROTO_TCP, option, value)
