"""Writing a command's output file, so that a command that fails or is interrupted leaves the old one as it was."""

import errno
import io
import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from bscd.schema.errors import ConfigError

_MAX_LINKS = 40
_DESCRIPTOR = re.compile(rf"(?:/dev|/proc/{os.getpid()})/fd/(\d+)")


class OutputError(Exception):
    """An output that could be opened could not be finished."""


@contextmanager
def output_file(
    flag: str, path: Path, *, inputs: Iterable[Path | None] = (), overwrite: bool = True
) -> Iterator[BinaryIO]:
    """What is written takes the place of `path` when the block ends without an exception.

    Until then it is in a file with no name, so that not even `kill -9` leaves anything behind. A pipe, a device and
    /dev/stdout are written as they are, at once. `inputs` are the command's other files, which `path` may not be.
    Raises ConfigError before the block, and OutputError within it or after it.
    """
    cannot = f"{flag}: cannot write {path}".removeprefix(": ")
    target = Path(os.path.realpath(path))
    with ExitStack() as stack:
        with _failing_as(lambda reason: ConfigError(f"{cannot}: {reason}")):
            stream = _open_stream(path)
            if stream is None:
                _check(path, target, inputs, overwrite)
                draft = stack.enter_context(_draft_for(target))

        def failure(reason: str) -> OutputError:
            return OutputError(f"{cannot}: {reason}")

        raw = stack.enter_context(_Raw(os.dup(draft.fileno()) if stream is None else stream, failure))
        file = io.BufferedWriter(raw)
        yield file
        file.flush()
        if stream is None:
            with _failing_as(failure):
                _put_in_place(draft, target, overwrite)


@contextmanager
def _failing_as(failure: Callable[[str], Exception]) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:  # as after `| head`, which is not worth a word
        raise
    except OSError as error:
        raise failure(error.strerror or str(error)) from None


class _Raw(io.FileIO):
    """Its errors name the file, and cannot be taken for a socket's."""

    def __init__(self, descriptor: int, failure: Callable[[str], Exception]) -> None:
        super().__init__(descriptor, "wb")
        self._failure = failure

    def write(self, octets: Any, /) -> int:
        with _failing_as(self._failure):
            return super().write(octets)


def _open_stream(path: Path) -> int | None:
    """A descriptor, for what has no old content to keep. After `>> log`, /dev/stdout is a link to a file to add to."""
    link = path
    for _ in range(_MAX_LINKS):
        if ours := _DESCRIPTOR.fullmatch(os.path.join(os.path.realpath(link.parent), link.name)):
            return os.dup(int(ours[1]))
        if not link.is_symlink():
            return os.open(path, os.O_WRONLY) if path.exists() and not path.is_file() else None
        link = link.parent / link.readlink()
    raise _os_error(errno.ELOOP)


def _check(path: Path, target: Path, inputs: Iterable[Path | None], overwrite: bool) -> None:
    for other in filter(None, inputs):
        if os.path.realpath(other) == str(target) or (target.exists() and other.exists() and target.samefile(other)):
            raise OSError(f"it is {other} itself, which this command also uses")
    if not overwrite and os.path.lexists(path):
        raise _os_error(errno.EEXIST)
    if target.exists():
        os.close(os.open(target, os.O_WRONLY))  # a rename would not ask whether it is read-only


def _os_error(number: int) -> OSError:
    return OSError(number, os.strerror(number))


def _draft_for(target: Path) -> BinaryIO:
    folder = None if target.exists() and not os.access(target.parent, os.W_OK) else target.parent
    return tempfile.TemporaryFile(dir=folder)


def _put_in_place(draft: BinaryIO, target: Path, overwrite: bool) -> None:
    if not overwrite:
        _create(draft, target)
        return
    try:
        _swap(draft, target)
    except OSError as error:
        # The file may be written and its name may not: a folder of another user, or a file mounted into a container.
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY):
            raise
        with target.open("wb") as file:
            _copy(draft, file)


def _swap(draft: BinaryIO, target: Path) -> None:
    beside = target.with_name(f".bscd-{secrets.token_hex(6)}")
    try:
        _create(draft, beside, like=target if target.exists() else None)
        beside.replace(target)
    finally:
        with suppress(OSError):
            beside.unlink()


def _create(draft: BinaryIO, path: Path, like: Path | None = None) -> None:
    with path.open("xb") as file:
        try:
            if like:
                with suppress(OSError, AttributeError):
                    os.chown(path, like.stat().st_uid, like.stat().st_gid)
                shutil.copymode(like, path)
            _copy(draft, file)
        except BaseException:
            path.unlink()
            raise


def _copy(draft: BinaryIO, file: BinaryIO) -> None:
    draft.seek(0)
    shutil.copyfileobj(draft, file)
    file.flush()
    os.fsync(file.fileno())
