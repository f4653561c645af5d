"""Readiness and the watchdog, as sd_notify(3) describes them."""

import os
import socket
from contextlib import suppress

import structlog
import trio


def notify(state: str) -> None:
    address = os.environ.get("NOTIFY_SOCKET", "")
    if address[:1] in ("/", "@"):
        with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as sock:
            sock.setblocking(False)
            sock.sendto(state.encode(), "\0" + address[1:] if address[0] == "@" else address)


def announce_ready(**details: object) -> None:
    structlog.get_logger().info("ready", **details)
    notify("READY=1")


async def feed_watchdog() -> None:
    """It shares its thread with the radio, so it stops when that hangs."""
    microseconds = os.environ.get("WATCHDOG_USEC", "")
    if (
        not microseconds.isdigit()
        or not int(microseconds)
        or os.environ.get("WATCHDOG_PID", str(os.getpid())) != str(os.getpid())
    ):
        return
    while True:
        notify("WATCHDOG=1")
        await trio.sleep(int(microseconds) / 2e6)
