"""The log: on standard error, readable or as JSON, and never a flood."""

import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from bscd.cbs.text import printable

MAX_WAITING_LINES = 10_000
# For each kind of line: how many may come at once, and how many a second from then on.
_ALLOWANCE = {"debug": (200, 20.0), "info": (200, 5.0)}
_WARNING_ALLOWANCE = (20, 0.5)
_NEVER_LIMITED = ("listening", "ready")


class RateLimit:
    """The next line of a kind that gets through says how many were left out."""

    def __init__(self) -> None:
        self._kinds: dict[str, tuple[float, float, int]] = {}

    def __call__(self, _: WrappedLogger, level: str, line: EventDict) -> EventDict:
        burst, rate = _ALLOWANCE.get(level, _WARNING_ALLOWANCE)
        now = time.monotonic()
        credit, then, suppressed = self._kinds.get(line["event"], (burst, now, 0))
        credit = min(burst, credit + (now - then) * rate)
        if credit < 1 and line["event"] not in _NEVER_LIMITED:
            self._kinds[line["event"]] = (credit, now, suppressed + 1)
            raise structlog.DropEvent
        self._kinds[line["event"]] = (credit - 1, now, 0)
        return {**line, "suppressed": suppressed} if suppressed else line


def _harmless(_: WrappedLogger, __: str, line: EventDict) -> EventDict:
    return {key: printable(value) if isinstance(value, str) else value for key, value in line.items()}


class _Writer:
    """A reader of standard error that stalls loses lines, and does not stop the radio."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(MAX_WAITING_LINES)
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def _put(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    debug = info = warning = error = _put

    def close(self) -> None:
        self._put(None)
        self._thread.join(timeout=1)

    def _write(self) -> None:
        # Unbuffered, because Python cannot exit while another thread is blocked inside a buffered file.
        with suppress(OSError), open(sys.stderr.fileno(), "wb", buffering=0, closefd=False) as stream:
            while (line := self._lines.get()) is not None:
                stream.write(line.encode("utf-8", "replace") + b"\n")


@contextmanager
def logging_to_stderr(level: str, *, json: bool) -> Iterator[None]:
    rendering: list[Processor] = [
        structlog.processors.TimeStamper("iso"),
        structlog.processors.JSONRenderer(),
    ]
    if not json:
        renderer = structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), pad_event_to=24, sort_keys=False)
        rendering = [structlog.processors.TimeStamper("%H:%M:%S", utc=False), _harmless, renderer]
    writer = _Writer()
    structlog.configure(
        processors=[RateLimit(), structlog.processors.add_log_level, *rendering],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: writer,
    )
    try:
        yield
    finally:
        writer.close()


def no_logging() -> None:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("critical"))
