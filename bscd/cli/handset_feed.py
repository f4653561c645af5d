"""Feeding the handset from a file or from sockets, and printing what it finds."""

import math
import selectors
import signal
import socket
import sys
import time
from collections.abc import Hashable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from bscd.cli.common import DONE, FAILED, complain, say, say_json, say_table
from bscd.cli.reception import as_json, describe
from bscd.handset.drx import activity_increase
from bscd.handset.findings import Finding, gaps_text
from bscd.handset.inbox import Options
from bscd.handset.receiver import Receiver
from bscd.schema.errors import ConfigError
from bscd.wire import gsmtap, rlc
from bscd.wire.pcap_reader import CaptureReader, NotACaptureError

_RECEIVE_BUFFER = 8 * 1024 * 1024


class Listening:
    def __init__(self, options: Options, *, json: bool, audit: bool, count: int | None) -> None:
        self._receiver = Receiver(options, self._show_finding if audit else None)
        self._options = options
        self._json = json
        self._audit = audit
        self._limit = math.inf if count is None else count
        self._messages = self._findings = 0
        self._nothing_heard: str | None = None

    def read(self, path: Path) -> None:
        try:
            with open(sys.stdin.fileno() if str(path) == "-" else path, "rb") as file:
                reader = CaptureReader(file)
                self._hear(reader.datagrams())
        except NotACaptureError as error:
            raise ConfigError(f"{path}: {error}") from None
        except BrokenPipeError:
            raise
        except OSError as error:
            raise ConfigError(f"{path}: {error.strerror}") from None
        if reader.cut_short:
            complain(f"{path}: the capture is cut short or damaged at its end; all before that was read", DONE)
        unknown = "".join(f"; link type {kind} is not supported" for kind in sorted(reader.unknown_link_types))
        self._nothing_heard = f"{path}: the capture has no CBCH blocks (GSMTAP) and no CTCH blocks (umts-rlc){unknown}"

    def receive(self, addresses: Sequence[tuple[str, int]], seconds: float | None) -> None:
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with selectors.DefaultSelector() as selector:
            for one in addresses or [("127.0.0.1", gsmtap.PORT)]:
                selector.register(_bind(*one), selectors.EVENT_READ)
            if not addresses:
                with suppress(ConfigError):  # osmo-bts-virtual has this port, and most users have no UMTS
                    selector.register(_bind("127.0.0.1", rlc.PORT), selectors.EVENT_READ)
            if self._audit:
                self._nothing_heard = "no CBCH or CTCH blocks arrived, so there is nothing to audit"
            self._hear(_datagrams(selector, math.inf if seconds is None else time.monotonic() + seconds))

    def finish(self, *, battery: bool) -> int:
        if self._nothing_heard and not self._receiver.blocks and not self._messages:
            return complain(self._nothing_heard, FAILED)
        if self._audit:
            self._receiver.finish()
            self._show_gaps()
        if battery:
            self._show_battery()
        if self._audit and not self._json:
            say(f"{self._findings or 'No'} finding{'s' * (self._findings != 1)} in {self._receiver.blocks} blocks.")
        return FAILED if self._findings else DONE

    def _hear(self, datagrams: Iterator[tuple[float, Hashable, bytes]]) -> None:
        with suppress(KeyboardInterrupt):
            for datagram in datagrams:
                if received := self._receiver.feed(*datagram):
                    if self._json:
                        say_json(as_json(received))
                    else:
                        say(describe(received, phase1=self._options.phase1))
                    self._messages += 1
                    if self._messages >= self._limit:
                        return

    def _show_finding(self, finding: Finding) -> None:
        self._findings += finding.breach
        kind = "finding" if finding.breach else "note"
        if self._json:
            say_json(
                {
                    "kind": kind,
                    "rule": finding.rule,
                    "cell": str(finding.origin),
                    "where": finding.where,
                    "detail": finding.detail,
                }
            )
        else:
            say(f"{kind.upper()} {finding.rule} | {finding.origin}, {finding.where} | {finding.detail}")

    def _show_gaps(self) -> None:
        rows = []
        for origin, channel, tally in self._receiver.tallies():
            for (message_id, serial, page), gaps in sorted(tally.pages.items()):
                if self._json:
                    place = {"kind": "gaps", "cell": str(origin), "channel": channel}
                    say_json(
                        place
                        | {
                            "message_id": message_id,
                            "serial": serial,
                            "page": page,
                            "broadcasts": gaps.broadcasts,
                            "gaps": gaps.gaps,
                        }
                    )
                else:
                    rows.append(
                        (
                            origin,
                            channel,
                            message_id,
                            f"0x{serial:04x}",
                            page,
                            gaps.broadcasts,
                            gaps_text(gaps, channel),
                        )
                    )
        if rows:
            say_table(["Cell", "Channel", "Message", "Serial", "Page", "Broadcasts", "Gaps"], rows)

    def _show_battery(self) -> None:
        rows: list[dict[str, Any]] = []
        for gsm in self._receiver.gsm.values():
            for channel, reader in gsm.readers.items():
                if not channel or channel in gsm.in_use:
                    slots = reader.slots.total()
                    increase = round(100 * activity_increase(reader.blocks, slots), 1)
                    rows.append(
                        {
                            "cell": str(gsm.origin),
                            "channel": channel.label,
                            "slots": slots,
                            "read": reader.blocks,
                            "increase_percent": increase,
                        }
                    )
        for umts in self._receiver.umts.values():
            rows.append(
                {
                    "cell": str(umts.origin),
                    "channel": "ctch",
                    "slots": umts.sets_announced,
                    "read": umts.sets_read,
                    "increase_percent": None,
                }
            )
        if self._json:
            for row in rows:
                say_json({"kind": "battery"} | row)
        else:
            headings = ["Cell", "Channel", "Slots", "Blocks read", "Activity over idle, %"]
            say_table(headings, (["" if value is None else value for value in row.values()] for row in rows))


def _bind(host: str, port: int) -> socket.socket:
    try:
        family, kind, _, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_DGRAM)[0]
        sock = socket.socket(family, kind)
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, _RECEIVE_BUFFER)
        sock.bind(address)
    except OSError as error:
        raise ConfigError(f"--bind: cannot listen on {host}:{port}: {error.strerror}") from None
    complain(f"listening on {host}:{sock.getsockname()[1]}", DONE)
    return sock


def _datagrams(selector: selectors.BaseSelector, deadline: float) -> Iterator[tuple[float, Hashable, bytes]]:
    while (left := deadline - time.monotonic()) > 0:
        for key, _ in selector.select(min(left, 60)):
            assert isinstance(key.fileobj, socket.socket)
            datagram, (host, *_) = key.fileobj.recvfrom(2048)
            yield time.time(), host, datagram
