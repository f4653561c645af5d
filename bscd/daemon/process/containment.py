"""One connection's failure ends that connection, and nothing else."""

import traceback
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import structlog

errors: Counter[str] = Counter()  # by interface, for the whole process


@contextmanager
def contained(interface: str, **about: object) -> Iterator[None]:
    """Swallows whatever is raised within, in our code or a library's, but not cancellation. The caller closes."""
    try:
        yield
    except* Exception as group:
        report(interface, group, **about)


def report(interface: str, error: BaseException, **about: object) -> None:
    while isinstance(error, BaseExceptionGroup):
        error = error.exceptions[0]
    errors[interface] += 1
    # The innermost frame is enough to find the cause, and keeps the log at one line for each event.
    places = [f"{Path(frame.filename).name}:{frame.lineno}" for frame in traceback.extract_tb(error.__traceback__, -1)]
    structlog.get_logger().error(
        "connection failed", interface=interface, **about, error=repr(error)[:200], at="".join(places)
    )
