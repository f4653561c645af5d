"""The daemon of a test network, as a process of its own.

It reads its orders from the first line of standard input, answers with its addresses on standard output,
and stops when standard input closes, so that it cannot outlive the test.
"""

import json
import os
import signal
import sys
from pathlib import Path
from typing import Any

import trio

from bscd.config.files import parse_toml
from bscd.config.load import from_document
from bscd.config.model import Config
from bscd.daemon.live_network import LiveNetwork
from bscd.daemon.process.logs import logging_to_stderr
from bscd.daemon.service import serve
from bscd.network.groundwork import numbered_cells
from bscd.schema.controller import LOOPBACK
from bscd.schema.errors import ConfigError
from bscd.schema.values import Endpoint, validated

_ANY_PORT = Endpoint(LOOPBACK, 0)


def _on_free_ports(orders: dict[str, Any]) -> Config:
    config = from_document(Config, parse_toml(orders["config"], "config"), Path("config"))
    config.clock = validated(type(config.clock), {"speed": orders["speed"]}, str)
    config.http.listen, config.http.token = _ANY_PORT, None
    config.gsmtap.target = config.ctch.target = Endpoint(LOOPBACK, orders["air_port"])
    for table in config.controllers():
        table.link.listen = _ANY_PORT
        table.use_free_ports()
    for bsc in config.bsc:
        bsc.abis.listen = _ANY_PORT
    return config


async def _report_and_wait(running: LiveNetwork) -> None:
    addresses = [(name, key, *endpoint) for (name, key), endpoint in running.addresses.items()]
    cells = ["/".join(map(str, place)) for place in numbered_cells(running.config)]
    print(json.dumps({"http": running.http, "addresses": addresses, "cells": cells}), flush=True)
    await trio.lowlevel.wait_readable(sys.stdin)
    os.kill(os.getpid(), signal.SIGTERM)


def main() -> None:
    orders = json.loads(sys.stdin.readline())
    os.environ.pop("BSCD_TOKEN", None)
    try:
        config = _on_free_ports(orders)
        with logging_to_stderr(config.log.level, json=config.log.format == "json"):
            trio.run(serve, config, (), Path(orders["pcap"]) if orders["pcap"] else None, None, _report_and_wait)
    except ConfigError as error:
        print(json.dumps({"error": str(error)}), flush=True)


if __name__ == "__main__":
    main()
