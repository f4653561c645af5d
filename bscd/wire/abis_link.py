"""One end of an IPA connection: frames out of a stream, pings, and the end of a link."""

from abc import ABC, abstractmethod
from typing import Protocol

from structlog.typing import FilteringBoundLogger

from bscd.wire import ipa
from bscd.wire.errors import FramingError, MalformedError

SILENT_PINGS = 2  # unanswered, after which the link is dead
_CONTROL = ipa.Stream.CONTROL  # looking a member up is slow, and this is done for every frame


class Transport(Protocol):
    """A TCP socket, or its stand-in in memory."""

    def send(self, data: bytes) -> None: ...

    def close(self) -> None:
        """Both ends' `closed` follows, but never from inside this call."""


class AbisEnd(ABC):
    def __init__(self, transport: Transport, log: FilteringBoundLogger) -> None:
        self.transport = transport
        self.log = log
        self._framer = ipa.framer()
        self._pings = 0
        self.is_open = True

    @abstractmethod
    def _control(self, kind: int, payload: bytes) -> None: ...

    @abstractmethod
    def _traffic(self, stream: int, payload: bytes) -> None: ...

    @abstractmethod
    def _ended(self) -> None: ...

    def receive(self, data: bytes) -> None:
        if self.is_open and not self._framer.buffer and ipa.is_one_frame(data):  # as nearly always
            self._dispatch(data[ipa.HEADER_SIZE - 1], data[ipa.HEADER_SIZE :])
            return
        try:
            for frame in self._framer.feed(data):
                if not self.is_open:
                    return
                self._dispatch(frame[ipa.HEADER_SIZE - 1], frame[ipa.HEADER_SIZE :])
        except FramingError as error:
            self.drop(str(error))

    def ping(self) -> None:
        """To be called at a steady rate. Counting pings, not seconds, survives a stall of our own."""
        if self._pings >= SILENT_PINGS:
            self.drop("no answer to IPA ping")
        else:
            self._pings += 1
            self.transport.send(ipa.PING)

    def drop(self, reason: str) -> None:
        if self.is_open:
            self.log.warning("abis link dropped", reason=reason)
            self.close()

    def close(self) -> None:
        self.transport.close()
        self.closed()

    def closed(self) -> None:
        if self.is_open:
            self.is_open = False
            self._ended()

    def _dispatch(self, stream: int, payload: bytes) -> None:
        self._pings = 0
        try:
            if not payload:
                raise MalformedError("an IPA frame is empty")
            if stream != _CONTROL:
                self._traffic(stream, payload)
            elif payload[0] == ipa.Control.PING:
                self.transport.send(ipa.PONG)
            else:
                self._control(payload[0], payload)
        except MalformedError as error:
            self.log.warning("abis frame not understood", reason=str(error))
