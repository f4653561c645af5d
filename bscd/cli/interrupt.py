"""Ctrl-C at any moment ends a command without a traceback.

Catching KeyboardInterrupt is not enough. A library that is being imported may swallow it, or turn it into an error of
its own, and Python only prints one that is raised in a finalizer or while it exits.
"""

import os
import signal
import sys
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any, TypeVar

INTERRUPTED = 128 + signal.SIGINT

Result = TypeVar("Result")


@contextmanager
def quietly_interruptible() -> Iterator[None]:
    """Around the whole of a process. Within it a command can still catch KeyboardInterrupt, to end in its own way."""
    interrupted = False

    def interrupt(_: int, frame: FrameType | None) -> None:
        nonlocal interrupted
        interrupted = True
        if _is_importing(frame):
            _leave()
        raise KeyboardInterrupt

    def unraisable(event: Any) -> None:
        if isinstance(event.exc_value, KeyboardInterrupt):
            _leave()
        sys.__unraisablehook__(event)

    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:  # as in a script's background job
        yield
        return
    signal.signal(signal.SIGINT, interrupt)
    sys.unraisablehook = unraisable
    try:
        yield
    except BaseException as error:
        if interrupted or _has_interrupt(error):
            sys.exit(INTERRUPTED)
        raise
    finally:
        signal.signal(signal.SIGINT, _leave)


def run_trio(main: Callable[..., Awaitable[Result]], *arguments: Any) -> Result:
    """`trio.run`, which shields its own workings from Ctrl-C only if it finds Python's handler in place."""
    import trio

    ours = signal.getsignal(signal.SIGINT)
    if ours is not signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return trio.run(main, *arguments)
    finally:
        signal.signal(signal.SIGINT, ours)


def _leave(*_: object) -> None:
    os._exit(INTERRUPTED)


def _is_importing(frame: FrameType | None) -> bool:
    while frame and "importlib._bootstrap" not in frame.f_code.co_filename:
        frame = frame.f_back
    return frame is not None


def _has_interrupt(error: BaseException | None) -> bool:
    if isinstance(error, BaseExceptionGroup) and any(map(_has_interrupt, error.exceptions)):
        return True
    return error is not None and (isinstance(error, KeyboardInterrupt) or _has_interrupt(error.__context__))
