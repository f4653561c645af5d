"""The log: on standard error, readable or as JSON, and no flood unless the level is debug."""

import queue
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from bscd.cbs.text import printable

MAX_WAITING = 16 * 1024 * 1024  # characters
# For each kind of line: how many may come at once, and how many a second from then on.
_ALLOWANCE = (200, 5.0)
_WARNING_ALLOWANCE = (20, 0.5)
_NEVER_LIMITED = ("listening", "ready")


class RateLimit:
    """The next line of a kind that gets through says how many were left out."""

    def __init__(self) -> None:
        self._kinds: dict[tuple[str, str | None], tuple[float, float, int]] = {}

    def __call__(self, _: WrappedLogger, level: str, line: EventDict) -> EventDict:
        kind = line["event"], line.get("rule")  # a flood of one finding hides no other
        burst, rate = _ALLOWANCE if level == "info" or kind[1] else _WARNING_ALLOWANCE
        now = time.monotonic()
        credit, then, suppressed = self._kinds.get(kind, (burst, now, 0))
        credit = min(burst, credit + (now - then) * rate)
        if credit < 1 and line["event"] not in _NEVER_LIMITED:
            self._kinds[kind] = (credit, now, suppressed + 1)
            raise structlog.DropEvent
        self._kinds[kind] = (credit - 1, now, 0)
        return {**line, "suppressed": suppressed} if suppressed else line


def _harmless(_: WrappedLogger, __: str, line: EventDict) -> EventDict:
    return {key: printable(value) if isinstance(value, str) else value for key, value in line.items()}


class _Writer:
    """A reader of standard error that stalls loses lines, and does not stop the radio."""

    def __init__(self) -> None:
        self._lines: queue.SimpleQueue[str | None] = queue.SimpleQueue()
        self._queued = self._written = 0  # characters; each is changed by one thread only
        self._lost = 0
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def count_lost(self, _: WrappedLogger, __: str, line: EventDict) -> EventDict:
        """The next line for which there is room says how many there was none for."""
        if self._queued - self._written > MAX_WAITING:
            self._lost += 1
            raise structlog.DropEvent
        lost, self._lost = self._lost, 0
        return {**line, "lines_lost": lost} if lost else line

    def _put(self, line: str) -> None:
        self._queued += len(line)
        self._lines.put(line)

    debug = info = warning = error = _put

    def close(self) -> None:
        self._lines.put(None)
        self._thread.join(timeout=1)

    def _write(self) -> None:
        # Unbuffered, because Python cannot exit while another thread is blocked inside a buffered file.
        with suppress(OSError), open(sys.stderr.fileno(), "wb", buffering=0, closefd=False) as stream:
            while (line := self._lines.get()) is not None:
                octets = line.encode("utf-8", "replace") + b"\n"
                while octets:
                    octets = octets[stream.write(octets) :]
                self._written += len(line)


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
    limits: list[Processor] = [] if level == "debug" else [RateLimit()]
    structlog.configure(
        processors=[*limits, writer.count_lost, structlog.processors.add_log_level, *rendering],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: writer,
    )
    try:
        yield
    finally:
        writer.close()


def no_logging() -> None:
    structlog.configure(wrapper_class=structlog.make_filtering_bound_logger("critical"))
