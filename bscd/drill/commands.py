"""The user's shell commands, by which their CBC is told to start and to end an alert."""

import os
import signal
import subprocess
import tempfile
from contextlib import suppress
from typing import NamedTuple

MAX_OUTPUT = 2000  # octets, from the end


class Commands(NamedTuple):
    alert: str
    cancel: str
    update: str


class Running:
    def __init__(self, name: str, command: str, message_id: int, text: str) -> None:
        """The text is never part of the command line, so no shell can take it for anything else."""
        self.name = name
        variables = {b"BSCD_ID": str(message_id).encode(), b"BSCD_TEXT": text.encode()}
        # A file, since a pipe would stay open for as long as anything that the command leaves in the background.
        self._output = tempfile.TemporaryFile()  # noqa: SIM115 - until `close`
        self._process = subprocess.Popen(
            command,
            shell=True,
            env={**os.environb, **variables},
            stdin=subprocess.DEVNULL,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    @property
    def failed(self) -> bool:
        return bool(self._process.poll())

    def wait(self, seconds: float) -> None:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(seconds)

    def describe(self) -> str:
        status, size = self._process.poll(), os.fstat(self._output.fileno()).st_size
        output = os.pread(self._output.fileno(), MAX_OUTPUT, max(0, size - MAX_OUTPUT)).decode(errors="replace").strip()
        if status is None:
            ending = "is still running"
        else:
            ending = f"was ended by signal {-status}" if status < 0 else f"exited with status {status}"
        return f"the {self.name} command {ending}" + (f" and printed {output!r}" if output else "")

    def close(self) -> None:
        """Ends it if it hangs. What a finished command has left in the background may be the CBC, and stays."""
        if self._process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
            self._process.wait()
        self._output.close()
