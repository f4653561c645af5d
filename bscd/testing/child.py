"""The daemon of a test network, seen from the process that starts it. `launch` is the other end."""

import json
import select
import subprocess
import sys
from contextlib import suppress
from typing import Any

START_SECONDS = 60
STOP_SECONDS = 10
# As `python -m` does, but with few collections among the imports and none at the exit, like the `bscd` command.
_RUN = "import gc, runpy, sys; gc.set_threshold(20_000); runpy.run_module(sys.argv[1], None, '__main__'); gc.freeze()"


class NetworkError(Exception):
    """The network could not start, or refused what was asked of it."""


class Child:
    def __init__(self, module: str, *, own_session: bool = False) -> None:
        """In a session of its own, it does not get the terminal's Ctrl-C."""
        if not sys.platform.startswith("linux"):
            raise NetworkError("bscd.testing needs Linux; elsewhere, run bscd in a container and use its HTTP API")
        self._process = subprocess.Popen(
            [sys.executable, "-c", _RUN, module],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            start_new_session=own_session,
        )

    @property
    def closed(self) -> bool:
        return self._process.returncode is not None

    def ask(self, orders: dict[str, Any]) -> dict[str, Any]:
        assert self._process.stdin
        assert self._process.stdout
        with suppress(BrokenPipeError):
            self._process.stdin.write(json.dumps(orders).encode() + b"\n")
            self._process.stdin.flush()
        waiter = select.poll()
        waiter.register(self._process.stdout, select.POLLIN)
        line = self._process.stdout.readline() if waiter.poll(1000 * START_SECONDS) else b""
        answer: dict[str, Any] = json.loads(line) if line else {"error": "bscd did not start; see its standard error"}
        if "error" in answer:
            raise NetworkError(answer["error"])
        return answer

    def close(self) -> None:
        try:
            if not self.closed:
                self._process.communicate(timeout=STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()
