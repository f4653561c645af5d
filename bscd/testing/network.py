"""Starting a network for a test, and watching it."""

import json
import os
import select
import socket
import subprocess
import sys
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from bscd.daemon.http.client import ApiClient, ApiError

if TYPE_CHECKING:
    from bscd.handset.inbox import Received

START_SECONDS = 60


class NetworkError(Exception):
    """The network could not start, or refused what was asked of it."""


@dataclass(frozen=True, kw_only=True)
class Reception:
    """A message as one cell's handset received it."""

    cell: str  # BSC/LAC/CI
    message_id: int | None
    serial: int | None
    text: str | None
    language: str | None


class Network:
    """A bscd daemon on free loopback ports, with a handset in each cell. Use it in a `with` block."""

    def __init__(self, config: str = "", *, speed: float = 50, pcap: str | os.PathLike[str] | None = None) -> None:
        """`config` is the text of a configuration file; its ports, targets and speed are replaced."""
        # Imported late, because pytest loads this module in every project where bscd is installed.
        from bscd.network.addresses import Sender, address_of
        from bscd.testing.handsets import Handsets

        self._handsets = Handsets()
        orders = json.dumps(
            {
                "config": config,
                "speed": speed,
                "pcap": pcap and os.fspath(pcap),
                "air_port": self._handsets.port,
            }
        )
        self._process = subprocess.Popen(
            [sys.executable, "-m", "bscd.testing.launch"], stdin=subprocess.PIPE, stdout=subprocess.PIPE
        )
        try:
            started = self._start(orders)
        except BaseException:
            self.close()
            raise
        self._http: tuple[str, int] = tuple(started["http"])
        self._api = ApiClient(*self._http)
        self._addresses = {(name, key): (host, port) for name, key, host, port in started["addresses"]}
        self._cells: dict[str, str] = {
            socket.inet_ntoa(address_of(Sender.AIR, number)): cell for number, cell in enumerate(started["cells"])
        }

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        try:
            if self._process.returncode is None:
                self._process.communicate(timeout=10)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.communicate()
        self._handsets.close()

    @property
    def cbsp_address(self) -> tuple[str, int]:
        """Where the first BSC listens for a CBC."""
        return self._first_address(None, ("cbsp.listen",))

    @property
    def http_url(self) -> str:
        return "http://{}:{}".format(*self._http)

    @property
    def cells(self) -> list[str]:
        return list(self._cells.values())

    def address(self, name: str) -> tuple[str, int]:
        """Where the named BSC listens for CBSP, or the named RNC for SABP."""
        return self._first_address(name, ("cbsp.listen", "sabp.listen"))

    def cell_down(self, cell: str) -> None:
        self._post(f"cells/{self._full_name(cell)}/down", {})

    def cell_up(self, cell: str, *, data: str = "available") -> None:
        self._post(f"cells/{self._full_name(cell)}/up", {"data": data})

    def fault(
        self,
        name: str | None = None,
        *,
        drop: bool = False,
        delay: float = 0,
        withhold: bool = False,
        refuse: str | int | None = None,
        count: int | None = None,
    ) -> None:
        """Make the named, or else the first, BSC or RNC misbehave. With no options it behaves again."""
        body = {"drop": drop, "delay": delay, "withhold": withhold, "refuse": refuse, "count": count}
        self._post(f"bscs/{name or self.cells[0].partition('/')[0]}/faults", body)

    def received(self, cell: str | None = None) -> list[Reception]:
        """Each new message so far, once for every cell in which it was heard."""
        wanted = cell and self._full_name(cell)
        receptions = (_reception(self._cells.get(host, host), one) for host, one in self._handsets.heard())
        return [reception for reception in receptions if wanted in (None, reception.cell)]

    def wait_for_text(self, text: str, cell: str | None = None, *, timeout: float = 10) -> Reception:
        """The first message that has `text` in it, in `cell` or in any. Raises TimeoutError."""

        def first() -> Reception | None:
            return next((one for one in self.received(cell) if one.text and text in one.text), None)

        self._handsets.wait(first, timeout)
        if found := first():
            return found
        heard = [one.text for one in self.received(cell)[-10:]]
        raise TimeoutError(f"{text!r} did not reach {cell or 'any cell'} within {timeout:g} s; last heard: {heard}")

    def _start(self, orders: str) -> dict[str, Any]:
        assert self._process.stdin
        assert self._process.stdout
        self._process.stdin.write(orders.encode() + b"\n")
        self._process.stdin.flush()
        waiter = select.poll()
        waiter.register(self._process.stdout, select.POLLIN)
        line = self._process.stdout.readline() if waiter.poll(1000 * START_SECONDS) else b""
        started: dict[str, Any] = json.loads(line) if line else {"error": "bscd did not start; see its standard error"}
        if "error" in started:
            raise NetworkError(started["error"])
        return started

    def _first_address(self, name: str | None, keys: tuple[str, ...]) -> tuple[str, int]:
        for (owner, key), address in self._addresses.items():
            if key in keys and name in (None, owner):
                return address
        raise NetworkError(f"{name or 'no BSC'} {'is no BSC or RNC that ' if name else ''}listens for a CBC")

    def _full_name(self, cell: str) -> str:
        fitting = [name for name in self.cells if cell in (name, name.partition("/")[2])]
        if len(fitting) != 1:
            raise NetworkError(f"{cell!r} does not name one cell; there are {', '.join(self.cells[:10])}")
        return fitting[0]

    def _post(self, path: str, body: dict[str, Any]) -> None:
        try:
            self._api.call(path, body)
        except ApiError as error:
            raise NetworkError(str(error)) from None


def _reception(cell: str, received: "Received") -> Reception:
    content = received.content
    return Reception(
        cell=cell,
        message_id=received.message_id,
        serial=received.serial,
        text=content.text if content else None,
        language=content.language if content else None,
    )
