"""A small CBC: one request to a BSC or RNC, and its answer."""

from collections import deque
from typing import Any

import trio

from bscd.cbs.identity import CellRef
from bscd.cbs.primitives import Answer, CellRequest, ErrorIndication, Failure, Primitive, Restart
from bscd.daemon.cbc.link import why_unreachable
from bscd.daemon.process.ports import listen_on
from bscd.radios.seam import Radio
from bscd.schema.values import Endpoint
from bscd.wire.cbc_protocol import CbcProtocol
from bscd.wire.errors import FramingError, MalformedError

_GREETING_PAUSE = 0.2  # seconds without a further Restart or Failure


class NoAnswerError(Exception):
    pass


async def ask(
    endpoint: Endpoint,
    radio: Radio[Any],
    protocol: CbcProtocol,
    request: CellRequest,
    *,
    listen: bool,
    seconds: float,
) -> Answer | ErrorIndication:
    """Raises ValueError for a request that the protocol cannot carry."""
    awaited = f"nobody connected to {endpoint}" if listen else f"no connection to {endpoint}"
    try:
        with trio.fail_after(seconds):
            stream = await _accept(endpoint) if listen else await trio.open_tcp_stream(*endpoint)
            async with stream:
                peer = _Peer(stream, protocol)
                if radio.has_short_names(request):
                    awaited = f"no Restart from {endpoint} to learn its service areas from"
                    request = radio.complete_names(request, await peer.service_areas())
                awaited = f"no answer from {endpoint}"
                await stream.send_all(protocol.encode(request))
                while True:
                    reply = await peer.receive()
                    if isinstance(reply, ErrorIndication) or (
                        isinstance(reply, Answer) and reply.procedure is request.procedure
                    ):
                        return reply
    except trio.TooSlowError:
        raise NoAnswerError(f"{awaited} within {seconds:g} s") from None
    except OSError as error:
        raise NoAnswerError(f"cannot connect to {endpoint}: {why_unreachable(error)}") from None
    except (trio.BrokenResourceError, EOFError):
        raise NoAnswerError(f"{endpoint} closed the connection without answering; is another CBC connected?") from None
    except (FramingError, MalformedError) as error:
        raise NoAnswerError(f"the answer from {endpoint} is not understood: {error}") from None


async def _accept(endpoint: Endpoint) -> trio.SocketStream:
    async with trio.SocketListener(trio.socket.from_stdlib_socket(listen_on(endpoint, "--listen"))) as listener:
        return await listener.accept()


class _Peer:
    def __init__(self, stream: trio.SocketStream, protocol: CbcProtocol) -> None:
        self._stream = stream
        self._protocol = protocol
        self._frames: deque[bytes] = deque()

    async def receive(self) -> Primitive:
        while not self._frames:
            if not (data := await self._stream.receive_some()):
                raise EOFError
            self._frames += self._protocol.framer.feed(data)
        return self._protocol.decode(self._frames.popleft())

    async def service_areas(self) -> list[CellRef]:
        areas: dict[CellRef, None] = {}
        with trio.CancelScope() as greeting:
            while True:
                match await self.receive():
                    case Restart(cells):
                        areas |= dict.fromkeys(cells)
                    case Failure(refusals):
                        areas |= dict.fromkeys(refusal.cell for refusal in refusals)
                greeting.deadline = trio.current_time() + _GREETING_PAUSE
        return list(areas)
