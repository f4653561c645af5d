"""Cutting a TCP stream into frames."""

from collections.abc import Callable, Iterator

from bscd.wire.errors import FramingError

MAX_CBC_MESSAGE = 256 * 1024  # a CBSP answer can hold three lists of 64 KiB


class Framer:
    def __init__(self, frame_size: Callable[[bytearray], int | None], limit: int) -> None:
        """`frame_size` gives the least size that the first frame can have, once its start has arrived."""
        self._frame_size = frame_size
        self._limit = limit
        self.buffer = bytearray()  # what has come, and is no whole frame yet

    def feed(self, data: bytes) -> Iterator[bytes]:
        buffer = self.buffer
        buffer += data
        while buffer and (size := self._frame_size(buffer)) is not None:
            if size > self._limit:
                raise FramingError(f"a frame of {size} octets is past the limit of {self._limit}")
            if size > len(buffer):
                return
            frame = bytes(buffer[:size])
            del buffer[:size]
            yield frame
