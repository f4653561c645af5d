"""The daemon of a test network, as a process of its own.

It reads its orders from the first line of standard input, answers with its addresses on standard output,
and stops when standard input closes, so that it cannot outlive the test.
"""

import json
import math
import os
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

import trio

from bscd.config.files import parse_toml
from bscd.config.listening import listen_on_host, use_free_ports
from bscd.config.load import from_document
from bscd.config.model import Config
from bscd.daemon.live_network import LiveNetwork
from bscd.daemon.process.logs import logging_to_stderr
from bscd.daemon.service import serve
from bscd.schema.controller import LOOPBACK
from bscd.schema.errors import ConfigError
from bscd.schema.values import Endpoint, validated

ANY_PORT = Endpoint(LOOPBACK, 0)

Orders = dict[str, Any]
# Given the running daemon, it makes what answers each later line of standard input.
Servant = Callable[[LiveNetwork], Callable[[Orders], Awaitable[Orders]]]


def launch(configure: Callable[[Orders], Config], servant: Servant | None = None) -> None:
    async def attend(running: LiveNetwork) -> None:
        if not (answer := servant(running) if servant else None):
            running.handsets.switch_on(running.handsets.spots, math.inf)
        print(json.dumps(_report(running)), flush=True)
        while True:
            await trio.lowlevel.wait_readable(sys.stdin)
            if not answer or not (line := sys.stdin.readline()):
                break
            print(json.dumps(await answer(json.loads(line))), flush=True)
        os.kill(os.getpid(), signal.SIGTERM)

    orders = json.loads(sys.stdin.readline())
    try:
        config = configure(orders)
        with logging_to_stderr(config.log.level, json=config.log.format == "json"):
            trio.run(serve, config, (), Path(orders["pcap"]) if orders["pcap"] else None, None, attend)
    except ConfigError as error:
        print(json.dumps({"error": str(error)}), flush=True)


def _report(running: LiveNetwork) -> Orders:
    return {
        "http": running.http.from_here(),
        "token": running.config.http.token,
        "speed": running.config.clock.speed,
        "addresses": [(name, key, *endpoint) for (name, key), endpoint in running.addresses.items()],
        "controllers": {
            name: (port.table.protocol, str(port.table.plmn)) for name, port in running.network.ports.items()
        },
        "cells": [(spot.controller.name, spot.cell.lac, spot.cell.ci) for spot in running.handsets.spots],
    }


def _on_free_ports(orders: Orders, air: Endpoint) -> Config:
    os.environ.pop("BSCD_TOKEN", None)
    config = from_document(Config, parse_toml(orders["config"], "config"), Path("config"))
    config.clock = validated(type(config.clock), {"speed": orders["speed"]}, str)
    config.http.token = None
    for key in config.air_ports():
        getattr(config, key).target = air
    listen_on_host(config, LOOPBACK)
    use_free_ports(config)
    for bsc in config.bsc:
        bsc.abis.listen = ANY_PORT
    return config


def main() -> None:
    # Nobody reads this socket. It keeps the test's air from reaching anyone else's.
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sink:
        sink.bind(ANY_PORT)
        launch(lambda orders: _on_free_ports(orders, Endpoint(*sink.getsockname())))


if __name__ == "__main__":
    main()
