"""What signals do to a running daemon: SIGTERM and Ctrl-C stop it cleanly, and SIGHUP does not."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import structlog
import trio

from bscd.daemon.process.systemd import notify

_STOPPING = (signal.SIGTERM, signal.SIGINT)
HANDLED = (*_STOPPING, signal.SIGHUP)


def outlive_hang_up() -> None:
    """For the rest of the process. A closed terminal sends SIGHUP, and so does whoever expects a reload."""

    def explain(number: int) -> None:
        note = "bscd runs on; it reads its configuration only at the start"
        structlog.get_logger().warning("signal ignored", signal=signal.Signals(number).name, note=note)

    signal.signal(signal.SIGHUP, _from_the_loop(explain))


@contextmanager
def stopping_at_signal(scope: trio.CancelScope) -> Iterator[None]:
    """After the first signal, others are ignored for good: a second Ctrl-C must not cut short the saving of state."""

    def stop(number: int) -> None:
        if not scope.cancel_called:
            notify("STOPPING=1")
            structlog.get_logger().info("stopping", signal=signal.Signals(number).name)
            scope.cancel()

    before = {number: signal.signal(number, _from_the_loop(stop)) for number in _STOPPING}
    try:
        yield
    finally:
        for number in HANDLED if scope.cancel_called else _STOPPING:
            signal.signal(number, signal.SIG_IGN if scope.cancel_called else before[number])


def _from_the_loop(react: Callable[[int], None]) -> Callable[[int, object], None]:
    """A handler can interrupt any line, even one that holds the log's lock, so it leaves the work to trio."""
    token = trio.lowlevel.current_trio_token()

    def handle(number: int, _: object) -> None:
        with suppress(trio.RunFinishedError):
            token.run_sync_soon(react, number, idempotent=True)

    return handle
